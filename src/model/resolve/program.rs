//! A model's statements to typed lines.

use std::sync::Arc;

use super::columns::ColumnUse;
use super::densities::fitted_density;
use super::formulas::{Mention, Resolver};
use super::free::Reading;
use super::scope::{BEFORE_ALL, Scope, defined_twice};
use super::tree::{ConstraintLine, Form, Line, LineKind, OwnFunction, Param, Typed};
use crate::error::{Diagnostic, Result, Span};
use crate::objective::Sense;
use crate::syntax::{Interval, Name, Program, Statement, StatementKind};

pub(crate) struct Resolved {
    /// The free names come first.
    pub lines: Vec<Line>,
    pub columns: ColumnUse,
    /// The names that became parameters for want of `param` lines.
    pub free: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Sentences on what else was assumed.
    pub notes: Vec<String>,
}

/// Fills in the names of `scope`, whose tables are already open.
pub(crate) fn program(program: &Program, text: &str, scope: &mut Scope) -> Result<Resolved> {
    let statements = &program.statements[..];
    announce(statements, scope)?;
    let (mut lines, mut mentions) = resolve_all(statements, scope)?;
    let reading = Reading { text, statements, mentions: &mentions, scope };
    let declares = statements.iter().any(|statement| matches!(statement.kind, StatementKind::Param { .. }));
    let (free, mut warnings) = if declares { (Vec::new(), reading.twice_spelled()) } else { reading.free_names() };
    if declares {
        scope.undeclared = reading.unknown_names();
    }
    if !free.is_empty() {
        // A free name holds in every statement, so they are all read again.
        lines.clear();
        for name in &free {
            let global = scope.define(&Name { text: name.clone(), span: Span::default() }, BEFORE_ALL)?;
            let kind = LineKind::Param(Param { global, length: None, start: None, bounds: None });
            lines.push(Line { kind, span: Span::default() });
        }
        let again = resolve_all(statements, scope)?;
        lines.extend(again.0);
        mentions = again.1;
    }
    warnings.extend(fitted_density(&lines, scope, text));
    let reading = Reading { text, statements, mentions: &mentions, scope };
    let columns = reading.column_use();
    let unused = scope.tables.0.iter().enumerate().filter(|(place, table)| {
        !free.is_empty() && table.alias.is_none() && columns.named.iter().all(|column| column.table != *place)
    });
    warnings.extend(unused.map(|(_, table)| table.unused(&free)).chain(scope.warnings.iter().cloned()));
    Ok(Resolved { lines, columns, free, warnings, notes: reading.notes_on_case() })
}

/// Makes every name known beforehand, so that one used too early is not taken for a free one.
fn announce(statements: &[Statement], scope: &mut Scope) -> Result<()> {
    for (statement, number) in statements.iter().zip(1..) {
        match &statement.kind {
            StatementKind::Param { name, .. } | StatementKind::Define { name, .. } => _ = scope.define(name, number)?,
            StatementKind::Function { name, arguments, .. } => {
                let is_repeated = |&at: &usize| arguments[..at].iter().any(|other| other.text == arguments[at].text);
                if let Some(at) = (0..arguments.len()).find(is_repeated) {
                    return Err(defined_twice(&arguments[at]));
                }
                let place = scope.function_places.len();
                if scope.function_places.insert(name.text.clone(), (place, number)).is_some() {
                    return Err(defined_twice(name));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// The lines, and the names that each statement mentions.
fn resolve_all<'e>(statements: &'e [Statement], scope: &mut Scope) -> Result<(Vec<Line>, Vec<Vec<Mention<'e>>>)> {
    let last = statements.iter().rposition(|statement| !statement.kind.is_postscript());
    let (mut lines, mut mentions) = (Vec::new(), Vec::new());
    scope.functions.clear();
    for (place, Statement { kind, span }) in statements.iter().enumerate() {
        let mut resolver = Resolver::new(scope, place + 1);
        let (line, function) = match kind {
            StatementKind::Function { arguments, body, .. } => {
                resolver.locals = arguments.iter().map(|argument| &*argument.text).collect();
                let arguments = arguments.iter().map(|argument| argument.text.clone()).collect();
                let function = OwnFunction { arguments, body: resolver.resolve(body)? };
                (names_only(&mut resolver, *span), Some(function))
            }
            StatementKind::Check { value, .. } => {
                resolver.resolve(value)?;
                (names_only(&mut resolver, *span), None)
            }
            _ => (line(kind, Some(place) == last, scope, &mut resolver)?, None),
        };
        mentions.push(resolver.mentions);
        scope.functions.extend(function.map(Arc::new));
        if let Some(LineKind::Define { global, value }) = &line {
            scope.globals[*global].sort = value.sort;
        }
        lines.extend(line.map(|kind| Line { kind, span: *span }));
    }
    Ok((lines, mentions))
}

/// For a formula whose sizes are judged where it is used: the line that refuses its first unknown name, if it has one.
fn names_only(resolver: &mut Resolver<'_, '_>, span: Span) -> Option<LineKind> {
    let mistake = resolver.first_unknown.take()?;
    Some(LineKind::Aside(Typed::plain(Form::Mistake(Box::new(mistake)), span)))
}

fn line<'e>(
    statement: &'e StatementKind,
    is_last: bool,
    scope: &Scope,
    resolver: &mut Resolver<'_, 'e>,
) -> Result<Option<LineKind>> {
    Ok(Some(match statement {
        StatementKind::Data { .. } | StatementKind::Function { .. } | StatementKind::Check { .. } => return Ok(None),
        StatementKind::Param { name, length, start, bounds } => LineKind::Param(Param {
            global: scope.global_places[&name.text],
            length: resolver.optional(length)?,
            start: resolver.optional(start)?,
            bounds: match bounds {
                Some(Interval { low, high, low_open, high_open }) => Some(Interval {
                    low: resolver.resolve(low)?,
                    high: resolver.resolve(high)?,
                    low_open: *low_open,
                    high_open: *high_open,
                }),
                None => None,
            },
        }),
        StatementKind::Define { name, value } => {
            LineKind::Define { global: scope.global_places[&name.text], value: resolver.resolve(value)? }
        }
        StatementKind::Minimize(expr) => {
            LineKind::Optimum { sense: Sense::Minimize, objective: resolver.resolve(expr)? }
        }
        StatementKind::Maximize(expr) => {
            LineKind::Optimum { sense: Sense::Maximize, objective: resolver.resolve(expr)? }
        }
        StatementKind::Fit { response, model, clauses } => {
            LineKind::Fit(Box::new(resolver.fit_line(response, model, clauses)?))
        }
        StatementKind::Solve { left, right } => {
            LineKind::Equation { left: resolver.resolve(left)?, right: resolver.optional(right)? }
        }
        StatementKind::Report { name, value } => {
            LineKind::Report { name: name.clone(), value: resolver.resolve(value)? }
        }
        StatementKind::Constraint(line) => LineKind::Constraint(ConstraintLine {
            name: line.name.clone(),
            text: line.text.clone(),
            sides: line.sides.iter().map(|side| resolver.resolve(side)).collect::<Result<_>>()?,
            relations: line.relations.clone(),
            loops: line.loops,
        }),
        StatementKind::Expression(value) if is_last => LineKind::Last(resolver.resolve(value)?),
        StatementKind::Expression(value) => LineKind::Aside(resolver.resolve(value)?),
    }))
}
