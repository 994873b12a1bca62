//! The entries, by group, and how to find one.

mod arrays;
mod composites;
mod densities;
mod elementary;
mod expansions;
mod internal;
mod parts;
mod special;
mod tails;
mod trigonometric;

use std::fmt;

use super::entry::{Function, Group};

static TABLE: [&[Function]; 16] = [
    elementary::FUNCTIONS,
    trigonometric::FUNCTIONS,
    special::FUNCTIONS,
    expansions::FUNCTIONS,
    arrays::REDUCTIONS,
    arrays::EXTREMES,
    arrays::MATRICES,
    arrays::OF_DATA,
    densities::DENSITIES,
    tails::FUNCTIONS,
    tails::QUANTILES,
    densities::DISTRIBUTIONS,
    composites::FUNCTIONS,
    internal::FUNCTIONS,
    parts::FUNCTIONS,
    expansions::PARTS,
];

/// Every function that users can call, in the order of the manual.
pub(crate) fn all() -> impl Iterator<Item = &'static Function> + Clone {
    entries().filter(|function| function.group != Group::Internal)
}

/// Every entry, the internal ones too.
pub(super) fn entries() -> impl Iterator<Item = &'static Function> + Clone {
    TABLE.iter().copied().flatten()
}

/// The function that users call by this name or alias.
pub(crate) fn find(name: &str) -> Option<&'static Function> {
    FunctionId::lookup(name).map(FunctionId::entry).filter(|function| function.group != Group::Internal)
}

/// The place of an entry in the table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FunctionId {
    group: u8,
    index: u8,
}

impl FunctionId {
    /// For constants, where a misspelt name fails to compile.
    pub const fn named(name: &str) -> Self {
        Self::lookup(name).expect("no such function in the table")
    }

    /// Knows aliases and internal functions too.
    pub const fn lookup(name: &str) -> Option<Self> {
        let mut group = 0;
        while group < TABLE.len() {
            let mut index = 0;
            while index < TABLE[group].len() {
                if answers_to(&TABLE[group][index], name) {
                    return Some(Self { group: group as u8, index: index as u8 });
                }
                index += 1;
            }
            group += 1;
        }
        None
    }

    pub const fn entry(self) -> &'static Function {
        &TABLE[self.group as usize][self.index as usize]
    }
}

impl fmt::Debug for FunctionId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.entry().name)
    }
}

const fn answers_to(function: &Function, name: &str) -> bool {
    let mut aliases = function.aliases;
    while let [alias, rest @ ..] = aliases {
        if is_same(alias, name) {
            return true;
        }
        aliases = rest;
    }
    is_same(function.name, name)
}

/// `==`, which constant functions cannot use on strings.
const fn is_same(left: &str, right: &str) -> bool {
    let (mut left, mut right) = (left.as_bytes(), right.as_bytes());
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
        if *a != *b {
            return false;
        }
        (left, right) = (left_rest, right_rest);
    }
    left.is_empty() && right.is_empty()
}
