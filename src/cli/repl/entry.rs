//! One statement of the REPL's model: its text, what it defines and what it uses.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use crate::cli::origin::Typed;
use crate::error::{Diagnostic, Error, Result};
use crate::syntax::{Expr, ExprKind, Statement, StatementKind, parse, with_stack};

/// What a statement defines. A later statement with the same key replaces it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    /// A parameter, a definition or a named table.
    Value(String),
    Function(String),
    /// The columns of the data file at this path.
    Columns(String),
    Objective,
    Equation(String),
    /// By its name, or else its text.
    Constraint(String),
    Report(String),
    Check(String),
    /// A bare expression defines nothing.
    Nothing,
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub typed: Arc<Typed>,
    /// Its spans are places in `typed`.
    pub statement: Arc<Statement>,
    pub key: Key,
    pub uses: BTreeSet<Key>,
    /// The comments and blank lines above it, each with its line break.
    pub above: String,
    /// The comment at the end of its line.
    pub beside: String,
}

/// The statements of `text`, which messages call `name`, and the parser's warnings.
pub(super) fn entries(name: &str, text: &str) -> Result<(Vec<Entry>, Vec<Diagnostic>)> {
    let program = parse(text).map_err(|error| error.located(name, text))?;
    let typed = Typed::new(name, text);
    let mut entries: Vec<Entry> =
        program.statements.into_iter().map(|statement| Entry::new(&typed, statement)).collect();
    for index in 0..entries.len() {
        let Range { start, end } = entries[index].range();
        let previous_end = index.checked_sub(1).map(|previous| entries[previous].range().end);
        let next_start = entries.get(index + 1).map(|next| next.range().start);
        let gap = text[previous_end.unwrap_or(0)..start].split_inclusive('\n').skip(previous_end.iter().len());
        entries[index].above = gap.filter(|line| line.ends_with('\n')).collect();
        let rest = &text[end..next_start.unwrap_or(text.len())];
        let own = if next_start.is_some() { rest.lines().next().unwrap_or_default() } else { rest };
        if own.contains('#') {
            entries[index].beside = own.trim_end().to_owned();
        }
    }
    // Each unknown of `param a, b` can be replaced alone, so each becomes a whole statement.
    for entry in &mut entries {
        if matches!(entry.kind(), StatementKind::Param { name, .. } if name.span.start == entry.statement.span.start) {
            let beside = std::mem::take(&mut entry.beside);
            *entry = Entry { beside, ..Entry::written(name, &format!("param {}", entry.text()))? };
        }
    }
    Ok((entries, program.warnings.into_iter().map(|warning| warning.located(name, text)).collect()))
}

impl Entry {
    fn new(typed: &Arc<Typed>, statement: Statement) -> Self {
        let mut uses = BTreeSet::new();
        visit_names(&statement.kind, &mut |key, _| uses.extend([key]));
        let (key, statement) = (key_of(&statement.kind), Arc::new(statement));
        Self { typed: Arc::clone(typed), statement, key, uses, above: String::new(), beside: String::new() }
    }

    /// A statement that the REPL writes itself.
    pub fn written(name: &str, text: &str) -> Result<Self> {
        entries(name, text)?.0.pop().ok_or_else(|| Error::new("there is no statement"))
    }

    pub fn kind(&self) -> &StatementKind {
        &self.statement.kind
    }

    pub fn range(&self) -> Range<usize> {
        self.statement.span.range()
    }

    pub fn text(&self) -> &str {
        &self.typed.text[self.range()]
    }

    pub fn error(&self, message: String) -> Error {
        Error::new(message).at(self.statement.span).located(&self.typed.name, &self.typed.text)
    }

    /// The same statement with `words` in place of each of `places`, which ascend.
    pub fn rewritten(&self, places: &[Range<usize>], words: &str) -> Result<Self> {
        let (mut text, start) = (self.text().to_owned(), self.range().start);
        for place in places.iter().rev() {
            text.replace_range(place.start - start..place.end - start, words);
        }
        Ok(Self { above: self.above.clone(), beside: self.beside.clone(), ..Self::written(&self.typed.name, &text)? })
    }

