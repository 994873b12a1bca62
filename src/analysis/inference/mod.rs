//! Standard errors, confidence intervals and measures of fit at an optimum.

mod bootstrap;
mod constrained;
mod covariance;
mod estimate;
mod information;
mod notes;
mod options;
mod profile;
mod reference;
mod squares;
mod summary;

use nalgebra::{DMatrix, DVector};

pub use bootstrap::Resamples;
pub use estimate::{End, Estimate, Interval};
pub(super) use information::blocks;
pub use options::{InferenceOptions, IntervalKind};
pub(crate) use profile::Profile;
pub use summary::Summary;

use crate::budget::{Budget, Exhausted};
use crate::error::{Diagnostic, Error, Result};
use crate::kinds::constrained::Constrained;
use crate::limits;
use crate::model::{Fit, Model};
use crate::objective::VectorFunction;
use crate::problem::{Goal, ScaledProblem};
use crate::solve::Solution;
use constrained::ActiveConstraints;
use covariance::{Covariance, Role};
use profile::{BetterPoint, Profiler};
use reference::Reference;
use summary::Counts;

/// Residuals this small beside the data are rounding error.
const EXACT_FIT: f64 = 1e-14;

/// How well the data determine the parameters.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Inference {
    /// One for each parameter, in the order of [`Parameters::names`](crate::Parameters::names).
    pub estimates: Vec<Estimate>,
    /// Each `report` line's name and elements. Their errors and intervals come from the delta method.
    pub reports: Vec<(String, Vec<Estimate>)>,
    /// Measures of the whole fit.
    pub summary: Summary,
    /// Sentences on errors that are absent and intervals that do not close.
    pub notes: Vec<String>,
    /// Reasons to think that the errors mean something else than was wanted.
    pub warnings: Vec<Diagnostic>,
    /// With bootstrap intervals, how the resamples ended.
    pub resamples: Option<Resamples>,
    /// With profile intervals, the curves that they come from.
    pub(crate) profiles: Vec<Profile>,
    pub(crate) options: InferenceOptions,
    /// `None` if no degree of freedom is left to estimate the residual variance.
    covariance: Option<Covariance>,
    reference: Reference,
}

/// Standard errors and intervals at a solution of `model`. An objective that is not a `fit` is read as a
/// log-likelihood, or as its negative if it is minimised, unless [`InferenceOptions::errordef`] gives another scale.
///
/// ```
/// use thalweg::{InferenceOptions, IntervalKind, Model, Options, infer};
///
/// let model = Model::parse("param mean = 1 in (0, inf); fit [2, 5, 3, 6] ~ Poisson(mean)")?;
/// let solution = model.problem()?.solve(&Options::default())?;
/// let inference = infer(&model, &solution, &InferenceOptions::default().intervals(IntervalKind::Profile))?;
/// let mean = inference.estimates[0];
/// assert!((mean.std_error.unwrap() - 1.0).abs() < 1e-8);
/// assert!(mean.interval.is_some_and(|interval| interval.high - 4.0 > 4.0 - interval.low));
/// # Ok::<(), thalweg::Error>(())
/// ```
///
/// # Errors
///
/// Options that do not fit the model, a solution that is no optimum, or more parameters than the limit.
pub fn infer(model: &Model, solution: &Solution, options: &InferenceOptions) -> Result<Inference> {
    infer_within(model, solution, options, &Budget::unlimited())
}

/// As [`infer`]. Once the `budget` is spent, the ends of profile intervals that are not yet found stay unknown.
pub(crate) fn infer_within(
    model: &Model,
    solution: &Solution,
    options: &InferenceOptions,
    budget: &Budget,
) -> Result<Inference> {
    let problem = model.problem()?;
    options.check(model, &problem)?;
    if solution.point.len() != problem.parameters.len() || matches!(problem.goal, Goal::Root(_)) {
        return Err(Error::new("the solution belongs to another model"));
    }
    if !solution.status.is_answer() {
        return Err(Error::new(format!("the status is `{}`, so there is no optimum to judge", solution.status)));
    }
    limits::INFERRED_PARAMETERS.check(solution.point.len() as f64)?;
    let options = &options.for_model(model);
    let mut inference = problem.with_scaled(&solution.parameters, budget, |problem| {
        inference_of(&Study { model, solution, options, problem })
    })?;
    if options.intervals == Some(IntervalKind::Bootstrap) {
        inference.add_bootstrap(bootstrap::bootstrap(model, problem, solution, options, budget)?, solution);
    }
    Ok(inference)
}

