//! Which starts are tried, and when there have been enough.
//!
//! Starts run in batches of a fixed size, each with a seed of its own, and their results are entered in a fixed order.
//! So the answer does not depend on the number of threads.

use rayon::prelude::*;

use super::explorer::{Base, Basin, Cost, Explorer, Move, SAME_FIT};
use super::pattern::has_pattern;
use crate::numeric::sampling::seed_of_task;

const BATCH: usize = 4;

/// Each start is the best of some draws. Few keep the starts varied, and many find narrow basins.
const DRAWS: [usize; 4] = [16, 4, 48, 1];

/// No search goes beyond these.
const MOST_STARTS: usize = 600;
const MOST_WORK: f64 = 3e9;

/// How much of a search is called for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// The first basin is an optimum that nothing speaks against: this many starts, unless one of them beats it.
    Check(usize),
    Thorough,
}

/// The distinct basins found so far: those that are not degenerate first, and then by value.
#[derive(Debug, Clone, Default)]
pub(crate) struct Basins {
    pub found: Vec<Basin>,
    pub starts: usize,
    pub cost: Cost,
    /// How many moves have been made, and how many had been when the best basin was first met.
    moves: usize,
    last_gain: usize,
}

impl Basins {
    fn enter(&mut self, explorer: &Explorer, (basin, cost): (Option<Basin>, Cost), is_start: bool) {
        (self.cost, self.moves) = (self.cost + cost, self.moves + 1);
        let Some(mut basin) = basin else { return };
        basin.holds_first = self.moves == 1;
        let is_same = |known: &Basin| {
            known.is_degenerate == basin.is_degenerate && explorer.shortfall(&basin, known).abs() < SAME_FIT
        };
        let known = self.found.iter().position(is_same);
        self.starts += usize::from(is_start || known.is_none());
        if let Some(place) = known {
            let known = self.found.remove(place);
            let (count, holds_first) = (known.count + usize::from(is_start), known.holds_first);
            // Among equals the earlier stays, which keeps the labelling of the user's start.
            basin = Basin {
                count,
                holds_first,
                ..if explorer.shortfall(&basin, &known) < -1e-4 * SAME_FIT { basin } else { known }
            };
        }
        let place = self.found.partition_point(|it| (it.is_degenerate, it.value) <= (basin.is_degenerate, basin.value));
        if place == 0 && known.is_none() {
            self.last_gain = self.moves;
        }
        self.found.insert(place, basin);
    }
}

