//! A fit to censored values: the survival function over the steps that the data give by themselves.

use super::CURVE;
use super::empirical::steps;
use super::regression::{MOST_GROUPS, distinct, partition};
use crate::model::{FittedLaw, Observations, Predictor};
use crate::plot::axis::{Axis, extent, padded, spaced};
use crate::plot::colour::{BLUE, GREY, INK};
use crate::plot::figure::{Figure, Key, Mark, Marker, Panel, Pen, Point, Stroke, Symbol, series};
use crate::plot::study::Study;

const CURVE_POINTS: usize = 160;
/// A group's curve is the mean of the curves of up to so many of its rows.
const MOST_AVERAGED: usize = 200;
/// More censored rows than this are not marked, and more steps are thinned.
const MOST_MARKED: usize = 300;
const MOST_STEPS: usize = 2_000;

pub(super) fn survival(
    study: &Study,
    predictor: &mut Predictor,
    line: usize,
    own: &Observations,
    law: &FittedLaw,
    ends: &[[f64; 2]],
) -> Figure {
    let [low, high] = extent(ends.iter().flatten().copied());
    let span = padded([if (0.0..0.5 * high).contains(&low) { 0.0 } else { low }, high], 0.03);
    let x = Axis::new(&own.response_text, span).within(study.request.ranges[0]);
    let grid: Vec<f64> = spaced(x.span(), CURVE_POINTS).collect();
    let mut columns: Vec<_> =
        predictor.inputs_of_law(line).into_iter().map(|input| (predictor.observed(line, &input), input)).collect();
    columns.retain(|(values, _)| distinct(values) <= MOST_GROUPS);
    let groups = loop {
        match partition(ends.len(), &columns) {
            Some(groups) => break groups,
            None => _ = columns.pop(),
        }
    };
    let weight = |row: usize| own.weights.as_ref().map_or(1.0, |weights| weights[row]);
    let is_right_censored = ends.iter().all(|&[low, high]| low == high || high == f64::INFINITY);
    let (mut marks, mut legend, mut is_averaged) = (Vec::new(), Vec::new(), false);
    let look = |index: usize, alone| if groups.len() == 1 { alone } else { series(index).0 };
    let (step_pen, tick) =
        (|colour| Pen::new(colour, 1.0, Stroke::Solid), |colour| Marker::new(colour, Symbol::Plus, 2.6));
    for (index, rows) in groups.iter().enumerate() {
        let found = steps(rows.iter().map(|&row| (ends[row], weight(row))).collect());
        let corners =
            found.iter().step_by(found.len().div_ceil(MOST_STEPS).max(1)).filter(|step| step.ends[1].is_finite());
        let corners = corners
            .flat_map(|step| [[step.ends[0].max(x.span()[0]), 1.0 - step.before], [step.ends[1], 1.0 - step.after]]);
        let mut stairs: Vec<Point> = [[x.span()[0], 1.0]].into_iter().chain(corners).collect();
        stairs.push([extent(rows.iter().flat_map(|&row| ends[row]))[1], stairs[stairs.len() - 1][1]]);
        marks.push(Mark::Line(stairs, step_pen(look(index, INK))));
        let height = |time: f64| {
            1.0 - found[..found.partition_point(|step| step.ends[1] <= time)].last().map_or(0.0, |step| step.after)
        };
        let lost = rows.iter().map(|&row| ends[row]).filter(|[low, high]| low != high);
        if is_right_censored && lost.clone().count() <= study.request.detail(0, MOST_MARKED) {
            marks.push(Mark::Dots(lost.map(|[time, _]| [time, height(time)]).collect(), tick(look(index, INK))));
        }
        let some: Vec<usize> = rows.iter().copied().step_by(rows.len().div_ceil(MOST_AVERAGED)).collect();
        let pairs: Vec<(usize, f64)> = grid.iter().flat_map(|&time| some.iter().map(move |&row| (row, time))).collect();
        let (tails, total) = (law.log_tails(&pairs, true, false), some.iter().map(|&row| weight(row)).sum::<f64>());
        is_averaged |= tails.chunks(some.len()).any(|own| own.iter().any(|tail| *tail != own[0]));
        let mean =
            |tails: &[f64]| tails.iter().zip(&some).map(|(tail, &row)| weight(row) * tail.exp()).sum::<f64>() / total;
        let pen = Pen { colour: look(index, BLUE), ..CURVE };
        marks.push(Mark::Line(
            grid.iter().zip(tails.chunks(some.len())).map(|(&time, tails)| [time, mean(tails)]).collect(),
            pen,
        ));
        let names: Vec<String> = columns
            .iter()
            .map(|(values, input)| format!("{} = {}", input.name, predictor.text_of(input, values[rows[0]])))
            .collect();
        legend.push(Key::line(if groups.len() == 1 { "fitted".to_owned() } else { names.join(", ") }, pen));
    }
    let ink = if groups.len() == 1 { INK } else { GREY };
    legend.push(Key::line(if is_right_censored { "Kaplan–Meier" } else { "Turnbull's estimate" }, step_pen(ink)));
    legend.extend(
        marks
            .iter()
            .any(|mark| matches!(mark, Mark::Dots(dots, _) if !dots.is_empty()))
            .then(|| Key::dot("censored", tick(ink))),
    );
    let y = Axis::new("share above", [-0.02, 1.03]).within(study.request.ranges[1]);
    let notes =
        is_averaged.then(|| "A fitted curve is the mean of those of its rows.".to_owned()).into_iter().collect();
    Figure { legend, notes, ..Figure::new("", vec![Panel::new(x, y, marks)], 1) }
}
