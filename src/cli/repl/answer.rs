//! What the REPL says after a statement: enough to confirm how it was understood, and what to type next.

use super::edit::count_equations;
use super::entry::{Entry, Key};
use super::state::State;
use crate::model::{Model, Shape};
use crate::objective::{Bounds, Declaration, Parameters};
use crate::report::number::short;
use crate::report::{counted, listed, plain};
use crate::syntax::{ExprKind, StatementKind, parse_expression, quoted_name};

/// The sentences that answer `entries`, which have just been added.
pub(super) fn answer(entries: &[Entry], state: &State, model: &Model) -> Vec<String> {
    let mut sentences: Vec<String> = entries.iter().filter_map(|entry| describe_data(entry, state)).collect();
    if let [only] = entries {
        sentences.extend(describe_definition(only, state, model));
    }
    sentences.extend(describe_constraints(entries, state));
    if let Some(goal) = entries.iter().rfind(|entry| entry.key.is_goal()) {
        sentences.extend(describe_goal(goal, state, model));
    }
    if entries.iter().any(|entry| matches!(entry.key, Key::Check(_))) {
        sentences.push("Type :check to test your derivatives against the exact ones.".to_owned());
    }
    sentences
}

/// Constraints outlast the objective, so a new one is told of them too.
fn describe_constraints(entries: &[Entry], state: &State) -> Option<String> {
    let is_constraint = |entry: &&Entry| matches!(entry.key, Key::Constraint(_));
    let names: Vec<String> =
        state.script.entries.iter().filter(is_constraint).map(|entry| format!("`{}`", entry.key.name())).collect();
    let next = match entries.iter().any(|entry| entry.key.is_goal()) {
        _ if names.is_empty() => return None,
        true if entries.iter().filter(is_constraint).count() == names.len() => "",
        true => " `:drop constraints` removes them.",
        false if !entries.iter().any(|entry| is_constraint(&entry)) => return None,
        false if state.script.goals().next().is_some() => " Type :solve to go on.",
        false => " Type an objective, or :solve to find any feasible point.",
    };
    Some(format!("Subject to {}.{next}", listed(&names)))
}

fn describe_data(entry: &Entry, state: &State) -> Option<String> {
    let StatementKind::Data { path, .. } = entry.kind() else { return None };
    let headers = state.headers(entry);
    let names: Vec<_> = headers.iter().map(|header| quoted_name(header)).collect();
    Some(format!("{} has {}: {}.", plain(&path.text), counted(names.len(), "column"), listed(&names)))
}

/// The value or the shape of a definition, unless it is plain from what was typed.
fn describe_definition(entry: &Entry, state: &State, model: &Model) -> Option<String> {
    let entry = state.script.find(&entry.key)?;
    let StatementKind::Define { name, value } = entry.kind() else { return None };
    let name = quoted_name(&name.text);
    let expression = parse_expression(&name).ok()?;
    let parameters = parameters_of(entry, state, model.parameters());
    Some(match model.shape(&expression).ok()? {
        Shape::Scalar if !parameters.is_empty() => format!("{name} depends on {}.", names(&parameters)),
        Shape::Scalar if matches!(value.kind, ExprKind::Number(_)) || value.to_string().parse::<f64>().is_ok() => {
            return None;
        }
        Shape::Scalar => format!(
            "{name} is {}.",
            short(model.quantity(&expression).ok()?.function.values(model.parameters().start())[0])
        ),
        Shape::Vector(length) => format!("{name} has {}.", counted(length, "element")),
        Shape::Matrix(rows, columns) => format!("{name} is {rows} by {columns}."),
    })
}

/// The parameters that `entry` depends on.
pub(super) fn parameters_of<'a>(entry: &Entry, state: &State, parameters: &'a Parameters) -> Vec<&'a Declaration> {
    let reached = state.script.reach([entry]);
    parameters
        .declarations
        .iter()
        .filter(|declaration| reached.contains(&Key::Value(declaration.name.clone())))
        .collect()
}

fn names(declarations: &[&Declaration]) -> String {
    let noun = if declarations.len() == 1 { "parameter" } else { "parameters" };
    format!("the {noun} {}", listed(&declarations.iter().map(|declaration| &declaration.name).collect::<Vec<_>>()))
}

fn describe_goal(goal: &Entry, state: &State, model: &Model) -> Vec<String> {
    let parameters = model.parameters();
    if parameters.is_empty() {
        return vec!["There is nothing to vary: every name has a value. `param x` makes x a parameter.".to_owned()];
    }
    let all = listed(
        &parameters
            .declarations
            .iter()
            .map(|declaration| describe_parameter(declaration, parameters))
            .collect::<Vec<_>>(),
    );
    let equations = count_equations(model);
    let (what, next) = match goal.kind() {
        StatementKind::Minimize(_) => ("Minimising over".to_owned(), "find the minimum, or :eval for the derivatives"),
        StatementKind::Maximize(_) => ("Maximising over".to_owned(), "find the maximum, or :eval for the derivatives"),
        StatementKind::Fit { .. } => ("Fitting".to_owned(), "fit the model, or :plot fit to see it"),
        _ => (format!("{} in", counted(equations, "equation")), "find a root"),
    };
    let mut sentences = vec![format!("{what} {all}.")];
    let reached = state
        .script
        .reach(state.script.entries.iter().filter(|it| it.key.is_goal() || matches!(it.key, Key::Constraint(_))));
    let unused: Vec<&Declaration> =
        parameters.declarations.iter().filter(|own| !reached.contains(&Key::Value(own.name.clone()))).collect();
    if (1..parameters.len()).contains(&equations) {
        sentences.push(format!(
            "Type {} to make the system square.",
            counted(parameters.len() - equations, "more `solve` line")
        ));
        return sentences;
    }
    if let Some(first) = unused.first() {
        let culprit = state.script.entries.iter().find(|entry| {
            let key = Key::Value(first.name.clone());
            entry.key == key || entry.uses.contains(&key)
        });
        let advice = culprit.map(|entry| format!("; `:drop {}` tidies up", entry.key.name())).unwrap_or_default();
        sentences.push(format!("It does not depend on {}{advice}.", names(&unused)));
    }
    sentences.push(format!("Type :solve to {next}."));
    sentences
}

/// `k = 0.6 in (0, inf)`, with whatever of that the user gave.
fn describe_parameter(declaration: &Declaration, parameters: &Parameters) -> String {
    let name = plain(&declaration.name);
    if let Some(length) = declaration.length {
        return format!("{name}[{length}]");
    }
    let (start, bounds) = (parameters.start[declaration.offset], parameters.bounds[declaration.offset]);
    let start = if declaration.start_given { format!(" = {}", short(start)) } else { String::new() };
    if bounds == Bounds::FREE { format!("{name}{start}") } else { format!("{name}{start} in {bounds}") }
}
