//! Moves one parameter both ways, re-optimising the others, to see whether the objective pins it down.
//!
//! Because the others follow, a curved valley is no harder than a straight one.

use nalgebra::DVector;

use super::grid::Grid;
use super::profile_point::{ProfilePoint, Trend};
use super::stairs::is_still;
use super::verdict::Divergent;
use crate::objective::Point;
use crate::problem::ScaledProblem;
use crate::tolerances::{LOOSE, MARGIN, UNDERFLOWING};

pub(super) enum Profile {
    /// A better point, and whether a level stretch lay before it.
    Falls {
        better: Point,
        is_beyond_plateau: bool,
    },
    Pinned,
    /// It is level, and these parameters move along it.
    Level(Vec<usize>),
    /// It sinks towards a level that it never reaches, as these run off.
    Fades(Vec<Divergent>),
    /// The other parameters could not be re-optimised.
    Unknown,
}

/// One side of a profile that does not fall.
struct Side {
    is_rising: bool,
    /// The furthest probe that is level with the point.
    level: ProfilePoint,
    /// A level probe far enough to show which parameters follow, and near enough to be accurate.
    witness: DVector<f64>,
    /// The distance to `level` as a share of the parameter's size.
    reach: f64,
    end: End,
}

enum End {
    Rise(Box<ProfilePoint>),
    Bound,
    /// The objective is not finite.
    Wall,
    /// The grid has no more points.
    Beyond,
    Lost,
}

pub(super) fn profile(problem: &ScaledProblem, point: &Point, index: usize) -> Profile {
    let base = ProfilePoint::new(problem, point.clone(), index, true);
    let outward = point.x[index] >= problem.start[index];
    let walks = walk(problem, &base, index, outward).and_then(|out| Ok([out, walk(problem, &base, index, !outward)?]));
    let sides = match walks {
        Ok(sides) => sides,
        Err(fall) => return *fall,
    };
    for (ahead, behind) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
        let is_endless = match ahead.end {
            End::Bound => false,
            End::Beyond => true,
            _ => ahead.reach > 2.0,
        };
        if is_endless && fades(problem, &base, index, behind) {
            return Profile::Fades(divergent(problem, &point.x, index, ahead));
        }
    }
    if sides.iter().any(|side| side.reach > LOOSE) {
        let follows = |i: usize, side: &Side| {
            side.reach > LOOSE && (side.witness[i] - point.x[i]).abs() > 1e-5 * problem.size(i, point.x[i])
        };
        Profile::Level((0..point.x.len()).filter(|&i| sides.iter().any(|side| follows(i, side))).collect())
    } else if sides.iter().any(|side| is_stair(problem, &base, index, side)) {
        Profile::Level(vec![index])
    } else if sides.iter().any(|side| matches!(side.end, End::Lost)) {
        Profile::Unknown
    } else {
        Profile::Pinned
    }
}

/// Whether this side is a stair, which is level however narrow. The derivatives of x⁶⁰ vanish near 0 too, by
/// underflow, but not where it has risen.
fn is_stair(problem: &ScaledProblem, base: &ProfilePoint, index: usize, side: &Side) -> bool {
    let End::Rise(risen) = &side.end else { return false };
    let beside = base.position() + 1e-3 * (risen.position() - base.position());
    [base, risen].iter().all(|probe| is_still(problem, &probe.point, index))
        && base
            .advance(problem, beside)
            .is_some_and(|beside| beside.trend(base) == Trend::Level && is_still(problem, &beside.point, index))
}

/// Follows the profile one way until it is no longer level. The error is where it falls.
fn walk(problem: &ScaledProblem, base: &ProfilePoint, index: usize, is_rising: bool) -> Result<Side, Box<Profile>> {
    let mut grid = Grid::new(problem, index, base.position(), is_rising);
    let size = problem.size(index, base.position());
    let is_far_out = base.point.x.iter().enumerate().any(|(i, x)| x.abs() > 1e6 * problem.typical(i));
    let mut side = Side { is_rising, level: base.clone(), witness: base.point.x.clone(), reach: 0.0, end: End::Beyond };
    side.end = loop {
        let Some(position) = grid.next() else { break if grid.is_on_bound() { End::Bound } else { End::Beyond } };
        let Some(probe) = side.level.advance(problem, position) else { break End::Wall };
        let reach = (position - base.position()).abs() / size;
        let unexplained = probe.point.value - base.point.value - 1e3 * probe.steepness * reach * size;
        match probe.trend(base) {
            // Far out, cancellation turns 1 − exp(−k) into stairs too wide for the noise to show. Each is a false rise.
            Trend::Rises if is_far_out && side.reach <= LOOSE && unexplained > MARGIN * probe.value_noise => {
                break End::Lost;
            }
            Trend::Rises if probe.is_settled => break End::Rise(Box::new(probe)),
            Trend::Rises => break End::Lost,
            Trend::Falls => {
                let better = slide(problem, probe, grid);
                return Err(Box::new(Profile::Falls { better, is_beyond_plateau: side.reach > 0.05 }));
            }
            Trend::Level => {
                if side.reach < 0.05 {
                    side.witness.copy_from(&probe.point.x);
                }
                (side.level, side.reach) = (probe, reach);
            }
        }
    };
    Ok(side)
}

