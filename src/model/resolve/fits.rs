//! A `fit` line: its two sides and its clauses.

use super::arguments::{Given, in_order, place, take_named};
use super::calls::with_other_names;
use super::densities::distribution_of;
use super::formulas::{Resolver, mistaken};
use super::scope::Meaning;
use super::tree::{Distribution, FitLine, FitModel, Form, Mistake, PredictorErrors, Typed};
use crate::error::{Error, Result};
use crate::functions::{self, Function, Group};
use crate::syntax::{Argument, Clause, ClauseWord, Expr, ExprKind};

impl<'e> Resolver<'_, 'e> {
    pub fn fit_line(&mut self, response: &'e Expr, model: &'e Expr, clauses: &'e [Clause]) -> Result<FitLine> {
        let (low, high) = match &response.kind {
            ExprKind::Call { function, arguments } if function.text == "between" && !self.is_own("between") => {
                let ends = place(&|| "between(low, high)".into(), &["low", "high"], self.given(arguments)?);
                let Ok([Some(low), Some(high)]) = <[_; 2]>::try_from(ends.map_err(|error| error.at(response.span))?)
                else {
                    let help = "write `between(low, high)`; `-inf` or `inf` leaves an end open";
                    return Err(Error::new("`between` takes two ends").at(response.span).help(help));
                };
                (low, Some(high))
            }
            _ => (self.resolve(response)?, None),
        };
        let (model, response_text) = (self.fit_model(model)?, response.to_string());
        let mut line = FitLine::new(low, high, response_text, model);
        for clause in clauses {
            self.add_clause(&mut line, clause, response).map_err(|error| error.at(clause.span))?;
        }
        if line.high.is_some() && is_least_squares(&line.model) {
            return Err(needs_distribution("between").at(response.span));
        }
        if let (Some(errors), None) = (&line.predictor_errors, &line.errors) {
            let error = Error::new(format!("the errors of `{}` are not given", line.response_text));
            return Err(error.at(errors.size.span).help(BOTH_ERRORS));
        }
        Ok(line)
    }

    fn add_clause(&mut self, line: &mut FitLine, clause: &'e Clause, response: &Expr) -> Result<()> {
        let value = self.resolve(&clause.value)?;
        let slot = match clause.word {
            ClauseWord::Weights | ClauseWord::Sigma
                if line.errors.is_some() && clause.word == ClauseWord::Weights
                    || line.weights.is_some() && clause.word == ClauseWord::Sigma =>
            {
                return Err(Error::new("`sigma` gives the weights, as 1/sigma^2").help("leave out one of the two"));
            }
            ClauseWord::Sigma if matches!(line.model, FitModel::Distribution(_)) => {
                let help = "give the errors to the distribution, as in `fit y ~ Normal(mean, dy)`";
                return Err(Error::new("`sigma` is for least squares").help(help));
            }
            ClauseWord::Censored if is_least_squares(&line.model) => return Err(needs_distribution("censored")),
            ClauseWord::Censored if line.high.is_some() => {
                let help = "for a value above `low`, leave `high` missing or make it `inf`";
                return Err(Error::new("`between` already says which values are censored").help(help));
            }
            ClauseWord::Weights => &mut line.weights,
            ClauseWord::Where => &mut line.condition,
            ClauseWord::Censored => &mut line.censored,
            ClauseWord::Sigma => match &clause.variable {
                Some(variable) if !self.names_response(variable, response) => {
                    let variable = if self.is_bare_label(variable, "x") { None } else { Some(self.resolve(variable)?) };
                    return match line.predictor_errors.replace(PredictorErrors { variable, size: value }) {
                        None => Ok(()),
                        Some(_) => Err(Error::new("`sigma` takes the errors of the left side and of one predictor")
                            .help(BOTH_ERRORS)),
                    };
                }
                _ => &mut line.errors,
            },
        };
        match slot.replace(value) {
            None => Ok(()),
            Some(_) if clause.word == ClauseWord::Where => {
                Err(Error::new("`where` is given twice").help("join the conditions with `and`"))
            }
            Some(_) => Err(Error::new(format!("`{}` is given twice", clause.word.text())).help("leave one out")),
        }
    }

    fn names_response(&self, variable: &Expr, response: &Expr) -> bool {
        variable.to_string() == response.to_string() || self.is_bare_label(variable, "y")
    }

    /// Whether `variable` is this letter, and the model has no data of that name.
    fn is_bare_label(&self, variable: &Expr, letter: &str) -> bool {
        matches!(&variable.kind, ExprKind::Name(name) if name == letter)
            && !matches!(self.meaning(letter), Ok(Some(Meaning::Column(_) | Meaning::Global(_))))
    }

    fn fit_model(&mut self, expr: &'e Expr) -> Result<FitModel> {
        if let Some((function, arguments)) = self.as_distribution(expr) {
            // As anywhere, a mistake in a call is raised when its line is reached.
            return Ok(match self.distribution(function, arguments, expr) {
                Ok(distribution) => FitModel::Distribution(distribution),
                Err(error) => FitModel::LeastSquares(mistaken(error, expr.span)),
            });
        }
        let mut model = self.resolve(expr)?;
        if let (Form::Mistake(mistake), ExprKind::Call { function, arguments }) = (&mut model.form, &expr.kind)
            && let (Mistake::Other(error), Some(name)) = (&mut **mistake, distribution_of(&function.text))
            && !self.is_own(&function.text)
        {
            let arguments: Vec<String> = arguments.iter().map(Argument::to_string).collect();
            *error = error.clone().help(format!("to fit the distribution, write `~ {name}({})`", arguments.join(", ")));
        }
        Ok(FitModel::LeastSquares(model))
    }

    fn as_distribution(&self, expr: &'e Expr) -> Option<(&'static Function, &'e [Argument])> {
        let ExprKind::Call { function, arguments } = &expr.kind else { return None };
        let entry =
            functions::find(&function.text).filter(|entry| entry.is_distribution() && !self.is_own(&function.text));
        Some((entry?, arguments))
    }

    fn distribution(
        &mut self,
        function: &'static Function,
        written: &'e [Argument],
        call: &Expr,
    ) -> Result<Distribution> {
        let (span, mut parts, mut given) = (call.span, Vec::new(), Vec::new());
        let slot = function.arguments.iter().position(|argument| argument.name == "D");
        for Argument { name, value } in written {
            match self.as_distribution(value).filter(|_| slot.is_some()) {
                Some((part, arguments)) => parts.push(self.distribution(part, arguments, value)?),
                None => given.push(Given { name: name.clone(), value: self.resolve(value)? }),
            }
        }
        if function.group == Group::Distribution {
            let (function, arguments) = with_other_names(function, 1, given, span).map_err(|error| error.at(span))?;
            return Ok(Distribution { function, arguments, parts, span });
        }
        let allowed = if function.name == "Mixture" { 2..=usize::MAX } else { 1..=1 };
        if slot.is_some() && !allowed.contains(&parts.len()) {
            let wanted = if function.name == "Mixture" { "two or more distributions" } else { "one distribution" };
            let error = Error::new(format!("`{}` takes {wanted}", function.name)).at(span);
            return Err(error.help(format!("as in `{}`", function.example)));
        }
        // A number holds the place of the distributions while the other arguments are matched.
        take_named(&mut given, &["D"]);
        let name = crate::syntax::Name { text: "D".to_owned(), span };
        given.extend(slot.map(|_| Given { name: Some(name), value: Typed::plain(Form::Number(0.0), span) }));
        let mut arguments = in_order(function, 0, given, span).map_err(|error| error.at(span))?;
        slot.map(|slot| arguments.remove(slot));
        Ok(Distribution { function, arguments, parts, span })
    }
}

const BOTH_ERRORS: &str = "write `fit y ~ a + b*x sigma y = dy, x = dx`, with the left side and a predictor by name";

fn is_least_squares(model: &FitModel) -> bool {
    matches!(model, FitModel::LeastSquares(model) if !matches!(model.form, Form::Mistake(_)))
}

fn needs_distribution(word: &str) -> Error {
    Error::new(format!("`{word}` needs a distribution on the right side"))
        .help("for a curve with normal errors, write `~ Normal(curve, s)`")
}
