//! The objective's derivatives in whole parameters or single elements.

use rustc_hash::FxHashMap;

use super::derivative::{Derivation, Unknown};
use super::naming::needed_by;
use super::print::model_text;
use super::scope::{Reader, Scope};
use super::term::{Head, Term};
use super::tidy::{fully_expanded, tidy};
use super::vectorise::Across;
use crate::error::{Error, Result};
use crate::model::{Model, Quantity};
use crate::objective::{Order, Parameters, Sense};
use crate::syntax::{Expr, Statement, StatementKind, parse_expression};

/// A vector that the user wrote out element by element is differentiated that way, up to this length.
const LONGEST_SPELLED_OUT: usize = 30;

/// What to differentiate in: a declared parameter, or one element of it, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Target {
    pub declaration: usize,
    pub element: Option<usize>,
}

impl Target {
    /// The scalar at `index` among all the parameters.
    pub fn scalar(parameters: &Parameters, index: usize) -> Self {
        let declaration = parameters.declarations.partition_point(|declaration| declaration.offset <= index) - 1;
        let declared = &parameters.declarations[declaration];
        Self { declaration, element: declared.length.map(|_| index - declared.offset) }
    }

    /// Its places among all the parameters.
    pub fn range(self, parameters: &Parameters) -> std::ops::Range<usize> {
        let whole = parameters.declarations[self.declaration].range();
        self.element.map_or(whole.clone(), |element| whole.start + element..whole.start + element + 1)
    }
}

pub(crate) struct Differentiator<'a> {
    pub(super) scope: Scope<'a>,
    pub(super) objective: Term,
    pub(super) sense: Sense,
    found: FxHashMap<Unknown, FxHashMap<Term, Term>>,
    /// Whether long parts may become new definitions.
    may_define: bool,
}

impl<'a> Differentiator<'a> {
    /// For formulas that need nothing but the model's own names.
    pub fn new(model: &'a Model) -> Result<Self> {
        Self::for_reader(model, Reader::Person, false)
    }