    /// Where the statement uses the name that it defines.
    pub fn places_of_own_name(&self) -> Vec<Range<usize>> {
        let mut places = Vec::new();
        visit_names(self.kind(), &mut |key, place| places.extend((key == self.key).then_some(place)));
        places.sort_by_key(|place| place.start);
        places
    }
}

impl Key {
    /// The name by which users know it.
    pub fn name(&self) -> &str {
        match self {
            Key::Value(name) | Key::Function(name) | Key::Columns(name) | Key::Report(name) | Key::Constraint(name) => {
                name
            }
            Key::Objective => "objective",
            Key::Equation(_) => "equations",
            Key::Check(_) => "checks",
            Key::Nothing => "",
        }
    }

    pub fn is_goal(&self) -> bool {
        matches!(self, Key::Objective | Key::Equation(_))
    }
}

fn key_of(kind: &StatementKind) -> Key {
    use StatementKind::*;
    match kind {
        Param { name, .. } | Define { name, .. } | Data { alias: Some(name), .. } => Key::Value(name.text.clone()),
        Function { name, .. } => Key::Function(name.text.clone()),
        Data { path, .. } => Key::Columns(path.text.clone()),
        Minimize(_) | Maximize(_) | Fit { .. } => Key::Objective,
        Solve { left, right } => {
            Key::Equation(right.iter().fold(left.to_string(), |left, right| format!("{left} = {right}")))
        }
        Report { name, .. } => Key::Report(name.text.clone()),
        Check { derivative, entries, .. } => {
            let texts = entries.iter().map(|entry| entry.as_ref().map_or(":".to_owned(), Expr::to_string));
            Key::Check(texts.fold(derivative.word().to_owned(), |key, entry| format!("{key} {entry}")))
        }
        Constraint(line) => Key::Constraint(line.name.as_ref().map_or(&line.text, |name| &name.text).clone()),
        Expression(_) => Key::Nothing,
    }
}

/// Shows `visit` each use of a value or a function that the statement does not bind itself, with its place.
fn visit_names(kind: &StatementKind, visit: &mut dyn FnMut(Key, Range<usize>)) {
    use StatementKind::*;
    let mut bound = Vec::new();
    let formulas: Vec<&Expr> = match kind {
        Param { length, start, bounds, .. } => {
            length.iter().chain(start).chain(bounds.iter().flat_map(|ends| [&ends.low, &ends.high])).collect()
        }
        Function { arguments, body, .. } => {
            bound.extend(arguments.iter().map(|argument| argument.text.as_str()));
            vec![body]
        }
        Data { .. } => Vec::new(),
        Define { value, .. } | Minimize(value) | Maximize(value) | Report { value, .. } | Expression(value) => {
            vec![value]
        }
        Fit { response, model, clauses } => {
            [response, model].into_iter().chain(clauses.iter().map(|clause| &clause.value)).collect()
        }
        Solve { left, right } => [left].into_iter().chain(right).collect(),
        Constraint(line) => line.sides.iter().collect(),
        Check { entries, value, .. } => entries.iter().flatten().chain([value]).collect(),
    };
    formulas.into_iter().for_each(|formula| visit_formula(formula, &mut bound, visit));
}

fn visit_formula<'a>(formula: &'a Expr, bound: &mut Vec<&'a str>, visit: &mut dyn FnMut(Key, Range<usize>)) {
    with_stack(|| {
        match &formula.kind {
            ExprKind::Name(name) if !bound.contains(&name.as_str()) => {
                visit(Key::Value(name.clone()), formula.span.range())
            }
            ExprKind::Field { table, .. } => visit(Key::Value(table.text.clone()), table.span.range()),
            ExprKind::Call { function, .. } => visit(Key::Function(function.text.clone()), function.span.range()),
            ExprKind::Generator { body, variable, over } => {
                visit_formula(over, bound, visit);
                bound.push(&variable.text);
                visit_formula(body, bound, visit);
                bound.pop();
                return;
            }
            _ => {}
        }
        formula.children().into_iter().for_each(|child| visit_formula(child, bound, visit));
    });
}
