//! Constructors for what works element by element. Each collects like terms and drops zeros and ones.

use std::ops;

use super::term::{Head, Term, grouped};
use crate::numeric::ratio::Ratio;
use crate::syntax::Operator;

impl Term {
    pub fn stretched(self, shape: &[Term]) -> Term {
        if !self.is_scalar() || shape.is_empty() {
            return self;
        }
        Term::raw(Head::Fill, [&[self], shape].concat(), shape.to_vec())
    }

    pub fn unfilled(&self) -> &Term {
        if matches!(self.head, Head::Fill) { &self.parts[0] } else { self }
    }

    pub fn sum(addends: impl IntoIterator<Item = Term>) -> Term {
        by_element(addends, |addends| {
            let flat = addends.iter().flat_map(|addend| match addend.split_coefficient() {
                (-1.0, rest) => rest.addends().iter().map(|inner| -inner.clone()).collect(),
                _ => addend.addends().to_vec(),
            });
            let like = grouped(flat.map(|addend| addend.split_coefficient()).map(|(times, rest)| (rest, times)));
            let collected =
                like.into_iter().map(|(rest, times)| Term::number(tidied(&times, 0.0, |a, b| a + b)) * rest);
            joined(Head::Add, collected.filter(|addend| !addend.is_zero()).collect(), 0.0)
        })
    }

    pub fn product(factors: impl IntoIterator<Item = Term>) -> Term {
        by_element(factors, |factors| {
            let flat = || factors.iter().flat_map(Term::factors);
            let numbers: Vec<f64> = flat().filter_map(Term::as_number).collect();
            let coefficient = tidied(&numbers, 1.0, |a, b| a * b);
            if numbers.contains(&0.0) {
                return Term::number(0.0);
            }
            let like = grouped(flat().filter(|factor| factor.as_number().is_none()).map(|factor| {
                let (base, exponent) = factor.split_power();
                (base, (exponent, factor))
            }));
            let merged = like.into_iter().map(|(base, powers)| match powers.as_slice() {
                [(_, only)] => (*only).clone(),
                _ => base.power(Term::sum(powers.into_iter().map(|(exponent, _)| exponent))),
            });
            let parts: Vec<Term> = [Term::number(coefficient)].into_iter().chain(merged).collect();
            let is_loose = |part: &Term| matches!(part.head, Head::Number(_) | Head::Multiply | Head::Fill);
            if parts[1..].iter().any(is_loose) {
                return Term::product(parts);
            }
            joined(Head::Multiply, parts.into_iter().filter(|part| !part.is(1.0)).collect(), 1.0)
        })
    }

    pub fn power(self, exponent: Term) -> Term {
        by_element([self, exponent], |parts| {
            simpler_power(&parts[0], &parts[1]).unwrap_or_else(|| elementwise(Head::Power, parts))
        })
    }

    pub fn raised(self, exponent: f64) -> Term {
        self.power(Term::number(exponent))
    }

    /// A function that works element by element.
    pub fn apply(function: &'static str, arguments: Vec<Term>) -> Term {
        by_element(arguments, |arguments| {
            simpler_call(function, &arguments).unwrap_or_else(|| elementwise(Head::Call(function), arguments))
        })
    }

    /// A comparison, `and`, `or` or `%`.
    pub fn binary(operator: Operator, left: Term, right: Term) -> Term {
        by_element([left, right], |parts| elementwise(Head::Operator(operator), parts))
    }

    pub fn negation(self) -> Term {
        let opposite = match self.head {
            Head::Operator(Operator::Less) => Operator::GreaterEqual,
            Head::Operator(Operator::LessEqual) => Operator::Greater,
            Head::Operator(Operator::Greater) => Operator::LessEqual,
            Head::Operator(Operator::GreaterEqual) => Operator::Less,
            _ => return by_element([self], |parts| elementwise(Head::Not, parts)),
        };
        elementwise(Head::Operator(opposite), self.parts.clone())
    }

    pub fn delta(index: Term, element: Term, length: Term) -> Term {
        by_element([index, element, length], |parts| match (parts[0].known, parts[1].known) {
            (Some(index), Some(element)) => Term::number(f64::from(index == element)),
            _ => elementwise(Head::Delta, parts),
        })
    }

    /// Whether its only values are 1 and 0.
    pub fn is_condition(&self) -> bool {
        match self.head {
            Head::Operator(operator) => !matches!(operator, Operator::Remainder | Operator::MatrixProduct),
            Head::Not | Head::Delta => true,
            _ => false,
        }
    }

    pub fn addends(&self) -> &[Term] {
        if matches!(self.head, Head::Add) { &self.parts } else { std::slice::from_ref(self) }
    }

    pub fn factors(&self) -> &[Term] {
        if matches!(self.head, Head::Multiply) { &self.parts } else { std::slice::from_ref(self) }
    }

    /// The numerical coefficient and the rest.
    pub fn split_coefficient(&self) -> (f64, Term) {
        match self.factors()[0].as_number() {
            Some(coefficient) => (coefficient, joined(Head::Multiply, self.factors()[1..].to_vec(), 1.0)),
            None => (1.0, self.clone()),
        }
    }

