//! The terms that have names: the model's parameters, definitions and data, and the parts that get a name in print.

use nalgebra::DVector;
use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Head, Node, Role, Symbol, Term};
use crate::error::{Error, Result, Span};
use crate::model::{Model, Shape};
use crate::syntax::{Expr, ExprKind};

/// Who will read the formulas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Person,
    /// R and Python are slow in loops, so generators become vector expressions.
    Interpreter,
    /// thalweg itself, at a point where the formulas for a person overflow.
    Engine,
}

/// Conditions on the data under which a term is 0, infinite, or one of the two, whatever the parameters are.
#[derive(Clone, Default)]
pub(super) struct Pinned {
    pub zero: Vec<Term>,
    pub infinite: Vec<Term>,
    pub either: Vec<Term>,
}

impl Pinned {
    pub fn all(self) -> Vec<Term> {
        [self.zero, self.infinite, self.either].concat()
    }

    pub fn or(self, other: Self) -> Self {
        let joined = |mut own: Vec<Term>, more: Vec<Term>| {
            let new: Vec<Term> = more.into_iter().filter(|condition| !own.contains(condition)).collect();
            own.extend(new);
            own
        };
        Self {
            zero: joined(self.zero, other.zero),
            infinite: joined(self.infinite, other.infinite),
            either: joined(self.either, other.either),
        }
    }

    pub fn map(self, change: impl Fn(Term) -> Term) -> Self {
        let [zero, infinite, either] =
            [self.zero, self.infinite, self.either].map(|conditions| conditions.into_iter().map(&change).collect());
        Self { zero, infinite, either }
    }
}

#[derive(Clone)]
pub(super) struct Definition {
    pub symbol: Term,
    pub body: Term,
}

pub(super) struct Scope<'a> {
    pub model: &'a Model,
    pub reader: Reader,
    /// Each comes after those that it uses.
    pub definitions: Vec<Definition>,
    /// The term of each of the model's globals. One that cannot be translated is an error only where it is used.
    pub globals: FxHashMap<usize, Result<Term>>,
    /// By declaration.
    pub parameters: Vec<Term>,
    pub pinned_rows: FxHashMap<Term, Pinned>,
    bodies: FxHashMap<Term, Term>,
    /// The inverse of `bodies`.
    symbols: FxHashMap<Term, Term>,
    taken: FxHashSet<String>,
    variables: usize,
}

impl<'a> Scope<'a> {
    pub fn empty(model: &'a Model, reader: Reader) -> Self {
        let (definitions, globals, parameters, pinned_rows, bodies, symbols) = Default::default();
        let taken = words(model.text()).map(str::to_owned).collect();
        Self { model, reader, definitions, globals, parameters, pinned_rows, bodies, symbols, taken, variables: 0 }
    }

    pub fn parameter(&self, declaration: usize) -> Term {
        self.parameters[declaration].clone()
    }

    pub fn name_of(&self, global: usize) -> String {
        self.model.with_scope(|names| names.globals[global].name.clone())
    }

    pub fn pi(&self) -> Term {
        let is_pi = |values: DVector<f64>| values.as_slice() == [std::f64::consts::PI];
        let is_free = self.numbers(&name_expression("pi", Span::default())).is_ok_and(is_pi);
        Node::leaf(if is_free { "pi" } else { "np.pi" }, Role::Pi, Vec::new()).shared()
    }

    /// The values of an expression at the start.
    pub fn numbers(&self, expr: &Expr) -> Result<DVector<f64>> {
        Ok(self.model.quantity(expr)?.function.values(self.model.parameters().start()))
    }

    /// A constant that is kept as the user wrote it.
    pub fn data(&self, expr: &Expr, is_text: bool) -> Result<Term> {
        let shape = self.model.shape(expr)?;
        let role = if is_text { Role::Labels(expr.clone()) } else { Role::Data(expr.clone()) };
        let symbol = std::rc::Rc::new(Symbol { name: expr.to_string(), role });
        let extent = |function, count: usize| {
            let leaf = Node::new(Head::Extent(function, symbol.clone()), Vec::new(), Vec::new());
            Node { known: Some(count as f64), ..leaf }.shared()
        };
        let shape = match shape {
            Shape::Scalar => Vec::new(),
            Shape::Vector(length) => vec![extent("length", length)],
            Shape::Matrix(rows, columns) => vec![extent("nrow", rows), extent("ncol", columns)],
        };
        Ok(Term::raw(Head::Symbol(symbol), Vec::new(), shape))
    }

    /// Gives `body` a name, and returns the name.
    pub fn define(&mut self, name: &str, body: Term) -> Term {
        let symbol = Node::standing_for(name, &body).shared();
        if !matches!(body.head, Head::Number(_) | Head::Symbol(_) | Head::Fill) {
            self.symbols.entry(body.clone()).or_insert(symbol.clone());
        }
        self.bodies.insert(symbol.clone(), body.clone());
        self.definitions.push(Definition { symbol: symbol.clone(), body });
        symbol
    }

    pub fn body(&self, symbol: &Term) -> Option<&Term> {
        self.bodies.get(symbol)
    }

    /// `term` with the user's names for the parts that have one.
    pub fn with_names(&self, term: &Term) -> Term {
        let is_product = |definition: &&Definition| {
            matches!(definition.body.head, Head::Multiply) && definition.body.split_coefficient().1.factors().len() > 1
        };
        let products: Vec<&Definition> = self.definitions.iter().rev().take(50).filter(is_product).collect();
        term.rewritten(&mut |part| {
            let part = products.iter().fold(part, |part, Definition { symbol, body }| {
                let holds = body.split_coefficient().1.factors().iter().all(|factor| part.factors().contains(factor));
                let named = holds.then(|| part.clone() / body.clone() * symbol.clone());
                named.filter(|named| named.size < part.size).unwrap_or(part)
            });
            self.symbols.get(&part).cloned().unwrap_or(part)
        })
    }

    /// `wanted`, or `wanted` with a number, so as to differ from every name in the model and its data.
    pub fn unused_name(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        let mut names = [wanted.to_owned()].into_iter().chain(numbered);
        let is_free = |name: &String| {
            !self.taken.contains(name) && self.model.shape(&name_expression(name, Span::default())).is_err()
        };
        let name = names.find(is_free).expect("there is no end of numbers");
        self.taken.insert(name.clone());
        name
    }

    pub fn variable(&mut self, name: &str, over: &Term) -> Term {
        self.variables += 1;
        Node { is_whole: over.is_whole, ..Node::leaf(name, Role::Variable(self.variables), Vec::new()) }.shared()
    }
}

/// Formulas past this size would take long to make, and be of no use.
pub(super) const LARGEST: usize = 400_000;

pub(super) fn refuse_if_huge(term: Term) -> Result<Term> {
    if term.size <= LARGEST { Ok(term) } else { Err(too_long()) }
}

pub(super) fn too_long() -> Error {
    let help =
        "name the inner parts with definitions such as `a = ...`; `thalweg eval` gives the derivatives as numbers";
    Error::new("the formulas would be too long to print").help(help)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|word| word.starts_with(char::is_alphabetic))
}

pub(super) fn name_expression(name: &str, span: Span) -> Expr {
    Expr { kind: ExprKind::Name(name.to_owned()), span }
}
