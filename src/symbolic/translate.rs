//! From the typed tree to terms. Users' functions and the table's formulas are written out; definitions keep their names.

use std::f64::consts;

use super::arrays::shapes_of;
use super::scope::{Reader, Scope, name_expression, refuse_if_huge};
use super::term::{Head, Node, Role, Term};
use super::vectorise::Across;
use crate::error::{Error, Result};
use crate::functions::{self, Definition, Function, Group};
use crate::model::Model;
use crate::model::resolve::{self, Distribution, FitLine, FitModel, Form, Line, LineKind, Local, Typed, shapes};
use crate::objective::Sense;
use crate::syntax::{Expr, Operator, Precedence, with_stack};

/// Where the text being read comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    User,
    Slope,
    /// A formula of the table, whose care for the edges of a domain is left out of print.
    Formula,
}

struct Translator<'s, 'a> {
    scope: &'s mut Scope<'a>,
    origin: Origin,
    locals: Vec<Local<Term>>,
}

impl<'a> Scope<'a> {
    /// Knows every parameter, and the definitions among the model's first `lines`.
    pub fn new(model: &'a Model, lines: usize, reader: Reader) -> Self {
        let mut scope = Self::empty(model, reader);
        for (place, Line { kind, span }) in model.lines().iter().enumerate() {
            let (global, term) = match kind {
                LineKind::Param(line) => (line.global, Ok(scope.declare(line.length.as_ref()))),
                LineKind::Define { global, value } if place < lines => {
                    let name = scope.name_of(*global);
                    match is_literal_array(value) {
                        true => (*global, scope.data(&name_expression(&name, *span), false)),
                        false => (*global, scope.term(value).map(|body| scope.define(&name, body))),
                    }
                }
                _ => continue,
            };
            scope.globals.insert(global, term);
        }
        scope
    }

    /// The next parameter. `length` is its length in the user's words.
    fn declare(&mut self, length: Option<&Typed>) -> Term {
        let length = length.and_then(|length| self.term(length).ok()).filter(|length| length.known.is_some());
        let place = self.parameters.len();
        let declaration = &self.model.parameters().declarations[place];
        let shape = declaration.length.map(|count| length.unwrap_or_else(|| Term::number(count as f64)));
        let leaf = Node::leaf(&declaration.name, Role::Parameter(place), shape.into_iter().collect());
        self.parameters.push(Node { parameters: 1 << (place % 64), ..leaf }.shared());
        self.parameter(place)
    }

    pub fn term(&mut self, expr: &Typed) -> Result<Term> {
        Translator { scope: self, origin: Origin::User, locals: Vec::new() }.term(expr)
    }

    /// The term of a formula that is not one of the model's lines.
    pub fn translate(&mut self, expr: &Expr) -> Result<Term> {
        self.term(&self.model.with_scope(|names| resolve::formula(names, expr))?)
    }

    /// One of the table's formulas for `function`, at these `arguments`.
    pub fn instance(
        &mut self,
        function: &Function,
        text: &'static str,
        arguments: &[Term],
        origin: Origin,
    ) -> Result<Term> {
        let locals = arguments.iter().cloned().map(Local::plain).collect();
        let term = Translator { scope: self, origin, locals }.term(&resolve::table_formula(function, text)?)?;
        // An argument that dropped out still gives its shape.
        Ok(arguments.iter().fold(term, |term, argument| term.stretched(&argument.shape)))
    }

    /// The logarithm of `density`, written out, if it is one.
    pub fn log_density(&mut self, density: &Term) -> Option<Result<Term>> {
        let Head::Call(name) = density.head else { return None };
        let function = functions::find(name)?;
        let Definition::LogDensity(text) = function.definition else { return None };
        Some(self.instance(function, text, &density.parts, Origin::Formula))
    }

