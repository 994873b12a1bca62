//! The small edits of a tree: a node changed, taken out, wrapped or moved. Each says what slip it would mend.

use std::borrow::Cow;

use super::draft::{Role, Site};
use super::pieces::Pieces;
use super::symbols;
use crate::check::finding::Kind;
use crate::check::formula::{Addend, addends, binary, call, factors, number, power, product, sum};
use crate::model::Shape;
use crate::syntax::{Expr, ExprKind, Operator, Precedence};

pub(super) struct Edit {
    /// What should stand at the site.
    pub new: Expr,
    pub kind: Kind,
    /// With `{old}`, `{new}` and `{piece}` for those, and `{term}` for the old as the subject of a sentence.
    pub words: Cow<'static, str>,
    /// What is put in or taken out.
    pub piece: Option<Expr>,
}

pub(super) const REPLACED: &str = "{old} should be {new}";

impl Edit {
    pub fn new(new: Expr, words: impl Into<Cow<'static, str>>) -> Self {
        Self { new, kind: Kind::Other, words: words.into(), piece: None }
    }

    pub fn of(self, piece: &Expr) -> Self {
        Self { piece: Some(piece.clone()), ..self }
    }

    pub fn kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }
}

/// Edits that need nothing from outside the site but the names of functions.
pub(super) type Reshaping = fn(&Site, &Pieces<'_, '_, '_>) -> Vec<Edit>;
/// An edit by any number, after the number that changes nothing.
pub(super) type Adjustment = (f64, fn(&Site, f64) -> Option<Edit>);

/// The likeliest first.
pub(super) const RESHAPINGS: [Reshaping; 14] = [
    |site, _| wrappers_removed(site),
    |site, _| factors_removed(site),
    |site, _| numbers_stepped(site),
    matrix_turned,
    |site, _| regrouped(site),
    |site, _| powers_added(site),
    |site, _| Vec::from_iter(scaled(site, -1.0).filter(|_| site.role == Role::Exponent)),
    functions_changed,
    |site, _| operators_changed(site),
    |site, _| swapped(site),
    |site, _| coefficients_stepped(site),
    symmetrised,
    functions_added,
    |site, _| [1.0, -1.0].into_iter().filter_map(|amount| shifted(site, amount)).collect(),
];
pub(super) const ADJUSTMENTS: [Adjustment; 3] = [(1.0, scaled), (0.0, shifted), (1.0, raised)];

/// Whether a factor of its own would be anything new. That of a factor belongs to the whole product, unless the user
/// has bracketed a product within it.
pub(super) fn takes_factors(site: &Site) -> bool {
    match site.role {
        Role::Count => false,
        Role::Factor => site.is_whole_node() && site.expr.precedence() == Precedence::Product,
        _ => site.expr.precedence() > Precedence::Comparison,
    }
}

fn is_number(expr: &Expr) -> bool {
    matches!(Addend::new(expr).magnitude.kind, ExprKind::Number(_))
}

pub(super) fn scaled(site: &Site, factor: f64) -> Option<Edit> {
    let words = match factor {
        _ if !takes_factors(site) || factor == 1.0 => return None,
        0.0 if site.role != Role::Term => return is_number(&site.expr).then(|| Edit::new(number(0.0), REPLACED)),
        0.0 => return Some(Edit::new(number(0.0), "{term} should not be there").kind(Kind::Term)),
        -1.0 => "{term} has the wrong sign",
        _ if site.role == Role::Exponent => "the exponent {old} should be {new}",
        _ if is_number(&site.expr) => REPLACED,
        ..0.0 => "{term} has the wrong sign and coefficient: it should be {new}",
        _ => "{term} has the wrong coefficient: it should be {new}",
    };
    Some(Edit::new(Addend::new(&site.expr).scaled(factor).expr(), words).kind(Kind::Term))
}

/// One of the site's numbers made a little larger or smaller, or taken out.
fn coefficients_stepped(site: &Site) -> Vec<Edit> {
    let near = factors(&Addend::new(&site.expr).magnitude).into_iter().flat_map(|(operator, factor)| {
        let ExprKind::Number(old) = factor.kind else { return Vec::new() };
        let new = [1.0, old + 1.0, old - 1.0, old + 2.0].into_iter().filter(|new| *new > 0.0 && old > 0.0);
        new.map(|new| if operator == Operator::Divide { old / new } else { new / old }).collect()
    });
    near.filter_map(|factor| scaled(site, factor)).collect()
}

fn shifted(site: &Site, amount: f64) -> Option<Edit> {
    let has_number = addends(&site.expr).iter().any(|term| is_number(&term.magnitude));
    (!has_number && amount != 0.0).then(|| term_added(site, Addend::new(&number(amount))))?
}

pub(super) fn raised(site: &Site, exponent: f64) -> Option<Edit> {
    let is_raised = matches!(site.expr.kind, ExprKind::Power { .. } | ExprKind::Negate(_));
    (!is_raised && !is_number(&site.expr) && site.role != Role::Count).then(|| power_added(site, number(exponent)))
}

pub(super) fn power_added(site: &Site, exponent: Expr) -> Edit {
    Edit::new(power(site.expr.clone(), exponent), "a power is left out: {old} should be {new}")
}

fn powers_added(site: &Site) -> Vec<Edit> {
    [2.0, 3.0].into_iter().filter_map(|exponent| raised(site, exponent)).collect()
}

pub(super) fn term_added(site: &Site, term: Addend) -> Option<Edit> {
    let mut terms = addends(&site.expr);
    terms.insert(if terms[0].is_negative && !term.is_negative { 0 } else { terms.len() }, term.clone());
    let words = if site.role == Role::Whole {
        "a term is missing: {piece}"
    } else {
        "a term is missing: {old} should be {new}"
    };
    (site.role != Role::Term).then(|| Edit::new(sum(terms), words).of(&term.expr()).kind(Kind::MissingTerm))
}

fn wrappers_removed(site: &Site) -> Vec<Edit> {
    let inner = site.expr.children().into_iter().cloned();
    match &site.expr.kind {
        ExprKind::Power { base, .. } => vec![Edit::new((**base).clone(), "a power too many: {old} should be {new}")],
        ExprKind::Call { function, .. } => {
            let words = format!("`{function}` should not be applied: {REPLACED}");
            inner.map(|inner| Edit::new(inner, words.clone())).collect()
        }
        ExprKind::Index { .. } | ExprKind::Not(_) => inner.take(1).map(|inner| Edit::new(inner, REPLACED)).collect(),
        _ => Vec::new(),
    }
}

fn factors_removed(site: &Site) -> Vec<Edit> {
    let Addend { is_negative, magnitude } = Addend::new(&site.expr);
    let all = factors(&magnitude);
    let without = |run: std::ops::Range<usize>| {
        let mut others = all.clone();
        let mut gone: Vec<(Operator, Expr)> = others.drain(run).collect();
        let (operator, span) = (gone[0].0, gone[0].1.span.to(gone[gone.len() - 1].1.span));
        let words = match operator {
            Operator::Divide => "the division by {piece} should not be there",
            _ => "the factor {piece} should not be there",
        };
        let is_one_factor = gone.len() == 1 || operator == Operator::Multiply;
        gone[0].0 = Operator::Multiply;
        let new = Addend { is_negative, magnitude: product(others) }.expr();
        is_one_factor.then(|| Edit::new(new, words).of(&Expr { span, ..product(gone) }))
    };
    let runs =
        (1..all.len().min(3)).flat_map(|length| (0..=all.len() - length).map(move |first| first..first + length));
    runs.filter(|run| !all[run.clone()].iter().any(|(_, factor)| is_number(factor))).filter_map(without).collect()
}

/// Exponents and indices that are off by a little.
fn numbers_stepped(site: &Site) -> Vec<Edit> {
    let Addend { is_negative, magnitude } = Addend::new(&site.expr);
    let steps = [-1.0, 1.0, -2.0, 2.0].into_iter();
    match (site.role, magnitude.kind) {
        (role @ (Role::Exponent | Role::Count), ExprKind::Number(size)) => {
            let words = if role == Role::Count { REPLACED } else { "the exponent {old} should be {new}" };
            steps.map(|step| Edit::new(number(step + if is_negative { -size } else { size }), words)).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether the site is all that stands between two brackets or commas.
fn is_line(site: &Site) -> bool {
    let is_bare = |parent: &Expr| match parent.kind {
        ExprKind::Chain { .. } | ExprKind::Negate(_) => site.expr.precedence() > parent.precedence(),
        ExprKind::Power { .. } => site.expr.precedence() == Precedence::Atom,
        _ => false,
    };
    // A term is taken alone too, so that a slip within it is shown without the others.
    (site.role == Role::Term || !site.parent().is_some_and(is_bare)) && site.is_whole_node()
}

fn regrouped(site: &Site) -> Vec<Edit> {
    if !is_line(site) {
        return Vec::new();
    }
    let added = symbols::brackets_added(&site.expr).into_iter();
    let moved = symbols::brackets_moved(&site.expr).into_iter();
    let added = added.map(|new| Edit::new(new, "brackets are left out: {old} should be {new}"));
    added.chain(moved.map(|new| Edit::new(new, "a bracket is in the wrong place: {old} should be {new}"))).collect()
}

fn operators_changed(site: &Site) -> Vec<Edit> {
    let changed = if is_line(site) { symbols::operators_changed(&site.expr) } else { Vec::new() };
    let edit =
        |(tree, [old, new]): (Expr, [&str; 2])| Edit::new(tree, format!("`{old}` stands for `{new}`: {REPLACED}"));
    changed.into_iter().map(edit).collect()
}

fn functions_changed(site: &Site, pieces: &Pieces<'_, '_, '_>) -> Vec<Edit> {
    let ExprKind::Call { function, arguments } = &site.expr.kind else { return Vec::new() };
    let edit = |other: &str| {
        let new = call(other, site.expr.children().into_iter().cloned());
        Edit::new(new, format!("`{function}` should be `{other}`"))
    };
    pieces.rivals(arguments.len()).into_iter().filter(|other| *other != function.text).map(edit).collect()
}

fn functions_added(site: &Site, pieces: &Pieces<'_, '_, '_>) -> Vec<Edit> {
    if site.role == Role::Count || is_number(&site.expr) {
        return Vec::new();
    }
    let applied = pieces.functions.iter().map(|function| {
        Edit::new(call(function, [site.expr.clone()]), format!("`{function}` is left out: {REPLACED}"))
    });
    let turned =
        [Operator::Subtract, Operator::Divide].map(|operator| binary(number(1.0), operator, site.expr.clone()));
    applied.chain(turned.map(|new| Edit::new(new, REPLACED))).collect()
}

fn matrix_turned(site: &Site, pieces: &Pieces<'_, '_, '_>) -> Vec<Edit> {
    let turns = [("t", "a transpose"), ("inv", "an inverse")].into_iter();
    let edit =
        |(function, noun)| Edit::new(call(function, [site.expr.clone()]), format!("{noun} is left out: {REPLACED}"));
    turns.filter(|_| matches!(pieces.shape(&site.expr), Some(Shape::Matrix(..)))).map(edit).collect()
}

fn swapped(site: &Site) -> Vec<Edit> {
    let count = if matches!(site.expr.kind, ExprKind::List(_)) { 0 } else { site.expr.children().len().min(8) };
    let swap = |(first, second): (usize, usize)| {
        let mut new = site.expr.clone();
        let mut children = new.children_mut();
        let (earlier, later) = children.split_at_mut(second);
        std::mem::swap(earlier[first], later[0]);
        Edit::new(new, "two parts have changed places: {old} should be {new}")
    };
    (0..count).flat_map(|second| (0..second).map(move |first| (first, second))).map(swap).collect()
}

/// The rules for xᵀAx that textbooks give for a symmetric A.
fn symmetrised(site: &Site, pieces: &Pieces<'_, '_, '_>) -> Vec<Edit> {
    let Addend { is_negative, magnitude } = Addend::new(&site.expr);
    let (all, mut edits) = (factors(&magnitude), Vec::new());
    for (place, (_, matrix)) in all.iter().enumerate() {
        let matrix = match &matrix.kind {
            ExprKind::Call { function, arguments } if function.text == "t" && arguments.len() == 1 => {
                &arguments[0].value
            }
            _ => matrix,
        };
        if site.is_repeated() || !matches!(pieces.shape(matrix), Some(Shape::Matrix(rows, columns)) if rows == columns)
        {
            continue;
        }
        let both = binary(matrix.clone(), Operator::Add, call("t", [matrix.clone()]));
        let half = binary(both.clone(), Operator::Divide, number(2.0));
        let has_number = all.iter().any(|(_, factor)| is_number(factor));
        let ways = [(if has_number { (&both, 0.5) } else { (&half, 1.0) }, &half), ((&both, 1.0), &both)];
        for ((part, factor), meant) in ways {
            let mut factors = all.clone();
            factors[place].1 = part.clone();
            let new = Addend { is_negative, magnitude: product(factors) }.scaled(factor).expr();
            edits.push(Edit::new(new, format!("{{piece}} is not symmetric, so it should be `{meant}`")).of(matrix));
        }
    }
    edits
}