impl Explorer<'_> {
    /// The basins of a search that begins with a descent from `first`, and draws only the parameters in `group`.
    pub fn explore(&self, first: &[f64], group: &[usize], effort: Effort, seed: u64) -> Basins {
        let mut basins = Basins::default();
        let (basin, cost) = self.follow(Move::Stay, Base::at(first), 0);
        basins.enter(self, (basin.map(|basin| Basin { origin: self.parameters.start.clone(), ..basin }), cost), true);
        let picked: Vec<usize> = group
            .iter()
            .copied()
            .filter(|index| self.roles.is_nonlinear(*index) && self.roles.vectors.iter().any(|it| it.contains(index)))
            .collect();
        let (round, mut tuned_after) = (self.round(group, &picked), None);
        let (mut examined, mut is_patterned) = (None, false);
        while basins.starts < MOST_STARTS && basins.cost.work < MOST_WORK && !self.budget.is_spent() {
            if let Some(best) =
                basins.found.first().filter(|_| examined.replace(basins.last_gain) != Some(basins.last_gain))
            {
                is_patterned = (effort == Effort::Thorough || !best.holds_first) && has_pattern(self.sums, &best.x);
            }
            if basins.moves - basins.last_gain >= self.patience(&basins, effort, round.len(), is_patterned) {
                break;
            }
            let turns = (basins.moves..basins.moves + BATCH).map(|turn| (round[(turn - 1) % round.len()], turn));
            let mut batch: Vec<((Move, Option<usize>), usize)> = turns.collect();
            // A sample shows only slow waves. All rows are dear, so they are read once for each new best fit.
            if effort == Effort::Thorough
                && !self.has_all_rows()
                && basins.moves > BATCH
                && tuned_after != Some(basins.last_gain)
            {
                tuned_after = Some(basins.last_gain);
                batch.extend(self.waves_in(group).map(|wave| ((Move::Tune(wave, true), None), 0)));
            }
            let follow = |&((how, level), turn): &((Move, Option<usize>), usize)| {
                let is_fresh = matches!(how, Move::Draw(drawn, _) if drawn.len() == group.len() && level.is_none());
                // The way to the best fit may lead through one that is worse than the best so far.
                let rank = [0, 0, 1, 0, 0, 2, 0][turn % 7];
                let from = basins
                    .found
                    .get(rank)
                    .filter(|it| !it.is_degenerate)
                    .or(basins.found.first())
                    .filter(|_| !is_fresh);
                let seed = seed_of_task(seed, turn);
                let base = from.map_or(Base::at(first), |basin| Base { x: &basin.x, is_fitted: true, level });
                let (mut basin, cost) = self.follow(how, base, seed);
                if let (Some(basin), Some(parent)) = (&mut basin, from) {
                    let is_drawn = |index: &usize| matches!(how, Move::Draw(drawn, _) if drawn.contains(index));
                    (0..first.len())
                        .filter(|index| !is_drawn(index))
                        .for_each(|index| basin.origin[index] = parent.origin[index]);
                }
                (basin, cost)
            };
            let results: Vec<_> = batch.par_iter().map(follow).collect();
            for (((how, _), _), result) in batch.iter().zip(results) {
                basins.enter(self, result, !matches!(how, Move::Hop));
            }
        }
        basins
    }

    /// The canonical ends of `count` fresh starts, for a list of optima.
    pub fn ends(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let (group, start) = (self.free(), &self.parameters.start);
        let end = |turn: usize| {
            let seed = seed_of_task(seed, turn);
            let (basin, _) = self.follow(Move::Draw(&group, DRAWS[turn % DRAWS.len()]), Base::at(start), seed);
            basin
                .filter(|basin| basin.value.is_finite())
                .map_or_else(|| start.clone(), |basin| self.canonical(&basin, false))
        };
        (0..count).into_par_iter().map(end).collect()
    }

    /// The moves that are made in turn, over and over. Fresh draws come first, so that the others have fits to work on.
    /// The elements that are `picked` by a column are also moved level by level.
    fn round<'b>(&'b self, group: &'b [usize], picked: &'b [usize]) -> Vec<(Move<'b>, Option<usize>)> {
        let parts = self
            .roles
            .groups
            .iter()
            .filter(|part| part.len() < group.len() && part.iter().all(|it| group.contains(it)));
        let mut moves: Vec<Move> = DRAWS.iter().map(|&draws| Move::Draw(group, draws)).collect();
        moves.extend(parts.clone().map(|part| Move::Draw(part, DRAWS[0])));
        moves.extend(self.waves_in(group).map(|wave| Move::Tune(wave, false)));
        moves.extend(DRAWS[..3].iter().map(|&draws| Move::Draw(group, draws)));
        moves.extend(parts.map(|part| Move::Draw(part, DRAWS[1])));
        moves.push(Move::Hop);
        let levels =
            self.roles.vectors.iter().filter(|vector| picked.contains(&vector.start)).map(|vector| vector.len()).max();
        let by_level = (0..levels.unwrap_or(0)).flat_map(|level| {
            let tunings = self.waves_in(picked).map(|wave| Move::Tune(wave, false));
            tunings.chain([Move::Draw(picked, DRAWS[0])]).map(move |how| (how, Some(level)))
        });
        moves.into_iter().map(|how| (how, None)).chain(by_level).collect()
    }

    /// How many moves in a row may bring no gain.
    fn patience(&self, basins: &Basins, effort: Effort, round: usize, has_pattern: bool) -> usize {
        let Some(best) = basins.found.first() else { return 16 * round };
        let has_one_shape = self.roles.waves.is_empty()
            && self.roles.weights.is_empty()
            && self.roles.groups.len() < 2
            && self.roles.vectors.is_empty();
        let is_doubtful = has_pattern || best.is_degenerate || !best.has_converged;
        match effort {
            Effort::Check(starts) if basins.last_gain == 1 && starts <= BATCH => starts,
            _ if basins.found.len() == 1 && has_one_shape && !is_doubtful => 2 * BATCH,
            Effort::Check(starts) if basins.last_gain == 1 => starts,
            _ if is_doubtful || best.count < 4 => 12 * round,
            _ => 4 * round,
        }
    }
}
