//! Why an error is absent, or an interval does not end where the fit gets significantly worse.

use super::covariance::Role;
use super::estimate::{End, Estimate, Interval};
use crate::solve::Solution;
use crate::status::names;
use crate::syntax::number_text;

/// One sentence with the names of the parameters that `applies` picks in place of `{}`, if there are any.
fn naming(solution: &Solution, sentence: &str, applies: impl Fn(usize) -> bool) -> Option<String> {
    let indices: Vec<usize> = (0..solution.point.len()).filter(|&index| applies(index)).collect();
    (!indices.is_empty()).then(|| sentence.replace("{}", &names(&solution.parameters, &indices)))
}

pub(super) const NO_FREEDOM: &str =
    "There are no standard errors: with no more rows than parameters, nothing is left to measure the scatter.";

pub(super) fn on_errors(
    estimates: &[Estimate],
    solution: &Solution,
    roles: &[Role],
    is_exact_fit: bool,
) -> Vec<String> {
    let lacks_error = |index: usize| estimates[index].std_error.is_none();
    let is_on_bound = |index: usize| roles[index] == Role::Held && solution.at_bound.contains(&index);
    let is_rough = |index: usize| {
        let is_on_corner = solution.on_corner.contains(&index) && !solution.unpinned.contains(&index);
        !is_on_bound(index) && (roles[index] == Role::Held || is_on_corner)
    };
    let rough = "No standard error for {}: the objective has a corner there, or is far from quadratic. A profile interval still applies.";
    let are_conditional = roles.contains(&Role::Held) && !(0..roles.len()).all(lacks_error);
    let notes = [
        naming(solution, "No standard error for {}: an estimate on a bound has none.", is_on_bound),
        naming(solution, rough, is_rough),
        naming(solution, "The other standard errors take {} as known.", |index| {
            are_conditional && roles[index] == Role::Held
        }),
        naming(solution, "No standard error for {}, which the data cannot pin down.", |index| {
            roles[index].varies() && lacks_error(index) && !is_rough(index)
        }),
        is_exact_fit.then(|| "The fit is exact, so the standard errors measure nothing but rounding.".into()),
    ];
    notes.into_iter().flatten().collect()
}

pub(super) fn on_intervals(estimates: &[Estimate], solution: &Solution) -> Vec<String> {
    let about = |sentence: &str, applies: &dyn Fn(usize, Interval) -> bool| {
        naming(solution, sentence, |index| estimates[index].interval.is_some_and(|interval| applies(index, interval)))
    };
    let ending =
        |end: End, sentence: &str| about(sentence, &|_, interval| interval.low_end == end || interval.high_end == end);
    let bounds = &solution.parameters.bounds;
    let notes = [
        ending(End::Bound, "For {}, the interval ends at a bound before the fit gets significantly worse."),
        ending(
            End::Unbounded,
            "For {}, the interval never closes: the fit levels off before it gets significantly worse.",
        ),
        ending(End::Unknown, "For {}, the profile could not be followed to the end of the interval."),
        about(
            "For {}, the Wald interval passes a bound. A profile interval would keep within it.",
            &|index, interval| interval.low < bounds[index].low || interval.high > bounds[index].high,
        ),
    ];
    notes.into_iter().flatten().collect()
}

pub(super) fn on_better_point(name: &str, value: f64) -> String {
    format!(
        "There are no intervals: the profile of {name} met a better fit near {name} = {}, so this optimum is only a \
         local one. Solve again from there, or from several starts.",
        number_text(format!("{value:.4e}").parse().unwrap_or(value))
    )
}
