//! The result of a solve, as text and as JSON.

use serde_json::{Value, json};

use super::number::{self, DIGITS, short};
use super::parameters::Rows;
use super::{
    Align, Style, Table, Tone, constraints, counted, inference, json, plain, predictions, quantity, search, trace,
};
use crate::analysis::{Accuracy, Estimate, Inference, Predictions, accuracy};
use crate::limits::with_commas;
use crate::model::{Fit, Model, Shape};
use crate::problem::{Goal, Problem};
use crate::solve::Solution;
use crate::status::Status;

const MOST_OPTIMA: usize = 20;
const MOST_OPTIMUM_COLUMNS: usize = 6;

pub(crate) struct SolutionReport<'a> {
    pub model: &'a Model,
    pub problem: &'a Problem,
    pub solution: &'a Solution,
    pub shows_trace: bool,
    pub inference: Option<&'a Inference>,
    /// Whether JSON has `std_errors` even if there is no inference.
    pub wants_errors: bool,
    pub shows_correlations: bool,
    pub predictions: Option<&'a Predictions>,
}

impl<'a> SolutionReport<'a> {
    pub fn new(model: &'a Model, problem: &'a Problem, solution: &'a Solution) -> Self {
        Self {
            model,
            problem,
            solution,
            shows_trace: false,
            inference: None,
            wants_errors: false,
            shows_correlations: false,
            predictions: None,
        }
    }

    pub fn text(&self, style: Style) -> String {
        let accuracy = accuracy(self.problem, self.solution.status, &self.solution.point);
        let sections = [
            if self.shows_trace {
                trace::text(self.solution, objective_heading(self.problem), style)
            } else {
                String::new()
            },
            self.verdict(style),
            self.parameters(&accuracy, style),
            if self.problem.seeks_feasibility() { String::new() } else { self.objective(&accuracy, style) },
            constraints::text(&self.solution.constraints, style),
            self.reports(style),
            self.correlations(style),
            self.predictions
                .map(|all| predictions::text(all, self.inference.map_or(0.95, |own| own.options.level), style))
                .unwrap_or_default(),
            self.inference
                .iter()
                .flat_map(|inference| &inference.notes)
                .map(|note| style.paragraph(&plain(note)))
                .collect(),
            self.optima(style),
            search::others(self.solution, style),
            self.footer(style),
        ];
        sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
    }

    fn verdict(&self, style: Style) -> String {
        let message = plain(&self.solution.message);
        let (tone, lead) = match self.solution.status {
            // This message is a headline already.
            Status::Optimum => {
                let (lead, rest) = message.split_at(message.find(": ").or(message.find('.')).unwrap_or(0));
                return style.paragraph(&(style.paint(Tone::Good, lead) + rest));
            }
            Status::Root if self.problem.seeks_feasibility() => (Tone::Good, "Found a feasible point.".to_owned()),
            Status::Root => (Tone::Good, "Found a root.".to_owned()),
            Status::Flat => (Tone::Doubtful, "The optimum is flat.".to_owned()),
            other => (Tone::Bad, format!("No answer ({other}).")),
        };
        style.paragraph(&format!("{} {message}", style.paint(tone, &lead)))
    }

    fn parameters(&self, accuracy: &Accuracy, style: Style) -> String {
        let Solution { parameters, point, .. } = self.solution;
        let rows = Rows::new(parameters);
        let values = number::column_within(&rows.pick(point), &rows.pick(&accuracy.point));
        let remarks = rows.indices.iter().map(|&index| style.paint(Tone::Doubtful, self.remark(index)));
        let table = match self.inference {
            Some(inference) => {
                inference::parameter_columns(rows.table().column("estimate", Align::Point, values), inference, &rows)
            }
            None => rows.table().column("value", Align::Point, values),
        };
        rows.render(table.column("", Align::Left, remarks), style) + &rows.summary(point, style)
    }

