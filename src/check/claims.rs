//! Compares `check` lines with the exact derivatives.

use nalgebra::DVector;

use super::diagnosis::diagnose;
use super::finding::Finding;
use super::mishaps::{leaves_domain, overflows};
use super::rounded::{Rounded, in_words};
use super::sampling;
use super::truth::{Block, Exact, Truth};
use crate::error::{Error, Result};
use crate::model::{Model, Quantity, Shape};
use crate::syntax::{Derivative, Expr, ExprKind, StatementKind, nearest};

/// One finding for each `check` line, in the order written.
pub(crate) fn check_claims(model: &Model) -> Result<Vec<Finding>> {
    let lines = model.program().statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Check { derivative, entries, value } => {
            Some((if *derivative == Derivative::Gradient { 1 } else { 2 }, *derivative, entries, value))
        }
        _ => None,
    });
    let Some(highest) = lines.clone().map(|(order, ..)| order).max() else { return Ok(Vec::new()) };
    let trial = Trial::new(Truth::new(model, highest)?);
    let findings = lines.map(|(order, derivative, entries, value)| {
        let entries: Option<Vec<Expr>> = entries.iter().cloned().collect();
        let entries = entries.filter(|_| derivative != Derivative::Jacobian);
        let entries = entries.ok_or_else(|| Error::new("this derivative cannot be checked yet").at(value.span))?;
        let named = entries.iter().map(|entry| axis(model, entry)).collect::<Result<Vec<_>>>()?;
        let block = Block(if named.is_empty() { vec![(0..model.parameters().len()).collect(); order] } else { named });
        let list = entries.iter().map(Expr::to_string).collect::<Vec<_>>().join(", ");
        let word = ["gradient", "hessian"][order - 1];
        let target = if entries.is_empty() { word.to_owned() } else { format!("{word}[{list}]") };
        trial.finding(target, &block, value).map_err(|error| error.at(value.span))
    });
    findings.collect()
}

/// The parameters that `k`, `b`, `b[2]` or `b[1:2]` stands for.
fn axis(model: &Model, entry: &Expr) -> Result<Vec<usize>> {
    let (named, index) = match &entry.kind {
        ExprKind::Index { array, indices } if indices.len() == 1 => (&**array, indices[0].as_ref()),
        _ => (entry, None),
    };
    let declarations = &model.parameters().declarations;
    let name = if let ExprKind::Name(name) = &named.kind { name.clone() } else { named.to_string() };
    let Some(declaration) = declarations.iter().find(|declaration| declaration.name == name) else {
        let suggestion = nearest(&name, declarations.iter().map(|declaration| declaration.name.as_str()));
        let help = suggestion.map_or("name a parameter, as in `gradient[k]` or `gradient[b[2]]`".to_owned(), |name| {
            format!("did you mean `{name}`?")
        });
        return Err(Error::new(format!("`{entry}` is not a parameter")).at(entry.span).help(help));
    };
    let Some(index) = index else { return Ok(declaration.range().collect()) };
    // This refuses an index outside the vector.
    model.quantity(entry)?;
    let elements = model.quantity(index)?.function.values(model.parameters().start());
    if elements.is_empty() {
        return Err(Error::new("this names no element").at(entry.span));
    }
    Ok(elements.iter().map(|&element| declaration.offset + element as usize - 1).collect())
}

/// The truth at the start and at the sampled points.
pub(super) struct Trial<'a> {
    pub truth: Truth<'a>,
    start: Exact,
    pub samples: Vec<Exact>,
}

/// A formula beside the truth. Both run through the block's entries for each sample in turn.
pub(super) struct Comparison {
    pub yours: Vec<Rounded>,
    pub exact: Vec<Rounded>,
    /// The places where they differ.
    pub wrong: Vec<usize>,
    /// The places where the truth is finite, but the formula has no value.
    pub undefined: Vec<usize>,
}

impl Comparison {
    pub fn passes(&self) -> bool {
        self.wrong.is_empty() && self.undefined.is_empty()
    }

    /// Where they differ most in proportion, among the first few wrong places, which are the most moderate.
    pub fn worst(&self, width: usize) -> Option<usize> {
        let gap = |&place: &usize| {
            let (yours, exact) = (self.yours[place].value, self.exact[place].value);
            (yours - exact).abs() / (yours.abs() + exact.abs())
        };
        let first_few = self.wrong.iter().take(8 * width).rev().copied();
        first_few.max_by(|a, b| gap(a).total_cmp(&gap(b))).or(self.undefined.first().copied())
    }
}

