//! A point on the profile of one parameter: the best that the others can do while it is fixed.

use nalgebra::DVector;

use super::noise::{FAINT, noise};
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::MARGIN;
use crate::trust::{Curvature, Factor, profile_point};

#[derive(Clone)]
pub(super) struct ProfilePoint {
    pub point: Point,
    index: usize,
    /// How the other parameters move as this one does.
    tangent: Option<DVector<f64>>,
    /// The slope of the profile, or 0 where it is lost in noise. It tells far more than values: 1 + x⁴ is exactly 1
    /// up to x = 10⁻⁴.
    pub slope: f64,
    /// The most that the slope's size can be, noise included.
    pub steepness: f64,
    pub value_noise: f64,
    /// Whether the other parameters reached their best.
    pub is_settled: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Trend {
    Falls,
    Level,
    Rises,
}

impl ProfilePoint {
    pub fn new(problem: &ScaledProblem, point: Point, index: usize, is_settled: bool) -> Self {
        let curvature = Curvature::new(problem, &point);
        let tangent = tangent(&curvature, index);
        let (value_noise, remainders) = noise(&curvature);
        let (slope, steepness) = tangent.as_ref().map_or((0.0, f64::INFINITY), |tangent| {
            let moving = || (0..tangent.len()).filter(|&i| tangent[i] != 0.0);
            let along = |gradient: &DVector<f64>| moving().map(|i| tangent[i] * gradient[i]).sum::<f64>();
            let unsettled: f64 = moving().filter(|&i| i != index).map(|i| (tangent[i] * point.gradient[i]).abs()).sum();
            let noise =
                remainders.iter().map(|remainder| along(remainder).abs()).fold(FAINT + 1e-4 * unsettled, f64::max);
            let slope = along(&point.gradient);
            (if slope.abs() > MARGIN * noise { slope } else { 0.0 }, slope.abs() + MARGIN * noise)
        });
        Self { point, index, tangent, slope, steepness, value_noise, is_settled }
    }

    pub fn position(&self) -> f64 {
        self.point.x[self.index]
    }

    /// The point of the profile at `position`; `None` if the objective is not finite there.
    pub fn advance(&self, problem: &ScaledProblem, position: f64) -> Option<ProfilePoint> {
        let (point, is_settled) = profile_point(problem, &self.point.x, self.tangent.as_ref(), self.index, position)?;
        Some(ProfilePoint::new(problem, point, self.index, is_settled))
    }

    /// How the profile goes from `base` to here.
    pub fn trend(&self, base: &ProfilePoint) -> Trend {
        let (rise, noise) = (self.point.value - base.point.value, self.value_noise.max(base.value_noise));
        let slope = self.slope * (self.position() - base.position()).signum();
        if rise.abs() > MARGIN * noise {
            if rise > 0.0 { Trend::Rises } else { Trend::Falls }
        } else if slope == 0.0 || !self.is_settled {
            Trend::Level
        } else if slope > 0.0 {
            Trend::Rises
        } else {
            Trend::Falls
        }
    }
}

fn tangent(curvature: &Curvature, index: usize) -> Option<DVector<f64>> {
    let (problem, point) = (curvature.problem, curvature.point);
    if !problem.is_usable(point) {
        return None;
    }
    let mut active = point.active_set(problem.bounds);
    active.iter_mut().zip(curvature.diagonal.iter()).for_each(|(active, &entry)| *active |= entry <= 0.0);
    active[index] = true;
    let axis = DVector::from_fn(active.len(), |row, _| f64::from(row == index));
    let pull = -curvature.times(&axis);
    let solve = |shift: f64| Factor::new(curvature, &active, curvature.diagonal.abs() * shift)?.solve_fully(&pull);
    [1e-14, 1e-10, 1e-6].into_iter().find_map(solve).map(|others| others + axis)
}
