//! Mistakes inside a formula.

use super::misreadings::{self, leading_operator};
use super::scene::{Scene, mistake};
use crate::error::Error;
use crate::syntax::grammar::{self, Rule};

/// Functions that print writes without brackets, as in `sin x`.
const BARE_IN_PRINT: [&str; 16] = [
    "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "exp", "log", "ln", "sqrt", "abs",
    "det", "sum",
];

pub fn reserved_word(scene: &Scene<'_>) -> Option<Error> {
    let place = [0, -1].into_iter().find(|&place| scene.token(place).rule == Rule::reserved)?;
    let word = scene.text(place);
    let is_in_generator = scene.find("for").is_some_and(|at| at < 0) && scene.opener(0).is_some();
    match word {
        "for" if place == 0 && scene.follows_value(0) => {
            mistake("this `for` has no brackets of its own", "write `sum(term for i in 1:n)` or `[term for i in 1:n]`")
        }
        "in" if place == 0 && is_in_generator && scene.text(-2) == "," => several_variables(),
        "in" if place == 0 && scene.follows_value(0) => {
            mistake("`in` belongs to a `param` line or a `for`", "bounds go on a parameter: `param x = 1 in (0, inf)`")
        }
        "for" | "in" if is_in_generator => mistake("this `for` is not complete", "write `for i in 1:n`"),
        _ if place == 0 && scene.first() == 0 && scene.token(1).starts_value() => None,
        _ if place == 0 || scene.text(0) == "=" => {
            let help = format!("choose another name, or put it in backticks: `` `{word}` ``");
            Some(Error::new(format!("`{word}` is a reserved word")).at(scene.token(place).span).help(help))
        }
        _ => None,
    }
}

fn several_variables() -> Option<Error> {
    mistake("a generator has only one variable", "nest them: `sum(sum(term for j in 1:m) for i in 1:n)`")
}

/// An `=` that defines nothing, or a name that cannot be defined.
pub fn misplaced_equals(scene: &Scene<'_>) -> Option<Error> {
    let first = scene.first();
    let is_dotted = scene.text(first + 1) == "." || scene.keyword().is_some() && scene.text(first + 2) == ".";
    if scene.text(0) == "." && is_dotted && scene.token(1).is_name() {
        return Some(dotted_name(scene, -1, 1));
    }
    if scene.text(0) != "=" {
        return None;
    }
    if !scene.follows_value(0) {
        return mistake("this `=` has nothing on its left", "write `name = formula` to define, or `a == b` to compare");
    }
    let is_first_equals = scene.find("=") == Some(0) && scene.keyword().is_none() && scene.goal == Rule::program;
    if scene.opener(0).is_some() || !is_first_equals {
        return mistake("`=` defines a name, and cannot stand inside a formula", "write `==` to compare");
    }
    let is_one_value = scene.token(first).is_name() && scene.value_end(first) == -1;
    let error = match scene.text(first + 1) {
        "." if scene.text(-2) == "." => return Some(dotted_name(scene, first, -1)),
        "[" if is_one_value => Error::new("an element cannot be assigned")
            .help("define the whole vector at once: `x = [1, 2, 3]` or `x = [term for i in 1:n]`"),
        "(" if is_one_value => Error::new("the arguments in a function's definition must be plain names").help(
            format!("write `f(x, y) = ...`; for an equation, write `solve {}`", scene.quote(first, scene.last())),
        ),
        _ => Error::new("only a name can be defined").help(format!(
            "for an equation, write `solve {}`; to compare, write `==`",
            scene.quote(first, scene.last())
        )),
    };
    Some(error.at(scene.span(first, -1)))
}

fn dotted_name(scene: &Scene<'_>, from: isize, to: isize) -> Error {
    misreadings::dotted_name(&scene.quote(from, to)).at(scene.span(from, to))
}

pub fn punctuation(scene: &Scene<'_>) -> Option<Error> {
    let opener = scene.opener(0);
    let is_index = opener.is_some_and(|opener| scene.text(opener) == "[" && scene.follows_value(opener));
    match (scene.text(-1), scene.text(0)) {
        (":", _) | ("[" | ",", ":") if is_index => mistake(
            "a range needs both its ends",
            "indices start at 1 and include the last: `x[1:3]`, `x[2:length(x)]`",
        ),
        (_, "[") if scene.text(1) == "]" => mistake("an index is missing", "write for example `x[1]`"),
        ("(" | ",", ":") => mistake("`:` alone is an index, which goes in square brackets", "write `X[:, j]`"),
        (_, ";") if opener.is_some_and(|opener| scene.text(opener) == "[") => {
            mistake("`;` does not separate rows", "write a matrix as `[[1, 2], [3, 4]]`, and a vector as `[1, 2]`")
        }
        (_, ";") if opener.is_some() => mistake("`;` cannot stand inside brackets", "separate arguments with `,`"),
        (_, "~") if scene.goal == Rule::program && scene.keyword().is_none() && opener.is_none() => {
            mistake("`~` belongs to a `fit` line", format!("write `fit {}`", scene.quote(scene.first(), scene.last())))
        }
        (_, ",") if scene.follows_value(0) => comma(scene),
        _ => None,
    }
}

