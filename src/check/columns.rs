//! What the columns of a table of derivatives hold, by their names.

use super::subject::has_only_jacobian;
use crate::data::Source;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::syntax::Derivative;

/// The names of a column that says which row of the Jacobian each line has.
const COUNTERS: [&str; 2] = ["equation", "observation"];

/// A column of derivatives, and its entry. A Jacobian's entry has no row if a counter gives it.
pub(super) type DerivativeColumn = (usize, Vec<usize>);

pub(super) struct Layout {
    /// The column of each parameter.
    pub coordinates: Vec<usize>,
    pub counter: Option<usize>,
    /// The derivative that holds all the entries.
    pub derivative: Derivative,
    pub entries: Vec<DerivativeColumn>,
}

impl Layout {
    pub fn of(model: &Model, source: &Source) -> Result<Self> {
        let (names, headers, is_system) = (model.parameters().names(), source.headers(), has_only_jacobian(model));
        let first = names.first().map_or("x", String::as_str);
        let advice = match is_system {
            true => format!("`d_2_{first}` for equation 2, or like `d_{first}` beside a column `equation`"),
            false => format!("`d_{first}` and `d_{first}_{first}`"),
        };
        let refuse = |fault: String| {
            Error::new(format!("{} has {fault}", source.name()))
                .help(format!("give a column for each parameter, then derivatives named like {advice}"))
        };
        let column = |name: &String| place(headers, name).ok_or_else(|| refuse(format!("no column `{name}`")));
        let coordinates: Vec<usize> = names.iter().map(column).collect::<Result<_>>()?;
        let others = || headers.iter().enumerate().filter(|(column, _)| !coordinates.contains(column));
        let counter = others().find(|(_, header)| COUNTERS.contains(&header.as_str())).map(|(column, _)| column);
        let (mut entries, mut derivatives) = (Vec::new(), Vec::new());
        for (column, header) in others() {
            let Some(rest) = header.strip_prefix("d_") else { continue };
            let unknown = || refuse(format!("a column `{header}` that names no parameter"));
            let (derivative, entry) = entry(&names, rest).ok_or_else(unknown)?;
            derivatives.push(if counter.is_some() && entry.len() == 1 { Derivative::Jacobian } else { derivative });
            entries.push((column, entry));
        }
        let has = |derivative| derivatives.contains(&derivative);
        let derivative = match (has(Derivative::Jacobian), has(Derivative::Gradient) || has(Derivative::Hessian)) {
            (false, false) => return Err(refuse("no column of derivatives".to_owned())),
            (_, true) if is_system => return Err(refuse("a derivative that names no equation".to_owned())),
            (true, true) => {
                return Err(Error::new(format!(
                    "{} has derivatives of both the objective and its rows",
                    source.name()
                ))
                .help("check the Jacobian in a table of its own"));
            }
            (true, false) => Derivative::Jacobian,
            _ if has(Derivative::Hessian) => Derivative::Hessian,
            _ => Derivative::Gradient,
        };
        let counter = counter.filter(|_| derivative == Derivative::Jacobian);
        Ok(Self { coordinates, counter, derivative, entries })
    }
}

/// R writes `b[1]` as `b.1.`, and people write `b1` or `b_1`.
fn place(list: &[String], name: &str) -> Option<usize> {
    let bare = |name: &str| name.chars().filter(|letter| letter.is_alphanumeric()).collect::<String>();
    list.iter().position(|other| other == name).or_else(|| list.iter().position(|other| bare(other) == bare(name)))
}

/// The entry that a header stands for, after its `d_`.
fn entry(names: &[String], rest: &str) -> Option<(Derivative, Vec<usize>)> {
    let halves = || rest.match_indices('_').map(|(at, _)| (&rest[..at], &rest[at + 1..]));
    let pair = |(first, second)| Some((Derivative::Hessian, vec![place(names, first)?, place(names, second)?]));
    let in_row = |(row, name): (&str, &str)| {
        Some((Derivative::Jacobian, vec![row.parse::<usize>().ok()?.checked_sub(1)?, place(names, name)?]))
    };
    let single = |index: Option<usize>| Some((Derivative::Gradient, vec![index?]));
    single(names.iter().position(|name| name == rest))
        .or_else(|| halves().find_map(pair))
        .or_else(|| single(place(names, rest)))
        .or_else(|| halves().find_map(in_row))
}
