//! The names that become parameters in a model with no `param` line, and the doubts that such a guess leaves.

use std::collections::{BTreeMap, BTreeSet};

use super::formulas::{Mention, Referent};
use super::scope::Scope;
use crate::error::Diagnostic;
use crate::model::tables::ColumnId;
use crate::syntax::{Statement, StatementKind, nearest, on_one_line, quoted_name};

/// More doubts than this would bury the result.
const MOST_WARNINGS: usize = 8;

/// A model's statements, each with the names that it mentions.
pub(super) struct Reading<'a> {
    pub text: &'a str,
    pub statements: &'a [Statement],
    pub mentions: &'a [Vec<Mention<'a>>],
    pub scope: &'a Scope,
}

impl Reading<'_> {
    /// The mentions in the statements where an unknown name can be a parameter.
    fn open(&self) -> impl Iterator<Item = (usize, &Mention<'_>)> {
        let is_open = |&place: &usize| {
            !matches!(self.statements[place].kind, StatementKind::Check { .. } | StatementKind::Report { .. })
        };
        let places = (0..self.statements.len()).filter(is_open);
        places.flat_map(|place| self.mentions[place].iter().map(move |mention| (place, mention)))
    }

    /// The names with no meaning, in natural order.
    pub fn unknown_names(&self) -> Vec<String> {
        let unknown = self.open().filter(|(_, mention)| mention.referent == Referent::Nothing);
        in_natural_order(unknown.map(|(_, mention)| mention.name))
    }

    /// The free names in natural order, and the warnings about them.
    pub fn free_names(&self) -> (Vec<String>, Vec<Diagnostic>) {
        let (displaced, unknown) = (self.displaced(), self.unknown_names());
        let free = in_natural_order(unknown.iter().map(String::as_str).chain(displaced.keys().copied()));
        let is_e = |mention: &&Mention<'_>| mention.name == "e" && mention.referent == Referent::Constant;
        let about_e = self.mentions.iter().flatten().find(is_e).filter(|_| !free.is_empty()).map(|mention| {
            Diagnostic::new("`e` is the constant 2.71828..., not a parameter")
                .at(mention.span)
                .help("to make it one, declare the parameters with `param` lines")
        });
        let about_case = displaced.values().map(|&(place, mention, column)| {
            let header = self.scope.tables.header(column);
            let line = self.line_with(place, mention, &quoted_name(header));
            Diagnostic::new(format!("`{}` is a parameter, and only `{header}` is the column", mention.name))
                .at(mention.span)
                .help(format!("if both are the column, write `{line}`"))
        });
        let warnings = about_e.into_iter().chain(about_case).chain(self.near_misses()).take(MOST_WARNINGS).collect();
        (free, warnings)
    }

    /// With `param` lines nothing is displaced, but two spellings of one column were probably meant as two things.
    pub fn twice_spelled(&self) -> Vec<Diagnostic> {
        let warning = |&(_, Mention { name, span, .. }, column): &(usize, &Mention<'_>, ColumnId)| {
            let header = self.scope.tables.header(column);
            Diagnostic::new(format!("`{name}` and `{header}` are both the column `{header}`"))
                .at(*span)
                .help(format!("if `{name}` is an unknown, declare it with `param {}`", quoted_name(name)))
        };
        self.displaced().values().map(warning).take(MOST_WARNINGS).collect()
    }

    /// The names that found a column in another letter case, although a second name spells it exactly.
    fn displaced(&self) -> BTreeMap<&str, (usize, &Mention<'_>, ColumnId)> {
        let tables = &self.scope.tables;
        let columns = || self.open().filter_map(|(place, mention)| Some((place, mention, mention.column()?)));
        let spelled: BTreeSet<ColumnId> =
            columns().filter(|(_, mention, id)| mention.name == tables.header(*id)).map(|(.., id)| id).collect();
        // What is fitted is data.
        let is_response = |place: usize, mention: &Mention<'_>| match &self.statements[place].kind {
            StatementKind::Fit { response, .. } => mention.span.end <= response.span.end,
            _ => false,
        };
        let mut displaced = BTreeMap::new();
        for (place, mention, id) in columns().filter(|(.., id)| spelled.contains(id)) {
            // A name that the model defines later, or that follows a dot, is spoken for.
            let is_bare = tables.0[id.table].alias.is_none() && !mention.is_field;
            if mention.name != tables.header(id) && is_bare && self.scope.defined_in(mention.name).is_none() {
                displaced.entry(mention.name).or_insert((place, mention, id));
            }
        }
        for (_, mention, _) in columns().filter(|&(place, mention, _)| is_response(place, mention)) {
            displaced.remove(mention.name);
        }
        displaced
    }

    /// A warning for each unknown name that is nearly a column's.
    fn near_misses(&self) -> impl Iterator<Item = Diagnostic> {
        let used: BTreeSet<ColumnId> = self.open().filter_map(|(_, mention)| mention.column()).collect();
        let mut seen = BTreeSet::new();
        let unknown = self.open().filter(move |(_, name)| name.referent == Referent::Nothing && seen.insert(name.name));
        unknown.filter_map(move |(place, mention)| {
            let tables = self.scope.tables.0.iter().enumerate();
            let columns = tables
                .flat_map(|(table, own)| (0..own.source.headers().len()).map(move |column| ColumnId { table, column }));
            let header = |id: ColumnId| self.scope.tables.header(id);
            let is_near = |&id: &ColumnId| is_near_miss(mention.name, header(id), used.contains(&id));
            let near: Vec<ColumnId> = columns.filter(is_near).collect();
            let best = nearest(mention.name, near.iter().map(|&id| header(id)));
            let id = *near.iter().find(|&&id| best.is_none_or(|best| best == header(id)))?;
            let table = &self.scope.tables.0[id.table];
            let prefix = table.alias.as_ref().map_or_else(String::new, |alias| format!("{}.", quoted_name(alias)));
            let help = match table.since > place + 1 {
                true => "if the column is meant, move the `data` line above this one".to_owned(),
                false => {
                    let line = self.line_with(place, mention, &format!("{prefix}{}", quoted_name(header(id))));
                    format!("if the column is meant, write `{line}`")
                }
            };
            let (name, file) = (mention.name, table.source.name());
            let message = format!("`{name}` is taken as a parameter, but {file} has a column `{}`", header(id));
            Some(Diagnostic::new(message).at(mention.span).help(help))
        })
    }

    /// A statement with `words` wherever it has the name of `mention`.
    fn line_with(&self, place: usize, mention: &Mention<'_>, words: &str) -> String {
        let is_same = |other: &&Mention<'_>| other.name == mention.name && other.referent == mention.referent;
        let mut spans: Vec<_> = self.mentions[place].iter().filter(is_same).map(|same| same.span.range()).collect();
        spans.sort_by_key(|span| span.start);
        let (whole, mut line) = (self.statements[place].span.range(), String::new());
        let mut copied = whole.start;
        for span in spans {
            line += &self.text[copied..span.start];
            line += words;
            copied = span.end;
        }
        line += &self.text[copied..whole.end];
        on_one_line(&line)
    }
}

/// Whether a parameter's `name` is more likely a slip for `header` than a name of its own.
///
/// Parameters are often named after the column that they go with, as `b1` is after `x1` and `t0` after `t`. So a column
/// that the model uses anyway is suspected only of a misspelling.
fn is_near_miss(name: &str, header: &str, is_used: bool) -> bool {
    let bare = |text: &str| text.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect::<String>();
    let (name, header) = (bare(name), bare(header));
    let shorter = name.chars().count().min(header.chars().count());
    let (is_close, begin_alike) = (nearest(&name, [&*header]).is_some(), name.chars().next() == header.chars().next());
    let extends = name.starts_with(&header) || header.starts_with(&name);
    let letters = |text: &str| text.replace(char::is_numeric, "");
    let is_named_after = name.contains(&header) || letters(&name) == letters(&header);
    match is_used {
        true => is_close && begin_alike && shorter >= 4 && !is_named_after || name == header && shorter >= 4,
        false => is_close && (begin_alike || shorter >= 3) || extends && shorter >= 4,
    }
}

fn in_natural_order<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<String> = names.collect::<BTreeSet<&str>>().into_iter().map(String::from).collect();
    names.sort_by_cached_key(|name| natural_key(name));
    names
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
