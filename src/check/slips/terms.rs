//! Slips in several of the outermost terms at once. The formula is linear in those, so arithmetic on their values
//! finds what a search would take too long for.

use nalgebra::{DMatrix, DVector};

use super::reasons::quoted;
use super::screen::Screen;
use crate::check::finding::{Diagnosis, Kind};
use crate::check::formula::{Addend, addends, sum};
use crate::numeric::dense::svd;
use crate::numeric::ratio::Ratio;
use crate::syntax::Expr;

/// All subsets of this many true terms are tried as the missing ones.
const MOST_SUBSET_TERMS: usize = 12;
const PROBES: usize = 5;

/// Up to `most` of the `terms`, which add up to the truth, as all that `formula` lacks.
pub(super) fn missing(screen: &Screen<'_, '_>, formula: &Expr, terms: &[Addend], most: u32) -> Option<Diagnosis> {
    let terms = &terms[..terms.len().min(60)];
    let columns: Vec<Vec<f64>> = terms.iter().map(|term| screen.values(&term.expr(), PROBES)).collect::<Option<_>>()?;
    let mut subsets: Vec<u64> = match terms.len() {
        count @ ..=MOST_SUBSET_TERMS => (1..1 << count).collect(),
        count => (0..count).map(|place| 1 << place).collect(),
    };
    subsets.retain(|subset| subset.count_ones() <= most);
    subsets.sort_by_key(|subset| subset.count_ones());
    subsets.into_iter().find_map(|subset| {
        let chosen = || (0..terms.len()).filter(move |place| subset >> place & 1 == 1);
        let total = |row: usize| screen.probes[row].yours + chosen().map(|place| columns[place][row]).sum::<f64>();
        screen.is_met_by((0..columns[0].len()).map(total)).then_some(())?;
        let missing = || chosen().map(|place| terms[place].clone());
        let fix = Some(sum(addends(formula).into_iter().chain(missing()))).filter(|fix| screen.passes(fix))?;
        let (term, lead) =
            (sum(missing()).to_string(), if subset.count_ones() == 1 { "a term is" } else { "terms are" });
        let message = format!("{lead} missing: {}", quoted(&term));
        Some(Diagnosis { fix: Some(fix.to_string()), term: Some(term), ..Diagnosis::new(Kind::MissingTerm, message) })
    })
}

/// Regresses the truth on the terms of `formula`.
pub(super) fn coefficients(screen: &Screen<'_, '_>, formula: &Expr) -> Option<Diagnosis> {
    let (terms, probes) = (addends(formula), &screen.probes);
    if !(2..probes.len() / 2).contains(&terms.len()) {
        return None;
    }
    let columns: Vec<Vec<f64>> =
        terms.iter().map(|term| screen.values(&term.expr(), usize::MAX)).collect::<Option<_>>()?;
    let scaled = |row: usize, value: f64| value / probes[row].tolerance;
    let mut design = DMatrix::from_fn(probes.len(), terms.len(), |row, column| scaled(row, columns[column][row]));
    let sizes: Vec<f64> = design.column_iter().map(|column| column.amax()).collect();
    design.column_iter_mut().zip(&sizes).for_each(|(mut column, size)| column /= *size);
    // Solving for the corrections leaves the coefficient 1 wherever the probes cannot tell.
    let gaps = DVector::from_fn(probes.len(), |row, _| scaled(row, probes[row].exact - probes[row].yours));
    let corrections = svd(&design)?.solve(&gaps, 1e-10);
    let factor = |(correction, size): (&f64, &f64)| Ratio::within(1.0 + correction / size, 1e-7).value();
    let weighed: Vec<(&Addend, f64)> = terms.iter().zip(corrections.iter().zip(&sizes).map(factor)).collect();
    let kept = weighed.iter().filter(|(_, factor)| *factor != 0.0).map(|(term, factor)| term.scaled(*factor));
    let fix = Some(sum(kept)).filter(|fix| screen.passes(fix))?;
    let wrong = || weighed.iter().filter(|(_, factor)| *factor != 1.0);
    let in_words = |&(term, factor): &(&Addend, f64)| match factor {
        0.0 => format!("the term {} should not be there", quoted(&term.magnitude)),
        -1.0 => format!("the term {} has the wrong sign", quoted(&term.magnitude)),
        _ => format!("the term {} should be {}", quoted(term.expr()), quoted(term.scaled(factor).expr())),
    };
    let first = &wrong().next()?.0.magnitude;
    Some(Diagnosis {
        span: Some(first.span),
        fix: Some(fix.to_string()),
        term: Some(first.to_string()),
        ..Diagnosis::new(Kind::Term, wrong().map(in_words).collect::<Vec<_>>().join(", and "))
    })
}
