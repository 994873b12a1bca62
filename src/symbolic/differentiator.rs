//! The objective's derivatives in whole parameters or single elements.

use rustc_hash::FxHashMap;

use super::derivative::{Derivation, Unknown};
use super::scope::{Reader, Scope};
use super::term::{Head, Term};
use super::tidy::tidy;
use super::vectorise::Across;
use crate::error::{Error, Result, Span};
use crate::model::Model;
use crate::model::resolve::{Line, LineKind};
use crate::objective::{Parameters, Sense};
use crate::syntax::Expr;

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
    /// The formula that stands in the objective's place, if one does.
    pub(super) rows: Option<Expr>,
    pub(super) sense: Sense,
    /// Where the objective stands.
    pub(super) span: Span,
    found: FxHashMap<Unknown, FxHashMap<Term, Term>>,
    /// Whether long parts may become new definitions.
    may_define: bool,
}

impl<'a> Differentiator<'a> {
    /// Its formulas are not to be shown until `print::confirmed` has compared them with the model.
    pub(super) fn unconfirmed(model: &'a Model, reader: Reader, may_define: bool) -> Result<Self> {
        let place = objective_place(model.lines())?;
        let Line { kind, span } = &model.lines()[place];
        let mut scope = Scope::new(model, place, reader);
        let (objective, sense) = match kind {
            LineKind::Optimum { sense, objective } => (scope.term(objective)?, *sense),
            LineKind::Last(formula) => (scope.term(formula)?, Sense::Minimize),
            LineKind::Fit(_) => {
                let fits = model
                    .lines()
                    .iter()
                    .filter_map(|line| if let LineKind::Fit(fit) = &line.kind { Some(fit) } else { None });
                let (sums, senses): (Vec<Term>, Vec<Sense>) = fits.map(|fit| scope.fit(fit)).collect::<Result<_>>()?;
                (Term::sum(sums), senses[0])
            }
            _ => unreachable!("only these lines are objectives"),
        };
        if objective.count().known != Some(1.0) {
            return Err(Error::new("only a single number has a gradient").at(*span).help("use `sum(...)`"));
        }
        let (objective, found) = (objective.total(), FxHashMap::default());
        Ok(Self { scope, objective, rows: None, sense, span: *span, found, may_define })
    }

    /// Likewise with `rows`, a number or a vector, in the objective's place.
    pub(super) fn unconfirmed_of(model: &'a Model, rows: &Expr, reader: Reader, may_define: bool) -> Result<Self> {
        let mut scope = Scope::new(model, model.lines().len(), reader);
        let (objective, found) = (scope.translate(rows)?, FxHashMap::default());
        if objective.shape.len() > 1 {
            return Err(Error::new("the Jacobian of a matrix cannot be printed").help("write it as one vector"));
        }
        Ok(Self {
            scope,
            objective,
            rows: Some(rows.clone()),
            sense: Sense::Minimize,
            span: rows.span,
            found,
            may_define,
        })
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

    pub(super) fn shortened(&self, term: &Term) -> Term {
        self.scope.with_names(&tidy(&self.scope.with_names(term)))
    }

    /// A whole vector target adds an axis at the end.
    pub(super) fn differentiate(&mut self, term: &Term, target: Target, is_symmetric: bool) -> Result<Term> {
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

/// The statement that `eval` evaluates: a final bare formula, or else the objective.
fn objective_place(lines: &[Line]) -> Result<usize> {
    let bare = lines.iter().position(|line| matches!(line.kind, LineKind::Last(_)));
    let goal = || lines.iter().rposition(|line| matches!(line.kind, LineKind::Optimum { .. } | LineKind::Fit(_)));
    bare.or_else(goal).ok_or_else(|| {
        let help = "write a `minimize`, `maximize` or `fit` line, or end the model with the formula to differentiate";
        Error::new("the model has no objective to differentiate").help(help)
    })
}
