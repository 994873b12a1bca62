//! Mistakes in the form of a statement.

use super::scene::{Scene, mistake};
use crate::error::Error;
use crate::syntax::grammar::{self, Rule};
use crate::syntax::nearest;

const WORDS: [&str; 8] = ["param", "data", "minimize", "maximize", "fit", "solve", "report", "check"];
const OWN_LINE: &str = "`subject to` begins a statement of its own";
const BOUNDS: &str =
    "give bounds after the start: `param x = 1 in (0, inf)`, with `[` or `]` for an end that may be reached";

pub fn option_values(scene: &Scene<'_>) -> Option<Error> {
    let is_between_values = scene.follows_value(0) && !scene.token(-1).touches(scene.token(0));
    let lacks_value = scene.token(0).is_end() || scene.text(0) == ",";
    if scene.goal != Rule::option_values || scene.opener(0).is_some() || !(is_between_values || lacks_value) {
        return None;
    }
    mistake("expected `name=value`, with commas between several", "write for example `x=1.5,b=[1,2]`")
}

/// A line that ends in an operator takes the next statement for its operand.
pub fn swallowed_line(scene: &Scene<'_>) -> Option<Error> {
    let (operator, word) = (scene.token(-2), scene.token(-1));
    let gap = scene.source.get(operator.span.end as usize..word.span.start as usize)?;
    let starts_statement = grammar::is(Rule::statement_word, word.text) || scene.text(0) == "=";
    (gap.contains('\n') && starts_statement && scene.opener(0).is_none()).then(|| {
        Error::new(format!("this line ends in `{}`, so it runs on into the next statement", operator.text))
            .at(operator.span)
            .help("finish the formula, or remove it")
    })
}

pub fn constraint(scene: &Scene<'_>) -> Option<Error> {
    let first = scene.first();
    let words = |place: isize| [0, 1, 2].map(|step| scene.text(place + step));
    if words(first)[..2] == ["subject", "to"] {
        let (message, help) = match scene.text(0) {
            _ if scene.opener(0).is_some() => return None,
            "" | ":" if first == -2 => {
                ("a constraint must follow `subject to`", "write for example `subject to x + y <= 1`")
            }
            "," => ("a line holds one constraint", "give each its own `subject to` line"),
            "in" => ("a constraint needs `=`, `<=` or `>=`", "write a range as `subject to 0 <= x <= 1`"),
            _ if words(0)[..2] == ["subject", "to"] => (OWN_LINE, "begin a new line before it, or put `;` there"),
            _ => return None,
        };
        return mistake(message, help);
    }
    (first..=1).find_map(|place| {
        let (message, help) = match words(place) {
            ["subject", "to", _] => (OWN_LINE, "begin a new line before it, or put `;` there"),
            ["such", "that", _] | ["s", ".", "t"] => (
                "a constraint begins with `subject to`",
                "write it on a line of its own, as in `subject to x + y <= 1`",
            ),
            _ => return None,
        };
        Some(Error::new(message).at(scene.span(place, place + 1)).help(help))
    })
}

pub fn unknown_statement(scene: &Scene<'_>) -> Option<Error> {
    let first = scene.first();
    let word = scene.token(first);
    if scene.goal != Rule::program || scene.keyword().is_some() || !word.is_name() {
        return None;
    }
    if first != -1 || !(scene.token(0).starts_value() || scene.text(0).starts_with(['"', '\''])) {
        return None;
    }
    let help = match word.text {
        "weights" | "where" | "censored" | "sigma" => "it belongs on the `fit` line, after the model".to_owned(),
        "let" | "const" => format!("leave out `{}`", word.text),
        "min" | "argmin" => "write `minimize`".to_owned(),
        "max" | "argmax" => "write `maximize`".to_owned(),
        "var" | "variable" | "parameter" | "parameters" => "write `param`".to_owned(),
        "load" | "read" => "write `data`".to_owned(),
        "root" => "write `solve`".to_owned(),
        "subject" | "constraint" | "st" => "write `subject to`".to_owned(),
        _ => format!("did you mean `{}`?", nearest(word.text, WORDS)?),
    };
    Some(Error::new(format!("`{}` does not start a statement", word.text)).at(word.span).help(help))
}

