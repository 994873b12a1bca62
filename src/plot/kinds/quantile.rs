//! The quantiles of the data against those of the fit. The points lie along a line where the distribution is right.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::GUIDE;
use super::empirical::steps;
use super::fit::{side_by_side, solved};
use crate::error::{Error, Result};
use crate::functions::normal_quantile;
use crate::model::{FittedLaw, Observations};
use crate::plot::axis::{Axis, extent};
use crate::plot::colour::INK;
use crate::plot::figure::{Figure, Mark, Marker, Panel, Point, Symbol};
use crate::plot::study::Study;

/// Of more points, the middle ones are thinned.
const MOST_POINTS: usize = 1_500;
const WHOLE_TAIL: usize = 100;

pub(in crate::plot) fn quantile(study: &Study) -> Result<Figure> {
    solved(study, |_, lines| {
        let has_several = lines.len() > 1;
        let figures =
            lines.iter().map(|own| Ok((has_several.then(|| own.response_text.clone()), of_line(study, own)?)));
        Ok(side_by_side(figures.collect::<Result<_>>()?))
    })
}

/// Each step of the data's own distribution function: the share of the rows below it, and its value.
fn positions(own: &Observations, ends: Vec<[f64; 2]>, counts_weights: bool) -> Vec<Point> {
    let weights =
        own.weights.iter().flatten().map(|&weight| if counts_weights { weight } else { f64::from(weight > 0.0) });
    let found = steps(ends.into_iter().zip(weights.chain(std::iter::repeat(1.0))).collect());
    let (count, stride) = (found.len(), found.len().div_ceil(MOST_POINTS).max(1));
    let kept = found.into_iter().enumerate().filter(|(at, _)| at % stride == 0 || (*at).min(count - at) <= WHOLE_TAIL);
    let points = kept.map(|(_, step)| {
        [if step.ends[0] == step.ends[1] { step.before.midpoint(step.after) } else { step.after }, step.ends[1]]
    });
    points.filter(|[share, value]| *share < 1.0 - 1e-6 && value.is_finite()).collect()
}

fn of_line(study: &Study, own: &Observations) -> Result<Figure> {
    if own.categories.is_some() {
        return Err(Error::new("categories have no order, so they have no quantiles")
            .help("`plot fit` draws their probabilities"));
    }
    let ends = own.ends.as_deref().cloned().unwrap_or_else(|| own.values.iter().map(|&value| [value; 2]).collect());
    let on_normal_scale = |points: Vec<Point>, value: &dyn Fn(f64) -> f64| {
        points.into_iter().map(|[share, own]| [normal_quantile(share.ln()), value(own)]).collect()
    };
    let (points, titles, note): (Vec<Point>, _, _) = match (&own.law, &own.residuals) {
        (Some(law), _) if law.is_same_for_all_rows() => {
            let points = positions(own, ends, true);
            let fitted = quantiles(law, &points);
            (
                fitted.into_iter().zip(points).map(|(x, [_, y])| [x, y]).collect(),
                ["fitted quantile", &own.response_text],
                None,
            )
        }
        (Some(law), _) => {
            let from_logit =
                |logit: f64| -logit.signum() * normal_quantile(-logit.abs() - (-logit.abs()).exp().ln_1p());
            let note = "Each value is put on the normal scale by its own fitted distribution function.";
            (
                on_normal_scale(positions(own, logits(law, &ends), true), &from_logit),
                ["normal quantile", "quantile residual"],
                Some(note),
            )
        }
        (None, residuals) => {
            let residuals = residuals.as_deref().unwrap_or_default();
            let spare = residuals.len().saturating_sub(study.problem.parameters.len()).max(1);
            let scatter = if study.model.has_known_errors() {
                1.0
            } else {
                crate::numeric::dense::length(residuals) / (spare as f64).sqrt()
            };
            let points = positions(own, residuals.iter().map(|&residual| [residual; 2]).collect(), false);
            (
                on_normal_scale(points, &|residual| residual / scatter),
                ["normal quantile", "standardised residual"],
                None,
            )
        }
    };
    let marker = if points.len() <= 200 {
        Marker::new(INK, Symbol::Disc, 2.4)
    } else {
        Marker::new(INK, study.request.detail(Symbol::Speck, Symbol::Disc), 1.5)
    };
    let [x, y] = [0, 1].map(|side| {
        Axis::around(titles[side], points.iter().map(|point| point[side])).within(study.request.ranges[side])
    });
    let diagonal = extent(x.span().into_iter().chain(y.span())).map(|end| [end; 2]).to_vec();
    let panel = Panel::new(x, y, vec![Mark::Line(diagonal, GUIDE), Mark::Dots(points, marker)]);
    Ok(Figure { notes: note.into_iter().map(String::from).collect(), ..Figure::new("", vec![panel], 1) })
}

/// The logit of the distribution function at each end, which keeps both tails apart. A count takes a random place
/// within its step (Dunn and Smyth, 1996).
fn logits(law: &FittedLaw, ends: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut random = Pcg64::seed_from_u64(1);
    let draws: Vec<f64> = ends.iter().map(|_| random.random_range(0.001..0.999)).collect();
    let [low, high] = [0, 1].map(|side| {
        let at: Vec<(usize, f64)> = ends.iter().map(|own| own[side]).enumerate().collect();
        let [[below, through], [above, from]] =
            [false, true].map(|is_upper| [false, true].map(|is_closed| law.log_tails(&at, is_upper, is_closed)));
        let between = |near: f64, far: f64, share: f64| far + (share + (1.0 - share) * (near - far).exp()).ln();
        let logit = |row: usize| match at[row].1 {
            end if end.is_infinite() => end,
            _ if ends[row][0] != ends[row][1] => through[row] - above[row],
            _ => between(below[row], through[row], draws[row]) - between(above[row], from[row], 1.0 - draws[row]),
        };
        (0..ends.len()).map(logit).collect::<Vec<f64>>()
    });
    low.into_iter().zip(high).map(Into::into).collect()
}

/// The least value at which the distribution function reaches each point's share, by bisection on all at once. It runs
/// over the inverse hyperbolic sine of the distance from the data's middle, which covers any tail.
fn quantiles(law: &FittedLaw, points: &[Point]) -> Vec<f64> {
    let [low, high] = extent(points.iter().map(|[_, value]| *value));
    let value = |place: f64| low.midpoint(high) + (high - low).max(1e-300) * place.sinh();
    let mut brackets = vec![[-60.0f64, 60.0]; points.len()];
    for _ in 0..50 {
        let middles: Vec<(usize, f64)> = brackets.iter().map(|[low, high]| (0, value(low.midpoint(*high)))).collect();
        for ((bracket, tail), [share, _]) in brackets.iter_mut().zip(law.log_tails(&middles, false, true)).zip(points) {
            bracket[usize::from(tail >= share.ln())] = bracket[0].midpoint(bracket[1]);
        }
    }
    brackets.into_iter().map(|[_, high]| value(high)).collect()
}
