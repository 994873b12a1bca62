//! The estimates of several groups in one table, as text and as CSV.

use rustc_hash::FxHashMap;

use super::inference::{end_text, p_value};
use super::number::{self, exact, significant};
use super::parameters::ends;
use super::{Align, Style, Table, Tone, counted, csv_field, plain};
use crate::analysis::{Estimate, Inference};
use crate::model::{Model, Shape};
use crate::solve::Solution;

/// A longer table loses its middle, and a wider one gets a line for each estimate.
const MOST_GROUPS: usize = 60;
const MOST_ACROSS: usize = 4;
/// Of the groups that have something to explain, so many get a sentence.
const MOST_EXPLAINED: usize = 8;

/// What the table shows of one solve.
#[derive(Default)]
pub(crate) struct Row {
    pub group: String,
    pub status: String,
    pub is_answer: bool,
    /// Why there is no answer, or what the user should know of it.
    pub remarks: Vec<String>,
    pub rows: Option<usize>,
    pub objective: Option<f64>,
    pub r_squared: Option<f64>,
    /// The parameters, then the reports.
    pub estimates: Vec<(String, Estimate)>,
}

impl Row {
    pub fn new(model: &Model, solution: &Solution, inference: Option<&Inference>) -> Self {
        let Solution { parameters, point, status, .. } = solution;
        let estimate = |index: usize| {
            let declaration = parameters.declaration_of(index);
            // Groups may have different levels, so those name the elements.
            let name = declaration
                .levels
                .as_ref()
                .map(|levels| format!("{}[{}]", declaration.name, levels[index - declaration.offset]));
            (
                name.unwrap_or_else(|| parameters.name(index)),
                inference.map_or(Estimate::bare(point[index]), |own| own.estimates[index]),
            )
        };
        let mut estimates: Vec<(String, Estimate)> = (0..point.len()).map(estimate).collect();
        for (place, (name, report)) in model.reports().iter().enumerate() {
            let is_taken = parameters.declarations.iter().any(|declaration| declaration.name == *name);
            let name = if is_taken { format!("report {name}") } else { name.clone() };
            for (at, &value) in report.function.values(point).iter().enumerate() {
                let name = if report.shape == Shape::Scalar { name.clone() } else { format!("{name}[{}]", at + 1) };
                estimates.push((name, inference.map_or(Estimate::bare(value), |own| own.reports[place].1[at])));
            }
        }
        let is_plain = matches!(status.name(), "optimum" | "root");
        let notes = inference.iter().flat_map(|inference| inference.notes.clone());
        Self {
            group: String::new(),
            status: status.name().to_owned(),
            is_answer: status.is_answer(),
            remarks: (!is_plain).then(|| solution.message.clone()).into_iter().chain(notes).collect(),
            rows: model.rows(),
            objective: Some(solution.objective),
            r_squared: inference.and_then(|inference| inference.summary.r_squared),
            estimates,
        }
    }
}

pub(crate) struct GroupTable<'a> {
    /// The column that parts the rows, and whether it holds numbers.
    pub column: Option<(&'a str, bool)>,
    pub rows: Vec<&'a Row>,
    pub level: f64,
}

