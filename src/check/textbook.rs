//! Reads `sum(r[i]*X[i, :] for i in 1:n)` as textbooks mean it: a sum of vectors or matrices, entry by entry.

use super::definitions::Definitions;
use super::formula::{Loop, call, in_first_pass, index, node, number, parts, size};
use crate::model::{Model, Shape};
use crate::syntax::{Expr, ExprKind, with_stack};

/// Each entry repeats the term, so this bounds the entries times the term's size.
const LARGEST: usize = 200_000;

/// `formula` with each such sum or mean written out by entries, if it has one.
///
/// Only the definitions that are `own` to the claim are read in this way. The objective's keep their meaning.
pub(super) fn by_entries(model: &Model, definitions: &Definitions<'_>, own: &[usize], formula: &Expr) -> Option<Expr> {
    let has_loop = |expr: &Expr| parts(expr).any(|part| matches!(part.kind, ExprKind::Generator { .. }));
    if !has_loop(formula) && !own.iter().any(|&place| has_loop(definitions.all[place].body)) {
        return None;
    }
    let (mut formula, mut reader) = (formula.clone(), Reader { model, definitions, own, loops: Vec::new(), nodes: 0 });
    reader.read(&mut formula).then_some(formula)
}

struct Reader<'r, 'm> {
    model: &'r Model,
    definitions: &'r Definitions<'m>,
    own: &'r [usize],
    loops: Vec<Loop>,
    nodes: usize,
}

impl Reader<'_, '_> {
    /// Whether `expr` was changed.
    fn read(&mut self, expr: &mut Expr) -> bool {
        self.nodes += 1;
        if self.nodes > LARGEST {
            return false;
        }
        if let Some(place) = self.definitions.place(expr).filter(|place| self.own.contains(place)) {
            let definition = self.definitions.all[place];
            let mut body = definition.applied(definition.body, expr);
            return with_stack(|| self.read(&mut body)).then(|| *expr = body).is_some();
        }
        let depth = self.loops.len();
        if let ExprKind::Generator { variable, over, .. } = &expr.kind {
            self.loops.push(Loop { variable: variable.clone(), over: (**over).clone() });
        }
        let changes = with_stack(|| expr.children_mut().into_iter().map(|part| self.read(part)).filter(|&c| c).count());
        self.loops.truncate(depth);
        self.entries(expr).map(|entries| *expr = entries).is_some() || changes > 0
    }

    fn entries(&mut self, expr: &Expr) -> Option<Expr> {
        let ExprKind::Call { function, arguments } = &expr.kind else { return None };
        let ("sum" | "mean", [only]) = (function.text.as_str(), arguments.as_slice()) else { return None };
        let ExprKind::Generator { body, variable, over } = &only.value.kind else { return None };
        let around = Loop { variable: variable.clone(), over: (**over).clone() };
        let loops = [&self.loops[..], std::slice::from_ref(&around)].concat();
        let (rows, columns) = match self.model.shape(&in_first_pass(body, &loops)).ok()? {
            Shape::Scalar => return None,
            Shape::Vector(length) => (length, None),
            Shape::Matrix(rows, columns) => (rows, Some(columns)),
        };
        self.nodes += rows * columns.unwrap_or(1) * size(body);
        let entry = |places: &[usize]| {
            let places = places.iter().map(|&place| Some(number(place as f64)));
            call(&function.text, [around.around(index((**body).clone(), places))])
        };
        let list = |count: usize, each: &dyn Fn(usize) -> Expr| node(ExprKind::List((1..=count).map(each).collect()));
        (self.nodes <= LARGEST).then(|| {
            list(rows, &|row| columns.map_or_else(|| entry(&[row]), |count| list(count, &|at| entry(&[row, at]))))
        })
    }
}