fn inference_of(study: &Study) -> Result<Inference> {
    let Study { model, solution, options, .. } = *study;
    let mut roles = study.roles();
    let (mut covariance, mut summary) = study.information(&mut roles)?;
    summary.r_squared = summary::r_squared(model, solution);
    let (variance, reference) = match summary.degrees_of_freedom.filter(|_| !options.absolute_weights) {
        Some(spare) if spare > 0 => (Some(solution.objective / spare as f64), Reference::Student(spare)),
        Some(_) => (None, Reference::Normal),
        None => (Some(options.dispersion()), Reference::Normal),
    };
    if options.sandwich {
        covariance.sandwich(&study.meat(&roles, &covariance)?, study.problem.budget);
    } else {
        covariance.root *= variance.unwrap_or(1.0).sqrt();
    }
    // Factors that were cut short are of no use.
    if let Some(limit) = study.problem.budget.exhausted() {
        return Err(Error::new(if limit == Exhausted::Time { "out of time; raise --max-time" } else { "interrupted" }));
    }
    let (estimates, reports, notes, profiles) = Default::default();
    let covariance = variance.map(|_| covariance);
    let is_scale_assumed = options.errordef.is_none() && !options.sandwich;
    let warnings = is_scale_assumed.then(|| squares::on_sum_of_squares(model)).flatten().into_iter().collect();
    let mut inference = Inference {
        estimates,
        reports,
        summary,
        notes,
        warnings,
        resamples: None,
        profiles,
        options: options.clone(),
        covariance,
        reference,
    };
    inference.add_estimates(study);
    let is_exact = study.is_exact_fit();
    inference.notes = match variance {
        Some(_) => notes::on_errors(&inference.estimates, solution, &roles, is_exact),
        None => vec![notes::NO_FREEDOM.into()],
    };
    inference.notes.extend(study.active_constraints().iter().flat_map(|active| active.notes(&roles)));
    if let Some(variance) = variance.filter(|_| options.intervals == Some(IntervalKind::Profile) && !is_exact) {
        inference.add_profiles(study, &roles, variance);
    }
    inference.notes.extend(notes::on_intervals(&inference.estimates, solution));
    Ok(inference)
}

/// A model at its optimum.
struct Study<'a> {
    model: &'a Model,
    solution: &'a Solution,
    options: &'a InferenceOptions,
    problem: ScaledProblem<'a>,
}

