use std::fmt::Write;

use super::*;

fn tidied(text: &str) -> String {
    parse_expression(text).unwrap_or_else(|error| panic!("{:?}", error.located("formula", text))).to_string()
}

fn only_statement(text: &str) -> StatementKind {
    let mut program = parse(text).unwrap_or_else(|error| panic!("{:?}", error.located("model", text)));
    assert_eq!(program.statements.len(), 1, "{text}");
    program.statements.remove(0).kind
}

#[test]
fn formulas_print_in_one_spelling_and_parse_back() {
    for (text, expected) in [
        ("-(2^2) + (-2)^2", "-2^2 + (-2)^2"),
        ("2^(3^2) + (2^3)^2 + 2^(-1)*3", "2^3^2 + (2^3)^2 + 2^-1*3"),
        ("--2 + +3", "--2 + 3"),
        ("(1 - 2) - (3 - 4)", "1 - 2 - (3 - 4)"),
        (".5 + 5. + 1.2E+02 + 1.e3 + 1e−7", "0.5 + 5 + 120 + 1000 + 1e-7"),
        ("y.^2 .* x ./ 2 ** 3", "y^2*x/2^3"),
        ("3\u{a0}−\u{2009}a·b × 2", "3 - a*b*2"),
        ("w * X %*% b + w * X @ b", "w*(X @ b) + w*X @ b"),
        ("np.exp(d.y) + math.sqrt (d$Sepal.Length) + np.linalg.norm(x)", "exp(d.y) + sqrt(d.`Sepal.Length`) + norm(x)"),
        ("!a<-1 && b || notes", "not a < -1 and b or notes"),
        ("X[, j] + X[i, ] + X[:, 2:n - 1][1]", "X[:, j] + X[i, :] + X[:, 2:(n - 1)][1]"),
        ("`Wind (m/s)` + `a` + `in` + λ₁ + π", "`Wind (m/s)` + a + `in` + λ₁ + π"),
        ("dnorm(x == 1, sd = 2, log=TRUE,)", "dnorm(x == 1, sd = 2, log = TRUE)"),
        ("sum(sum(i*j for j = 1:i) for i ∈ 1:3)", "sum(sum(i*j for j in 1:i) for i in 1:3)"),
        ("1 + # why (\n\n 2*(3\n + 4)", "1 + 2*(3 + 4)"),
        ("(a < b) == (g == “x#y”)", "(a < b) == (g == \"x#y\")"),
    ] {
        assert_eq!(tidied(text), expected);
        assert_eq!(tidied(expected), expected);
    }
}

#[test]
fn statement_words_are_names_before_an_assignment() {
    for text in ["data = 1", "fit <- 2", "x<-1", "parameter = data + weights", "check = 1 # done;"] {
        assert!(matches!(only_statement(text), StatementKind::Define { .. }), "{text}");
    }
    assert!(matches!(only_statement("maximise(x)"), StatementKind::Maximize(_)));
    assert!(matches!(only_statement("f(x, y)"), StatementKind::Expression(_)));
    assert!(matches!(only_statement("f(x, y) =\r\n x\r\n"), StatementKind::Function { .. }));
    assert!(
        matches!(only_statement("fit y ~ a*weights weights weights"), StatementKind::Fit { clauses, .. } if clauses.len() == 1)
    );
    assert!(matches!(only_statement("solve x^2 == 2"), StatementKind::Solve { right: Some(_), .. }));
    let check = only_statement("check hessian[b[1], k] = 0");
    assert!(matches!(check, StatementKind::Check { derivative: super::Derivative::Hessian, .. }));
}

#[test]
fn params_and_data_keep_their_parts() {
    let StatementKind::Param { length, start, bounds, .. } = only_statement("param b[2] = 1 in [[0, 1], inf)") else {
        panic!("not a param")
    };
    let bounds = bounds.unwrap();
    let parts = [length.unwrap(), start.unwrap(), bounds.low, bounds.high].map(|part| part.to_string());
    assert_eq!(parts, ["2", "1", "[0, 1]", "inf"]);
    assert_eq!((bounds.low_open, bounds.high_open), (false, true));

    let StatementKind::Data { alias, path, .. } = only_statement(r"data d = 'C:\new\a#(.csv'") else {
        panic!("not data")
    };
    assert_eq!((alias.unwrap().text.as_str(), path.text.as_str()), ("d", r"C:\new\a#(.csv"));
}

