//! One of several equal fits, chosen as a person would.
//!
//! The formula suggests changes that may leave the fit as it is: a sign turned, a phase moved by whole turns, a frequency
//! folded, two terms exchanged. Each is tried on the data, and kept only if the fit is the same and reads better.

use std::f64::consts::{PI, TAU};
use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::columns::Columns;
use super::explorer::{Basin, Explorer, SAME_FIT};
use super::periodogram::spacing;
use super::roles::{Role, Roles, Wave};
use crate::graph::{Graph, Node, NodeId};

/// The spacing of the data is read from this many rows.
const ROWS: usize = 4_096;

/// With more parameters than this, signs are not turned in pairs, and with more like terms they are not put in order.
const MOST_PAIRED: usize = 16;
const MOST_ALIKE: usize = 24;

/// Pairs of parameters that play the same part in two terms. The first pair is the one to order the terms by.
type Twins = Vec<(usize, usize)>;

impl Explorer<'_> {
    /// A point with the fit of `basin`: the lowest aliases, scales and then coefficients positive, like terms in ascending
    /// order, and phases within half a turn of 0. Parameters that were given a start keep their values if `keeps_given`.
    /// Otherwise the signs and order of their starts are preferred.
    pub fn canonical(&self, basin: &Basin, keeps_given: bool) -> Vec<f64> {
        let is_given = |index: usize| self.parameters.declaration_of(index).start_given;
        let preferred = |index: usize| if is_given(index) { self.parameters.start[index] } else { 0.0 };
        let indices = 0..basin.x.len();
        let is_kept = indices.clone().map(|index| keeps_given && is_given(index)).collect();
        Relabelling { explorer: self, roles: &self.roles, basin, is_kept, preferred: indices.map(preferred).collect() }
            .best()
    }
}

struct Relabelling<'a> {
    explorer: &'a Explorer<'a>,
    roles: &'a Roles,
    basin: &'a Basin,
    is_kept: Vec<bool>,
    /// The user's start, or 0.
    preferred: Vec<f64>,
}

