//! From the syntax tree to terms. Users' functions and the table's formulas are written out; definitions keep their names.

use std::f64::consts;

use super::scope::{Reader, Scope, refuse_if_huge};
use super::term::{Head, Term};
use super::vectorise::Across;
use crate::error::{Error, Result};
use crate::functions::{self, Definition, Function, FunctionId, Group};
use crate::objective::Sense;
use crate::syntax::{Argument, Expr, ExprKind, Name, Operator, Precedence, with_stack};

/// Where the text being read comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    User,
    Slope,
    /// A formula of the table, whose care for the edges of a domain is left out of print.
    Formula,
}

pub(super) struct Translator<'s, 'a> {
    scope: &'s mut Scope<'a>,
    origin: Origin,
    /// Arguments and generators' variables, the innermost last.
    locals: Vec<(String, Term)>,
}

impl Scope<'_> {
    /// One of the table's formulas for `function`, at these `arguments`.
    pub fn instance(
        &mut self,
        function: &Function,
        text: &'static str,
        arguments: &[Term],
        origin: Origin,
    ) -> Result<Term> {
        let names = function.arguments.iter().map(|argument| argument.name.to_owned());
        let locals = names.zip(arguments.iter().cloned()).collect();
        let term = Translator { scope: self, origin, locals }.term(functions::formula(text))?;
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

    /// The objective of `fit response ~ model weights weights`.
    pub fn fit(&mut self, response: &Expr, model: &Expr, weights: Option<&Expr>) -> Result<(Term, Sense)> {
        let response = self.translate(response)?;
        let weights = weights.map_or(Ok(Term::number(1.0)), |weights| self.translate(weights))?;
        if let ExprKind::Call { function, arguments } = &model.kind
            && !self.functions.contains_key(function.text.as_str())
            && let Some(entry) = functions::find(&function.text).filter(|entry| entry.group == Group::Distribution)
        {
            let arguments = Translator::new(self).arguments(
                entry.arguments,
                vec![response],
                &arguments.iter().collect::<Vec<_>>(),
            )?;
            let terms = self.log_density(&Term::apply(entry.name, arguments)).expect("a distribution has a density")?;
            return Ok(((weights * terms).total(), Sense::Maximize));
        }
        Ok(((weights * (response - self.translate(model)?).raised(2.0)).total(), Sense::Minimize))
    }
}

impl<'s, 'a> Translator<'s, 'a> {
    pub fn new(scope: &'s mut Scope<'a>) -> Self {
        Self { scope, origin: Origin::User, locals: Vec::new() }
    }

    pub fn term(&mut self, expr: &Expr) -> Result<Term> {
        let term = with_stack(|| self.unchecked(expr)).and_then(refuse_if_huge).and_then(refuse_mixed_shapes);
        if self.origin == Origin::User { term.map_err(|error| error.at(expr.span)) } else { term }
    }

    fn terms<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<Term>> {
        exprs.into_iter().map(|expr| self.term(expr)).collect()
    }

    fn unchecked(&mut self, expr: &Expr) -> Result<Term> {
        let is_text = |child: &&Expr| matches!(child.kind, ExprKind::Text(_));
        Ok(match &expr.kind {
            _ if self.origin == Origin::User && expr.children().iter().any(is_text) => {
                self.scope.data(expr).map_err(|_| unprintable("a text column"))?
            }
            ExprKind::Number(consts::PI) => self.scope.pi(),
            ExprKind::Number(consts::E) => Term::apply("exp", vec![Term::number(1.0)]),
            ExprKind::Number(value) => Term::number(*value),
            ExprKind::Name(name) => self.name(name, expr)?,
            ExprKind::Text(_) | ExprKind::Field { .. } => self.scope.data(expr)?,
            ExprKind::Negate(operand) => -self.term(operand)?,
            ExprKind::Not(operand) => self.term(operand)?.negation(),
            ExprKind::Chain { first, rest } => self.chain(first, rest)?,
            ExprKind::Power { base, exponent } => self.term(base)?.power(self.term(exponent)?),
            ExprKind::Range { from, to } => Term::range(self.term(from)?, self.term(to)?),
            ExprKind::Call { function, arguments } => self.call(function, arguments)?,
            ExprKind::Index { array, indices } => {
                let array = self.term(array)?;
                let indices =
                    indices.iter().map(|index| index.as_ref().map_or(Ok(Term::all()), |index| self.index(index)));
                array.indexed(&indices.collect::<Result<Vec<_>>>()?)
            }
            ExprKind::List(elements) => Term::list(self.terms(elements)?),
            ExprKind::Generator { body, variable, over } => self.generator(body, variable, over)?,
        })
    }

