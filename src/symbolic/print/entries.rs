//! The entries of the gradient and the Hessian that are printed.

use crate::error::{Error, Result};
use crate::objective::Parameters;
use crate::symbolic::differentiator::{Differentiator, Target};
use crate::symbolic::scope::Scope;
use crate::symbolic::term::Term;
use crate::syntax::Expr;

/// The most separately written parameters whose Hessian is printed.
const MOST_TARGETS: usize = 200;

/// An entry or a block of the gradient or a Jacobian (one target) or of the Hessian's upper triangle (two).
#[derive(Clone)]
pub(super) struct Entry {
    pub targets: Vec<Target>,
    pub formula: Term,
}

pub(super) fn entries(differentiator: &mut Differentiator<'_>, hessian: bool) -> Result<Vec<Entry>> {
    let targets = differentiator.targets();
    if targets.is_empty() {
        return Err(Error::new("the model has no parameter to differentiate in").help("declare one with `param x`"));
    }
    if hessian && targets.len() > MOST_TARGETS {
        let message = format!("the Hessian is past the limit of {MOST_TARGETS} separately named parameters");
        return Err(Error::new(message).help("declare them as one vector, or leave out the Hessian with `--order 1`"));
    }
    let gradient = targets
        .iter()
        .map(|&target| Ok(Entry { targets: vec![target], formula: differentiator.derivative(&[target])? }));
    let mut entries: Vec<Entry> = gradient.collect::<Result<_>>()?;
    for row in 0..if hessian { targets.len() } else { 0 } {
        for column in row..targets.len() {
            // A vector's gradient is easier to differentiate in a scalar than the other way round.
            let swapped = entries[row].formula.is_scalar() && !entries[column].formula.is_scalar();
            let (first, second) = if swapped { (column, row) } else { (row, column) };
            let formula = differentiator.next_derivative(&entries[first].formula, targets[second], row == column)?;
            entries.push(Entry { targets: vec![targets[row], targets[column]], formula });
        }
    }
    Ok(entries)
}

/// The columns of the Jacobian of `rows`, which are a part of the objective.
pub(super) fn jacobian(differentiator: &mut Differentiator<'_>, rows: &Expr) -> Result<Vec<Entry>> {
    let rows = differentiator.scope.translate(rows)?;
    let targets = differentiator.targets().into_iter();
    targets
        .map(|target| {
            Ok(Entry { targets: vec![target], formula: differentiator.next_derivative(&rows, target, false)? })
        })
        .collect()
}

pub(super) fn formulas(entries: &[Entry]) -> Vec<Term> {
    entries.iter().map(|entry| entry.formula.clone()).collect()
}

/// The target as a term: `k`, `b` or `b[2]`.
pub(super) fn target_term(scope: &Scope<'_>, target: Target) -> Term {
    let element: Vec<Term> = target.element.iter().map(|&element| Term::number(element as f64 + 1.0)).collect();
    scope.parameter(target.declaration).indexed(&element)
}

/// Whether `target` has an axis of its own.
pub(super) fn is_vector(target: Target, parameters: &Parameters) -> bool {
    target.element.is_none() && parameters.declarations[target.declaration].length.is_some()
}
