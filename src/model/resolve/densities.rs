//! A density on the right side of `fit`, which is fitted by least squares where a likelihood is nearly always meant.

use super::reach::Reach;
use super::scope::Scope;
use super::tree::{FitLine, FitModel, Form, Line, LineKind, Typed};
use crate::error::Diagnostic;
use crate::functions::{self, Definition, Function};
use crate::syntax::{number_text, on_one_line};

/// The distribution that has a density's parameters, in their order.
pub(super) fn distribution_of(density: &str) -> Option<&'static str> {
    Some(match functions::find(density)?.name {
        "dnorm" => "Normal",
        "dlnorm" => "LogNormal",
        "dexp" => "Exponential",
        "dweibull" => "Weibull",
        "dgamma" => "Gamma",
        "dbeta" => "Beta",
        "dt" => "StudentT",
        "dcauchy" => "Cauchy",
        "dlogis" => "Logistic",
        "dpois" => "Poisson",
        "dbinom" => "Binomial",
        "NegBinomial" => "NegBinomial",
        _ => return None,
    })
}

/// The warning for a `fit` whose right side is a density, or holds the density of its own left side.
///
/// A multiple of a density in another variable, as in `count ~ area*dnorm(x, m, s)`, is a curve like any other.
pub(super) fn fitted_density(lines: &[Line], scope: &Scope, text: &str) -> Option<Diagnostic> {
    let (fit, model) = lines.iter().find_map(|line| match &line.kind {
        LineKind::Fit(fit) if let FitModel::LeastSquares(model) = &fit.model => Some((&**fit, model)),
        _ => None,
    })?;
    let search = Search { reach: Reach::new(lines, scope), text, fit };
    let whole =
        std::iter::successors(Some(model), |part| search.reach.definition(part).or(logarithm_of(part))).last()?;
    let parts = search.reach.parts_of(model);
    let has_density = parts.iter().any(|part| as_density(part).is_some());
    let takes_response = |part: &&Typed| match &part.form {
        Form::OwnCall { arguments, .. } => arguments.iter().any(|argument| search.is_response(argument)),
        _ => as_density(part).is_some_and(|(_, arguments)| search.is_response(&arguments[0])),
    };
    if as_density(whole).is_none() && !(has_density && parts.iter().any(takes_response)) {
        return None;
    }
    let message = "this fits the data to the values of a density by least squares, not by maximum likelihood";
    let help = format!("for maximum likelihood, write `{}`", search.likelihood(model, whole));
    Some(Diagnostic::new(message).at(model.span).help(help))
}

fn as_density(expr: &Typed) -> Option<(&'static Function, &[Typed])> {
    let Form::Density { function, arguments, .. } = &expr.form else { return None };
    matches!(function.definition, Definition::LogDensity(_)).then_some((function, arguments))
}

struct Search<'a> {
    reach: Reach<'a>,
    text: &'a str,
    fit: &'a FitLine,
}

impl Search<'_> {
    fn written(&self, expr: &Typed) -> String {
        on_one_line(&self.text[expr.span.range()])
    }

    fn is_response(&self, expr: &Typed) -> bool {
        let letters = |expr: &Typed| self.text[expr.span.range()].chars().filter(|letter| !" ()".contains(*letter));
        letters(expr).eq(letters(&self.fit.response))
    }

    /// The line that was probably meant. `whole` is what `model` comes to without its names.
    fn likelihood(&self, model: &Typed, whole: &Typed) -> String {
        let weights = self.fit.weights.as_ref().map(|weights| self.written(weights));
        let named =
            as_density(whole).and_then(|(density, arguments)| Some((distribution_of(density.name)?, arguments)));
        let Some((name, arguments)) = named else {
            let is_logged = |part: &&Typed| matches!(&part.form, Form::Density { log, .. } if log.span != part.span);
            let is_log = logarithm_of(model).is_some() || self.reach.parts_of(model).iter().any(is_logged);
            let weights = weights.map_or_else(String::new, |weights| format!("({weights})*"));
            let logarithm = if is_log && weights.is_empty() {
                self.written(model)
            } else {
                format!("{}({})", if is_log { "" } else { "log" }, self.written(model))
            };
            return format!("maximize sum({weights}{logarithm})");
        };
        // A default, or the rate that stands for a scale, has the span of the whole call.
        let is_default = |argument: &Typed| argument.span == whole.span && matches!(argument.form, Form::Number(_));
        let text = |argument: &Typed| match &argument.form {
            Form::Number(value) if argument.span == whole.span => number_text(*value),
            Form::Chain { rest, .. } if argument.span == whole.span => format!("1/({})", self.written(&rest[0].1)),
            _ => self.written(argument),
        };
        // `y ~ dnorm(m, s)` leaves the observation out, as BUGS does.
        let lacks_observation = !self.is_response(&arguments[0]) && arguments.last().is_some_and(is_default);
        let own = arguments.iter().skip(usize::from(!lacks_observation)).take(arguments.len() - 1);
        let weights = weights.map_or_else(String::new, |weights| format!(" weights {weights}"));
        format!("fit {} ~ {name}({}){weights}", self.fit.response_text, own.map(text).collect::<Vec<_>>().join(", "))
    }
}

fn logarithm_of(expr: &Typed) -> Option<&Typed> {
    match &expr.form {
        Form::Call { function, arguments } if function.name == "log" => arguments.first(),
        _ => None,
    }
}