    fn index(&mut self, index: &Expr) -> Result<Term> {
        let index = self.term(index)?;
        Ok(if self.scope.is_mask(&index) { Term::call("which", vec![index]) } else { index })
    }

    fn name(&mut self, name: &str, expr: &Expr) -> Result<Term> {
        match self.locals.iter().rev().find(|(local, _)| local == name) {
            Some((_, term)) => Ok(term.clone()),
            None if self.origin == Origin::User => self.scope.value(name, expr.span),
            None if name == "pi" => Ok(self.scope.pi()),
            None => Ok(Term::number(f64::INFINITY)),
        }
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Result<Term> {
        let is_sum = rest[0].0.precedence() == Precedence::Sum;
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

    fn generator(&mut self, body: &Expr, name: &Name, over: &Expr) -> Result<Term> {
        let over = self.term(over)?;
        let variable = self.scope.variable(&name.text, &over);
        self.locals.push((name.text.clone(), variable.clone()));
        let body = self.term(body);
        self.locals.pop();
        Ok(match self.scope.reader {
            Reader::Person => Term::generator(body?, variable, over),
            Reader::Interpreter => Across { variable, over, reader: Reader::Interpreter }.rows(&body?),
        })
    }

    fn call(&mut self, name: &Name, arguments: &[Argument]) -> Result<Term> {
        let own = self.scope.functions.get(name.text.as_str()).filter(|_| self.origin == Origin::User);
        if let Some(&(names, body)) = own {
            let mut places = names.iter().filter(|name| !arguments.iter().any(|given| is_named(given, &name.text)));
            let locals = arguments.iter().map(|argument| {
                let name = argument.name.as_ref().or_else(|| places.next()).map(|name| name.text.clone());
                Ok((name.unwrap_or_default(), self.term(&argument.value)?))
            });
            let locals = locals.collect::<Result<_>>()?;
            return Translator { scope: self.scope, origin: Origin::User, locals }.term(body);
        }
        let function = FunctionId::lookup(&name.text).ok_or_else(|| unprintable(&name.text))?.entry();
        match function.name {
            "ifelse" if self.origin == Origin::Formula => self.guarded(arguments),
            // Counts are rounded only to forgive rounding error.
            "round" if self.origin == Origin::Formula => self.term(&arguments[0].value),
            "min" | "max" | "pmin" | "pmax" if arguments.len() > 1 => {
                let pairwise = if function.name.ends_with("min") { "pmin" } else { "pmax" };
                let mut terms = self.terms(arguments.iter().map(|argument| &argument.value))?;
                let first = terms.remove(0);
                Ok(terms.into_iter().fold(first, |best, next| Term::apply(pairwise, vec![best, next])))
            }
            _ if function.group == Group::Density => self.density(function, arguments),
            "c" if arguments.is_empty() => Ok(Term::list(Vec::new())),
            "c" | "cbind" | "rbind" => {
                Ok(Term::call(function.name, self.terms(arguments.iter().map(|given| &given.value))?))
            }
            _ => {
                let terms = self.arguments(function.arguments, Vec::new(), &arguments.iter().collect::<Vec<_>>())?;
                self.built_in(function, terms)
            }
        }
    }

    fn built_in(&mut self, function: &'static Function, mut terms: Vec<Term>) -> Result<Term> {
        match (function.name, &function.definition, function.written) {
            ("t", ..) if terms[0].shape.len() == 1 => Ok(Term::call("rbind", terms)),
            ("log", ..) => self.logarithm(terms.remove(0)),
            ("pnorm_standard", ..) => Ok(Term::apply("pnorm", terms)),
            (_, &Definition::Formula(text), _) | (_, _, Some(text)) => {
                self.scope.instance(function, text, &terms, Origin::Formula)
            }
            _ => Ok(Term::call(function.name, terms)),
        }
    }

    fn logarithm(&mut self, term: Term) -> Result<Term> {
        self.scope.log_density(&term).unwrap_or_else(|| Ok(Term::apply("log", vec![term])))
    }

    /// A density or `pnorm`, with R's switches and its other ways to give a parameter.
    fn density(&mut self, function: &'static Function, given: &[Argument]) -> Result<Term> {
        let mut given: Vec<&Argument> = given.iter().collect();
        let mut take = |names: &[&str]| {
            let place = given.iter().position(|argument| names.iter().any(|name| is_named(argument, name)))?;
            Some(self.term(&given.remove(place).value))
        };
        let (log, lower_tail) = (take(&["log", "log.p", "log_p"]), take(&["lower.tail", "lower_tail"]));
        let other_form = take(match function.name {
            "dgamma" => &["scale"],
            "dnbinom" => &["mu"],
            _ => &[],
        });
        let wanted = &function.arguments[..function.arguments.len() - usize::from(other_form.is_some())];
        let log = log.or_else(|| (given.len() > wanted.len()).then(|| self.term(&given.remove(given.len() - 1).value)));
        let mut terms = self.arguments(wanted, Vec::new(), &given)?;
        if let Some(other) = other_form.transpose()? {
            let size = terms[1].clone();
            terms.push(if function.name == "dgamma" { other.raised(-1.0) } else { size.clone() / (size + other) });
        }
        let is_on = |switch: Option<Result<Term>>, default| {
            switch.map_or(Ok(default), |switch| {
                Ok::<_, Error>(switch?.known.ok_or_else(|| unprintable(function.name))? != 0.0)
            })
        };
        if !is_on(lower_tail, true)? {
            terms.swap(0, 1);
        }
        let value = self.built_in(function, terms)?;
        if is_on(log, false)? { self.logarithm(value) } else { Ok(value) }
    }

    /// All the `wanted` arguments in order, after the `leading` ones.
    fn arguments(
        &mut self,
        wanted: &[functions::Argument],
        mut leading: Vec<Term>,
        given: &[&Argument],
    ) -> Result<Vec<Term>> {
        let mut unnamed = given.iter().filter(|argument| argument.name.is_none());
        for wanted in &wanted[leading.len()..] {
            let found = given.iter().find(|argument| is_named(argument, wanted.name)).or_else(|| unnamed.next());
            let default = || wanted.default.map(Term::number).ok_or_else(|| unprintable(wanted.name));
            leading.push(found.map_or_else(default, |argument| self.term(&argument.value))?);
        }
        Ok(leading)
    }

    /// The table's `ifelse(test, special, usual)` or `ifelse(test, usual, far out)`, as the usual case alone.
    /// The test stays if the edge of the support moves with the parameters.
    fn guarded(&mut self, arguments: &[Argument]) -> Result<Term> {
        let [test, yes, no] = [0, 1, 2].map(|place| &arguments[place].value);
        let text = yes.to_string();
        let is_outside = text == "-inf" || text.starts_with("log_power_at_edge");
        if !is_outside {
            return self.term(if text == "0/0" { no } else { yes });
        }
        let (test, usual) = (self.term(test)?, self.term(no)?);
        let outside = Term::number(f64::NEG_INFINITY);
        Ok(if test.parameters == 0 { usual } else { Term::apply("ifelse", vec![test, outside, usual]) })
    }
}

/// As the model has it: a vector times a row is a matrix, and a product with one entry is a number.
fn matrix_product(left: Term, right: Term) -> Term {
    let is_row = right.shape.len() == 2 && right.shape[0].known == Some(1.0) && left.count().known != Some(1.0);
    let product =
        if left.shape.len() == 1 && is_row { Term::call("cbind", vec![left]) } else { left }.times_matrix(right);
    if product.count().known == Some(1.0) { product.total() } else { product }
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

fn is_named(argument: &Argument, name: &str) -> bool {
    argument.name.as_ref().is_some_and(|given| given.text == name)
}

pub(super) fn unprintable(function: &str) -> Error {
    Error::new(format!("this use of {function} cannot be printed as a formula"))
        .help("write it in simpler functions; `thalweg eval` gives the derivatives as numbers")
}
