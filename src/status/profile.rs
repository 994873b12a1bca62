//! Moves one parameter both ways, re-optimising the others, to see whether the objective pins it down.
//!
//! Because the others follow, a curved valley is no harder than a straight one.

use nalgebra::DVector;

use super::finding::Runner;
use super::ladder::Ladder;
use super::stairs::is_still;
use super::station::{MARGIN, Station, Trend};
use crate::objective::Point;
use crate::trust::Terrain;

/// A parameter that can move this share of its size without a measurable change is not pinned down.
const LOOSE: f64 = 5e-4;

/// A slope or a rise that is first seen at this size was hidden by underflow.
const UNDERFLOWING: f64 = 1e-280;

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
    Fades(Vec<Runner>),
    /// The other parameters could not be re-optimised.
    Unknown,
}

/// One side of a profile that does not fall.
struct Side {
    is_rising: bool,
    /// The furthest station that is level with the point.
    level: Station,
    /// A level station far enough to show which parameters follow, and near enough to be accurate.
    witness: DVector<f64>,
    /// The distance to `level` as a share of the parameter's size.
    reach: f64,
    end: End,
}

enum End {
    Rise(Box<Station>),
    Bound,
    /// The objective is not finite.
    Wall,
    /// The ladder has no more rungs.
    Beyond,
    Lost,
}

pub(super) fn profile(terrain: &Terrain, point: &Point, index: usize) -> Profile {
    let base = Station::new(terrain, point.clone(), index, true);
    let outward = point.x[index] >= terrain.start[index];
    let walks = walk(terrain, &base, index, outward).and_then(|out| Ok([out, walk(terrain, &base, index, !outward)?]));
    let sides = match walks {
        Ok(sides) => sides,
        Err(fall) => return *fall,
    };
    let has_grown = point.x[index].abs() > 1e3 * terrain.unit(index);
    for (ahead, behind) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
        let is_endless = match ahead.end {
            End::Bound => false,
            End::Beyond => true,
            _ => {
                ahead.reach > 2.0 || (has_grown && ahead.is_rising == outward && ahead.reach.max(behind.reach) > LOOSE)
            }
        };
        if is_endless && fades(terrain, &base, index, behind) {
            return Profile::Fades(runners(terrain, &point.x, index, ahead));
        }
    }
    if sides.iter().any(|side| side.reach > LOOSE) {
        let follows = |i: usize, side: &Side| {
            side.reach > LOOSE && (side.witness[i] - point.x[i]).abs() > 1e-5 * terrain.size(i, point.x[i])
        };
        Profile::Level((0..point.x.len()).filter(|&i| sides.iter().any(|side| follows(i, side))).collect())
    } else if sides.iter().any(|side| is_stair(terrain, &base, index, side)) {
        Profile::Level(vec![index])
    } else if sides.iter().any(|side| matches!(side.end, End::Lost)) {
        Profile::Unknown
    } else {
        Profile::Pinned
    }
}

/// Whether this side is a stair, which is level however narrow. The derivatives of x⁶⁰ vanish near 0 too, by
/// underflow, but not where it has risen.
fn is_stair(terrain: &Terrain, base: &Station, index: usize, side: &Side) -> bool {
    let End::Rise(risen) = &side.end else { return false };
    let beside = base.position() + 1e-3 * (risen.position() - base.position());
    [base, risen].iter().all(|station| is_still(terrain, &station.point, index))
        && base
            .advance(terrain, beside)
            .is_some_and(|beside| beside.trend(base) == Trend::Level && is_still(terrain, &beside.point, index))
}