impl Study<'_> {
    fn roles(&self) -> Vec<Role> {
        let Solution { parameters, unpinned, at_bound, on_corner, .. } = self.solution;
        let role = |index: usize| match () {
            _ if parameters.bounds[index].is_fixed() => Role::Fixed,
            _ if unpinned.contains(&index) => Role::Unpinned,
            _ if at_bound.contains(&index) => Role::Held,
            // At the knot of a broken line, the slopes of one side still show how the other parameters depend on it.
            _ if on_corner.contains(&index) && self.residuals().is_some() => Role::Unpinned,
            _ if on_corner.contains(&index) => Role::Held,
            _ => Role::Free,
        };
        (0..parameters.len()).map(role).collect()
    }

    /// The weighted residuals of a least-squares `fit`. A robust one is treated as any other sum of terms.
    fn residuals(&self) -> Option<&dyn VectorFunction> {
        self.problem.residuals.filter(|_| self.model.fit().is_some() && self.model.loss().is_none())
    }

    fn active_constraints(&self) -> Option<ActiveConstraints<'_>> {
        ActiveConstraints::of(&self.problem, self.solution)
    }

    fn weights(&self) -> Option<DVector<f64>> {
        match self.model.fit()? {
            Fit::LeastSquares { weights, .. } => Some(weights.as_ref()?.function.values(&self.solution.point)),
            Fit::Likelihood { .. } => None,
        }
    }

    /// The inverse of the information, before any scaling by the residuals.
    fn information(&self, roles: &mut [Role]) -> Result<(Covariance, Summary)> {
        let Solution { point, objective, .. } = self.solution;
        let held = |roles: &[Role]| roles.iter().filter(|&&role| role == Role::Held).count();
        let constrained = self.active_constraints().map(|active| active.covariance(self.residuals(), roles));
        if let Some(residuals) = self.residuals() {
            let covariance = constrained
                .unwrap_or_else(|| information::of_residuals(residuals, point, roles, self.problem.budget))?;
            let counts = Counts { rank: covariance.rank, held: held(roles) };
            let (rows, are_absolute) = (residuals.rows(), self.options.absolute_weights);
            return Ok((covariance, Summary::of_least_squares(*objective, counts, rows, self.weights(), are_absolute)));
        }
        let is_robust = self.model.loss().is_some();
        let dispersion =
            if is_robust { objective / self.model.rows().unwrap_or(1) as f64 } else { self.options.dispersion() };
        let covariance =
            constrained.unwrap_or_else(|| information::observed(&self.problem, dispersion, point, roles))?;
        let counts = Counts { rank: covariance.rank, held: held(roles) };
        let rows = self.model.rows().or_else(|| Some(self.model.terms()?.function.rows()));
        let multiple = -self.problem.sense.sign() * if self.model.fit().is_some() { 1.0 } else { dispersion };
        Ok((covariance, Summary::of_likelihood(if is_robust { f64::NAN } else { objective / multiple }, counts, rows)))
    }

    fn meat(&self, roles: &[Role], bread: &Covariance) -> Result<DMatrix<f64>> {
        let x = &self.solution.point;
        let terms = match (self.residuals(), self.model.fit()) {
            (Some(residuals), _) => return information::meat(residuals, true, x, roles, bread, self.problem.budget),
            (_, Some(Fit::Likelihood { terms, .. })) => terms.clone(),
            _ => self.model.terms().ok_or_else(|| Error::new("the objective is not one sum"))?,
        };
        // The scores sum to zero, so with no more of them than parameters some combination would seem to have no error.
        if terms.function.rows() <= bread.rank {
            return Err(Error::new("sandwich errors need more rows than parameters"));
        }
        information::meat(terms.function.as_ref(), false, x, roles, bread, self.problem.budget)
    }

    /// Whether the errors rest on residuals that are nothing but rounding.
    fn is_exact_fit(&self) -> bool {
        let Some(Fit::LeastSquares { response, .. }) = self.model.fit() else { return false };
        let mut sizes = response.function.values(&self.solution.point);
        self.weights().inspect(|weights| sizes.zip_apply(weights, |size, weight| *size *= weight.sqrt()));
        !self.options.absolute_weights && self.solution.objective.sqrt() <= EXACT_FIT * sizes.norm()
    }
}

impl Inference {
    /// The covariance of two parameters; `None` if either has no standard error.
    pub fn covariance(&self, first: usize, second: usize) -> Option<f64> {
        Some(self.correlation(first, second)? * self.std_error(first)? * self.std_error(second)?)
    }

    /// The correlation of two parameters; `None` if either has no standard error, or one of zero.
    pub fn correlation(&self, first: usize, second: usize) -> Option<f64> {
        let root = &self.covariance.as_ref()?.root;
        let unit =
            |index: usize| self.std_error(index).filter(|&error| error > 0.0).map(|error| root.row(index) / error);
        let cosine = unit(first)?.dot(&unit(second)?);
        Some(if first == second { 1.0 } else { cosine.clamp(-1.0, 1.0) })
    }

    fn std_error(&self, index: usize) -> Option<f64> {
        self.estimates.get(index)?.std_error
    }

    /// The standard error of a function of the parameters that has this gradient, if the data determine it.
    pub(crate) fn delta_error(&self, gradient: &[f64]) -> Option<f64> {
        self.covariance.as_ref()?.error(&DVector::from_column_slice(gradient))
    }