    pub(super) fn for_reader(model: &'a Model, reader: Reader, may_define: bool) -> Result<Self> {
        let statements = &model.program().statements;
        let place = objective_place(statements)?;
        let mut scope = Scope::new(model, &statements[..place], reader);
        let (objective, sense) = match &statements[place].kind {
            StatementKind::Maximize(expr) => (scope.translate(expr)?, Sense::Maximize),
            StatementKind::Minimize(expr) | StatementKind::Expression(expr) => {
                (scope.translate(expr)?, Sense::Minimize)
            }
            StatementKind::Fit { response, model, weights } => scope.fit(response, model, weights.as_ref())?,
            _ => unreachable!("only these statements are objectives"),
        };
        if objective.count().known != Some(1.0) {
            return Err(Error::new("only a single number has a gradient")
                .at(statements[place].span)
                .help("use `sum(...)`"));
        }
        let objective = objective.total();
        confirm_translation(&mut scope, &objective).map_err(|error| error.at(statements[place].span))?;
        Ok(Self { scope, objective, sense, found: FxHashMap::default(), may_define })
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

    /// The targets that a gradient is printed in.
    pub(super) fn targets(&self) -> Vec<Target> {
        let declarations = self.scope.model.parameters().declarations.iter().enumerate();
        let targets = declarations.flat_map(|(declaration, declared)| {
            let spelled_out =
                declared.length.filter(|&length| length <= LONGEST_SPELLED_OUT && self.is_spelled_out(declaration));
            let elements = spelled_out.map_or(vec![None], |length| (0..length).map(Some).collect());
            elements.into_iter().map(move |element| Target { declaration, element })
        });
        targets.collect()
    }

    /// Whether the model uses this vector only as `b[1]`, `b[2]` and so on.
    fn is_spelled_out(&self, declaration: usize) -> bool {
        let parameter = self.scope.parameter(declaration);
        let is_element = |part: &Term| matches!(part.head, Head::Index) && part.parts[1].as_number().is_some();
        let uses_whole = |part: &Term| !is_element(part) && part.parts.contains(&parameter);
        let bodies = self.scope.definitions.iter().map(|definition| &definition.body);
        !bodies.chain([&self.objective]).any(|body| *body == parameter || body.any(&uses_whole))
    }

    pub(super) fn derivative(&mut self, targets: &[Target]) -> Result<Term> {
        let mut term = self.objective.clone();
        for (order, &target) in targets.iter().enumerate() {
            term = self.next_derivative(&term, target, order > 0 && targets[0] == target)?;
        }
        Ok(term)
    }

    /// `is_symmetric` says that `term` is the gradient in this same target.
    pub(super) fn next_derivative(&mut self, term: &Term, target: Target, is_symmetric: bool) -> Result<Term> {
        let derivative = self.differentiate(term, target, is_symmetric)?;
        Ok(self.shortened(&derivative))
    }

    fn shortened(&self, term: &Term) -> Term {
        self.scope.with_names(&tidy(&self.scope.with_names(term)))
    }

    /// A whole vector target adds an axis at the end.
    fn differentiate(&mut self, term: &Term, target: Target, is_symmetric: bool) -> Result<Term> {
        let parameter = self.scope.parameter(target.declaration);
        if parameter.is_scalar() || target.element.is_some() {
            let element = target.element.map(|element| Term::number(element as f64 + 1.0));
            return self.in_scalar(term, Unknown { declaration: target.declaration, element });
        }
        let over = Term::range(Term::number(1.0), parameter.count());
        let variable = self.scope.variable(if term.is_scalar() { "j" } else { "k" }, &over);
        let unknown = Unknown { declaration: target.declaration, element: Some(variable.clone()) };
        let derivative = self.in_scalar(term, unknown)?;
        let across = Across { variable, over, reader: self.scope.reader };
        if term.is_scalar() {
            return Ok(across.rows(&derivative));
        }
        let by_rows = || if is_symmetric { across.rows(&derivative) } else { across.rows(&derivative).transposed() };
        Ok(across.matrix(&derivative).unwrap_or_else(by_rows))
    }

    fn in_scalar(&mut self, term: &Term, unknown: Unknown) -> Result<Term> {
        let found = self.found.entry(unknown.clone()).or_default();
        Derivation { scope: &mut self.scope, unknown: &unknown, found, may_define: self.may_define }.of(term)
    }
}

/// Terms leave out the edges of densities and know the language apart from the model, so their values are compared
/// with the model's before anything is derived from them.
fn confirm_translation(scope: &mut Scope<'_>, objective: &Term) -> Result<()> {
    const MOST_DEFINITIONS: usize = 30;
    let (model, parameters) = (scope.model, scope.model.parameters());
    let moved = parameters.start().iter().zip(parameters.bounds()).enumerate().map(|(index, (&x, bounds))| {
        let step = 0.001 * (1.0 + (index as f64).sin().abs()) * if x == 0.0 { 1.0 } else { x.abs() };
        [x + step, x - step].into_iter().find(|&moved| bounds.contains(moved)).unwrap_or(x)
    });
    let x: Vec<f64> = moved.collect();
    let definitions = needed_by(scope, [objective]).1;
    let mut quantity = |term: &Term| model.quantity(&parse_expression(&model_text(scope, term)).ok()?).ok();
    let mut pairs = vec![(quantity(objective), vec![model.evaluand()?.evaluate(&x, Order::Value).value])];
    for definition in definitions.iter().take(MOST_DEFINITIONS) {
        let own = quantity(&definition.symbol).map(|own| own.function.values(&x).data.into());
        pairs.extend(own.map(|own| (quantity(&definition.body), own)));
    }
    let agrees = |(ours, theirs): &(Option<Quantity>, Vec<f64>)| {
        let Some(ours) = ours.as_ref().filter(|ours| ours.function.rows() == theirs.len()) else { return false };
        let values = ours.function.values(&x);
        let scale = theirs.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
        let is_within = |slack: f64| {
            !values.iter().zip(theirs).any(|(a, b)| b.is_finite() && a.is_finite() && (a - b).abs() > slack)
        };
        is_within(1e-6 * scale) || is_within(1e-9 + 1e3 * ours.rounding(&x).amax())
    };
    if pairs.iter().all(agrees) {
        Ok(())
    } else {
        Err(Error::new("this objective cannot be written as a plain formula with the same value")
            .help("`thalweg eval` gives the derivatives as numbers"))
    }
}

/// The statement that `eval` evaluates: a final bare formula, or else the objective.
fn objective_place(statements: &[Statement]) -> Result<usize> {
    use StatementKind::*;
    let last = statements.iter().rposition(|statement| !matches!(statement.kind, Check { .. }));
    let bare = last.filter(|&place| matches!(statements[place].kind, Expression(_)));
    let goal =
        || statements.iter().position(|statement| matches!(statement.kind, Minimize(_) | Maximize(_) | Fit { .. }));
    bare.or_else(goal).ok_or_else(|| {
        let help = "write a `minimize`, `maximize` or `fit` line, or end the model with the formula to differentiate";
        Error::new("the model has no objective to differentiate").help(help)
    })
}
