//! A separate solve for each value of a column.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use rayon::iter::Either;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::report::Report;
use super::solve::{Solve, Solved};
use super::watcher::{UNWATCHED, Watcher};
use crate::analysis::{Fitted, Inference, NewRows, Predictions, cell_text};
use crate::error::{Diagnostic, Error, Result};
use crate::model::{Model, Partition};
use crate::report::groups::{GroupTable, Row};
use crate::report::{Style, Tone, csv_field, fitted_csv, json, listed, number, plain, predictions};
use crate::solve::Solution;
use crate::status::Status;

/// The predictions of more groups than this are left to `--predictions` and `--json`.
const MOST_PREDICTED: usize = 12;
/// So many different warnings are shown.
const MOST_WARNINGS: usize = 8;

/// What [`Solve::run_by`] found for one value of the column.
#[non_exhaustive]
pub struct Group {
    /// The value, as text.
    pub name: String,
    /// Where the search ended, or why there was none.
    pub solution: Result<Solution>,
    /// As [`Solved::inference`].
    pub inference: Option<Inference>,
    /// As [`Solved::fitted`].
    pub fitted: Option<Fitted>,
    /// As [`Solved::predictions`].
    pub predictions: Option<Predictions>,
    row: Row,
    json: Value,
    warnings: Vec<Diagnostic>,
}

/// All that [`Solve::run_by`] found.
#[non_exhaustive]
pub struct Grouped<'a> {
    /// In the order of the levels.
    pub groups: Vec<Group>,
    model: &'a Model,
    header: String,
    is_numeric: bool,
    level: f64,
    warning: Option<Diagnostic>,
    /// The groups of which `where` leaves no row.
    passed_over: Vec<String>,
    seconds: f64,
}

impl Solve {
    /// Solves `model` on the rows of each distinct value of `column`, in parallel. A group that fails spoils no other.
    ///
    /// # Errors
    ///
    /// No such column, or a mistake that keeps every group from being solved.
    pub fn run_by<'a>(&self, model: &'a Model, column: &str) -> Result<Grouped<'a>> {
        self.run_by_with(model, column, UNWATCHED)
    }

    /// As [`run_by`](Self::run_by). Once interrupted or out of time, it begins no further group.
    pub fn run_by_with<'a>(&self, model: &'a Model, column: &str, watcher: &dyn Watcher) -> Result<Grouped<'a>> {
        let (began, partition) = (Instant::now(), model.partition(column)?);
        let new = self.predict.as_ref().map(|new| new.open(model)).transpose()?;
        let shares = new.as_ref().map(|new| shares(new, &partition)).transpose()?.flatten();
        let (count, done) = (partition.levels.len(), AtomicUsize::new(0));
        let solve = |place: usize| {
            let (name, mut settings) = (partition.levels[place].clone(), self.clone());
            settings.options.max_time = self
                .options
                .max_time
                .map(|most| if most > 0.0 { (most - began.elapsed().as_secs_f64()).max(0.0) } else { most });
            if watcher.is_interrupted() || (place > 0 && settings.options.max_time == Some(0.0)) {
                return Group::unsolved(
                    name,
                    Status::Limit.name(),
                    Error::new("the work was stopped before this group"),
                );
            }
            let rows = shares.as_ref().map(|(column, rows)| (*column, &rows[place][..]));
            let group = partition.model(place).and_then(|own| {
                let solved = settings.solve(&own, new.as_ref().map(|new| (new, rows)), &|| watcher.is_interrupted())?;
                Ok(Group::solved(name.clone(), &own, solved))
            });
            watcher.counted(done.fetch_add(1, Relaxed) + 1, count, "groups");
            group.unwrap_or_else(|error| Group::unsolved(name, FAILED, error))
        };
        let groups = (0..count).into_par_iter().map(solve).zip(&partition.is_passed_over);
        let (groups, passed_over): (Vec<Group>, Vec<String>) = groups.partition_map(|(group, &is_passed_over)| {
            if is_passed_over && group.row.status == FAILED { Either::Right(group.name) } else { Either::Left(group) }
        });
        if let (Err(error), true) = (&groups[0].solution, groups.iter().all(|group| group.row.status == FAILED)) {
            return Err(error.clone());
        }
        let Partition { header, is_numeric, warning, .. } = partition;
        Ok(Grouped {
            groups,
            model,
            header,
            is_numeric,
            level: self.inference.level,
            warning,
            passed_over,
            seconds: began.elapsed().as_secs_f64(),
        })
    }
}

/// The status of a group whose rows the model cannot be put to.
const FAILED: &str = "error";

/// If new data have the column that parts the groups: its place, and their rows for each group.
fn shares(new: &NewRows, partition: &Partition) -> Result<Option<(usize, Vec<Vec<usize>>)>> {
    let Some(place) = new.find(&partition.header) else { return Ok(None) };
    let (column, mut rows) = (new.column(place)?, vec![Vec::new(); partition.levels.len()]);
    let groups: rustc_hash::FxHashMap<&String, usize> = partition.levels.iter().zip(0..).collect();
    for row in 0..column.values.len() {
        let text = cell_text(&column, row);
        let Some(&group) = groups.get(&text) else {
            let error = Error::new(format!(
                "`{}` has the new level \"{text}\" in row {} of the new data",
                partition.header,
                row + 1
            ));
            return Err(error.help(format!("the groups are {}", listed(&partition.levels))));
        };
        rows[group].push(row);
    }
    Ok(Some((place, rows)))
}

