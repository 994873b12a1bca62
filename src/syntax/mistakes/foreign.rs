//! Notation pasted from R, Python, Julia, MATLAB, LaTeX or a printed page.

use super::scene::{Scene, mistake};
use crate::error::Error;
use crate::syntax::grammar::Rule;

const DEFINE_A_FUNCTION: &str = "define a function in one line: `f(x, y) = x^2 + y`";

pub fn comment(scene: &Scene<'_>) -> Option<Error> {
    let first = scene.first();
    let opens_line = scene.text(first) == "%" || scene.text(first) == "/" && matches!(scene.text(first + 1), "/" | "*");
    let prose_after_percent = scene.text(-2) == "%" && scene.token(-1).is_name() && scene.token(0).is_name();
    let place = if opens_line { first } else { prose_after_percent.then_some(-2)? };
    Some(Error::new("this looks like a comment").at(scene.span(place, scene.last())).help("a comment starts with `#`"))
}

/// Control flow, function definitions and imports.
pub fn construct(scene: &Scene<'_>) -> Option<Error> {
    (scene.first()..=0).find_map(|place| {
        let starts_statement = place == scene.first() && scene.text(place + 1) != "=";
        let (word, after) = (scene.text(place), scene.text(place + 1));
        let error = match word {
            "if" if scene.find("for").is_some_and(|at| at < place) => mistake(
                "a generator has no `if`",
                "choose inside the term: `sum(ifelse(x[i] > 0, x[i], 0) for i in 1:n)`",
            ),
            "if" | "else" | "?" => mistake("there is no `if … else` and no `? :`", "write `ifelse(condition, a, b)`"),
            "for" | "while" if starts_statement && !scene.token(place + 1).is_operator() => {
                mistake("there are no loops", "write `sum(term for i in 1:n)` or `[term for i in 1:n]`")
            }
            "import" | "from" | "using" if starts_statement && scene.token(place + 1).is_name() => {
                mistake("nothing needs importing", "remove this line: the functions are built in")
            }
            "def" | "return" if starts_statement => mistake(format!("there is no `{word}`"), DEFINE_A_FUNCTION),
            "function" => mistake("there is no `function`", DEFINE_A_FUNCTION),
            "lambda" if scene.token(place + 1).is_name() && matches!(scene.text(place + 2), ":" | ",") => {
                mistake("there are no anonymous functions", DEFINE_A_FUNCTION)
            }
            "@" | "\\" if after == "(" && !scene.token(place - 1).ends_value() => {
                mistake("there are no anonymous functions", DEFINE_A_FUNCTION)
            }
            _ => None,
        };
        error.map(|error| error.at(scene.token(place).span))
    })
}

/// A character that has no meaning here.
pub fn symbol(scene: &Scene<'_>) -> Option<Error> {
    let (token, before) = (scene.token(0), scene.value_before());
    let follows_value = scene.follows_value(0);
    match token.text {
        "|" if scene.text(1) == ">" => mistake("there are no pipes", "nest the calls: `sum(log(x))`"),
        "|" if follows_value => mistake("`|` is not an operator", "write `or`"),
        "|" => mistake("bars do not make an absolute value", format!("write `abs({})`", between_bars(scene))),
        "||" | "‖" if !follows_value => {
            mistake("bars do not make a norm", format!("write `norm({})`", between_bars(scene)))
        }
        "&" => mistake("`&` is not an operator", "write `and`"),
        "'" | "’" | "′" | "″" if scene.token(-1).is_name() && is_derivative(scene) => derivative(scene),
        "'" | "’" | "′" | "ᵀ" | "⊤" if follows_value => {
            mistake(format!("`{}` is not an operator", token.text), format!("the transpose is `t({before})`"))
        }
        "!" if follows_value => mistake("there is no factorial sign", format!("write `gamma({before} + 1)`")),
        "{" | "}" => mistake("braces are not brackets here", "group with `( )`, and write a vector as `[1, 2, 3]`"),
        "\\" if scene.token(1).is_end() => line_continuation(),
        "\\" if follows_value && !scene.token(1).text.starts_with(char::is_lowercase) || scene.text(1).len() == 1 => {
            mistake("`\\` is not an operator", "solve a linear system with `inv(A) @ b`")
        }
        "\\" => mistake("LaTeX is not read", "write `\\frac{a}{b}` as `a/b`, and names without the backslash"),
        "~" if scene.text(1) == "=" => mistake("`~=` is not an operator", "write `!=`"),
        "~" if !follows_value && scene.keyword() != Some("fit") => mistake("`~` does not negate", "write `not`"),
        "√" => mistake("`√` is not an operator", format!("write `sqrt({})`", scene.quote(1, scene.value_end(1)))),
        "∑" | "∏" => {
            mistake(format!("`{}` is not read", token.text), "write `sum(term for i in 1:n)` or `prod(...)`")
        }
        "÷" => mistake("`÷` is not an operator", "write `a/b`, or `floor(a/b)` for whole division"),
        "." => dot(scene),
        "(" if scene.text(-1) == "." => {
            mistake("functions work element by element without a dot", format!("write `{}(...)`", scene.text(-2)))
        }
        _ => superscript(scene),
    }
}

