//! Profile likelihoods, with their intervals.

use super::{ANSWER, CURVE, GUIDE, columns_for};
use crate::analysis::{Estimate, InferenceOptions, IntervalKind, Profile};
use crate::error::{Error, Result};
use crate::model::Fit;
use crate::plot::axis::{Axis, extent, label, padded, spaced};
use crate::plot::colour::{SKY, VERMILION, WHITE};
use crate::plot::figure::{Figure, Fill, Key, Mark, Panel, Pen, Point, Stroke};
use crate::plot::study::Study;

const QUADRATIC: Pen = Pen::new(VERMILION, 1.1, Stroke::Dashed);
/// How far above the cutoff a panel reaches, as a factor.
const HEADROOM: f64 = 1.35;

pub(in crate::plot) fn profile(study: &Study) -> Result<Figure> {
    let mut options = InferenceOptions::default().intervals(IntervalKind::Profile).level(study.level());
    options.errordef = study.request.errordef;
    options.check(study.model, &study.problem)?;
    let (indices, note) = study.first_few(study.chosen_parameters()?, 9);
    let solution = study.solve()?;
    if !solution.status.is_answer() {
        return Err(Error::new("a profile needs an optimum, and none was found").help("`plot slice` needs none"));
    }
    let inference = study.infer(&solution, &options)?;
    inference.warnings.iter().for_each(|warning| study.warn(warning.clone()));
    let shown = |profile: &&Profile| indices.contains(&profile.parameter) && profile.points.len() > 1;
    let profiles: Vec<&Profile> = inference.profiles.iter().filter(shown).collect();
    if profiles.is_empty() {
        return Err(Error::new("none of these parameters has a profile").help(inference.notes.join(" ")));
    }
    let band = Fill(SKY.towards(WHITE, 0.75), ' ');
    let panel = |profile: &&Profile| panel(study, profile, &inference.estimates[profile.parameter], band);
    let mut panels: Vec<Panel> = profiles.iter().map(panel).collect();
    let (columns, is_least_squares) =
        (columns_for(panels.len()), matches!(study.model.fit(), Some(Fit::LeastSquares { .. })));
    for row in panels.chunks_mut(columns) {
        row[0].y.title = if is_least_squares { "F statistic" } else { "deviance" }.to_owned();
    }
    let percent = label(100.0 * study.level(), 6);
    let mut legend = vec![
        Key::line("profile", CURVE),
        Key::line("quadratic approximation", QUADRATIC),
        Key::dot("estimate", ANSWER),
    ];
    let interval = format!("{percent}% interval");
    legend.push(study.request.detail(Key::line(&interval, GUIDE), Key::area(&interval, band)));
    let notes = note.into_iter().chain(inference.notes.iter().cloned()).collect();
    Ok(Figure { legend, notes, ..Figure::new("Profile likelihood", panels, columns) })
}

fn panel(study: &Study, profile: &Profile, estimate: &Estimate, Fill(band, _): Fill) -> Panel {
    let (cutoff, error) = (profile.cutoff.powi(2), estimate.std_error.unwrap_or(f64::NAN));
    let [low, high] = estimate.interval.map_or([f64::NAN; 2], |interval| [interval.low, interval.high]);
    // A side that never reaches the cutoff was followed very far, and is shown only until its shape is clear.
    let reach = 8.0 * profile.cutoff * error;
    let [first, last] = extent(profile.points.iter().map(|point| point.0));
    let ends = [
        if low.is_finite() { low } else { first.max(estimate.value - reach) },
        if high.is_finite() { high } else { last.min(estimate.value + reach) },
    ];
    let span = padded(ends, 0.12);
    let title = format!("{}: {} to {}", study.name(profile.parameter), label(low, 4), label(high, 4));

    let curve =
        spaced([first.max(span[0]), last.min(span[1])], 160).map(|x| [x, interpolated(&profile.points, x).powi(2)]);
    let quadratic = spaced(span, 160).map(|x| [x, ((x - estimate.value) / error).powi(2)]);
    let (left, right) = (low.max(span[0]), high.min(span[1]));
    let frame: Vec<Point> = vec![
        [low, 0.0],
        [low, cutoff],
        [f64::NAN; 2],
        [left, cutoff],
        [right, cutoff],
        [f64::NAN; 2],
        [high, cutoff],
        [high, 0.0],
    ];
    let shaded = vec![[left, 0.0], [left, cutoff], [right, cutoff], [right, 0.0]];
    let marks = vec![
        Mark::Area(if low.is_nan() || high.is_nan() { Vec::new() } else { vec![shaded] }, band),
        Mark::Line(frame, GUIDE),
        Mark::Line(quadratic.collect(), QUADRATIC),
        Mark::Line(curve.collect(), CURVE),
        Mark::Dots(vec![[estimate.value, 0.0]], ANSWER),
    ];
    Panel::new(Axis::new(title, span), Axis::new("", [-0.05 * cutoff, HEADROOM * cutoff]), marks)
}

/// The signed root of the deviance is nearly straight, so a few points give a smooth curve. This is the monotone cubic
/// of Fritsch and Butland (1984), whose slope at a point is the harmonic mean of the chords beside it.
fn interpolated(points: &[(f64, f64)], x: f64) -> f64 {
    let last = points.len() - 2;
    let index = points.partition_point(|point| point.0 <= x).saturating_sub(1).min(last);
    let chord = |index: usize| (points[index + 1].1 - points[index].1) / (points[index + 1].0 - points[index].0);
    let middle = chord(index);
    let slope = |other: f64| if other * middle > 0.0 { 2.0 * other * middle / (other + middle) } else { 0.0 };
    let (before, after) = (slope(chord(index.saturating_sub(1))), slope(chord((index + 1).min(last))));
    let ((start, value), width) = (points[index], points[index + 1].0 - points[index].0);
    let t = (x - start) / width;
    value + width * t * (middle + (1.0 - t) * ((1.0 - t) * (before - middle) - t * (after - middle)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curve_passes_through_its_points_and_follows_a_smooth_function_between_them() {
        let points: Vec<(f64, f64)> = spaced([1.0, 3.0], 9).map(|x| (x, x.ln())).collect();
        assert!(points.iter().all(|&(x, y)| (interpolated(&points, x) - y).abs() < 1e-15));
        assert!(spaced([1.25, 2.75], 50).all(|x| (interpolated(&points, x) - x.ln()).abs() < 1e-4));
    }
}
