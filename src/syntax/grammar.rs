//! Runs the generated parser.

use pest::Parser;
use pest::error::InputLocation;

use super::{layout, mistakes};
use crate::error::{Result, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/thalweg.pest"]
struct Grammar;

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub(super) type Pairs<'a> = pest::iterators::Pairs<'a, Rule>;

/// The generated parser recurses once per bracket. This covers one level in an unoptimised build.
const STACK_PER_BRACKET: usize = 32 << 10;
const STACK_FOR_FLAT_TEXT: usize = 256 << 10;

/// Matches `text` against `rule` and hands the match to `build`. Spans in the match are those of `text`.
pub(super) fn with_match<T>(rule: Rule, text: &str, build: impl FnOnce(Pairs<'_>) -> Result<T>) -> Result<T> {
    let layout = layout::scan(text)?;
    if let Some(error) = layout.unfinished {
        return Err(error);
    }
    let stack = STACK_FOR_FLAT_TEXT + layout.depth * STACK_PER_BRACKET;
    stacker::maybe_grow(stack, 2 * stack, || match Grammar::parse(rule, &layout.text) {
        Ok(pairs) => build(pairs),
        Err(refusal) => {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = refusal.location;
            Err(mistakes::explain(rule, text, &layout.text, offset))
        }
    })
}

/// Splits one line into tokens. Every character belongs to one, so this cannot fail.
pub(super) fn tokens(line: &str) -> impl Iterator<Item = Pair<'_>> {
    Grammar::parse(Rule::tokens, line).into_iter().flatten().filter(|pair| pair.as_rule() != Rule::EOI)
}

/// Whether the whole of `text` is one `rule`.
pub(super) fn is(rule: Rule, text: &str) -> bool {
    Grammar::parse(rule, text).is_ok_and(|pairs| pairs.as_str().len() == text.len())
}

/// The next part of a match, where the grammar guarantees one.
pub(super) fn next<'a>(parts: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    parts.next().expect("the grammar requires this part")
}

/// The span of a match, without the spaces that the parser skipped while looking for an optional ending.
pub(super) fn span(pair: &Pair<'_>) -> Span {
    let start = pair.as_span().start();
    Span::new(start, start + pair.as_str().trim_end().len())
}
