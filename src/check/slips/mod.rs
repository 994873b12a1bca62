//! Works out what is wrong with a formula.
//!
//! `numbers` finds what shows in the values alone. Otherwise `search` tries small `edits` at each site of the `draft`,
//! and `insertions` of `pieces` from the model and from the `derived` formula,
//! until one gets through the `screen`.

mod derived;
mod draft;
mod edits;
mod insertions;
mod numbers;
mod pieces;
mod plainer;
mod reasons;
mod screen;
mod search;
mod symbols;
mod terms;
mod wording;

pub(super) use derived::Derived;
pub(super) use numbers::of_numbers;

use super::block::Block;
use super::finding::{Diagnosis, Kind};
use super::formula::{Addend, addends, call, length, node, sum};
use super::trial::{Comparison, Trial, exact};
use crate::syntax::{Derivative, Expr, ExprKind};
use search::Search;

/// How many wrong elements of a list are searched for their slips.
const MOST_ELEMENTS: usize = 6;

/// `region` says where alone the formula fails, as in "off the diagonal", if it is right elsewhere.
pub(super) fn diagnose(
    trial: &Trial<'_>,
    block: &Block,
    formula: &Expr,
    comparison: &Comparison,
    region: Option<&str>,
) -> Diagnosis {
    let mut diagnosis = Doctor { trial, searches: 0 }.diagnosis(block, formula, comparison, region);
    // What is shown has passed as a whole, and as text.
    let passes = |fix: &String| {
        let fix = crate::syntax::parse_expression(fix);
        fix.and_then(|fix| trial.compare(block, &fix)).is_ok_and(|again| again.passes())
    };
    diagnosis.fix = diagnosis.fix.filter(passes).or_else(|| Derived::new(&trial.truth).formulas(block).find(passes));
    diagnosis
}

struct Doctor<'t, 'a> {
    trial: &'t Trial<'a>,
    searches: usize,
}

impl Doctor<'_, '_> {
    fn diagnosis(&mut self, block: &Block, formula: &Expr, comparison: &Comparison, region: Option<&str>) -> Diagnosis {
        // For `check gradient[a] = ga`, the mistake is in the definition.
        let (mut formula, definitions) = (formula, &self.trial.truth.definitions);
        let working = self.trial.working(formula);
        while let Some(body) =
            definitions.value(formula).filter(|_| working.contains(&definitions.place(formula).unwrap_or(0)))
        {
            formula = body;
        }
        let mut diagnosis = None
            .or_else(|| self.as_a_whole(block, formula, comparison))
            .or_else(|| self.transposed(block, formula))
            .or_else(|| self.by_element(block, formula))
            .unwrap_or_else(|| self.searched(block, formula, comparison, region));
        diagnosis.span.get_or_insert(formula.span);
        diagnosis
    }

    fn searched(&mut self, block: &Block, formula: &Expr, comparison: &Comparison, region: Option<&str>) -> Diagnosis {
        self.searches += 1;
        let search = (self.searches <= MOST_ELEMENTS).then(|| Search::new(self.trial, block, formula, comparison));
        search.as_ref().and_then(Search::any_slip).unwrap_or_else(|| {
            let message = match region {
                _ if comparison.wrong.is_empty() => "your formula has no value at points where the derivative has one",
                Some(region) => &format!("this is not the derivative {region}, though it is elsewhere"),
                None if search.is_some_and(|search| search.is_complete()) => {
                    "this is not the derivative, and no one slip explains it"
                }
                None => "this is not the derivative, and it is too costly to try every slip",
            };
            Diagnosis::new(Kind::Other, message)
        })
    }

