//! Small changes to a user's formula, which leave the rest of it as it was written.

use std::collections::VecDeque;

use crate::error::Span;
use crate::numeric::ratio::Ratio;
use crate::syntax::{Expr, ExprKind, Operator, Precedence, number_text, parse_expression};

/// Enough for any formula derived by hand.
const MOST_SITES: usize = 60;

/// One term of a sum, with its sign apart.
#[derive(Clone)]
pub(super) struct Addend {
    pub is_negative: bool,
    pub magnitude: Expr,
}

impl Addend {
    pub fn new(expr: &Expr) -> Self {
        let mut magnitude = expr.clone();
        let is_product = expr.precedence() == Precedence::Product;
        let leading = match &mut magnitude.kind {
            ExprKind::Chain { first, .. } if is_product => &mut **first,
            _ => &mut magnitude,
        };
        let ExprKind::Negate(inner) = &leading.kind else { return Self { is_negative: false, magnitude } };
        *leading = (**inner).clone();
        Self { is_negative: true, magnitude }
    }

    pub fn negated(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    /// Times `factor`, which goes into a number that the term has already, if it has one.
    pub fn scaled(&self, factor: f64) -> Option<Self> {
        let is_negative = self.is_negative != (factor < 0.0);
        if factor.abs() == 1.0 {
            return Some(Self { is_negative, magnitude: self.magnitude.clone() });
        }
        let mut factors: Vec<(Operator, &Expr)> = match &self.magnitude.kind {
            ExprKind::Chain { first, rest }
                if rest.iter().all(|(op, _)| matches!(op, Operator::Multiply | Operator::Divide)) =>
            {
                [(Operator::Multiply, &**first)]
                    .into_iter()
                    .chain(rest.iter().map(|(op, factor)| (*op, factor)))
                    .collect()
            }
            _ => vec![(Operator::Multiply, &self.magnitude)],
        };
        let literal = factors.iter().enumerate().find_map(|(place, (operator, factor))| match factor.kind {
            ExprKind::Number(value) => Some((place, if *operator == Operator::Divide { value.recip() } else { value })),
            _ => None,
        });
        let own = literal.map_or(1.0, |(_, value)| value);
        literal.into_iter().for_each(|(place, _)| _ = factors.remove(place));
        let ratio = Ratio::of(own * factor.abs());
        let rest: String =
            factors.iter().map(|(op, factor)| format!("{}{}", op.symbol(), factor.operand(Precedence::Sign))).collect();
        let above = match rest.strip_prefix('*') {
            Some(rest) if ratio.numerator == 1.0 => rest.to_owned(),
            _ => number_text(ratio.numerator) + &rest,
        };
        let below =
            if ratio.denominator == 1.0 { String::new() } else { format!("/{}", number_text(ratio.denominator)) };
        Some(Self { is_negative, magnitude: parse_expression(&(above + &below)).ok()? })
    }

    /// Times or over `factor`.
    pub fn joined(&self, operator: Operator, factor: &Expr) -> Option<Self> {
        let factor = Addend::new(factor);
        let own = self.magnitude.operand(Precedence::Product);
        let text = match operator {
            Operator::Multiply
                if !factor.magnitude.to_string().contains(['%', '@']) && !own.to_string().contains(['%', '@']) =>
            {
                format!("{}*{own}", factor.magnitude.operand(Precedence::Product))
            }
            _ => format!("{own}{}{}", operator.symbol(), factor.magnitude.operand(Precedence::Sign)),
        };
        Some(Self { is_negative: self.is_negative != factor.is_negative, magnitude: parse_expression(&text).ok()? })
    }
}

/// The terms of `expr`, which has one if it is not a sum.
pub(super) fn addends(expr: &Expr) -> Vec<Addend> {
    let (ExprKind::Chain { first, rest }, Precedence::Sum) = (&expr.kind, expr.precedence()) else {
        return vec![Addend::new(expr)];
    };
    let signed = |(operator, operand): &(Operator, Expr)| match operator {
        Operator::Subtract => Addend::new(operand).negated(),
        _ => Addend::new(operand),
    };
    [Addend::new(first)].into_iter().chain(rest.iter().map(signed)).collect()
}

pub(super) fn sum_text<'a>(addends: impl IntoIterator<Item = &'a Addend>) -> String {
    let mut text = String::new();
    for Addend { is_negative, magnitude } in addends {
        let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(*is_negative)];
        text += &format!("{sign}{}", magnitude.operand(Precedence::Product));
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

pub(super) fn sum<'a>(addends: impl IntoIterator<Item = &'a Addend>) -> Option<Expr> {
    parse_expression(&sum_text(addends)).ok()
}

/// A term somewhere in a formula.
pub(super) struct Site {
    /// The child to take at each step down to the sum.
    path: Vec<usize>,
    place: usize,
    pub addend: Addend,
    /// Whether the term is all that its bracket holds.
    pub is_alone: bool,
}

impl Site {
    /// Every term of the formula, of each sum inside it and of each function's argument, the outermost first.
    pub fn all(formula: &Expr) -> Vec<Site> {
        let mut sites = Vec::new();
        let mut pending = VecDeque::from([(formula, Vec::new(), true)]);
        while let Some((expr, path, holds_terms)) = pending.pop_front().filter(|_| sites.len() < MOST_SITES) {
            let is_generator = matches!(expr.kind, ExprKind::Generator { .. });
            if holds_terms && !is_generator || expr.precedence() == Precedence::Sum {
                let terms = addends(expr).into_iter().enumerate().take(MOST_SITES);
                sites.extend(terms.map(|(place, addend)| Site {
                    path: path.clone(),
                    place,
                    addend,
                    is_alone: expr.precedence() != Precedence::Sum,
                }));
            }
            let is_call = matches!(&expr.kind, ExprKind::Call { arguments, .. } if arguments.len() == 1);
            // An index or a range is no place for a coefficient.
            let wanted = if is_generator || matches!(expr.kind, ExprKind::Index { .. }) { 1 } else { MOST_SITES };
            for (place, child) in expr.children().into_iter().enumerate().take(wanted) {
                pending.push_back((child, [&path[..], &[place]].concat(), is_call || is_generator));
            }
        }
        sites
    }

    pub fn span(&self) -> Span {
        self.addend.magnitude.span
    }

    /// `formula` with this term replaced, or removed.
    pub fn edited(&self, formula: &Expr, replacement: Option<Addend>) -> Option<Expr> {
        let mut edited = formula.clone();
        let holder = self.path.iter().fold(&mut edited, |expr, &child| expr.children_mut().swap_remove(child));
        let mut terms = addends(holder);
        terms.splice(self.place..=self.place, replacement);
        *holder = sum(&terms)?;
        Some(edited)
    }
}
