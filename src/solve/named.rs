//! From the name of a method to its run, for minima and maxima.

use crate::kinds::least_squares::{GaussNewton, levenberg_marquardt};
use crate::methods::descent::{Conjugate, Lbfgs, Momentum, Newton, QuasiNewton, Scheme, Steepest, Update, descend};
use crate::methods::run::{Outcome, Run};
use crate::methods::{Method, anneal, scalar, simplex, textbook_trust_region};
use crate::objective::Point;

pub(super) fn find_optimum(run: &mut Run, start: Point) -> Outcome {
    let options = run.options;
    match options.chosen_method() {
        Method::Auto | Method::TrustRegion => textbook_trust_region(run, start),
        Method::Newton => descend(run, start, &mut Newton::new(options)),
        Method::Bfgs => descend(run, start, &mut QuasiNewton::new(Update::Bfgs, options)),
        Method::Dfp => descend(run, start, &mut QuasiNewton::new(Update::Dfp, options)),
        Method::Lbfgs => descend(run, start, &mut Lbfgs::default()),
        Method::Cg => descend(run, start, &mut Conjugate::default()),
        Method::Steepest => descend(run, start, &mut Steepest { normalize: options.normalize == Some(true) }),
        Method::Polyak => Momentum::run(run, start, Scheme::Polyak),
        Method::Nesterov => Momentum::run(run, start, Scheme::Nesterov),
        Method::NelderMead => simplex::nelder_mead(run, start, run.most_steps(simplex::USUAL_STEPS)),
        Method::Anneal => anneal::anneal(run, start),
        Method::GaussNewton => descend(run, start, &mut GaussNewton),
        Method::Lm => levenberg_marquardt(run, start),
        Method::Brent | Method::Golden | Method::Bisection | Method::Secant => scalar::minimize(run, start),
        Method::Sqp | Method::InteriorPoint => unreachable!("they are strategies of the constrained kind"),
    }
}