#[test]
fn spans_cover_brackets_and_no_spaces() {
    let text = "  (a + b) * f(x)[1]  # note";
    let expr = parse_expression(text).unwrap();
    let parts: Vec<&str> = expr.children().iter().map(|child| &text[child.span.range()]).collect();
    assert_eq!(parts, ["(a + b)", "f(x)[1]"]);
    assert_eq!(&text[parse(text).unwrap().statements[0].span.range()], "(a + b) * f(x)[1]");
}

#[test]
fn assignments_split_at_outer_commas() {
    let pairs = parse_assignments("x=-1,b=[1,2], b[2]=4/3").unwrap();
    let texts: Vec<String> = pairs.iter().map(|(target, value)| format!("{target}: {value}")).collect();
    assert_eq!(texts, ["x: -1", "b: [1, 2]", "b[2]: 4/3"]);
    for wrong in ["", "x", "x=1 y=2", "1,2"] {
        assert!(parse_assignments(wrong).unwrap_err().message().contains("name=value"), "{wrong}");
    }
}

#[test]
fn open_brackets_and_trailing_operators_ask_for_more() {
    for text in ["sum([1,", "1 + # why", "a and", "fit y ~", "x <-", "param p in [0,"] {
        assert!(is_incomplete(text), "{text}");
    }
    for text in ["", "1 + 2 # (", "band", "x)", "n!", "param p in [0, 1)", "data \"a(\""] {
        assert!(!is_incomplete(text), "{text}");
    }
}

#[test]
fn only_ranges_that_could_be_misread_draw_a_warning() {
    let count = |text| parse(text).unwrap().warnings.len();
    assert_eq!(["1:n - 1", "2*1:n"].map(count), [1, 1]);
    assert_eq!(["1:(n - 1)", "x[1:n - 1]", "sum(i for i in 1:n - 1)", "-1:n", "a = 2\n-a"].map(count), [0; 5]);
}

