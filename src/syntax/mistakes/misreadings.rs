//! Text that the grammar accepts, but that would not mean what its author meant.

use super::scene::QUOTED;
use crate::error::{Diagnostic, Error, Result, Span, shortened};
use crate::syntax::grammar::{Pairs, Rule, span};
use crate::syntax::{Expr, ExprKind, Operator, Precedence};

fn quote(text: impl ToString) -> String {
    shortened(text.to_string().trim(), QUOTED)
}

pub fn chained_comparison(first: &Expr, rest: &[(Operator, Expr)]) -> Error {
    let [low, middle, high] = [first, &rest[0].1, &rest[1].1].map(|side| quote(side.operand(Precedence::Range)));
    let (left, right) = (rest[0].0.symbol(), rest[1].0.symbol());
    Error::new("comparisons cannot be chained")
        .help(format!("write `{low} {left} {middle} and {middle} {right} {high}`"))
}

pub fn not_inside_arithmetic(at: Span) -> Error {
    Error::new("it is not clear how far this `not` reaches").at(at).help("put it in brackets, as in `2*(not x > 0)`")
}

pub fn range_with_step(at: Span) -> Error {
    Error::new("a range has a first and a last value, and no step")
        .at(at)
        .help("scale a plain range: `0.1*(0:10)` goes from 0 to 1 in steps of 0.1")
}

pub fn range_read_otherwise_by_r(from: &Expr, to: &Expr) -> Diagnostic {
    let [first, last] = [from, to].map(|end| quote(end.operand(Precedence::Sign)));
    let message = format!("this range runs from `{}` to `{}`; R would apply the `:` first", quote(from), quote(to));
    let help = format!("write `{first}:{last}` to say so, or put the range itself in brackets");
    Diagnostic::new(message).at(from.span.to(to.span)).help(help)
}

pub fn arrow_that_compares(less: Span) -> Diagnostic {
    Diagnostic::new("this `<-` compares with a negative value; it assigns only after a statement's first name")
        .at(Span { end: less.end + 1, ..less })
        .help("write `=` to define something, or `< -` to compare")
}

pub fn several_loops(body: &Expr, outer: &str, inner: &str) -> Error {
    let help = format!("nest them: `sum(sum({} {}) {})`", quote(body), quote(inner), quote(outer));
    Error::new("a generator has only one `for`").help(help)
}

pub fn leading_operator(operator: &str) -> Error {
    Error::new(format!("this line begins with `{operator}`, but the statement above has already ended"))
        .help(format!("to continue it, move the `{operator}` to the end of the line above"))
}

/// `x.sum()`, `scipy.special.erf(x)` or R's `is.na(x)`.
pub fn dotted_call(path: &str, arguments: &str) -> Error {
    let (owner, function) = path.rsplit_once(['.', '$']).unwrap_or_default();
    let inside = quote(&arguments[1..arguments.len() - 1]);
    let help = match (function, inside.as_str()) {
        ("std", "") => format!("write `sd({owner})`, which divides by n - 1"),
        ("transpose", "") => format!("write `t({owner})`"),
        (_, "") => format!("write `{function}({owner})`"),
        ("dot", _) => format!("write `{owner} @ {}`", quote(arguments)),
        _ => format!("call a function by its plain name, as in `{function}({inside})`"),
    };
    Error::new(format!("`{path}` is not a function: there are no methods, and no dots in a function's name")).help(help)
}

/// MATLAB and Julia read `[1 -2]` as two numbers, and NumPy prints two numbers that way.
pub fn refuse_signs_between_spaces(source: &str, only_element: &Expr) -> Result<()> {
    let ExprKind::Chain { first, rest } = &only_element.kind else { return Ok(()) };
    let looks_like_sign = |(operator, operand): &(Operator, Expr)| {
        let before = source[..operand.span.start as usize].strip_suffix(operator.symbol());
        operator.precedence() == Precedence::Sum && before.is_some_and(|before| before.ends_with(' '))
    };
    if first.span.start != only_element.span.start || !rest.iter().all(looks_like_sign) {
        return Ok(());
    }
    let (first, sign, second) = (quote(first), rest[0].0.symbol(), quote(&rest[0].1));
    let help = format!("write `[{first}, {sign}{second}]` for two, or `[{first} {sign} {second}]` for one");
    Err(Error::new("it is not clear how many elements this list has").at(only_element.span).help(help))
}

pub fn dotted_name(name: &str) -> Error {
    Error::new("a name cannot contain a dot").help(format!("write `{}`", name.replace(['.', '$'], "_")))
}

/// R's `log.lik <- 1` would compare the column `lik` with −1.
pub fn refuse_assignment_to_dotted_name(mut run: Pairs<'_>) -> Result<()> {
    let path = run.next().filter(|first| first.as_rule() == Rule::path);
    path.filter(|_| run.as_str().starts_with("<-"))
        .map_or(Ok(()), |path| Err(dotted_name(path.as_str()).at(span(&path))))
}
