//! The names that become parameters in a model with no `param` line.

use std::collections::BTreeSet;

use super::formulas::{Mention, Referent};
use crate::error::Diagnostic;
use crate::syntax::{Statement, StatementKind};

/// The free names in natural order, and any warnings about them. `mentions` has a list for each statement.
pub(super) fn free_names(statements: &[Statement], mentions: &[Vec<Mention<'_>>]) -> (Vec<String>, Vec<Diagnostic>) {
    if statements.iter().any(|statement| matches!(statement.kind, StatementKind::Param { .. })) {
        return Default::default();
    }
    let takes_free =
        |statement: &Statement| !matches!(statement.kind, StatementKind::Check { .. } | StatementKind::Report { .. });
    let open = statements.iter().zip(mentions).filter(|(statement, _)| takes_free(statement));
    let unknown = open.flat_map(|(_, mentions)| mentions).filter(|name| matches!(name.referent, Referent::Nothing));
    let free: BTreeSet<&str> = unknown.map(|mention| mention.name).collect();
    let mut free: Vec<String> = free.into_iter().map(String::from).collect();
    free.sort_by_cached_key(|name| natural_key(name));
    let is_e = |mention: &&Mention<'_>| mention.name == "e" && matches!(mention.referent, Referent::Constant);
    let not_a_parameter = mentions.iter().flatten().find(is_e).filter(|_| !free.is_empty()).map(|mention| {
        Diagnostic::new("`e` is the constant 2.71828..., not a parameter")
            .at(mention.span)
            .help("to make it one, declare the parameters with `param` lines")
    });
    (free, not_a_parameter.into_iter().collect())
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