impl Group {
    fn solved(name: String, model: &Model, solved: Solved) -> Self {
        let report = solved.report();
        let warnings: Vec<Diagnostic> = report.warnings().cloned().collect();
        let json = json::with_warnings((report.object)(), warnings.iter().map(Diagnostic::to_string).collect());
        drop(report);
        let Solved { solution, inference, fitted, predictions, .. } = solved;
        let row = Row { group: name.clone(), ..Row::new(model, &solution, inference.as_ref()) };
        Self { name, solution: Ok(solution), inference, fitted, predictions, row, json, warnings }
    }

    fn unsolved(name: String, status: &str, error: Error) -> Self {
        let json = json!({ "status": status, "message": error.to_string(), "objective": null, "params": null });
        let row = Row {
            group: name.clone(),
            status: status.to_owned(),
            remarks: vec![format!("{error}.")],
            ..Row::default()
        };
        Self {
            name,
            solution: Err(error),
            inference: None,
            fitted: None,
            predictions: None,
            row,
            json,
            warnings: Vec::new(),
        }
    }
}

impl Grouped<'_> {
    fn table(&self) -> GroupTable<'_> {
        let rows = self.groups.iter().map(|group| &group.row).collect();
        GroupTable { column: Some((&self.header, self.is_numeric)), rows, level: self.level }
    }

    /// The result as text and as JSON. It is an answer if every group has one.
    pub fn report(&self) -> Report<'_> {
        Report::new(self.model, self, |all, style| all.text(style), |all| all.json())
            .answer_if(self.groups.iter().all(|group| group.row.is_answer))
            .with_warnings(self.warnings())
    }

    /// Each different warning once, with the groups that it is about.
    fn warnings(&self) -> Vec<Diagnostic> {
        let mut found: Vec<(&Diagnostic, Vec<&str>)> = Vec::new();
        for (group, warning) in
            self.groups.iter().flat_map(|group| group.warnings.iter().map(move |warning| (group, warning)))
        {
            match found.iter().position(|(earlier, _)| *earlier == warning) {
                Some(at) => found[at].1.push(&group.name),
                None if found.len() < MOST_WARNINGS => found.push((warning, vec![&group.name])),
                None => {}
            }
        }
        let named = found.into_iter().map(|(warning, groups)| match groups.len() == self.groups.len() {
            true => warning.clone(),
            false => Diagnostic::new(format!("for {} {}: {warning}", self.header, listed(&groups))),
        });
        self.warning.iter().cloned().chain(named).collect()
    }

    fn text(&self, style: Style) -> String {
        let mut text = self.table().text(crate::report::short_objective_name(self.model), style);
        let predicted = || {
            self.groups.iter().filter_map(|group| {
                Some((&group.name, group.predictions.as_ref().filter(|own| !own.values.is_empty())?))
            })
        };
        for (name, own) in predicted().take(MOST_PREDICTED) {
            let heading = style.paint(Tone::Strong, &plain(&format!("{} = {name}", self.header)));
            text += &format!("\n{heading}\n{}", predictions::text(own, self.level, style));
        }
        if predicted().count() > MOST_PREDICTED {
            text += &style.aside("--predictions FILE writes those of every group.");
        }
        let time = format!("Solved each group of {} on its own, in {}.", self.header, number::seconds(self.seconds));
        let passed_over =
            (!self.passed_over.is_empty()).then(|| format!("`where` leaves no row of {}.", listed(&self.passed_over)));
        let notes = self.model.notes_on_names().into_iter().chain(passed_over).chain([time]);
        text + "\n" + &notes.map(|note| style.aside(&plain(&note))).collect::<String>()
    }

    fn json(&self) -> Value {
        let entry = |group: &Group| {
            let number = group.name.parse::<i64>().map(Value::from).or(group.name.parse().map(json::number));
            let mut entry = json!({ "group": number.ok().filter(|_| self.is_numeric).unwrap_or_else(|| group.name.clone().into()) });
            group.json.as_object().into_iter().flatten().for_each(|(key, value)| entry[key] = value.clone());
            entry
        };
        let (load, compile) = self.model.seconds();
        let mut object = json!({ "by": self.header, "groups": null, "seconds": { "load": load, "compile": compile, "solve": self.seconds } });
        object["groups"] = self.groups.iter().map(entry).collect();
        object
    }

    /// A line for each group, with its estimates and their errors, as CSV.
    pub fn estimates_csv(&self) -> String {
        self.table().csv()
    }

    /// Each row's fitted value and residual as CSV, after its group, if they were asked for.
    pub fn fitted_csv(&self) -> Option<String> {
        self.stacked(|group| group.fitted.as_ref().map(fitted_csv))
    }

    /// The predictions as CSV, after their groups, if they were asked for.
    pub fn predictions_csv(&self) -> Option<String> {
        self.stacked(|group| group.predictions.as_ref().map(predictions::csv))
    }

    fn stacked(&self, table: impl Fn(&Group) -> Option<String>) -> Option<String> {
        let mut text: Option<String> = None;
        for (group, table) in self.groups.iter().filter_map(|group| Some((group, table(group)?))) {
            let (header, lines) = table.split_once('\n')?;
            let name = if self.is_numeric { group.name.clone() } else { csv_field(&group.name) };
            let text = text.get_or_insert_with(|| format!("{},{header}\n", csv_field(&self.header)));
            text.extend(lines.lines().map(|line| format!("{name},{line}\n")));
        }
        text
    }
}
