//! The rows of a `fit` line along one axis, in groups that each have a curve.

use crate::analysis::Inference;
use crate::error::Result;
use crate::model::{Expectation, Input, Link, Observations, Predictor, RowFormula};
use crate::plot::axis::{Axis, extent, label, padded, spaced};
use crate::plot::figure::Point;
use crate::plot::study::Study;
use crate::syntax::parse_expression;

const CURVE_POINTS: usize = 240;
pub(super) const MOST_GROUPS: usize = 6;

pub(super) struct Regression {
    pub response: String,
    pub axis: Axis,
    /// Without one, each row stands at its fitted value.
    pub has_predictor: bool,
    pub residual_name: &'static str,
    pub groups: Vec<Group>,
}

/// Rows that agree in every input but the predictor.
pub(super) struct Group {
    pub label: String,
    pub rows: Vec<Row>,
    pub curve: Option<Curve>,
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub x: f64,
    pub observed: f64,
    pub fitted: f64,
    pub residual: f64,
    /// The known errors of x and y, or 0.
    pub errors: Point,
    pub is_censored: bool,
}

pub(super) struct Curve {
    pub points: Vec<Point>,
    /// At each point, the interval for the mean and that for a new observation, where the data determine them.
    pub bands: [Vec<Option<[f64; 2]>>; 2],
}

/// An input's value in each row, and the input.
pub(super) type Column = (Vec<f64>, Input);

/// A group's name, its rows and its curve.
type Named = (String, Vec<usize>, Option<Curve>);

/// One line of a model at its optimum.
pub(super) struct Line<'a, 'm> {
    pub study: &'a Study<'a>,
    pub predictor: &'a mut Predictor<'m>,
    pub place: usize,
    pub own: &'a Observations,
    pub point: &'a [f64],
    pub inference: Option<&'a Inference>,
}

impl Line<'_, '_> {
    pub fn regression(&mut self) -> Result<Regression> {
        let expectations = self.predictor.expectations(self.place)?;
        let mut all: Option<Regression> = None;
        for (expected, code) in expectations.iter().zip(1..) {
            let mut own = self.of_expectation(expected, f64::from(code))?;
            if let Some(category) = &expected.category {
                own.groups.iter_mut().for_each(|group| {
                    group.label = format!("{category}, {}", group.label).trim_end_matches(", ").to_owned()
                });
                own.response = format!("share of {}", own.response);
            }
            match &mut all {
                Some(all) => all.absorb(own),
                None => all = Some(own),
            }
        }
        Ok(all.expect("a line expects something"))
    }