/// The statement word is right, but not what follows it.
pub fn malformed(scene: &Scene<'_>) -> Option<Error> {
    let word = scene.keyword()?;
    let is_outermost = scene.opener(0).is_none();
    if scene.first() == -1 && (scene.token(0).is_operator() && scene.text(0) != ":" || scene.text(0) == "[") {
        let help = format!("to use a value named `{word}` here, put it in brackets: `({word})`");
        return mistake(format!("`{word}` at the start of a line begins a statement"), help);
    }
    match word {
        "param" => param(scene),
        "data" => mistake("`data` takes a file name in quotes", "write `data \"file.csv\"` or `data d = \"file.csv\"`"),
        "fit" if is_outermost => fit(scene),
        "report" if scene.find("=").is_none() && scene.find("<").is_none() => {
            let help = format!("write `report name = {}`", scene.quote(scene.first() + 1, scene.last()));
            mistake("a report needs a name and a formula", help)
        }
        "check" if is_outermost && scene.find("=").is_none_or(|place| place == 0) => mistake(
            "`check` takes a derivative and its formula",
            "write `check gradient[a] = ...`, `check hessian[a, b] = ...` or `check gradient = [...]`",
        ),
        "solve" if is_outermost && scene.text(0) == "," && !scene.token(1).is_number() => {
            mistake("`solve` takes one equation", "give each equation a `solve` line of its own")
        }
        "solve" if is_outermost && matches!(scene.text(0), "for" | "in") => {
            mistake("`solve` takes only the equation", "declare the unknown above it: `param x in [0, 1]`")
        }
        "report" | "check" | "solve" | "fit" => None,
        _ => objective(scene, word),
    }
}

fn objective(scene: &Scene<'_>, word: &str) -> Option<Error> {
    match scene.text(0) {
        "" | ":" if scene.first() == -1 => {
            mistake(format!("a formula must follow `{word}`"), format!("write for example `{word} (x - 1)^2`"))
        }
        "=" if scene.opener(0).is_none() => {
            let help = format!("write `{word} {}`; an equation is for `solve`", scene.quote(1, scene.last()));
            mistake(format!("`{word}` takes a formula, without `=`"), help)
        }
        "over" | "wrt" | "for" | "in" | "where" | "with" if scene.opener(0).is_none() => mistake(
            format!("`{word}` takes only the formula"),
            "declare each unknown above it: `param x = 1 in (0, inf)`",
        ),
        _ => None,
    }
}

fn param(scene: &Scene<'_>) -> Option<Error> {
    // The word or the comma before the unknown at fault.
    let is_comma = |&place: &isize| scene.text(place) == "," && scene.opener(place).is_none();
    let (first, token) = ((scene.first()..0).rfind(is_comma).unwrap_or(scene.first()), scene.token(0));
    let find = |text: &str| (first..=0).find(|&place| scene.text(place) == text);
    if token.rule == Rule::reserved && first == -1 {
        return None;
    }
    if first == -1 {
        return match scene.text(first) {
            "," => {
                mistake("a name must follow this comma", "write `param a, b = 2`, or `param b = [1, 2]` for a vector")
            }
            _ => mistake("a name must follow `param`", "write for example `param x = 1`"),
        };
    }
    if find("in").is_some() && scene.opener(0).is_none_or(|opener| scene.text(opener - 1) == "in") {
        return mistake("bounds are a low and a high end in brackets, and come last", BOUNDS);
    }
    match scene.opener(0) {
        Some(opener) if opener == first + 2 && token.text == "," => mistake(
            "a parameter is a number or a vector, not a matrix",
            "declare each column, and join them with `cbind`",
        ),
        Some(_) => None,
        None if token.is_name() && first == -2 => {
            let help = format!("write `param {}, {}`", scene.quote(scene.first() + 1, -1), token.text);
            mistake("the names of a `param` line need commas between them", help)
        }
        None if token.text == "(" && first == -2 => {
            mistake("a vector's length goes in square brackets", format!("write `param {}[3]`", scene.text(-1)))
        }
        None if first == -2 && token.is_number() => {
            mistake("a start needs `=`", format!("write `param {} = {}`", scene.text(-1), token.text))
        }
        None if token.is_operator() && find("=").is_none() => {
            mistake(format!("`{}` cannot follow a parameter's name", token.text), BOUNDS)
        }
        None => None,
    }
}

fn fit(scene: &Scene<'_>) -> Option<Error> {
    match scene.text(0) {
        "=" | "" if scene.find("~").is_none() => {
            let (response, model) = (scene.quote(scene.first() + 1, -1), scene.quote(1, scene.last()));
            mistake("`fit` needs `~` between the data and the model", format!("write `fit {response} ~ {model}`"))
        }
        "=" | "," | "weight" if [-1, 0, 1].iter().any(|&place| scene.text(place).starts_with("weight")) => {
            mistake("weights follow the model, with no comma or `=`", "write `fit y ~ a*x weights w`")
        }
        "," | "="
            if let Some(word) = [scene.text(if scene.text(0) == "," { 1 } else { -1 })]
                .into_iter()
                .find(|word| ["where", "censored", "sigma"].contains(word)) =>
        {
            mistake(
                format!("`{word}` follows the model, with no comma or `=`"),
                "write for example `fit y ~ a*x sigma dy where x > 0`",
            )
        }
        "=" if scene.find("where").or(scene.find("censored")).is_some_and(|place| place < 0) => {
            mistake("a condition compares with `==`", "write for example `where site == \"north\"`")
        }
        _ => None,
    }
}
