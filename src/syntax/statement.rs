//! Builds statements from the grammar's matches.

use super::expression::{Builder, name, take, unquoted};
use super::grammar::{Pair, Pairs, Rule, next, span};
use super::mistakes;
use super::tree::*;
use crate::error::{Error, Result, Span};

impl Builder<'_> {
    pub fn program(mut self, pairs: Pairs<'_>) -> Result<Program> {
        let mut statements: Vec<Statement> = Vec::new();
        let mut pairs = pairs.filter(|pair| pair.as_rule() != Rule::EOI).peekable();
        while let Some(pair) = pairs.next() {
            let span = span(&pair);
            if let Some(previous) = statements.last() {
                self.guard_leading_sign(previous, span, pairs.peek().is_none())?;
            }
            match pair.as_rule() {
                Rule::param => statements.extend(self.params(pair)?),
                _ => statements.push(Statement { kind: self.statement(pair)?, span }),
            }
        }
        Ok(Program { statements, warnings: self.warnings })
    }

    pub fn assignment(&mut self, pair: Pair<'_>) -> Result<(Expr, Expr)> {
        let parts = &mut pair.into_inner();
        Ok((self.required(parts)?, self.required(parts)?))
    }

    fn statement(&mut self, pair: Pair<'_>) -> Result<StatementKind> {
        let parts = &mut pair.clone().into_inner();
        Ok(match pair.as_rule() {
            Rule::definition => StatementKind::Define { name: name(&next(parts)), value: self.required(parts)? },
            Rule::function => self.function(parts)?,
            Rule::data => data(parts),
            Rule::minimize => StatementKind::Minimize(self.required(parts)?),
            Rule::maximize => StatementKind::Maximize(self.required(parts)?),
            Rule::fit => StatementKind::Fit {
                response: self.required(parts)?,
                model: self.required(parts)?,
                clauses: self.clauses(parts)?,
            },
            Rule::solve => equation(self.required(parts)?, self.optional(parts)?),
            Rule::report => {
                parts.next();
                StatementKind::Report { name: name(&next(parts)), value: self.required(parts)? }
            }
            Rule::check => self.check(parts)?,
            Rule::constraint => StatementKind::Constraint(self.constraint(pair)?),
            _ => {
                mistakes::refuse_assignment_to_dotted_name(pair.clone().into_inner())?;
                StatementKind::Expression(self.expression(pair)?)
            }
        })
    }

    /// The next expression among `parts`, past any words and signs.
    fn optional(&mut self, parts: &mut Pairs<'_>) -> Result<Option<Expr>> {
        parts.find(|part| part.as_rule() == Rule::expression).map(|part| self.expression(part)).transpose()
    }

    fn required(&mut self, parts: &mut Pairs<'_>) -> Result<Expr> {
        Ok(self.optional(parts)?.expect("the grammar requires an expression here"))
    }

    fn clauses(&mut self, parts: &mut Pairs<'_>) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        for clause in parts {
            let (whole, parts) = (span(&clause), &mut clause.into_inner());
            let word = match next(parts).as_rule() {
                Rule::weights_word => ClauseWord::Weights,
                Rule::where_word => ClauseWord::Where,
                Rule::censored_word => ClauseWord::Censored,
                _ => ClauseWord::Sigma,
            };
            for part in parts {
                clauses.push(if part.as_rule() == Rule::error_of {
                    let (span, parts) = (span(&part), &mut part.into_inner());
                    Clause { word, variable: Some(self.primary(next(parts))?), value: self.required(parts)?, span }
                } else {
                    let value = self.expression(part)?;
                    Clause { word, variable: None, span: whole.to(value.span), value }
                });
            }
        }
        Ok(clauses)
    }

    fn function(&mut self, parts: &mut Pairs<'_>) -> Result<StatementKind> {
        let function = name(&next(parts));
        let arguments = std::iter::from_fn(|| take(parts, Rule::name)).map(|part| name(&part)).collect();
        let body = self.required(parts)?;
        Ok(StatementKind::Function { name: function, arguments, body })
    }

    /// A statement for each unknown of a `param` line. The first has the word in its span.
    fn params(&mut self, line: Pair<'_>) -> Result<Vec<Statement>> {
        let mut word = Some(span(&line));
        let statement = |unknown: Pair<'_>| {
            let span = word.take().unwrap_or(span(&unknown)).to(span(&unknown));
            Ok(Statement { kind: self.param(&mut unknown.into_inner())?, span })
        };
        line.into_inner().skip(1).map(statement).collect()
    }

    fn param(&mut self, parts: &mut Pairs<'_>) -> Result<StatementKind> {
        let name = name(&next(parts));
        let length = take(parts, Rule::length).map(|length| self.required(&mut length.into_inner())).transpose()?;
        let start = take(parts, Rule::assign).map(|_| self.required(parts)).transpose()?;
        let bounds = parts.next_back().map(|interval| self.interval(interval)).transpose()?;
        Ok(StatementKind::Param { name, length, start, bounds })
    }

    fn interval(&mut self, pair: Pair<'_>) -> Result<Interval> {
        let (low_open, high_open) = (pair.as_str().starts_with('('), pair.as_str().ends_with(')'));
        let ends = &mut pair.into_inner();
        Ok(Interval { low: self.required(ends)?, high: self.required(ends)?, low_open, high_open })
    }

    fn check(&mut self, parts: &mut Pairs<'_>) -> Result<StatementKind> {
        parts.next();
        let word = next(parts);
        let derivative = match word.as_rule() {
            Rule::gradient_word => Derivative::Gradient,
            Rule::hessian_word => Derivative::Hessian,
            _ => Derivative::Jacobian,
        };
        let mut target = span(&word);
        let mut entries = Vec::new();
        if let Some(list) = take(parts, Rule::entries) {
            target = target.to(span(&list));
            let entry = |part: Pair<'_>| (part.as_rule() == Rule::expression).then(|| self.expression(part));
            entries = list.into_inner().map(entry).map(Option::transpose).collect::<Result<_>>()?;
        }
        let usual = "write `check gradient[a] = ...` or `check hessian[a, b] = ...`";
        let (message, help) = match (derivative, entries.len()) {
            (Derivative::Gradient, 2..) => ("an entry of the gradient names one parameter", usual),
            (Derivative::Hessian, 1 | 3..) => ("an entry of the Hessian names two parameters", usual),
            (Derivative::Jacobian, 3..) => (
                "an entry of the Jacobian names a row and a parameter",
                "write `check jacobian[2, a] = ...`, or `check jacobian[a] = ...` for a whole column",
            ),
            _ => return Ok(StatementKind::Check { derivative, entries, value: self.required(parts)? }),
        };
        Err(Error::new(message).at(target).help(help))
    }

    /// A line that begins with a sign is nearly always the rest of the line above, whose last terms would be lost.
    /// Only a model's last line, after a definition, can be meant as a value of its own.
    fn guard_leading_sign(&mut self, previous: &Statement, statement: Span, is_last: bool) -> Result<()> {
        let text = &self.source[statement.range()];
        let gap = &self.source[previous.span.end as usize..statement.start as usize];
        let Some(sign) = text.chars().next().filter(|&sign| "+-−–".contains(sign)) else { return Ok(()) };
        if !gap.contains('\n') || gap.trim_start().starts_with(';') {
            return Ok(());
        }
        let mistake = mistakes::leading_operator(&text[..sign.len_utf8()]).at(statement);
        let follows_goal = matches!(
            previous.kind,
            StatementKind::Minimize(_)
                | StatementKind::Maximize(_)
                | StatementKind::Fit { .. }
                | StatementKind::Solve { .. }
                | StatementKind::Report { .. }
                | StatementKind::Check { .. }
                | StatementKind::Constraint(_)
        );
        if follows_goal || !is_last || sign == '+' {
            return Err(mistake);
        }
        if text[sign.len_utf8()..].starts_with(' ') {
            self.warn(mistake);
        }
        Ok(())
    }
}

fn data(parts: &mut Pairs<'_>) -> StatementKind {
    let alias = parts.clone().find(|part| part.as_rule() == Rule::name).map(|part| name(&part));
    let written = |part: Pair<'_>| {
        let text = if part.as_rule() == Rule::text { unquoted(part.as_str()) } else { part.as_str() };
        Name { text: text.to_owned(), span: span(&part) }
    };
    let path = written(next(&mut parts.filter(|part| part.as_rule() == Rule::text)));
    let option = |mut option: Pairs<'_>| (name(&next(&mut option)), written(next(&mut option)));
    StatementKind::Data { alias, path, options: parts.map(|part| option(part.into_inner())).collect() }
}

/// `solve a == b` asks for `a = b`, not for a place where the comparison gives 0.
fn equation(left: Expr, right: Option<Expr>) -> StatementKind {
    match (left.kind, right) {
        (ExprKind::Chain { first, mut rest }, None) if rest[0].0 == Operator::Equal => {
            StatementKind::Solve { left: *first, right: rest.pop().map(|(_, right)| right) }
        }
        (kind, right) => StatementKind::Solve { left: Expr { kind, span: left.span }, right },
    }
}
