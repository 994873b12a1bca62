//! Checks derivatives that the user's own code wrote to a table, allowing for the digits printed.

use std::rc::Rc;

use super::block::Block;
use super::branches::Branch;
use super::columns::{DerivativeColumn, Layout};
use super::finding::{Diagnosis, Finding, Kind};
use super::rounded::Rounded;
use super::sampling;
use super::slips::{Derived, of_numbers};
use super::subject::has_only_jacobian;
use super::trial::around_optimum;
use super::truth::{Exact, Truth};
use crate::data::Source;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numeric::ratio::to_digits;
use crate::syntax::Derivative;

/// The user's code rounds in its own way, which may well be worse than ours.
const FOREIGN_ROUNDING: f64 = 16.0;
/// Fewer digits than this are taken for exact short numbers, not for the format's limit.
const FEWEST_DIGITS: i32 = 4;
const MOST_POINTS: usize = 10_000;

/// Points for the user's code to evaluate, short enough to survive any format.
pub(crate) fn points_for_table(model: &Model) -> Result<Vec<Vec<f64>>> {
    const COUNT: usize = 12;
    let truth = Truth::new(model, if has_only_jacobian(model) { Derivative::Jacobian } else { Derivative::Gradient })?;
    truth.in_domain(|domain| {
        let [mut points, far] = sampling::points(domain, COUNT);
        // Points in the branches join the random ones. Those around the optimum only help to find them.
        let near = around_optimum(&truth);
        let [known, far] = [points.iter().chain(&near).collect(), far.iter().collect()]
            .map(|points: Vec<&Vec<f64>>| points.into_iter().map(Vec::as_slice).collect::<Vec<_>>());
        let inside = truth.branches.visit(domain, &known, &far, COUNT).points;
        let is_new = |x: &&Vec<f64>| {
            truth.branches.all.iter().any(|branch| branch.is_taken(x) && !points.iter().any(|x| branch.is_taken(x)))
        };
        let added: Vec<Vec<f64>> = near.iter().chain(&inside).filter(is_new).cloned().collect();
        points.extend(added);

        let shortest = |x: Vec<f64>| {
            let short = [5, 9, 17].map(|digits| x.iter().map(|&x| to_digits(x, digits)).collect::<Vec<f64>>());
            let is_usable = |y: &Vec<f64>| domain.contains(y) && !truth.is_corner(y) && truth.branches.are_alike(&x, y);
            short.into_iter().find(is_usable)
        };
        Ok(points.into_iter().filter_map(shortest).collect())
    })
}

/// One finding for each column of derivatives.
pub(crate) fn check_table(model: &Model, source: &Source) -> Result<Vec<Finding>> {
    let parameters = model.parameters();
    let Layout { coordinates, counter, derivative, entries } = Layout::of(model, source)?;
    let truth = Truth::new(model, derivative)?;
    let wanted: Vec<usize> =
        coordinates.into_iter().chain(entries.iter().map(|(column, _)| *column)).chain(counter).collect();
    wanted.iter().try_for_each(|&column| source.refuse_twins(column))?;
    let columns = source.read(&wanted)?;
    if let Some(text) = columns.iter().position(|column| column.levels.is_some()) {
        return Err(source.expect_numbers(wanted[text]));
    }
    let mut columns: Vec<&[f64]> = columns.iter().map(|column| column.values.as_slice()).collect();
    let counter = counter.and_then(|_| columns.pop()).unwrap_or_default();
    let fixed = entries.iter().filter(|(_, entry)| derivative == Derivative::Jacobian && entry.len() == 2);
    let mut named_rows = fixed.map(|(_, entry)| entry[0] as f64 + 1.0).chain(counter.iter().copied());
    if let Some(row) = named_rows.find(|row| row.fract() != 0.0 || !(1.0..=truth.subject.rows() as f64).contains(row)) {
        return Err(Error::new(format!("{} asks for row {row} of the Jacobian", source.name()))
            .help(format!("its rows are counted from 1 to {}", truth.subject.rows())));
    }
    let (coordinates, derivatives) = columns.split_at(parameters.len());
    let shared = Format::of(derivatives.iter().copied().flatten());
    let rows = rows(&truth, source, coordinates)?;
    let is_taken = |branch: &&Branch| rows.iter().any(|row| branch.is_taken(&row.x));
    let unreached = truth.branches.all.iter().filter(|branch| !is_taken(branch) && !branch.is_optional);
    let unreached = unreached.filter_map(|branch| Some(format!("`{}`", branch.condition.as_ref()?))).collect();
    let steps = coordinates.iter().map(|column| Format::for_coordinates(column, shared)).collect();
    let table = Table { truth, rows, counter, steps, unreached };
    let finding = |((_, entry), values): (&DerivativeColumn, &&[f64])| {
        let own = Format::of(values.iter());
        table.finding(entry, values, if own.digits >= FEWEST_DIGITS { own } else { shared })
    };
    Ok(entries.iter().zip(derivatives).map(finding).collect())
}