    /// The objective of a `fit` line.
    pub fn fit(&mut self, line: &FitLine) -> Result<(Term, Sense)> {
        let response = self.term(&line.response)?;
        let refuse = |what: &str| {
            Err(Error::new(format!("a fit with {what} cannot be printed as a formula"))
                .help("`thalweg eval` gives the derivatives as numbers"))
        };
        let weights = match (&line.weights, &line.errors) {
            _ if let Some(what) = self.model.beyond_formulas() => return refuse(what),
            _ if line.high.is_some() || line.censored.is_some() => return refuse("censored values"),
            _ if line.predictor_errors.is_some() => return refuse("errors in both variables"),
            (Some(weights), _) => self.term(weights)?,
            (_, Some(errors)) => self.term(errors)?.raised(-2.0),
            _ => Term::number(1.0),
        };
        let (terms, sense) = match &line.model {
            FitModel::LeastSquares(model) => ((response - self.term(model)?).raised(2.0), Sense::Minimize),
            FitModel::Distribution(Distribution { function, .. }) if !function.is_printable => {
                return refuse(&format!("`{}`", function.name));
            }
            FitModel::Distribution(Distribution { function, arguments, .. }) => {
                let arguments = [Ok(response)].into_iter().chain(arguments.iter().map(|argument| self.term(argument)));
                let density = Term::apply(function.name, arguments.collect::<Result<_>>()?);
                (self.log_density(&density).expect("a distribution has a density")?, Sense::Maximize)
            }
        };
        let terms = match line.condition.as_ref().map(|condition| self.term(condition)).transpose()? {
            Some(condition) if !condition.is_scalar() => {
                (weights * terms).indexed(&[Term::call("which", vec![condition])])
            }
            _ => weights * terms,
        };
        Ok((terms.total(), sense))
    }
}

impl Translator<'_, '_> {
    fn term(&mut self, expr: &Typed) -> Result<Term> {
        let term = with_stack(|| self.by_form(expr)).and_then(refuse_if_huge).and_then(refuse_mixed_shapes);
        if self.origin == Origin::User { term.map_err(|error| error.at(expr.span)) } else { term }
    }

