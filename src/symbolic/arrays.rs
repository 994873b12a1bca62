//! Constructors for vectors and matrices. Each gives the simplest form, with scalar factors outside.

use super::term::{Head, Term};
use crate::functions::{Definition, FunctionId};
use crate::model::resolve::shapes::{self, Length};
use crate::syntax::Operator;

fn one() -> Term {
    Term::number(1.0)
}

impl Length for Term {
    fn sum_of(parts: impl Iterator<Item = Self>) -> Self {
        Term::sum(parts)
    }

    fn product_of(parts: impl Iterator<Item = Self>) -> Self {
        Term::product(parts)
    }

    fn less_one(self) -> Self {
        self - one()
    }

    fn known(&self) -> Option<f64> {
        self.known
    }
}

impl Term {
    /// Any operation, in normal form.
    pub fn build(head: Head, parts: Vec<Term>) -> Term {
        let part = |place: usize| parts[place].clone();
        match head {
            Head::Add => Term::sum(parts),
            Head::Multiply => Term::product(parts),
            Head::Power => part(0).power(part(1)),
            Head::Operator(Operator::MatrixProduct) => part(0).times_matrix(part(1)),
            Head::Operator(operator) => Term::binary(operator, part(0), part(1)),
            Head::Not => part(0).negation(),
            Head::Range => Term::range(part(0), part(1)),
            Head::Index => part(0).indexed(&parts[1..]),
            Head::List => Term::list(parts),
            Head::Generator => Term::generator(part(0), part(1), part(2)),
            Head::Fill => part(0).stretched(&parts[1..]),
            Head::Delta => Term::delta(part(0), part(1), part(2)),
            Head::Call(function) => Term::call(function, parts),
            Head::Number(_) | Head::Symbol(_) | Head::Extent(..) | Head::All => Term::raw(head, parts, Vec::new()),
        }
    }

    pub fn all() -> Term {
        Term::build(Head::All, Vec::new())
    }

    /// Whether each element of the result comes from the same element of the parts.
    pub fn is_elementwise(&self) -> bool {
        match self.head {
            Head::Add | Head::Multiply | Head::Power | Head::Not | Head::Delta => true,
            Head::Operator(operator) => operator != Operator::MatrixProduct,
            Head::Call(function) => works_by_element(function),
            _ => false,
        }
    }

    /// The number of elements.
    pub fn count(&self) -> Term {
        shapes::count(&self.shape)
    }

    pub fn call(function: &'static str, arguments: Vec<Term>) -> Term {
        let first = arguments[0].clone();
        if let Some(extent) = shapes::extent(function, &first.shape) {
            return extent;
        }
        let shape = match (function, first.shape.as_slice()) {
            _ if works_by_element(function) => return Term::apply(function, arguments),
            ("sum", _) => return first.total(),
            ("dot", _) => return Term::product(arguments).total(),
            ("t", _) => return first.transposed(),
            ("c", _) if arguments.iter().all(Term::is_scalar) => return Term::list(arguments),
            ("c", [_]) if arguments.len() == 1 => return first,
            ("rep", []) => return first.stretched(&arguments[1..]),
            ("mean" | "prod" | "min" | "max" | "logsumexp" | "cumsum" | "det" | "trace", []) => return first,
            ("diag", []) => return Term::call("diag", vec![one().stretched(&[first])]),
            // These two are not in the language.
            ("which", _) => vec![first.total()],
            ("indicators", _) => vec![first.count(), arguments[1].clone()],
            _ => shapes::of_call(function, &shapes_of(&arguments), || arguments[arguments.len() - 1].clone()),
        };
        Term::raw(Head::Call(function), arguments, shape)
    }

    pub fn range(from: Term, to: Term) -> Term {
        let steps = to.clone() - from.clone() + one();
        let length = match steps.known {
            Some(known) if known < 0.0 || known.fract() != 0.0 => Term::number(known.floor().max(0.0)),
            Some(_) => steps,
            None if from.is(1.0) && to.is_variable() && to.is_whole => steps,
            None => Term::apply("pmax", vec![Term::apply("floor", vec![steps]), Term::number(0.0)]),
        };
        Term::raw(Head::Range, vec![from, to], vec![length])
    }

    /// Whether this is the range from 1 to `length`.
    pub fn runs_over(&self, length: &Term) -> bool {
        matches!(self.head, Head::Range) && self.parts[0].is(1.0) && self.parts[1].is_same_number(length)
    }

