//! Chooses the shortest of a formula's factored and multiplied-out forms.

use super::term::{Head, Term, grouped};
use crate::syntax::Operator;

/// Rearranging takes time that grows quickly with size, and nobody reads the longer formulas.
const LARGEST: usize = 600;
const MOST_ADDENDS: usize = 24;

pub(super) fn tidy(term: &Term) -> Term {
    term.rewritten(&mut |part| match part.head {
        _ if part.size > LARGEST => part,
        Head::Add | Head::Multiply => shortest_form(&part),
        Head::Call("sum") => with_constant_terms_outside(&part),
        _ => part,
    })
}

fn shortest(forms: impl IntoIterator<Item = Term>) -> Term {
    forms.into_iter().min_by_key(|form| form.size).expect("the formula itself is one of its forms")
}

fn shortest_form(term: &Term) -> Term {
    let term = without_signs(term);
    let wide = expanded(&term);
    shortest([term.clone(), factored(&term), factored(&wide), wide])
}

/// `abs(u)*sign(u)` is `u`, and `u*sign(u)` is `abs(u)`.
fn without_signs(term: &Term) -> Term {
    let cancelled = term.factors().iter().filter_map(|sign| {
        let inner = sign.as_call("sign")?[0].clone();
        let magnitude = Term::apply("abs", vec![inner.clone()]);
        let rest = term.split_factors(|factor| factor == sign).1;
        let has = |wanted: &Term| rest.factors().contains(wanted);
        let ratio = if has(&magnitude) { inner / magnitude } else { has(&inner).then(|| magnitude / inner.clone())? };
        Some(rest * ratio)
    });
    shortest([term.clone()].into_iter().chain(cancelled))
}

/// `sum(a + f(y))` as `n*a + sum(f(y))`, the way that likelihood equations are printed. `sum(y - a)` stays.
fn with_constant_terms_outside(sum: &Term) -> Term {
    let inside = &sum.parts[0];
    let has_constant = inside.addends().iter().any(Term::is_scalar);
    let is_residual =
        inside.addends().iter().all(|addend| addend.is_scalar() || addend.split_coefficient().1.size <= 2);
    if !has_constant || is_residual || !matches!(inside.head, Head::Add) {
        return sum.clone();
    }
    let (constant, varying): (Vec<Term>, Vec<Term>) = inside.addends().iter().cloned().partition(Term::is_scalar);
    shortest_form(&Term::sum(constant)) * inside.count() + shortest_form(&Term::sum(varying)).total()
}

/// Products of sums multiplied out, as far as the result stays small. Powers of sums are left alone.
pub(super) fn expanded(term: &Term) -> Term {
    let addends = term.addends().iter().map(|addend| {
        let count = addend.factors().iter().fold(1_usize, |count, factor| count.saturating_mul(factor.addends().len()));
        if count == 1 || count > MOST_ADDENDS {
            return addend.clone();
        }
        Term::sum(addend.factors().iter().fold(vec![Term::number(1.0)], |products, factor| {
            let times =
                |product: &Term| factor.addends().iter().map(|a| product.clone() * a.clone()).collect::<Vec<_>>();
            products.iter().flat_map(times).collect()
        }))
    });
    Term::sum(addends)
}

/// As many separate terms as can be had, with sums over data split too.
pub(super) fn fully_expanded(term: &Term) -> Term {
    let mut wide = term.clone();
    for _ in 0..4 {
        let split = |factor: &Term| match (&factor.head, factor.parts.as_slice()) {
            (Head::Call("sum"), [inside]) => split_total(inside),
            (Head::Operator(Operator::MatrixProduct), [matrix, right]) => Term::sum(
                expanded(right)
                    .addends()
                    .iter()
                    .map(|addend| matrix.clone().times_matrix(addend.clone().stretched(&right.shape))),
            ),
            _ => factor.clone(),
        };
        let addends = wide.addends().iter().map(|addend| Term::product(addend.factors().iter().map(split)));
        wide = expanded(&Term::sum(addends));
    }
    wide
}

fn split_total(inside: &Term) -> Term {
    let (body, rebuild): (&Term, &dyn Fn(Term) -> Term) = match (&inside.head, inside.parts.as_slice()) {
        (Head::Generator, [body, variable, over]) => {
            (body, &|body| Term::generator(body, variable.clone(), over.clone()))
        }
        _ => (inside, &|addend| addend.stretched(&inside.shape)),
    };
    Term::sum(expanded(body).addends().iter().map(|addend| rebuild(addend.clone()).total()))
}

/// Takes out what the largest group of addends has in common, then treats the rest likewise.
fn factored(sum: &Term) -> Term {
    let addends = sum.addends();
    if addends.len() < 2 || addends.len() > MOST_ADDENDS {
        return sum.clone();
    }
    let holders = addends.iter().flat_map(|addend| addend.factors().iter().map(move |factor| (kind(factor), addend)));
    let groups = grouped(holders.filter(|(kind, _)| kind.as_number().is_none()));
    let Some((_, group)) = groups.iter().rev().max_by_key(|(kind, group)| (group.len(), kind.size)) else {
        return sum.clone();
    };
    let group: Vec<&Term> = if group.len() > 1 { group.clone() } else { addends.iter().collect() };
    let common = common_factor(&group);
    if common.is(1.0) {
        return sum.clone();
    }
    let cofactor = Term::sum(group.iter().map(|&addend| quotient(addend, &common)));
    let cofactor = shortest([cofactor.clone(), expanded(&cofactor), factored(&cofactor)]);
    let others = Term::sum(addends.iter().filter(|addend| !group.contains(addend)).cloned());
    common * cofactor + shortest([others.clone(), factored(&others)])
}

/// `x`, `x^2` and `x^3` are of one kind, and `1/x` and `1/x^2` of another.
fn kind(factor: &Term) -> Term {
    let (base, exponent) = factor.split_power();
    match exponent.as_number() {
        Some(power) if power.fract() == 0.0 => base.raised(power.signum()),
        _ => factor.clone(),
    }
}

fn common_factor(addends: &[&Term]) -> Term {
    let magnitude = |factor: &&Term| factor.split_power().1.as_number().map_or(0.0, f64::abs);
    let shared = addends[0].factors().iter().filter(|factor| factor.as_number().is_none()).filter_map(|factor| {
        let wanted = kind(factor);
        let found = addends.iter().map(|addend| addend.factors().iter().find(|other| kind(other) == wanted));
        found.collect::<Option<Vec<&Term>>>()?.into_iter().min_by(|a, b| magnitude(a).total_cmp(&magnitude(b))).cloned()
    });
    let coefficients: Vec<f64> = addends.iter().map(|addend| addend.split_coefficient().0).collect();
    let least = coefficients.iter().fold(f64::INFINITY, |least, coefficient| least.min(coefficient.abs()));
    let divides_all = coefficients
        .iter()
        .all(|coefficient| coefficient.abs() == least || least > 1.0 && (coefficient / least).fract() == 0.0);
    let sign = if coefficients.iter().all(|&coefficient| coefficient < 0.0) { -1.0 } else { 1.0 };
    Term::number(sign * if divides_all { least } else { 1.0 }) * Term::product(shared)
}

fn quotient(addend: &Term, common: &Term) -> Term {
    (addend.clone() / common.clone()).unfilled().clone()
}
