//! Seeded jumps from the best point so far into neighbouring basins (Wales and Doye, 1997).

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::objective::{Order, Point};
use crate::trust::Terrain;

pub(super) struct Hops(Pcg64Mcg);

impl Hops {
    pub fn new(seed: u64) -> Self {
        Self(Pcg64Mcg::seed_from_u64(seed))
    }

    /// Moves all the parameters, or a few, by up to somewhere between a thirtieth of their sizes and twice their sizes.
    pub fn from(&mut self, terrain: &Terrain, point: &Point) -> Point {
        let (random, count) = (&mut self.0, point.x.len());
        let reach = 2.0 * 60_f64.powf(-random.random::<f64>().powi(2));
        let (chance, certain) = (if random.random() { 1.0 } else { 1.0 / count as f64 }, random.random_range(0..count));
        let step = terrain.sizes(&point.x).map_with_location(|index, _, size| {
            let is_moved = random.random::<f64>() < chance || index == certain;
            if is_moved { size * reach * random.random_range(-1.0..1.0) } else { 0.0 }
        });
        terrain.at(terrain.moved(&point.x, &terrain.turned_inwards(&point.x, step)), Order::Value)
    }
}
