//! A plane of two parameters, with the paths of methods across it.

use super::{ANSWER, SADDLE, START};
use crate::error::{Error, Result};
use crate::plot::axis::{Axis, Span, extent, label, padded, spaced};
use crate::plot::colour::{Colour, WHITE, ramp};
use crate::plot::field::Field;
use crate::plot::figure::{ColourBar, Figure, Fill, Key, Mark, Marker, Panel, Pen, Point, Stroke, series};
use crate::plot::study::{Study, run_label};
use crate::plot::window::Centre;
use crate::solve::{Method, Options, Solution};
use crate::status::Status;

/// What stands for the places where the objective is undefined.
pub(super) const BLANK: Fill = Fill(WHITE, ' ');

pub(super) struct Map<'a> {
    study: &'a Study<'a>,
    pub plane: [usize; 2],
    /// Where the other parameters are held: the best answer, or without one the start.
    pub centre: Centre<'a>,
    pub window: [Span; 2],
    paths: Vec<Path>,
    answers: Vec<Point>,
    saddles: Vec<Point>,
}

struct Path {
    label: String,
    points: Vec<Point>,
    solution: Solution,
}

impl<'a> Map<'a> {
    pub fn new(study: &'a Study<'a>, methods: &[Method]) -> Result<Self> {
        let plane = study.plane()?;
        let shadow = |point: &[f64]| plane.map(|index| point[index]);
        let mut paths = Vec::new();
        for &method in methods {
            let (mut points, mut best) = (Vec::new(), f64::INFINITY);
            let solution = study.follow(method, |iterate| {
                // `auto` starts afresh to try other strategies. Only its progress makes a path.
                let height =
                    if study.seeks_root() { iterate.objective.abs() } else { study.sign() * iterate.objective };
                if method != Method::Auto || height < best || study.problem.is_constrained() {
                    points.push(shadow(&iterate.point));
                }
                best = best.min(height);
            })?;
            if study.problem.is_constrained() && points.last() != Some(&shadow(&solution.point)) {
                // Another strategy found the answer.
                points = solution.trace.iter().map(|iterate| shadow(&iterate.point)).collect();
            }
            paths.push(Path { label: run_label(method, &solution), points, solution });
        }
        let start = study.problem.parameters.start();
        let search = if study.request.options.starts.is_some() {
            Some(study.solve()?)
        } else if paths.iter().any(|path| path.solution.status.is_answer()) || methods.contains(&Method::Auto) {
            None
        } else {
            Some(study.solve_from(start.to_vec(), &Options::default())?)
        };
        let ends = || paths.iter().map(|path| &path.solution).chain(&search);
        let answered = || ends().filter(|end| end.status.is_answer());
        let best = answered().min_by(|a, b| (study.sign() * a.objective).total_cmp(&(study.sign() * b.objective)));
        let centre = Centre::new(study, best.map_or(start, |best| &best.point).to_vec());
        let others = ends().flat_map(|end| &end.optima).map(|optimum| shadow(&optimum.point));
        let answers: Vec<Point> = answered().map(|end| shadow(&end.point)).chain(others).collect();
        let saddles: Vec<Point> =
            ends().filter(|end| end.status == Status::Saddle).map(|end| shadow(&end.point)).collect();

        let landmarks = [&[shadow(start)], &answers[..], &saddles].concat();
        let wanderings: Vec<Point> = paths.iter().flat_map(|path| &path.points).copied().collect();
        let mut window = centre.window(plane, &landmarks, &wanderings);
        if answers.is_empty() {
            // With nothing to close in on, a wider view says more.
            window = [0, 1].map(|axis| study.request.ranges[axis].unwrap_or(padded(window[axis], 1.0)));
        }
        let mut map = Self { study, plane, centre, window, paths, answers, saddles };
        map.crop_to_domain(&landmarks);
        Ok(map)
    }

    /// Leaves only a margin of the places where the objective is undefined.
    fn crop_to_domain(&mut self, landmarks: &[Point]) {
        let [xs, ys] = self.window.map(|span| spaced(span, 24));
        let places = xs.flat_map(|x| ys.clone().map(move |y| [x, y]));
        let defined: Vec<Point> = places.filter(|&place| !self.height(place).is_nan()).collect();
        for axis in (0..2).filter(|&axis| self.study.request.ranges[axis].is_none()) {
            let [low, high] = self.window[axis];
            let [least, most] = extent(defined.iter().chain(landmarks).map(|point| point[axis]));
            self.window[axis] = [low.max(least - (high - low) / 16.0), high.min(most + (high - low) / 16.0)];
        }
    }

