//! The named values that options take.

use crate::choices::choices;
use crate::numeric::dense::length;

choices! {
    /// How to solve.
    Method, "method" {
        /// Whatever works: it may combine methods and change variables.
        Auto = "auto",
        /// Newton's method with a line search.
        Newton = "newton",
        /// Newton's method in a trust region.
        TrustRegion = "trust-region",
        /// The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno.
        Bfgs = "bfgs",
        /// The quasi-Newton method of Davidon, Fletcher and Powell.
        Dfp = "dfp",
        /// BFGS with limited memory.
        Lbfgs = "lbfgs",
        /// Nonlinear conjugate gradients, after Polak and Ribière.
        Cg = "cg",
        /// Steepest descent or ascent.
        Steepest = "steepest",
        /// Polyak's heavy ball.
        Polyak = "polyak",
        /// Nesterov's accelerated gradient.
        Nesterov = "nesterov",
        /// The simplex method of Nelder and Mead.
        NelderMead = "nelder-mead",
        /// Simulated annealing, then a local polish.
        Anneal = "anneal",
        /// Gauss-Newton, for least squares.
        GaussNewton = "gauss-newton",
        /// Levenberg-Marquardt, for least squares.
        Lm = "lm",
        /// Brent's method, in one unknown.
        Brent = "brent",
        /// Golden-section search, in one unknown.
        Golden = "golden",
        /// Bisection, in one unknown.
        Bisection = "bisection",
        /// The secant method, in one unknown.
        Secant = "secant",
        /// Sequential quadratic programming, for constraints on up to some hundreds of unknowns.
        Sqp = "sqp",
        /// The primal-dual interior-point method, for large sparse problems with constraints.
        InteriorPoint = "interior-point",
    }
}

choices! {
    /// How far to go along a direction.
    LineSearch, "line search" {
        /// A fixed step.
        None = "none",
        /// Shrinks the step until the objective improves.
        Halving = "halving",
        /// Shrinks the step until the objective improves in proportion to it.
        Armijo = "armijo",
        /// Armijo's condition, and a slope that has risen enough.
        Wolfe = "wolfe",
        /// Armijo's condition, and a slope that is small enough in size.
        StrongWolfe = "strong-wolfe",
        /// The optimum along the line.
        Exact = "exact",
    }
}

choices! {
    /// Where Newton's matrix comes from.
    HessianSource, "source of the Hessian" {
        /// Exact second derivatives.
        Exact = "exact",
        /// Finite differences of the gradient.
        Fd = "fd",
    }
}

choices! {
    /// What Newton's method does with a Hessian that is not positive definite.
    FixHessian, "way to fix the Hessian" {
        /// Makes it positive definite.
        Modify = "modify",
        /// Takes it as it is, with the pseudo-inverse where it is singular.
        Pinv = "pinv",
    }
}

choices! {
    /// The first matrix of BFGS and DFP.
    InitialHessian, "initial Hessian" {
        /// The identity, scaled to the curvature met in the first step.
        Scaled = "scaled",
        /// The identity: the first direction is the plain gradient.
        Identity = "identity",
    }
}

choices! {
    /// When to stop. T is the tolerance, x the new point and Δx the step to it.
    Stop, "stopping rule" {
        /// When the point no longer changes, whatever the units.
        Auto = "auto",
        /// ‖gradient‖ < T.
        Gradient = "gradient",
        /// ‖Δx‖ < T.
        Absolute = "absolute",
        /// ‖Δx‖/‖x‖ < T.
        Relative = "relative",
        /// ‖Δx‖/(‖x‖ + T) < T.
        ModifiedRelative = "modified-relative",
    }
}

choices! {
    /// The norm in a stopping rule.
    Norm, "norm" {
        /// The sum of the sizes.
        One = "1",
        /// The Euclidean length.
        Two = "2",
        /// The largest size.
        Inf = "inf",
    }
}

impl Norm {
    pub(crate) fn of(self, values: &[f64]) -> f64 {
        let sizes = values.iter().map(|value| value.abs());
        match self {
            Norm::One => sizes.sum(),
            Norm::Two => length(values),
            Norm::Inf => sizes.max_by(f64::total_cmp).unwrap_or(0.0),
        }
    }
}

choices! {
    /// Whether to widen a bracket whose ends have one sign.
    Extend, "way to extend" {
        /// Keeps the bracket.
        No = "no",
        /// Widens it until its ends differ in sign.
        Yes = "yes",
        /// Widens it towards an upward crossing.
        Up = "up",
        /// Widens it towards a downward crossing.
        Down = "down",
    }
}