impl GroupTable<'_> {
    /// Every name that some row has, and each row's estimates in that order.
    fn aligned(&self) -> (Vec<&str>, Vec<Vec<Option<Estimate>>>) {
        let (mut names, mut places) = (Vec::new(), FxHashMap::default());
        for (name, _) in self.rows.iter().flat_map(|row| &row.estimates) {
            places.entry(name).or_insert_with(|| {
                names.push(name.as_str());
                names.len() - 1
            });
        }
        let cells = |row: &&Row| {
            let mut cells = vec![None; names.len()];
            row.estimates.iter().for_each(|(name, estimate)| cells[places[name]] = Some(*estimate));
            cells
        };
        let cells = self.rows.iter().map(cells).collect();
        (names, cells)
    }

    fn has_intervals(&self) -> bool {
        self.rows.iter().flat_map(|row| &row.estimates).any(|(_, estimate)| estimate.interval.is_some())
    }

    /// `objective` heads that column.
    pub fn text(&self, objective: &str, style: Style) -> String {
        let (count, failed) = (self.rows.len(), self.rows.iter().filter(|row| !row.is_answer).count());
        let verdict = match failed {
            0 if count == 1 => style.paint(Tone::Good, "The one group has an answer."),
            0 if count == 2 => style.paint(Tone::Good, "Both groups have an answer."),
            0 => style.paint(Tone::Good, &format!("All {} have an answer.", counted(count, "group"))),
            _ => style.paint(Tone::Bad, &format!("No answer for {failed} of {}.", counted(count, "group"))),
        };
        let (names, cells) = self.aligned();
        let is_wide = names.len() <= MOST_ACROSS && !self.has_intervals();
        // Each line is a group, and in the long form one of its estimates.
        let own_lines = |at: usize| {
            let estimates: Vec<_> = (0..names.len())
                .filter(|&name| !is_wide && self.rows[at].is_answer && cells[at][name].is_some())
                .map(Some)
                .collect();
            (if estimates.is_empty() { vec![None] } else { ends(estimates, MOST_GROUPS) })
                .into_iter()
                .enumerate()
                .map(move |(line, name)| (at, name, line == 0))
        };
        let shown = ends((0..count).collect(), MOST_GROUPS);
        let lines: Vec<(usize, Option<usize>, bool)> = shown.iter().copied().flat_map(own_lines).collect();
        let once = |cell: &dyn Fn(&Row) -> Option<String>| -> Vec<String> {
            lines
                .iter()
                .map(|&(at, _, is_first)| cell(self.rows[at]).filter(|_| is_first).unwrap_or_default())
                .collect()
        };
        let mut table = Table::default()
            .column(&plain(self.column.map_or("", |(name, _)| name)), Align::Left, once(&|row| Some(plain(&row.group))))
            .column("rows", Align::Right, once(&|row| Some(row.rows?.to_string())));
        let picked = |name: Option<usize>| -> Vec<Option<Estimate>> {
            lines.iter().map(|&(at, own, _)| cells[at][name.or(own)?].filter(|_| self.rows[at].is_answer)).collect()
        };
        let with_estimates = |table: Table, header: &str, estimates: &[Option<Estimate>]| {
            let values = estimates.iter().map(|own| own.map(|own| number::short(own.value)).unwrap_or_default());
            let errors = estimates
                .iter()
                .map(|own| own.and_then(|own| own.std_error).map(|error| significant(error, 4)).unwrap_or_default());
            table.column(header, Align::Point, values).column("std. error", Align::Point, errors)
        };
        if is_wide {
            table = names
                .iter()
                .enumerate()
                .fold(table, |table, (at, name)| with_estimates(table, &plain(name), &picked(Some(at))));
        } else {
            let estimates = picked(None);
            table = table.column(
                "parameter",
                Align::Left,
                lines.iter().map(|line| line.1.map(|name| plain(names[name])).unwrap_or_default()),
            );
            let p_values = estimates.iter().map(|own| own.and_then(|own| own.p_value).map(p_value).unwrap_or_default());
            table = with_estimates(table, "estimate", &estimates).column("p-value", Align::Right, p_values);
            for (side, sign) in [(0, -1.0), (1, 1.0)] {
                let ends = estimates.iter().map(|own| own.and_then(|own| own.interval).map(|own| [own.low, own.high]));
                let header = format!("{} %", significant(50.0 + sign * 50.0 * self.level, 6));
                table = table.column(
                    &header,
                    Align::Point,
                    ends.map(|ends| ends.map(|ends| end_text(ends[side], ends)).unwrap_or_default()),
                );
            }
        }
        let status =
            |row: &Row| (!matches!(&*row.status, "optimum" | "root")).then(|| style.paint(Tone::Doubtful, &row.status));
        table = table
            .column(objective, Align::Point, once(&|row| row.objective.filter(|_| row.is_answer).map(number::short)))
            .column("R²", Align::Point, once(&|row| row.r_squared.map(number::near_one)))
            .column("", Align::Left, once(&status));
        (1..lines.len())
            .find(|&line| lines[line].0 > lines[line - 1].0 + 1)
            .into_iter()
            .for_each(|line| table.gap(line));
        let more = (shown.len() < count)
            .then(|| style.aside(&format!("--estimates FILE writes all {}.", counted(count, "group"))));
        let sections =
            [style.paragraph(&verdict), table.render(style) + &more.unwrap_or_default(), self.remarks(style)];
        sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// Groups with the same remarks share a paragraph. Those without an answer come first.
    fn remarks(&self, style: Style) -> String {
        let mut rows: Vec<&&Row> = self.rows.iter().filter(|row| !row.remarks.is_empty()).collect();
        rows.sort_by_key(|row| row.is_answer);
        let (mut alike, mut others): (Vec<(&[String], Vec<&str>)>, _) = (Vec::new(), 0);
        for row in rows {
            match alike.iter().position(|(remarks, _)| *remarks == row.remarks) {
                Some(at) => alike[at].1.push(&row.group),
                None if alike.len() < MOST_EXPLAINED => alike.push((&row.remarks, vec![&row.group])),
                None => others += 1,
            }
        }
        let paragraph = |(remarks, groups): &(&[String], Vec<&str>)| {
            style.paragraph(&format!("{}: {}", super::listed(groups), plain(&remarks.join(" "))))
        };
        let rest =
            (others > 0).then(|| style.aside(&format!("--json has the remarks on {}.", counted(others, "more group"))));
        alike.iter().map(paragraph).chain(rest).collect()
    }

    /// One line for each group. A group without an answer has its status and no estimates.
    pub fn csv(&self) -> String {
        let ((names, cells), has_intervals) = (self.aligned(), self.has_intervals());
        let has_errors = cells.iter().flatten().flatten().any(|estimate| estimate.std_error.is_some());
        let has_r_squared = self.rows.iter().any(|row| row.r_squared.is_some());
        let parts = [("", true), ("_std_error", has_errors), ("_low", has_intervals), ("_high", has_intervals)];
        let mut header: Vec<String> = self.column.iter().map(|(name, _)| csv_field(name)).collect();
        header.extend(
            ["status", "rows", "objective"].into_iter().chain(has_r_squared.then_some("r_squared")).map(String::from),
        );
        header.extend(names.iter().flat_map(|name| {
            parts.iter().filter(|part| part.1).map(move |part| csv_field(&format!("{name}{}", part.0)))
        }));
        let mut text = header.join(",") + "\n";
        for (row, cells) in self.rows.iter().zip(cells) {
            let number = |value: Option<f64>| {
                value.filter(|value| row.is_answer && !value.is_nan()).map(exact).unwrap_or_default()
            };
            let mut line: Vec<String> = self
                .column
                .iter()
                .map(|&(_, is_numeric)| if is_numeric { row.group.clone() } else { csv_field(&row.group) })
                .collect();
            line.extend([
                row.status.clone(),
                row.rows.map(|rows| rows.to_string()).unwrap_or_default(),
                number(row.objective),
            ]);
            line.extend(has_r_squared.then(|| number(row.r_squared)));
            for cell in cells {
                let interval = cell.and_then(|own| own.interval);
                let values = [
                    cell.map(|own| own.value),
                    cell.and_then(|own| own.std_error),
                    interval.map(|own| own.low),
                    interval.map(|own| own.high),
                ];
                line.extend(values.into_iter().zip(parts).filter(|(_, part)| part.1).map(|(value, _)| number(value)));
            }
            text += &(line.join(",") + "\n");
        }
        text
    }
}
