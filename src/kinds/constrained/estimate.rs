//! What a method knows of the optimum: the point, the multipliers, and which limits hold it.

use nalgebra::DVector;

use super::program::{Limits, Program};

/// The limit at which an unknown or a row is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    Free,
    Low,
    High,
    /// The two are one.
    Both,
}

impl Hold {
    /// The hold on something that is pressed against its lower limit, its upper limit or neither.
    pub fn of(limits: &Limits, index: usize, is_low: bool, is_high: bool) -> Self {
        match () {
            _ if limits.is_single(index) => Hold::Both,
            _ if is_low && limits.low[index].is_finite() => Hold::Low,
            _ if is_high && limits.high[index].is_finite() => Hold::High,
            _ => Hold::Free,
        }
    }

    pub fn limit(self, limits: &Limits, index: usize) -> Option<f64> {
        match self {
            Hold::Free => None,
            Hold::Low | Hold::Both => Some(limits.low[index]),
            Hold::High => Some(limits.high[index]),
        }
    }

    /// How hard a force upward presses on the limit: negative if it pulls away.
    pub fn pressure(self, force: f64) -> f64 {
        match self {
            Hold::Free => 0.0,
            Hold::Low => -force,
            Hold::High => force,
            Hold::Both => f64::INFINITY,
        }
    }
}

/// In the user's units.
#[derive(Clone)]
pub(super) struct Estimate {
    pub x: DVector<f64>,
    /// The Lagrangian is f + yᵀc.
    pub y: DVector<f64>,
    pub bounds: Vec<Hold>,
    pub rows: Vec<Hold>,
}

impl Estimate {
    /// With no multiplier, and held only by equations.
    pub fn bare(program: &Program, x: DVector<f64>) -> Self {
        let free = |limits: &Limits| (0..limits.low.len()).map(|index| Hold::of(limits, index, false, false)).collect();
        Self { x, y: DVector::zeros(program.rows()), bounds: free(&program.bounds), rows: free(&program.limits) }
    }

    /// From the units of `program`.
    pub fn unscaled(program: &Program, x: &DVector<f64>, y: &DVector<f64>, bounds: Vec<Hold>, rows: Vec<Hold>) -> Self {
        let units = &program.units;
        let y = y.map_with_location(
            |row, _, y| if rows[row] == Hold::Free { 0.0 } else { y * units.value / units.rows[row] },
        );
        Self { x: x.component_mul(&units.x), y, bounds, rows }
    }
}
