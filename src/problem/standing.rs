//! How each constraint stands at a point: its value, whether it holds and is active, and its shadow price.

use nalgebra::DVector;

use super::constraints::{Condition, Constraint, Constraints, Subject};
use crate::error::shortened;
use crate::objective::Sense;

/// One constraint at a point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConstraintState {
    /// The name that it was given, or else its text.
    pub name: String,
    /// One for a single constraint, and one for each element of a vector.
    pub elements: Vec<ConstraintElement>,
    pub(crate) is_vector: bool,
}

/// A single constraint, or one element of a vector of them.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ConstraintElement {
    /// The side that depends on the parameters. If both do, the left less the right.
    pub value: f64,
    /// The least that the value may be, perhaps `-inf`.
    pub low: f64,
    /// The most that the value may be, perhaps `inf`.
    pub high: f64,
    /// Whether the value is within those limits, to rounding error.
    pub holds: bool,
    /// Whether the value is at one of them.
    pub is_active: bool,
    /// The shadow price: the derivative of the optimal objective by a constant added to the right side, or to the end
    /// that is active. `None` where the point is no optimum.
    pub multiplier: Option<f64>,
}

/// The y and z at which ∇f + Jᵀy = z, for the objective that is minimised. z is 0 away from the bounds.
#[derive(Debug, Clone)]
pub(crate) struct Multipliers {
    pub rows: DVector<f64>,
    pub bounds: DVector<f64>,
    /// Whether others would do as well, because the active constraints depend on one another.
    pub are_ambiguous: bool,
}

impl ConstraintElement {
    /// By how much it fails.
    pub(crate) fn excess(&self) -> f64 {
        if self.value.is_nan() { f64::INFINITY } else { (self.low - self.value).max(self.value - self.high).max(0.0) }
    }
}

impl Constraints {
    /// Each constraint at `x`. `optimum` has the multipliers there, if it is one.
    pub fn states(
        &self,
        x: &[f64],
        typical: impl Fn(usize) -> f64,
        optimum: Option<(&Multipliers, Sense)>,
    ) -> Vec<ConstraintState> {
        let values = self.rows.values(x);
        let tolerances = self.rows.tolerances(x, &values, typical);
        // A bound that is stated twice has one price, which goes to the first.
        let mut unclaimed = optimum.map(|(multipliers, _)| multipliers.bounds.clone());
        let mut element = |&Condition { subject, low, high, sign, .. }: &Condition| {
            let (value, tolerance) = match subject {
                Subject::Row(row) => (values[row], tolerances[row]),
                Subject::Parameter(index) => (x[index], 0.0),
                Subject::Constant(value) => (value, f64::INFINITY),
            };
            let [is_low, is_high] =
                [low, high].map(|limit| (value - limit).abs() <= tolerance && tolerance.is_finite());
            let multiplier = optimum.zip(unclaimed.as_mut()).map(|((multipliers, sense), bounds)| {
                let price = match subject {
                    Subject::Row(row) => -multipliers.rows[row],
                    Subject::Parameter(index) if if bounds[index] > 0.0 { is_low } else { is_high } => {
                        std::mem::take(&mut bounds[index])
                    }
                    _ => 0.0,
                };
                sense.sign() * sign * price + 0.0
            });
            let element = ConstraintElement { value, low, high, holds: true, is_active: is_low || is_high, multiplier };
            let is_priced = multiplier.is_some_and(|price| price != 0.0);
            ConstraintElement {
                holds: is_priced || element.excess() <= tolerance,
                is_active: element.is_active || is_priced,
                ..element
            }
        };
        let state = |constraint: &Constraint| {
            let elements = constraint.conditions.chunk_by(|a, b| a.element == b.element);
            let elements = elements.filter_map(|ends| ends.iter().map(&mut element).reduce(tighter)).collect();
            ConstraintState { name: constraint.name.clone(), elements, is_vector: constraint.length.is_some() }
        };
        self.stated.iter().map(state).collect()
    }

    /// The names of the constraints that are active in these `states`, and are no bounds.
    pub fn active_names(&self, states: &[ConstraintState]) -> Vec<String> {
        let is_active = |(constraint, state): &(&Constraint, &ConstraintState)| {
            constraint
                .conditions
                .iter()
                .any(|it| matches!(it.subject, Subject::Row(_)) && state.elements[it.element].is_active)
        };
        self.stated.iter().zip(states).filter(is_active).map(|(constraint, _)| quoted(&constraint.name)).collect()
    }

    /// The labels of the elements that have a condition which is `chosen`. A vector of several is named once.
    pub fn names(&self, is_chosen: impl Fn(&Condition) -> bool) -> Vec<String> {
        let name = |constraint: &Constraint| {
            let mut chosen = constraint.conditions.iter().filter(|condition| is_chosen(condition));
            let first = chosen.next()?;
            let label = if chosen.next().is_none() { constraint.label(first.element) } else { constraint.name.clone() };
            Some(quoted(&label))
        };
        self.stated.iter().filter_map(name).collect()
    }
}

fn quoted(name: &str) -> String {
    format!("`{}`", shortened(name, 40))
}

/// Of the two ends of one element, that with the higher price, or else with the least room.
fn tighter(first: ConstraintElement, second: ConstraintElement) -> ConstraintElement {
    let need = |end: &ConstraintElement| {
        let room = (end.value - end.low).min(end.high - end.value);
        (!end.holds, end.multiplier.map(f64::abs), end.is_active, -room)
    };
    if need(&second) > need(&first) { second } else { first }
}

/// The largest amount by which any element fails.
pub(crate) fn violation(states: &[ConstraintState]) -> f64 {
    states.iter().flat_map(|state| &state.elements).map(ConstraintElement::excess).fold(0.0, f64::max)
}