fn rows(truth: &Truth<'_>, source: &Source, coordinates: &[&[f64]]) -> Result<Vec<Rc<Exact>>> {
    let (parameters, count) = (truth.parameters(), coordinates[0].len());
    let is_new = |row: &usize| *row == 0 || coordinates.iter().any(|column| column[*row] != column[row - 1]);
    let points = (0..count).filter(is_new).count();
    if !(1..=MOST_POINTS).contains(&points) {
        return Err(Error::new(format!(
            "{} has {points} points; it needs at least one, and the limit is {MOST_POINTS}",
            source.name()
        )));
    }
    let exact = |row: usize| {
        let x: Vec<f64> = coordinates.iter().map(|column| column[row]).collect();
        let refuse = |fault: String| {
            Error::new(format!("in row {} of {}, {fault}", row + 1, source.name()))
                .help("`--points FILE` writes suitable points")
        };
        if let Some(index) = (0..x.len()).find(|&index| !parameters.bounds()[index].contains(x[index])) {
            return Err(refuse(format!("{} is missing or outside its bounds", parameters.name(index))));
        }
        let not_finite = || refuse(format!("the {} is not finite", truth.subject.noun));
        truth.subject.is_finite(&x).then(|| Rc::new(truth.exact(&x))).ok_or_else(not_finite)
    };
    let mut rows: Vec<Rc<Exact>> = Vec::new();
    for row in 0..count {
        rows.push(if is_new(&row) { exact(row)? } else { rows[row - 1].clone() });
    }
    Ok(rows)
}

/// The most significant digits and the most decimals that some numbers show. The format limited one or the other.
#[derive(Clone, Copy)]
struct Format {
    digits: i32,
    decimals: i32,
}

impl Format {
    fn of<'v>(values: impl Iterator<Item = &'v f64>) -> Self {
        values.filter(|value| value.is_normal()).fold(Self { digits: 0, decimals: 0 }, |most, value| {
            let (digits, exponent) = digits_and_exponent(*value);
            Self { digits: most.digits.max(digits), decimals: most.decimals.max(digits - 1 - exponent) }
        })
    }

    /// Points are often chosen short, so only long ones say anything of their format.
    fn for_coordinates(values: &[f64], derivatives: Self) -> Self {
        let own = Self::of(values.iter());
        let longer =
            Self { digits: own.digits.max(derivatives.digits), decimals: own.decimals.max(derivatives.decimals) };
        if own.digits >= 6 { own } else { longer }
    }

    /// A little over half a unit in the last place printed.
    fn tolerance(self, value: f64) -> f64 {
        let by_digits = if value.is_normal() {
            10_f64.powi(digits_and_exponent(value).1 + 1 - self.digits.max(FEWEST_DIGITS))
        } else {
            0.0
        };
        let by_decimals = if self.decimals >= 2 { 10_f64.powi(-self.decimals) } else { 0.0 };
        0.6 * by_digits.max(by_decimals)
    }
}

