//! Gives the verdict on each `check` line.

use std::collections::BTreeSet;

use super::block::Block;
use super::finding::Finding;
use super::rounded::in_words;
use super::slips::diagnose;
use super::trial::{Comparison, Trial};
use super::truth::Truth;
use crate::error::{Error, Result, shortened};
use crate::model::Model;
use crate::syntax::{Derivative, Expr, StatementKind};

/// One finding for each `check` line, in the order written.
pub(crate) fn check_claims(model: &Model) -> Result<Vec<Finding>> {
    let lines = model.program().statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Check { derivative, entries, value } => Some((*derivative, entries, value, statement.span)),
        _ => None,
    });
    let has_hessian = lines.clone().any(|(derivative, ..)| derivative == Derivative::Hessian);
    let mut trials: [Option<Trial<'_>>; 2] = [None, None];
    let findings = lines.map(|(derivative, entries, value, span)| {
        let held = if derivative == Derivative::Gradient && has_hessian { Derivative::Hessian } else { derivative };
        let trial = match &mut trials[usize::from(derivative == Derivative::Jacobian)] {
            Some(trial) => trial,
            none => none.insert(Trial::new(Truth::new(model, held).map_err(|error| error.at(span))?)),
        };
        let block = Block::named(model, derivative, entries, trial.truth.subject.rows())?;
        let list: Vec<String> = entries.iter().map(|one| one.as_ref().map_or(":".into(), Expr::to_string)).collect();
        let word = derivative.word();
        let target = if list.is_empty() { word.to_owned() } else { format!("{word}[{}]", list.join(", ")) };
        finding(trial, target, &block, value).map_err(|error| error.at(value.span))
    });
    findings.collect()
}

fn finding(trial: &Trial<'_>, target: String, block: &Block, formula: &Expr) -> Result<Finding> {
    let (comparison, width) = (trial.compare(block, formula)?, block.len());
    let Comparison { samples, yours, exact, .. } = &comparison;
    let count = |test: &dyn Fn(usize) -> bool| {
        (0..samples.len()).filter(|sample| (sample * width..(sample + 1) * width).any(test)).count()
    };
    if count(&|place| exact[place].is_finite()) == 0 {
        return Err(
            Error::new(format!("found no point at which {target} is finite")).help("choose another start with `--at`")
        );
    }
    let mut notes = Vec::from_iter(note_on_start(trial, block, &comparison));
    if comparison.is_by_entries {
        notes.push(
            "your terms were added as vectors or matrices, as in a textbook; anywhere else, `sum` adds all their \
             elements into one number"
                .to_owned(),
        );
    }
    let lost = count(&|place| exact[place].is_finite() && !yours[place].value.is_finite());
    if lost > 0 && comparison.passes() {
        notes.push(format!("your formula overflows at {lost} far-off points where the derivative is finite"));
    }
    let fault = comparison.worst(width).map(|place| {
        let region = failing_entries(trial, block, &comparison).or_else(|| failing_branch(trial, width, &comparison));
        let diagnosis = diagnose(trial, block, formula, &comparison, region.as_deref());
        if !comparison.undefined.is_empty() && !diagnosis.message.contains("no value") {
            notes.push("it has no value at points where the derivative has one".to_owned());
        }
        if diagnosis.factor.is_none()
            && !diagnosis.message.starts_with("in ")
            && !diagnosis.message.ends_with("elsewhere")
        {
            let in_region = region.map(|region| format!("it fails only {region}"));
            notes.extend(in_region.or_else(|| note_on_sign(trial, width, &comparison)));
        }
        let sighting = trial.truth.sighting(&samples[place / width], &block.entry(place % width), yours[place].value);
        (sighting, diagnosis)
    });
    let points = 1 + count(&|place| exact[place].is_finite() && yours[place].is_finite());
    Ok(Finding { target, points, notes, unreached: comparison.unreached, fault })
}

