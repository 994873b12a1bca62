//! Where a method ends, from each start in a plane.

use rayon::prelude::*;

use super::map::{BLANK, Map};
use super::{ANSWER, SADDLE};
use crate::error::Result;
use crate::plot::axis::{Span, extent, label, padded};
use crate::plot::colour::{BLUE, Colour, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, WHITE, YELLOW};
use crate::plot::contours::Tracer;
use crate::plot::figure::{Figure, Fill, Key, Mark, Pen, Point, Stroke};
use crate::plot::request::Medium;
use crate::plot::study::Study;
use crate::plot::window::within;
use crate::solve::{Method, Options};
use crate::status::Status;

/// Unless told otherwise, a run that has not arrived after this many steps counts as lost.
const MOST_STEPS: usize = 500;
/// About what one run costs, in values of the objective.
const RUN_COST: f64 = 500.0;
/// Ends that differ by less than this share of the window are one.
const SAME_END: f64 = 2e-3;

const FILLS: [Fill; 7] = [
    Fill(SKY, '░'),
    Fill(ORANGE, '▓'),
    Fill(GREEN, '▒'),
    Fill(PURPLE, '█'),
    Fill(YELLOW, '/'),
    Fill(BLUE, '='),
    Fill(VERMILION, '\\'),
];
const ELSEWHERE: Fill = Fill(Colour([215; 3]), ':');
const NOWHERE: Fill = Fill(Colour([90; 3]), '·');

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Undefined,
    Lost,
    /// An answer or a saddle.
    Rests(Status, Point),
}

struct Basin {
    status: Status,
    end: Point,
    /// The cells that lead here.
    cells: Vec<usize>,
}

pub(in crate::plot) fn basins(study: &Study) -> Result<Figure> {
    let method = study.methods(&[Method::Newton])[0];
    let options = study.request.options.clone().method(method);
    let options = options.clone().max_iter(options.max_iter.unwrap_or(MOST_STEPS));
    options.check(&study.problem)?;
    let mut map = Map::new(study, &[])?;
    if study.request.ranges.contains(&None) {
        map.window = widened(study, &map, &options);
    }
    let field = map.field([study.affordable_grid(160, 2, 4.0); 2])?;
    let survey = Survey { study, map: &map, options: &options, window: map.window };
    let (columns, fates) = survey.in_detail();

    let fill_of = |fate: &Fate| match fate {
        Fate::Undefined => None,
        Fate::Lost => Some(NOWHERE),
        Fate::Rests(..) => Some(ELSEWHERE),
    };
    let mut fills: Vec<Option<Fill>> = fates.iter().map(fill_of).collect();
    let (mut legend, mut ends) = (Vec::new(), Vec::new());
    let share = |count: usize| format!("{}%", label(100.0 * count as f64 / fates.len() as f64, 2));
    for (basin, Fill(colour, pattern)) in gather(&fates, map.window).into_iter().zip(FILLS) {
        let fill = Fill(study.request.detail(colour, colour.towards(WHITE, 0.3)), pattern);
        basin.cells.iter().for_each(|&cell| fills[cell] = Some(fill));
        legend.push(Key::area(format!("{}: {}", basin.name(study, map.window), share(basin.cells.len())), fill));
        ends.push(Mark::Dots(vec![basin.end], if basin.status == Status::Saddle { SADDLE } else { ANSWER }));
    }
    for (name, fill) in [("other ends", Some(ELSEWHERE)), ("nowhere", Some(NOWHERE)), ("undefined", None)] {
        let count = fills.iter().filter(|&&other| other == fill).count();
        legend.extend((count > 0).then(|| Key::area(format!("{name}: {}", share(count)), fill.unwrap_or(BLANK))));
    }
    let mut marks = vec![Mark::Cells { columns, fills }];
    if study.request.medium == Medium::Page {
        let height = |point| map.height(point);
        let mut tracer = Tracer::new(&field, &height);
        let pen = Pen::new(GREY, 0.35, Stroke::Ground);
        marks.extend(field.levels(8).into_iter().map(|level| Mark::Line(tracer.below(level).line, pen)));
    }
    marks.extend(ends);
    let notes = map.others().map(|others| format!("Every run starts with {others}.")).into_iter().collect();
    let title = format!("Where {method} ends from each start");
    Ok(Figure { legend, notes, ..Figure::new(title, vec![map.panel(marks)], 1) })
}

