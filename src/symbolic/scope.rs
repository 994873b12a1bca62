//! The model's names, as terms.

use nalgebra::DVector;
use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Head, Node, Role, Symbol, Term};
use super::translate::Translator;
use crate::error::{Error, Result, Span};
use crate::model::{Model, Shape};
use crate::syntax::{Expr, ExprKind, Name, Statement, StatementKind};

/// Who will read the formulas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Person,
    /// R and Python are slow in loops, so generators become vector expressions.
    Interpreter,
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
    pub functions: FxHashMap<&'a str, (&'a [Name], &'a Expr)>,
    /// A definition that cannot be translated is an error only where it is used.
    values: FxHashMap<String, Result<Term>>,
    bodies: FxHashMap<Term, Term>,
    /// The inverse of `bodies`.
    symbols: FxHashMap<Term, Term>,
    taken: FxHashSet<String>,
    variables: usize,
}

impl<'a> Scope<'a> {
    /// Knows what `statements` define.
    pub fn new(model: &'a Model, statements: &'a [Statement], reader: Reader) -> Self {
        let mut scope = Self {
            model,
            reader,
            definitions: Vec::new(),
            functions: FxHashMap::default(),
            values: FxHashMap::default(),
            bodies: FxHashMap::default(),
            symbols: FxHashMap::default(),
            taken: words(model.text()).map(str::to_owned).collect(),
            variables: 0,
        };
        for place in 0..model.parameters().declarations.len() {
            scope.declare(place, None);
        }
        statements.iter().for_each(|statement| scope.read(&statement.kind));
        scope
    }

    fn read(&mut self, statement: &'a StatementKind) {
        match statement {
            StatementKind::Define { name, value } => {
                let term = match is_literal_array(value) && !self.functions.contains_key("c") {
                    true => self.data(&name_expression(&name.text, name.span)),
                    false => self.translate(value).map(|body| self.define(&name.text, body)),
                };
                self.values.insert(name.text.clone(), term);
            }
            StatementKind::Function { name, arguments, body } => {
                self.functions.insert(&name.text, (arguments, body));
            }
            StatementKind::Param { name, length: Some(length), .. } => {
                let place = self.model.parameters().declarations.iter().position(|other| other.name == name.text);
                let length = self.translate(length).ok().filter(|length| length.known.is_some());
                place.into_iter().for_each(|place| self.declare(place, length.clone()));
            }
            _ => {}
        }
    }

    /// `length` is the parameter's length in the user's words.
    fn declare(&mut self, place: usize, length: Option<Term>) {
        let declaration = &self.model.parameters().declarations[place];
        let shape = declaration.length.map(|count| length.unwrap_or_else(|| Term::number(count as f64)));
        let leaf = Node::leaf(&declaration.name, Role::Parameter(place), shape.into_iter().collect());
        self.values.insert(declaration.name.clone(), Ok(Node { parameters: 1 << (place % 64), ..leaf }.shared()));
    }

    pub fn translate(&mut self, expr: &Expr) -> Result<Term> {
        Translator::new(self).term(expr)
    }

    pub fn parameter(&self, place: usize) -> Term {
        self.values[&self.model.parameters().declarations[place].name].clone().expect("parameters are declared first")
    }

    pub fn value(&mut self, name: &str, span: Span) -> Result<Term> {
        if let Some(found) = self.values.get(name) {
            return found.clone();
        }
        let expr = name_expression(name, span);
        // A column may be called `e`, so the model is asked which names are constants.
        let constant = matches!(self.model.shape(&expr), Ok(Shape::Scalar)).then(|| self.numbers(&expr)).transpose()?;
        let term = match constant.map(|values| values[0]) {
            Some(std::f64::consts::PI) => self.pi(),
            Some(std::f64::consts::E) => Term::apply("exp", vec![Term::number(1.0)]),
            Some(value) => Term::number(value),
            None => self.data(&expr)?,
        };
        self.values.insert(name.to_owned(), Ok(term.clone()));
        Ok(term)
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
    pub fn data(&self, expr: &Expr) -> Result<Term> {
        let shape = self.model.shape(expr)?;
        // Only text refuses a sign.
        let is_text =
            self.model.shape(&Expr { kind: ExprKind::Negate(Box::new(expr.clone())), span: expr.span }).is_err();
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

    /// Whether `term` is a vector of conditions, which as an index keeps the elements where they hold.
    pub fn is_mask(&self, term: &Term) -> bool {
        let compares_text = |symbol: &std::rc::Rc<Symbol>| matches!(&symbol.role, Role::Data(expr) if matches!(expr.kind, ExprKind::Chain { .. }));
        let is_condition = term.is_condition() || term.as_symbol().is_some_and(compares_text);
        !term.is_scalar() && (is_condition || self.body(term).is_some_and(|body| self.is_mask(body)))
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

fn name_expression(name: &str, span: Span) -> Expr {
    Expr { kind: ExprKind::Name(name.to_owned()), span }
}

fn is_literal_array(expr: &Expr) -> bool {
    let is_number = |expr: &Expr| match &expr.kind {
        ExprKind::Negate(inner) => matches!(inner.kind, ExprKind::Number(_)),
        kind => matches!(kind, ExprKind::Number(_)),
    };
    let is_list = matches!(&expr.kind, ExprKind::List(_))
        || matches!(&expr.kind, ExprKind::Call { function, .. } if function.text == "c");
    is_list && expr.children().into_iter().all(|item| is_number(item) || is_literal_array(item))
}
