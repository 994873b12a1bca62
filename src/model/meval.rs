//! A `meval` expression as an [`Objective`].

use meval::tokenizer::{Operation, Token};

use super::resolve::constant;
use crate::autodiff::{Engine, Scalar, fold};
use crate::error::{Error, Result};
use crate::functions::{Definition, FunctionId};
use crate::graph::primitives::{MAX, MIN, POW, REMAINDER};
use crate::graph::{Graph, NodeId, Op};
use crate::objective::{Evaluation, Objective, Order};

/// A [`meval::Expr`] with exact derivatives. It needs the feature `meval`.
///
/// ```
/// use thalweg::{MevalObjective, Options, Problem};
///
/// let expr: meval::Expr = "(x - 2)^2 + exp(y) - 3*y".parse()?;
/// let objective = MevalObjective::new(&expr, &["x", "y"])?;
/// let solution = Problem::minimize(objective, &[0.0, 0.0])?.solve(&Options::default())?;
/// assert!((solution.point[1] - 3f64.ln()).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MevalObjective {
    scalar: Scalar,
    unknowns: usize,
}

impl MevalObjective {
    /// `unknowns` names the variables in the order of a point's coordinates.
    ///
    /// # Errors
    ///
    /// A variable that is not among `unknowns`, or a function that thalweg does not have.
    pub fn new(expr: &meval::Expr, unknowns: &[&str]) -> Result<Self> {
        let (mut graph, mut stack) = (Graph::new(fold), Vec::new());
        for token in expr.iter() {
            let count = match token {
                Token::Unary(_) => 1,
                Token::Binary(_) => 2,
                Token::Func(_, count) => count.unwrap_or(0),
                _ => 0,
            };
            let operands = stack.split_off(stack.len().saturating_sub(count));
            stack.push(node(&mut graph, token, &operands, unknowns)?);
        }
        let root = stack.pop().ok_or_else(|| Error::new("the expression is empty"))?;
        Ok(Self { scalar: Scalar::new(&graph, root, unknowns.len(), Engine::Auto), unknowns: unknowns.len() })
    }
}

fn node(graph: &mut Graph, token: &Token, operands: &[NodeId], unknowns: &[&str]) -> Result<NodeId> {
    Ok(match (token, operands) {
        (Token::Number(value), _) => graph.number(*value),
        (Token::Var(name), _) => match (unknowns.iter().position(|unknown| unknown == name), constant(name)) {
            (Some(index), _) => graph.parameter(index),
            (None, Some(value)) => graph.number(value),
            _ => return Err(Error::new(format!("unknown name `{name}`")).help("list it among the unknowns")),
        },
        (Token::Unary(Operation::Minus), &[a]) => graph.negate(a),
        (Token::Unary(_), &[a]) => a,
        (Token::Binary(operation), &[a, b]) => {
            let op = match operation {
                Operation::Plus => Op::Add,
                Operation::Minus => Op::Subtract,
                Operation::Times => Op::Multiply,
                Operation::Div => Op::Divide,
                Operation::Rem => REMAINDER,
                Operation::Pow => POW,
            };
            graph.apply(op, a, b)
        }
        (Token::Func(name, _), [_, ..]) if name == "max" || name == "min" => {
            graph.combine(if name == "max" { MAX } else { MIN }, operands)
        }
        (Token::Func(name, _), _) => {
            let fits = |function: &FunctionId| {
                let entry = function.entry();
                entry.arguments.len() == operands.len()
                    && !matches!(entry.definition, Definition::Structural | Definition::LogDensity(_))
            };
            let unknown = || Error::new(format!("there is no function `{name}` of {} arguments", operands.len()));
            let function = crate::functions::find(name).and_then(|entry| FunctionId::lookup(entry.name));
            graph.function(function.filter(fits).ok_or_else(unknown)?, operands)
        }
        _ => return Err(Error::new("the expression is not well formed")),
    })
}

impl Objective for MevalObjective {
    /// A point of the wrong length has no value.
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        if x.len() == self.unknowns { self.scalar.evaluate(x, order) } else { Evaluation::new(f64::NAN) }
    }

    fn cost(&self) -> f64 {
        self.scalar.cost()
    }
}
