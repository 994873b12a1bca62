//! Making, walking and taking apart the trees of formulas.

use std::iter::once;

use crate::error::Span;
use crate::numeric::ratio::Ratio;
use crate::syntax::{Argument, Expr, ExprKind, Name, Operator, Precedence, with_stack};

/// A tree that stands nowhere in the model's text.
pub(super) fn node(kind: ExprKind) -> Expr {
    Expr { kind, span: Span::default() }
}

pub(super) fn number(value: f64) -> Expr {
    if value < 0.0 { minus(number(-value)) } else { node(ExprKind::Number(value.abs())) }
}

pub(super) fn name(text: &str) -> Expr {
    node(ExprKind::Name(text.to_owned()))
}

pub(super) fn minus(operand: Expr) -> Expr {
    node(ExprKind::Negate(Box::new(operand)))
}

pub(super) fn binary(left: Expr, operator: Operator, right: Expr) -> Expr {
    node(ExprKind::Chain { first: Box::new(left), rest: vec![(operator, right)] })
}

pub(super) fn power(base: Expr, exponent: Expr) -> Expr {
    node(ExprKind::Power { base: Box::new(base), exponent: Box::new(exponent) })
}

pub(super) fn call(function: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    let function = Name { text: function.to_owned(), span: Span::default() };
    node(ExprKind::Call {
        function,
        arguments: arguments.into_iter().map(|value| Argument { name: None, value }).collect(),
    })
}

pub(super) fn index(array: Expr, indices: impl IntoIterator<Item = Option<Expr>>) -> Expr {
    node(ExprKind::Index { array: Box::new(array), indices: indices.into_iter().collect() })
}

/// `for variable in over`.
#[derive(Clone)]
pub(super) struct Loop {
    pub variable: Name,
    pub over: Expr,
}

impl Loop {
    pub fn around(&self, body: Expr) -> Expr {
        let (variable, over) = (self.variable.clone(), Box::new(self.over.clone()));
        node(ExprKind::Generator { body: Box::new(body), variable, over })
    }
}

/// `expr` in the first pass of the `loops` around it, so that it can be evaluated alone.
pub(super) fn in_first_pass(expr: &Expr, loops: &[Loop]) -> Expr {
    loops.iter().rev().fold(expr.clone(), |expr, Loop { variable, over }| {
        substituted(&expr, &[(&variable.text, &index(over.clone(), [Some(number(1.0))]))])
    })
}

/// `expr` and everything inside it, each part before its own parts.
pub(super) fn parts(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || pending.pop().inspect(|part| pending.extend(part.children().into_iter().rev())))
}

pub(super) fn size(expr: &Expr) -> usize {
    parts(expr).count()
}

/// How many names, numbers and operators it is written with.
pub(super) fn length(expr: &Expr) -> usize {
    parts(expr).map(|part| if let ExprKind::Chain { rest, .. } = &part.kind { rest.len() } else { 1 }).sum()
}

/// `expr` with its outermost parts replaced for which `replacement` has one.
pub(super) fn rewritten(expr: &Expr, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) -> Expr {
    fn rewrite(expr: &mut Expr, replacement: &mut dyn FnMut(&Expr) -> Option<Expr>) {
        match replacement(expr) {
            Some(new) => *expr = new,
            None => with_stack(|| expr.children_mut().into_iter().for_each(|child| rewrite(child, replacement))),
        }
    }
    let mut expr = expr.clone();
    rewrite(&mut expr, replacement);
    expr
}

/// `expr` with values for some of its names.
pub(super) fn substituted(expr: &Expr, values: &[(&str, &Expr)]) -> Expr {
    rewritten(expr, &mut |part| match &part.kind {
        ExprKind::Name(own) => values.iter().find(|(name, _)| name == own).map(|(_, value)| (*value).clone()),
        ExprKind::Generator { body, variable, over } => {
            let visible: Vec<_> = values.iter().copied().filter(|(name, _)| *name != variable.text).collect();
            let inner = Loop { variable: variable.clone(), over: substituted(over, values) };
            Some(Expr { span: part.span, ..inner.around(with_stack(|| substituted(body, &visible))) })
        }
        _ => None,
    })
}

/// The operands of a product, each with the operator before it. Anything else is its own only factor.
pub(super) fn factors(expr: &Expr) -> Vec<(Operator, Expr)> {
    match (&expr.kind, expr.precedence()) {
        (ExprKind::Chain { first, rest }, Precedence::Product) => {
            with_stack(|| factors(first)).into_iter().chain(rest.iter().cloned()).collect()
        }
        _ => vec![(Operator::Multiply, expr.clone())],
    }
}

