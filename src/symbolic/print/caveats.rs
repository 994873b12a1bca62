//! Where printed formulas fail although the engines do not.

use std::collections::BTreeSet;

use super::entries::Entry;
use super::model_language::model_text;
use crate::choices::either;
use crate::error::Diagnostic;
use crate::numeric::dense::all_finite;
use crate::objective::Order;
use crate::symbolic::differentiator::Differentiator;
use crate::symbolic::naming::needed_by;
use crate::symbolic::scope::{Reader, Scope};
use crate::symbolic::term::{Head, Role, Term};
use crate::syntax::{parse_expression, with_stack};

/// A sentence on the edges that the derivatives of `objective` leave out, if it has any.
pub(super) fn caveat(scope: &Scope<'_>, objective: &Term) -> Option<String> {
    let mut edges = BTreeSet::new();
    let bodies = needed_by(scope, [objective]).1.into_iter().map(|definition| definition.body);
    for formula in bodies.chain([objective.clone()]) {
        formula.rewritten(&mut |part| {
            edges.extend(edge(scope, &part).filter(|_| part.parameters != 0));
            part
        });
    }
    let edges = Vec::from_iter(edges);
    (!edges.is_empty()).then(|| format!("These formulas fail where {}; `thalweg eval` does not.", either(&edges)))
}

fn edge(scope: &Scope<'_>, term: &Term) -> Option<&'static str> {
    Some(match (&term.head, term.parts.as_slice()) {
        (Head::Call("det"), _) => "the matrix in det is singular",
        (Head::Call("prod"), _) => "a factor in prod is 0",
        (Head::Call("hypot"), _) => "hypot is 0",
        (Head::Call("log"), [inside]) if scope.reader == Reader::Person && is_normal_tail(scope, inside) => {
            "pnorm rounds to 0 or 1"
        }
        (Head::Power, [base, exponent]) if exponent.known.is_none() && may_vanish(scope, base) => {
            "the parameters make the base of a power 0"
        }
        (Head::Multiply, factors) if factors.iter().any(|factor| is_log1p_over_its_slope(factor, factors)) => {
            "the shape is 0"
        }
        _ => return None,
    })
}

fn is_normal_tail(scope: &Scope<'_>, term: &Term) -> bool {
    let complement = Term::number(1.0) - term.clone();
    [term, &complement].into_iter().any(|side| scope.body(side).unwrap_or(side).as_call("pnorm").is_some())
}

/// log1p(shape·z)/shape, as in the GEV.
fn is_log1p_over_its_slope(factor: &Term, factors: &[Term]) -> bool {
    let divides = |shape: &Term| shape.parameters != 0 && factors.contains(&shape.clone().raised(-1.0));
    let has_tail = |inside: &[Term]| inside[0].factors().iter().any(|part| matches!(part.head, Head::Add));
    factor.as_call("log1p").is_some_and(|inside| has_tail(inside) && inside[0].factors().iter().any(divides))
}

/// Whether some values of the parameters, within their bounds, may make `term` 0.
fn may_vanish(scope: &Scope<'_>, term: &Term) -> bool {
    let parameters = scope.model.parameters();
    match (&term.head, term.parts.as_slice()) {
        _ if term.parameters == 0 => false,
        (Head::Symbol(symbol), _) => match symbol.role {
            Role::Parameter(place) => {
                parameters.bounds()[parameters.declarations[place].range()].iter().any(|bounds| bounds.contains(0.0))
            }
            _ => scope.body(term).is_none_or(|body| body.as_call("exp").is_none()),
        },
        (Head::Multiply, factors) => with_stack(|| factors.iter().any(|factor| may_vanish(scope, factor))),
        (Head::Power, [base, exponent]) => exponent.known.is_none_or(|power| power > 0.0) && may_vanish(scope, base),
        (Head::Call("exp"), _) => false,
        _ => true,
    }
}

/// A warning if some formula is not finite at the start, although the engines' result is.
pub(super) fn failure_at_start(differentiator: &mut Differentiator<'_>, entries: &[Entry]) -> Option<Diagnostic> {
    /// Each costs a compilation, and a Hessian more.
    const MOST_TRIED: usize = 30;
    const MOST_FOR_HESSIAN: usize = 100;
    let Differentiator { scope, objective, span, .. } = differentiator;
    let (model, start) = (scope.model, scope.model.parameters().start());
    let tried = entries.iter().filter(|entry| entry.targets.len() == 1 || start.len() <= MOST_FOR_HESSIAN);
    let formulas = tried.take(MOST_TRIED).map(|entry| (entry.targets.len(), &entry.formula));
    let (order, _) = [(0, &*objective)].into_iter().chain(formulas).find(|(_, formula)| {
        let compiled = parse_expression(&model_text(scope, formula)).and_then(|formula| model.quantity(&formula));
        compiled.is_ok_and(|compiled| !all_finite(compiled.function.values(start).as_slice()))
    })?;
    let at = model.evaluand().ok()?.evaluate(start, [Order::Value, Order::Gradient, Order::Hessian][order]);
    let is_finite = at.value.is_finite()
        && all_finite(at.gradient.as_slice())
        && at.hessian.is_none_or(|hessian| all_finite(hessian.to_dense().as_slice()));
    let what = ["objective", "gradient", "Hessian"][order];
    let warning = Diagnostic::new(format!("at the start, the printed {what} is not finite, although the true one is"))
        .at(*span)
        .help("the formula meets an edge there, such as 0/0 or 0*log(0); `thalweg eval` gives the numbers");
    is_finite.then_some(warning)
}