    fn as_a_whole(&self, block: &Block, formula: &Expr, comparison: &Comparison) -> Option<Diagnosis> {
        // The far-off points, where either side may overflow, are left to the check of the fix.
        let (truth, moderate) = (&self.trial.truth, &comparison.samples[..comparison.moderate]);
        let yours = &comparison.yours[..moderate.len() * block.len()];
        let whole = of_numbers(truth, block, yours, |block| exact(moderate, block));
        let whole = whole.filter(|whole| !comparison.wrong.is_empty() && whole.factor != Some(1.0))?;
        let search = || Search::new(self.trial, block, formula, comparison);
        let with = |slip: Diagnosis, whole: Diagnosis| {
            let message = format!("{}: {}", whole.message, slip.message);
            Diagnosis { message, span: slip.span, fix: slip.fix, ..whole }
        };
        let Some(factor) = whole.factor else {
            return Some(search().slip_without_numbers().into_iter().fold(whole, |whole, slip| with(slip, whole)));
        };
        let divided = divided(formula, factor);
        let slip = match factor.abs() {
            1.0 => None,
            0.5 | 2.0 => (length(&divided) > length(formula)).then(|| search().slip_of_excess()).flatten(),
            // An odd factor is likelier a constant of the model, or a mean for a sum. The fix should suit other data.
            _ => search().slip_without_numbers(),
        };
        match slip {
            Some(slip) => Some(with(slip, whole)),
            None => Some(Diagnosis { fix: Some(self.passing(block, divided)?), ..whole }),
        }
    }

    fn passing(&self, block: &Block, fix: Expr) -> Option<String> {
        self.trial.compare(block, &fix).is_ok_and(|again| again.passes()).then(|| fix.to_string())
    }

    fn transposed(&self, block: &Block, formula: &Expr) -> Option<Diagnosis> {
        let ExprKind::List(rows) = &formula.kind else { return None };
        let elements =
            |row: &Expr| if let ExprKind::List(elements) = &row.kind { Some(elements.clone()) } else { None };
        let fix = match rows.iter().map(elements).collect::<Option<Vec<Vec<Expr>>>>() {
            Some(rows) => {
                let column =
                    |at: usize| node(ExprKind::List(rows.iter().flat_map(|row| row.get(at)).cloned().collect()));
                node(ExprKind::List((0..rows.first()?.len()).map(column).collect()))
            }
            None => call("cbind", rows.iter().cloned()),
        };
        let message = match block.derivative {
            Derivative::Jacobian => "it is transposed: a Jacobian has a column for each parameter, not a row",
            _ => "it is transposed",
        };
        let fix = (block.axes.len() == 2).then(|| self.passing(block, fix))??;
        Some(Diagnosis { fix: Some(fix), ..Diagnosis::new(Kind::Swapped, message) })
    }

    /// The diagnoses of the wrong elements, rows or columns, with a fix for the whole.
    fn by_element(&mut self, block: &Block, formula: &Expr) -> Option<Diagnosis> {
        let slices = match &formula.kind {
            ExprKind::Call { function, .. } if function.text == "cbind" && block.axes.len() == 2 => {
                block.slices_along(1)
            }
            ExprKind::Call { function, .. } if ["c", "rbind"].contains(&&*function.text) => block.slices(),
            ExprKind::List(_) => block.slices(),
            _ => return None,
        };
        let (mut fix, mut faults, mut is_mended) = (formula.clone(), Vec::new(), true);
        let elements = Some(fix.children_mut()).filter(|elements| elements.len() == slices.len())?;
        for (slice, element) in slices.iter().zip(elements) {
            let comparison = self.trial.compare(slice, element).ok()?;
            if comparison.passes() {
                continue;
            }
            let mut fault = self.diagnosis(slice, element, &comparison, None);
            if !fault.message.starts_with(&format!("in {}[", block.derivative.word())) {
                fault.message = format!("in {}, {}", slice.name(self.trial.truth.parameters()), fault.message);
            }
            let mended = fault.fix.clone().or_else(|| Derived::new(&self.trial.truth).formulas(slice).next());
            is_mended &=
                mended.and_then(|text| crate::syntax::parse_expression(&text).ok()).map(|new| *element = new).is_some();
            faults.push(fault);
        }
        let message = faults.iter().take(4).map(|fault| fault.message.as_str()).collect::<Vec<_>>().join("; ");
        Some(Diagnosis { message, fix: is_mended.then(|| fix.to_string()), ..faults.into_iter().next()? })
    }
}

fn divided(formula: &Expr, factor: f64) -> Expr {
    let terms = addends(formula);
    let terms = if factor == -1.0 || terms.len() == 1 { terms } else { vec![Addend::new(formula)] };
    sum(terms.iter().map(|term| term.scaled(factor.recip())))
}
