//! Says in plain words why text is not a model, and what to type instead.

mod foreign;
mod formulas;
mod misreadings;
mod scene;
mod statements;

pub(super) use misreadings::*;

use super::grammar::Rule;
use crate::error::Error;
use scene::Scene;

/// Each looks for one family of mistakes. The more telling signs come first.
const EXPLANATIONS: [fn(&Scene<'_>) -> Option<Error>; 13] = [
    statements::option_values,
    statements::swallowed_line,
    foreign::comment,
    foreign::construct,
    statements::constraint,
    statements::unknown_statement,
    foreign::symbol,
    foreign::operator_pair,
    statements::malformed,
    formulas::reserved_word,
    formulas::misplaced_equals,
    formulas::punctuation,
    formulas::missing_operator,
];

/// Explains why the grammar's `rule` stopped at `offset` of `laid_out`, which is `source` after the layout pass.
pub(super) fn explain(rule: Rule, source: &str, laid_out: &str, offset: usize) -> Error {
    let scene = Scene::new(rule, source, laid_out, offset);
    let error = EXPLANATIONS.iter().find_map(|explain| explain(&scene));
    error.unwrap_or_else(|| formulas::unexpected(&scene)).at(scene.token(0).span)
}
