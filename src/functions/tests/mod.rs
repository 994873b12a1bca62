//! The table against mpmath, R and `num-dual`, and each entry's parts against one another.

mod formulas;
mod lanes;
mod manual;
mod primitives;
mod sweep;

use super::{Definition, Function, FunctionId, formula};
use crate::syntax::{Expr, ExprKind, Operator};

/// A line of a reference file: `name arguments… = results…`.
struct Reference {
    function: &'static Function,
    arguments: Vec<f64>,
    results: Vec<f64>,
}

fn references(text: &str) -> impl Iterator<Item = Reference> {
    let numbers = |text: &str| text.split_whitespace().map(|word| word.parse().unwrap()).collect();
    text.lines().map(move |line| {
        let (name, rest) = line.split_once(' ').unwrap();
        let (arguments, results) = rest.split_once('=').unwrap();
        Reference { function: entry(name), arguments: numbers(arguments), results: numbers(results) }
    })
}

fn entry(name: &str) -> &'static Function {
    FunctionId::named(name).entry()
}

/// Whether they agree to `tolerance` of the larger of `truth` and `floor`, or are the same infinity, or both NaN.
fn is_near(value: f64, truth: f64, tolerance: f64, floor: f64) -> bool {
    let is_close = truth.is_finite() && (value - truth).abs() <= tolerance * truth.abs().max(floor);
    is_close || value == truth || value.is_nan() && truth.is_nan()
}

fn value(function: &Function, arguments: &[f64]) -> f64 {
    assert_eq!(arguments.len(), function.arguments.len(), "{}", function.name);
    match &function.definition {
        Definition::Unary(unary) => (unary.value)(arguments[0]),
        Definition::Binary(binary) => (binary.value)(arguments[0], arguments[1]),
        Definition::Formula(text) | Definition::LogDensity(text) => evaluate(text, function, arguments),
        Definition::Expansion(expand) => {
            super::jets::coefficient(*expand, 0, std::array::from_fn(|at| arguments.get(at).copied().unwrap_or(0.0)))
        }
        Definition::Structural => match (function.name, arguments) {
            ("ifelse", &[test, yes, no]) => [no, yes][usize::from(test != 0.0)],
            _ => panic!("a formula calls {}", function.name),
        },
    }
}

/// One of `function`'s formulas, with no rewrite but that an exact 0 cancels the logarithm that it multiplies.
fn evaluate(text: &'static str, function: &Function, arguments: &[f64]) -> f64 {
    let names = function.arguments.iter().map(|argument| argument.name);
    let mut scope: Vec<_> = names.zip(arguments.iter().copied()).collect();
    scope.extend([("pi", std::f64::consts::PI), ("inf", f64::INFINITY)]);
    walk(formula(text), &scope)
}

fn walk(expr: &Expr, scope: &[(&str, f64)]) -> f64 {
    match &expr.kind {
        ExprKind::Number(number) => *number,
        ExprKind::Name(name) => scope.iter().find(|(known, _)| known == name).expect(name).1,
        ExprKind::Negate(operand) => -walk(operand, scope),
        ExprKind::Power { base, exponent } => walk(base, scope).powf(walk(exponent, scope)),
        ExprKind::Call { function, arguments } => {
            let arguments: Vec<_> = arguments.iter().map(|argument| walk(&argument.value, scope)).collect();
            value(entry(&function.text), &arguments)
        }
        ExprKind::Chain { first, rest } => rest.iter().fold(walk(first, scope), |left, (operator, right)| {
            let is_log = matches!(&right.kind, ExprKind::Call { function, .. } if function.text.starts_with("log"));
            let is_cancelled = is_log && left == 0.0 && *operator == Operator::Multiply;
            if is_cancelled { 0.0 } else { apply(*operator, left, walk(right, scope)) }
        }),
        _ => panic!("{expr} may not stand in the table"),
    }
}

fn apply(operator: Operator, left: f64, right: f64) -> f64 {
    match operator {
        Operator::Or => f64::from(left != 0.0 || right != 0.0),
        Operator::Less => f64::from(left < right),
        Operator::LessEqual => f64::from(left <= right),
        Operator::Greater => f64::from(left > right),
        Operator::GreaterEqual => f64::from(left >= right),
        Operator::Equal => f64::from(left == right),
        Operator::NotEqual => f64::from(left != right),
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Remainder => left % right,
        Operator::And => f64::from(left != 0.0 && right != 0.0),
        Operator::MatrixProduct => panic!("no formula uses {operator:?}"),
    }
}
