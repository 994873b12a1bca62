//! The language's scalar operators and the function table's entries, as nodes.

use super::primitives::{DISPLACEMENT, POW, REMAINDER};
use super::{Coefficient, Comparison, Graph, NodeId, Op};
use crate::functions::jets::place_of;
use crate::functions::{self, Definition, FunctionId};
use crate::syntax::{Expr, ExprKind, Operator};

impl Graph {
    /// An operator on scalars, for which `@` is a product.
    pub fn operator(&mut self, operator: Operator, a: NodeId, b: NodeId) -> NodeId {
        let (op, a, b) = match operator {
            // The right side counts only if it is needed, so `x > 0 and log(x) < 1` is safe.
            Operator::And | Operator::Or => {
                let right = self.apply_number(Op::Compare(Comparison::NotEqual), b, 0.0);
                let decided = self.number(f64::from(operator == Operator::Or));
                let (yes, no) = if operator == Operator::And { (right, decided) } else { (decided, right) };
                return self.select(a, yes, no);
            }
            Operator::Less => (Op::Compare(Comparison::Less), a, b),
            Operator::LessEqual => (Op::Compare(Comparison::LessEqual), a, b),
            Operator::Greater => (Op::Compare(Comparison::Less), b, a),
            Operator::GreaterEqual => (Op::Compare(Comparison::LessEqual), b, a),
            Operator::Equal => (Op::Compare(Comparison::Equal), a, b),
            Operator::NotEqual => (Op::Compare(Comparison::NotEqual), a, b),
            Operator::Add => (Op::Add, a, b),
            Operator::Subtract => (Op::Subtract, a, b),
            Operator::Multiply | Operator::MatrixProduct => (Op::Multiply, a, b),
            Operator::Divide => (Op::Divide, a, b),
            Operator::Remainder => (REMAINDER, a, b),
        };
        self.apply(op, a, b)
    }

    pub fn not(&mut self, a: NodeId) -> NodeId {
        self.apply_number(Op::Compare(Comparison::Equal), a, 0.0)
    }

    /// An entry of the function table on all its arguments. A density gives its logarithm.
    pub fn function(&mut self, function: FunctionId, arguments: &[NodeId]) -> NodeId {
        match function.entry().definition {
            Definition::Unary(_) => self.call(Op::Unary(function), arguments[0]),
            Definition::Binary(_) => self.apply(Op::Binary(function), arguments[0], arguments[1]),
            Definition::Expansion(_) => self.expansion(function, arguments),
            Definition::Formula(text) => self.formula(function, text, arguments),
            Definition::LogDensity(text) => {
                let logarithm = self.formula(function, text, arguments);
                self.logarithms.insert(logarithm);
                logarithm
            }
            // The only structural function on scalars is `ifelse`.
            Definition::Structural => self.select(arguments[0], arguments[1], arguments[2]),
        }
    }

    /// c + Σ dᵢ·(cᵢ + Σ dⱼ·cᵢⱼ), where each d is 0 but has the derivatives of its argument. So the value and two orders
    /// of derivatives are exact, and the engines need no rule for a function of three arguments.
    fn expansion(&mut self, function: FunctionId, arguments: &[NodeId]) -> NodeId {
        let zero = self.number(0.0);
        let operands = std::array::from_fn(|place| arguments.get(place).copied().unwrap_or(zero));
        let term =
            |graph: &mut Graph, term: usize| graph.coefficient(Coefficient { function, term: term as u8 }, operands);
        let moving: Vec<usize> = (0..arguments.len()).filter(|&place| self.known(arguments[place]).is_none()).collect();
        let add_step = |graph: &mut Graph, sum: NodeId, place: usize, slope: NodeId| {
            let step = graph.call(DISPLACEMENT, arguments[place]);
            let change = graph.apply(Op::Weighted, step, slope);
            graph.add(sum, change)
        };
        let mut value = term(self, 0);
        for &i in &moving {
            let mut slope = term(self, place_of(i, None));
            for &j in moving.iter().filter(|&&j| j <= i) {
                let curvature = term(self, place_of(i, Some(j)));
                let curvature = self.apply_number(Op::Multiply, curvature, if i == j { 0.5 } else { 1.0 });
                slope = add_step(self, slope, j, curvature);
            }
            value = add_step(self, value, i, slope);
        }
        value
    }

    /// The table's function of this name, internal or not.
    pub fn named(&mut self, name: &str, arguments: &[NodeId]) -> NodeId {
        self.function(FunctionId::named(name), arguments)
    }

    /// One of `function`'s formulas, on the function's arguments.
    pub fn formula(&mut self, function: FunctionId, text: &'static str, arguments: &[NodeId]) -> NodeId {
        self.scalar(functions::formula(text), function, arguments)
    }

    fn scalar(&mut self, expr: &Expr, owner: FunctionId, bound: &[NodeId]) -> NodeId {
        match &expr.kind {
            ExprKind::Number(value) => self.number(*value),
            ExprKind::Name(name) => match owner.entry().arguments.iter().position(|argument| argument.name == name) {
                Some(place) => bound[place],
                None if name == "pi" => self.number(std::f64::consts::PI),
                None if name == "inf" => self.number(f64::INFINITY),
                None => unreachable!("the table's formulas name only their arguments, `pi` and `inf`"),
            },
            ExprKind::Negate(operand) => {
                let operand = self.scalar(operand, owner, bound);
                match self.known(operand) {
                    Some(value) if value.is_infinite() => self.number(-value),
                    _ => self.negate(operand),
                }
            }
            ExprKind::Not(operand) => {
                let operand = self.scalar(operand, owner, bound);
                self.not(operand)
            }
            ExprKind::Chain { first, rest } => {
                let first = self.scalar(first, owner, bound);
                let chain = rest.iter().fold(first, |left, (operator, right)| {
                    let right = self.scalar(right, owner, bound);
                    self.operator(*operator, left, right)
                });
                // The table writes NaN as `0/0`. As a bare number it is never blamed in place of the call that chose it.
                let is_literal = expr.children().iter().all(|part| matches!(part.kind, ExprKind::Number(_)));
                self.known(chain).filter(|_| is_literal).map_or(chain, |value| self.number(value))
            }
            ExprKind::Power { base, exponent } => {
                let (base, exponent) = (self.scalar(base, owner, bound), self.scalar(exponent, owner, bound));
                self.apply(POW, base, exponent)
            }
            ExprKind::Call { function, arguments } => {
                let function = FunctionId::lookup(&function.text).expect("the table's formulas call the table");
                let arguments: Vec<NodeId> =
                    arguments.iter().map(|given| self.scalar(&given.value, owner, bound)).collect();
                self.function(function, &arguments)
            }
            _ => unreachable!("the table's formulas are scalar"),
        }
    }
}