fn digits_and_exponent(value: f64) -> (i32, i32) {
    let text = format!("{:e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    (mantissa.replace('.', "").len() as i32, exponent.parse().unwrap_or_default())
}

struct Table<'a> {
    truth: Truth<'a>,
    rows: Vec<Rc<Exact>>,
    /// The Jacobian's row in each row of the table, if a column gives it.
    counter: &'a [f64],
    /// The branches that no row is in.
    unreached: Vec<String>,
    /// The format of each parameter's column.
    steps: Vec<Format>,
}

impl Table<'_> {
    fn finding(&self, entry: &[usize], values: &[f64], format: Format) -> Finding {
        let is_column = self.truth.derivative == Derivative::Jacobian && entry.len() == 1;
        let block = match is_column {
            true => Block {
                derivative: Derivative::Jacobian,
                axes: vec![(0..self.truth.subject.rows()).collect(), entry.to_vec()],
            },
            false => self.truth.block(entry),
        };
        let entry_in =
            |block: &Block, row: usize| block.entry(if is_column { self.counter[row] as usize - 1 } else { 0 });
        let exact = |block: &Block| -> Vec<Rounded> {
            let loosened = |exact: Rounded| Rounded { tolerance: FOREIGN_ROUNDING * exact.tolerance, ..exact };
            self.rows.iter().enumerate().map(|(row, exact)| loosened(exact.at(&entry_in(block, row)))).collect()
        };
        let truth = exact(&block);
        let mut yours: Vec<Rounded> =
            values.iter().map(|&value| Rounded { value, tolerance: format.tolerance(value) }).collect();
        let (mut wrong, mut corners) = (Vec::new(), Vec::new());
        for (row, yours) in yours.iter_mut().enumerate() {
            let is_wrong =
                |yours: &Rounded| yours.differs_from(truth[row]) || truth[row].is_finite() && !yours.is_finite();
            if self.truth.is_corner(&self.rows[row].x) || !truth[row].is_finite() {
                corners.push((row + 1).to_string());
                yours.value = f64::NAN;
            } else if is_wrong(yours) {
                yours.tolerance += self.effect_of_rounded_point(&self.rows[row], &entry_in(&block, row));
                wrong.extend(is_wrong(yours).then_some(row));
            }
        }
        let mut notes = Vec::from_iter(
            (!corners.is_empty())
                .then(|| format!("left out, as a corner or a singular point: row {}", corners.join(", "))),
        );
        let gap = |&row: &usize| (values[row] - truth[row].value).abs() / (values[row].abs() + truth[row].value.abs());
        let fault = wrong.iter().max_by(|a, b| gap(a).abs().total_cmp(&gap(b).abs())).map(|&row| {
            let plain = || {
                Diagnosis::new(
                    Kind::Other,
                    format!("it differs in {} of {} rows, most in row {}", wrong.len(), values.len(), row + 1),
                )
            };
            let diagnosis = of_numbers(&self.truth, &block, &yours, exact)
                .filter(|found| found.factor != Some(1.0))
                .unwrap_or_else(plain);
            (
                self.truth.sighting(&self.rows[row], &entry_in(&block, row), values[row]),
                Diagnosis { fix: Derived::new(&self.truth).formulas(&block).next(), ..diagnosis },
            )
        });
        if fault.is_none() && (FEWEST_DIGITS..10).contains(&format.digits) {
            notes.push(format!("only {} digits were printed, so a smaller mistake would not show", format.digits));
        }
        let (target, unreached) = (block.name(self.truth.parameters()), self.unreached.clone());
        Finding { target, points: values.len() - corners.len(), notes, unreached, fault }
    }

    /// The user's code saw the point before it was rounded for printing.
    fn effect_of_rounded_point(&self, row: &Exact, entry: &[usize]) -> f64 {
        let effects = self.steps.iter().enumerate().take(50).filter_map(|(index, format)| {
            let step = format.tolerance(row.x[index]);
            let mut moved = row.x.clone();
            moved[index] = [moved[index] + step, moved[index] - step]
                .into_iter()
                .find(|&x| self.truth.parameters().bounds()[index].contains(x))?;
            Some((self.truth.bare(&moved).at(entry).value - row.at(entry).value).abs())
                .filter(|effect| effect.is_finite())
        });
        effects.sum()
    }
}