    /// The base and the exponent.
    pub fn split_power(&self) -> (Term, Term) {
        match self.head {
            Head::Power => (self.parts[0].clone(), self.parts[1].clone()),
            _ => (self.clone(), Term::number(1.0)),
        }
    }

    /// The product of the factors that pass `test`, and that of the others.
    pub fn split_factors(&self, test: impl Fn(&Term) -> bool) -> (Term, Term) {
        let (passed, others): (Vec<Term>, Vec<Term>) = self.factors().iter().cloned().partition(test);
        (joined(Head::Multiply, passed, 1.0), joined(Head::Multiply, others, 1.0))
    }
}

/// Builds from unstretched parts and stretches the result, so that a shape survives cancellation, as in `y - y`.
fn by_element(parts: impl IntoIterator<Item = Term>, build: impl FnOnce(Vec<Term>) -> Term) -> Term {
    let parts: Vec<Term> = parts.into_iter().collect();
    build(parts.iter().map(|part| part.unfilled().clone()).collect()).stretched(&widest(&parts))
}

fn widest(parts: &[Term]) -> Vec<Term> {
    parts.iter().rev().map(|part| &part.shape).max_by_key(|shape| shape.len()).cloned().unwrap_or_default()
}

fn elementwise(head: Head, parts: Vec<Term>) -> Term {
    let shape = widest(&parts);
    Term::raw(head, parts, shape)
}

fn joined(head: Head, mut parts: Vec<Term>, empty: f64) -> Term {
    match parts.len() {
        0 => Term::number(empty),
        1 => parts.remove(0),
        _ => elementwise(head, parts),
    }
}

/// Combines coefficients, and takes out the rounding error that would make `1/3 - 1` differ from `-2/3`.
fn tidied(numbers: &[f64], empty: f64, combine: fn(f64, f64) -> f64) -> f64 {
    let result = numbers.iter().copied().fold(empty, combine);
    if numbers.iter().filter(|&&number| number != empty).count() > 1 { Ratio::of(result).value() } else { result }
}

/// Only rules that hold for negative bases too.
fn simpler_power(base: &Term, exponent: &Term) -> Option<Term> {
    if base.as_call("exp").is_some_and(|arguments| arguments[0].is(1.0)) {
        return Some(Term::apply("exp", vec![exponent.clone()]));
    }
    let power = exponent.as_number().filter(|power| power.fract() == 0.0)?;
    Some(match &base.head {
        _ if power == 0.0 => Term::number(1.0),
        _ if power == 1.0 => base.clone(),
        Head::Number(value) => Term::number(Some(value.powf(power)).filter(|result| result.is_normal())?),
        Head::Power if power.abs() == 1.0 || base.parts[1].as_number().is_some() => {
            base.parts[0].clone().power(base.parts[1].clone() * exponent.clone())
        }
        // High powers of the factors could overflow where that of their product does not.
        Head::Multiply if power.abs() > 20.0 => return None,
        Head::Multiply if base.split_coefficient().0.powf(power).abs().log10().abs() < 15.0 || power == -1.0 => {
            Term::product(base.parts.iter().map(|factor| factor.clone().raised(power)))
        }
        Head::Call("abs") if power % 2.0 == 0.0 => base.parts[0].clone().raised(power),
        _ => return None,
    })
}

fn simpler_call(function: &str, arguments: &[Term]) -> Option<Term> {
    let first = &arguments[0];
    let softplus = |rest: Term| Some(Term::apply("softplus", rest.as_call("exp")?.to_vec()));
    match (function, arguments) {
        ("sqrt", _) => Some(first.clone().raised(0.5)),
        ("pow", [_, exponent]) => Some(first.clone().power(exponent.clone())),
        ("exp", _) if first.is(0.0) => Some(Term::number(1.0)),
        ("log", _) if first.is(1.0) => Some(Term::number(0.0)),
        ("log", _) if matches!(first.head, Head::Add) => softplus(first.clone() - Term::number(1.0)),
        ("log", _) => first.as_call("exp").map(|inner| inner[0].clone()),
        ("log1p", _) => softplus(first.clone()),
        ("ifelse", [_, yes, no]) if yes == no => Some(yes.clone()),
        ("ifelse", [_, yes, no]) if first.is_condition() && yes.is(1.0) && no.is(0.0) => Some(first.clone()),
        ("ifelse", [_, yes, no]) if first.is_condition() && yes.is(0.0) && no.is(1.0) => Some(first.clone().negation()),
        _ => None,
    }
}

impl ops::Add for Term {
    type Output = Term;

    fn add(self, other: Term) -> Term {
        Term::sum([self, other])
    }
}

impl ops::Sub for Term {
    type Output = Term;

    fn sub(self, other: Term) -> Term {
        Term::sum([self, -other])
    }
}

impl ops::Mul for Term {
    type Output = Term;

    fn mul(self, other: Term) -> Term {
        Term::product([self, other])
    }
}

impl ops::Div for Term {
    type Output = Term;

    fn div(self, other: Term) -> Term {
        Term::product([self, other.raised(-1.0)])
    }
}

impl ops::Neg for Term {
    type Output = Term;

    fn neg(self) -> Term {
        Term::number(-1.0) * self
    }
}