fn comma(scene: &Scene<'_>) -> Option<Error> {
    let (before, after) = (scene.token(-1), scene.token(1));
    if before.is_number() && after.is_number() && scene.token(0).touches(after) && scene.text(2) != "," {
        let (whole, part) = (before.text, after.text);
        let thousands = if part.len() == 3 { format!(" or `{whole}{part}`") } else { String::new() };
        let help = format!("write `{whole}.{part}`{thousands}, or `[{whole}, {part}]` for a vector");
        return Some(Error::new("a number cannot contain a comma").at(scene.span(-1, 1)).help(help));
    }
    match scene.opener(0) {
        Some(_) if scene.find("for").is_some() => several_variables(),
        Some(_) => mistake("round brackets hold one value", "write a vector in square brackets: `[1, 2]`"),
        None => {
            mistake("a comma cannot stand outside brackets", "write a vector as `[1, 2]`; end a statement with `;`")
        }
    }
}

/// Two values side by side.
pub fn missing_operator(scene: &Scene<'_>) -> Option<Error> {
    let (before, after) = (scene.token(-1), scene.token(0));
    if !scene.follows_value(0) || !after.starts_value() {
        return None;
    }
    let (start, end) = (scene.value_start(-1), scene.value_end(0));
    let (left, right) = (scene.quote(start, -1), scene.quote(0, end));
    let is_in_list = scene.opener(0).is_some_and(|opener| scene.text(opener) == "[" && !scene.follows_value(opener));
    let is_glued = before.touches(after);
    let error = if grammar::is(Rule::statement_word, after.text) && scene.token(1).starts_value() {
        mistake(format!("`{right}` begins a new statement"), "put it on a line of its own, or after `;`")
    } else if before.is_number() && is_glued && (after.is_number() || right.starts_with('_') || right == "L") {
        mistake(
            format!("`{left}{right}` is not a number"),
            "write numbers as `1000`, `2.5` or `1e-3`, and a range as `1:5`",
        )
    } else if BARE_IN_PRINT.contains(&before.text) {
        mistake("a function's argument goes in brackets", format!("write `{left}({right})`"))
    } else if !is_glued && (is_in_list || before.is_number() && after.is_number() && scene.opener(0).is_some()) {
        mistake("a comma is missing between these", format!("write `{left}, {right}`, or `{left}*{right}` to multiply"))
    } else {
        mistake("an operator is missing between these", format!("to multiply, write `{left}*{right}`"))
    };
    error.map(|error| error.at(scene.span(start, end)))
}

/// The last resort, which always has something to say.
pub fn unexpected(scene: &Scene<'_>) -> Error {
    let (before, token) = (scene.token(-1), scene.token(0));
    let found = scene.quote(0, 0);
    let is_below_a_line = scene.source[..token.span.start as usize].trim_start().contains('\n');
    let is_punctuation = token.is_end() || token.is_operator() || matches!(token.text, ")" | "]" | ",");
    if before.is_end() && token.is_end() {
        Error::new("the formula is empty").help("write for example `(x - 1)^2`")
    } else if before.is_end() && is_below_a_line && scene.goal != Rule::program {
        Error::new("expected one formula, but a second starts here").help("to continue a line, end it with an operator")
    } else if before.is_end() && is_below_a_line && (token.is_operator() || token.rule == Rule::reserved) {
        leading_operator(token.text)
    } else if before.is_end() && token.is_operator() {
        Error::new(format!("a value is missing before `{found}`"))
            .help("a formula starts with a number, a name or a bracket")
    } else if is_punctuation && !before.is_end() && !before.ends_value() {
        let error = Error::new(format!("a value is missing after `{}`", scene.quote(-1, -1))).at(scene.span(-1, 0));
        error.help("add a number, a name or a formula in brackets")
    } else if token.is_end() {
        Error::new("the statement ends too early").help("finish it on this line")
    } else if let Some(odd) = found.chars().next().filter(|odd| token.rule == Rule::stray && !odd.is_ascii_graphic()) {
        Error::new(format!("the character `{odd}` (U+{:04X}) has no meaning here", odd as u32))
            .help("remove it; a name with unusual characters goes in backticks")
    } else {
        Error::new(format!("`{found}` cannot stand here")).help("remove it, or add the operator that is missing")
    }
}