pub(super) fn product(factors: impl IntoIterator<Item = (Operator, Expr)>) -> Expr {
    let mut rest: Vec<(Operator, Expr)> = factors.into_iter().collect();
    let has_first = rest.first().is_some_and(|(operator, _)| *operator != Operator::Divide);
    let first = if has_first { rest.remove(0).1 } else { number(1.0) };
    if rest.is_empty() { first } else { node(ExprKind::Chain { first: Box::new(first), rest }) }
}

/// One term of a sum, with its sign apart.
#[derive(Clone)]
pub(super) struct Addend {
    pub is_negative: bool,
    pub magnitude: Expr,
}

impl Addend {
    pub fn new(expr: &Expr) -> Self {
        let mut factors = factors(expr);
        let ExprKind::Negate(inner) = &factors[0].1.kind else {
            return Self { is_negative: false, magnitude: expr.clone() };
        };
        factors[0].1 = (**inner).clone();
        let span = factors[0].1.span.to(expr.span);
        Self { is_negative: true, magnitude: Expr { span, ..product(factors) } }
    }

    pub fn negated(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }

    pub fn expr(&self) -> Expr {
        let mut factors = factors(&self.magnitude);
        if self.is_negative {
            factors[0].1 = minus(factors[0].1.clone());
        }
        product(factors)
    }

    /// Times `factor`, which goes into the numbers that the term has already.
    pub fn scaled(&self, factor: f64) -> Self {
        let is_negative = self.is_negative != (factor < 0.0);
        if factor.abs() == 1.0 {
            return Self { is_negative, magnitude: self.magnitude.clone() };
        }
        let (mut others, mut coefficient) = (self.free_factors(), factor.abs());
        others.retain(|(operator, factor)| {
            let ExprKind::Number(value) = factor.kind else { return true };
            coefficient *= if *operator == Operator::Divide { value.recip() } else { value };
            false
        });
        let Ratio { numerator, denominator } = Ratio::of(coefficient);
        let written = |operator, value: f64| (value != 1.0).then(|| (operator, number(value)));
        let above = written(Operator::Multiply, numerator).into_iter().chain(others);
        Self { is_negative, magnitude: product(above.chain(written(Operator::Divide, denominator))) }
    }

    /// Times or over `factor`. One that `leads` goes in front, just after the coefficient.
    pub fn joined(&self, operator: Operator, factor: &Expr, leads: bool) -> Self {
        let (factor, mut own) = (Addend::new(factor), self.free_factors());
        own.retain(|(_, factor)| !matches!(factor.kind, ExprKind::Number(1.0)));
        let mut new = if operator == Operator::Multiply { factor.free_factors() } else { Vec::new() };
        if new.is_empty() || new.iter().any(|(operator, _)| *operator == Operator::MatrixProduct) {
            new = vec![(operator, factor.magnitude)];
        }
        let is_coefficient = |(operator, factor): &&(Operator, Expr)| {
            *operator == Operator::Multiply && matches!(factor.kind, ExprKind::Number(_))
        };
        let place = match operator {
            Operator::Multiply if leads => own.iter().take_while(is_coefficient).count(),
            Operator::Multiply => own.iter().rposition(|(own, _)| *own != Operator::Divide).map_or(0, |last| last + 1),
            _ => own.len(),
        };
        own.splice(place..place, new);
        Self { is_negative: self.is_negative != factor.is_negative, magnitude: product(own) }
    }

    /// The factors, if another can go among them.
    fn free_factors(&self) -> Vec<(Operator, Expr)> {
        let factors = factors(&self.magnitude);
        let has_remainder = factors.iter().any(|(operator, _)| *operator == Operator::Remainder);
        if has_remainder { vec![(Operator::Multiply, self.magnitude.clone())] } else { factors }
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
    once(Addend::new(first)).chain(rest.iter().map(signed)).collect()
}

/// The sum of the terms that are not 0.
pub(super) fn sum(addends: impl IntoIterator<Item = Addend>) -> Expr {
    let mut addends = addends.into_iter().filter(|addend| !matches!(addend.magnitude.kind, ExprKind::Number(0.0)));
    let first = addends.next().map_or(number(0.0), |first| first.expr());
    let signed = |term: Addend| (if term.is_negative { Operator::Subtract } else { Operator::Add }, term.magnitude);
    let rest: Vec<(Operator, Expr)> = addends.map(signed).collect();
    if rest.is_empty() { first } else { node(ExprKind::Chain { first: Box::new(first), rest }) }
}
