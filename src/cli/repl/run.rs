//! Running the `:` commands.

use std::path::Path;

use clap::{ArgMatches, FromArgMatches, Subcommand};
use serde_json::{Value, json};

use super::answer::answer;
use super::commands::{self, Own, RESUME, StepArgs};
use super::edit::Edit;
use super::highlight::highlight;
use super::state::data_of;
use super::step::Stepping;
use super::{Repl, help, save};
use crate::cli::data;
use crate::cli::data::ReadingArgs;
use crate::cli::source::CommonArgs;
use crate::cli::task::Task;
use crate::cli::usage::{explain, usage_error};
use crate::data::DataOptions;
use crate::error::{Error, Result};
use crate::flow::Anova;
use crate::model::Model;
use crate::objective::Parameters;
use crate::report::number::short;
use crate::report::{SolutionReport, Style, listed, objective_heading, plain, trace};
use crate::solve::Solution;
use crate::status::Status;

impl Repl<'_> {
    /// Runs what follows the colon.
    pub(super) fn run_command(&mut self, line: &str) -> Result<()> {
        let typed = commands::words(line)?;
        let (name, typed) = typed.split_first().map_or(("", &[][..]), |(name, rest)| (name, rest));
        let command = commands::find(&self.definition, name)?;
        let (name, defaults) = (command.get_name().to_owned(), self.state.defaults.words_for(command, typed));
        let options = [&defaults, typed].concat();
        let matches = match self.definition.try_get_matches_from_mut([&name].into_iter().chain(&options)) {
            Ok(matches) => matches,
            Err(usage) => return explain(&usage, self.console).map(drop),
        };
        let own = matches.subcommand_matches(&name).unwrap_or(&matches);
        let result = if Task::has_subcommand(&name) {
            self.run_task(&parsed(&matches)?, own, options)
        } else {
            self.run_own(parsed(&matches)?, own, typed)
        };
        result.map_err(|error| self.state.defaults.explain(error, typed))
    }

    fn run_own(&mut self, command: Own, matches: &ArgMatches, typed: &[String]) -> Result<()> {
        match command {
            Own::Step(args) => self.step(&args, matches, typed),
            Own::Anova { count, json } => {
                self.console.json |= json;
                self.anova(count)
            }
            Own::Show => self.show(),
            Own::Data { file, json, reading } => {
                self.console.json |= json;
                self.describe_data(file.as_deref(), &reading.options()?)
            }
            Own::Set { words } => {
                self.state.defaults.set(&words)?;
                self.report_defaults(!words.is_empty())
            }
            Own::Unset { names } => {
                self.state.defaults.unset(&names)?;
                self.report_defaults(true)
            }
            Own::Drop { names } => {
                let model = Edit::new(&mut self.state, &self.model).remove(&names)?;
                self.adopt(model);
                let goal: Vec<_> = self.state.script.goals().take(1).cloned().collect();
                self.say(
                    &[vec![format!("Dropped {}.", listed(&names))], answer(&goal, &self.state, &self.model)].concat(),
                )
            }
            Own::Load { file } => self.load(Some(&file), None, &ReadingArgs::default()),
            Own::Save { file, force } => {
                let defaults = self.state.defaults.words_for(commands::find(&self.definition, "solve")?, &[]);
                let sentence =
                    save::write(&self.state, self.state.solved_with.as_ref().unwrap_or(&defaults), &file, force)?;
                self.say(&[sentence])
            }
            Own::Undo => self.undo(),
            Own::Reset => {
                self.state.defaults.unset(&[])?;
                self.fits.clear();
                self.clear()?;
                self.say(&["The model is empty. :undo brings it back.".to_owned()])
            }
            Own::Help { topic } => {
                let style = if self.console.json { Style::default() } else { self.console.style() };
                let text = help::text(topic.as_deref(), &commands::definition(), style)?;
                self.console.show(|_| text.clone(), || json!({ "message": text }))
            }
            Own::Quit => {
                self.has_quit = true;
                Ok(())
            }
        }
    }

    fn describe_data(&mut self, file: Option<&Path>, options: &DataOptions) -> Result<()> {
        let mut files: Vec<_> = self.state.script.entries.iter().filter_map(data_of).collect();
        if let Some(file) = file {
            files = vec![files.into_iter().find(|(path, _)| *path == file).unwrap_or((file, DataOptions::new()))];
        } else if files.is_empty() {
            return Err(Error::new("the model has no data").help("name a file, as in `:data wind.csv`"));
        }
        for (path, own) in files {
            data::describe(&data::open(path, &own.overruled_by(options))?, self.console)?;
        }
        Ok(())
    }

    fn report_defaults(&mut self, have_changed: bool) -> Result<()> {
        if have_changed {
            (self.stepping, self.state.solved_with, self.has_changed) = (None, None, true);
        }
        self.say(&[self.state.defaults.describe()])
    }

    /// The model for one command, with its `--start`, `--data` and `--engine`.
    fn model_for(&mut self, common: &CommonArgs, at_current_point: bool) -> Result<Model> {
        self.console.json |= common.json;
        if self.state.script.goals().next().is_none() {
            let advice = "type one first, such as `minimize (x - 2)^2`, `fit y ~ a + b*x` or `solve cos(x) = x`";
            return Err(Error::new("there is no objective yet").help(advice));
        }

        let builder = if at_current_point { self.state.resumed(self.model.parameters()) } else { self.state.builder() };
        self.console.origin = Some(self.state.script.origin());
        let model = common.build(builder)?;
        self.warn_of_news(&model);
        Ok(model)
    }

    fn run_task(&mut self, task: &Task, matches: &ArgMatches, mut options: Vec<String>) -> Result<()> {
        let common: CommonArgs = parsed(matches)?;
        let model = self.model_for(&common, matches!(task, Task::Eval(_)) || matches.get_flag(RESUME))?;
        let console = &mut *self.console;
        let Task::Solve(args) = task else { return common.with_threads(|| task.run(&model, console)).map(drop) };
        let (_, solution) = common.with_threads(|| args.solve(&model, console))?;
        if let Some(solution) = solution {
            self.move_to(&solution.parameters, &solution.point);
            self.remember_fit(model, solution);
        }
        self.has_changed = true;
        options.retain(|word| word != "--resume");
        (self.stepping, self.state.solved_with) = (None, Some(options));
        Ok(())
    }

    /// Solving a model again replaces its fit.
    fn remember_fit(&mut self, model: Model, solution: Solution) {
        const MOST_FITS: usize = 10;
        if solution.status.is_answer() && solution.status != Status::Root {
            self.fits.pop_if(|(last, found)| {
                last.text() == model.text() && found.parameters.bounds == solution.parameters.bounds
            });
            self.fits.push((model, solution));
            self.fits.drain(..self.fits.len().saturating_sub(MOST_FITS));
        }
    }

    fn anova(&mut self, count: usize) -> Result<()> {
        let Some(first) = self.fits.len().checked_sub(count).filter(|_| count >= 2) else {
            let error = Error::new(format!(
                "`:anova` needs {} fits, and {} been solved",
                count.max(2),
                match self.fits.len() {
                    1 => "1 has".to_owned(),
                    all => format!("{all} have"),
                }
            ));
            return Err(error.help("type a `fit` line and `:solve`, then a larger model and `:solve` again"));
        };
        let named = self.fits[first..]
            .iter()
            .zip(1..)
            .map(|((model, solution), place)| ((format!("fit {place}"), model), solution.clone()));
        let (models, solutions) = named.unzip();
        let tested = Anova::default().run_named(models, solutions, &|| false)?;
        self.console.report(&tested.report()).map(drop)
    }

    fn move_to(&mut self, parameters: &Parameters, point: &[f64]) {
        self.state.move_to(parameters, point);
        self.has_changed = true;
    }

    /// Goes on with the run that is waiting, unless other options ask for a new one.
    fn step(&mut self, args: &StepArgs, matches: &ArgMatches, typed: &[String]) -> Result<()> {
        let common: CommonArgs = parsed(matches)?;
        let count = matches.get_raw("count").and_then(|mut raw| raw.next()?.to_str());
        let mut words = typed.to_vec();
        words.retain(|word| word != "--json");
        if let Some(at) =
            [0, words.len().saturating_sub(1)].into_iter().find(|&at| words.get(at).map(|word| &**word) == count)
        {
            words.remove(at);
        }
        self.console.json |= common.json;
        let mut stepping = match self.stepping.take() {
            Some(waiting) if words.is_empty() || words == waiting.words => waiting,
            _ => Stepping::begin(
                self.model_for(&common, matches.get_flag(RESUME))?,
                args.solver.options(),
                common,
                words,
            )?,
        };
        let is_new = !stepping.has_begun();
        let (iterates, solution) = stepping.advance(args.count)?;
        let Stepping { model, problem, .. } = &stepping;
        let report = solution.as_ref().map(|solution| SolutionReport::new(model, problem, solution));
        let text = |style: Style| {
            let table = trace::table(model.parameters(), &iterates, objective_heading(problem)).render(style);
            match &report {
                Some(report) => format!("{table}{}{}", if table.is_empty() { "" } else { "\n" }, report.text(style)),
                None if is_new => table + &style.aside("Type :step for the next iteration, or :step 5 for five."),
                None => table,
            }
        };
        let json = || {
            let mut object = report.as_ref().map_or(json!({}), SolutionReport::json);
            object["trace"] = iterates.iter().map(|at| trace::iterate_json(model.parameters(), at)).collect::<Value>();
            object
        };
        self.console.show(text, json)?;
        if let Some(point) =
            solution.as_ref().map(|solution| &solution.point).or(iterates.last().map(|last| &last.point))
        {
            self.move_to(model.parameters(), point);
        }
        self.stepping = solution.is_none().then_some(stepping);
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        let text = self.state.script.text();
        if text.is_empty() {
            return self.say(&["The model is empty.".to_owned()]);
        }
        let mut lines: String = text.lines().map(|line| plain(&line.replace('\t', "    ")) + "\n").collect();
        let parameters = self.model.parameters();
        if self.state.point(parameters) != parameters.start() {
            let point = self.state.point(parameters).into_iter().enumerate();
            let values: Vec<String> =
                point.map(|(index, x)| format!("{} = {}", parameters.name(index), short(x))).collect();
            lines += &format!("# The current point: {}\n", listed(&values));
        }
        self.console.show(|style| highlight(&lines, None, style), || json!({ "model": text }))
    }
}

fn parsed<T: FromArgMatches>(matches: &ArgMatches) -> Result<T> {
    T::from_arg_matches(matches).map_err(|usage| usage_error(&usage))
}
