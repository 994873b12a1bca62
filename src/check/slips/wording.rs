//! Puts an edit that mends the formula into words.

use super::derived::Derived;
use super::draft::{Draft, Role, Site};
use super::edits::Edit;
use super::insertions::LACKS_FACTOR;
use super::reasons::{applied_twice, link_of_chain, quoted};
use super::screen::Screen;
use crate::check::finding::{Diagnosis, Kind};
use crate::check::formula::{Addend, rewritten, size};
use crate::error::Span;
use crate::syntax::{Expr, ExprKind};

pub(super) fn diagnosis(screen: &Screen<'_, '_>, draft: &Draft<'_, '_>, site: &Site, mut edit: Edit) -> Diagnosis {
    let truth = &screen.trial.truth;
    let is_put_in = edit.piece.is_some() && size(&edit.new) > size(&site.expr) && edit.kind != Kind::MissingTerm;
    let short = is_put_in.then(|| Derived::new(truth).shortened(&edit.new)).flatten();
    if let Some(short) =
        short.filter(|short| size(short) < size(&site.expr) + 2 && screen.passes(&draft.edited(site, short)))
    {
        edit.new = short;
    }
    let (mut old, mut new) = differing(&site.expr, &edit.new, edit.words.contains("{term}"));
    if let Some(parent) = site.parent().filter(|_| site.role == Role::Count) {
        // An index means little without its array.
        new = rewritten(parent, &mut |part| (part.span == site.expr.span).then(|| edit.new.clone()));
        old = parent.clone();
    }
    let link =
        edit.piece.as_ref().filter(|_| edit.words == LACKS_FACTOR).and_then(|piece| link_of_chain(screen, piece));
    let is_unwrapped = site.expr.children().first().is_some_and(|inner| inner.to_string() == edit.new.to_string());
    let twice = is_unwrapped.then(|| applied_twice(&truth.definitions, &site.expr, &edit.new)).flatten();
    let is_all = site.role == Role::Whole && site.owner.is_none() && !matches!(site.expr.kind, ExprKind::Number(_));
    let noun = if matches!(site.role, Role::Term) { "the term " } else { "" };
    let mut message = link.map(|link| format!("you seem to have left out {link}")).or(twice).unwrap_or_else(|| {
        (edit.words.replace("{term}", &if is_all { "the whole".to_owned() } else { format!("{noun}{{old}}") }))
            .replace("{piece}", &edit.piece.as_ref().map(quoted).unwrap_or_default())
            .replace("{old}", &quoted(&old))
            .replace("{new}", &quoted(&new))
    });
    if site.is_repeated() {
        message += ", each time";
    }
    if let Some(owner) = site.owner.map(|owner| truth.definitions.all[owner]) {
        let arguments = owner.arguments.map(|names| names.iter().map(ToString::to_string).collect::<Vec<_>>());
        let head = arguments.map_or(owner.name.to_string(), |names| format!("{}({})", owner.name, names.join(", ")));
        message = format!("in `{head}`, {message}; write `{head} = {}`", site.edited(&edit.new));
    }
    let is_own = |piece: &&Expr| edit.kind == Kind::Other && within(piece.span, site.expr.span) && !is_put_in;
    let blamed = edit.piece.as_ref().filter(is_own).unwrap_or(&old);
    let term = edit.piece.as_ref().filter(|_| edit.kind == Kind::MissingTerm).unwrap_or(&old);
    Diagnosis {
        span: Some(blamed.span).filter(|span| *span != Span::default()),
        fix: Some(draft.edited(site, &edit.new).to_string()),
        term: Some(term.to_string()),
        ..Diagnosis::new(edit.kind, message)
    }
}

fn within(inner: Span, outer: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// The smallest parts that hold all the difference between two trees. A `term` is taken whole, but without its sign.
fn differing(old: &Expr, new: &Expr, is_term: bool) -> (Expr, Expr) {
    if is_term {
        let (old, new) = (Addend::new(old), Addend::new(new));
        return (old.magnitude, Addend { is_negative: old.is_negative != new.is_negative, ..new }.expr());
    }
    let mut pairs = old.children().into_iter().zip(new.children()).enumerate();
    let inner = pairs.find(|(_, (old, new))| old.to_string() != new.to_string()).filter(|&(place, (_, part))| {
        let mut mended = old.clone();
        *mended.children_mut().swap_remove(place) = part.clone();
        mended.to_string() == new.to_string()
    });
    inner.map_or((old.clone(), new.clone()), |(_, (old, new))| differing(old, new, false))
}
