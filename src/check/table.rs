//! Checks derivatives that the user's own code wrote to a table, allowing for the digits printed.

use super::diagnosis::{derived, of_numbers};
use super::finding::{Diagnosis, Finding, Kind};
use super::rounded::Rounded;
use super::sampling;
use super::truth::{Block, Exact, Truth};
use crate::data::Source;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numeric::ratio::to_digits;
use crate::objective::{Order, Parameters};

/// The user's code rounds in its own way, which may well be worse than ours.
const FOREIGN_ROUNDING: f64 = 16.0;
/// Fewer digits than this are taken for exact short numbers, not for the format's limit.
const FEWEST_DIGITS: i32 = 4;
const MOST_ROWS: usize = 10_000;

/// Points for the user's code to evaluate, short enough to survive any format.
pub(crate) fn points_for_table(model: &Model) -> Result<Vec<Vec<f64>>> {
    const COUNT: usize = 12;
    let (truth, parameters) = (Truth::new(model, 1)?, model.parameters());
    let is_usable = |x: &Vec<f64>| {
        let is_inside = parameters.bounds().iter().zip(x).all(|(bounds, &x)| bounds.contains(x));
        is_inside && truth.objective.evaluate(x, Order::Value).value.is_finite() && !truth.is_corner(x)
    };
    let moderate = sampling::points(&*truth.objective, parameters, 2 * COUNT).into_iter().take(COUNT);
    Ok(moderate.filter_map(|x| [x.iter().map(|&x| to_digits(x, 5)).collect(), x].into_iter().find(is_usable)).collect())
}

/// One finding for each column of derivatives.
pub(crate) fn check_table(model: &Model, source: &Source) -> Result<Vec<Finding>> {
    let parameters = model.parameters();
    let (coordinates, entries) = roles(parameters, source)?;
    let truth = Truth::new(model, entries.iter().map(|(_, entry)| entry.len()).max().unwrap_or(1))?;
    let wanted: Vec<usize> = coordinates.into_iter().chain(entries.iter().map(|(column, _)| *column)).collect();
    let columns = source.read(&wanted)?;
    if let Some(text) = columns.iter().position(|column| column.levels.is_some()) {
        return Err(source.expect_numbers(wanted[text]));
    }
    let columns: Vec<&[f64]> = columns.iter().map(|column| column.values.as_slice()).collect();
    let (coordinates, derivatives) = columns.split_at(parameters.len());
    let shared = Format::of(derivatives.iter().copied().flatten());
    let rows = rows(&truth, source, coordinates)?;
    let table = Table {
        truth,
        rows,
        steps: coordinates.iter().map(|column| Format::for_coordinates(column, shared)).collect(),
    };
    let finding = |((_, entry), values): (&(usize, Vec<usize>), &&[f64])| {
        let own = Format::of(values.iter());
        table.finding(entry, values, if own.digits >= FEWEST_DIGITS { own } else { shared })
    };
    Ok(entries.iter().zip(derivatives).map(finding).collect())
}

/// A column of derivatives, and the parameters that it is the derivative in.
type DerivativeColumn = (usize, Vec<usize>);

/// The column of each parameter, and the columns of derivatives.
fn roles(parameters: &Parameters, source: &Source) -> Result<(Vec<usize>, Vec<DerivativeColumn>)> {
    let (names, headers) = (parameters.names(), source.headers());
    // R writes `b[1]` as `b.1.`, and people write `b1` or `b_1`.
    let bare = |name: &str| name.chars().filter(|letter| letter.is_alphanumeric()).collect::<String>();
    let place = |list: &[String], name: &str| {
        list.iter().position(|other| other == name).or_else(|| list.iter().position(|other| bare(other) == bare(name)))
    };
    let layout =
        format!("give a column for each parameter, then derivatives named like `d_{0}` and `d_{0}_{0}`", names[0]);
    let refuse = |fault: String| Error::new(format!("{} has {fault}", source.name())).help(layout.clone());
    let column = |name: &String| place(headers, name).ok_or_else(|| refuse(format!("no column `{name}`")));
    let coordinates: Vec<usize> = names.iter().map(column).collect::<Result<_>>()?;
    let mut entries = Vec::new();
    for (column, header) in headers.iter().enumerate().filter(|(column, _)| !coordinates.contains(column)) {
        let Some(rest) = header.strip_prefix("d_") else { continue };
        let exactly = names.iter().position(|name| name == rest).map(|index| vec![index]);
        let pair = || {
            rest.match_indices('_')
                .find_map(|(at, _)| Some(vec![place(&names, &rest[..at])?, place(&names, &rest[at + 1..])?]))
        };
        let entry = exactly.or_else(pair).or_else(|| Some(vec![place(&names, rest)?]));
        entries.push((column, entry.ok_or_else(|| refuse(format!("a column `{header}` that names no parameter")))?));
    }
    if entries.is_empty() { Err(refuse("no column of derivatives".to_owned())) } else { Ok((coordinates, entries)) }
}

fn rows(truth: &Truth<'_>, source: &Source, coordinates: &[&[f64]]) -> Result<Vec<Exact>> {
    let parameters = truth.parameters();
    let count = coordinates[0].len();
    if !(1..=MOST_ROWS).contains(&count) {
        return Err(Error::new(format!(
            "{} has {count} rows; it needs at least one, and the limit is {MOST_ROWS}",
            source.name()
        )));
    }
    let row = |row: usize| {
        let x: Vec<f64> = coordinates.iter().map(|column| column[row]).collect();
        let refuse = |fault: String| {
            Error::new(format!("in row {} of {}, {fault}", row + 1, source.name()))
                .help("`--points FILE` writes suitable points")
        };
        if let Some(index) = (0..x.len()).find(|&index| !parameters.bounds()[index].contains(x[index])) {
            return Err(refuse(format!("{} is missing or outside its bounds", parameters.name(index))));
        }
        let is_finite = truth.objective.evaluate(&x, Order::Value).value.is_finite();
        if is_finite { Ok(truth.exact(&x)) } else { Err(refuse("the objective is not finite".to_owned())) }
    };
    (0..count).map(row).collect()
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
    rows: Vec<Exact>,
    /// The format of each parameter's column.
    steps: Vec<Format>,
}

impl Table<'_> {
    fn finding(&self, entry: &[usize], values: &[f64], format: Format) -> Finding {
        let (parameters, block) = (self.truth.parameters(), Block::single(entry));
        let exact = |block: &Block| -> Vec<Rounded> {
            let loosened = |exact: Rounded| Rounded { tolerance: FOREIGN_ROUNDING * exact.tolerance, ..exact };
            self.rows.iter().map(|row| loosened(row.at(&block.entry(0)))).collect()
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
                yours.tolerance += self.effect_of_rounded_point(&self.rows[row], entry);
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
            let diagnosis = of_numbers(parameters, &block, &yours, exact)
                .filter(|found| found.factor != Some(1.0))
                .unwrap_or_else(plain);
            (
                self.truth.sighting(&self.rows[row], entry, values[row]),
                Diagnosis { fix: derived(self.truth.model, &block), ..diagnosis },
            )
        });
        if fault.is_none() && (FEWEST_DIGITS..10).contains(&format.digits) {
            notes.push(format!("only {} digits were printed, so a smaller mistake would not show", format.digits));
        }
        Finding { target: block.name(parameters), points: values.len() - corners.len(), notes, fault }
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
