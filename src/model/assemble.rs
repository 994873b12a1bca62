//! The way from a builder to a compiled model: parse, resolve, load, lower, compile, and choose starts.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::Model;
use super::builder::{ModelBuilder, Start};
use super::compile::{Compiler, Target};
use super::lower::Lowerer;
use super::parameters::{assign_numbers, assign_starts};
use super::resolve::{self, ColumnUse, Line, Resolved, Scope};
use super::start::{Footing, choose_starts};
use super::statements::{Aim, Statements, lower_statements};
use super::tables::{ColumnId, Tables};
use super::value::Value;
use crate::error::{Diagnostic, Result, Span};
use crate::objective::{Objective, Order, Parameters, Sense};
use crate::problem::ConstraintRows;
use crate::{limits, syntax};

impl ModelBuilder {
    /// Compiles the model.
    ///
    /// # Errors
    ///
    /// Any mistake in the text, the data or the starts, with its place.
    pub fn build(self) -> Result<Model> {
        let (name, text) = (self.name.clone(), self.text.clone());
        assemble(self).map_err(|error| error.located(&name, &text))
    }
}

fn assemble(recipe: ModelBuilder) -> Result<Model> {
    let began = Instant::now();
    limits::MODEL_FILE_BYTES.check(recipe.text.len() as f64)?;
    let program = syntax::parse(&recipe.text)?;
    let parsed = began.elapsed();
    let mut scope = recipe.open_tables(&program)?;
    let Resolved { lines, columns, free, warnings, mut notes } = resolve::program(&program, &recipe.text, &mut scope)?;
    let warnings = [program.warnings.clone(), warnings, load_columns(&mut scope.tables, &columns)?].concat();
    let loading = if scope.tables.0.is_empty() { 0.0 } else { (began.elapsed() - parsed).as_secs_f64() };

    let (mut lowerer, Statements { mut parameters, mut aim, constraints: mut stated, reports, last }) =
        lower(scope, &lines)?;
    for start in &recipe.starts {
        match start {
            Start::Written(text) => assign_starts(&mut lowerer, &mut parameters, text)?,
            Start::Numbers(name, values) => assign_numbers(&mut parameters, name, values)?,
        }
    }
    notes.extend(stated.impose_bounds(&mut parameters));
    let mut constraints = stated.compile(&lowerer, parameters.len(), recipe.engine);
    if let (Some(constraints), None, None) = (&mut constraints, &aim, &last) {
        let nothing = Aim::Optimum { root: lowerer.graph.number(0.0), sense: Sense::Minimize, fit: None };
        (constraints.are_the_goal, aim) = (true, stated.span.map(|span| (nothing, span)));
    }
    let mut compiler = Compiler { lowerer: &mut lowerer, parameters: parameters.len(), engine: recipe.engine };
    let (target, fit) = aim.map(|(aim, span)| compiler.target(aim, span)).transpose()?.unzip();
    let report = |(name, value, span): (String, Value, Span)| Ok((name, compiler.value(value, span)?));
    let reports = reports.into_iter().map(report).collect::<Result<_>>()?;
    let rows = constraints.as_ref().map(|constraints| &constraints.rows);
    complete_start(&mut parameters, target.as_ref(), last.as_ref().map(|(value, _)| value), rows, &compiler);
    Ok(Model {
        warnings: warnings.into_iter().map(|warning| warning.located(&recipe.name, &recipe.text)).collect(),
        notes,
        free_names: free,
        recipe,
        program,
        lines,
        lowerer: Mutex::new(lowerer),
        parameters,
        target,
        constraints: constraints.map(Arc::new),
        constraint_nodes: stated.vectors,
        fit: fit.flatten(),
        reports,
        last,
        subject: OnceLock::new(),
        seconds: (loading, began.elapsed().as_secs_f64() - loading),
    })
}

fn load_columns(tables: &mut Tables, columns: &ColumnUse) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    for (place, table) in tables.0.iter_mut().enumerate() {
        let own = |ids: &BTreeSet<ColumnId>| -> Vec<usize> {
            ids.iter().filter(|id| id.table == place).map(|id| id.column).collect()
        };
        if !own(&columns.named).is_empty() {
            warnings.extend(table.load(&own(&columns.named), &own(&columns.essential))?);
        }
        warnings.extend(table.source.warnings());
    }
    let incomplete =
        columns.shown.difference(&columns.essential).filter(|id| tables.0[id.table].is_incomplete(id.column));
    warnings.extend(incomplete.map(|&id| {
        let (header, file) = (tables.header(id), tables.0[id.table].source.name());
        Diagnostic::new(format!("`{header}` in {file} misses values, so a report or check that uses it may have none"))
            .help("rows are dropped only for the columns that the objective depends on")
    }));
    Ok(warnings)
}

/// Which text columns index one vector shows only in lowering. If their levels differ, it is done again with one list.
fn lower(scope: Scope, lines: &[Line]) -> Result<(Lowerer, Statements)> {
    let mut lowerer = Lowerer::new(scope);
    let mut statements = lower_statements(&mut lowerer, lines)?;
    if lowerer.share_levels()? {
        let groups = std::mem::take(&mut lowerer.levels.groups);
        lowerer = Lowerer::new(lowerer.scope);
        lowerer.levels.groups = groups;
        statements = lower_statements(&mut lowerer, lines)?;
    }
    lowerer.levels.are_settled = true;
    Ok((lowerer, statements))
}

/// Chooses the starts that were not given, so that the goal, or else the `last` formula, is finite, and so
/// are the constraints' `rows`.
fn complete_start(
    parameters: &mut Parameters,
    target: Option<&Target>,
    last: Option<&Value>,
    rows: Option<&ConstraintRows>,
    compiler: &Compiler<'_>,
) {
    let objective = match (target, last) {
        (Some(target), _) => target.objective.clone(),
        (None, Some(Value::Scalar(root))) if !parameters.is_empty() => Some(compiler.scalar(*root)),
        _ => None,
    };
    let cost = objective.as_ref().map_or(1e4, |objective| objective.cost()) + rows.map_or(0.0, ConstraintRows::cost);
    choose_starts(parameters, cost, |x| match (&objective, target) {
        _ if rows.is_some_and(|rows| rows.values(x).iter().any(|value| !value.is_finite())) => Footing::Undefined,
        (Some(objective), _) => footing_of(&**objective, x),
        (None, Some(target)) if !target.goal.is_finite(x) => Footing::Undefined,
        _ => Footing::WithGradient,
    });
}

fn footing_of(objective: &dyn Objective, x: &[f64]) -> Footing {
    match objective.evaluate(x, Order::Gradient) {
        at if !at.value.is_finite() => Footing::Undefined,
        at if at.gradient.iter().all(|slope| slope.is_finite()) => Footing::WithGradient,
        _ => Footing::ValueOnly,
    }
}
