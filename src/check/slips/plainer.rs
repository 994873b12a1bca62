//! Shortens a derived formula by its values. Algebra does not see that a logistic model's long residual is `p - y`.

use nalgebra::DVector;

use crate::check::formula::{Addend, addends, binary, call, name, number, parts, power, rewritten, size, sum};
use crate::check::sampling;
use crate::check::truth::Truth;
use crate::model::Shape;
use crate::syntax::{Expr, ExprKind, Operator};

const MOST_NAMES: usize = 10;
const LARGEST: usize = 600;
const MOST_COST: f64 = 1e5;

/// A formula's shape, and its values at each point.
type Values = (Shape, Vec<DVector<f64>>);

/// Short formulas in the model's names.
pub(super) struct Phrases<'t, 'a> {
    truth: &'t Truth<'a>,
    points: Vec<Vec<f64>>,
    known: Vec<(Expr, Values)>,
}

impl<'t, 'a> Phrases<'t, 'a> {
    /// A few points cannot vouch for a formula with branches, so such a model has none.
    pub fn new(truth: &'t Truth<'a>) -> Self {
        let [points, _] = truth.in_domain(|domain| sampling::points(domain, 3));
        let mut phrases = Self { truth, points, known: Vec::new() };
        if !truth.branches.all.is_empty() || truth.subject.cost() > MOST_COST || phrases.points.len() < 3 {
            return phrases;
        }
        let (definitions, formulas) = (&truth.definitions, &truth.subject.formulas);
        let used = definitions.needed_by(formulas).into_iter().map(|place| definitions.all[place]);
        let defined = used.filter(|own| own.arguments.is_none()).map(|own| name(&own.name.text));
        let written = formulas.iter().flat_map(parts).filter(|part| {
            matches!(part.kind, ExprKind::Name(_) | ExprKind::Field { .. } | ExprKind::Index { .. }) && size(part) <= 3
        });
        let mut seen = rustc_hash::FxHashSet::default();
        let names: Vec<Expr> = written.cloned().chain(defined).filter(|name| seen.insert(name.to_string())).collect();
        let names = &names[..names.len().min(MOST_NAMES)];
        let mut short = names.to_vec();
        for result in names.iter().filter(|name| definitions.value(name).is_some() && definitions.varies(name)) {
            let (own, less) = (|| result.clone(), |left, right| binary(left, Operator::Subtract, right));
            short.extend(names.iter().map(|other| less(own(), other.clone())));
            short.push(binary(own(), Operator::Multiply, less(number(1.0), own())));
            short.push(less(number(1.0), power(own(), number(2.0))));
            short.push(less(call("diag", [own()]), binary(own(), Operator::MatrixProduct, call("t", [own()]))));
        }
        phrases.known =
            short.into_iter().filter_map(|expr| phrases.values(&expr).map(|values| (expr, values))).collect();
        phrases
    }

    fn values(&self, expr: &Expr) -> Option<Values> {
        let quantity = self.truth.model.quantity(expr).ok().filter(|own| own.function.rows() as f64 <= MOST_COST)?;
        Some((quantity.shape, self.points.iter().map(|x| quantity.function.values(x)).collect()))
    }

    /// `expr` with each part that has the values of a shorter phrase, or of its negative, replaced by that.
    pub fn plainer(&self, expr: &Expr) -> Expr {
        if self.known.is_empty() || size(expr) > LARGEST {
            return expr.clone();
        }
        rewritten(expr, &mut |part| {
            let (shape, values) =
                self.values(Some(part).filter(|part| size(part) > 3 && self.truth.definitions.varies(part))?)?;
            let is_times = |sign: f64, own: &[DVector<f64>]| {
                own.iter()
                    .zip(&values)
                    .all(|(own, value)| (value - own * sign).iter().all(|gap| gap.abs() < 1e-7 * own.amax()))
            };
            let mut shorter = self.known.iter().filter(|(phrase, own)| own.0 == shape && size(phrase) + 1 < size(part));
            shorter.find_map(|(phrase, (_, own))| match is_times(1.0, own) {
                true => Some(phrase.clone()),
                false => is_times(-1.0, own).then(|| sum(addends(phrase).into_iter().rev().map(Addend::negated))),
            })
        })
    }
}
