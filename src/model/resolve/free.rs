//! The names that become parameters in a model with no `param` line, and the doubts that such a guess leaves.

use std::collections::{BTreeMap, BTreeSet};

use super::formulas::{Mention, Referent};
use super::scope::Scope;
use crate::error::Diagnostic;
use crate::functions;
use crate::model::tables::ColumnId;
use crate::syntax::{ExprKind, Statement, StatementKind, on_one_line, quoted_name};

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
            let (name, header) = (mention.name, tables.header(id));
            let differs_in_case = name != header && name.to_lowercase() == header.to_lowercase();
            if differs_in_case && is_bare && self.scope.defined_in(mention.name).is_none() {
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
        let tables = self.scope.tables.0.iter().enumerate();
        let ids = tables
            .flat_map(|(table, own)| (0..own.source.headers().len()).map(move |column| ColumnId { table, column }));
        let header = |id: ColumnId| self.scope.tables.header(id);
        let columns: Vec<(ColumnId, String)> = ids.map(|id| (id, bare(header(id)))).collect();
        let (lacks_predictor, mut seen) = (self.fits_a_constant(), BTreeSet::new());
        let unknown = self.open().filter(move |(_, name)| name.referent == Referent::Nothing && seen.insert(name.name));
        unknown.filter_map(move |(place, mention)| {
            let name = bare(mention.name);
            let slips = columns.iter().filter_map(|(id, header)| {
                let is_short_for =
                    lacks_predictor && !used.contains(id) && !name.is_empty() && header.starts_with(&name);
                Some((slip(&name, header, used.contains(id)).or(is_short_for.then_some(header.len()))?, *id))
            });
            let (_, id) = slips.min()?;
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

    /// Whether there is a least-squares `fit` whose right side has several unknowns and nothing else.
    fn fits_a_constant(&self) -> bool {
        self.statements.iter().zip(self.mentions).any(|(statement, mentions)| {
            let StatementKind::Fit { model, .. } = &statement.kind else { return false };
            let is_distribution = matches!(&model.kind, ExprKind::Call { function, .. }
                if functions::find(&function.text).is_some_and(|entry| entry.is_distribution()));
            let names =
                || mentions.iter().filter(|mention| model.span.range().contains(&(mention.span.start as usize)));
            let is_free = |mention: &&Mention<'_>| mention.referent == Referent::Nothing;
            let has_data = names().any(|mention| !is_free(&mention) && mention.referent != Referent::Constant);
            !is_distribution && !has_data && names().filter(is_free).count() > 1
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

/// A name without its capitals, spaces and marks.
fn bare(name: &str) -> String {
    name.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect()
}

/// How many edits a parameter's `name` is from `header`, if it is more likely a slip than a name of its own.
///
/// Parameters are often named after the column that they go with, as `b1` is after `x1` and `t0` after `t`. So the two
/// must begin alike, and a column that the model uses anyway is suspected only of a misspelling.
fn slip(name: &str, header: &str, is_used: bool) -> Option<usize> {
    if name.is_empty() || name.chars().next() != header.chars().next() {
        return None;
    }
    let letters = |text| str::chars(text).filter(|letter| !letter.is_numeric());
    let shorter = name.chars().count().min(header.chars().count());
    let is_named_after = name != header && (name.starts_with(header) || letters(name).eq(letters(header)));
    if is_used && (is_named_after || shorter < 3) {
        return None;
    }
    // Two edits turn many a short word into another, as `slope` into `score`.
    let edits = strsim::osa_distance(name, header);
    let is_misspelt = edits <= usize::from(name.chars().count() > 1) + usize::from(shorter >= 7);
    let is_abridged = !is_used && shorter >= 4 && (name.starts_with(header) || header.starts_with(name));
    (is_misspelt || is_abridged).then_some(edits)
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