    /// A binomial count is drawn as a share of its trials, and a category as whether the row has this `code`.
    fn of_expectation(&mut self, expected: &Expectation, code: f64) -> Result<Regression> {
        let Self { study, place, own, point, .. } = *self;
        let (mut response, mut observed, mut formula) = (own.response_text.clone(), own.values.clone(), &expected.mean);
        if let Some([share, trials]) = &expected.binomial {
            observed.iter_mut().zip(self.predictor.fitted(trials, point)).for_each(|(count, trials)| *count /= trials);
            let name = trials
                .inputs
                .as_ref()
                .and_then(|inputs| if let [only] = &inputs[..] { Some(&*only.name) } else { None });
            (response, formula) = (format!("{response}/{}", name.unwrap_or("trials")), share);
        } else if expected.category.is_some() {
            observed.iter_mut().for_each(|value| *value = f64::from(*value == code));
        }
        let fitted = self.predictor.fitted(formula, point);
        let mut others: Vec<Column> = formula
            .inputs
            .iter()
            .flatten()
            .map(|input| (self.predictor.observed(place, input), input.clone()))
            .collect();
        others.sort_by(|a, b| a.1.name.cmp(&b.1.name));
        let (title, xs, chosen) = match &study.request.against {
            Some(text) => {
                let written = parse_expression(text)
                    .and_then(|expr| Ok((expr.to_string(), self.predictor.written(place, &expr)?)));
                let (title, formula) = written.map_err(|error| error.located("--against", text))?;
                let xs = self.predictor.fitted(&formula, point);
                let is_input = |(values, input): &Column| {
                    *values == xs && formula.inputs.iter().flatten().any(|own| own.name == input.name)
                };
                let chosen = others.iter().position(is_input);
                (Some(title), xs, chosen)
            }
            None => {
                let merit = |at: &usize| (self.predictor.levels(&others[*at].1).is_none(), distinct(&others[*at].0));
                let chosen = (0..others.len()).rev().max_by_key(merit);
                (
                    chosen.map(|at| others[at].1.name.clone()),
                    chosen.map_or_else(Vec::new, |at| others[at].0.clone()),
                    chosen,
                )
            }
        };
        let input = chosen.map(|at| others.remove(at).1);
        let axis = title.map(|title| self.axis(&title, &xs, input.as_ref()));
        let groups = axis
            .as_ref()
            .zip(input.as_ref())
            .and_then(|(axis, input)| self.with_curves(formula, expected.link, (&xs, input), axis, &others));
        let axis = axis.filter(|_| groups.is_some() || others.is_empty() || study.request.against.is_some());
        let (has_predictor, xs) = (axis.is_some(), if axis.is_some() { &xs } else { &fitted });
        let x_errors = own.predictor_errors.as_ref().filter(|[values, _]| values == xs).map(|[_, errors]| errors);
        let weights = own.weights.as_ref().filter(|_| own.law.is_none());
        let row = |at: usize| {
            let root_weight = weights.map_or(1.0, |weights| weights[at].sqrt());
            let distance =
                own.residuals.as_ref().filter(|_| own.predictor_errors.is_some()).map(|residuals| residuals[at]);
            Row {
                x: xs[at],
                observed: observed[at],
                fitted: fitted[at],
                residual: distance.unwrap_or(root_weight * (observed[at] - fitted[at])),
                errors: [
                    x_errors.map_or(0.0, |errors| errors[at]),
                    if study.model.has_known_errors() { root_weight.recip() } else { 0.0 },
                ],
                is_censored: own.ends.as_ref().is_some_and(|ends| ends[at].iter().any(|end| end.is_infinite())),
            }
        };
        let groups = groups.unwrap_or_else(|| vec![(String::new(), (0..xs.len()).collect(), None)]);
        Ok(Regression {
            response,
            axis: axis.unwrap_or_else(|| self.axis("fitted value", &fitted, None)),
            has_predictor,
            residual_name: match weights {
                None => "residual",
                Some(_) if study.model.has_known_errors() => "residual in errors",
                Some(_) => "residual × √weight",
            },
            groups: groups
                .into_iter()
                .map(|(label, rows, curve)| Group { label, rows: rows.into_iter().map(row).collect(), curve })
                .collect(),
        })
    }

    fn axis(&mut self, title: &str, xs: &[f64], input: Option<&Input>) -> Axis {
        match input.and_then(|input| self.predictor.levels(input)) {
            Some(levels) => Axis::new(title, [0.5, levels.len() as f64 + 0.5]).naming(levels),
            None if input.is_some_and(|input| input.is_dated) => Axis::around(title, xs.iter().copied()).dated(),
            None => predictor_axis(title, xs),
        }
        .within(self.study.request.ranges[0])
    }

    /// `None` unless the other inputs part the rows into a few groups, and the predictor can take any value.
    fn with_curves(
        &mut self,
        formula: &RowFormula,
        link: Link,
        (xs, input): (&[f64], &Input),
        axis: &Axis,
        others: &[Column],
    ) -> Option<Vec<Named>> {
        if self.predictor.levels(input).is_some() {
            return None;
        }
        let reach = self.study.request.ranges[0].unwrap_or(extent(xs.iter().copied())).map(|x| axis.fraction(x));
        let grid: Vec<f64> = spaced(reach, CURVE_POINTS).map(|fraction| axis.value(fraction)).collect();
        let group = |rows: Vec<usize>| {
            let held = others.iter().map(|(values, other)| (other, vec![values[rows[0]]; grid.len()]));
            let curve = self.curve(formula, link, &held.chain([(input, grid.clone())]).collect::<Vec<_>>(), &grid)?;
            let name = |(values, other): &Column| match self.predictor.levels(other).is_some() || other.is_dated {
                true => format!("{} = {}", other.name, self.predictor.text_of(other, values[rows[0]])),
                false => format!("{} = {}", other.name, label(values[rows[0]], 4)),
            };
            Some((others.iter().map(name).collect::<Vec<_>>().join(", "), rows, Some(curve)))
        };
        partition(xs.len(), others)?.into_iter().map(group).collect()
    }

