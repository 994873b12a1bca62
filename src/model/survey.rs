//! A first reading of the model, for what must be known before any of it is lowered: its columns and its free names.

use std::collections::BTreeSet;

use super::scope::{BEFORE_ALL, Meaning, Scope};
use super::tables::ColumnId;
use crate::error::{Diagnostic, Error, Result, Span};
use crate::syntax::{Expr, ExprKind, Name, Program, StatementKind, with_stack};

#[derive(Default)]
pub(super) struct Survey {
    /// The columns that the model names.
    pub columns: BTreeSet<ColumnId>,
    /// The names that become parameters in a model with no `param` line, in natural order.
    pub free: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

struct Reader<'a> {
    scope: &'a Scope,
    statement: usize,
    locals: Vec<&'a str>,
    /// Whether an unknown name here is taken as a parameter.
    takes_free: bool,
    columns: BTreeSet<ColumnId>,
    free: BTreeSet<&'a str>,
    first_e: Option<Span>,
}

/// Fills in `scope.defined`. The scope's tables are already open.
pub(super) fn survey(program: &Program, scope: &mut Scope) -> Result<Survey> {
    define_names(program, scope)?;
    let declares = program.statements.iter().any(|statement| matches!(statement.kind, StatementKind::Param { .. }));
    let (locals, columns, free) = Default::default();
    let mut reader = Reader { scope, statement: 0, locals, takes_free: false, columns, free, first_e: None };
    for (place, statement) in program.statements.iter().enumerate() {
        reader.statement = place + 1;
        reader.takes_free =
            !declares && !matches!(statement.kind, StatementKind::Check { .. } | StatementKind::Report { .. });
        reader.locals = match &statement.kind {
            StatementKind::Function { arguments, .. } => arguments.iter().map(|argument| &*argument.text).collect(),
            _ => Vec::new(),
        };
        expressions(&statement.kind).into_iter().try_for_each(|expr| reader.read(expr))?;
    }
    let mut free: Vec<String> = reader.free.into_iter().map(String::from).collect();
    free.sort_by_cached_key(|name| natural_key(name));
    let not_a_parameter = |span: Span| {
        Diagnostic::new("`e` is the constant 2.71828..., not a parameter")
            .at(span)
            .help("to make it one, declare the parameters with `param` lines")
    };
    let warnings = reader.first_e.filter(|_| !free.is_empty()).map(not_a_parameter).into_iter().collect();
    let columns = reader.columns;
    scope.defined.extend(free.iter().map(|name| (name.clone(), BEFORE_ALL)));
    Ok(Survey { columns, free, warnings })
}

fn define_names(program: &Program, scope: &mut Scope) -> Result<()> {
    for (place, statement) in program.statements.iter().enumerate() {
        if let StatementKind::Param { name, .. } | StatementKind::Define { name, .. } = &statement.kind
            && scope.defined.insert(name.text.clone(), place + 1).is_some()
        {
            return Err(defined_twice(name));
        }
    }
    Ok(())
}

pub(super) fn defined_twice(name: &Name) -> Error {
    Error::new(format!("`{}` is defined twice", name.text))
        .at(name.span)
        .help("remove one definition, or give it another name")
}

fn expressions(statement: &StatementKind) -> Vec<&Expr> {
    match statement {
        StatementKind::Param { length, start, bounds, .. } => {
            length.iter().chain(start).chain(bounds.iter().flat_map(|bounds| [&bounds.low, &bounds.high])).collect()
        }
        StatementKind::Data { .. } => Vec::new(),
        StatementKind::Fit { response, model, weights } => [response, model].into_iter().chain(weights).collect(),
        StatementKind::Solve { left, right } => [left].into_iter().chain(right).collect(),
        StatementKind::Define { value, .. }
        | StatementKind::Function { body: value, .. }
        | StatementKind::Report { value, .. }
        | StatementKind::Check { value, .. }
        | StatementKind::Minimize(value)
        | StatementKind::Maximize(value)
        | StatementKind::Expression(value) => vec![value],
    }
}

impl<'a> Reader<'a> {
    fn read(&mut self, expr: &'a Expr) -> Result<()> {
        match &expr.kind {
            ExprKind::Name(name) => self.name(name, expr.span).map_err(|error| error.at(expr.span)),
            ExprKind::Field { table, column } => {
                let column = self.scope.field(table, column, self.statement).map_err(|error| error.at(expr.span))?;
                self.columns.insert(column);
                Ok(())
            }
            ExprKind::Generator { body, variable, over } => with_stack(|| {
                self.read(over)?;
                self.locals.push(&variable.text);
                self.read(body)?;
                self.locals.pop();
                Ok(())
            }),
            _ => with_stack(|| expr.children().into_iter().try_for_each(|child| self.read(child))),
        }
    }

    fn name(&mut self, name: &'a str, span: Span) -> Result<()> {
        if self.locals.contains(&name) {
            return Ok(());
        }
        let is_taken = self.scope.defined.contains_key(name)
            || self.scope.tables.visible(Some(name), self.statement).next().is_some();
        match self.scope.meaning(name, self.statement)? {
            Some(Meaning::Column(column)) => _ = self.columns.insert(column),
            Some(Meaning::Constant(_)) if name == "e" => self.first_e = self.first_e.or(Some(span)),
            None if is_taken => return Err(self.scope.unknown(name, self.statement, &self.locals)),
            None if self.takes_free => _ = self.free.insert(name),
            // Lowering reports an unknown name, once it knows all the free ones.
            _ => {}
        }
        Ok(())
    }
}

/// Sorts `a, x1, x2, x10`: each run of digits counts as a number.
fn natural_key(name: &str) -> Vec<(String, usize, String)> {
    let mut key: Vec<(String, usize, String)> = Vec::new();
    let mut rest = name;
    while !rest.is_empty() {
        let (letters, tail) = rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, tail) = tail.split_at(tail.find(|c: char| !c.is_ascii_digit()).unwrap_or(tail.len()));
        let digits = digits.trim_start_matches('0');
        key.push((letters.to_lowercase(), digits.len(), digits.to_owned()));
        rest = tail;
    }
    key
}