/// Follows the profile one way until it is no longer level. The error is where it falls.
fn walk(terrain: &Terrain, base: &Station, index: usize, is_rising: bool) -> Result<Side, Box<Profile>> {
    let mut ladder = Ladder::new(terrain, index, base.position(), is_rising);
    let size = terrain.size(index, base.position());
    let is_far_out = base.point.x.iter().enumerate().any(|(i, x)| x.abs() > 1e6 * terrain.unit(i));
    let mut side = Side { is_rising, level: base.clone(), witness: base.point.x.clone(), reach: 0.0, end: End::Beyond };
    side.end = loop {
        let Some(position) = ladder.next() else { break if ladder.is_on_bound() { End::Bound } else { End::Beyond } };
        let Some(station) = side.level.advance(terrain, position) else { break End::Wall };
        let reach = (position - base.position()).abs() / size;
        let unexplained = station.point.value - base.point.value - 1e3 * station.steepness * reach * size;
        match station.trend(base) {
            // Far out, cancellation turns 1 − exp(−k) into stairs too wide for the noise to show. Each is a false rise.
            Trend::Rises if is_far_out && side.reach <= LOOSE && unexplained > MARGIN * station.value_noise => {
                break End::Lost;
            }
            Trend::Rises if station.is_settled => break End::Rise(Box::new(station)),
            Trend::Rises => break End::Lost,
            Trend::Falls => {
                let better = slide(terrain, station, ladder);
                return Err(Box::new(Profile::Falls { better, is_beyond_plateau: side.reach > 0.05 }));
            }
            // It is level only because the noise has grown, which matters once it is far enough to seem loose.
            Trend::Level
                if reach > LOOSE && station.point.value - base.point.value > MARGIN * MARGIN * base.value_noise =>
            {
                break End::Lost;
            }
            Trend::Level => {
                if side.reach < 0.05 {
                    side.witness.copy_from(&station.point.x);
                }
                (side.level, side.reach) = (station, reach);
            }
        }
    };
    Ok(side)
}

/// Goes on down the ladder for as long as the profile falls, and one level rung more.
fn slide(terrain: &Terrain, mut lowest: Station, ladder: Ladder) -> Point {
    for position in ladder {
        let Some(next) = lowest.advance(terrain, position) else { break };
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
fn fades(terrain: &Terrain, base: &Station, index: usize, side: &Side) -> bool {
    let End::Rise(risen) = &side.end else { return false };
    let (mut level, mut risen) = (side.level.clone(), (**risen).clone());
    let span = |station: &Station| terrain.size(index, station.position());
    for _ in 0..40 {
        if (risen.position() - level.position()).abs() <= 1e-4 * span(&risen) {
            break;
        }
        let Some(middle) = level.advance(terrain, between(level.position(), risen.position())) else { return false };
        if middle.trend(base) == Trend::Rises { risen = middle } else { level = middle }
    }
    let direction = if side.is_rising { 1.0 } else { -1.0 };
    let Some(further) = risen.advance(terrain, risen.position() + direction * 3e-4 * span(&risen)) else {
        return false;
    };
    let rise = |station: &Station| station.point.value - base.point.value;
    let has_slopes = risen.slope * direction > 0.0;
    let signal = |station: &Station| if has_slopes { station.slope * direction } else { rise(station) };
    if signal(&further) > (3.0 * signal(&risen)).max(UNDERFLOWING) {
        return false;
    }
    let way = 3.0 * span(&risen).max((risen.position() - terrain.start[index]).abs()).max(terrain.unit(index));
    let ladder = Ladder::new(terrain, index, further.position(), side.is_rising).skip(3);
    let mut station = further;
    ladder.take_while(|position| (position - risen.position()).abs() <= way).any(|position| {
        station.advance(terrain, position).is_some_and(|next| {
            station = next;
            signal(&station) > 1e3 * signal(&risen)
        })
    })
}

/// The middle: by ratio where the ends differ by orders of magnitude.
fn between(a: f64, b: f64) -> f64 {
    let ratio = a / b;
    if ratio > 0.0 && !(0.1..10.0).contains(&ratio) { b * ratio.sqrt() } else { a + (b - a) / 2.0 }
}

/// The parameter whose profile fades, and those that grow or near an open bound as it goes.
fn runners(terrain: &Terrain, x: &DVector<f64>, index: usize, ahead: &Side) -> Vec<Runner> {
    let runs = |i: usize| {
        let (change, bounds) = (ahead.witness[i] - x[i], terrain.bounds[i]);
        let (bound, is_open) =
            if change > 0.0 { (bounds.high, bounds.high_open) } else { (bounds.low, bounds.low_open) };
        let is_heading_out = if bound.is_finite() { is_open } else { change * x[i] > 0.0 };
        is_heading_out
            && change.abs() > 0.02 * if bound.is_finite() { (bound - x[i]).abs() } else { terrain.size(i, x[i]) }
    };
    let followers = (0..x.len()).filter(|&i| i != index && runs(i));
    let followers = followers.map(|i| Runner { index: i, is_rising: ahead.witness[i] > x[i] });
    followers.chain([Runner { index, is_rising: ahead.is_rising }]).collect()
}