/// The start is often special (0, or a tie), so it is reported on, and the points around it decide.
fn note_on_start(Trial { truth, start, .. }: &Trial<'_>, block: &Block, comparison: &Comparison) -> Option<String> {
    let yours = truth.evaluated(&comparison.quantity, &start.x, block.len(), truth.is_cheap());
    let pairs = || yours.iter().enumerate().map(|(place, &yours)| (yours, start.at(&block.entry(place))));
    let odd =
        pairs().find(|(yours, exact)| yours.differs_from(*exact) || exact.is_finite() && !yours.value.is_finite());
    let values = odd.map(|(yours, exact)| (in_words(yours.value), in_words(exact.value)));
    match (truth.is_corner(&start.x), values) {
        (true, None) => Some("the start is on a corner, where the derivative may not exist".to_owned()),
        (true, Some((yours, ours))) => Some(format!(
            "the start is on a corner, where the derivative may not exist; there yours is {yours} and thalweg takes {ours}"
        )),
        (false, Some((yours, ours))) if comparison.passes() => Some(format!(
            "the start is a corner or a singular point of the formula: there alone, yours is {yours} and thalweg takes {ours}"
        )),
        (false, None) if !comparison.passes() => {
            Some("it is right at the start, so a test at that one point would pass".to_owned())
        }
        _ => None,
    }
}

/// Whether the formula fails only at points that pass `test`, and enough others were tried to say so.
fn fails_only(width: usize, comparison: &Comparison, least: usize, test: impl Fn(&[f64]) -> bool) -> bool {
    let mut failures: Vec<usize> = comparison.wrong.iter().chain(&comparison.undefined).map(|at| at / width).collect();
    failures.dedup();
    failures.len() >= least
        && failures.iter().all(|&sample| test(&comparison.samples[sample].x))
        && comparison.samples[..comparison.moderate].iter().filter(|sample| !test(&sample.x)).nth(least).is_some()
}

/// The entries of the block that are wrong, if others are right and they can be told in a few words.
fn failing_entries(trial: &Trial<'_>, block: &Block, comparison: &Comparison) -> Option<String> {
    // Far off, rounding may pass for a mistake in the other entries too.
    let moderate = comparison.wrong.iter().filter(|&place| place / block.len() < comparison.moderate);
    let places: BTreeSet<usize> = moderate.map(|place| place % block.len()).collect();
    let entries: Vec<Vec<usize>> = places.into_iter().map(|place| block.entry(place)).collect();
    let is_square = block.len() > 1 && block.axes.len() == 2 && block.axes[0] == block.axes[1];
    let name = |entry: &Vec<usize>| trial.truth.block(entry).name(trial.truth.parameters());
    match entries.len() {
        0 => None,
        _ if is_square && entries.iter().all(|entry| entry[0] != entry[1]) => Some("off the diagonal".to_owned()),
        2.. if is_square && entries.iter().all(|entry| entry[0] == entry[1]) => Some("on the diagonal".to_owned()),
        count => (count <= 2 && count < block.len())
            .then(|| format!("in {}", entries.iter().map(name).collect::<Vec<_>>().join(" and "))),
    }
}

/// The condition of the objective's branch that all the failures are in.
fn failing_branch(trial: &Trial<'_>, width: usize, comparison: &Comparison) -> Option<String> {
    let written = trial.truth.branches.all.iter().filter_map(|branch| Some((branch, branch.condition.as_ref()?)));
    let (_, condition) =
        written.take(50).find(|(branch, _)| fails_only(width, comparison, 2, |x| branch.is_taken(x)))?;
    Some(format!("where `{}`", shortened(&condition.to_string(), 100)))
}

fn note_on_sign(trial: &Trial<'_>, width: usize, comparison: &Comparison) -> Option<String> {
    let parameters = trial.truth.parameters();
    let mut sides =
        (0..parameters.len().min(50)).flat_map(|index| [(index, -1.0, "negative"), (index, 1.0, "positive")]);
    let (index, _, word) =
        sides.find(|&(index, sign, _)| fails_only(width, comparison, 8, |x| sign * x[index] > 0.0))?;
    Some(format!("it fails only where {} is {word}; if that cannot happen, give it bounds", parameters.name(index)))
}