    /// The delta method gives the bands. That for new observations needs their weights along the curve.
    fn curve(&mut self, formula: &RowFormula, link: Link, given: &[(&Input, Vec<f64>)], grid: &[f64]) -> Option<Curve> {
        let (heights, jacobian) =
            self.predictor.at(formula, given, grid.len()).ok()?.function.jacobian(self.point, 0..grid.len());
        let points = grid.iter().zip(&heights).map(|(&x, &y)| [x, y]).collect();
        let Some(inference) = self.inference else { return Some(Curve { points, bands: Default::default() }) };
        let is_given =
            |input: &Input| given.iter().any(|(own, _)| own.name == input.name && own.is_dated == input.is_dated);
        let weights = match self.predictor.weights(self.place) {
            None => Some(vec![1.0; grid.len()]),
            Some(weights) if weights.inputs.as_ref().is_some_and(|inputs| inputs.iter().all(is_given)) => self
                .predictor
                .at(&weights, given, grid.len())
                .ok()
                .map(|own| own.function.values(self.point).data.into()),
            Some(_) => None,
        };
        let (quantile, gradients) = (inference.quantile(self.study.level()), jacobian.transpose());
        let band = |is_new: bool| {
            let ends = |at: usize| {
                let error = inference.delta_error(gradients.column(at).as_slice())?;
                let spread =
                    if is_new { error.hypot(inference.scatter()? / weights.as_ref()?[at].sqrt()) } else { error };
                Some(link.interval(heights[at], quantile * spread))
                    .filter(|ends| ends.iter().all(|end| end.is_finite()))
            };
            (0..grid.len()).map(ends).collect()
        };
        Some(Curve { points, bands: [false, true].map(band) })
    }
}

impl Regression {
    /// Takes in the groups of another, on the same axes.
    pub fn absorb(&mut self, other: Regression) {
        self.axis.widen(&other.axis);
        self.groups.extend(other.groups);
    }
}

/// The rows by their values in `columns`, in the order of those; `None` if there are many groups, or tiny ones.
pub(super) fn partition(rows: usize, columns: &[Column]) -> Option<Vec<Vec<usize>>> {
    let compare = |a: usize, b: usize| {
        let orders = columns.iter().map(|(values, _)| values[a].total_cmp(&values[b]));
        orders.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then)
    };
    let mut sorted: Vec<usize> = (0..rows).collect();
    sorted.sort_by(|&a, &b| compare(a, b));
    let groups = sorted.chunk_by(|&a, &b| compare(a, b).is_eq()).take(MOST_GROUPS + 1);
    let groups: Vec<Vec<usize>> = groups.map(<[_]>::to_vec).collect();
    (groups.len() <= MOST_GROUPS.min(rows / 3).max(1)).then_some(groups)
}

/// How many values differ, in a sample of them.
pub(super) fn distinct(values: &[f64]) -> usize {
    let mut sample: Vec<f64> = values.iter().copied().step_by(values.len().div_ceil(1000).max(1)).collect();
    sample.sort_by(f64::total_cmp);
    sample.dedup();
    sample.len()
}

/// Logarithmic for values such as doses, which span decades and would crowd at the left.
fn predictor_axis(title: &str, xs: &[f64]) -> Axis {
    let [low, high] = extent(xs.iter().copied());
    let is_crowded = 2 * xs.iter().filter(|&&x| x < high / 20.0).count() > xs.len();
    if low > 0.0 && high >= 300.0 * low && is_crowded {
        Axis::logarithmic(title, padded([low, high].map(f64::ln), 0.05).map(f64::exp))
    } else {
        Axis::around(title, [low, high])
    }
}