    /// How many standard errors a Wald interval of this coverage reaches each way.
    pub(crate) fn quantile(&self, level: f64) -> f64 {
        self.reference.quantile(level)
    }

    /// For least squares, the standard deviation of a new observation of weight 1.
    pub(crate) fn scatter(&self) -> Option<f64> {
        if self.options.absolute_weights { Some(1.0) } else { self.summary.residual_std_error }
    }

    fn add_bootstrap(&mut self, found: bootstrap::Bootstrap, solution: &Solution) {
        let reports = self.reports.iter_mut().flat_map(|(_, elements)| elements);
        for (place, (estimate, interval)) in self.estimates.iter_mut().chain(reports).zip(found.intervals).enumerate() {
            // Where the optimum is flat, a report without an error is as arbitrary in every resample.
            let is_known = solution
                .parameters
                .bounds
                .get(place)
                .map_or(solution.unpinned.is_empty() || estimate.std_error.is_some(), |bounds| !bounds.is_fixed());
            estimate.interval = interval.filter(|_| is_known);
        }
        self.notes.extend(found.notes);
        self.resamples = Some(found.resamples);
    }

    /// `t` or `z`.
    pub(crate) fn statistic_name(&self) -> &'static str {
        if self.reference == Reference::Normal { "z" } else { "t" }
    }

    fn add_estimates(&mut self, study: &Study) {
        let (x, reference) = (&study.solution.point, self.reference);
        let quantile = self
            .options
            .intervals
            .filter(|&kind| kind != IntervalKind::Bootstrap)
            .map(|_| self.quantile(self.options.level));
        let error = |index: usize| self.covariance.as_ref()?.parameter_error(index);
        self.estimates = (0..x.len()).map(|index| Estimate::new(x[index], error(index), reference, quantile)).collect();
        for (name, report) in study.model.reports() {
            let mut elements = Vec::new();
            for (values, jacobian) in information::blocks(report.function.as_ref(), x) {
                let gradients = jacobian.transpose();
                let errors = gradients.as_slice().chunks(x.len()).map(|gradient| self.delta_error(gradient));
                elements.extend(
                    values.iter().zip(errors).map(|(&value, error)| Estimate::new(value, error, reference, quantile)),
                );
            }
            self.reports.push((name.clone(), elements));
        }
    }

    /// Replaces the parameters' Wald intervals. `variance` is what the information was scaled by.
    fn add_profiles(&mut self, study: &Study, roles: &[Role], variance: f64) {
        let Solution { point, parameters, objective, on_corner, unpinned, .. } = study.solution;
        let profiler = Profiler {
            problem: &study.problem,
            constrained: study
                .problem
                .constraints
                .filter(|it| !it.rows.is_empty())
                .map(|_| Constrained::new(&study.problem)),
            optimum: point,
            least: study.problem.sense.sign() * objective,
            unit_rise: if study.residuals().is_some() { variance } else { 0.5 * variance },
            cutoff: self.quantile(self.options.level),
        };
        let may_go_slack = study.active_constraints().is_some_and(|active| active.has_inequality());
        for (index, &role) in roles.iter().enumerate() {
            let tangent = match (self.std_error(index), &self.covariance) {
                (Some(error), Some(covariance)) => &covariance.root * (covariance.root.row(index).transpose() / error),
                _ if role == Role::Held || (on_corner.contains(&index) && !unpinned.contains(&index)) => {
                    profiler.tangent_without_error(index)
                }
                // An inequality that determines it may go slack.
                _ if role == Role::Fixed && may_go_slack && !parameters.bounds[index].is_fixed() => {
                    profiler.tangent_without_error(index)
                }
                _ => continue,
            };
            match profiler.profile(index, &tangent) {
                Ok((interval, profile)) => {
                    self.estimates[index].interval = Some(interval);
                    self.profiles.push(profile);
                }
                Err(BetterPoint(value)) => {
                    self.estimates.iter_mut().for_each(|estimate| estimate.interval = None);
                    self.profiles.clear();
                    return self.notes.push(notes::on_better_point(&parameters.name(index), value));
                }
            }
        }
    }
}
