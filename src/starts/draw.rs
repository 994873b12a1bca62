//! Random points at which each part of the formula has something to do in the data.

use std::f64::consts::PI;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::columns::Columns;
use super::roles::{Aim, Roles, Rule};
use crate::graph::NodeId;
use crate::objective::{Bounds, Parameters};

/// How often a rule is tried before its parameters keep a plain draw from their bounds.
const TRIES: usize = 4;

pub(super) struct Draw<'a> {
    pub roles: &'a Roles,
    pub parameters: &'a Parameters,
    pub columns: &'a [Columns<'a>],
    /// For each sum, how badly each row is fitted at present; or nothing.
    pub misfits: &'a [Vec<f64>],
    pub random: &'a mut Pcg64Mcg,
}

impl Draw<'_> {
    /// `x` with new values for the parameters in `group`.
    pub fn point(&mut self, mut x: Vec<f64>, group: &[usize]) -> Vec<f64> {
        for &index in group {
            x[index] = if self.roles.is_nonlinear(index) { self.plain(index) } else { 0.0 };
        }
        for vector in self.roles.vectors.iter().filter(|vector| group.contains(&vector.start)) {
            let first = x[vector.start];
            vector
                .clone()
                .filter(|&index| self.parameters.bounds[index].contains(first))
                .for_each(|index| x[index] = first);
        }
        for weights in self.roles.weights.iter().filter(|weights| weights.iter().all(|index| group.contains(index))) {
            let shares: Vec<f64> = (0..=weights.len()).map(|_| self.log_uniform(0.05, 1.0)).collect();
            weights.iter().zip(&shares).for_each(|(&index, share)| x[index] = share / shares.iter().sum::<f64>());
        }
        for rule in &self.roles.rules {
            let unknowns = rule.lever.unknowns();
            if unknowns.iter().all(|index| group.contains(index)) {
                let bounds = &self.parameters.bounds;
                let is_allowed = |x: &Vec<f64>| unknowns.iter().all(|&index| bounds[index].contains(x[index]));
                x = (0..TRIES).filter_map(|_| self.apply(rule, x.clone())).find(is_allowed).unwrap_or(x);
            }
        }
        x
    }

    /// A value of which nothing is known but its bounds and perhaps a start. Most such are shapes, of size 1.
    fn plain(&mut self, index: usize) -> f64 {
        let (Bounds { low, high, .. }, start) = (self.parameters.bounds[index], self.parameters.start[index]);
        let is_near_start = self.parameters.declaration_of(index).start_given && start != 0.0 && self.chance(0.5);
        let spread = if self.chance(0.15) { 1e4 } else { 10.0 };
        let size = self.log_uniform(1.0 / spread, spread);
        let value = if is_near_start { start * size.sqrt() } else { size * self.sign(0.7) };
        match (low.is_finite(), high.is_finite()) {
            (true, true) if !(low < value && value < high) || self.chance(0.5) => {
                low + (high - low) * self.random.random::<f64>()
            }
            (true, false) if value <= low => low + size * low.abs().max(1.0),
            (false, true) if value >= high => high - size * high.abs().max(1.0),
            _ => value,
        }
    }

    fn apply(&mut self, rule: &Rule, mut x: Vec<f64>) -> Option<Vec<f64>> {
        let columns = &self.columns[rule.sum];
        let values = columns.of(rule.node, &x);
        let factor = match &rule.aim {
            Aim::Balance { rest, keeps_sign } => {
                self.balancing(rule.sum, &values, &total(columns, rest, &x), *keeps_sign)?
            }
            Aim::Argument => self.sign(0.9) / self.length(&values)?,
            Aim::Angle => {
                let (low, high) = extremes(&values)?;
                self.log_uniform(1.0, PI * values.len() as f64) / (high - low)
            }
            Aim::Unit => {
                let spread = if self.chance(0.25) { 30.0 } else { 2.0 };
                self.log_uniform(1.0 / spread, spread) / values[self.row(rule.sum)]
            }
            Aim::Exponent => self.log_uniform(0.2, 8.0) / values[0].abs(),
            Aim::Base(power, shift) => {
                let base = (self.sign(0.5) / self.length(&columns.of(*power, &x))?).exp();
                shift.add(base - values[0], &mut x, columns);
                1.0
            }
        };
        rule.lever.scale(factor, &mut x, columns);
        factor.is_normal().then_some(x)
    }

    /// A factor for `term` that makes it cancel the `rest` in some row, or just beyond the data, or be of its size.
    fn balancing(&mut self, sum: usize, term: &[f64], rest: &[f64], keeps_sign: bool) -> Option<f64> {
        let cancelling: Vec<f64> = rest.iter().zip(term).map(|(rest, term)| -rest / term).collect();
        let (low, high) = extremes(&cancelling)?;
        let varies = |values: &[f64]| values.iter().any(|&value| value != values[0]);
        if varies(term) && varies(rest) && !keeps_sign && self.chance(0.6) {
            let dot = |other: &[f64]| term.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
            return Some(-dot(rest) / dot(term));
        }
        let (inside, beyond) = match (varies(term), keeps_sign) {
            (false, false) => (0.75, 0.1),
            (false, true) => (0.15, 0.5),
            (true, false) => (0.4, 0.1),
            (true, true) => (0.1, 0.15),
        };
        let choice = self.random.random::<f64>();
        Some(if choice < inside {
            // Off the row itself, where there may be a corner or a pole.
            cancelling[self.row(sum)] + (high - low) / term.len() as f64 * self.random.random_range(-0.5..0.5)
        } else if choice < inside + beyond {
            let distance = (high - low) * self.log_uniform(0.003, 10.0);
            if self.chance(0.5) { low - distance } else { high + distance }
        } else {
            let sizes: Vec<f64> = cancelling.iter().map(|it| it.abs()).filter(|it| it.is_normal()).collect();
            let (least, most) = extremes(&sizes)?;
            let adding = -cancelling[self.row(sum)].signum();
            adding
                * self.sign(if keeps_sign { 0.85 } else { 0.5 })
                * self.log_uniform(least.max(1e-12 * most) / 10.0, 10.0 * most)
        })
    }

    /// A distance in `values`, from that which the few smallest span to more than the largest.
    fn length(&mut self, values: &[f64]) -> Option<f64> {
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
        let (least, most) = extremes(&sizes)?;
        sizes.retain(|&size| size > least);
        let few = sizes.len().saturating_sub(1).min(2);
        let shortest =
            if sizes.is_empty() { most / 10.0 } else { *sizes.select_nth_unstable_by(few, f64::total_cmp).1 - least };
        // Long ones are favoured, since a descent can narrow a wide term onto its data, but cannot move a needle.
        let draws = [0; 2].map(|_| self.log_uniform(shortest.max(1e-12 * most), 3.0 * most));
        Some(if self.chance(0.5) { draws[0] } else { draws[0].max(draws[1]) })
    }

    /// Any row, but more often one that is badly fitted.
    fn row(&mut self, sum: usize) -> usize {
        let count = self.columns[sum].len();
        let Some(misfit) = self.misfits.get(sum) else { return self.random.random_range(0..count) };
        let rivals = self.log_uniform(0.3, count as f64).ceil() as usize;
        (0..rivals)
            .map(|_| self.random.random_range(0..count))
            .max_by(|&a, &b| misfit[a].total_cmp(&misfit[b]))
            .unwrap_or(0)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    /// 1 with this probability, or else −1.
    fn sign(&mut self, probability: f64) -> f64 {
        if self.chance(probability) { 1.0 } else { -1.0 }
    }

    fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        low * (high / low).powf(self.random.random())
    }
}

fn total(columns: &Columns, terms: &[(f64, NodeId)], x: &[f64]) -> Vec<f64> {
    let mut total = vec![0.0; columns.len()];
    for &(sign, term) in terms {
        total.iter_mut().zip(columns.of(term, x)).for_each(|(total, value)| *total += sign * value);
    }
    total
}

/// The least and the greatest of the finite values.
pub(super) fn extremes(values: &[f64]) -> Option<(f64, f64)> {
    let finite = values.iter().filter(|value| value.is_finite()).map(|&value| (value, value));
    finite.reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}
