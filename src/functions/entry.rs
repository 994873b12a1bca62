//! What an entry of the function table holds.
//!
//! Formulas here are written in the model language, in the entry's argument names. They are scalar: numbers, `pi`,
//! `inf`, operators and calls (by position, all arguments given) of primitives, other formulas and `ifelse`.

use super::jets::Expansion;

/// A built-in function.
#[derive(Debug)]
pub(crate) struct Function {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub arguments: &'static [Argument],
    pub group: Group,
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub help: &'static str,
    /// A constant formula that shows it in use.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub example: &'static str,
    pub definition: Definition,
    /// For an internal primitive: the same value, less carefully computed, in functions that users know. For printing.
    /// For a function of whole arrays: the formula that it is short for, if it is one.
    pub written: Option<&'static str>,
    /// For a distribution: the formula of its fitted value, which is its mean where it always has one.
    pub mean: Option<&'static str>,
    /// For a distribution: the formula of P(X ≤ x), in a form whose logarithm and complement the graph rewrites.
    pub cumulative: Option<&'static str>,
    /// For a distribution: the formula of E[X; X > x], from which the mean of a truncated one comes.
    pub mean_above: Option<&'static str>,
    pub support: Support,
    /// Whether `diff` can write it and its derivatives in other languages.
    pub is_printable: bool,
    /// Whether it came after the first release, whose models may define the name for themselves.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub is_later: bool,
}

impl Function {
    /// What the entries of a group have in common, to be completed with `..`.
    pub(super) const fn blank(group: Group) -> Self {
        const X: &[Argument] = &[required("x")];
        let definition = Definition::Structural;
        Self {
            name: "",
            aliases: &[],
            arguments: X,
            group,
            help: "",
            example: "",
            definition,
            written: None,
            mean: None,
            cumulative: None,
            mean_above: None,
            support: Support::Real,
            is_printable: true,
            is_later: false,
        }
    }

    /// The same for later entries whose derivatives exist only as numbers.
    pub(super) const fn numerical(group: Group) -> Self {
        Self { is_later: true, is_printable: false, ..Self::blank(group) }
    }

    /// Whether it stands on the right of `fit`.
    pub fn is_distribution(&self) -> bool {
        matches!(self.group, Group::Distribution | Group::Composite)
    }

    /// The call with its argument names and defaults, as users type it: `dexp(x, rate = 1)`.
    pub fn signature(&self) -> String {
        let observations = usize::from(self.group == Group::Distribution);
        let describe = |argument: &Argument| match argument.default {
            Some(default) => format!("{} = {default}", argument.name),
            None => argument.name.to_owned(),
        };
        let arguments: Vec<_> = self.arguments[observations..].iter().map(describe).collect();
        format!("{}({})", self.name, arguments.join(", "))
    }
}

#[derive(Debug)]
pub(crate) struct Argument {
    pub name: &'static str,
    pub default: Option<f64>,
}

pub(super) const XY: &[Argument] = &[required("x"), required("y")];

pub(super) const fn required(name: &'static str) -> Argument {
    Argument { name, default: None }
}

pub(super) const fn optional(name: &'static str, default: f64) -> Argument {
    Argument { name, default: Some(default) }
}

/// The values that a distribution takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Support {
    Real,
    Positive,
    /// From 0 to 1.
    Fraction,
    Counts,
    /// Counts up to a number of trials.
    Successes,
}

/// The heading under which the manual lists a function.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Group {
    Elementary,
    Trigonometric,
    Special,
    Reduction,
    Extreme,
    Matrix,
    /// Of constants alone.
    Data,
    Density,
    Quantile,
    Distribution,
    /// A distribution that is made of others.
    Composite,
    /// Made by rewrites and by other entries' formulas. Users cannot call it.
    Internal,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Unary(Unary),
    Binary(Binary),
    /// Gives its value with all first and second derivatives at once, for up to three arguments.
    Expansion(Expansion),
    /// Stands for a formula of its arguments.
    Formula(&'static str),
    /// The formula of a log density, `-inf` outside the support. The first argument is the observation. A density
    /// also takes `log = TRUE`; a distribution gets its first argument from the left side of `fit`.
    LogDensity(&'static str),
    /// Works on whole vectors or matrices, or chooses between values, so the model lowers it.
    Structural,
}

/// A primitive f(x).
#[derive(Debug)]
pub(crate) struct Unary {
    pub value: fn(f64) -> f64,
    /// f′ and f″ from x and f(x), right at the edges of the domain.
    pub derivatives: fn(f64, f64) -> [f64; 2],
    /// f′ as a formula. At an edge it may be NaN or infinite, but it is never finite and wrong.
    pub slope: &'static str,
    pub lanes: Lanes,
}

/// A primitive f(x, y).
#[derive(Debug)]
pub(crate) struct Binary {
    pub value: fn(f64, f64) -> f64,
    /// fₓ, fᵧ, fₓₓ, fₓᵧ and fᵧᵧ from x, y and f(x, y), right at the edges of the domain.
    pub derivatives: fn(f64, f64, f64) -> [f64; 5],
    /// fₓ and fᵧ as formulas, on the terms of [`Unary::slope`].
    pub slopes: [&'static str; 2],
    pub lanes: Lanes,
}

/// How to evaluate a primitive on a block of rows. Every way gives `value`'s result, edges included, to a few ulps.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Lanes {
    /// One row at a time.
    Scalar,
    /// `(x, out)`, of one length, which is a multiple of 8.
    Unary(fn(&[f64], &mut [f64])),
    /// `(x, y, out)`, likewise.
    Binary(fn(&[f64], &[f64], &mut [f64])),
    /// A formula in other primitives, so that costly parts are shared with the derivatives.
    Formula(&'static str),
}
