//! What all the languages share: sums, quotients, powers and brackets.

use crate::numeric::ratio::Ratio;
use crate::symbolic::term::{Head, Term};
use crate::syntax::{Precedence, number_text, with_stack};

/// Some text, and how tightly its outermost operator binds.
pub(super) struct Piece(pub String, pub Precedence);

pub(super) fn atom(text: impl Into<String>) -> Piece {
    Piece(text.into(), Precedence::Atom)
}

/// A product as it is written: a sign, and the factors above and below the line.
pub(super) struct Quotient {
    pub is_negative: bool,
    pub above: Vec<Term>,
    pub below: Vec<Term>,
}

impl Quotient {
    pub fn of(term: &Term) -> Self {
        let (coefficient, rest) = term.split_coefficient();
        let mut ratio = Ratio::of(coefficient.abs());
        if rest.is(1.0) && number_text(ratio.value()).len() <= 8 {
            ratio = Ratio { numerator: ratio.value(), denominator: 1.0 };
        }
        let (mut above, mut below) = (vec![Term::number(ratio.numerator)], vec![Term::number(ratio.denominator)]);
        for factor in rest.factors() {
            let (base, exponent) = factor.split_power();
            match exponent.as_number().filter(|&power| power < 0.0) {
                Some(power) => below.push(base.raised(-power)),
                None => above.push(factor.clone()),
            }
        }
        for side in [&mut above, &mut below] {
            side.retain(|factor| !factor.is(1.0));
            side.sort_by_key(place_in_product);
        }
        Self { is_negative: coefficient < 0.0, above, below }
    }
}

/// Simple factors go first, as in `2*n*x*(y - a)*exp(x)`.
fn place_in_product(factor: &Term) -> u8 {
    let (base, _) = factor.split_power();
    match base.head {
        _ if factor.as_number().is_some() => 0,
        Head::Symbol(_) | Head::Extent(..) if base.is_scalar() && base.parameters == 0 => 1,
        Head::Symbol(_) if base.is_scalar() => 2,
        Head::Symbol(_) | Head::Index => 3,
        Head::Call("sum") => 6,
        _ if base.is_condition() => 5,
        _ => 4,
    }
}

pub(super) trait Notation {
    /// Everything but arithmetic.
    fn structure(&self, term: &Term) -> Piece;

    fn write(&self, term: &Term) -> Piece {
        with_stack(|| {
            if matches!(term.head, Head::Add) {
                return self.sum(&term.parts);
            }
            if !matches!(term.head, Head::Number(_) | Head::Multiply | Head::Power) {
                return self.structure(term);
            }
            let quotient = Quotient::of(term);
            let magnitude = self.magnitude(&quotient);
            match quotient.is_negative {
                true => Piece(format!("-{}", self.enclosed(magnitude, Precedence::Product)), Precedence::Product),
                false => magnitude,
            }
        })
    }

    fn text(&self, term: &Term) -> String {
        self.write(term).0
    }

    /// `term` as an operand that must bind at least as tightly as `least`.
    fn operand(&self, term: &Term, least: Precedence) -> String {
        self.enclosed(self.write(term), least)
    }

    fn enclosed(&self, piece: Piece, least: Precedence) -> String {
        if piece.1 < least { self.brackets(&piece.0) } else { piece.0 }
    }

    fn brackets(&self, text: &str) -> String {
        format!("({text})")
    }

    fn commas(&self, terms: &[Term]) -> String {
        terms.iter().map(|term| self.text(term)).collect::<Vec<_>>().join(", ")
    }

    fn infix(&self, left: &Term, symbol: &str, right: &Term, level: Precedence) -> Piece {
        // The languages disagree on the order of the looser operators, and none chains comparisons as we would need.
        let least = if level == Precedence::Comparison { Precedence::Sum } else { level.tighter() };
        Piece(format!("{} {symbol} {}", self.operand(left, least), self.operand(right, least)), level)
    }

    fn sum(&self, addends: &[Term]) -> Piece {
        let mut addends: Vec<Quotient> = addends.iter().map(Quotient::of).collect();
        // `b - a` reads better than `-a + b`. In a long sum the order of derivation matters more.
        if let Some(positive) = addends.iter().position(|addend| !addend.is_negative).filter(|_| addends.len() <= 3) {
            addends[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for addend in &addends {
            text += match (text.is_empty(), addend.is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };

            text += &self.enclosed(self.magnitude(addend), Precedence::Product);
        }
        Piece(text, Precedence::Sum)
    }

    /// The quotient without its sign.
    fn magnitude(&self, quotient: &Quotient) -> Piece {
        let above = self.product(&quotient.above);
        if quotient.below.is_empty() {
            return above;
        }
        let least = if quotient.above.len() == 1 { Precedence::Sign } else { Precedence::Product };
        let below = self.enclosed(self.product(&quotient.below), Precedence::Power);
        Piece(format!("{}/{below}", self.enclosed(above, least)), Precedence::Product)
    }

    fn product(&self, factors: &[Term]) -> Piece {
        match factors {
            [] => atom("1"),
            [only] => self.factor(only),
            _ => {
                let factors = factors.iter().map(|factor| self.enclosed(self.factor(factor), Precedence::Power));
                Piece(factors.collect::<Vec<_>>().join("*"), Precedence::Product)
            }
        }
    }

    fn factor(&self, factor: &Term) -> Piece {
        match (&factor.head, factor.parts.as_slice()) {
            (Head::Number(value), _) => self.number(*value),
            (Head::Power, [base, exponent]) if exponent.is(0.5) => self.square_root(base),
            (Head::Power, [base, exponent]) => self.power(base, exponent),
            _ => self.write(factor),
        }
    }

    /// A number without a sign.
    fn number(&self, value: f64) -> Piece {
        atom(number_text(value))
    }

    fn square_root(&self, radicand: &Term) -> Piece {
        atom(format!("sqrt({})", self.text(radicand)))
    }

    fn power(&self, base: &Term, exponent: &Term) -> Piece {
        let [base, exponent] = [base, exponent].map(|part| self.operand(part, Precedence::Atom));
        Piece(format!("{base}^{exponent}"), Precedence::Power)
    }
}

/// A call's arguments, without those at the end that have their default values.
pub(super) fn given_arguments<'t>(function: &str, mut arguments: &'t [Term]) -> &'t [Term] {
    let wanted = crate::functions::find(function).map_or(&[][..], |entry| entry.arguments);
    while let [earlier @ .., last] = arguments
        && wanted.get(earlier.len()).and_then(|wanted| wanted.default).is_some_and(|default| last.is(default))
    {
        arguments = earlier;
    }
    arguments
}
