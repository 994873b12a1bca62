//! Minimises an objective with corners, through a sequence of smooth objectives.
//!
//! First the corners are rounded into ever narrower hyperbolas, whose minima lead towards the answer. Then comes the
//! method of multipliers (Hestenes, 1969; Powell, 1969; Rockafellar, 1976): each corner is replaced by an envelope
//! from below that touches it with a chosen slope, and each minimum gives better slopes. With the right slopes the
//! minimum of the envelope is that of the objective, whatever the widths. So no width has to reach zero, and ties and
//! repeated rows need no special care.
//!
//! Like `trust`, it stands below both the solvers and the examination of a final point.

mod descent;
mod exchange;
mod gauge;
mod landing;
mod newton;
mod stage;

pub(crate) use descent::{Approach, Descent, Phase};
pub(crate) use exchange::thin_out;
pub(crate) use gauge::Gauge;

use crate::objective::{Bending, Corners, Evaluation, Objective, Order, Surrogate};
use crate::trust::Terrain;

/// A terrain with corners.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub terrain: &'a Terrain<'a>,
    pub corners: &'a dyn Corners,
    /// Is told of each evaluation of a bent objective.
    pub count: &'a (dyn Fn(Order) + Sync),
}

impl Ground<'_> {
    /// Does `work` on the objective with its corners bent.
    pub fn on_bent<T>(&self, bending: &Bending, work: impl FnOnce(&Terrain, &dyn Surrogate) -> T) -> T {
        let surrogate = self.corners.bent(bending);
        let counted = Counted { objective: surrogate.as_ref(), count: self.count };
        let units = (0..self.terrain.dimension()).map(|index| self.terrain.unit(index)).collect();
        let terrain = Terrain::new(&counted, self.terrain.bounds, self.terrain.start).with_units(units);
        let result = work(&terrain, surrogate.as_ref());
        self.terrain.spend(terrain.work() + self.corners.work_to_bend());
        result
    }
}

struct Counted<'a> {
    objective: &'a dyn Surrogate,
    count: &'a (dyn Fn(Order) + Sync),
}

impl Objective for Counted<'_> {
    fn evaluate(&self, x: &[f64], order: Order) -> Evaluation {
        (self.count)(order);
        self.objective.evaluate(x, order)
    }

    fn cost(&self) -> f64 {
        self.objective.cost()
    }
}