    pub fn list(elements: Vec<Term>) -> Term {
        if shapes::list_joins(elements.iter().map(Term::is_scalar)) {
            return Term::call("c", elements);
        }
        let inner = elements.first().map(|first| first.shape.clone()).unwrap_or_default();
        let shape = [vec![Term::number(elements.len() as f64)], inner].concat();
        if !elements.is_empty() && elements.iter().all(Term::is_zero) {
            return Term::number(0.0).stretched(&shape);
        }
        Term::raw(Head::List, elements, shape)
    }

    pub fn generator(body: Term, variable: Term, over: Term) -> Term {
        let shape = [vec![over.count()], body.shape.clone()].concat();
        if body.unfilled().is_scalar() && !body.mentions(&variable) {
            return body.unfilled().clone().stretched(&shape);
        }
        Term::raw(Head::Generator, vec![body, variable, over], shape)
    }

    /// The sum of all elements.
    pub fn total(self) -> Term {
        if self.unfilled().is_scalar() {
            return self.unfilled().clone() * self.count();
        }
        let (outside, inside) = match (&self.head, self.parts.as_slice()) {
            (Head::Generator, [body, variable, over]) if body.is_scalar() => {
                if let Some(term) = picked_by_delta(body, variable, over) {
                    return term;
                }
                let (inside, outside) = body.split_factors(|factor| factor.mentions(variable));
                (outside, Term::generator(inside, variable.clone(), over.clone()))
            }
            (Head::List, [only]) => return only.clone().total(),
            _ => {
                if let Some((delta, rest)) = without_delta(&self, |delta| delta[0].runs_over(&delta[2])) {
                    return rest.indexed(&delta.parts[1..2]);
                }
                self.split_factors(Term::is_scalar)
            }
        };
        if outside.is(1.0) { Term::raw(Head::Call("sum"), vec![inside], Vec::new()) } else { outside * inside.total() }
    }

    pub fn indexed(self, indices: &[Term]) -> Term {
        let is_all = |index: &Term| matches!(index.head, Head::All);
        let axes = || indices.iter().zip(&self.shape);
        let indices: Vec<Term> =
            axes().map(|(index, length)| if index.runs_over(length) { Term::all() } else { index.clone() }).collect();
        if indices.iter().all(is_all) {
            return self;
        }
        let lengths = indices.iter().zip(&self.shape).flat_map(|(index, length)| match is_all(index) {
            true => vec![length.clone()],
            false => index.shape.clone(),
        });
        let shape: Vec<Term> = lengths.chain(self.shape[indices.len()..].iter().cloned()).collect();
        self.picked(&indices)
            .map(|picked| picked.stretched(&shape))
            .unwrap_or_else(|| Term::raw(Head::Index, [vec![self], indices].concat(), shape))
    }

    /// The indexed elements without the indexing, where the array shows them.
    fn picked(&self, indices: &[Term]) -> Option<Term> {
        let (index, others) = indices.split_first()?;
        let is_one = index.is_scalar() && !matches!(index.head, Head::All);
        Some(match (&self.head, self.parts.as_slice()) {
            (Head::Fill, [value, ..]) => value.clone(),
            (Head::Range, [from, _]) => index.clone() + from.clone() - one(),
            (Head::List, elements) => {
                elements.get((index.as_number()? as usize).checked_sub(1)?)?.clone().indexed(others)
            }
            (Head::Generator, [body, variable, over]) if is_one => {
                body.replaced(variable, &over.clone().indexed(&indices[..1])).indexed(others)
            }
            (Head::Index, [array, inner]) if inner.shape.len() == 1 && array.shape.len() == 1 => {
                array.clone().indexed(&[inner.clone().indexed(indices)])
            }
            (_, parts) if self.is_elementwise() => {
                self.with_parts(parts.iter().map(|part| part.clone().indexed(indices)).collect())
            }
            _ => return None,
        })
    }

    pub fn transposed(self) -> Term {
        let [rows, columns] = self.shape.as_slice() else { return self };
        let shape = vec![columns.clone(), rows.clone()];
        match self.head {
            Head::Fill => self.unfilled().clone().stretched(&shape),
            Head::Call("t") => self.parts[0].clone(),
            Head::Call("diag") => self,
            Head::Call("rbind") if self.parts.len() == 1 && self.parts[0].shape.len() == 1 => {
                Term::call("cbind", self.parts.clone())
            }
            _ => Term::raw(Head::Call("t"), vec![self], shape),
        }
    }

