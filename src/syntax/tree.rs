//! The tree that the parser makes. Other spellings (`**`, `np.`) are gone by now.

use std::iter::once;

use crate::error::{Diagnostic, Span};

#[derive(Debug, Clone, Default)]
pub(crate) struct Program {
    pub statements: Vec<Statement>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum StatementKind {
    Param {
        name: Name,
        length: Option<Expr>,
        start: Option<Expr>,
        bounds: Option<Interval>,
    },
    Define {
        name: Name,
        value: Expr,
    },
    Function {
        name: Name,
        arguments: Vec<Name>,
        body: Expr,
    },
    Data {
        alias: Option<Name>,
        path: Name,
        /// Each word, such as `header`, with its value.
        options: Vec<(Name, Name)>,
    },
    Minimize(Expr),
    Maximize(Expr),
    Fit {
        response: Expr,
        model: Expr,
        clauses: Vec<Clause>,
    },
    Solve {
        left: Expr,
        right: Option<Expr>,
    },
    Report {
        name: Name,
        value: Expr,
    },
    /// `entries` are what stands in brackets, none for the whole. `None` is a bare `:`.
    Check {
        derivative: Derivative,
        entries: Vec<Option<Expr>>,
        value: Expr,
    },
    Constraint(ConstraintStatement),
    Expression(Expr),
}

impl StatementKind {
    /// Whether it may follow the bare formula that a model ends in.
    pub fn is_postscript(&self) -> bool {
        matches!(self, Self::Check { .. } | Self::Constraint(_))
    }
}

/// `subject to name: a <= b <= c for i in 1:n`.
#[derive(Debug, Clone)]
pub(crate) struct ConstraintStatement {
    pub name: Option<Name>,
    /// What follows the name, on one line.
    pub text: String,
    /// Two or three, each wrapped in a generator for each `for`.
    pub sides: Vec<Expr>,
    pub relations: Vec<(Operator, Span)>,
    pub loops: usize,
}

/// What follows the two sides of `fit`, such as `where x > 0`.
#[derive(Debug, Clone)]
pub(crate) struct Clause {
    pub word: ClauseWord,
    /// The `x` of `sigma x = dx`.
    pub variable: Option<Expr>,
    pub value: Expr,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ClauseWord {
    Weights,
    Where,
    Censored,
    Sigma,
}

impl ClauseWord {
    pub fn text(self) -> &'static str {
        ["weights", "where", "censored", "sigma"][self as usize]
    }
}

/// What a `check` line gives a formula for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Derivative {
    Gradient,
    Hessian,
    Jacobian,
}

impl Derivative {
    pub fn word(self) -> &'static str {
        match self {
            Self::Gradient => "gradient",
            Self::Hessian => "hessian",
            Self::Jacobian => "jacobian",
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Interval<End = Expr> {
    pub low: End,
    pub high: End,
    pub low_open: bool,
    pub high_open: bool,
}

/// The span of a bracketed expression includes its brackets.
#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum ExprKind {
    Number(f64),
    /// A name, without backticks. `TRUE`, `FALSE` and `π` are names too.
    Name(String),
    /// A string in quotes.
    Text(String),
    /// `d.y` or `d$y`.
    Field {
        table: Name,
        column: Name,
    },
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left. A list, so that a long flat sum is not a deep tree.
    Chain {
        first: Box<Expr>,
        rest: Vec<(Operator, Expr)>,
    },
    Power {
        base: Box<Expr>,
        exponent: Box<Expr>,
    },
    Range {
        from: Box<Expr>,
        to: Box<Expr>,
    },
    Call {
        function: Name,
        arguments: Vec<Argument>,
    },
    /// `None` is a bare `:`.
    Index {
        array: Box<Expr>,
        indices: Vec<Option<Expr>>,
    },
    List(Vec<Expr>),
    /// `[body for variable in over]`, and the argument of `sum(body for variable in over)`.
    Generator {
        body: Box<Expr>,
        variable: Name,
        over: Box<Expr>,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Or,
    And,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    MatrixProduct,
}

impl Expr {
    /// The expressions directly inside this one, in the order written.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Name(_) | ExprKind::Text(_) | ExprKind::Field { .. } => Vec::new(),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => vec![operand],
            ExprKind::Chain { first, rest } => once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect(),
            ExprKind::Power { base, exponent } => vec![base, exponent],
            ExprKind::Range { from, to } => vec![from, to],
            ExprKind::Call { arguments, .. } => arguments.iter().map(|argument| &argument.value).collect(),
            ExprKind::Index { array, indices } => once(&**array).chain(indices.iter().flatten()).collect(),
            ExprKind::List(elements) => elements.iter().collect(),
            ExprKind::Generator { body, over, .. } => vec![body, over],
        }
    }

    /// The same, to be changed.
    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            ExprKind::Number(_) | ExprKind::Name(_) | ExprKind::Text(_) | ExprKind::Field { .. } => Vec::new(),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => vec![operand],
            ExprKind::Chain { first, rest } => {
                once(&mut **first).chain(rest.iter_mut().map(|(_, operand)| operand)).collect()
            }
            ExprKind::Power { base, exponent } => vec![base, exponent],
            ExprKind::Range { from, to } => vec![from, to],
            ExprKind::Call { arguments, .. } => arguments.iter_mut().map(|argument| &mut argument.value).collect(),
            ExprKind::Index { array, indices } => once(&mut **array).chain(indices.iter_mut().flatten()).collect(),
            ExprKind::List(elements) => elements.iter_mut().collect(),
            ExprKind::Generator { body, over, .. } => vec![body, over],
        }
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        with_stack(|| Self { kind: self.kind.clone(), span: self.span })
    }
}

/// Runs one step of a recursion over a tree, on a fresh stack if this one is nearly used up.
pub(crate) fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
