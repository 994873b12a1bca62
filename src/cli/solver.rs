//! The options of the solvers, for every command that runs one.

use clap::Args;

use super::values::{choice, count, number, pair, whole};
use crate::solve::{Extend, FixHessian, HessianSource, InitialHessian, LineSearch, Method, Norm, Options, Stop};

#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Method")]
pub(super) struct SolverArgs {
    /// The method [default: auto]
    #[arg(long, short, value_parser = choice(Method::ALL, Method::name))]
    method: Option<Method>,
    #[command(flatten)]
    tuning: TuningArgs,
}

impl SolverArgs {
    pub fn options(&self) -> Options {
        Options { method: self.method, ..self.tuning.options() }
    }
}

/// Everything but the choice of method.
#[derive(Debug, Clone, Args)]
#[command(next_help_heading = "Method")]
pub(super) struct TuningArgs {
    /// Solve from this many starts, list the distinct optima and give the best
    #[arg(long, value_name = "N", value_parser = count)]
    starts: Option<usize>,
    /// Keep to the optimum or root that the start leads to, with no wider search
    #[arg(long)]
    local: bool,
    /// The seed of random choices [default: 1]
    #[arg(long, value_name = "S", value_parser = whole)]
    seed: Option<u64>,
    /// The interval to search, in one unknown
    #[arg(long, value_name = "A,B", value_parser = pair)]
    bracket: Option<(f64, f64)>,
    /// Widen the bracket until its ends differ in sign, or towards an upward or a downward crossing only
    #[arg(long, value_name = "HOW", value_parser = choice(Extend::ALL, Extend::name))]
    extend: Option<Extend>,
    /// Where Newton's matrix comes from [default: exact]
    #[arg(long, value_name = "SOURCE", value_parser = choice(HessianSource::ALL, HessianSource::name))]
    hessian: Option<HessianSource>,
    /// Make Newton's matrix positive definite, or take its pseudo-inverse [default: modify]
    #[arg(long, value_name = "HOW", value_parser = choice(FixHessian::ALL, FixHessian::name))]
    fix_hessian: Option<FixHessian>,
    /// The first matrix of bfgs and dfp [default: scaled]
    #[arg(long, value_name = "MATRIX", value_parser = choice(InitialHessian::ALL, InitialHessian::name))]
    initial_hessian: Option<InitialHessian>,
    /// Make steepest use the unit gradient
    #[arg(long)]
    normalize: bool,
    /// The momentum of polyak and nesterov [default: tuned from the Hessian]
    #[arg(long, value_name = "B", value_parser = number)]
    momentum: Option<f64>,

    /// How far to go along each direction
    #[arg(long, value_name = "SEARCH", help_heading = "Line search")]
    #[arg(value_parser = choice(LineSearch::ALL, LineSearch::name))]
    line_search: Option<LineSearch>,
    /// The fixed step, or the first trial of each search [default: 1]
    #[arg(long, value_name = "S", value_parser = number, help_heading = "Line search")]
    step: Option<f64>,
    /// The factor by which a step that fails is shrunk [default: 0.5]
    #[arg(long, value_name = "F", value_parser = number, help_heading = "Line search")]
    shrink: Option<f64>,
    /// The constant of sufficient decrease [default: 1e-4]
    #[arg(long, value_name = "C", value_parser = number, help_heading = "Line search")]
    c1: Option<f64>,
    /// The constant of Wolfe's curvature condition [default: 0.9; 0.1 for cg and dfp]
    #[arg(long, value_name = "C", value_parser = number, help_heading = "Line search")]
    c2: Option<f64>,

    /// The stopping rule [default: auto, which does not depend on units]
    #[arg(long, value_name = "RULE", value_parser = choice(Stop::ALL, Stop::name), help_heading = "Stopping")]
    stop: Option<Stop>,
    /// The tolerance of the stopping rule [default: 1e-8]
    #[arg(long, value_name = "T", value_parser = number, help_heading = "Stopping")]
    tol: Option<f64>,
    /// The norm of the stopping rule [default: 2]
    #[arg(long, value_parser = choice(Norm::ALL, Norm::name), help_heading = "Stopping")]
    norm: Option<Norm>,
    /// The most iterations
    #[arg(long, value_name = "N", value_parser = count, help_heading = "Stopping")]
    max_iter: Option<usize>,
    /// The most seconds
    #[arg(long, value_name = "S", value_parser = number, help_heading = "Stopping")]
    max_time: Option<f64>,
}

impl TuningArgs {
    pub fn options(&self) -> Options {
        Options {
            line_search: self.line_search,
            step: self.step,
            shrink: self.shrink,
            c1: self.c1,
            c2: self.c2,
            hessian: self.hessian,
            fix_hessian: self.fix_hessian,
            initial_hessian: self.initial_hessian,
            normalize: self.normalize.then_some(true),
            momentum: self.momentum,
            stop: self.stop,
            tol: self.tol,
            norm: self.norm,
            max_iter: self.max_iter,
            max_time: self.max_time,
            bracket: self.bracket,
            extend: self.extend,
            starts: self.starts,
            local: self.local.then_some(true),
            seed: self.seed,
            ..Options::default()
        }
    }
}
