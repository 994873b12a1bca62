//! A point on the profile of one parameter: the best that the others can do while it is held.

use nalgebra::DVector;

use super::stairs;
use crate::numeric::sampling::generic_direction;
use crate::objective::{Order, Point};
use crate::trust::{Curvature, Factor, Halt, Region, Tactics, Terrain, without};

/// A change counts when it is this many times the measured noise.
pub(super) const MARGIN: f64 = 100.0;

/// Noise is measured over this share of each parameter's size: enough to stir every rounding error, and too little
/// for third derivatives to matter.
const JIGGLE: f64 = 1e-12;

/// Numbers below this are about to underflow.
const FAINT: f64 = 1e-300;

const MOST_CORRECTIONS: usize = 60;

#[derive(Clone)]
pub(super) struct Station {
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

impl Station {
    pub fn new(terrain: &Terrain, point: Point, index: usize, is_settled: bool) -> Self {
        let curvature = Curvature::new(terrain, &point);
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

    /// The station at `position`; `None` if the objective is not finite there.
    pub fn advance(&self, terrain: &Terrain, position: f64) -> Option<Station> {
        let guesses = self.guesses(terrain, position).into_iter().map(|x| terrain.at(x, Order::Value));
        let guess = guesses.filter(|guess| guess.value.is_finite()).min_by(|a, b| a.value.total_cmp(&b.value))?;
        let mut region = Region::new(terrain, Tactics::default()).freezing(self.index);
        let (point, halt) = region.descend(terrain.raise(guess, Order::Hessian), MOST_CORRECTIONS);
        Some(Station::new(terrain, point, self.index, halt != Halt::OutOfSteps))
    }

    /// Where the others may be: where they are, along the tangent, or along the power law that has that tangent.
    fn guesses(&self, terrain: &Terrain, position: f64) -> Vec<DVector<f64>> {
        let (x, from) = (&self.point.x, self.position());
        let mut steps = vec![DVector::zeros(x.len())];
        if let Some(tangent) = &self.tangent {
            steps.push(tangent * (position - from));
            let power = |x: f64, rate: f64| x * (rate * from / x * (position / from).ln()).exp_m1();
            steps.push(x.zip_map(tangent, power).map(|step| if step.is_finite() { step } else { 0.0 }));
        }
        let mut guesses: Vec<_> = steps.iter().map(|step| terrain.moved(x, step)).collect();
        guesses.iter_mut().for_each(|guess| guess[self.index] = position);
        guesses.dedup();
        guesses
    }

    /// How the profile goes from `base` to here.
    pub fn trend(&self, base: &Station) -> Trend {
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

/// By how much another value must differ from that of `point`, which has its Hessian, to be measurably different.
pub(crate) fn rounding_margin(terrain: &Terrain, point: &Point) -> f64 {
    MARGIN * value_noise(terrain, point)
}

pub(super) fn value_noise(terrain: &Terrain, point: &Point) -> f64 {
    noise(&Curvature::new(terrain, point)).0
}

fn tangent(curvature: &Curvature, index: usize) -> Option<DVector<f64>> {
    let (terrain, point) = (curvature.terrain, curvature.point);
    if !terrain.is_usable(point) {
        return None;
    }
    let mut held = point.held(terrain.bounds);
    held.iter_mut().zip(curvature.diagonal.iter()).for_each(|(held, &entry)| *held |= entry <= 0.0);
    held[index] = true;
    let axis = DVector::from_fn(held.len(), |row, _| f64::from(row == index));
    let pull = -curvature.times(&axis);
    let solve = |shift: f64| Factor::new(curvature, &held, curvature.diagonal.abs() * shift)?.solve_fully(&pull);
    [1e-14, 1e-10, 1e-6].into_iter().find_map(solve).map(|others| others + axis)
}

/// The rounding error of the value, and samples of the gradient's: what the Taylor series leaves unexplained at
/// points very near by.
fn noise(curvature: &Curvature) -> (f64, Vec<DVector<f64>>) {
    let (terrain, point) = (curvature.terrain, curvature.point);
    let mut value_noise = FAINT + f64::EPSILON * point.value.abs();
    if !terrain.is_usable(point) {
        return (value_noise, Vec::new());
    }
    let (held, slopes) = (point.held(terrain.bounds), point.free_gradient(terrain.bounds));
    // Where the arithmetic happens to be exact, the parameters themselves are still rounded.
    let rounding = without(point.x.abs() * f64::EPSILON, &held);
    value_noise += curvature.gross(&rounding) + slopes.abs().dot(&rounding);
    let length =
        |i: usize, x: f64| (JIGGLE * terrain.size(i, x).min(terrain.unit(i))).max(32.0 * f64::EPSILON * x.abs());
    let mut lengths = without(point.x.map_with_location(|i, _, x| length(i, x)), &held);
    let mut measured = unexplained(curvature, &lengths);
    if measured.0 > MARGIN * value_noise {
        // The jump at the edge of a stair is no noise, and would hide every change smaller than itself.
        let edges = stairs::edges(curvature, lengths.as_slice());
        if !edges.is_empty() {
            edges.into_iter().for_each(|index| lengths[index] = 0.0);
            measured = unexplained(curvature, &lengths);
        }
    }
    (value_noise.max(measured.0), measured.1)
}

/// The largest remainder of the value, and each of the gradient, over a few steps of about these `lengths`.
fn unexplained(curvature: &Curvature, lengths: &DVector<f64>) -> (f64, Vec<DVector<f64>>) {
    let (terrain, point) = (curvature.terrain, curvature.point);
    let (slopes, mut value_noise) = (point.free_gradient(terrain.bounds), 0_f64);
    let remainders = (0..3).filter_map(|seed| {
        let step = terrain.turned_inwards(&point.x, generic_direction(lengths.len(), seed).component_mul(lengths));
        let probe =
            Some(terrain.at(terrain.moved(&point.x, &step), Order::Gradient)).filter(|at| at.value.is_finite())?;
        let step = &probe.x - &point.x;
        let change = curvature.times(&step);
        let remainder = probe.value - point.value - slopes.dot(&step) - 0.5 * change.dot(&step);
        value_noise = value_noise.max(remainder.abs());
        Some(probe.gradient - &point.gradient - change)
    });
    let remainders = remainders.collect();
    (value_noise, remainders)
}
