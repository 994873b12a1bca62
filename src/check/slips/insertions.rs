//! The edits that put a piece into a tree.

use super::draft::{Role, Site};
use super::edits::{Edit, REPLACED, power_added, raised, takes_factors, term_added};
use super::pieces::{Piece, is_name};
use crate::check::finding::Kind;
use crate::check::formula::{Addend, call, factors, product, size};
use crate::syntax::{Expr, ExprKind, Operator};

pub(super) type Insertion = fn(&Site, &Piece) -> Vec<Edit>;

/// A part that is replaced by one with more further nodes than this was not a slip of the pen.
const MOST_GROWTH: usize = 6;

pub(super) const LACKS_FACTOR: &str = "{term} lacks a factor {piece}";

pub(super) fn name_replaced(site: &Site, piece: &Piece) -> Vec<Edit> {
    let is_small = is_name(&site.expr) || matches!(site.expr.kind, ExprKind::Number(_));
    Vec::from_iter(is_small.then(|| Edit::new(piece.expr.clone(), REPLACED)))
}

pub(super) fn factor_added(site: &Site, piece: &Piece) -> Vec<Edit> {
    if !takes_factors(site) {
        return Vec::new();
    }
    let kind = if piece.is_scalar && piece.is_constant { Kind::Term } else { Kind::Other };
    let joined = |operator, words| {
        let new = Addend::new(&site.expr).joined(operator, &piece.expr, piece.is_scalar).expr();
        Edit::new(new, words).of(&piece.expr).kind(kind)
    };
    let over = joined(Operator::Divide, "{term} should be divided by {piece}");
    // A name in place of 1 is better told as that.
    let is_one = matches!(site.expr.kind, ExprKind::Number(1.0));
    (!is_one).then(|| joined(Operator::Multiply, LACKS_FACTOR)).into_iter().chain([over]).collect()
}

/// A matrix, or a diagonal one of weights, put into a product; or a matrix product in place of a sum.
pub(super) fn matrix_added(site: &Site, piece: &Piece) -> Vec<Edit> {
    let (Addend { is_negative, magnitude }, own) =
        (Addend::new(&site.expr), |function| call(function, [piece.expr.clone()]));
    let all = factors(&magnitude);
    let matrices = match piece.is_matrix {
        _ if piece.is_scalar || site.role == Role::Count => Vec::new(),
        true => vec![piece.expr.clone(), own("t")],
        false if all.iter().any(|(operator, _)| *operator == Operator::MatrixProduct) => vec![own("diag")],
        false => Vec::new(),
    };
    let mut edits = Vec::new();
    for (place, matrix) in (0..=all.len()).flat_map(|place| matrices.iter().map(move |matrix| (place, matrix))) {
        let mut with = |replaced: usize, new: &[(Operator, Expr)], words| {
            let magnitude = product([&all[..place], new, &all[place + replaced..]].concat());
            edits.push(Edit::new(Addend { is_negative, magnitude }.expr(), words).of(matrix));
        };
        let (words, times) = ("the matrix {piece} is left out", Operator::MatrixProduct);
        let Some((operator, factor)) = all.get(place).cloned() else {
            with(0, &[(times, matrix.clone())], words);
            continue;
        };
        with(1, &[(operator, matrix.clone()), (times, factor.clone())], words);
        if let ExprKind::Call { function, arguments } = &factor.kind
            && let ("sum" | "mean", [terms]) = (&*function.text, arguments.as_slice())
        {
            let count = (function.text == "mean").then(|| (Operator::Divide, call("nrow", [piece.expr.clone()])));
            let new: Vec<_> =
                [(operator, matrix.clone()), (times, terms.value.clone())].into_iter().chain(count).collect();
            with(1, &new, "the matrix {piece} is left out: {old} should be {new}");
        }
    }
    edits
}

pub(super) fn piece_added(site: &Site, piece: &Piece) -> Vec<Edit> {
    let term = Addend::new(&piece.expr);
    let signs = [term.clone(), term.negated()].into_iter().filter(|_| site.role != Role::Count);
    signs.filter_map(|term| term_added(site, term)).collect()
}

pub(super) fn raised_to_name(site: &Site, piece: &Piece) -> Vec<Edit> {
    Vec::from_iter(raised(site, 2.0).filter(|_| piece.is_scalar).map(|_| power_added(site, piece.expr.clone())))
}

/// A wrong factor, term or branch. To replace most of the formula would name no slip.
pub(super) fn part_replaced(site: &Site, piece: &Piece) -> Vec<Edit> {
    let is_part = 2 * size(&site.expr) <= site.host_size() + 1 && !matches!(site.role, Role::Count | Role::Whole);
    let is_part = is_part && size(&piece.expr) <= size(&site.expr) + MOST_GROWTH;
    let is_part = is_part || matches!(site.role, Role::Term) || site.owner.is_some();
    let new = Addend { is_negative: Addend::new(&site.expr).is_negative, magnitude: piece.expr.clone() };
    Vec::from_iter(is_part.then(|| Edit::new(new.expr(), REPLACED)))
}
