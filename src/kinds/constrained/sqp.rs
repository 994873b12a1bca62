//! The subproblem of sequential quadratic programming: the quadratic model of the Lagrangian, within the linearised
//! constraints (Wilson, 1963; Han, 1977; Powell, 1978).
//!
//! The exact Hessian need curve upward only along the active constraints. It is made to across them too by adding the
//! squares of their residuals, which changes no step that keeps to them.

use nalgebra::{DMatrix, DVector};

use super::estimate::{Estimate, Hold};
use super::filter::{Filter, Merit, Path, is_correction};
use super::program::{Expansion, Limits, Program, Sample};
use super::quadratic::{Minimum, Quadratic};
use super::restoration::violation;
use super::subproblem::{Distance, Halt, Subproblem};

/// A step, or a gradient of the Lagrangian, below this ends the method at a point that is as nearly feasible.
const TOLERANCE: f64 = 1e-9;

/// An error that will do if it lasts for so many steps.
const ACCEPTABLE: (f64, usize) = (1e-6, 10);

/// What is added to the diagonal does the work of a trust region: it grows after a step that was too long.
const LEAST_DAMPING: f64 = 1e-8;

/// Multipliers beyond this come of constraints that all but conflict to first order.
const MOST_MULTIPLIER: f64 = 1e12;

pub(super) struct Sqp<'a> {
    program: Program<'a>,
    here: Expansion,
    /// The latest model's minimum, with the multipliers that are in use.
    latest: Option<Minimum>,
    damping: f64,
    filter: Filter,
    is_convex: bool,
    acceptable_steps: usize,
}

/// A convex model: L⁻ᵀ of its Hessian, and its gradient.
struct Model {
    root: DMatrix<f64>,
    gradient: DVector<f64>,
}

impl<'a> Sqp<'a> {
    /// `None` if the program is not defined at `x`, nor beside it.
    pub fn new(program: Program<'a>, x: DVector<f64>, distance: Distance) -> Option<Self> {
        let is_sound = |here: &Expansion| {
            here.gradient.amax().max(here.jacobian.entries().fold(0.0, |most, it| it.2.abs().max(most))) < 1e20
        };
        let here = [0.0, 1e-3]
            .into_iter()
            .find_map(|reach| program.expansion(program.aside(&x, &x.map(|_| reach), 1)).filter(is_sound))?;
        let (filter, damping) =
            (Filter::new(violation(&program, &here.at)), if distance == Distance::Far { 1.0 } else { 100.0 });
        Some(Self { program, here, latest: None, damping, filter, is_convex: true, acceptable_steps: 0 })
    }

    fn multipliers(&self) -> DVector<f64> {
        let rows = self.program.rows();
        self.latest
            .as_ref()
            .map_or_else(|| DVector::zeros(rows), |latest| latest.multipliers.rows(0, rows).into_owned())
    }

    /// AᵀA and Aᵀr of the held constraints, each with a normal of length 1.
    fn squares(&self) -> (DMatrix<f64>, DVector<f64>) {
        let (Program { bounds, limits, .. }, Expansion { at, jacobian, .. }) = (&self.program, &self.here);
        let (mut matrix, mut slopes) = (DMatrix::zeros(at.x.len(), at.x.len()), DVector::zeros(at.x.len()));
        for (index, hold) in self.latest.iter().flat_map(|latest| &latest.holds).enumerate() {
            let (normal, residual): (Vec<(usize, f64)>, _) = match index.checked_sub(jacobian.rows()) {
                _ if *hold == Hold::Free => continue,
                None => (jacobian.row(index).collect(), hold.limit(limits, index).map(|limit| at.rows[index] - limit)),
                Some(own) => (vec![(own, 1.0)], hold.limit(bounds, own).map(|limit| at.x[own] - limit)),
            };
            let square = normal.iter().map(|entry| entry.1 * entry.1).sum::<f64>().max(1e-300);
            for &(i, slope) in &normal {
                slopes[i] += slope * residual.unwrap_or(0.0) / square;
                normal.iter().for_each(|&(j, other)| matrix[(j, i)] += slope * other / square);
            }
        }
        (matrix, slopes)
    }

    fn model(&mut self) -> Result<Model, Halt> {
        let mut hessian =
            self.program.curvature(&self.here, 1.0, &self.multipliers()).ok_or(Halt::TooLarge)?.to_dense();
        let side = hessian.nrows();
        for index in (0..side).filter(|&index| self.program.bounds.is_single(index)) {
            hessian.fill_row(index, 0.0);
            hessian.fill_column(index, 0.0);
            hessian[(index, index)] = 1.0;
        }
        let ((squares, slopes), size) = (self.squares(), hessian.amax());
        let shifts = (0..40).map(|turn| (1e3, 1e-7 * size * 4_f64.powi(turn)));
        for (weight, shift) in [(0.0, 0.0), (1.0, 0.0), (30.0, 0.0), (1e3, 0.0)].into_iter().chain(shifts) {
            let mut matrix = &hessian + &squares * (weight * size);
            // Twice the shift that is just enough leaves as much curvature as there was, turned upward.
            let factor = |matrix: &DMatrix<f64>, shift: f64| {
                self.program.problem.spend(0.05 * (side as f64).powi(3));
                (matrix + DMatrix::from_diagonal_element(side, side, self.damping + 1e-13 * size + shift)).cholesky()
            };
            if let Some(mut found) = factor(&matrix, shift) {
                if shift > 0.0 {
                    (self.is_convex, found) = (false, factor(&matrix, 2.0 * shift).unwrap_or(found));
                }
                matrix.fill_with_identity();
                found.l_dirty().tr_solve_lower_triangular_mut(&mut matrix);
                return Ok(Model { root: matrix, gradient: &self.here.gradient + slopes * (weight * size) });
            }
        }
        Err(Halt::Blocked)
    }

