//! Checks a gradient that is coded in Rust.

use super::rounded::{Rounded, common_ratio, in_words, point_in_words, ratio_in_words};
use super::sampling::{self, Domain};
use crate::error::{Error, Result};
use crate::objective::{Objective, Order, Parameters};
use crate::problem::{Goal, Problem};

/// Nothing is known of how either side is computed, so this much of each value is put down to rounding.
const RELATIVE_TOLERANCE: f64 = 1e-9;

impl Problem {
    /// Compares a hand-coded `gradient` of the objective as written with the exact one, at seeded points inside the
    /// bounds and the domain.
    ///
    /// # Errors
    ///
    /// The first wrong entry, with both values at a point. Its advice says if a sign or a constant factor is all that
    /// is wrong. A system of equations has no gradient.
    ///
    /// ```
    /// let problem = thalweg::Model::parse("minimize x^2*sin(y)")?.problem()?;
    /// problem.check_gradient(|p| vec![2.0 * p[0] * p[1].sin(), p[0] * p[0] * p[1].cos()])?;
    ///
    /// let wrong = problem.check_gradient(|p| vec![p[0] * p[1].sin(), p[0] * p[0] * p[1].cos()]);
    /// assert_eq!(wrong.unwrap_err().advice(), Some("yours is half the true value"));
    /// # Ok::<(), thalweg::Error>(())
    /// ```
    pub fn check_gradient(&self, gradient: impl Fn(&[f64]) -> Vec<f64>) -> Result<()> {
        match &self.goal {
            Goal::Optimum { objective, .. } => compare(&**objective, &self.parameters, &gradient),
            Goal::Root(_) => Err(Error::new("a system of equations has no gradient to check")),
        }
    }
}

fn compare(objective: &dyn Objective, parameters: &Parameters, gradient: &dyn Fn(&[f64]) -> Vec<f64>) -> Result<()> {
    let count = sampling::affordable_count(objective.cost() + 20.0 * parameters.len() as f64);
    // Hand-written code may fairly overflow at the extreme points, and here that cannot be told from a mistake.
    let is_finite = |x: &[f64]| objective.evaluate(x, Order::Value).value.is_finite();
    let [points, _] = sampling::points(Domain { parameters, is_finite: &is_finite }, count);
    let both = |x: &[f64]| [gradient(x), objective.evaluate(x, Order::Gradient).gradient.data.into()];
    let values: Vec<[Vec<f64>; 2]> = points.iter().map(|x| both(x)).collect();
    if let Some(wrong) = values.iter().flatten().find(|values| values.len() != parameters.len()) {
        return Err(Error::new(format!("a gradient has {} entries, for {} parameters", wrong.len(), parameters.len())));
    }
    for index in 0..parameters.len() {
        let [yours, exact] = [0, 1].map(|side| with_tolerances(values.iter().map(|both| both[side][index]).collect()));
        let exceeds_noise = |place: usize| {
            let difference = yours[place].value - exact[place].value;
            let nearby = sampling::neighbours(parameters, &points[place]).map(|x| both(&x));
            let noise = nearby
                .fold(0.0_f64, |noise, [yours, exact]| noise.max((yours[index] - exact[index] - difference).abs()));
            difference.abs() > 8.0 * noise
        };
        let usable: Vec<usize> = (0..points.len()).filter(|&place| exact[place].is_finite()).collect();
        if usable.is_empty() {
            return Err(Error::new("found no point near the start at which the objective has a finite gradient"));
        }
        let is_wrong = |&place: &usize| {
            !yours[place].is_finite() || yours[place].differs_from(exact[place]) && exceeds_noise(place)
        };
        if let Some(place) = usable.into_iter().find(is_wrong) {
            let (name, point) = (parameters.name(index), point_in_words(parameters, &points[place]));
            let (given, truth) = (in_words(yours[place].value), in_words(exact[place].value));
            let error = Error::new(format!(
                "gradient[{name}] is wrong: at {point} yours is {given} and the exact value is {truth}"
            ));
            return Err(common_ratio(&yours, &exact).map(ratio_in_words).into_iter().fold(error, Error::help));
        }
    }
    Ok(())
}

/// A value that is tiny beside the typical one has usually come from cancellation.
fn with_tolerances(values: Vec<f64>) -> Vec<Rounded> {
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
    sizes.sort_by(f64::total_cmp);
    let floor = 1e-13 * sizes.get(sizes.len() / 2).copied().unwrap_or(0.0);
    values.into_iter().map(|value| Rounded { value, tolerance: RELATIVE_TOLERANCE * value.abs() + floor }).collect()
}
