//! Builds expressions from the grammar's flat runs of operands and operators, by precedence climbing.

use std::f64::consts;

use super::grammar::{Pair, Pairs, Rule, next, span};
use super::tree::*;
use super::{Precedence, mistakes};
use crate::error::{Diagnostic, Error, Result, Span};
use crate::limits;

/// Prefixes of pasted Python that mean nothing here.
const MODULES: [&str; 5] = ["np", "math", "numpy", "np.linalg", "numpy.linalg"];

/// Enough to show the habit; more would bury the result.
const MOST_WARNINGS: usize = 20;

pub(super) struct Builder<'a> {
    pub source: &'a str,
    pub warnings: Vec<Diagnostic>,
    /// How many signs, powers and indices enclose this place. `layout` has counted the brackets.
    depth: usize,
    /// Inside an index or a `for`, where `1:n - 1` can hardly be meant as R reads it.
    expects_range: bool,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, warnings: Vec::new(), depth: 0, expects_range: false }
    }

    pub fn expression(&mut self, pair: Pair<'_>) -> Result<Expr> {
        self.climb(&mut pair.into_inner(), Precedence::Or)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    /// Takes an operand and every following operator that binds at least as tightly as `loosest`.
    pub fn climb(&mut self, run: &mut Pairs<'_>, loosest: Precedence) -> Result<Expr> {
        with_stack(|| {
            let mut left = self.prefixed(run, loosest)?;
            while let Some(level) = next_level(run).filter(|&level| level >= loosest) {
                left = match level {
                    Precedence::Power => self.power(left, run)?,
                    Precedence::Range => self.range(left, run)?,
                    _ => self.chain(left, run, level)?,
                };
            }
            Ok(left)
        })
    }

    fn nested<T>(&mut self, levels: usize, at: Span, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += levels;
        limits::NESTING.check(self.depth as f64).map_err(|error| error.at(at))?;
        let built = build(self);
        self.depth -= levels;
        built
    }

    fn prefixed(&mut self, run: &mut Pairs<'_>, loosest: Precedence) -> Result<Expr> {
        let first = next(run);
        let (rule, at) = (first.as_rule(), span(&first));
        let level = match rule {
            Rule::not if loosest > Precedence::Not => return Err(mistakes::not_inside_arithmetic(at)),
            Rule::not => Precedence::Not,
            Rule::minus | Rule::plus => Precedence::Sign,
            _ => return self.indexed(first, run),
        };
        let operand = self.nested(1, at, |builder| builder.climb(run, level))?;
        let span = at.to(operand.span);
        let kind = match rule {
            Rule::not => ExprKind::Not(Box::new(operand)),
            Rule::minus => ExprKind::Negate(Box::new(operand)),
            _ => operand.kind,
        };
        Ok(Expr { kind, span })
    }

    fn power(&mut self, base: Expr, run: &mut Pairs<'_>) -> Result<Expr> {
        let exponent = self.nested(1, span(&next(run)), |builder| builder.climb(run, Precedence::Power))?;
        let span = base.span.to(exponent.span);
        Ok(Expr { kind: ExprKind::Power { base: Box::new(base), exponent: Box::new(exponent) }, span })
    }

    fn range(&mut self, from: Expr, run: &mut Pairs<'_>) -> Result<Expr> {
        run.next();
        let to = self.climb(run, Precedence::Sum)?;
        if next_level(run) == Some(Precedence::Range) {
            return Err(mistakes::range_with_step(from.span.to(span(&next(run)))));
        }
        if !self.expects_range && (is_bare_chain(&from) || is_bare_chain(&to)) {
            self.warn(mistakes::range_read_otherwise_by_r(&from, &to));
        }
        let span = from.span.to(to.span);
        Ok(Expr { kind: ExprKind::Range { from: Box::new(from), to: Box::new(to) }, span })
    }

    fn chain(&mut self, first: Expr, run: &mut Pairs<'_>, level: Precedence) -> Result<Expr> {
        let mut rest = Vec::new();
        let mut whole = first.span;
        while next_level(run) == Some(level) {
            let symbol = next(run);
            let at = span(&symbol);
            if self.source[at.start as usize..].starts_with("<- ") {
                self.warn(mistakes::arrow_that_compares(at));
            }
            let operand = self.climb(run, level.tighter())?;
            whole = whole.to(operand.span);
            rest.push((operator(symbol.as_rule()).expect("the level is that of an operator"), operand));
        }
        if level == Precedence::Comparison && rest.len() > 1 {
            return Err(mistakes::chained_comparison(&first, &rest).at(whole));
        }
        Ok(Expr { kind: ExprKind::Chain { first: Box::new(first), rest }, span: whole })
    }

    fn indexed(&mut self, first: Pair<'_>, run: &mut Pairs<'_>) -> Result<Expr> {
        let arguments = take(run, Rule::arguments);
        let subscripts: Vec<Pair<'_>> = std::iter::from_fn(|| take(run, Rule::indices)).collect();
        self.nested(subscripts.len(), span(&first), |builder| {
            let mut array = match arguments {
                Some(arguments) => builder.call(first, arguments)?,
                None => builder.primary(first)?,
            };
            for subscript in subscripts {
                let span = array.span.to(span(&subscript));
                let indices = subscript.into_inner().map(|index| builder.index(index)).collect::<Result<_>>()?;
                array = Expr { kind: ExprKind::Index { array: Box::new(array), indices }, span };
            }
            Ok(array)
        })
    }

    fn index(&mut self, pair: Pair<'_>) -> Result<Option<Expr>> {
        (pair.as_rule() == Rule::expression).then(|| self.likely_range(pair)).transpose()
    }

    fn likely_range(&mut self, pair: Pair<'_>) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.expects_range, true);
        let built = self.expression(pair);
        self.expects_range = outer;
        built
    }

    pub fn primary(&mut self, pair: Pair<'_>) -> Result<Expr> {
        let span = span(&pair);
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Number(number(pair.as_str()).map_err(|error| error.at(span))?),
            Rule::infinity => ExprKind::Number(f64::INFINITY),
            Rule::text => ExprKind::Text(unquoted(pair.as_str()).to_owned()),
            Rule::path => reference(pair)?,
            Rule::group => self.element(pair.into_inner())?.kind,
            _ => self.list(pair)?,
        };
        Ok(Expr { kind, span })
    }

    fn list(&mut self, pair: Pair<'_>) -> Result<ExprKind> {
        let parts = pair.into_inner();
        if parts.clone().next_back().is_some_and(|last| last.as_rule() == Rule::loop_clause) {
            return Ok(self.element(parts)?.kind);
        }
        let elements: Vec<Expr> = parts.map(|part| self.expression(part)).collect::<Result<_>>()?;
        if let [only] = elements.as_slice() {
            mistakes::refuse_signs_between_spaces(self.source, only)?;
        }
        Ok(ExprKind::List(elements))
    }

    /// An expression, or the generator that a following `for` makes of it.
    fn element(&mut self, mut parts: Pairs<'_>) -> Result<Expr> {
        let body = self.expression(next(&mut parts))?;
        let Some(clause) = parts.next() else { return Ok(body) };
        if let Some(second) = parts.next() {
            return Err(mistakes::several_loops(&body, clause.as_str(), second.as_str()).at(span(&second)));
        }
        let (variable, over) = self.loop_clause(clause)?;
        let span = body.span.to(over.span);
        Ok(Expr { kind: ExprKind::Generator { body: Box::new(body), variable, over: Box::new(over) }, span })
    }

    /// The variable of a `for`, and what it runs over.
    pub fn loop_clause(&mut self, clause: Pair<'_>) -> Result<(Name, Expr)> {
        let mut clause = clause.into_inner().filter(|part| matches!(part.as_rule(), Rule::name | Rule::expression));
        Ok((name(&next(&mut clause)), self.likely_range(next(&mut clause))?))
    }

    fn call(&mut self, path: Pair<'_>, arguments: Pair<'_>) -> Result<Expr> {
        let whole = span(&path).to(span(&arguments));
        let Some(function) = unqualified(&path) else {
            return Err(mistakes::dotted_call(path.as_str(), arguments.as_str()).at(span(&path)));
        };
        let arguments: Vec<Argument> = arguments.into_inner().map(|pair| self.argument(pair)).collect::<Result<_>>()?;
        Ok(Expr { kind: ExprKind::Call { function, arguments }, span: whole })
    }

    fn argument(&mut self, pair: Pair<'_>) -> Result<Argument> {
        let mut parts = pair.into_inner();
        let name = take(&mut parts, Rule::path).map(|path| name(&path));
        take(&mut parts, Rule::equals);
        Ok(Argument { name, value: self.element(parts)? })
    }
}