    /// The minimum of `model`, with the rows taken to have these `values` here.
    fn minimum(&self, model: &Model, values: &DVector<f64>) -> Option<Minimum> {
        let from =
            |limits: &Limits, origin: &DVector<f64>| Limits { low: &limits.low - origin, high: &limits.high - origin };
        let (bounds, limits) = (&from(&self.program.bounds, &self.here.at.x), &from(&self.program.limits, values));
        let jacobian = &self.here.jacobian;
        let (minimum, changes) =
            Quadratic { root: &model.root, gradient: &model.gradient, jacobian, bounds, limits }.solve();
        self.program.problem.spend(changes as f64 * (0.5 * model.root.len() as f64 + 2.0 * jacobian.size() as f64));
        minimum.filter(|it| it.multipliers.amax() < MOST_MULTIPLIER && it.step.amax().is_finite())
    }

    fn trial(&self, step: DVector<f64>) -> Option<(Merit, (Sample, DVector<f64>))> {
        let at = self.program.sample(self.program.bounds.clamped(&self.here.at.x + &step))?;
        Some((Merit { violation: violation(&self.program, &at), value: at.value }, (at, step)))
    }
}

struct Search<'b, 'a> {
    sqp: &'b Sqp<'a>,
    model: &'b Model,
    step: &'b DVector<f64>,
}

impl Path for Search<'_, '_> {
    type Point = (Sample, DVector<f64>);

    fn at(&mut self, share: f64) -> Option<(Merit, Self::Point)> {
        self.sqp.trial(self.step * share)
    }

    fn corrected(&mut self, (missed, step): &Self::Point) -> Option<(Merit, Self::Point)> {
        let bent = self.sqp.minimum(self.model, &(&missed.rows - self.sqp.here.jacobian.times(step)))?.step;
        is_correction(&bent, step).then(|| self.sqp.trial(bent))?
    }
}

impl Subproblem for Sqp<'_> {
    fn program(&self) -> &Program<'_> {
        &self.program
    }

    fn here(&self) -> &Expansion {
        &self.here
    }

    fn slopes(&self) -> DVector<f64> {
        let slopes = &self.here.gradient + self.here.jacobian.transposed_times(&self.multipliers());
        self.latest.iter().fold(slopes, |slopes, latest| {
            slopes + latest.multipliers.rows(self.program.rows(), self.program.unknowns())
        })
    }

    fn advance(&mut self) -> Result<(), Halt> {
        if self.latest.is_none() {
            // A first model, with no curvature but the damping, gives multipliers for the true one.
            let side = self.program.unknowns();
            let plain = Model {
                root: DMatrix::from_diagonal_element(side, side, self.damping.sqrt().recip()),
                gradient: self.here.gradient.clone(),
            };
            self.latest = Some(self.minimum(&plain, &self.here.at.rows).ok_or(Halt::Blocked)?);
            self.latest.iter_mut().filter(|it| it.multipliers.amax() > 1e3).for_each(|it| it.multipliers.fill(0.0));
        }
        let model = self.model()?;
        let mut minimum = self.minimum(&model, &self.here.at.rows).ok_or(Halt::Blocked)?;
        let merit = Merit { violation: violation(&self.program, &self.here.at), value: self.here.at.value };
        let length = minimum.step.zip_map(&self.here.at.x, |step, x| step / (1.0 + x.abs())).amax();
        let before =
            self.latest.replace(minimum.clone()).map_or_else(|| minimum.multipliers.clone(), |it| it.multipliers);
        let error = merit.violation.max((length * self.damping.max(1.0)).min(self.slopes().amax().max(1e-5 * length)));
        self.acceptable_steps = if error <= ACCEPTABLE.0 { self.acceptable_steps + 1 } else { 0 };
        if error <= TOLERANCE || self.acceptable_steps > ACCEPTABLE.1 {
            return Err(Halt::Converged);
        }
        let (slope, longest) = (self.here.gradient.dot(&minimum.step), (10.0 / length).min(1.0));
        let mut filter = std::mem::replace(&mut self.filter, Filter::new(0.0));
        let found = filter.search(merit, slope, longest, &mut Search { sqp: self, model: &model, step: &minimum.step });
        self.filter = filter;
        let Some(((at, _), share)) = found else {
            return Err(if error <= ACCEPTABLE.0 { Halt::Converged } else { Halt::Blocked });
        };
        self.here = self.program.expand(at).ok_or(Halt::Blocked)?;
        self.damping = if share == 1.0 {
            (0.1 * self.damping).max(LEAST_DAMPING / minimum.step.amax().clamp(1.0, 1e6))
        } else {
            (self.damping.max(1e-5) / share).min(1e6)
        };
        minimum.multipliers = before.lerp(&minimum.multipliers, share);
        self.latest = Some(minimum);
        Ok(())
    }

    fn restart(&mut self, x: DVector<f64>) -> bool {
        Self::new(self.program.clone(), x, Distance::Far)
            .map(|fresh| *self = Self { is_convex: false, ..fresh })
            .is_some()
    }

    fn estimate(&self) -> Estimate {
        let Estimate { mut bounds, mut rows, .. } = Estimate::bare(&self.program, self.here.at.x.clone());
        if let Some(latest) = &self.latest {
            (rows, bounds) = (latest.holds[..rows.len()].to_vec(), latest.holds[rows.len()..].to_vec());
        }
        Estimate::unscaled(&self.program, &self.here.at.x, &self.multipliers(), bounds, rows)
    }

    fn has_been_convex(&self) -> bool {
        self.is_convex
    }
}