/// Goes on down the grid for as long as the profile falls, and one level point more.
fn slide(problem: &ScaledProblem, mut lowest: ProfilePoint, grid: Grid) -> Point {
    for position in grid {
        let Some(next) = lowest.advance(problem, position) else { break };
        match next.trend(&lowest) {
            Trend::Falls => lowest = next,
            Trend::Level => return next.point,
            Trend::Rises => break,
        }
    }
    lowest.point
}

/// Whether the level stretch on this side is only a slope too slight to measure, like the tail of exp(−x).
///
/// A slope that has faded comes back imperceptibly: a little further on it is much the same, and it is nothing beside
/// the climb that follows. Where a truly flat stretch ends, as that of max(0, 1 − x)² does, the slope grows from zero
/// in proportion to a power of the distance.
fn fades(problem: &ScaledProblem, base: &ProfilePoint, index: usize, side: &Side) -> bool {
    let End::Rise(risen) = &side.end else { return false };
    let (mut level, mut risen) = (side.level.clone(), (**risen).clone());
    let span = |probe: &ProfilePoint| problem.size(index, probe.position());
    for _ in 0..40 {
        if (risen.position() - level.position()).abs() <= 1e-4 * span(&risen) {
            break;
        }
        let Some(middle) = level.advance(problem, between(level.position(), risen.position())) else { return false };
        if middle.trend(base) == Trend::Rises { risen = middle } else { level = middle }
    }
    let direction = if side.is_rising { 1.0 } else { -1.0 };
    let Some(further) = risen.advance(problem, risen.position() + direction * 3e-4 * span(&risen)) else {
        return false;
    };
    let rise = |probe: &ProfilePoint| probe.point.value - base.point.value;
    let has_slopes = risen.slope * direction > 0.0;
    let signal = |probe: &ProfilePoint| if has_slopes { probe.slope * direction } else { rise(probe) };
    if signal(&further) > (3.0 * signal(&risen)).max(1e10 * UNDERFLOWING) {
        return false;
    }
    let way = 3.0 * span(&risen).max((risen.position() - problem.start[index]).abs()).max(problem.typical(index));
    let grid = Grid::new(problem, index, further.position(), side.is_rising).skip(3);
    let mut probe = further;
    grid.take_while(|position| (position - risen.position()).abs() <= way).any(|position| {
        probe.advance(problem, position).is_some_and(|next| {
            probe = next;
            signal(&probe) > 1e3 * signal(&risen)
        })
    })
}

/// The middle: by ratio where the ends differ by orders of magnitude.
fn between(a: f64, b: f64) -> f64 {
    let ratio = a / b;
    if ratio > 0.0 && !(0.1..10.0).contains(&ratio) { b * ratio.sqrt() } else { a + (b - a) / 2.0 }
}

/// The parameter whose profile fades, and those that grow or near an open bound as it goes.
fn divergent(problem: &ScaledProblem, x: &DVector<f64>, index: usize, ahead: &Side) -> Vec<Divergent> {
    let runs = |i: usize| {
        let (change, bounds) = (ahead.witness[i] - x[i], problem.bounds[i]);
        let (bound, is_open) =
            if change > 0.0 { (bounds.high, bounds.high_open) } else { (bounds.low, bounds.low_open) };
        let is_heading_out = if bound.is_finite() { is_open } else { change * x[i] > 0.0 };
        is_heading_out
            && change.abs() > 0.02 * if bound.is_finite() { (bound - x[i]).abs() } else { problem.size(i, x[i]) }
    };
    let followers = (0..x.len()).filter(|&i| i != index && runs(i));
    let followers = followers.map(|i| Divergent { index: i, is_rising: ahead.witness[i] > x[i] });
    followers.chain([Divergent { index, is_rising: ahead.is_rising }]).collect()
}