impl Relabelling<'_> {
    fn best(&self) -> Vec<f64> {
        let (mut x, twins) = (self.basin.x.clone(), self.twins());
        let levels = self.roles.vectors.iter().map(|vector| vector.len()).max().unwrap_or(1);
        for (wave, level) in self.roles.waves.iter().flat_map(|wave| (0..levels).map(move |level| (wave, level))) {
            x = self.lowest_alias(&x, wave, level).and_then(|folded| self.same_fit(folded)).unwrap_or(x);
        }
        // Each change lowers the count of flaws, so this ends.
        while let Some(better) = self.changes(&x, &twins).into_iter().find_map(|changed| {
            self.same_fit(changed).filter(|changed| self.flaws(changed, &twins) < self.flaws(&x, &twins))
        }) {
            x = better;
        }
        for wave in &self.roles.waves {
            x = self
                .within_a_turn(&x, wave)
                .filter(|moved| *moved != x)
                .and_then(|moved| self.same_fit(moved))
                .unwrap_or(x);
        }
        x
    }

    fn has_wrong_sign(&self, x: &[f64], index: usize) -> bool {
        (x[index] < 0.0) != (self.preferred[index] < 0.0)
    }

    fn is_out_of_order(&self, x: &[f64], pairs: &Twins) -> bool {
        let (first, second) = pairs[0];
        let is_descending = self.preferred[first] > self.preferred[second] && self.preferred[second] != 0.0;
        (x[first] > x[second]) != is_descending
    }

    /// `x` with its linear parameters solved for, if that is still the same fit.
    fn same_fit(&self, x: Vec<f64>) -> Option<Vec<f64>> {
        let Self { explorer, basin, .. } = *self;
        let point = explorer.screened(&explorer.problem(&basin.x), x)?;
        let keeps = |index: usize| (point.x[index] - basin.x[index]).abs() <= 1e-4 * basin.x[index].abs();
        let keeps_given = (0..basin.x.len()).filter(|&index| self.is_kept[index]).all(keeps);
        let changed = Basin { x: point.x.data.into(), value: point.value + basin.noise, ..basin.clone() };
        (keeps_given && explorer.shortfall(&changed, basin).abs() < 0.01 * SAME_FIT).then_some(changed.x)
    }

    /// Scales with the wrong sign, other such parameters, and like terms out of order.
    fn flaws(&self, x: &[f64], twins: &[Twins]) -> [usize; 3] {
        let negative = |roles: &[Role]| {
            (0..x.len()).filter(|&i| self.has_wrong_sign(x, i) && roles.contains(&self.roles.of_parameters[i])).count()
        };
        let disorder = twins.iter().filter(|pairs| self.is_out_of_order(x, pairs)).count();
        [negative(&[Role::Scale]), negative(&[Role::Other, Role::Linear, Role::Location]), disorder]
    }

    /// Points that may be the same fit with fewer flaws.
    fn changes(&self, x: &[f64], twins: &[Twins]) -> Vec<Vec<f64>> {
        let mut changes = Vec::new();
        let negated = |x: &[f64], index: usize| {
            let mut x = x.to_vec();
            x[index] = -x[index];
            x
        };
        let is_open = |&index: &usize| !self.is_kept[index] && self.roles.of_parameters[index] != Role::Phase;
        let partners: Vec<usize> =
            (0..x.len()).filter(is_open).filter(|&index| self.roles.is_nonlinear(index)).collect();
        for index in (0..x.len()).filter(is_open).filter(|&index| self.has_wrong_sign(x, index)) {
            let turned = negated(x, index);
            changes.extend(self.roles.is_nonlinear(index).then(|| turned.clone()));
            for wave in &self.roles.waves {
                let (Some(phase), columns) = (&wave.phase, &self.explorer.columns[self.roles.rules[wave.rule].sum])
                else {
                    continue;
                };
                let mirrored = phase.unknown.clone().fold(turned.clone(), |x, index| negated(&x, index));
                changes.push(mirrored.clone());
                for mut shifted in [mirrored, turned.clone()] {
                    phase.add(PI, &mut shifted, columns);
                    changes.push(shifted);
                }
            }
            if x.len() <= MOST_PAIRED && self.roles.is_nonlinear(index) {
                changes.extend(partners.iter().filter(|&&other| other != index).map(|&other| negated(&turned, other)));
            }
        }
        for pairs in twins.iter().filter(|pairs| self.is_out_of_order(x, pairs)) {
            let mut swapped = x.to_vec();
            pairs.iter().for_each(|&(one, other)| swapped.swap(one, other));
            // The last component of a mixture has no weight of its own to exchange.
            for (weights, &index) in
                self.roles.weights.iter().flat_map(|weights| weights.iter().map(move |index| (weights, index)))
            {
                let mut reweighted = swapped.clone();
                reweighted[index] = 1.0 - weights.iter().map(|&index| x[index]).sum::<f64>();
                changes.push(reweighted);
            }
            changes.push(swapped);
        }
        changes
    }

    /// An angle is moved to the turn around 0, and a location to the turn around the first row.
    fn within_a_turn(&self, x: &[f64], wave: &Wave) -> Option<Vec<f64>> {
        let (phase, graph) = (wave.phase.as_ref()?, &self.explorer.sums.graph);
        let (columns, mut moved) = (&self.explorer.columns[self.roles.rules[wave.rule].sum], x.to_vec());
        let Node::Apply(_, angle, _) = graph.node(*wave.functions.first()?) else { return None };
        let turn = TAU / phase.slope(x, columns);
        let turns = (phase.is_location(graph) && phase.unknown.len() == 1).then(|| columns.of(angle, x)[0] / TAU);
        moved[phase.unknown.clone()]
            .iter_mut()
            .for_each(|phase| *phase -= turn * turns.unwrap_or(*phase / turn).round());
        Some(moved)
    }

    /// On evenly spaced rows, a wave that turns by d from row to row is also one that turns by d less any whole turns.
    /// Of the vectors that a column picks from, only this `level` is changed.
    fn lowest_alias(&self, x: &[f64], wave: &Wave, level: usize) -> Option<Vec<f64>> {
        let (rule, graph) = (&self.roles.rules[wave.rule], &self.explorer.sums.graph);
        let sum = &self.explorer.sums.sums[rule.sum];
        let columns = Columns::new(graph, sum.body, (0..sum.length.min(ROWS)).collect());
        let scaled = |factor: f64| {
            let mut scaled = x.to_vec();
            rule.lever.scale(factor, &mut scaled, &columns);
            self.roles.restore_other_levels(&mut scaled, x, level);
            scaled
        };
        let (angles, doubled) = (columns.of(rule.node, x), columns.of(rule.node, &scaled(2.0)));
        let rows: Vec<usize> = (0..angles.len()).filter(|&row| angles[row] != doubled[row]).collect();
        let step = spacing(&rows.iter().map(|&row| angles[row]).collect::<Vec<_>>()).filter(|&step| step > PI)?;
        let Node::Apply(_, angle, _) = graph.node(*wave.functions.first()?) else { return None };
        let mut folded = scaled(1.0 - TAU * (step / TAU).round() / step);
        let drift = columns.of(angle, x)[rows[0]] - columns.of(angle, &folded)[rows[0]];
        wave.phase.iter().for_each(|phase| phase.add(drift, &mut folded, &columns));
        self.roles.restore_other_levels(&mut folded, x, level);
        Some(folded)
    }

    /// The largest parts of the formula that differ only in their parameters.
    fn twins(&self) -> Vec<Twins> {
        let graph = &self.explorer.sums.graph;
        let mut alike: FxHashMap<u64, Vec<Vec<usize>>> = FxHashMap::default();
        for (id, (shape, parameters)) in graph.ids().zip(shapes(graph)) {
            if graph.varies(id) && !parameters.is_empty() {
                alike.entry(shape).or_default().push(parameters);
            }
        }
        let mut found: Vec<Twins> = Vec::new();
        for parts in alike.values().filter(|parts| parts.len() <= MOST_ALIKE) {
            for (one, other) in
                parts.iter().enumerate().flat_map(|(place, one)| parts[..place].iter().map(move |other| (one, other)))
            {
                let mut pairs: Twins = one.iter().copied().zip(other.iter().copied()).filter(|(a, b)| a != b).collect();
                pairs.sort_by_key(|&(index, _)| self.roles.of_parameters[index]);
                pairs.iter_mut().for_each(|pair| *pair = (pair.0.min(pair.1), pair.0.max(pair.1)));
                let is_open = pairs.iter().all(|&(a, b)| !self.is_kept[a] && !self.is_kept[b]);
                found.extend((is_open && !pairs.is_empty() && one.len() == other.len()).then_some(pairs));
            }
        }
        found.sort();
        found.dedup();
        let is_piece =
            |pairs: &Twins| found.iter().any(|it| it.len() > pairs.len() && pairs.iter().all(|pair| it.contains(pair)));
        found.iter().filter(|pairs| !is_piece(pairs)).cloned().collect()
    }
}

/// For each node: a hash of its form with the parameters left out, and those parameters in the order of their first use.
fn shapes(graph: &Graph) -> Vec<(u64, Vec<usize>)> {
    fn hash(key: impl Hash) -> u64 {
        FxBuildHasher.hash_one(key)
    }
    let mut shapes: Vec<(u64, Vec<usize>)> = Vec::with_capacity(graph.len());
    for id in graph.ids() {
        let joined = |form: u64, operands: &[NodeId]| {
            let mut parameters = Vec::new();
            for &index in operands.iter().flat_map(|operand| &shapes[operand.index()].1) {
                parameters.extend((!parameters.contains(&index)).then_some(index));
            }
            (hash((form, operands.iter().map(|operand| shapes[operand.index()].0).collect::<Vec<_>>())), parameters)
        };
        let shape = match graph.node(id) {
            Node::Parameter(index) => (0, vec![index as usize]),
            Node::Apply(op, a, b) if graph.is_active(id) => joined(hash(op), &[a, b]),
            Node::Select(test, yes, no) if graph.is_active(id) => joined(1, &[test, yes, no]),
            _ => (hash((2, id)), Vec::new()),
        };
        shapes.push(shape);
    }
    shapes
}
