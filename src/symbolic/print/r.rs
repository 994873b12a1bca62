//! Functions in base R.

use super::notation::{Notation, Piece, atom, given_arguments};
use super::script::{Data, Function, Helpers, Script, literal, string_literal, wrapped};
use crate::model::Shape;
use crate::symbolic::Target;
use crate::symbolic::scope::Definition;
use crate::symbolic::term::{Head, Role, Term};
use crate::syntax::{Operator, Precedence};

/// R looks functions up apart from other values, so only keywords and the names that the program assigns are taken.
pub(super) const RESERVED: [&str; 3] = [
    "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA NA_integer_ NA_real_ NA_character_ pi",
    "theta start lower upper objective gradient hessian H columns",
    "cbrt erf erfc fmod hypot indicators inverse_mills log1p_ratio logaddexp logsumexp mills_excess norm_p round_away scatter softplus xlogy",
];

const HELPERS: &[(&str, &str)] = &[
    ("cbrt", "cbrt <- function(x) sign(x)*abs(x)^(1/3)"),
    ("erf", "erf <- function(x) sign(x)*pgamma(x^2, 0.5)"),
    ("erfc", "erfc <- function(x) 2*pnorm(-sqrt(2)*x)"),
    ("fmod", "fmod <- function(x, y) sign(x)*(abs(x) %% abs(y))"),
    ("hypot", "hypot <- function(x, y) abs(x + y*1i)"),
    ("indicators", "indicators <- function(index, n) 1*outer(index, seq_len(n), \"==\")"),
    ("inverse_mills", "inverse_mills <- function(x) ifelse(x < -5, mills_excess(x) - x, dnorm(x)/pnorm(x))"),
    (
        "log1p_ratio",
        "# log1p(x)/x or its first or second derivative, by its series near 0.
log1p_ratio <- function(x, k) {
  series <- 0
  for (j in 0:19) series <- series + prod(j + seq_len(k))*(-x)^j/(j + k + 1)
  ratio <- log1p(x)/x
  for (j in seq_len(k)) ratio <- (-(-1/(1 + x))^j - j*ratio)/x
  ifelse(abs(x) < 0.1, (-1)^k*series, ratio)
}",
    ),
    (
        "mills_excess",
        "# x + dnorm(x)/pnorm(x), by Laplace's continued fraction where they cancel.
mills_excess <- function(x) {
  rest <- 0
  for (k in 40:1) rest <- k/(rest - x)
  ifelse(x < -5, rest, x + dnorm(x)/pnorm(x))
}",
    ),
    ("logaddexp", "logaddexp <- function(x, y) pmax(x, y) + log1p(exp(-ifelse(x == y, 0, abs(x - y))))"),
    ("logsumexp", "logsumexp <- function(x) max(x) + log(sum(exp(x - max(x))))"),
    (
        "norm_p",
        "norm_p <- function(x, p = 2) {
  most <- max(abs(x), 0)
  if (is.finite(p) && most > 0) most*sum(abs(x/most)^p)^(1/p) else most
}",
    ),
    ("round_away", "round_away <- function(x) sign(x)*floor(abs(x) + 0.5)"),
    ("scatter", "scatter <- function(w, index, n) as.vector(rowsum(c(w, numeric(n)), c(index, seq_len(n))))"),
    ("softplus", "softplus <- function(x) pmax(x, 0) + log1p(exp(-abs(x)))"),
    ("xlogy", "xlogy <- function(w, u) ifelse(w == 0, 0, w*log(u))"),
];

/// The functions that R spells otherwise.
const TEMPLATES: &[(&str, &str)] = &[
    ("ceil", "ceiling({})"),
    ("sech", "(1/cosh({}))"),
    ("signum", "ifelse(({}) < 0, -1, 1)"),
    ("logistic", "plogis({})"),
    ("log_pnorm", "pnorm({}, log.p = TRUE)"),
    ("logit", "qlogis({})"),
    ("inv", "solve({})"),
    ("trace", "sum(diag({}))"),
    ("logdet", "c(determinant({})$modulus)"),
    ("which", "as.numeric(which(({}) != 0))"),
    ("var", "var(c({}))"),
    ("cbind", "unname(cbind({}))"),
    ("rbind", "unname(rbind({}))"),
];