    fn terms(&mut self, exprs: &[Typed]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn by_form(&mut self, expr: &Typed) -> Result<Term> {
        Ok(match &expr.form {
            Form::Number(consts::PI) => self.scope.pi(),
            Form::Number(consts::E) => Term::apply("exp", vec![Term::number(1.0)]),
            Form::Number(value) => Term::number(*value),
            Form::Text(_) => return Err(unprintable("a string")),
            Form::Local(place) => self.locals[*place].value.clone(),
            Form::Global(place) => match self.scope.globals.get(place) {
                Some(term) => term.clone()?,
                // What is defined after the objective has no part in its derivatives.
                None => self.scope.data(&name_expression(&self.scope.name_of(*place), expr.span), false)?,
            },
            Form::Column { id, written } => self.scope.data(written, self.scope.model.holds_text(*id))?,
            Form::WithText { value, written } => {
                let has_levels = matches!(value.form, Form::Call { function, .. } if function.name == "factor");
                self.scope.data(written, has_levels).map_err(|_| unprintable("a text column"))?
            }
            Form::Negate(operand) => -self.term(operand)?,
            Form::Not(operand) => self.term(operand)?.negation(),
            Form::Chain { first, rest } => self.chain(first, rest)?,
            Form::Power { base, exponent } => self.term(base)?.power(self.term(exponent)?),
            Form::Range { from, to } => Term::range(self.term(from)?, self.term(to)?),
            Form::Index { array, indices, .. } => {
                let array = self.term(array)?;
                let indices =
                    indices.iter().map(|index| index.as_ref().map_or(Ok(Term::all()), |index| self.index(index)));
                array.indexed(&indices.collect::<Result<Vec<_>>>()?)
            }
            Form::List(elements) => Term::list(self.terms(elements)?),
            Form::Generator { body, variable, over } => self.generator(body, variable, over)?,
            Form::OwnCall { function, arguments } => {
                self.body(&self.scope.model.with_scope(|names| names.functions[*function].clone()).body, arguments)?
            }
            Form::Shorthand { body, arguments, .. } => self.body(body, arguments)?,
            Form::Call { function, arguments } => self.call(function, arguments)?,
            Form::Singleton { item, .. } => Term::call("c", vec![self.term(item)?]),
            Form::Extreme { pairwise, arguments, .. } => {
                let mut terms = self.terms(arguments)?;
                let first = terms.remove(0);
                terms.into_iter().fold(first, |best, next| Term::apply(pairwise.name, vec![best, next]))
            }
            Form::Density { function, arguments, log, lower_tail } => {
                self.density(function, arguments, log, lower_tail)?
            }
            Form::Mistake(mistake) => {
                return Err(self.scope.model.with_scope(|names| resolve::explain(names, mistake)));
            }
        })
    }

    fn index(&mut self, index: &Typed) -> Result<Term> {
        let term = self.term(index)?;
        Ok(if index.is_condition(&self.locals) && !term.is_scalar() { Term::call("which", vec![term]) } else { term })
    }

    fn chain(&mut self, first: &Typed, rest: &[(Operator, Typed)]) -> Result<Term> {
        let is_sum = rest.iter().any(|(operator, _)| operator.precedence() == Precedence::Sum);
        let mut pending = vec![self.term(first)?];
        for (operator, operand) in rest {
            let operand = self.term(operand)?;
            match operator {
                Operator::Add | Operator::Multiply => pending.push(operand),
                Operator::Subtract => pending.push(-operand),
                Operator::Divide => pending.push(operand.raised(-1.0)),
                Operator::MatrixProduct => pending = vec![matrix_product(Term::product(pending), operand)],
                _ => pending = vec![Term::build(Head::Operator(*operator), vec![Term::product(pending), operand])],
            }
        }
        Ok(if is_sum { Term::sum(pending) } else { Term::product(pending) })
    }

    fn generator(&mut self, body: &Typed, name: &str, over: &Typed) -> Result<Term> {
        let items = self.term(over)?;
        // A variable has no derivative, so over items that have one it counts their positions.
        let is_active = items.parameters != 0;
        let over = if is_active { Term::range(Term::number(1.0), items.count()) } else { items.clone() };
        let variable = self.scope.variable(if is_active { "i" } else { name }, &over);
        let item = if is_active { items.indexed(std::slice::from_ref(&variable)) } else { variable.clone() };
        self.locals.push(Local::plain(item));
        let body = self.term(body);
        self.locals.pop();
        Ok(match self.scope.reader {
            Reader::Person | Reader::Engine => Term::generator(body?, variable, over),
            Reader::Interpreter => Across { variable, over, reader: Reader::Interpreter }.rows(&body?),
        })
    }

    fn body(&mut self, body: &Typed, arguments: &[Typed]) -> Result<Term> {
        let local = |argument: &Typed| {
            Ok(Local { is_condition: argument.is_condition(&self.locals), value: self.term(argument)? })
        };
        let locals = arguments.iter().map(local).collect::<Result<_>>()?;
        Translator { scope: self.scope, origin: Origin::User, locals }.term(body)
    }

    fn call(&mut self, function: &'static Function, arguments: &[Typed]) -> Result<Term> {
        match (function.name, arguments) {
            ("ifelse", [test, yes, no]) if self.origin == Origin::Formula => self.guarded(test, yes, no),
            // Counts are rounded only to forgive rounding error.
            ("round", [count]) if self.origin == Origin::Formula => self.term(count),
            ("c", []) => Ok(Term::list(Vec::new())),
            _ => self.terms(arguments).and_then(|terms| self.built_in(function, terms)),
        }
    }

    fn built_in(&mut self, function: &'static Function, mut terms: Vec<Term>) -> Result<Term> {
        match (shapes::specialised(function.name, &shapes_of(&terms)), &function.definition, function.written) {
            _ if !function.is_printable => Err(unprintable(&format!("`{}`", function.name))),
            ("@", ..) => Ok(matrix_product(terms.remove(0), terms.remove(0))),
            ("solve", ..) => Ok(as_single(Term::call("solve", terms))),
            ("log", ..) => self.logarithm(terms.remove(0)),
            ("log1p", ..) => {
                Ok(self.stable_log(&(Term::number(1.0) + terms[0].clone())).unwrap_or(Term::call("log1p", terms)))
            }
            // Code has these as functions of its own.
            ("log_pnorm" | "inverse_mills" | "mills_excess", ..) => Ok(Term::call(function.name, terms)),
            ("log1p_ratio", ..) if self.scope.reader == Reader::Interpreter => Ok(Term::call(function.name, terms)),
            ("pnorm_standard", ..) => Ok(Term::apply("pnorm", terms)),
            (_, &Definition::Formula(text), _) | (_, _, Some(text)) => {
                self.scope.instance(function, text, &terms, Origin::Formula)
            }
            (name, ..) => Ok(Term::call(name, terms)),
        }
    }

    fn logarithm(&mut self, term: Term) -> Result<Term> {
        let density = self.scope.log_density(&term);
        density.unwrap_or_else(|| Ok(self.stable_log(&term).unwrap_or_else(|| Term::apply("log", vec![term]))))
    }

    /// People get the textbook's formula.
    fn stable_log(&mut self, of: &Term) -> Option<Term> {
        let is_wanted = self.scope.reader != Reader::Person;
        let log = is_wanted.then(|| self.scope.stable_log(of, &|scope, call| scope.log_density(call)?.ok()))??;
        Some(log.stretched(&of.shape))
    }

    fn density(
        &mut self,
        function: &'static Function,
        arguments: &[Typed],
        log: &Typed,
        lower_tail: &Typed,
    ) -> Result<Term> {
        let mut is_on =
            |switch| Ok::<_, Error>(self.term(switch)?.known.ok_or_else(|| unprintable(function.name))? != 0.0);
        let (wants_log, lower_tail) = (is_on(log)?, is_on(lower_tail)?);
        let mut terms = self.terms(arguments)?;
        if !lower_tail {
            terms.swap(0, 1);
        }
        let value = self.built_in(function, terms)?;
        match (wants_log, function.group) {
            (true, _) => self.logarithm(value),
            // A distribution cannot be called in a formula.
            (false, Group::Distribution) => Ok(Term::apply("exp", vec![self.logarithm(value)?])),
            (false, _) => Ok(value),
        }
    }

    /// The table's `ifelse(test, special, usual)` or `ifelse(test, usual, far out)`, as the usual case alone.
    /// The test stays if the edge of the support moves with the parameters.
    fn guarded(&mut self, test: &Typed, yes: &Typed, no: &Typed) -> Result<Term> {
        let is = |expr: &Typed, wanted: f64| matches!(expr.form, Form::Number(value) if value == wanted);
        match &yes.form {
            Form::Negate(operand) if is(operand, f64::INFINITY) => {}
            Form::Call { function, .. } if function.name == "log_power_at_edge" => {}
            // The table writes NaN as `0/0`.
            Form::Chain { first, rest } if is(first, 0.0) && is(&rest[0].1, 0.0) => return self.term(no),
            _ => return self.term(yes),
        }
        let (test, usual) = (self.term(test)?, self.term(no)?);
        let outside = Term::number(f64::NEG_INFINITY);
        Ok(if test.parameters == 0 { usual } else { Term::apply("ifelse", vec![test, outside, usual]) })
    }
}

fn matrix_product(left: Term, right: Term) -> Term {
    let is_column = shapes::is_column_times_row(&left.shape, &right.shape);
    as_single(if is_column { Term::call("cbind", vec![left]) } else { left }.times_matrix(right))
}

fn as_single(product: Term) -> Term {
    if shapes::is_single(&product.shape) { product.total() } else { product }
}

fn is_literal_array(expr: &Typed) -> bool {
    let is_number = |expr: &Typed| match &expr.form {
        Form::Negate(inner) => matches!(inner.form, Form::Number(_)),
        form => matches!(form, Form::Number(_)),
    };
    let items = match &expr.form {
        Form::List(items) => items,
        Form::Call { function, arguments } if function.name == "c" => arguments,
        Form::Singleton { item, .. } => std::slice::from_ref(&**item),
        _ => return false,
    };
    items.iter().all(|item| is_number(item) || is_literal_array(item))
}

/// The model lets a vector meet a matrix of one row or column, where NumPy would make a square of them.
fn refuse_mixed_shapes(term: Term) -> Result<Term> {
    let has_rank = |rank| term.parts.iter().any(|part| part.shape.len() == rank);
    if term.is_elementwise() && has_rank(1) && has_rank(2) {
        let message = "a formula that combines a vector with a matrix of one row or column cannot be printed";
        return Err(Error::new(message).help("take the matrix's column with `A[:, 1]`"));
    }
    Ok(term)
}

pub(super) fn unprintable(function: &str) -> Error {
    Error::new(format!("this use of {function} cannot be printed as a formula"))
        .help("write it in simpler functions; `thalweg eval` gives the derivatives as numbers")
}