/// The next part, if it is a `rule`.
pub(super) fn take<'a>(parts: &mut Pairs<'a>, rule: Rule) -> Option<Pair<'a>> {
    parts.peek().filter(|part| part.as_rule() == rule).and_then(|_| parts.next())
}

pub(super) fn name(pair: &Pair<'_>) -> Name {
    Name { text: pair.as_str().replace('`', ""), span: span(pair) }
}

pub(super) fn unquoted(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}

fn number(text: &str) -> Result<f64> {
    let value = text.parse().or_else(|_| text.replace('−', "-").parse());
    value.map_err(|_| Error::new("this is not a number"))
}

/// The name in `x` or `np.x`, and nothing for any other dotted path.
fn unqualified(path: &Pair<'_>) -> Option<Name> {
    let last = name(&path.clone().into_inner().next_back()?);
    let prefix = &path.as_str()[..(last.span.start - span(path).start) as usize];
    let is_plain = prefix.is_empty() || prefix.strip_suffix('.').is_some_and(|module| MODULES.contains(&module));
    is_plain.then_some(Name { span: span(path), ..last })
}

fn reference(path: Pair<'_>) -> Result<ExprKind> {
    if let Some(Name { text, .. }) = unqualified(&path) {
        // `np.e` is the constant even where the model has an `e` of its own.
        return Ok(match (text.as_str(), path.as_str().contains('.')) {
            ("pi", true) => ExprKind::Number(consts::PI),
            ("e", true) => ExprKind::Number(consts::E),
            ("inf", true) => ExprKind::Number(f64::INFINITY),
            _ => ExprKind::Name(text),
        });
    }
    let mut names = path.clone().into_inner().map(|part| name(&part));
    let table = names.next().expect("a path has a first name");
    let rest: Vec<Name> = names.collect();
    // In `d$Sepal.Length` the dots belong to the header.
    let text = rest.iter().map(|part| part.text.as_str()).collect::<Vec<_>>().join(".");
    Ok(ExprKind::Field { table, column: Name { text, span: rest[0].span.to(span(&path)) } })
}

/// A sum or product that the user did not put in brackets.
fn is_bare_chain(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Chain { first, .. } if first.span.start == expr.span.start)
}

fn next_level(run: &Pairs<'_>) -> Option<Precedence> {
    match run.peek()?.as_rule() {
        Rule::power => Some(Precedence::Power),
        Rule::colon => Some(Precedence::Range),
        Rule::tight_product => Some(Precedence::TightProduct),
        rule => operator(rule).map(Operator::precedence),
    }
}

pub(super) fn operator(rule: Rule) -> Option<Operator> {
    Some(match rule {
        Rule::or => Operator::Or,
        Rule::and => Operator::And,
        Rule::less => Operator::Less,
        Rule::less_equal => Operator::LessEqual,
        Rule::greater => Operator::Greater,
        Rule::greater_equal => Operator::GreaterEqual,
        Rule::equal => Operator::Equal,
        Rule::not_equal => Operator::NotEqual,
        Rule::plus => Operator::Add,
        Rule::minus => Operator::Subtract,
        Rule::times => Operator::Multiply,
        Rule::divide => Operator::Divide,
        Rule::remainder => Operator::Remainder,
        Rule::matrix_product | Rule::tight_product => Operator::MatrixProduct,
        _ => return None,
    })
}