#[test]
fn nesting_meets_the_limit_and_never_the_end_of_the_stack() {
    let test = || {
        for (open, close) in [
            ("(", ")"),
            ("f(", ")"),
            ("[", "]"),
            ("x[", "]"),
            ("-", ""),
            ("not ", ""),
            ("2^", ""),
            ("", "[1]"),
            ("(a or b and c < 1:2 + 3*X %*% -", ")"),
        ] {
            let nest = |depth: usize, core: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
            let deepest = parse_expression(&nest(1000, "x")).unwrap();
            assert!(deepest.clone().to_string().contains('x'));
            assert!(parse(&nest(999, "x y")).unwrap_err().message().contains("missing"), "{open}");
            for depth in [1001, 20_000] {
                assert!(parse(&nest(depth, "x")).unwrap_err().message().contains("limit"), "{open}");
            }
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn long_sums_and_lists_are_flat() {
    assert_eq!(parse_expression(&vec!["(x - 1)^2"; 20_000].join(" + ")).unwrap().children().len(), 20_000);
    assert_eq!(parse_expression(&format!("[{}]", "-1.5, ".repeat(50_000))).unwrap().children().len(), 50_000);
}

#[test]
fn any_run_of_tokens_parses_or_gets_a_located_error_with_advice() {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let pieces =
        "x f 2 . , ; : = < - + * ^ % | ! ' \" ` ( ) [ ] ~ \\ ² λ \n # for in not if param fit check data solve";
    let pieces: Vec<&str> = pieces.split(' ').chain([" "; 8]).collect();
    let texts = prop::collection::vec(prop::sample::select(pieces), 0..9).prop_map(|pieces| pieces.concat());
    let config = Config { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&texts, |text| {
        for error in [parse(&text).err(), parse_expression(&text).err(), parse_assignments(&text).err()] {
            let Some(error) = error.map(|error| error.located("model", &text)) else { continue };
            prop_assert!(error.line().is_some() && error.render_error(false).contains("help"));
        }
        Ok(())
    });
    outcome.unwrap();
}

/// Each text with its error, or else its warnings.
fn messages(texts: &[&str]) -> String {
    texts.iter().fold(String::new(), |mut all, text| {
        let message = match parse(text) {
            Err(error) => error.located("model.tw", text).render_error(false),
            Ok(program) => {
                program.warnings.first().expect(text).clone().located("model.tw", text).render_warning(false)
            }
        };
        writeln!(all, "{message}\n").unwrap();
        all
    })
}

#[test]
fn mistakes_in_formulas() {
    insta::assert_snapshot!(messages(&[
        "minimize 2x",
        "minimize 2(x + 1)",
        "minimize (a)(b - 1)",
        "minimize sin(x) cos(x)",
        "sin x",
        "param x\nminimize (x - 1^2",
        "sum(x[1)]",
        "x + 1)",
        "data \"wind.csv",
        "a = 1 +* 2",
        "a = 1 +",
        "f(1, , 2)",
        "* 2",
        "ifelse(x + 1 = 2, 1, 0)",
        "0 < x < 1",
        "2*not x",
        "a = 1,5",
        "a = 1_000",
        "a = (1, 2)",
        "a = 1, b = 2",
        "x[]",
        "in = 3",
        "x = 1 in (0, 2)",
        "x^2 for i in 1:3",
        "sum(x for in 1:3)",
        "sum(i*j for i in 1:2 for j in 1:3)",
        "sum(i*j for i in 1:2, j in 1:3)",
        "a = 2 € 3",
        "a = 2 $ 3",
    ]));
}

#[test]
fn mistakes_in_statements() {
    insta::assert_snapshot!(messages(&[
        "minimse x^2",
        "min x^2",
        "let a = 1",
        "minimize",
        "minimize f(x) = x^2",
        "minimize x^2 over x",
        "minimize x^2 subject to x > 1",
        "minimize x^2 s.t. x > 1",
        "minimize x^2\n  + y^2",
        "a = 2\n  * 3",
        "a = 1 +\nminimize x^2",
        "param x = 1 minimize x^2",
        "param",
        "param a b",
        "param a = 1, 2",
        "param a in (0, 1), b 2",
        "param x 1",
        "param x > 0",
        "param x(3)",
        "param B[2, 2]",
        "param x in (0, 1) = 0.5",
        "param x in 0:1",
        "data wind.csv",
        "data[1]",
        "fit y = a*x",
        "fit y ~ a*x, weights = w",
        "y ~ a*x",
        "solve x = 1, y = 2",
        "solve x^2 = 2 for x",
        "x^2 = 2",
        "f(2) = 3",
        "x[1] = 3",
        "report a/b",
        "check grad[x] = 1",
        "check hessian[x] = 1",
    ]));
}

#[test]
fn notation_of_other_languages() {
    insta::assert_snapshot!(messages(&[
        "minimize |x - 1|",
        "||x - y||^2",
        "x² + (y - 1)⁻¹",
        "√x",
        "n!",
        "A' * A'",
        "A \\ b",
        "\\frac{a}{b}",
        "e^{-x}",
        "a if x > 0 else b",
        "if (x > 0) a else b",
        "sum(x[i] for i in 1:n if x[i] > 0)",
        "for i in 1:3",
        "f <- function(x) x^2",
        "def f(x): return x",
        "f = lambda x: x^2",
        "f = @(x) x^2",
        "import numpy as np",
        "// a note",
        "a = 1 % the start",
        "7 // 2",
        "7 %% 2",
        "a & b",
        "a ~= b",
        "a += 1",
        "x.sum()",
        "(x - y).sum()",
        "scipy.special.erf(x)",
        "log.lik <- 1",
        "log.lik = 1",
        "param log.sd = 0",
        "exp.(x)",
        "x .+ 1",
        "a = 1 + ...\n 2",
        "[1 2 3]",
        "[1 -2]",
        "[1, 2; 3, 4]",
        "x[2:]",
        "x[:3]",
        "0:0.1:1",
        "sum(1:n - 1)",
        "x[1] <- 2",
    ]));
}

#[test]
fn long_lines_are_trimmed_and_control_characters_stay_text() {
    let long = format!("a = {}2x{}", "1 + ".repeat(500), " + 1".repeat(500));
    insta::assert_snapshot!(messages(&[&long, "a = \u{1b}c + 1", "\tλ = 日本 + 2x"]));
}
