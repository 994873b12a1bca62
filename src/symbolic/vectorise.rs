//! Turns a formula for element j into one for all j at once: `[sum(r*X[:, j]) for j in 1:p]` into `t(X) @ r`.

use super::scope::Reader;
use super::term::{Head, Term, grouped};
use crate::syntax::{Operator, with_stack};

/// The model language stores `diag(w)` in full, so longer weights stay inside a generator.
const LONGEST_DIAGONAL: f64 = 300.0;

/// A variable and the values that it takes.
pub(super) struct Across {
    pub variable: Term,
    pub over: Term,
    pub reader: Reader,
}

impl Across {
    /// `[term for variable in over]`, without the generator if that can be done.
    pub fn rows(&self, term: &Term) -> Term {
        let whole = if term.is_scalar() { self.vector(term) } else { None };
        whole.unwrap_or_else(|| Term::generator(term.clone(), self.variable.clone(), self.over.clone()))
    }

    /// The matrix with the vector `term` as its column for each value.
    pub fn matrix(&self, term: &Term) -> Option<Term> {
        let shape = [term.count(), self.over.count()];
        let addends = by_dependence(term, &self.variable).into_iter().map(|(leaf, weight)| {
            if leaf.is_scalar() {
                let column = Term::call("cbind", vec![weight.stretched(&term.shape)]);
                let row = Term::call("rbind", vec![self.vector(&leaf)?]);
                return Some(if term.is_zero() { Term::number(0.0) } else { outer(column, row) });
            }
            let (scale, weight) = weight.split_factors(Term::is_scalar);
            let is_long = weight.count().known.is_none_or(|length| length > LONGEST_DIAGONAL);
            let columns = with_stack(|| self.columns(&leaf))?;
            match weight.is(1.0) {
                true => Some(scale * columns),
                false if is_long && self.reader != Reader::Interpreter => None,
                false => Some(scale * Term::call("diag", vec![weight]).times_matrix(columns)),
            }
        });
        Some(Term::sum(addends.collect::<Option<Vec<Term>>>()?).stretched(&shape))
    }

    /// The vector of the scalar `term`'s values.
    fn vector(&self, term: &Term) -> Option<Term> {
        let varies = |part: &Term| part.mentions(&self.variable);
        let each = |parts: &[Term]| {
            let vector = |part: &Term| if varies(part) { with_stack(|| self.vector(part)) } else { Some(part.clone()) };
            parts.iter().map(vector).collect::<Option<Vec<Term>>>()
        };
        match (&term.head, term.parts.as_slice()) {
            _ if !varies(term) => Some(term.clone().stretched(&self.over.shape)),
            (Head::Symbol(_), _) => Some(self.over.clone()),
            (Head::Index, parts @ [array, indices @ ..]) if !varies(array) => {
                (indices.iter().filter(|index| varies(index)).count() == 1)
                    .then(|| Some(term.with_parts(each(parts)?)))?
            }
            (Head::Call("sum"), [inside]) => self.inner_products(&Term::number(1.0), inside),
            // The test may be what keeps an index inside its array.
            (Head::Call("ifelse"), [test, ..])
                if self.is_on_position(test) && term.any(&|part| self.is_indexed(part)) =>
            {
                None
            }
            (Head::Delta, [_, element, _]) if varies(element) => None,
            (_, parts) if term.is_elementwise() => Some(term.with_parts(each(parts)?)),
            _ => None,
        }
    }

    fn is_indexed(&self, term: &Term) -> bool {
        matches!(term.head, Head::Index) && term.mentions(&self.variable)
    }

    /// Whether `term` uses the variable itself, other than to pick an element.
    fn is_on_position(&self, term: &Term) -> bool {
        *term == self.variable
            || !self.is_indexed(term) && with_stack(|| term.parts.iter().any(|part| self.is_on_position(part)))
    }