    /// What is special about one parameter.
    fn remark(&self, index: usize) -> &'static str {
        let Solution { parameters, point, at_bound, unpinned, status, .. } = self.solution;
        let bounds = parameters.bounds[index];
        if bounds.is_fixed() {
            "fixed"
        } else if unpinned.contains(&index) {
            if *status == Status::Diverged { "runs off" } else { "not pinned down" }
        } else if !at_bound.contains(&index) {
            if self.solution.on_corner.contains(&index) { "on a corner" } else { "" }
        } else if point[index] - bounds.low <= bounds.high - point[index] {
            "at its lower bound"
        } else {
            "at its upper bound"
        }
    }

    fn objective(&self, accuracy: &Accuracy, style: Style) -> String {
        let name = match (&self.problem.goal, self.model.fit()) {
            _ if self.model.loss().is_some() => "robust loss",
            _ if self.model.has_known_errors() => "chi-square",
            (_, Some(Fit::LeastSquares { weights: Some(_), .. })) => "weighted residual sum of squares",
            (_, Some(Fit::LeastSquares { .. })) => "residual sum of squares",
            (_, Some(Fit::Likelihood { .. })) => "log-likelihood",
            _ => objective_heading(self.problem),
        };
        let value = match self.problem.goal {
            Goal::Root(_) => number::significant(self.solution.objective, 3),
            Goal::Optimum { .. } => number::within(self.solution.objective, accuracy.objective, DIGITS),
        };
        let mut table = Table::new([("", Align::Left), ("", Align::Left)]);
        table.row([name.to_owned(), style.paint(Tone::Strong, &value)]);
        self.inference
            .into_iter()
            .flat_map(inference::measures)
            .for_each(|(name, value)| table.row([name.to_owned(), value]));
        table.render(style)
    }

    /// The values of the model's `report` lines.
    fn reports(&self, style: Style) -> String {
        let mut scalars = Table::new([("report", Align::Left), ("value", Align::Point)]);
        let mut arrays = String::new();
        let mut with_errors = Vec::new();
        for (place, (name, report)) in self.model.reports().iter().enumerate() {
            let has_error = |elements: &&[Estimate]| elements.iter().any(|element| element.std_error.is_some());
            if let Some(elements) =
                self.report_estimates(place).filter(|elements| report.shape == Shape::Scalar || has_error(elements))
            {
                with_errors.push((name.as_str(), report.shape, elements));
                continue;
            }
            let values = report.function.values(&self.solution.point);
            if report.shape == Shape::Scalar {
                scalars.row([plain(name), short(values[0])]);
            } else {
                let gap = if matches!(report.shape, Shape::Matrix(..)) { "\n" } else { "  " };
                arrays += &format!("  {}{gap}", plain(name));
                arrays += &quantity::text(report.shape, values.as_slice(), DIGITS, style);
            }
        }
        match self.inference {
            Some(inference) => inference::reports(with_errors.into_iter(), inference.options.level, style) + &arrays,
            None => scalars.render(style) + &arrays,
        }
    }

    fn report_estimates(&self, place: usize) -> Option<&[Estimate]> {
        self.inference.map(|inference| &inference.reports[place].1[..])
    }

    fn correlations(&self, style: Style) -> String {
        let shown = self.inference.filter(|_| self.shows_correlations);
        shown.map(|inference| inference::correlations(inference, &self.solution.parameters, style)).unwrap_or_default()
    }

    fn optima(&self, style: Style) -> String {
        let Solution { optima, parameters, .. } = self.solution;
        if optima.is_empty() {
            return String::new();
        }
        let shown = &optima[..optima.len().min(MOST_OPTIMA)];
        let rated: Vec<_> =
            shown.iter().map(|optimum| (optimum, accuracy(self.problem, optimum.status, &optimum.point))).collect();
        let objectives =
            rated.iter().map(|(optimum, errors)| number::within(optimum.objective, errors.objective, DIGITS));
        let mut table = Table::default().column(objective_heading(self.problem), Align::Point, objectives);
        for index in 0..parameters.len().min(MOST_OPTIMUM_COLUMNS) {
            let values =
                rated.iter().map(|(optimum, errors)| number::within(optimum.point[index], errors.point[index], DIGITS));
            table = table.column(&plain(&parameters.name(index)), Align::Point, values);
        }
        let remarks = shown.iter().map(|optimum| if optimum.status == Status::Flat { "flat" } else { "" }.to_owned());
        let table = table.column("starts", Align::Right, shown.iter().map(|optimum| optimum.count.to_string())).column(
            "",
            Align::Left,
            remarks,
        );
        let (one, many, first) = if matches!(self.problem.goal, Goal::Root(_)) {
            ("root", "roots", "nearest")
        } else {
            ("optimum", "optima", "best")
        };
        let heading = match optima.len() {
            1 => format!("The starts led to one {one}:"),
            count if count > MOST_OPTIMA => {
                format!("The starts led to {count} distinct {many}. The {first} {MOST_OPTIMA}:")
            }
            count => format!("The starts led to {count} distinct {many}:"),
        };
        format!("{heading}\n\n{}", table.render(style))
    }

    fn footer(&self, style: Style) -> String {
        let Solution { method, iterations, evaluations, seconds, .. } = self.solution;
        let (steps, values) = (counted(*iterations, "iteration"), counted(evaluations.value, "evaluation"));
        let rows = self.model.rows().map(|rows| format!(" on {}", counted(rows, "row"))).unwrap_or_default();
        let censored = Some(self.model.censored_rows())
            .filter(|&count| count > 0)
            .map(|count| format!(", {} censored,", with_commas(count as u64)));
        let rows = rows + &censored.unwrap_or_default();
        let loss =
            self.model.loss().map(|(loss, scale)| format!("The loss is {loss}, with the scale {}.", short(scale)));
        let run = format!("Method {method}: {steps} and {values}{rows} in {}.", number::seconds(*seconds));
        let errors = self.inference.and_then(|inference| inference::method(inference, self.model.fit().is_some()));
        self.notes().iter().chain(&loss).chain(&errors).chain([&run]).map(|note| style.aside(&plain(note))).collect()
    }

    /// What was assumed, and how widely the optimum was searched for.
    fn notes(&self) -> Vec<String> {
        let Solution { parameters, search, .. } = self.solution;
        let mut notes = self.model.notes(parameters, search.is_some());
        notes.extend(search.as_ref().map(search::note));
        notes
    }

    pub fn json(&self) -> Value {
        let solution = self.solution;
        let (parameters, counts) = (&solution.parameters, solution.evaluations);
        let names = |indices: &[usize]| indices.iter().map(|&index| parameters.name(index)).collect::<Vec<_>>();
        let (load, compile) = self.model.seconds();
        let mut object = json!({
            "status": solution.status.name(),
            "message": solution.message,
            "method": solution.method,
            "objective": json::number(solution.objective),
            "params": null,
            "at_bound": names(&solution.at_bound),
            "on_corner": names(&solution.on_corner),
            "unpinned": names(&solution.unpinned),
            "iterations": solution.iterations,
            "evaluations": { "value": counts.value, "gradient": counts.gradient, "hessian": counts.hessian },
            "notes": self.notes().iter().chain(self.inference.iter().flat_map(|it| &it.notes)).collect::<Vec<_>>(),
            "seconds": { "load": load, "compile": compile, "solve": solution.seconds },
        });
        // `json!` would copy it, and it may hold millions of numbers.
        object["params"] = json::point(parameters, &solution.point);
        constraints::add_json(&solution.constraints, &mut object);
        self.add_optional_json(&mut object);
        object
    }

    fn add_optional_json(&self, object: &mut Value) {
        let Solution { parameters, point, optima, .. } = self.solution;
        if let Some(rows) = self.model.rows() {
            object["rows"] = rows.into();
        }
        for declaration in &parameters.declarations {
            if let Some(levels) = &declaration.levels {
                object["levels"][&declaration.name] = levels.as_slice().into();
            }
        }
        match self.inference {
            Some(inference) => inference::add_json(inference, parameters, self.shows_correlations, object),
            None if self.wants_errors => object["std_errors"] = json::by_name(parameters, |_| Value::Null),
            None => {}
        }
        for (place, (name, report)) in self.model.reports().iter().enumerate() {
            let entry = &mut object["reports"][name];
            entry["value"] = quantity::to_json(report.shape, report.function.values(point).as_slice());
            let each = |pick: fn(&Estimate) -> Value| {
                let elements = self.report_estimates(place);
                elements.map_or(Value::Null, |elements| quantity::shaped(report.shape, elements, pick))
            };
            entry["std_error"] = each(|element| inference::optional(element.std_error));
            if self.inference.is_some_and(|inference| inference.options.intervals.is_some()) {
                entry["interval"] = each(inference::interval_json);
            }
        }
        if let Some(all) = self.predictions {
            object["predictions"] = predictions::to_json(all);
        }
        if !optima.is_empty() {
            object["optima"] = optima.iter().map(|optimum| search::optimum_json(optimum, parameters)).collect();
        }
        if let Some(found) = &self.solution.search {
            object["search"] = search::to_json(found, parameters);
        }
        if self.shows_trace {
            trace::add_json(self.solution, object);
        }
    }
}

/// What a table calls [`Solution::objective`].
pub(crate) fn objective_heading(problem: &Problem) -> &'static str {
    if matches!(problem.goal, Goal::Root(_)) { "residual" } else { "objective" }
}

/// What heads a column of objectives.
pub(crate) fn short_objective_name(model: &Model) -> &'static str {
    match model.fit() {
        _ if model.loss().is_some() => "loss",
        _ if model.has_known_errors() => "χ²",
        Some(Fit::LeastSquares { .. }) => "residual SS",
        Some(Fit::Likelihood { .. }) => "log-likelihood",
        None => "objective",
    }
}