/// The map's window, grown until it shows more than one fate. A few runs from ever wider ones look for that.
fn widened(study: &Study, map: &Map, options: &Options) -> [Span; 2] {
    let bounded = |axis: usize, span: Span| {
        study.request.ranges[axis].unwrap_or(within(span, study.problem.parameters.bounds()[map.plane[axis]]))
    };
    let mut with_lost_runs = None;
    for growth in [0.0, 0.5, 1.5, 4.0, 10.0] {
        let wide = [0, 1].map(|axis| bounded(axis, padded(map.window[axis], growth)));
        let size = [study.affordable_grid(12, 2, 50.0 * RUN_COST); 2];
        let scouts = Survey { study, map, options, window: wide }.fates(size, |_| None);
        let is_in_view = |end: &Point| (0..2).all(|axis| (wide[axis][0]..=wide[axis][1]).contains(&end[axis]));
        let ends: Vec<Point> = gather(&scouts, wide).iter().map(|basin| basin.end).filter(is_in_view).collect();
        if ends.len() > 1 && growth > 1.0 {
            let around = |axis: usize| padded(extent(ends.iter().take(FILLS.len()).map(|end| end[axis])), 0.5);
            return [0, 1].map(|axis| bounded(axis, extent(map.window[axis].into_iter().chain(around(axis)))));
        }
        if 5 * scouts.iter().filter(|&&fate| fate == Fate::Lost).count() > scouts.len() {
            with_lost_runs.get_or_insert(wide);
        }
    }
    with_lost_runs.unwrap_or(map.window)
}

/// Runs from the middles of the cells of a window. Cells come in rows from the bottom.
struct Survey<'a> {
    study: &'a Study<'a>,
    map: &'a Map<'a>,
    options: &'a Options,
    window: [Span; 2],
}

impl Survey<'_> {
    /// The number of columns, and each cell's fate. Unless the user chose the grid, it is halved twice, with new runs
    /// only where neighbours disagree.
    fn in_detail(&self) -> (usize, Vec<Fate>) {
        let request = self.study.request;
        let columns = self.study.grid(request.detail(56, 100), 2, 3.0 * RUN_COST);
        let mut size = [columns, columns * 3 / 4];
        let mut fates = self.fates(size, |_| None);
        for _ in 0..if request.grid.is_some() { 0 } else { request.detail(1, 2) } {
            let inherited = |cell: [usize; 2]| {
                // The four coarse cells whose middles surround this one's.
                let sides =
                    |axis: usize| [cell[axis].saturating_sub(1) / 2, cell[axis].div_ceil(2).min(size[axis] - 1)];
                let around = sides(1).map(|row| sides(0).map(|column| fates[row * size[0] + column]));
                around
                    .as_flattened()
                    .iter()
                    .all(|&fate| fate.is_like(around[0][0], self.window))
                    .then_some(around[0][0])
            };
            let finer = size.map(|count| 2 * count);
            (fates, size) = (self.fates(finer, inherited), finer);
        }
        (size[0], fates)
    }

    fn fates(&self, size: [usize; 2], known: impl Fn([usize; 2]) -> Option<Fate> + Sync) -> Vec<Fate> {
        let fate = |index: usize| {
            let cell = [index % size[0], index / size[0]];
            let middle = |axis: usize| {
                let [low, high] = self.window[axis];
                low + (high - low) * (cell[axis] as f64 + 0.5) / size[axis] as f64
            };
            known(cell).unwrap_or_else(|| self.run_from([middle(0), middle(1)]))
        };
        (0..size[0] * size[1]).into_par_iter().map(fate).collect()
    }

    fn run_from(&self, start: Point) -> Fate {
        if self.map.height(start).is_nan() {
            return Fate::Undefined;
        }
        match self.study.solve_from(self.map.centre.with(self.map.plane, start), self.options) {
            Ok(end) if end.status.is_answer() || end.status == Status::Saddle => {
                Fate::Rests(end.status, self.map.plane.map(|index| end.point[index]))
            }
            _ => Fate::Lost,
        }
    }
}

impl Fate {
    /// Flat ends lie all along a valley, so they count as one.
    fn is_like(self, other: Fate, window: [Span; 2]) -> bool {
        let (Fate::Rests(status, end), Fate::Rests(other_status, other_end)) = (self, other) else {
            return self == other;
        };
        let is_near = (0..2).all(|axis| (other_end[axis] - end[axis]).abs() <= tolerance(window[axis]));
        status == other_status && (is_near || status == Status::Flat)
    }
}

/// The basins, the largest first.
fn gather(fates: &[Fate], window: [Span; 2]) -> Vec<Basin> {
    let mut basins: Vec<Basin> = Vec::new();
    for (cell, &fate) in fates.iter().enumerate() {
        let Fate::Rests(status, end) = fate else { continue };
        match basins.iter_mut().find(|basin| fate.is_like(Fate::Rests(basin.status, basin.end), window)) {
            Some(basin) => basin.cells.push(cell),
            None => basins.push(Basin { status, end, cells: vec![cell] }),
        }
    }
    basins.sort_by_key(|basin| std::cmp::Reverse(basin.cells.len()));
    basins
}

fn tolerance([low, high]: Span) -> f64 {
    SAME_END * (high - low)
}

impl Basin {
    fn name(&self, study: &Study, window: [Span; 2]) -> String {
        let shown = |axis: usize| {
            let digits = (self.end[axis].abs() / tolerance(window[axis])).log10().ceil();
            if digits < 1.0 { label(0.0, 1) } else { label(self.end[axis], digits.max(3.0) as usize) }
        };
        match self.status {
            Status::Flat => "flat ground".to_owned(),
            Status::Saddle => format!("saddle ({}, {})", shown(0), shown(1)),
            _ => format!("{} ({}, {})", study.answer_name(), shown(0), shown(1)),
        }
    }
}