    /// The vector of `sum(weights*term)`. This is the chain rule in reverse, so no matrix is formed.
    fn inner_products(&self, weights: &Term, term: &Term) -> Option<Term> {
        if term.shape.len() != 1 || term.count().mentions(&self.variable) {
            return None;
        }
        let addends = by_dependence(term, &self.variable).into_iter().map(|(leaf, weight)| {
            let weights = (weights.clone() * weight).stretched(&term.shape);
            match (&leaf.head, leaf.parts.as_slice()) {
                _ if leaf.is_scalar() => Some(weights.total() * self.vector(&leaf)?),
                (Head::Operator(Operator::MatrixProduct), [matrix, inner]) if !matrix.mentions(&self.variable) => {
                    with_stack(|| self.inner_products(&matrix.clone().transposed().times_matrix(weights), inner))
                }
                _ => Some(self.columns(&leaf)?.transposed().times_matrix(weights)),
            }
        });
        Some(Term::sum(addends.collect::<Option<Vec<Term>>>()?))
    }

    /// The matrix of a vector that is neither a sum nor a multiple.
    fn columns(&self, leaf: &Term) -> Option<Term> {
        let varies = |part: &Term| part.mentions(&self.variable);
        let is_all = |index: &Term| matches!(index.head, Head::All);
        match (&leaf.head, leaf.parts.as_slice()) {
            (Head::Index, [matrix, rows, column])
                if !varies(matrix) && !varies(rows) && column.is_scalar() && !is_all(column) =>
            {
                Some(matrix.clone().indexed(&[rows.clone(), self.vector(column)?]))
            }
            (Head::Index, [matrix, row, columns])
                if !varies(matrix) && !varies(columns) && row.is_scalar() && !is_all(row) =>
            {
                Some(matrix.clone().indexed(&[self.vector(row)?, columns.clone()]).transposed())
            }
            (Head::Operator(Operator::MatrixProduct), [matrix, inner]) if !varies(matrix) => {
                Some(matrix.clone().times_matrix(self.matrix(inner)?))
            }
            (Head::Delta, [index, element, length]) if *element == self.variable && !varies(index) => {
                match (index.runs_over(length), self.reader) {
                    (true, _) => Some(Term::call("diag", vec![Term::number(1.0).stretched(&index.shape)])),
                    (false, Reader::Interpreter) => Some(Term::call("indicators", vec![index.clone(), length.clone()])),
                    (false, _) => None,
                }
            }
            _ => None,
        }
    }
}

/// `cbind(u) @ rbind(v)`, with scalar factors in front.
fn outer(column: Term, row: Term) -> Term {
    let [(left_scale, column), (right_scale, row)] = [column, row].map(|side| match side.parts[0].head {
        Head::Multiply => {
            let (scale, rest) = side.parts[0].split_factors(Term::is_scalar);
            (scale, side.with_parts(vec![rest]))
        }
        _ => (Term::number(1.0), side),
    });
    left_scale * right_scale * column.times_matrix(row)
}

/// `term` as a sum of leaf × weight, where the weights are free of `element` and the leaves differ.
pub(super) fn by_dependence(term: &Term, element: &Term) -> Vec<(Term, Term)> {
    let marks = |part: &Term| match part.head {
        Head::Delta => part.parts[1] == *element,
        _ => part.is_variable() && part == element,
    };
    let pairs = term.unfilled().addends().iter().flat_map(|addend| {
        let (leaf, weight) = addend.split_factors(|factor| factor.any(&marks));
        if !matches!(leaf.head, Head::Add) {
            return vec![(leaf, weight)];
        }
        let inner = with_stack(|| by_dependence(&leaf, element));
        inner.into_iter().map(|(leaf, inner_weight)| (leaf, weight.clone() * inner_weight)).collect()
    });
    grouped(pairs).into_iter().map(|(leaf, weights)| (leaf, Term::sum(weights))).collect()
}
