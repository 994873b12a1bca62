//! Parameters with one element for each level. Their lengths are needed before any line is lowered, so the indices and
//! the conditions that decide them are lowered first, on their own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::rows::{LineColumns, Selection, columns_of};
use crate::error::{Error, Result};
use crate::model::lower::Lowerer;
use crate::model::resolve::{FitLine, Form, Line, LineKind, Reach, Scope, Typed};
use crate::model::tables::ColumnId;
use crate::model::value::Value;

/// Notes in `scope` which column gives each parameter its length, and which of its levels occur in rows that are fitted.
pub(in crate::model) fn plan_levels(scope: Scope, lines: &[Line]) -> Result<Scope> {
    let names = scope.without_tables();
    let reach = Reach::new(lines, &names);
    let fits: Vec<&FitLine> =
        lines.iter().filter_map(|line| if let LineKind::Fit(fit) = &line.kind { Some(&**fit) } else { None }).collect();
    let indices = indices_by_parameter(lines, &names);
    let responses: Vec<&Typed> = fits.iter().filter(|fit| fit.is_categorical()).map(|fit| &fit.response).collect();
    let may_be_text = |expr: &&Typed| {
        let is_text = |part: &&Typed| match &part.form {
            Form::Column { id, .. } => scope.tables.0[id.table].holds_text(id.column),
            form => matches!(form, Form::Call { function, .. } if function.name == "factor"),
        };
        reach.parts_of(expr).iter().any(is_text)
    };
    let wanted: Vec<&Typed> = indices.values().flatten().chain(&responses).copied().filter(may_be_text).collect();
    if wanted.is_empty() {
        return Ok(scope);
    }
    let mut lowerer = Lowerer::new(scope);
    let conditions = fits.iter().filter_map(|fit| fit.condition.as_ref());
    define(&mut lowerer, lines, wanted.iter().copied().chain(conditions).flat_map(|expr| reach.parts_of(expr)));
    let mut labelled: Vec<(ColumnId, &Typed)> = Vec::new();
    let mut labels = |lowerer: &mut Lowerer, expr| {
        let expr: &Typed = wanted.iter().find(|own| std::ptr::eq(**own, expr))?;
        let Ok(Value::Labels(_, id)) = lowerer.afresh(expr.span, |lowerer| lowerer.lower(expr)) else { return None };
        labelled.push((id, expr));
        Some(id)
    };
    for (&global, indices) in &indices {
        let is_declared =
            |line: &Line| matches!(&line.kind, LineKind::Param(own) if own.global == global && own.length.is_some());
        let ids: Vec<Option<ColumnId>> = indices.iter().map(|&index| labels(&mut lowerer, index)).collect();
        // A length that is a number stays one.
        let first = if lines.iter().any(is_declared) { ids[0] } else { ids.iter().find_map(|&id| id) };
        if let Some(first) = first {
            ids.into_iter().flatten().for_each(|other| lowerer.join(first, other));
            lowerer.scope.tables.1.lengths.insert(global, first);
        }
    }
    responses.into_iter().for_each(|response| _ = labels(&mut lowerer, response));
    let mut taken = BTreeMap::new();
    for &(id, expr) in &labelled {
        let own = levels_in_use(&mut lowerer, id, &columns_of(&reach, [expr]), &fits, &reach)?;
        taken.entry(id).or_insert_with(BTreeSet::new).extend(own);
    }
    lowerer.share_levels()?;
    for &id in taken.keys() {
        let group = lowerer.levels.groups.iter().find(|group| group.contains(&id)).cloned().unwrap_or([id].into());
        let all = lowerer.levels_of(id)?;
        let used: Vec<String> =
            all.iter().filter(|level| group.iter().any(|own| taken[own].contains(*level))).cloned().collect();
        if (1..all.len()).contains(&used.len()) {
            lowerer.scope.tables.1.in_use.insert(id, Arc::new(used));
        }
    }
    Ok(lowerer.scope)
}

