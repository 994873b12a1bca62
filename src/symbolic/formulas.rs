//! Derivatives as text in the model language, for the diagnosis of hand-derived ones.

use super::differentiator::{Differentiator, Target};
use super::print::{confirmed, model_text};
use super::scope::Reader;
use super::term::{Head, Term};
use super::tidy::fully_expanded;
use crate::error::Result;
use crate::model::Model;
use crate::syntax::Expr;

impl<'a> Differentiator<'a> {
    /// For formulas that need nothing but the model's own names.
    pub fn new(model: &'a Model) -> Result<Self> {
        confirmed(Self::unconfirmed(model, Reader::Person, false)?)
    }

    /// The same for any number or vector in the model's names, whose derivatives are a Jacobian.
    pub fn of(model: &'a Model, rows: &Expr) -> Result<Self> {
        confirmed(Self::unconfirmed_of(model, rows, Reader::Person, false)?)
    }

    /// The derivative in each of `targets` in turn, in the model language.
    pub fn formula(&mut self, targets: &[Target]) -> Result<String> {
        let derivative = self.derivative(targets)?;
        Ok(model_text(&mut self.scope, &derivative))
    }

    /// `formula` with its like terms and factors collected.
    pub fn simplified(&mut self, formula: &Expr) -> Result<String> {
        let term = self.scope.translate(formula)?;
        Ok(model_text(&mut self.scope, &term))
    }

    /// Several ways to write that derivative as a sum of terms, the coarsest first.
    pub fn expansions(&mut self, targets: &[Target]) -> Result<Vec<Vec<String>>> {
        let short = self.derivative(targets)?;
        let (last, earlier) = targets.split_last().expect("a derivative has a target");
        let lower = self.derivative(earlier)?;
        let raw = self.differentiate(&lower, *last, earlier.first() == Some(last))?;
        let mut forms = vec![short.clone(), raw, fully_expanded(&short)];
        forms.dedup();
        let mut texts = |form: &Term| {
            let addends: Vec<Term> = form.addends().iter().map(|addend| self.shortened(addend)).collect();
            addends.iter().map(|addend| model_text(&mut self.scope, addend)).collect()
        };
        Ok(forms.iter().map(&mut texts).collect())
    }

    /// The factors that the chain rule brings into that derivative: each inner formula's own derivative.
    pub fn inner_derivatives(&mut self, targets: &[Target]) -> Result<Vec<String>> {
        const MOST: usize = 24;
        let mut inner = Vec::new();
        let mut pending = vec![self.objective.clone()];
        while let Some(term) = pending.pop().filter(|_| inner.len() < MOST) {
            let parts = self.scope.body(&term).map_or(term.parts.clone(), |body| vec![body.clone()]);
            let varying = parts.into_iter().filter(|part| part.parameters != 0);
            let is_outer = term.is_elementwise() && matches!(term.head, Head::Call(_) | Head::Power);
            inner.extend(varying.clone().filter(|_| is_outer));
            pending.extend(varying.take(MOST));
        }
        let mut factors = Vec::new();
        for &target in targets.iter().filter(|target| target.range(self.scope.model.parameters()).len() == 1) {
            for part in &inner {
                let derivative = self.differentiate(part, target, false)?;
                let derivative = self.shortened(derivative.unfilled());
                let text = model_text(&mut self.scope, &derivative);
                if derivative.as_number().is_none() && !factors.contains(&text) {
                    factors.push(text);
                }
            }
        }
        Ok(factors)
    }
}
