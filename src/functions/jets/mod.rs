//! Functions that are computed by iteration, such as the incomplete beta function. They are written in numbers that
//! carry their own first and second derivatives, so every argument, a shape too, has exact ones.

mod bessel;
mod fraction;
mod incomplete;
mod jet;
mod quantile;
mod waves;

use std::cell::RefCell;

use rustc_hash::FxHashMap;

pub(super) use bessel::{bessel_i, bessel_j, log_bessel_i, log_bessel_k};
pub(super) use incomplete::{log_pbeta, log_pexp_of_log, log_pgamma, log_pt};
pub(crate) use jet::{Jet, TERMS, place_of};
pub(super) use quantile::{qchisq, qnorm, qt};
pub(super) use waves::{lambertw, log_erfcx, sinc, voigt};

/// A function of up to three arguments. Those that it lacks are 0.
pub(crate) type Expansion = fn([Jet; 3]) -> Jet;

/// A kernel asks for one term in each row of a block, then for the next. This many expansions cover several blocks.
const REMEMBERED: usize = 4096;

/// The value or a derivative of `function`, by its place in a [`Jet`].
pub(crate) fn coefficient(function: Expansion, term: usize, at: [f64; 3]) -> f64 {
    type Key = (usize, [u64; 3]);
    thread_local!(static KNOWN: RefCell<FxHashMap<Key, [f64; TERMS]>> = RefCell::default());
    if at.iter().any(|argument| argument.is_nan()) {
        return f64::NAN;
    }
    KNOWN.with_borrow_mut(|known| {
        if known.len() >= REMEMBERED {
            known.clear();
        }
        let expand = || function(std::array::from_fn(|place| Jet::variable(at[place], place))).0;
        known.entry((function as usize, at.map(f64::to_bits))).or_insert_with(expand)[term]
    })
}
