//! The distribution that censored data suggest by themselves: Kaplan and Meier's estimate, or Turnbull's (1976) where
//! values lie in bounded intervals.

/// Turnbull's iteration stops after so many passes over one row, or once no probability moves by more than this.
const MOST_WORK: usize = 50_000_000;
const SETTLED: f64 = 1e-8;

/// A rise of the distribution function, at one value or somewhere in an interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Step {
    pub ends: [f64; 2],
    /// The distribution function before and after it.
    pub before: f64,
    pub after: f64,
}

/// From each row's interval and weight. An interval does not hold its lower end, unless the ends are equal.
pub(super) fn steps(mut rows: Vec<([f64; 2], f64)>) -> Vec<Step> {
    rows.retain(|(ends, weight)| *weight > 0.0 && !ends.iter().any(|end| end.is_nan()));
    let is_right_censored = rows.iter().all(|&([low, high], _)| low == high || high == f64::INFINITY);
    let masses = if is_right_censored { product_limit(rows) } else { self_consistent(&rows) };
    let mut total = 0.0;
    let step = |(ends, mass): ([f64; 2], f64)| {
        total += mass;
        Step { ends, before: total - mass, after: total.min(1.0) }
    };
    masses.into_iter().filter(|(_, mass)| *mass > 0.0).map(step).collect()
}

fn product_limit(mut rows: Vec<([f64; 2], f64)>) -> Vec<([f64; 2], f64)> {
    rows.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let (mut at_risk, mut surviving) = (rows.iter().map(|(_, weight)| weight).sum::<f64>(), 1.0);
    let mass = |tied: &[([f64; 2], f64)]| {
        let events: f64 = tied.iter().filter(|([low, high], _)| low == high).map(|(_, weight)| weight).sum();
        let mass = surviving * (events / at_risk).min(1.0);
        (at_risk, surviving) = (at_risk - tied.iter().map(|(_, weight)| weight).sum::<f64>(), surviving - mass);
        ([tied[0].0[0]; 2], mass)
    };
    rows.chunk_by(|a, b| a.0[0] == b.0[0]).map(mass).collect()
}

/// All mass lies in the innermost intervals, where a lower end is followed at once by an upper one. Each row shares its
/// weight among those inside it, in proportion to their masses, until nothing changes.
fn self_consistent(rows: &[([f64; 2], f64)]) -> Vec<([f64; 2], f64)> {
    // At one value, the start of an exact one comes first, then upper ends, then open lower ones.
    let mut ends: Vec<(f64, u8, usize)> = rows
        .iter()
        .zip(0..)
        .flat_map(|(&([low, high], _), row)| [(low, 2 * u8::from(low != high), row), (high, 1, row)])
        .collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let (mut innermost, mut spans) = (Vec::new(), vec![[0; 2]; rows.len()]);
    for (at, &(value, kind, row)) in ends.iter().enumerate() {
        if kind == 1 && at > 0 && ends[at - 1].1 != 1 {
            innermost.push([ends[at - 1].0, value]);
        }
        spans[row][usize::from(kind == 1)] = innermost.len();
    }
    let total: f64 = rows.iter().map(|(_, weight)| weight).sum();
    let mut masses = vec![1.0 / innermost.len() as f64; innermost.len()];
    for _ in 0..(MOST_WORK / rows.len()).clamp(20, 20_000) {
        let running = masses.iter().scan(0.0, |sum, mass| Some(std::mem::replace(sum, *sum + mass)));
        let (below, mut changes): (Vec<f64>, _) =
            (running.chain([masses.iter().sum()]).collect(), vec![0.0; masses.len() + 1]);
        for (&[first, end], (_, weight)) in spans.iter().zip(rows) {
            let share = weight / total / (below[end] - below[first]);
            changes[first] += share;
            changes[end] -= share;
        }
        let (mut factor, mut moved) = (0.0, 0.0f64);
        for (mass, change) in masses.iter_mut().zip(changes) {
            factor += change;
            moved = moved.max((*mass * (factor - 1.0)).abs());
            *mass *= factor;
        }
        if moved < SETTLED {
            break;
        }
    }
    innermost.into_iter().zip(masses).filter(|(_, mass)| *mass > 10.0 * SETTLED).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_estimates_give_the_steps_of_r() {
        // survfit(Surv(time, status) ~ 1) for the maintained patients of `aml` in R's package survival.
        let times = [9.0, 13.0, -13.0, 18.0, 23.0, -28.0, 31.0, 34.0, -45.0, 48.0, -161.0];
        let rows: Vec<_> =
            times.map(|time: f64| ([time.abs(), if time < 0.0 { f64::INFINITY } else { time }], 1.0)).into();
        let (found, mut surviving) = (steps(rows.clone()), 1.0);
        let survival = [0.909_090_9, 0.818_181_8, 0.715_909_1, 0.613_636_4, 0.490_909_1, 0.368_181_8, 0.184_090_9];
        assert_eq!(found.len(), survival.len());
        for ((step, (_, mass)), truth) in found.iter().zip(self_consistent(&rows)).zip(survival) {
            surviving -= mass;
            assert!((1.0 - step.after - truth).abs() < 1e-7 && (surviving - truth).abs() < 1e-6);
        }
    }

    #[test]
    fn mass_goes_where_intervals_overlap() {
        let found = steps(vec![([0.0, 2.0], 1.0), ([1.0, 3.0], 1.0), ([3.0, 4.0], 2.0)]);
        assert_eq!(
            found.iter().map(|step| (step.ends, step.after)).collect::<Vec<_>>(),
            [([1.0, 2.0], 0.5), ([3.0, 4.0], 1.0)]
        );
    }
}
