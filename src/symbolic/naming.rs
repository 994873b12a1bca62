//! Names the parts that several formulas repeat.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Definition, Scope};
use super::term::{Head, Node, Term};
use crate::syntax::with_stack;

/// A name costs a line, so it has to save about this much.
const LEAST_SAVING: usize = 12;
const SMALLEST_NAMED: usize = 6;

/// `formulas` with new names for their repeated parts, which are defined in `scope`.
pub(super) fn name_repeats(scope: &mut Scope<'_>, formulas: &[Term]) -> Vec<Term> {
    let mut uses = FxHashMap::default();
    formulas.iter().for_each(|formula| count_uses(formula, &mut uses));
    let mut namer = Namer { scope, uses, done: FxHashMap::default(), names: 0 };
    formulas.iter().map(|formula| namer.named(formula)).collect()
}

/// Parts of a repeated part are counted once, as they will be written once.
fn count_uses(term: &Term, uses: &mut FxHashMap<Term, usize>) {
    let count = uses.entry(term.clone()).or_default();
    *count += 1;
    if *count == 1 {
        with_stack(|| term.parts.iter().for_each(|part| count_uses(part, uses)));
    }
}

struct Namer<'s, 'a> {
    scope: &'s mut Scope<'a>,
    uses: FxHashMap<Term, usize>,
    done: FxHashMap<Term, Term>,
    names: usize,
}

impl Namer<'_, '_> {
    fn named(&mut self, term: &Term) -> Term {
        if let Some(done) = self.done.get(term) {
            return done.clone();
        }
        // The parts keep their arrangement, so there is no need for the constructors.
        let parts: Vec<Term> = with_stack(|| term.parts.iter().map(|part| self.named(part)).collect());
        let mut short = match parts.is_empty() {
            true => term.clone(),
            false => Node::new(term.head.clone(), parts, term.shape.clone()).shared(),
        };
        let saves = short.size >= SMALLEST_NAMED && self.uses[term] * short.size >= LEAST_SAVING + short.size.min(6);
        if self.uses[term] > 1 && saves && deserves_name(term) {
            self.names += 1;
            let name = self.scope.unused_name(&format!("t{}", self.names));
            short = self.scope.define(&name, short);
        }
        self.done.insert(term.clone(), short.clone());
        short
    }
}

/// Divisors, ranges and matrices that are never formed read better, or run faster, where they stand.
fn deserves_name(term: &Term) -> bool {
    let is_structure =
        matches!(term.head, Head::Range | Head::Fill | Head::Generator | Head::Call("diag" | "indicators" | "t"));
    let is_divisor = term.split_power().1.split_coefficient().0 < 0.0;
    let is_weighted = term.shape.len() == 2 && term.parts.iter().any(|part| part.as_call("diag").is_some());
    let is_text = matches!(term.head, Head::Index) && term.parts[0].is_labels();
    !is_structure && !is_text && !is_divisor && !is_weighted && !term.is_condition() && term.is_closed()
}

/// The symbols that `formulas` need, directly or through definitions, and those definitions in order.
pub(super) fn needed_by<'f>(
    scope: &Scope<'_>,
    formulas: impl IntoIterator<Item = &'f Term>,
) -> (Vec<Term>, Vec<Definition>) {
    let (mut symbols, mut definitions) = (Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    let mut pending: Vec<(Term, bool)> = formulas.into_iter().map(|formula| (formula.clone(), false)).collect();
    pending.reverse();
    while let Some((term, is_ready)) = pending.pop() {
        match (&term.head, scope.body(&term)) {
            (_, Some(body)) if is_ready => definitions.push(Definition { symbol: term.clone(), body: body.clone() }),
            _ if !seen.insert(term.clone()) => {}
            (_, Some(body)) => pending.extend([(term.clone(), true), (body.clone(), false)]),
            (Head::Symbol(_) | Head::Extent(..), None) => symbols.push(term.clone()),
            _ => pending.extend(term.parts.iter().rev().map(|part| (part.clone(), false))),
        }
    }
    (symbols, definitions)
}