impl<'a> Trial<'a> {
    fn new(truth: Truth<'a>) -> Self {
        let points = sampling::points(&*truth.objective, truth.parameters(), sampling::affordable_count(truth.work()));
        let samples = points.iter().map(|x| truth.exact(x)).collect();
        Self { start: truth.exact(truth.parameters().start()), samples, truth }
    }

    fn finding(&self, target: String, block: &Block, formula: &Expr) -> Result<Finding> {
        let comparison = self.compare(block, formula)?;
        let width = block.len();
        let count = |test: &dyn Fn(usize) -> bool| {
            (0..self.samples.len()).filter(|sample| (sample * width..(sample + 1) * width).any(test)).count()
        };
        let compared = count(&|place| comparison.exact[place].is_finite() && comparison.yours[place].is_finite());
        if count(&|place| comparison.exact[place].is_finite()) == 0 {
            return Err(Error::new(format!("found no point at which {target} is finite"))
                .help("choose another start with `--at`"));
        }
        let mut notes = Vec::from_iter(self.note_on_start(block, &self.compile(block, formula)?, comparison.passes()));
        let lost = count(&|place| comparison.exact[place].is_finite() && !comparison.yours[place].value.is_finite());
        if lost > 0 && comparison.passes() {
            notes.push(format!("your formula overflows at {lost} far-off points where the derivative is finite"));
        }
        let fault = comparison.worst(width).map(|place| {
            notes.extend(self.note_on_region(width, &comparison));
            let sighting = self.truth.sighting(
                &self.samples[place / width],
                &block.entry(place % width),
                comparison.yours[place].value,
            );
            (sighting, diagnose(self, block, formula, &comparison))
        });
        Ok(Finding { target, points: compared + 1, notes, fault })
    }

    pub fn compile(&self, block: &Block, formula: &Expr) -> Result<Quantity> {
        let quantity = self.truth.model.quantity(formula)?;
        let fits = match (quantity.shape, block.0.as_slice()) {
            (Shape::Scalar, _) => true,
            (Shape::Matrix(rows, columns), [down, across]) if rows > 1 && columns > 1 => {
                (rows, columns) == (down.len(), across.len())
            }
            _ => quantity.function.rows() == block.len(),
        };
        if fits {
            return Ok(quantity);
        }
        let wanted = block.0.iter().map(|axis| axis.len().to_string()).collect::<Vec<_>>().join(" × ");
        let message = match block.len() {
            1 => format!("this derivative is one number, but the formula has {} elements", quantity.function.rows()),
            _ => format!("this derivative has {wanted} entries, but the formula has {}", quantity.function.rows()),
        };
        let help = if block.len() == 1 {
            "is a `sum(...)` missing?"
        } else {
            "give the entries in the order of the parameters"
        };
        Err(Error::new(message).help(help))
    }

    pub fn exact(&self, block: &Block) -> Vec<Rounded> {
        let entries: Vec<Vec<usize>> = (0..block.len()).map(|place| block.entry(place)).collect();
        self.samples.iter().flat_map(|sample| entries.iter().map(|entry| sample.at(entry))).collect()
    }

    pub fn compare(&self, block: &Block, formula: &Expr) -> Result<Comparison> {
        let (quantity, width) = (self.compile(block, formula)?, block.len());
        let yours: Vec<Rounded> = self
            .samples
            .iter()
            .flat_map(|sample| self.truth.evaluated(&quantity, &sample.x, width, self.truth.is_cheap()))
            .collect();
        let exact = self.exact(block);
        let mut wrong: Vec<usize> = (0..yours.len()).filter(|&place| yours[place].differs_from(exact[place])).collect();
        let agrees_elsewhere = yours
            .iter()
            .zip(&exact)
            .any(|(yours, exact)| yours.is_nonzero() && exact.is_finite() && !yours.differs_from(*exact));
        // One mismatch that survives a closer look condemns the formula.
        let mut by_sample = wrong.chunk_by(|a, b| a / width == b / width);
        let real = by_sample.find_map(|places| self.real_mismatch(block, formula, &quantity, places, agrees_elsewhere));
        wrong.retain(|&place| real.is_some_and(|real| place >= real));
        let mut undefined: Vec<usize> =
            (0..yours.len()).filter(|&place| exact[place].is_finite() && !yours[place].value.is_finite()).collect();
        let is_lost =
            |first: &usize| (first % width..yours.len()).step_by(width).all(|place| !yours[place].value.is_finite());
        let is_everywhere = undefined.iter().take(width).any(is_lost);
        if !is_everywhere {
            let mut samples: Vec<usize> = undefined.iter().map(|place| place / width).collect();
            samples.dedup();
            samples.truncate(12);
            samples.retain(|&sample| leaves_domain(self.truth.model, formula, &self.samples[sample].x));
            // Rounding alone can take an argument just outside a domain, but hardly twice.
            undefined.retain(|place| samples.len() > 1 && samples.contains(&(place / width)));
        }
        Ok(Comparison { yours, exact, wrong, undefined })
    }

