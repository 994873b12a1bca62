//! How to solve: the method and its settings.

use super::choices::{Extend, FixHessian, HessianSource, InitialHessian, LineSearch, Method, Norm, Stop};
use crate::budget::Budget;

/// Declares each option as a field that is `None` until set, and a setter of the same name.
macro_rules! options {
    ($($(#[$doc:meta])* $name:ident: $type:ty,)+) => {
        /// The method and its settings. Solving refuses an option that does not apply to the method.
        ///
        /// ```
        /// use thalweg::{LineSearch, Method, Options};
        ///
        /// let options = Options::default().method(Method::Bfgs).line_search(LineSearch::Armijo).max_iter(50);
        /// ```
        #[derive(Debug, Clone, Default, PartialEq)]
        pub struct Options {
            $(pub(crate) $name: Option<$type>,)+
        }

        impl Options {
            $(
                $(#[$doc])*
                #[must_use]
                pub fn $name(mut self, $name: $type) -> Self {
                    self.$name = Some($name);
                    self
                }
            )+
        }
    };
}

options! {
    /// The method; [`Method::Auto`] by default.
    method: Method,
    /// How far to go along each direction. Each method has its own default.
    line_search: LineSearch,
    /// The fixed step, or the first trial of each line search.
    step: f64,
    /// The factor by which `halving` and `armijo` shrink the step; 0.5 by default.
    shrink: f64,
    /// The constant of sufficient decrease; 1e-4 by default.
    c1: f64,
    /// The constant of Wolfe's curvature condition; 0.9 by default, and 0.1 for `cg` and `dfp`.
    c2: f64,
    /// Where Newton's matrix comes from.
    hessian: HessianSource,
    /// What Newton's method does with a Hessian that is not positive definite.
    fix_hessian: FixHessian,
    /// The first matrix of BFGS and DFP.
    initial_hessian: InitialHessian,
    /// Whether steepest descent uses the unit gradient.
    normalize: bool,
    /// The momentum of Polyak's and Nesterov's methods.
    momentum: f64,
    /// The stopping rule.
    stop: Stop,
    /// The tolerance of the stopping rule; 1e-8 by default.
    tol: f64,
    /// The norm of the stopping rule; the 2-norm by default.
    norm: Norm,
    /// The most iterations.
    max_iter: usize,
    /// The most seconds.
    max_time: f64,
    /// The interval to search, in one unknown.
    bracket: (f64, f64),
    /// Whether to widen the bracket.
    extend: Extend,
    /// Solves from this many starts, lists the distinct optima and returns the best.
    starts: usize,
    /// Whether [`Method::Auto`] keeps to the optimum or root that the start leads to, with no wider search.
    local: bool,
    /// The seed of random choices.
    seed: u64,
    /// Whether to keep every iterate in [`Solution::trace`](crate::Solution::trace).
    trace: bool,
}

impl Options {
    pub(crate) fn chosen_method(&self) -> Method {
        self.method.unwrap_or(Method::Auto)
    }

    /// The limits of a solve that begins now.
    pub(crate) fn budget<'a>(&self, is_cancelled: &'a (dyn Fn() -> bool + Sync)) -> Budget<'a> {
        Budget::new(self.max_iter, self.max_time, is_cancelled)
    }

    pub(crate) fn chosen_seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// The line search named; or else the method's own, unless a constant was given that only another one has.
    pub(crate) fn chosen_line_search(&self) -> LineSearch {
        self.line_search.unwrap_or(match self.chosen_method() {
            Method::Polyak | Method::Nesterov => LineSearch::None,
            _ if self.shrink.is_some() => LineSearch::Armijo,
            Method::Newton | Method::GaussNewton if self.c2.is_none() => LineSearch::Armijo,
            _ => LineSearch::StrongWolfe,
        })
    }

    /// What to do when the method overshoots or cycles; `None` if it checks its steps, and so does neither.
    pub(crate) fn remedy_for_full_steps(&self) -> Option<&'static str> {
        match self.chosen_method() {
            Method::Secant => Some("Start from two points nearer to the answer, or enclose it and use --method brent."),
            _ if self.chosen_line_search() != LineSearch::None => None,
            Method::Newton | Method::GaussNewton => Some(
                "Full steps converge only from near the answer: start nearer, or damp them with --line-search armijo.",
            ),
            _ => Some("The step is too long for the curvature: try a smaller --step, or --line-search armijo."),
        }
    }

    /// Wolfe's two constants. Conjugate gradients and DFP go astray without an accurate search.
    pub(crate) fn wolfe_constants(&self) -> (f64, f64) {
        let accurate = matches!(self.chosen_method(), Method::Cg | Method::Dfp);
        (self.c1.unwrap_or(1e-4), self.c2.unwrap_or(if accurate { 0.1 } else { 0.9 }))
    }
}
