//! The logarithms that the engines take without overflow, as in `graph/stable.rs`.
//!
//! They are rewritten before they are differentiated, so that their derivatives are stable too.

use super::scope::Scope;
use super::term::{Head, Term};
use crate::syntax::with_stack;

/// A chain of definitions is looked into this far.
const DEEPEST: usize = 8;

fn call(function: &'static str, argument: Term) -> Term {
    Term::call(function, vec![argument])
}

/// Gives the logarithm of a call, if it is a density.
pub(super) type LogDensity<'f, 'a> = &'f dyn Fn(&mut Scope<'a>, &Term) -> Option<Term>;

impl<'a> Scope<'a> {
    /// log(`of`) in a form that keeps its digits in the tails, if there is one.
    pub fn stable_log(&mut self, of: &Term, density: LogDensity<'_, 'a>) -> Option<Term> {
        let of = self.unnamed(of);
        match (&of.head, of.parts.as_slice()) {
            (Head::Call("gamma"), [x]) => Some(call("lgamma", x.clone())),
            (Head::Call("det"), [matrix]) => Some(call("logdet", matrix.clone())),
            _ => self.log_of_positive(&of, density, DEEPEST),
        }
    }

    /// The same for what cannot be negative, unless through a factor that is left under a plain `log`.
    fn log_of_positive(&mut self, of: &Term, density: LogDensity<'_, 'a>, depth: usize) -> Option<Term> {
        let (of, depth) = (self.unnamed(of), depth.checked_sub(1)?);
        let log = |scope: &mut Self, part: &Term| with_stack(|| scope.log_of_positive(part, density, depth));
        match (&of.head, of.parts.as_slice()) {
            (Head::Call("exp"), [x]) => Some(x.clone()),
            (Head::Call("logistic"), [x]) => Some(-call("softplus", -x.clone())),
            (Head::Call("pnorm"), [x]) => Some(call("log_pnorm", x.clone())),
            (Head::Call(mean @ ("sum" | "mean")), [terms]) => {
                let exponents = match (&terms.head, terms.parts.as_slice()) {
                    (Head::Generator, [body, rest @ ..]) => {
                        terms.with_parts([&[self.exponent(body, density)?], rest].concat())
                    }
                    _ => self.exponent(terms, density)?,
                };
                let total = call("logsumexp", exponents);
                Some(if *mean == "mean" { total - call("log", terms.count()) } else { total })
            }
            (Head::Call(_), _) => density(self, &of),
            (Head::Power, [base, exponent]) => Some(exponent.clone() * self.log_of_factor(base, density, depth)?),
            (Head::Multiply, factors) => {
                let logs: Vec<Option<Term>> =
                    factors.iter().map(|factor| self.log_of_factor(factor, density, depth)).collect();
                let rest = factors.iter().zip(&logs).filter(|(_, log)| log.is_none()).map(|(factor, _)| factor.clone());
                let rest = call("log", Term::product(rest));
                logs.iter().any(Option::is_some).then(|| Term::sum(logs.into_iter().flatten()) + rest)
            }
            (Head::Add, addends) => match self.complement(&of) {
                Some(complement) => log(self, &complement),
                None => {
                    let exponents: Option<Vec<Term>> =
                        addends.iter().map(|term| self.exponent(term, density)).collect();
                    exponents?.into_iter().reduce(log_of_two)
                }
            },
            _ => None,
        }
    }

    /// The stable log of a factor that is certainly positive, which a product need not be.
    fn log_of_factor(&mut self, factor: &Term, density: LogDensity<'_, 'a>, depth: usize) -> Option<Term> {
        let is_product = matches!(self.unnamed(factor).head, Head::Multiply);
        if is_product { self.exponent(factor, density) } else { self.log_of_positive(factor, density, depth) }
    }

    /// x, for a term that is exp(x), a density or 1.
    fn exponent(&mut self, term: &Term, density: LogDensity<'_, 'a>) -> Option<Term> {
        let term = self.unnamed(term);
        let plain = term.as_call("exp").map(|inside| inside[0].clone());
        plain.or_else(|| term.is(1.0).then(|| Term::number(0.0))).or_else(|| density(self, &term))
    }

    /// 1 − F(x) as F(−x), for the logistic function in any spelling and the normal distribution.
    fn complement(&self, of: &Term) -> Option<Term> {
        let probability = self.unnamed(&(Term::number(1.0) - of.clone()));
        if let (Head::Call(function @ ("logistic" | "pnorm")), [x]) = (&probability.head, probability.parts.as_slice())
        {
            return Some(call(function, -x.clone()));
        }
        let (bottom, top) = probability.split_factors(|factor| factor.split_power().1.is(-1.0));
        let power = self.unnamed(&(self.unnamed(&bottom.raised(-1.0)) - Term::number(1.0)));
        let x = power.as_call("exp")?[0].clone();
        if top.is(1.0) {
            Some(call("logistic", x))
        } else {
            (self.unnamed(&top) == power).then(|| call("logistic", -x))
        }
    }

    /// What a definition stands for, or the same elements of that.
    fn unnamed(&self, term: &Term) -> Term {
        let inside = |term: &Term| match (&term.head, term.parts.as_slice()) {
            (Head::Index, [array, indices @ ..]) => Some(self.body(array)?.clone().indexed(indices)),
            _ => self.body(term).cloned(),
        };
        std::iter::successors(Some(term.clone()), inside).last().unwrap_or_else(|| term.clone())
    }
}

/// log(exp(a) + exp(b)).
fn log_of_two(a: Term, b: Term) -> Term {
    match (a.is(0.0), b.is(0.0)) {
        (true, _) => call("softplus", b),
        (_, true) => call("softplus", a),
        _ => Term::call("logaddexp", vec![a, b]),
    }
}