    /// The first of some `places`, all of one sample, at which the mismatch is neither rounding nor overflow.
    fn real_mismatch(
        &self,
        block: &Block,
        formula: &Expr,
        quantity: &Quantity,
        places: &[usize],
        may_overflow: bool,
    ) -> Option<usize> {
        let (truth, width) = (&self.truth, block.len());
        let x = &self.samples[places[0] / width].x;
        let at = |x: &[f64]| (quantity.function.values(x), truth.bare(x));
        let (here, nearby): (_, Vec<_>) =
            (at(x), sampling::neighbours(truth.parameters(), x).map(|x| at(&x)).collect());
        // A mistake gives a steady difference, where rounding gives an erratic one.
        let is_steady = |&place: &usize| {
            let (element, entry) = (place % width, block.entry(place % width));
            let gap = |(values, exact): &(DVector<f64>, Exact)| values[element % values.len()] - exact.at(&entry).value;
            nearby.iter().all(|there| (gap(there) - gap(&here)).abs() < gap(&here).abs() / 4.0)
        };
        let mut steady = places.iter().copied().filter(is_steady).peekable();
        steady.peek()?;
        let (yours, exact) = (truth.evaluated(quantity, x, width, true), truth.exact_with(x, true));
        let is_real = |&place: &usize| {
            let entry = block.entry(place % width);
            let (yours, exact) = (yours[place % width], exact.at(&entry));
            yours.differs_from(exact)
                && !(may_overflow && truth.differences_favour(x, &entry, yours.value, exact.value))
        };
        steady.find(is_real).filter(|_| !(may_overflow && overflows(truth.model, formula, x)))
    }

    /// The start is often special (0, or a tie), so it is reported on, and the points around it decide.
    fn note_on_start(&self, block: &Block, quantity: &Quantity, passes: bool) -> Option<String> {
        let yours = self.truth.evaluated(quantity, &self.start.x, block.len(), self.truth.is_cheap());
        let pairs = || yours.iter().enumerate().map(|(place, &yours)| (yours, self.start.at(&block.entry(place))));
        let odd =
            pairs().find(|(yours, exact)| yours.differs_from(*exact) || exact.is_finite() && !yours.value.is_finite());
        let values = odd.map(|(yours, exact)| (in_words(yours.value), in_words(exact.value)));
        match (self.truth.is_corner(&self.start.x), values) {
            (true, None) => Some("the start is on a corner, where the derivative may not exist".to_owned()),
            (true, Some((yours, ours))) => Some(format!(
                "the start is on a corner, where the derivative may not exist; there yours is {yours} and thalweg takes {ours}"
            )),
            (false, Some((yours, ours))) if passes => Some(format!(
                "the start is a corner or a singular point of the formula: there alone, yours is {yours} and thalweg takes {ours}"
            )),
            (false, None) if !passes => {
                Some("it is right at the start, so a test at that one point would pass".to_owned())
            }
            _ => None,
        }
    }

    /// Says so if the formula fails only for one sign of a parameter.
    fn note_on_region(&self, width: usize, comparison: &Comparison) -> Option<String> {
        let parameters = self.truth.parameters();
        let failures =
            || comparison.wrong.iter().chain(&comparison.undefined).map(|place| &self.samples[place / width].x);
        let mut sides =
            (0..parameters.len().min(50)).flat_map(|index| [(index, -1.0, "negative"), (index, 1.0, "positive")]);
        let (index, _, word) = sides.find(|&(index, sign, _)| {
            let others = self.samples.iter().filter(|sample| sign * sample.x[index] < 0.0).count();
            others >= 8 && failures().count() >= 8 && failures().all(|x| sign * x[index] > 0.0)
        })?;
        Some(format!("it fails only where {} is {word}; if that cannot happen, give it bounds", parameters.name(index)))
    }
}
