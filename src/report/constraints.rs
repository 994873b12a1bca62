//! The constraints at a point, as a table and as JSON.

use serde_json::{Value, json};

use super::number::{self, short};
use super::parameters::ends;
use super::{Align, Style, Table, Tone, counted, json, plain};
use crate::error::shortened;
use crate::limits::with_commas;
use crate::problem::{ConstraintElement, ConstraintState, element_label, violation};

/// A table of no more rows than this is shown whole, and so is a vector of no more than the second.
const MOST_ROWS: usize = 40;
const MOST_ELEMENTS: usize = 12;

const LONGEST_NAME: usize = 36;

pub(super) fn text(states: &[ConstraintState], style: Style) -> String {
    let is_whole = states.iter().map(|state| state.elements.len()).sum::<usize>() <= MOST_ROWS;
    let columns =
        [("constraint", Align::Left), ("value", Align::Point), ("limit", Align::Left), ("shadow price", Align::Point)];
    let mut table = Table::new(columns.into_iter().chain([("", Align::Left)]));
    let (shown, mut next) = (ends(states.iter().enumerate().collect(), MOST_ROWS), 0);
    for &(place, state) in &shown {
        if std::mem::replace(&mut next, place + 1) < place {
            table.row(["…".to_owned()]);
        }
        let name = shortened(&plain(&state.name), LONGEST_NAME);
        if !is_whole && state.elements.len() > MOST_ELEMENTS {
            table.row([name, String::new(), String::new(), String::new(), tally(&state.elements, style)]);
            continue;
        }
        for (index, element) in state.elements.iter().enumerate() {
            let price = element.multiplier.map(|price| if price.is_nan() { "unknown".into() } else { short(price) });
            let label = element_label(&name, state.is_vector.then_some(index));
            table.row([label, value(element), limit(element), price.unwrap_or_default(), remark(element, style)]);
        }
    }
    let is_cut =
        shown.len() < states.len() || (!is_whole && states.iter().any(|state| state.elements.len() > MOST_ELEMENTS));
    table.render(style)
        + &if is_cut { format!("\n{}", style.aside("--json gives every constraint.")) } else { String::new() }
}

/// An active constraint is at its limit, whatever rounding has made of it.
fn value(element: &ConstraintElement) -> String {
    let ConstraintElement { value, low, high, .. } = *element;
    short(if !element.is_active {
        value
    } else if value - low < high - value {
        low
    } else {
        high
    })
}

fn limit(&ConstraintElement { low, high, .. }: &ConstraintElement) -> String {
    match (low.is_finite(), high.is_finite()) {
        _ if low == high => format!("= {}", short(low)),
        (true, true) => format!("{} to {}", short(low), short(high)),
        (true, false) => format!(">= {}", short(low)),
        _ => format!("<= {}", short(high)),
    }
}

fn remark(element: &ConstraintElement, style: Style) -> String {
    match () {
        _ if !element.holds => {
            style.paint(Tone::Bad, &format!("fails by {}", number::significant(element.excess(), 4)))
        }
        _ if element.is_active => "active".to_owned(),
        _ => style.paint(Tone::Faint, "has room"),
    }
}

/// `980 of 1,000 elements active`.
fn tally(elements: &[ConstraintElement], style: Style) -> String {
    let count = |is: fn(&&ConstraintElement) -> bool| with_commas(elements.iter().filter(is).count() as u64);
    let (all, worst) =
        (counted(elements.len(), "element"), elements.iter().map(ConstraintElement::excess).fold(0.0, f64::max));
    if elements.iter().all(|element| element.holds) {
        return format!("{} of {all} active", count(|element| element.is_active));
    }
    style.paint(
        Tone::Bad,
        &format!("{} of {all} fail, by up to {}", count(|element| !element.holds), number::significant(worst, 4)),
    )
}

/// Adds `constraints` and `violation`, if there is a constraint.
pub(super) fn add_json(states: &[ConstraintState], object: &mut Value) {
    let entry = |state: &ConstraintState| {
        let each = |pick: fn(&ConstraintElement) -> Value| match state.is_vector {
            true => state.elements.iter().map(pick).collect(),
            false => pick(&state.elements[0]),
        };
        let mut entry = json!({ "name": state.name });
        entry["value"] = each(|element| json::number(element.value));
        entry["holds"] = each(|element| element.holds.into());
        entry["active"] = each(|element| element.is_active.into());
        entry["multiplier"] =
            each(|element| element.multiplier.filter(|price| !price.is_nan()).map(json::number).into());
        entry
    };
    if !states.is_empty() {
        object["violation"] = json::number(violation(states));
        object["constraints"] = states.iter().map(entry).collect();
    }
}

/// What `eval` adds.
pub(super) fn at_point(states: &[ConstraintState], style: Style) -> String {
    let sentence = match states.iter().flat_map(|state| &state.elements).all(|element| element.holds) {
        _ if states.is_empty() => return String::new(),
        true => "Every constraint holds here.",
        false => "Not every constraint holds here.",
    };
    format!("{sentence}\n\n{}", text(states, style))
}
