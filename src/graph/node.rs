//! The kinds of node, and the arithmetic of each operation.

use crate::functions::{Binary, Definition, FunctionId, Unary, jets};

/// A node's place in its graph. Operands always come before the nodes that use them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A counter that runs from 0: over a vector's elements, or over a generator that is being lowered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Axis(pub u8);

impl Axis {
    /// The axis of every vector and every reduction.
    pub const ROW: Axis = Axis(0);
    pub const COUNT: usize = 32;

    pub fn bit(self) -> u32 {
        1 << self.0
    }

    pub fn each_in(bits: u32) -> impl Iterator<Item = Axis> {
        (0..Self::COUNT as u8).map(Axis).filter(move |axis| bits & axis.bit() != 0)
    }
}

/// Every node is one number. A vector is a node that depends on [`Axis::ROW`], together with a length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of an `f64`.
    Number(u64),
    Parameter(u32),
    Index(Axis),
    /// One value of a column, at a position from 0.
    Datum {
        column: u32,
        at: NodeId,
    },
    /// The parameter at `offset + at`.
    ParameterAt {
        offset: u32,
        at: NodeId,
    },
    /// A unary operation repeats its operand.
    Apply(Op, NodeId, NodeId),
    /// Condition, value if it is not 0, value if it is.
    Select(NodeId, NodeId, NodeId),
    /// The value or one derivative of an [`Expansion`](Definition::Expansion) at `operands`. It is a constant to
    /// derivatives: the function is its Taylor polynomial in these, about the present point.
    Coefficient(Coefficient, [NodeId; 3]),
    /// Runs `body` over the rows. The body depends on no other axis, so reductions never nest along an axis.
    Reduce {
        kind: Reduction,
        length: u32,
        body: NodeId,
    },
    /// A function of a square matrix, whose entries by rows are one of the graph's lists.
    Matrix {
        op: MatrixOp,
        list: u32,
    },
    /// One entry, counted by rows, of an inverse.
    Entry(NodeId, u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Reduction {
    Sum,
    /// The largest value, with no derivative: for constants, and for the shift that cancels in `logsumexp`.
    Peak,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum MatrixOp {
    Determinant,
    LogDeterminant,
    Inverse,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// A datum times a logarithm: 0 where the datum is 0, whatever the logarithm.
    Weighted,
    Compare(Comparison),
    Negate,
    Square,
    Unary(FunctionId),
    Binary(FunctionId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    LessEqual,
    Equal,
    NotEqual,
}

impl Comparison {
    /// 1 or 0. A comparison with NaN is NaN, so that a fault cannot hide behind a condition.
    #[inline(always)]
    pub fn value(self, a: f64, b: f64) -> f64 {
        let holds = match self {
            Comparison::Less => a < b,
            Comparison::LessEqual => a <= b,
            Comparison::Equal => a == b,
            Comparison::NotEqual => a != b,
        };
        if a.is_nan() | b.is_nan() {
            f64::NAN
        } else if holds {
            1.0
        } else {
            0.0
        }
    }
}

/// The derivatives of f(a, b): fₐ, f_b, fₐₐ, fₐ_b, f_bb.
pub(crate) type Partials = [f64; 5];

impl Op {
    pub fn is_unary(self) -> bool {
        matches!(self, Op::Negate | Op::Square | Op::Unary(_))
    }

    #[inline(always)]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Op::Add => a + b,
            Op::Subtract => a - b,
            Op::Multiply => a * b,
            Op::Divide => a / b,
            Op::Weighted => {
                if a == 0.0 {
                    0.0
                } else {
                    a * b
                }
            }
            Op::Compare(comparison) => comparison.value(a, b),
            Op::Negate => -a,
            Op::Square => a * a,
            Op::Unary(function) => (unary(function).value)(a),
            Op::Binary(function) => (binary(function).value)(a, b),
        }
    }

    /// The derivatives where the value is `f`. A unary operation has none with respect to `b`.
    #[inline]
    pub fn partials(self, a: f64, b: f64, f: f64) -> Partials {
        match self {
            Op::Add => [1.0, 1.0, 0.0, 0.0, 0.0],
            Op::Subtract => [1.0, -1.0, 0.0, 0.0, 0.0],
            Op::Multiply | Op::Weighted => [b, a, 0.0, 1.0, 0.0],
            Op::Divide => [1.0 / b, -f / b, 0.0, -1.0 / b / b, 2.0 * (f / b) / b],
            Op::Compare(_) => [0.0; 5],
            Op::Negate => [-1.0, 0.0, 0.0, 0.0, 0.0],
            Op::Square => [2.0 * a, 0.0, 2.0, 0.0, 0.0],
            Op::Unary(function) => {
                let [slope, curvature] = (unary(function).derivatives)(a, f);
                [slope, 0.0, curvature, 0.0, 0.0]
            }
            Op::Binary(function) => (binary(function).derivatives)(a, b, f),
        }
    }

    /// Which of fₐₐ, fₐ_b and f_bb can be other than 0.
    pub fn curvatures(self) -> [bool; 3] {
        match self {
            Op::Add | Op::Subtract | Op::Compare(_) | Op::Negate => [false; 3],
            Op::Multiply | Op::Weighted => [false, true, false],
            Op::Divide => [false, true, true],
            Op::Square | Op::Unary(_) => [true, false, false],
            Op::Binary(_) => [true; 3],
        }
    }
}

#[inline(always)]
pub(crate) fn select(condition: f64, yes: f64, no: f64) -> f64 {
    if condition.is_nan() {
        f64::NAN
    } else if condition != 0.0 {
        yes
    } else {
        no
    }
}

/// A product in the chain rule, where an exact zero cancels an infinite or undefined factor.
#[inline(always)]
pub(crate) fn chain_product(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

#[inline]
pub(crate) fn unary(function: FunctionId) -> &'static Unary {
    match &function.entry().definition {
        Definition::Unary(unary) => unary,
        _ => unreachable!("`Op::Unary` is made only from unary entries"),
    }
}

#[inline]
pub(crate) fn binary(function: FunctionId) -> &'static Binary {
    match &function.entry().definition {
        Definition::Binary(binary) => binary,
        _ => unreachable!("`Op::Binary` is made only from binary entries"),
    }
}

/// One term of a function's expansion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Coefficient {
    pub function: FunctionId,
    pub term: u8,
}

impl Coefficient {
    pub fn value(self, at: [f64; 3]) -> f64 {
        match self.function.entry().definition {
            Definition::Expansion(function) => jets::coefficient(function, self.term.into(), at),
            _ => unreachable!("a coefficient is made only from an expansion"),
        }
    }
}

impl Node {
    /// Roughly how many operations it takes. The first term of an expansion pays for all.
    pub fn cost(self) -> f64 {
        if matches!(self, Node::Coefficient(Coefficient { term: 0, .. }, _)) { 2000.0 } else { 1.0 }
    }
}