/// For each parameter that may have levels: the length in its `param` line, if it has one, and then all that index it.
fn indices_by_parameter<'a>(lines: &'a [Line], scope: &'a Scope) -> BTreeMap<usize, Vec<&'a Typed>> {
    let mut found: BTreeMap<usize, Vec<&Typed>> = BTreeMap::new();
    for line in lines {
        match &line.kind {
            LineKind::Param(own) if own.length.is_some() || scope.is_free(own.global) => {
                found.insert(own.global, own.length.iter().collect());
            }
            _ => {}
        }
    }
    let bodies = scope.functions.iter().map(|function| &function.body);
    let mut pending: Vec<&Typed> = lines.iter().flat_map(|line| line.kind.formulas()).chain(bodies).collect();
    while let Some(part) = pending.pop().filter(|_| !found.is_empty()) {
        pending.extend(part.parts());
        if let Form::Index { array, indices, .. } = &part.form
            && let (Form::Global(global), [Some(index)]) = (&array.form, &indices[..])
            && let Some(own) = found.get_mut(global)
        {
            own.extend(without_locals(index));
        }
    }
    found
}

/// An index that can be lowered on its own: itself, or for `site[i]` the whole column.
fn without_locals(index: &Typed) -> Option<&Typed> {
    let index = if let Form::Index { array, .. } = &index.form { array } else { index };
    let mut pending = vec![index];
    while let Some(part) = pending.pop() {
        if matches!(part.form, Form::Local(_)) {
            return None;
        }
        pending.extend(part.parts());
    }
    Some(index)
}

/// Lowers the definitions among `parts`. Any mistake in them is raised when the model's lines are lowered.
fn define<'a>(lowerer: &mut Lowerer, lines: &[Line], parts: impl Iterator<Item = &'a Typed>) {
    let needed: BTreeSet<usize> =
        parts.filter_map(|part| if let Form::Global(place) = part.form { Some(place) } else { None }).collect();
    lowerer.globals.fill(Some(Err(Error::new("this is not data"))));
    for line in lines {
        if let LineKind::Define { global, value } = &line.kind
            && needed.contains(global)
        {
            lowerer.globals[*global] = Some(lowerer.afresh(line.span, |lowerer| lowerer.lower(value)));
        }
    }
}

/// The levels of `id`, which comes from the columns `sources`, in the rows of the lines that use it.
fn levels_in_use<'a>(
    lowerer: &mut Lowerer,
    id: ColumnId,
    sources: &BTreeSet<ColumnId>,
    fits: &[&'a FitLine],
    reach: &Reach<'a>,
) -> Result<Vec<String>> {
    let (codes, levels) = (lowerer.scope.tables.labels(id)?.values.clone(), lowerer.levels_of(id)?);
    let uses = |fit: &&&'a FitLine| {
        let formulas =
            fit.formulas().into_iter().filter(|own| !fit.condition.as_ref().is_some_and(|it| std::ptr::eq(*own, it)));
        columns_of(reach, formulas).is_superset(sources)
    };
    let mut rows: Vec<usize> = Vec::new();
    for fit in fits.iter().filter(uses) {
        let columns = LineColumns::of(fit, reach);
        match lowerer.afresh(fit.response.span, |lowerer| Selection::of(lowerer, fit, &columns, codes.len())) {
            Ok((selection, _)) => rows.extend(selection.positions()),
            Err(_) => rows.extend(0..codes.len()),
        }
    }
    if rows.is_empty() {
        rows.extend(0..codes.len());
    }
    let mut is_used = vec![false; levels.len()];
    rows.into_iter().filter(|&row| !codes[row].is_nan()).for_each(|row| is_used[codes[row] as usize - 1] = true);
    Ok(levels.iter().zip(is_used).filter(|(_, is_used)| *is_used).map(|(level, _)| level.clone()).collect())
}
