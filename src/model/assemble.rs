//! The way from a builder to a compiled model: parse, resolve, load, lower, compile, and choose starts.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::Model;
use super::builder::{ModelBuilder, Start};
use super::compile::{Compiler, Target};
use super::fit::{Guesses, Loss, plan_levels};
use super::lower::Lowerer;
use super::parameters::{assign_numbers, assign_starts};
use super::resolve::{self, ColumnUse, Form, Line, LineKind, Resolved, Scope, Typed};
use super::start::{Footing, choose_starts};
use super::statements::{Aim, Statements, lower_statements};
use super::tables::{ColumnId, Tables};
use super::value::Value;
use crate::error::{Diagnostic, Result, Span};
use crate::objective::{Objective, Order, Parameters, Sense};
use crate::problem::ConstraintRows;
use crate::syntax::Program;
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
    let Resolved { lines, columns, free, warnings, notes } = resolve::program(&program, &recipe.text, &mut scope)?;
    let warnings = [program.warnings.clone(), warnings, load_columns(&mut scope.tables, &columns)?].concat();
    let loading = if scope.tables.0.is_empty() { 0.0 } else { (began.elapsed() - parsed).as_secs_f64() };

    if let Some((_, scale)) = recipe.loss.filter(|(_, scale)| !(*scale > 0.0 && (scale * scale).is_normal())) {
        return Err(Diagnostic::new(format!("`--loss-scale` must be a positive number, not {scale}")));
    }
    let model =
        compile(Front { recipe, program: Arc::new(program), lines: lines.into(), free, warnings, notes }, scope)?;
    Ok(Model { seconds: (loading, began.elapsed().as_secs_f64() - loading), ..model })
}

/// What a model is before its data have any say.
pub(super) struct Front {
    recipe: ModelBuilder,
    program: Arc<Program>,
    lines: Arc<[Line]>,
    free: Vec<String>,
    warnings: Vec<Diagnostic>,
    notes: Vec<String>,
}

impl Model {
    /// For the same model on other rows. What has been said of this one is not said again.
    pub(super) fn front(&self) -> Front {
        let (recipe, program, lines, free) =
            (self.recipe.clone(), self.program.clone(), self.lines.clone(), self.free_names.clone());
        Front { recipe, program, lines, free, warnings: Vec::new(), notes: Vec::new() }
    }
}

pub(super) fn compile(front: Front, scope: Scope) -> Result<Model> {
    let (Front { recipe, program, lines, free, mut warnings, mut notes }, began) = (front, Instant::now());
    let (
        mut lowerer,
        Statements { mut parameters, mut aim, constraints: mut stated, reports, last, samples, warnings: more },
    ) = lower(plan_levels(scope, &lines)?, &lines, recipe.loss, None)?;
    warnings.extend(more);
    notes.append(&mut lowerer.notes);
    for start in &recipe.starts {
        match start {
            Start::Written(text) => assign_starts(&mut lowerer, &mut parameters, text, false)?,
            Start::Numbers(name, values) => assign_numbers(&mut parameters, name, values)?,
        }
    }
    recipe.fixed.iter().try_for_each(|text| assign_starts(&mut lowerer, &mut parameters, text, true))?;
    notes.extend(stated.impose_bounds(&mut parameters, recipe.keeps_start));
    let mut constraints = stated.compile(&lowerer, parameters.len(), recipe.engine);
    if let (Some(constraints), None, None) = (&mut constraints, &aim, &last) {
        let nothing = Aim::Optimum { root: lowerer.graph.number(0.0), sense: Sense::Minimize, fit: None };
        (constraints.are_the_goal, aim) = (true, stated.span.map(|span| (nothing, span)));
    }
    let guessed = Guesses::of(&lowerer, &samples).apply(&mut parameters);
    let mut compiler = Compiler { lowerer: &mut lowerer, parameters: parameters.len(), engine: recipe.engine };
    let (target, fit) = aim.map(|(aim, span)| compiler.target(aim, span)).transpose()?.unzip();
    let report = |(name, value, span): (String, Value, Span)| Ok((name, compiler.value(value, span)?));
    let reports = reports.into_iter().map(report).collect::<Result<_>>()?;
    let rows = constraints.as_ref().map(|constraints| &constraints.rows);
    complete_start(&mut parameters, target.as_ref(), last.as_ref().map(|(value, _)| value), rows, &compiler);
    for declaration in &mut parameters.declarations {
        declaration.start_given &= !guessed.iter().any(|index| declaration.range().contains(index));
    }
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
        samples,
        subject: OnceLock::new(),
        seconds: (0.0, began.elapsed().as_secs_f64()),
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
/// `asked` is for [`Lowerer::asked_inputs`], which a predictor with errors needs too.
pub(super) fn lower(
    scope: Scope,
    lines: &[Line],
    loss: Option<(Loss, f64)>,
    mut asked: Option<Vec<String>>,
) -> Result<(Lowerer, Statements)> {
    for line in lines {
        if let LineKind::Fit(fit) = &line.kind
            && let Some(errors) = &fit.predictor_errors
        {
            let name = |variable: &Typed| {
                if let Form::Global(place) = variable.form { Some(scope.globals[place].name.clone()) } else { None }
            };
            asked.get_or_insert_default().extend(errors.variable.as_ref().and_then(name));
        }
    }
    let mut lowerer = Lowerer::new(scope);
    lowerer.asked_inputs.clone_from(&asked);
    let mut statements = lower_statements(&mut lowerer, lines, loss)?;
    if lowerer.share_levels()? {
        let groups = std::mem::take(&mut lowerer.levels.groups);
        lowerer = Lowerer::new(lowerer.scope);
        (lowerer.levels.groups, lowerer.asked_inputs) = (groups, asked);
        statements = lower_statements(&mut lowerer, lines, loss)?;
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
