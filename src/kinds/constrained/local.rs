//! The optimality conditions at one point, each measured against the sizes of its own terms, so that none has units.

use nalgebra::DVector;

use super::curvature::Curvature;
use super::estimate::{Estimate, Hold};
use super::kkt::{Kkt, KktFactor};
use super::program::{Expansion, Program, STEEP};
use crate::tolerances::MARGIN;

/// Everything is in the user's units.
#[derive(Clone)]
pub(super) struct Local {
    pub estimate: Estimate,
    pub here: Expansion,
    pub curvature: Curvature,
    /// ∇f + Jᵀy, and the sums of the sizes of its terms.
    pub slopes: DVector<f64>,
    pub gross_slopes: DVector<f64>,
    /// Each unknown's magnitude, or near 0 the distance over which it has as much effect as the others have.
    pub sizes: DVector<f64>,
    /// How much each slope could change for each unit of its unknown, if nothing cancelled. It is never 0.
    pub metric: DVector<f64>,
    pub row_scales: DVector<f64>,
}

impl Local {
    /// `None` where the program or its derivatives are not defined.
    pub fn new(program: &Program, estimate: Estimate) -> Option<Self> {
        let here = program.expansion(estimate.x.clone())?;
        Self::at(program, estimate, here)
    }

    /// As [`Self::new`], where the derivatives are known.
    pub fn at(program: &Program, estimate: Estimate, here: Expansion) -> Option<Self> {
        let (x, y, curvature) = (&estimate.x, &estimate.y, program.curvature(&here, 1.0, &estimate.y)?);
        let (slopes, mut gross_slopes) = (&here.gradient + here.jacobian.transposed_times(y), here.gradient.abs());
        here.jacobian.entries().for_each(|(row, index, slope)| gross_slopes[index] += (slope * y[row]).abs());
        let bends = curvature.outer.iter().fold(curvature.diagonal.abs(), |sum, (_, it)| sum + it.component_mul(it));
        let counted = || (0..x.len()).filter(|&i| gross_slopes[i] < STEEP && estimate.bounds[i] != Hold::Both);
        let largest = |effect: &dyn Fn(usize) -> f64| counted().map(effect).fold(0.0, f64::max);
        let magnitude = |i: usize| x[i].abs().min(to_open_bound(program, i, x[i]));
        let effect = largest(&|i| magnitude(i) * gross_slopes[i].max(bends[i] * magnitude(i))).max(here.at.value.abs());
        let spans = DVector::from_fn(x.len(), |i, _| {
            let (typical, width) = (program.typical[i], program.bounds.high[i] - program.bounds.low[i]);
            let reach = |effect: f64| {
                if effect > 0.0 { (effect / gross_slopes[i]).min((effect / bends[i]).sqrt()) } else { f64::INFINITY }
            };
            // Where everything tends to 0, the start tells what is negligible.
            let least = (1e-8 * typical.min(1.0)).min(reach(1e-8 * program.span));
            reach(effect).min(typical.max(1.0)).min(width).max(least).max(x[i].abs()).max(1e-140)
        });
        let sizes = spans.map_with_location(|i, _, span| span.min(to_open_bound(program, i, x[i])));
        let gross_bends = curvature.gross(&sizes);
        let floor = 1e-6 * largest(&|i| gross_slopes[i] * sizes[i]) + 1e-12 * largest(&|i| gross_bends[i] * sizes[i]);
        let floor = if floor > 1e-250 { floor } else { 1e-250_f64.max(1e-6 * f64::from(floor == 0.0)) };
        let metric = DVector::from_fn(x.len(), |i, _| {
            (gross_slopes[i] + gross_bends[i]) / sizes[i] + floor / spans[i] / spans[i]
        });
        let row_scales = program.row_scales(&here);
        Some(Self { estimate, here, curvature, slopes, gross_slopes, sizes, metric, row_scales })
    }

    /// A force on one unknown, as a share of all those on it.
    pub fn share(&self, index: usize, force: f64) -> f64 {
        force / self.metric[index] / self.sizes[index]
    }

    /// A row's multiplier, as a share of the forces on the unknown that it matters most to.
    pub fn row_force(&self, row: usize) -> f64 {
        let shares = self.here.jacobian.row(row).map(|(index, slope)| self.share(index, slope.abs()));
        self.estimate.y[row] * shares.fold(0.0, f64::max)
    }

