//! thalweg's own formulas for a derivative and for its parts.

use super::plainer::Phrases;
use crate::check::block::Block;
use crate::check::formula::{Addend, index, number};
use crate::check::subject::rows_formula;
use crate::check::truth::Truth;
use crate::objective::Parameters;
use crate::symbolic::{Differentiator, Target};
use crate::syntax::{Derivative, Expr, parse_expression};

/// A list of more entries than this is no help as a fix.
const MOST_ENTRIES: usize = 400;

pub(in crate::check) struct Derived<'t, 'a> {
    truth: &'t Truth<'a>,
}

impl<'t, 'a> Derived<'t, 'a> {
    pub fn new(truth: &'t Truth<'a>) -> Self {
        Self { truth }
    }

    /// What to differentiate for the block, and in what.
    fn task(&self, block: &Block) -> Option<(Differentiator<'a>, Vec<Target>)> {
        let targets = block.parameter_axes().iter().map(|axis| target(self.truth.parameters(), axis));
        let targets = targets.collect::<Option<Vec<Target>>>()?;
        match block.derivative {
            Derivative::Jacobian => {
                let rows = rows_formula(self.truth.model).ok()?.0;
                let rows = match *block.axes[0] {
                    [row] => index(rows, [Some(number(row as f64 + 1.0))]),
                    _ if block.axes[0].iter().copied().eq(0..self.truth.subject.rows()) => rows,
                    _ => return None,
                };
                Some((Differentiator::of(self.truth.model, &rows).ok()?, targets))
            }
            _ => Some((Differentiator::new(self.truth.model).ok()?, targets)),
        }
    }

    /// The block's formula in its plainest form, and then as it was derived.
    pub fn formulas(&self, block: &Block) -> impl Iterator<Item = String> + use<> {
        let derived = self.formula(block);
        let parsed = derived.as_ref().and_then(|text| parse_expression(text).ok());
        parsed.map(|expr| Phrases::new(self.truth).plainer(&expr).to_string()).into_iter().chain(derived)
    }

    fn formula(&self, block: &Block) -> Option<String> {
        if let Some((mut differentiator, targets)) = self.task(block) {
            return differentiator.formula(&targets).ok();
        }
        let is_by_columns = self.truth.subject.noun == "model" && block.axes.iter().all(|axis| axis.len() > 1);
        let slices = if is_by_columns { block.slices_along(1) } else { block.slices() };
        let count = if is_by_columns { slices.len() } else { block.len() };
        (2..=MOST_ENTRIES).contains(&count).then_some(())?;
        let elements: Option<Vec<String>> = slices.iter().map(|slice| self.formula(slice)).collect();
        let list = elements?.join(", ");
        Some(if is_by_columns { format!("cbind({list})") } else { format!("[{list}]") })
    }

    /// Ways to write the derivative as a sum, the coarsest first; and the derivatives of the inner formulas.
    pub(super) fn parts(&self, block: &Block) -> (Vec<Vec<Addend>>, Vec<Expr>) {
        let Some((mut differentiator, targets)) = self.task(block) else { return Default::default() };
        let parsed = |texts: Vec<String>| texts.into_iter().filter_map(|text| parse_expression(&text).ok());
        let expansions = differentiator.expansions(&targets).unwrap_or_default().into_iter();
        let mut expansions: Vec<Vec<Addend>> =
            expansions.map(|terms| parsed(terms).map(|term| Addend::new(&term)).collect()).collect();
        let phrases = Phrases::new(self.truth);
        expansions.iter_mut().take(1).flatten().for_each(|term| *term = Addend::new(&phrases.plainer(&term.expr())));
        (expansions, parsed(differentiator.inner_derivatives(&targets).unwrap_or_default()).collect())
    }

    /// `expr` with its like terms and factors collected, if that is shorter: `x^3`, not `x^4/x`.
    pub(super) fn shortened(&self, expr: &Expr) -> Option<Expr> {
        let short = Differentiator::of(self.truth.model, &number(0.0)).ok()?.simplified(expr).ok()?;
        parse_expression(&short).ok().filter(|_| short.len() < expr.to_string().len())
    }
}

/// The parameter or element that the axis is, if it is one.
fn target(parameters: &Parameters, axis: &[usize]) -> Option<Target> {
    let first = Target::scalar(parameters, axis[0]);
    [first, Target { element: None, ..first }]
        .into_iter()
        .find(|target| target.range(parameters).eq(axis.iter().copied()))
}