struct R<'s, 'a> {
    script: &'s Script<'a>,
    helpers: Helpers,
}

pub(super) fn program(script: &Script<'_>, data_file: Option<&str>) -> String {
    let r = R { script, helpers: Helpers::new(HELPERS) };
    let read = data_file.map(|path| format!("columns <- read.csv({})", string_literal(path)));
    let data = script.data.iter().enumerate().map(|(place, data)| array(data, data_file.map(|_| place)));
    let constants = read.into_iter().chain(data).chain(script.constants.iter().map(|constant| r.assignment(constant)));
    let limits = ["start", "lower", "upper"].into_iter().zip(script.starts_and_bounds());
    let mut blocks = vec![
        constants.collect::<Vec<_>>().join("\n"),
        limits.map(|(name, values)| format!("{name} <- {}", vector(&values))).collect::<Vec<_>>().join("\n"),
    ];
    blocks.extend(script.functions.iter().enumerate().map(|(order, function)| r.function(order, function)));
    let hessian = if script.functions.len() > 2 { "hessian, " } else { "" };
    let mut comment = script.introduction();
    if !script.is_jacobian {
        comment.push(format!("  nlminb(start, objective, gradient, {hessian}lower = lower, upper = upper)"));
        comment.push(
            "  optim(start, objective, gradient, method = \"L-BFGS-B\", lower = lower, upper = upper)".to_owned(),
        );
    }
    blocks.splice(0..0, [format!("# {}", comment.join("\n# ")), r.helpers.code().join("\n")]);
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

fn vector(values: &[f64]) -> String {
    match values {
        [] => "numeric(0)".to_owned(),
        [first, _, _, _, ..] if values.iter().all(|value| value == first) => {
            format!("rep({}, {})", literal(*first, "Inf", "NaN"), values.len())
        }
        _ => format!("c({})", wrapped(values.iter().map(|&value| literal(value, "Inf", "NaN")), "  ")),
    }
}

/// `column` is its place in the data file, if there is one.
fn array(Data { name, shape, values }: &Data, column: Option<usize>) -> String {
    let from_file = |column| format!("as.numeric(columns[[{}]][seq_len({})])", column + 1, values.len());
    let values = column.map_or_else(|| vector(values), from_file);
    match shape {
        Shape::Matrix(rows, _) => format!("{name} <- matrix({values}, nrow = {rows}, byrow = TRUE)"),
        _ => format!("{name} <- {values}"),
    }
}

impl R<'_, '_> {
    fn assignment(&self, definition: &Definition) -> String {
        format!("{} <- {}", self.text(&definition.symbol), self.text(&definition.body))
    }

    fn places(&self, target: Target) -> String {
        let range = target.range(self.script.parameters);
        if range.len() == 1 { range.end.to_string() } else { format!("{}:{}", range.start + 1, range.end) }
    }

    fn function(&self, order: usize, function: &Function) -> String {
        let unpack = function.parameters.iter().map(|&declaration| {
            let name = self.script.identifiers.of(&self.script.parameters.declarations[declaration].name);
            format!("{name} <- theta[{}]", self.places(Target { declaration, element: None }))
        });
        let mut lines =
            Vec::from_iter((!function.parameters.is_empty()).then(|| "theta <- as.numeric(theta)".to_owned()));
        lines.extend(unpack.chain(function.definitions.iter().map(|local| self.assignment(local))));
        let formulas = function.entries.iter().map(|entry| self.text(&entry.formula));
        match order {
            0 => lines.extend(formulas),
            _ if self.script.is_jacobian => {
                lines.push(format!("unname(cbind(\n    {}\n  ))", formulas.collect::<Vec<_>>().join(",\n    ")));
            }
            1 => lines.push(format!("as.numeric(c(\n    {}\n  ))", formulas.collect::<Vec<_>>().join(",\n    "))),
            _ => {
                lines.push(format!("H <- matrix(0, {0}, {0})", self.script.parameters.len()));
                lines.extend(function.entries.iter().map(|entry| {
                    let [row, column] = [0, 1].map(|axis| self.places(entry.targets[axis]));
                    format!("H[{row}, {column}] <- {}", self.text(entry.formula.unfilled()))
                }));
                lines.extend(["H[lower.tri(H)] <- t(H)[lower.tri(H)]".to_owned(), "H".to_owned()]);
            }
        }
        format!("{} <- function(theta) {{\n  {}\n}}", self.script.function_name(order), lines.join("\n  "))
    }

    fn named_call(&self, function: &str, arguments: &[Term]) -> Piece {
        let arguments: Vec<String> = arguments.iter().map(|argument| self.text(argument)).collect();
        atom(self.helpers.spell(TEMPLATES, "", function, &arguments))
    }

    fn call(&self, call: &Term, function: &str) -> Piece {
        let arguments = given_arguments(function, &call.parts);
        match (function, arguments) {
            // R's `ifelse` has the length of its test.
            ("ifelse", [test, branches @ ..]) if test.is_scalar() => {
                let [yes, no] = [0, 1].map(|branch| self.text(&branches[branch].clone().stretched(&call.shape)));
                atom(format!("(if ({}) {yes} else {no})", self.truth(test).0))
            }
            ("ifelse", [test, branches @ ..]) => {
                atom(format!("ifelse({}, {})", self.truth(test).0, self.commas(branches)))
            }
            // R's `pmin` and `pmax` take their dimensions from the first argument.
            ("pmin" | "pmax", [first, second]) if first.is_scalar() && call.shape.len() == 2 => {
                self.named_call(function, &[second.clone(), first.clone()])
            }
            ("diag", [vector]) if vector.shape.len() == 1 => self.named_call("diag", &[vector.clone(), vector.count()]),
            // R would run through a matrix by columns.
            ("c" | "rep", _) => {
                self.named_call(function, &arguments.iter().map(|piece| piece.clone().transposed()).collect::<Vec<_>>())
            }
            ("norm", _) => self.named_call("norm_p", arguments),
            ("round", _) => self.named_call("round_away", arguments),
            _ => self.named_call(function, arguments),
        }
    }

    fn matrix_product(&self, product: &Term) -> Piece {
        let (left, right) = (&product.parts[0], &product.parts[1]);
        let transposed = |matrix: &Term| matrix.as_call("t").map(|inside| inside[0].clone());
        if let Some([index, length]) = transposed(left).as_ref().and_then(|matrix| matrix.as_call("indicators"))
            && right.shape.len() == 1
        {
            return self.named_call("scatter", &[right.clone(), index.clone(), length.clone()]);
        }
        // A vector times a matrix scales its rows, without forming the diagonal matrix.
        let scaled = |weights: &Term, matrix: &Term| {
            format!("{}*{}", self.operand(weights, Precedence::Power), self.operand(matrix, Precedence::Power))
        };
        let diagonal = |matrix: &Term| matrix.as_call("diag").map(|inside| inside[0].clone());
        let (outer, inner) = match (&left.head, left.parts.as_slice()) {
            (Head::Operator(Operator::MatrixProduct), [outer, middle]) if diagonal(middle).is_some() => {
                (outer, scaled(&middle.parts[0], right))
            }
            (Head::Call("diag"), [weights]) => return Piece(scaled(weights, right), Precedence::Product),
            _ => (left, self.text(right)),
        };
        let text = match transposed(outer) {
            Some(matrix) => format!("crossprod({}, {inner})", self.text(&matrix)),
            None if outer == left => {
                format!("{} %*% {}", self.operand(outer, Precedence::Atom), self.operand(right, Precedence::Atom))
            }
            None => format!("{} %*% ({inner})", self.operand(outer, Precedence::Atom)),
        };
        if product.shape.len() == 1 { atom(format!("c({text})")) } else { Piece(text, Precedence::Product) }
    }

    /// An index or a length, which may stay an integer.
    fn position(&self, term: &Term) -> String {
        match &term.head {
            Head::Extent(function, symbol) => format!("{function}({})", self.script.identifiers.of(&symbol.name)),
            Head::Range => self.range(term).0,
            _ => self.text(term),
        }
    }

    fn positions(&self, terms: &[Term]) -> String {
        terms.iter().map(|term| self.position(term)).collect::<Vec<_>>().join(", ")
    }

    /// A condition as logical values.
    fn truth(&self, test: &Term) -> Piece {
        let operand = |part: &Term, least| self.enclosed(self.truth(part), least);
        match (&test.head, test.parts.as_slice()) {
            (Head::Not, [inner]) => Piece(format!("!{}", operand(inner, Precedence::Atom)), Precedence::Not),
            (Head::Operator(operator @ (Operator::And | Operator::Or)), [left, right]) => {
                let [left, right] = [left, right].map(|side| operand(side, Precedence::Comparison));
                Piece(format!("{left} {} {right}", if *operator == Operator::And { '&' } else { '|' }), Precedence::Or)
            }
            (Head::Operator(operator), [left, right]) if test.is_condition() => {
                self.infix(left, operator.symbol(), right, Precedence::Comparison)
            }
            (Head::Delta, [index, element, _]) => self.infix(index, "==", element, Precedence::Comparison),
            _ => self.write(test),
        }
    }

    fn range(&self, range: &Term) -> Piece {
        let (from, to) = (&range.parts[0], &range.parts[1]);
        // R's `:` counts down where ours is empty.
        if range.count().known.is_some_and(|length| length > 0.0) {
            let end = |end: &Term| match end.head {
                Head::Extent(..) => self.position(end),
                _ => self.operand(end, Precedence::Atom),
            };
            let text = format!("{}:{}", end(from), end(to));
            return Piece(text, Precedence::Range);
        }
        atom(format!("seq({}, by = 1, length.out = {})", self.text(from), self.text(&range.count())))
    }
}

impl Notation for R<'_, '_> {
    fn structure(&self, term: &Term) -> Piece {
        let identifiers = &self.script.identifiers;
        match (&term.head, term.parts.as_slice()) {
            (Head::Symbol(symbol), _) if matches!(symbol.role, Role::Pi) => atom("pi"),
            (Head::Symbol(symbol), _) => atom(identifiers.of(&symbol.name)),
            // R's integers, which lengths, ranges and conditions are, turn to NA past 2³¹.
            (Head::Extent(..), _) => atom(format!("as.numeric({})", self.position(term))),
            (Head::Operator(Operator::MatrixProduct), _) => self.matrix_product(term),
            (Head::Operator(Operator::Remainder), arguments) => self.named_call("fmod", arguments),
            _ if term.is_condition() => Piece(format!("1*({})", self.truth(term).0), Precedence::Product),
            (Head::Range, _) => atom(format!("as.numeric({})", self.range(term).0)),
            (Head::Index, [array, indices @ ..]) => {
                let row = if indices.len() < array.shape.len() { ", " } else { "" };
                let keep = if term.shape.len() == 2 { ", drop = FALSE" } else { "" };
                atom(format!("{}[{}{row}{keep}]", self.operand(array, Precedence::Atom), self.positions(indices)))
            }
            (Head::List, rows) if term.shape.len() == 2 => self.named_call("rbind", rows),
            (Head::List, elements) => atom(format!("c({})", self.commas(elements))),
            (Head::Generator, [body, variable, over]) => {
                let each = format!("{}, function({}) {}", self.text(over), self.text(variable), self.text(body));
                atom(if body.is_scalar() {
                    format!("vapply({each}, 0)")
                } else {
                    format!("do.call(rbind, lapply({each}))")
                })
            }
            (Head::Fill, [value, length]) => atom(format!("rep({}, {})", self.text(value), self.position(length))),
            (Head::Fill, [value, lengths @ ..]) => {
                atom(format!("matrix({}, {})", self.text(value), self.positions(lengths)))
            }
            (Head::Call(function), _) => self.call(term, function),
            _ => atom(""),
        }
    }

    fn number(&self, value: f64) -> Piece {
        atom(literal(value, "Inf", "NaN"))
    }
}
