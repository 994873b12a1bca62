//! Rows in which the data pin a part of a formula at 0 or infinity, as a dose of 0 does to `(dose/ec50)^h`.
//!
//! A power or a function of such a part is constant in that row. The engines find its derivative of 0, where the
//! textbook's formula has 0·∞.

use super::scope::{Pinned, Scope, name_expression};
use super::term::{Head, Role, Term};
use crate::error::Span;
use crate::syntax::{Operator, with_stack};

impl Scope<'_> {
    /// The `derivative` of `term`, made 0 in the rows where the data keep `term` constant.
    pub fn guarded(&mut self, term: &Term, derivative: Term) -> Term {
        let rows = match (&term.head, term.parts.as_slice()) {
            (Head::Power, [_, exponent]) if exponent.known.is_some_and(|power| power > 0.0 && power.fract() == 0.0) => {
                None
            }
            (Head::Power | Head::Call(_), _) => self.constant_rows(term).into_iter().reduce(either),
            _ => None,
        };
        let guarded = match rows.filter(|_| !derivative.is_zero()) {
            Some(rows) => Term::apply("ifelse", vec![rows, Term::number(0.0), derivative]),
            None => derivative,
        };
        // One guard covers those inside it.
        let Some([rows, zero, usual]) = guarded.as_call("ifelse").filter(|parts| parts[1].is_zero()) else {
            return guarded;
        };
        let usual = usual.rewritten(&mut |part| match part.as_call("ifelse") {
            Some([same, _, inner]) if same == rows && usual.is_elementwise_in(&part) => inner.clone(),
            _ => part,
        });
        guarded.with_parts(vec![rows.clone(), zero.clone(), usual])
    }

    /// The conditions under which a power or a function is constant.
    fn constant_rows(&mut self, term: &Term) -> Vec<Term> {
        let mut rows = match (&term.head, term.parts.as_slice()) {
            (Head::Power, [base, exponent]) => [self.pinned(base).all(), self.pinned(exponent).infinite].concat(),
            (Head::Call(name), [only]) if term.is_elementwise() && !is_logarithm(name) => self.pinned(only).infinite,
            _ => Vec::new(),
        };
        rows.sort_by_key(|condition| condition.id);
        rows.dedup();
        rows
    }

    fn pinned(&mut self, term: &Term) -> Pinned {
        if let Some(known) = self.pinned_rows.get(term) {
            return known.clone();
        }
        let found = with_stack(|| self.pinned_by_data(term).unwrap_or_else(|| self.pinned_by_parts(term)));
        self.pinned_rows.insert(term.clone(), found.clone());
        found
    }

    fn pinned_by_data(&self, term: &Term) -> Option<Pinned> {
        let values = self.values(if matches!(term.head, Head::Index) { &term.parts[0] } else { term })?;
        let equals = |value: f64| {
            values.contains(&value).then(|| Term::binary(Operator::Equal, term.clone(), Term::number(value)))
        };
        let infinite = [f64::NEG_INFINITY, f64::INFINITY].into_iter().filter_map(equals).collect();
        Some(Pinned { zero: equals(0.0).into_iter().collect(), infinite, either: Vec::new() })
    }

    fn pinned_by_parts(&mut self, term: &Term) -> Pinned {
        let mut parts = || term.parts.iter().map(|part| self.pinned(part)).fold(Pinned::default(), Pinned::or);
        match (&term.head, term.parts.as_slice()) {
            (Head::Multiply, _) => parts(),
            (Head::Add, _) => Pinned { infinite: parts().infinite, ..Pinned::default() },
            (Head::Symbol(_), _) => self.body(term).cloned().map(|body| self.pinned(&body)).unwrap_or_default(),
            (Head::Index, [array, indices @ ..]) => self.pinned(array).map(|rows| rows.indexed(indices)),
            (Head::Call("abs"), [only]) => self.pinned(only),
            (Head::Call(name), [only]) if is_logarithm(name) => {
                Pinned { infinite: self.pinned(only).all(), ..Pinned::default() }
            }
            (Head::Power, [base, exponent]) => match (exponent.known, self.pinned(base)) {
                (Some(power), same) if power > 0.0 => same,
                (Some(power), Pinned { zero, infinite, either }) if power < 0.0 => {
                    Pinned { zero: infinite, infinite: zero, either }
                }
                (Some(_), _) => Pinned::default(),
                (None, _) => Pinned { either: self.constant_rows(term), ..Pinned::default() },
            },
            _ => Pinned::default(),
        }
    }

    /// The elements of data, perhaps plus a constant, or of a range.
    fn values(&self, term: &Term) -> Option<Vec<f64>> {
        let evaluated = |expr| self.numbers(expr).ok().map(|values| values.data.into());
        match (&term.head, term.parts.as_slice()) {
            _ if term.parameters != 0 => None,
            _ if term.known.is_some() => term.known.map(|value| vec![value]),
            (Head::Symbol(symbol), _) => match &symbol.role {
                Role::Data(expr) => evaluated(expr),
                Role::Definition => evaluated(&name_expression(&symbol.name, Span::default())),
                _ => None,
            },
            (Head::Range, [from, to]) => {
                // Only a zero matters, so the element nearest to it stands for all.
                Some(vec![from.known? + (-from.known?).round().min((to.known? - from.known?).floor()).max(0.0)])
            }
            (Head::Add, [data, shift] | [shift, data]) if shift.known.is_some() && data.as_symbol().is_some() => {
                self.values(data)?.into_iter().map(|value| Some(value + shift.known?)).collect()
            }
            _ => None,
        }
    }
}

impl Term {
    /// Whether each element of this term depends on `part` only through the same element.
    fn is_elementwise_in(&self, part: &Term) -> bool {
        let all_parts = || with_stack(|| self.parts.iter().all(|inner| inner.is_elementwise_in(part)));
        self == part || if self.is_elementwise() { all_parts() } else { !self.mentions(part) }
    }
}

fn is_logarithm(function: &str) -> bool {
    matches!(function, "log" | "log2" | "log10")
}

fn either(first: Term, second: Term) -> Term {
    Term::binary(Operator::Or, first, second)
}
