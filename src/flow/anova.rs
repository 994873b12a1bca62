//! Nested models, each tested against the one before.

use super::report::Report;
use super::settings::settings;
use super::watcher::{UNWATCHED, Watcher, solve_watched};
use crate::analysis::anova::{Contender, Criterion, require_comparable, test};
use crate::analysis::{InferenceOptions, Summary, Test, infer_within};
use crate::error::{Diagnostic, Error, Result};
use crate::model::Model;
use crate::report::anova::{AnovaReport, Entry};
use crate::solve::{Options, Solution};

settings! {
    /// `thalweg anova`: tests between nested models of the same rows.
    Anova {
        /// The method and its settings, for every model.
        options: Options,
    }
}

/// All that an [`Anova`] found.
#[non_exhaustive]
pub struct Tested<'a> {
    /// Where each model's search ended.
    pub solutions: Vec<Solution>,
    /// The measures of each fit that has an answer.
    pub summaries: Vec<Option<Summary>>,
    /// For each model after the first, its test against the one before, if both have an answer.
    pub tests: Vec<Option<Test>>,
    models: Vec<(String, &'a Model)>,
    warnings: Vec<Diagnostic>,
}

impl Anova {
    /// Fits each model and tests it against the one before. An objective that is no `fit` is read as a log-likelihood.
    ///
    /// # Errors
    ///
    /// Fewer than two models, or ones that use different rows, weights or criteria. Those are found before any search.
    pub fn run<'a>(&self, models: &[&'a Model]) -> Result<Tested<'a>> {
        self.run_with(models, UNWATCHED)
    }

    /// As [`run`](Self::run). Once interrupted, it ends with the fits so far.
    pub fn run_with<'a>(&self, models: &[&'a Model], watcher: &dyn Watcher) -> Result<Tested<'a>> {
        let name = |(model, place): (&&'a Model, usize)| {
            let is_shared = models.iter().filter(|other| other.name() == model.name()).count() > 1;
            (if is_shared { format!("model {place}") } else { model.name().to_owned() }, *model)
        };
        self.run_named(models.iter().zip(1..).map(name).collect(), Vec::new(), watcher)
    }

    /// The first models may have their `solutions` already.
    pub(crate) fn run_named<'a>(
        &self,
        models: Vec<(String, &'a Model)>,
        mut solutions: Vec<Solution>,
        watcher: &dyn Watcher,
    ) -> Result<Tested<'a>> {
        let problems = models.iter().map(|(_, model)| model.problem()).collect::<Result<Vec<_>>>()?;
        for ((_, model), problem) in models.iter().zip(&problems) {
            InferenceOptions::default().check(model, problem).map_err(|error| model.locate(error))?;
        }
        require_comparable(&models)?;
        let is_cancelled = || watcher.is_interrupted();
        let budget = self.options.budget(&is_cancelled);
        for problem in &problems[solutions.len()..] {
            solutions.push(solve_watched(problem, &self.options, &budget, watcher)?);
        }
        let (mut summaries, mut warnings) = (Vec::new(), Vec::new());
        for ((name, model), solution) in models.iter().zip(&solutions) {
            let about = |text: &str| Error::new(format!("{name}: {text}"));
            let is_new = |own: &&Diagnostic| {
                !models[0].1.warnings().iter().chain(&warnings).any(|seen| seen.message() == own.message())
            };
            let news: Vec<Diagnostic> = model.warnings().iter().filter(is_new).cloned().collect();
            warnings.extend(news.into_iter().chain(solution.warnings.iter().map(|own| about(&own.to_string()))));
            let inference =
                infer_within(model, solution, &InferenceOptions::default(), &crate::budget::Budget::unlimited());
            match &inference {
                Ok(inference) => warnings.extend_from_slice(&inference.warnings),
                Err(_) if !solution.status.is_answer() => {
                    warnings.push(about(&format!("no answer ({}). {}", solution.status, solution.message)))
                }
                Err(error) => warnings.push(about(&error.to_string())),
            }
            summaries.push(inference.ok().map(|inference| inference.summary));
        }
        let contender = |at: usize| {
            let Solution { objective, at_bound, parameters, .. } = &solutions[at];
            let is_on_bound = at_bound.iter().any(|&index| !parameters.bounds[index].is_fixed());
            Some(Contender { name: &models[at].0, objective: *objective, summary: summaries[at]?, is_on_bound })
        };
        let between = |at: usize| {
            let (test, doubt) = test(Criterion::of(models[0].1), [&contender(at - 1)?, &contender(at)?]);
            warnings.extend(doubt);
            Some(test)
        };
        let tests = (1..models.len()).map(between).collect();
        Ok(Tested { solutions, summaries, tests, models, warnings })
    }
}

impl Tested<'_> {
    /// The result as text and as JSON, with its warnings.
    pub fn report(&self) -> Report<'_> {
        let entry = |(at, &(ref name, model)): (usize, &(String, _))| Entry {
            name: name.clone(),
            model,
            solution: &self.solutions[at],
            summary: self.summaries[at],
            test: at.checked_sub(1).and_then(|before| self.tests[before]),
        };
        let report = AnovaReport(self.models.iter().enumerate().map(entry).collect());
        Report::new(self.models[0].1, report, AnovaReport::text, AnovaReport::json)
            .answer_if(self.summaries.iter().all(Option::is_some))
            .with_warnings(self.warnings.clone())
    }
}
