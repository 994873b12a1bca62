//! Works out what is wrong with a formula as a whole, and hands its terms to `mend`.

use super::claims::{Comparison, Trial};
use super::edits::{Addend, addends, sum};
use super::finding::{Diagnosis, Kind};
use super::mend::Mender;
use super::mishaps::definition;
use super::rounded::{Rounded, common_ratio, is_multiple, ratio_in_words};
use super::truth::Block;
use crate::model::{Model, Shape};
use crate::objective::Parameters;
use crate::symbolic::{Differentiator, Target};
use crate::syntax::{Expr, ExprKind, Operator, parse_expression};

/// A list of more entries than this is no help as a fix, and is not searched for a swap.
const MOST_ENTRIES: usize = 400;

pub(super) fn diagnose(trial: &Trial<'_>, block: &Block, formula: &Expr, comparison: &Comparison) -> Diagnosis {
    let model = trial.truth.model;
    // For `check gradient[a] = ga`, the mistake is in the definition.
    let mut formula = formula;
    while let Some(body) = definition(model, formula) {
        formula = body;
    }
    let passing = |fix: Expr| trial.compare(block, &fix).is_ok_and(|again| again.passes()).then(|| fix.to_string());
    // The far-off points, where either side may overflow, are left to the check of the fix.
    let moderate = &comparison.yours[..comparison.yours.len().div_ceil(2)];
    let whole = of_numbers(model.parameters(), block, moderate, |block| trial.exact(block))
        .filter(|_| !comparison.wrong.is_empty());
    let whole = whole.and_then(|whole| {
        let Some(factor) = whole.factor else { return Some(whole) };
        let (message, fix) =
            by_a_count(model, formula, factor).or_else(|| Some((whole.message.clone(), divided(formula, factor)?)))?;
        Some(Diagnosis { message, fix: Some(passing(fix)?), ..whole })
    });
    let mut diagnosis = match (whole, &formula.kind) {
        (Some(whole), _) => whole,
        (None, ExprKind::List(elements)) if elements.len() == block.slices().len() => {
            by_element(trial, block, elements)
        }
        (None, _) if comparison.wrong.is_empty() => {
            Diagnosis::new(Kind::Other, "your formula has no value at points where the derivative has one")
        }
        (None, _) => Mender::new(trial, block, formula, comparison).diagnosis(),
    };
    diagnosis.span.get_or_insert(formula.span);
    diagnosis.fix = diagnosis.fix.or_else(|| passing(parse_expression(&derived(model, block)?).ok()?));
    diagnosis
}

/// The mistakes that show in the numbers alone: a sign, a factor, or another entry's derivative.
pub(super) fn of_numbers(
    parameters: &Parameters,
    block: &Block,
    yours: &[Rounded],
    exact: impl Fn(&Block) -> Vec<Rounded>,
) -> Option<Diagnosis> {
    if let Some(ratio) = common_ratio(yours, &exact(block)) {
        let kind = if ratio.value() == -1.0 { Kind::Sign } else { Kind::Factor };
        return Some(Diagnosis { factor: Some(ratio.value()), ..Diagnosis::new(kind, ratio_in_words(ratio)) });
    }
    let other = rivals(parameters, block).into_iter().find(|other| is_multiple(yours, &exact(other), 1.0))?;
    let message = format!("this is the derivative with respect to {}", other.axis_names(parameters).join(" and "));
    Some(Diagnosis::new(Kind::Swapped, message))
}

/// The other blocks of the same order and shape.
fn rivals(parameters: &Parameters, block: &Block) -> Vec<Block> {
    let like = |axis: &Vec<usize>| -> Vec<Vec<usize>> {
        let wholes = parameters
            .declarations
            .iter()
            .map(|declaration| declaration.range())
            .filter(|range| range.len() == axis.len());
        match axis.len() {
            1 => (0..parameters.len().min(MOST_ENTRIES)).map(|index| vec![index]).collect(),
            _ => wholes.map(Iterator::collect).collect(),
        }
    };
    let blocks = block.0.iter().map(like).fold(vec![Vec::new()], |blocks, axes| {
        let extended = blocks.iter().flat_map(|block: &Vec<Vec<usize>>| {
            axes.iter().map(|axis| [&block[..], std::slice::from_ref(axis)].concat())
        });
        extended.take(MOST_ENTRIES).collect()
    });
    blocks.into_iter().map(Block).filter(|other| other != block).collect()
}