/// How many primes there are from the refused token on.
fn primes(scene: &Scene<'_>) -> isize {
    (0..).take_while(|&place| matches!(scene.text(place), "'" | "’" | "′" | "″")).count() as isize
}

/// Whether a name with a prime is `f'(x)`, and not MATLAB's `A'(x - b)` with a matrix that the model defines.
fn is_derivative(scene: &Scene<'_>) -> bool {
    let name = scene.text(-1);
    let statements = scene.source.split(['\n', ';']).map(|line| line.trim_start().trim_start_matches("param "));
    let mut endings = statements.filter_map(|line| line.strip_prefix(name));
    scene.text(primes(scene)) == "(" && !endings.any(|rest| rest.trim_start().starts_with(['=', '<', '[']))
}

fn derivative(scene: &Scene<'_>) -> Option<Error> {
    let (name, open) = (scene.text(-1), primes(scene));
    let (close, is_second) = (scene.value_end(open), open > 1 || scene.text(0) == "″");
    let (argument, is_variable) =
        (scene.quote(open + 1, close - 1), close == open + 2 && scene.token(open + 1).is_name());
    let help = if is_variable && scene.text(close + 1) == "=" && scene.text(close + 2) != "0" {
        let entry =
            if is_second { format!("hessian[{argument}, {argument}]") } else { format!("gradient[{argument}]") };
        let claim = scene.quote(close + 2, scene.last());
        format!(
            "to test your derivative, write `minimize {name}({argument})` and `check {entry} = {claim}`, and run `thalweg check`"
        )
    } else if is_variable {
        format!(
            "with `{name}({argument})` as the last line, `thalweg diff` prints its derivatives, and `thalweg eval` their values"
        )
    } else {
        format!("with `{name}(x)` as the last line, `thalweg eval --at x={argument}` gives its derivatives there")
    };
    Some(Error::new("a prime does not take a derivative").at(scene.span(-1, close)).help(help))
}

fn between_bars(scene: &Scene<'_>) -> String {
    let closer = (1..=scene.last()).find(|&place| scene.text(place) == scene.text(0));
    scene.quote(1, closer.unwrap_or(0) - 1)
}

fn line_continuation() -> Option<Error> {
    mistake("there is no mark for continuing a line", "end the line with an operator, or keep a bracket open")
}

fn dot(scene: &Scene<'_>) -> Option<Error> {
    let (before, next) = (scene.value_before(), scene.token(1));
    match next.text {
        "." => line_continuation(),
        "'" | "T" => mistake(format!("`.{}` is not an operator", next.text), format!("the transpose is `t({before})`")),
        _ if next.is_operator() => {
            mistake("operators work element by element without a dot", format!("write `{}`", next.text))
        }
        _ if next.is_name() && scene.token(0).touches(next) && !scene.token(-1).is_name() => {
            mistake("values have no methods or attributes", format!("call the function: `{}(...)`", next.text))
        }
        _ => None,
    }
}

fn superscript(scene: &Scene<'_>) -> Option<Error> {
    let plain = |raised: &str| {
        let place = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().position(|known| raised.starts_with(known))?;
        "0123456789-".chars().nth(place)
    };
    let exponent: String = (0..=scene.last()).map_while(|place| plain(scene.text(place))).collect();
    let at = scene.span(0, exponent.len() as isize - 1);
    let help = format!("write `{}^{exponent}`", scene.value_before());
    (!exponent.is_empty()).then(|| Error::new("a raised number is not read as a power").at(at).help(help))
}

/// Two of our symbols that make one operator elsewhere.
pub fn operator_pair(scene: &Scene<'_>) -> Option<Error> {
    [-1, 0].into_iter().filter(|&place| scene.token(place).touches(scene.token(place + 1))).find_map(|place| {
        let pair = scene.quote(place, place + 1);
        let help = match pair.as_str() {
            "//" => "write `floor(a/b)` for whole division; a comment starts with `#`",
            "%/" => "write `floor(a/b)` for whole division",
            "%%" => "the remainder is `a % b`, with the sign of `a`; R's `%%` is `a - b*floor(a/b)`",
            "%>" => "nest the calls: `sum(log(x))`",
            "<>" => "write `!=`",
            "=<" => "write `<=`",
            "=>" => "write `>=`",
            ":=" | "<<" if scene.goal == Rule::program => "define a name with `=`",
            "->" => "write `name = value`, or `f(x) = ...` for a function",
            "::" => "leave out the package or the type",
            "+=" | "-=" | "*=" | "/=" => "a name is defined once, so give the new value a new name",
            _ => return None,
        };
        Some(Error::new(format!("`{pair}` is not an operator")).at(scene.span(place, place + 1)).help(help))
    })
}
