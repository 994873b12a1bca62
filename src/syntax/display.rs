//! Writes a tree back as text, with no more brackets than it needs to parse to the same value.

use std::borrow::Cow;
use std::f64::consts;
use std::fmt::{self, Display, Formatter};

use super::grammar::{self, Rule};
use super::tree::*;

/// How tightly an operator binds, from loosest to tightest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Range,
    Sum,
    Product,
    /// R's `%*%`.
    TightProduct,
    Sign,
    Power,
    Atom,
}

impl Precedence {
    pub fn tighter(self) -> Self {
        match self {
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Comparison,
            Self::Comparison => Self::Range,
            Self::Range => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::TightProduct,
            Self::TightProduct => Self::Sign,
            Self::Sign => Self::Power,
            Self::Power | Self::Atom => Self::Atom,
        }
    }
}

impl Operator {
    pub fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Add | Self::Subtract => Precedence::Sum,
            Self::Multiply | Self::Divide | Self::Remainder | Self::MatrixProduct => Precedence::Product,
            _ => Precedence::Comparison,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Less => "<",
            Self::LessEqual => "<=",
            Self::Greater => ">",
            Self::GreaterEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::MatrixProduct => "@",
        }
    }
}

impl Expr {
    /// How tightly the outermost operator binds.
    pub fn precedence(&self) -> Precedence {
        match &self.kind {
            ExprKind::Number(value) if value.is_sign_negative() => Precedence::Sign,
            ExprKind::Negate(_) => Precedence::Sign,
            ExprKind::Not(_) => Precedence::Not,
            ExprKind::Chain { first, rest } => {
                rest.first().map_or_else(|| first.precedence(), |(op, _)| op.precedence())
            }
            ExprKind::Power { .. } => Precedence::Power,
            ExprKind::Range { .. } => Precedence::Range,
            _ => Precedence::Atom,
        }
    }

    /// The text of this expression as an operand that must bind at least as tightly as `least`.
    pub fn operand(&self, least: Precedence) -> impl Display {
        fmt::from_fn(move |out| if self.precedence() < least { write!(out, "({self})") } else { self.fmt(out) })
    }
}

/// The shortest literal that reads back as `value`.
pub(crate) fn number_text(value: f64) -> String {
    if value.is_nan() {
        "(0/0)".to_owned()
    } else if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// `name`, in backticks if it needs them.
pub(crate) fn quoted_name(name: &str) -> Cow<'_, str> {
    if grammar::is(Rule::plain_name, name) { name.into() } else { format!("`{name}`").into() }
}

impl Display for Name {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(&quoted_name(&self.text))
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        with_stack(|| match &self.kind {
            ExprKind::Number(consts::PI) => out.write_str("np.pi"),
            ExprKind::Number(consts::E) => out.write_str("np.e"),
            ExprKind::Number(value) => out.write_str(&number_text(*value)),
            ExprKind::Name(name) => out.write_str(&quoted_name(name)),
            ExprKind::Text(text) if text.contains('"') => write!(out, "'{text}'"),
            ExprKind::Text(text) => write!(out, "\"{text}\""),
            ExprKind::Field { table, column } => write!(out, "{table}.{column}"),
            ExprKind::Negate(operand) => write!(out, "-{}", operand.operand(Precedence::Sign)),
            ExprKind::Not(operand) => write!(out, "not {}", operand.operand(Precedence::Not)),
            ExprKind::Chain { first, rest } => chain(out, self.precedence(), first, rest),
            ExprKind::Power { base, exponent } => {
                write!(out, "{}^{}", base.operand(Precedence::Atom), exponent.operand(Precedence::Sign))
            }
            // `1:n - 1` would parse back, but with a warning.
            ExprKind::Range { from, to } => {
                write!(out, "{}:{}", from.operand(Precedence::Sign), to.operand(Precedence::Sign))
            }
            ExprKind::Call { function, arguments } => match arguments.as_slice() {
                [Argument { name: None, value: Expr { kind: ExprKind::Generator { body, variable, over }, .. } }] => {
                    write!(out, "{function}({body} for {variable} in {over})")
                }
                _ => write!(out, "{function}({})", commas(arguments)),
            },
            ExprKind::Index { array, indices } => {
                let indices: Vec<&dyn Display> =
                    indices.iter().map(|index| index.as_ref().map_or(&":" as &dyn Display, |index| index)).collect();
                write!(out, "{}[{}]", array.operand(Precedence::Atom), commas(&indices))
            }
            ExprKind::List(elements) => write!(out, "[{}]", commas(elements)),
            ExprKind::Generator { body, variable, over } => write!(out, "[{body} for {variable} in {over}]"),
        })
    }
}

impl Display for Argument {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(out, "{name} = "))?;
        self.value.fmt(out)
    }
}

fn chain(out: &mut Formatter<'_>, level: Precedence, first: &Expr, rest: &[(Operator, Expr)]) -> fmt::Result {
    first.operand(if level == Precedence::Comparison { level.tighter() } else { level }).fmt(out)?;
    rest.iter().try_for_each(|(operator, operand)| {
        let space = if matches!(operator, Operator::Multiply | Operator::Divide) { "" } else { " " };
        write!(out, "{space}{}{space}{}", operator.symbol(), operand.operand(level.tighter()))
    })
}

fn commas(items: &[impl Display]) -> impl Display {
    fmt::from_fn(move |out| {
        items
            .iter()
            .enumerate()
            .try_for_each(|(place, item)| write!(out, "{}{item}", if place > 0 { ", " } else { "" }))
    })
}