    /// The objective, turned so that lower is better.
    pub fn height(&self, point: Point) -> f64 {
        self.study.sign() * self.study.value(&self.centre.with(self.plane, point))
    }

    pub fn field(&self, size: [usize; 2]) -> Result<Field> {
        let field = Field::sample(&|point| self.height(point), self.window, size);
        if field.is_empty() {
            let advice = "choose ranges within the bounds and the domain, or leave them out";
            return Err(Error::new("the objective is undefined all over these ranges").help(advice));
        }
        Ok(field)
    }

    pub fn panel(&self, marks: Vec<Mark>) -> Panel {
        let [x, y] = [0, 1].map(|axis| Axis::new(self.study.name(self.plane[axis]), self.window[axis]));
        Panel::new(x, y, marks)
    }

    /// The parameters that are not on the axes, with their values.
    pub fn others(&self) -> Option<String> {
        let others = (0..self.centre.point.len()).filter(|index| !self.plane.contains(index));
        (self.centre.point.len() > 2).then(|| self.study.describe(&self.centre.point, others))
    }

    /// The paths and their ends. `line` and `dots` take them from the plane to the panel.
    pub fn routes(
        &self,
        line: impl Fn(&[Point], Pen) -> Vec<Mark>,
        dots: impl Fn(&[Point]) -> Vec<Point>,
    ) -> (Vec<Mark>, Vec<Key>) {
        let (mut marks, mut legend) = (Vec::new(), Vec::new());
        for (index, path) in self.paths.iter().enumerate() {
            let (colour, symbol) = series(index);
            let (pen, marker) = (Pen::new(colour, 1.5, Stroke::Edged), Marker::new(colour, symbol, 2.5));
            marks.extend(line(&path.points, pen));
            marks.push(Mark::Dots(dots(&self.spaced_out(&path.points)), marker));
            legend.push(Key { marker: Some(marker), ..Key::line(&path.label, pen) });
        }
        let start = [self.plane.map(|index| self.study.problem.parameters.start()[index])];
        let landmarks = [(&start[..], START, "start"), (&self.saddles, SADDLE, "saddle")];
        for (points, marker, name) in
            landmarks.into_iter().chain([(&self.answers[..], ANSWER, self.study.answer_name())])
        {
            let points = dots(points);
            legend.extend((!points.is_empty()).then(|| Key::dot(name, marker)));
            marks.push(Mark::Dots(points, marker));
        }
        (marks, legend)
    }

    /// The iterates whose markers would not pile up.
    fn spaced_out(&self, points: &[Point]) -> Vec<Point> {
        let gap = self.study.request.detail(0.07, 0.02);
        let mut kept = points.to_vec();
        kept.dedup_by(|a, b| {
            (0..2).all(|axis| (a[axis] - b[axis]).abs() < gap * (self.window[axis][1] - self.window[axis][0]))
        });
        kept
    }

    /// A figure of one panel, with what the reader must know of the plane.
    pub fn figure(&self, title: &str, panel: Panel, mut legend: Vec<Key>, field: &Field) -> Figure {
        legend.extend(field.has_gaps().then(|| Key::area("undefined", BLANK)));
        let held = self.others().map(|others| format!("With {others}. Paths are projected onto this plane."));
        let lost = self.paths.first().filter(|_| self.answers.is_empty()).map(|path| path.solution.message.clone());
        let title = format!("{title} of the {}", self.study.value_name());
        Figure { legend, notes: held.into_iter().chain(lost).collect(), ..Figure::new(title, vec![panel], 1) }
    }

    /// `colours` belong to the bands below each level, and perhaps to one above the last.
    pub fn colour_bar(&self, levels: &[f64], colours: &[Colour]) -> ColourBar {
        let mut colours = colours.to_vec();
        let mut levels: Vec<String> = levels.iter().map(|level| level_label(self.study.sign() * level)).collect();
        if self.study.sign() < 0.0 {
            colours.reverse();
            levels.reverse();
        }
        ColourBar { title: self.study.value_name().to_owned(), colours, levels }
    }
}

/// Levels are round but for rounding error, and may yet need many digits to differ.
fn level_label(level: f64) -> String {
    let is_enough = |digits: &usize| {
        format!("{level:.*e}", digits - 1).parse().is_ok_and(|shown: f64| (shown - level).abs() <= 1e-13 * level.abs())
    };
    label(level, (1..13).find(is_enough).unwrap_or(13))
}

/// The colours of the bands that `levels` part, from the best up.
pub(super) fn band_colours(levels: &[f64]) -> Vec<Colour> {
    (0..=levels.len()).map(|band| ramp(band as f64 / levels.len().max(1) as f64)).collect()
}
