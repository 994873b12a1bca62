//! Text to a tree with spans.
//!
//! `layout` finds where statements end, the parser generated from `grammar/thalweg.pest` matches them, and
//! `statement` and `expression` build the tree. When the grammar refuses the text, `mistakes` works out why.

mod constraint;
mod display;
mod expression;
mod grammar;
mod layout;
mod mistakes;
mod statement;
mod suggest;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use display::{Precedence, number_text, quoted_name};
pub(crate) use suggest::nearest;
pub(crate) use tree::*;

use crate::error::{Result, shortened};
use expression::Builder;
use grammar::{Pairs, Rule};

/// Parses a whole model.
pub(crate) fn parse(text: &str) -> Result<Program> {
    with_match(Rule::program, text, |pairs| Builder::new(text).program(pairs))
}

/// Parses one formula.
pub(crate) fn parse_expression(text: &str) -> Result<Expr> {
    with_match(Rule::one_formula, text, |mut pairs| Builder::new(text).expression(grammar::next(&mut pairs)))
}

/// Parses `x=1,b=[1,2],b[2]=3` into targets and values.
pub(crate) fn parse_assignments(text: &str) -> Result<Vec<(Expr, Expr)>> {
    with_match(Rule::option_values, text, |pairs| {
        let mut builder = Builder::new(text);
        pairs.filter(|pair| pair.as_rule() == Rule::assignment).map(|pair| builder.assignment(pair)).collect()
    })
}

/// Some of a model's text as advice can quote it: without comments and line breaks, and not too long.
pub(crate) fn on_one_line(text: &str) -> String {
    let code = layout::scan(text).map_or_else(|_| text.to_owned(), |layout| layout.text.to_string());
    let words: Vec<&str> = code.split("  ").map(str::trim).filter(|words| !words.is_empty()).collect();
    shortened(&words.join(" "), 200)
}

/// Whether the last statement goes on, because a bracket is open or it ends in an operator.
#[cfg(any(feature = "cli", test))]
pub(crate) fn is_incomplete(text: &str) -> bool {
    layout::scan(text).is_ok_and(|layout| layout.unfinished.is_some())
}

/// Where each statement stands, without the space and comments around it. The statements need not parse.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) fn statement_ranges(text: &str) -> Result<Vec<std::ops::Range<usize>>> {
    let layout = layout::scan(text)?;
    let starts = std::iter::once(0).chain(layout.breaks.iter().map(|at| at + 1));
    let ranges = starts.zip(layout.breaks.iter().copied().chain([text.len()])).map(|(start, end)| {
        let code = &layout.text[start..end];
        end - code.trim_start().len()..start + code.trim_end().len()
    });
    Ok(ranges.filter(|range| !range.is_empty()).collect())
}

/// The generated parser recurses once per bracket. This covers one level in an unoptimised build.
const STACK_PER_BRACKET: usize = 32 << 10;
const STACK_FOR_FLAT_TEXT: usize = 256 << 10;

/// Matches `text` against `rule` and hands the match to `build`. Spans in the match are those of `text`.
fn with_match<T>(rule: Rule, text: &str, build: impl FnOnce(Pairs<'_>) -> Result<T>) -> Result<T> {
    let layout = layout::scan(text)?;
    if let Some(error) = layout.unfinished {
        return Err(error);
    }
    let stack = STACK_FOR_FLAT_TEXT + layout.depth * STACK_PER_BRACKET;
    stacker::maybe_grow(stack, 2 * stack, || match grammar::run(rule, &layout.text) {
        Ok(pairs) => build(pairs),
        Err(offset) => Err(mistakes::explain(rule, text, &layout.text, offset)),
    })
}
