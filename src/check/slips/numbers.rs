//! The mistakes that show in the numbers alone: a sign, a factor, or another entry's derivative.

use crate::check::block::Block;
use crate::check::finding::{Diagnosis, Kind};
use crate::check::rounded::{Rounded, common_ratio, is_multiple, ratio_in_words};
use crate::check::truth::Truth;
use crate::syntax::Derivative;

/// How many other entries are tried.
const MOST_RIVALS: usize = 400;

pub(in crate::check) fn of_numbers(
    truth: &Truth<'_>,
    block: &Block,
    yours: &[Rounded],
    exact: impl Fn(&Block) -> Vec<Rounded>,
) -> Option<Diagnosis> {
    if let Some(ratio) = common_ratio(yours, &exact(block)) {
        let kind = if ratio.value() == -1.0 { Kind::Sign } else { Kind::Factor };
        let convention = match (kind, truth.subject.noun) {
            (Kind::Sign, "model") => "; the Jacobian of a fit is that of its model, not of the data minus the model",
            (Kind::Sign, "equation") => "; an equation is taken as its left side minus its right",
            _ => "",
        };
        let message = ratio_in_words(ratio) + convention;
        return Some(Diagnosis { factor: Some(ratio.value()), ..Diagnosis::new(kind, message) });
    }
    let other = rivals(truth, block).into_iter().find(|other| is_multiple(yours, &exact(other), 1.0))?;
    let row = match (block.derivative, other.axes[0].as_slice()) {
        (Derivative::Jacobian, [row]) => format!(" of row {}", row + 1),
        _ => String::new(),
    };
    let names = other.axis_names(truth.parameters()).join(" and ");
    Some(Diagnosis::new(Kind::Swapped, format!("this is the derivative{row} with respect to {names}")))
}

/// The other blocks of the same derivative and shape.
fn rivals(truth: &Truth<'_>, block: &Block) -> Vec<Block> {
    let parameters = truth.parameters();
    let singles = |count: usize| (0..count.min(MOST_RIVALS)).map(|index| vec![index]).collect();
    let like = |(place, axis): (usize, &Vec<usize>)| -> Vec<Vec<usize>> {
        let wholes = parameters.declarations.iter().map(|declaration| declaration.range());
        match (block.derivative, place, axis.len()) {
            (Derivative::Jacobian, 0, 1) => singles(truth.subject.rows()),
            (Derivative::Jacobian, 0, _) => vec![axis.clone()],
            (_, _, 1) => singles(parameters.len()),
            (_, _, length) => wholes.filter(|range| range.len() == length).map(Iterator::collect).collect(),
        }
    };
    let blocks = block.axes.iter().enumerate().map(like).fold(vec![Vec::new()], |blocks, axes| {
        let extended = blocks.iter().flat_map(|block: &Vec<Vec<usize>>| {
            axes.iter().map(|axis| [&block[..], std::slice::from_ref(axis)].concat())
        });
        extended.take(MOST_RIVALS).collect()
    });
    blocks.into_iter().map(|axes| Block { axes, ..*block }).filter(|other| other != block).collect()
}