/// A factor that is the number of rows comes from a mean in place of a sum, and the fix should hold for other data.
fn by_a_count(model: &Model, formula: &Expr, factor: f64) -> Option<(String, Expr)> {
    let count = factor.max(factor.recip()).round();
    if count < 5.0 || (factor.max(factor.recip()) - count).abs() > 1e-9 {
        return None;
    }
    let mut pending = vec![formula];
    let vector = std::iter::from_fn(|| pending.pop().inspect(|expr| pending.extend(expr.children())))
        .take(MOST_ENTRIES)
        .find(|expr| {
            matches!(expr.kind, ExprKind::Name(_) | ExprKind::Field { .. })
                && model.shape(expr).is_ok_and(|shape| shape == Shape::Vector(count as usize))
        })?;
    let (operator, words) = if factor > 1.0 { (Operator::Divide, "times") } else { (Operator::Multiply, "divided by") };
    let fix = Addend::new(formula).joined(operator, &parse_expression(&format!("length({vector})")).ok()?)?;
    Some((
        format!(
            "yours is the true value {words} {count}, the length of `{vector}`: is one a sum and the other a mean?"
        ),
        sum([&fix])?,
    ))
}

fn divided(formula: &Expr, factor: f64) -> Option<Expr> {
    let terms = addends(formula);
    let terms = if factor == -1.0 || terms.len() == 1 { terms } else { vec![Addend::new(formula)] };
    let scaled: Vec<Addend> = terms.iter().map(|term| term.scaled(factor.recip())).collect::<Option<_>>()?;
    match scaled.as_slice() {
        [Addend { is_negative: false, magnitude }] => Some(magnitude.clone()),
        _ => sum(&scaled),
    }
}

/// The first wrong element's diagnosis, with a fix for the whole list.
fn by_element(trial: &Trial<'_>, block: &Block, elements: &[Expr]) -> Diagnosis {
    let parameters = trial.truth.parameters();
    let (mut faults, mut fixes) = (Vec::new(), Vec::new());
    for (slice, element) in block.slices().iter().zip(elements) {
        let comparison = trial.compare(slice, element).ok().filter(|comparison| !comparison.passes());
        let fault = comparison.map(|comparison| diagnose(trial, slice, element, &comparison));
        fixes.push(fault.as_ref().map_or(Some(element.to_string()), |fault| fault.fix.clone()));
        faults.extend(fault.map(|fault| match fault.message.starts_with("in ") {
            true => fault,
            false => Diagnosis { message: format!("in {}, {}", slice.name(parameters), fault.message), ..fault },
        }));
    }
    let message = faults.iter().take(4).map(|fault| fault.message.as_str()).collect::<Vec<_>>().join("; ");
    let fix = fixes.into_iter().collect::<Option<Vec<String>>>().map(|fixes| format!("[{}]", fixes.join(", ")));
    let first = faults.into_iter().next();
    first.map_or_else(
        || Diagnosis::new(Kind::Other, "the entries do not match"),
        |first| Diagnosis { message, fix, ..first },
    )
}

/// The parameters or elements that the block's axes are, if each is one.
pub(super) fn targets(parameters: &Parameters, block: &Block) -> Option<Vec<Target>> {
    let target = |axis: &Vec<usize>| {
        let first = Target::scalar(parameters, axis[0]);
        [first, Target { element: None, ..first }]
            .into_iter()
            .find(|target| target.range(parameters).eq(axis.iter().copied()))
    };
    block.0.iter().map(target).collect()
}

/// thalweg's own formula for the block.
pub(super) fn derived(model: &Model, block: &Block) -> Option<String> {
    fn formula(differentiator: &mut Differentiator<'_>, parameters: &Parameters, block: &Block) -> Option<String> {
        if let Some(targets) = targets(parameters, block) {
            return differentiator.formula(&targets).ok();
        }
        let slices = Some(block).filter(|block| block.len() <= MOST_ENTRIES)?.slices();
        let elements: Option<Vec<String>> =
            slices.iter().map(|slice| formula(differentiator, parameters, slice)).collect();
        Some(format!("[{}]", elements?.join(", ")))
    }
    formula(&mut Differentiator::new(model).ok()?, model.parameters(), block)
}
