//! Runs the generated parser.

use pest::Parser;
use pest::error::InputLocation;

use crate::error::Span;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/thalweg.pest"]
struct Grammar;

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub(super) type Pairs<'a> = pest::iterators::Pairs<'a, Rule>;

/// The match of `text` against `rule`, or the offset at which it stops.
pub(super) fn run(rule: Rule, text: &str) -> Result<Pairs<'_>, usize> {
    Grammar::parse(rule, text).map_err(|refusal| {
        let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = refusal.location;
        offset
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