    /// `self @ right`. A vector on the left is moved to the right, so that rules need to know only that form.
    pub fn times_matrix(self, right: Term) -> Term {
        let is_row = |term: &Term| matches!(term.as_call("rbind"), Some([row]) if row.shape.len() == 1);
        let (scale, bare) = self.split_factors(Term::is_scalar);
        if is_row(&bare) && !is_row(&self) {
            return scale * bare.times_matrix(right);
        }
        let is_row = is_row(&self);
        let shape = match (self.shape.as_slice(), right.shape.as_slice()) {
            ([], _) | (_, []) => return self * right,
            ([_], [_]) => return (self * right).total(),
            (_, [_]) if is_row => {
                return Term::list(vec![self.parts[0].clone().times_matrix(right)]);
            }
            _ if is_row => {
                return Term::call("rbind", vec![self.parts[0].clone().times_matrix(right)]);
            }
            ([_], _) => return right.transposed().times_matrix(self),
            ([rows, ..], [_, columns @ ..]) => [std::slice::from_ref(rows), columns].concat(),
        };
        if self.is_zero() || right.is_zero() {
            return Term::number(0.0).stretched(&shape);
        }
        let ((left_scale, left), (right_scale, right)) =
            (self.split_factors(Term::is_scalar), right.split_factors(Term::is_scalar));
        let product = match (&right.head, right.parts.as_slice()) {
            (Head::Delta, [index, element, length]) if index.runs_over(length) => {
                left.indexed(&[Term::all(), element.clone()])
            }
            _ if right.is_identity() => left,
            _ if left.is_identity() => right,
            // Grouping from the left needs no brackets, and for matrices costs about the same.
            (Head::Operator(Operator::MatrixProduct), [first, second]) if shape.len() == 2 => {
                left.times_matrix(first.clone()).times_matrix(second.clone())
            }
            _ => Term::raw(Head::Operator(Operator::MatrixProduct), vec![left, right], shape),
        };
        left_scale * right_scale * product
    }

    fn is_identity(&self) -> bool {
        self.as_call("diag").is_some_and(|arguments| arguments[0].shape.len() == 1 && arguments[0].unfilled().is(1.0))
    }
}

fn works_by_element(function: &str) -> bool {
    let is_structural =
        FunctionId::lookup(function).is_none_or(|id| matches!(id.entry().definition, Definition::Structural));
    !is_structural || matches!(function, "ifelse" | "xlogy")
}

/// A factor of `product` that is a δ whose parts pass `test`, and the other factors.
fn without_delta(product: &Term, test: impl Fn(&[Term]) -> bool) -> Option<(&Term, Term)> {
    let delta = product.factors().iter().find(|factor| matches!(factor.head, Head::Delta) && test(&factor.parts))?;
    Some((delta, product.split_factors(|factor| factor == delta).1))
}

/// The sum of f(i)·δ(i + c, j) over a range is f(j − c) where that is in the range, and 0 elsewhere.
fn picked_by_delta(body: &Term, variable: &Term, over: &Term) -> Option<Term> {
    let (Head::Range, [from, to], true) = (&over.head, over.parts.as_slice(), over.is_whole) else { return None };
    let shift = |delta: &[Term]| Some(delta[0].clone() - variable.clone()).filter(|shift| shift.known.is_some());
    let (delta, rest) = without_delta(body, |delta| shift(delta).is_some())?;
    let (shift, element, length) = (shift(&delta.parts)?, &delta.parts[1], &delta.parts[2]);
    let (first, last) = (from.clone() + shift.clone(), to.clone() + shift.clone());
    let (least, most) = (element.known.unwrap_or(1.0), element.known.or(length.known)?);
    if first.known.is_some_and(|first| most < first) || last.known.is_some_and(|last| least > last) {
        return Some(Term::number(0.0));
    }
    let above = first
        .known
        .is_none_or(|first| least < first)
        .then(|| Term::binary(Operator::GreaterEqual, element.clone(), first));
    let below =
        last.known.is_none_or(|last| most > last).then(|| Term::binary(Operator::LessEqual, element.clone(), last));
    let test = above.into_iter().chain(below).reduce(|above, below| Term::binary(Operator::And, above, below));
    let term = rest.replaced(variable, &(element.clone() - shift));
    Some(test.map_or(term.clone(), |test| Term::apply("ifelse", vec![test, term, Term::number(0.0)])))
}

pub(super) fn shapes_of(terms: &[Term]) -> Vec<&[Term]> {
    terms.iter().map(|term| &term.shape[..]).collect()
}
