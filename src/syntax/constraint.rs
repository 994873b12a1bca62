//! Builds a `subject to` statement: two or three sides, and the relations between them.

use super::expression::{Builder, name, take};
use super::grammar::{Pair, Pairs, Rule, next, span};
use super::tree::*;
use super::{Precedence, on_one_line};
use crate::error::{Error, Result, Span};

impl Builder<'_> {
    pub fn constraint(&mut self, pair: Pair<'_>) -> Result<ConstraintStatement> {
        let (whole, parts) = (span(&pair), &mut pair.into_inner());
        parts.next();
        let label = take(parts, Rule::label).map(|label| name(&next(&mut label.into_inner())));
        let body = parts.peek().map_or(whole, |first| span(&first).to(whole));
        let (mut sides, mut relations) = (Vec::new(), Vec::new());
        while let Some(part) = take(parts, Rule::expression) {
            self.sides(&mut part.into_inner(), &mut sides, &mut relations)?;
            relations.extend(take(parts, Rule::equals).map(|equals| (Operator::Equal, span(&equals))));
        }
        let text = on_one_line(&self.source[body.range()]);
        check_relations(&relations, &text).map_err(|error| error.at(body))?;
        let loops: Vec<(Name, Expr)> = parts.map(|clause| self.loop_clause(clause)).collect::<Result<_>>()?;
        let looped = |side: Expr| {
            loops.iter().rfold(side, |body, (variable, over)| {
                let (span, variable, over) = (body.span, variable.clone(), Box::new(over.clone()));
                Expr { kind: ExprKind::Generator { body: Box::new(body), variable, over }, span }
            })
        };
        let sides = sides.into_iter().map(looped).collect();
        Ok(ConstraintStatement { name: label, text, sides, relations, loops: loops.len() })
    }

    fn sides(
        &mut self,
        run: &mut Pairs<'_>,
        sides: &mut Vec<Expr>,
        relations: &mut Vec<(Operator, Span)>,
    ) -> Result<()> {
        // Brackets around the whole constraint, as for breaking it over lines, mean nothing.
        if let Some(mut inside) =
            run.peek().filter(|it| it.as_rule() == Rule::group && run.len() == 1).map(Pair::into_inner)
            && inside.len() == 1
            && sides.is_empty()
        {
            return self.sides(&mut next(&mut inside).into_inner(), sides, relations);
        }
        loop {
            sides.push(self.climb(run, Precedence::Comparison.tighter())?);
            let Some(symbol) = run.next() else { return Ok(()) };
            relations.extend(super::expression::operator(symbol.as_rule()).map(|operator| (operator, span(&symbol))));
        }
    }
}

fn check_relations(relations: &[(Operator, Span)], text: &str) -> Result<()> {
    use Operator::*;
    let refuse = |message: &str, help: &str, at: Span| Err(Error::new(message).at(at).help(help));
    for &(operator, at) in relations {
        match operator {
            And => return refuse("a line holds one constraint", "give each its own `subject to` line", at),
            Or => return refuse("a constraint cannot offer a choice", "solve once for each case, and compare", at),
            NotEqual => return refuse("a constraint cannot be `!=`", "solve once with `<=` and once with `>=`", at),
            _ => {}
        }
    }
    match relations {
        [] => Err(Error::new("a constraint needs `=`, `<=` or `>=`")
            .help(format!("write for example `subject to {text} >= 0`"))),
        [_]
        | [(Less | LessEqual, _), (Less | LessEqual, _)]
        | [(Greater | GreaterEqual, _), (Greater | GreaterEqual, _)] => Ok(()),
        [.., (_, last)] => refuse(
            "only a range such as `low <= x <= high` can be chained",
            "give each comparison its own `subject to` line",
            *last,
        ),
    }
}
