//! Values and derivatives, one number at a time, that are too long to stand in the table.

mod elementary;
mod gamma;
mod logistic;
mod normal;

pub(super) use elementary::*;
pub(super) use gamma::*;
pub(super) use logistic::*;
pub(super) use normal::*;