    /// How hard a row presses on its limit.
    pub fn row_pressure(&self, row: usize) -> f64 {
        self.estimate.rows[row].pressure(self.row_force(row))
    }

    pub fn bound_pressure(&self, index: usize) -> f64 {
        self.estimate.bounds[index].pressure(self.share(index, -self.slopes[index]))
    }

    /// How far each held row is from its limit.
    pub fn residuals(&self, program: &Program) -> DVector<f64> {
        let residual = |row: usize, _, value: f64| {
            self.estimate.rows[row].limit(&program.limits, row).map_or(0.0, |limit| value - limit)
        };
        self.here.at.rows.map_with_location(residual)
    }

    /// The largest errors in the held rows and in the slopes of the free unknowns.
    pub fn errors(&self, program: &Program) -> (f64, f64) {
        let primal = self
            .residuals(program)
            .iter()
            .zip(&self.row_scales)
            .map(|(it, scale)| it.abs() / scale)
            .fold(0.0, f64::max);
        let free = (0..self.sizes.len()).filter(|&index| self.estimate.bounds[index] == Hold::Free);
        (primal, free.map(|index| self.share(index, self.slopes[index].abs())).fold(0.0, f64::max))
    }

    /// Newton's equations on what is held, with this `curvature`. The unknowns are stiffened by `shift` times the
    /// metric, and the rows softened by `give` times their compliance in it, so that neither need be independent.
    pub fn factor(
        &self,
        program: &Program,
        kkt: &mut Kkt,
        curvature: &Curvature,
        shift: f64,
        give: f64,
    ) -> Option<KktFactor> {
        let (Estimate { bounds, rows, .. }, jacobian) = (&self.estimate, &self.here.jacobian);
        let stiffness =
            self.metric.map_with_location(|i, _, it| if bounds[i] == Hold::Free { shift * it } else { f64::INFINITY });
        let softness = DVector::from_fn(rows.len(), |row, _| {
            let compliance = |hold: &dyn Fn(Hold) -> bool| {
                jacobian
                    .row(row)
                    .filter(|it| hold(bounds[it.0]))
                    .map(|(index, slope)| slope * slope / self.metric[index])
                    .sum::<f64>()
            };
            let choices = [compliance(&|it| it == Hold::Free), compliance(&|it| it != Hold::Both)];
            choices.into_iter().find(|&it| it > 0.0 && rows[row] != Hold::Free).map_or(f64::INFINITY, |it| give * it)
        });
        kkt.factor(program.problem, (curvature, jacobian), &stiffness, &softness)
    }

    /// By how much another feasible value must differ to be measurably different.
    pub fn margin(&self, program: &Program) -> f64 {
        let (Estimate { x, y, bounds, .. }, residuals) = (&self.estimate, self.residuals(program));
        let is_free = |&index: &usize| bounds[index] == Hold::Free;
        let terms = (0..x.len()).filter(is_free).map(|index| self.metric[index] * self.sizes[index].powi(2));
        let rows = (0..y.len())
            .map(|row| y[row].abs() * (2.0 * residuals[row].abs() + 4.0 * f64::EPSILON * self.here.at.rows[row].abs()));
        MARGIN * f64::EPSILON * (self.here.at.value.abs() + terms.sum::<f64>()) + rows.sum::<f64>()
    }

    /// The sizes, or where one is tiny only because everything is near 0, the typical size.
    pub fn wide_sizes(&self, program: &Program) -> DVector<f64> {
        self.sizes.map_with_location(|i, _, size| {
            let usual = program.typical[i].min(1.0).min(program.bounds.high[i] - program.bounds.low[i]);
            size.max(usual).min(to_open_bound(program, i, self.estimate.x[i]))
        })
    }
}

pub(super) fn to_open_bound(program: &Program, index: usize, x: f64) -> f64 {
    let Some(bounds) = program.problem.bounds.get(index) else { return f64::INFINITY };
    let gap = |is_open: bool, limit: f64| if is_open { (x - limit).abs() } else { f64::INFINITY };
    gap(bounds.low_open, bounds.low).min(gap(bounds.high_open, bounds.high))
}
