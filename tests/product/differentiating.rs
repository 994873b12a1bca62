//! `thalweg diff`: short formulas that pass `thalweg check`.

use crate::support::{assert_has, thalweg, thalweg_with};

const DATA: &str = "tests/data/derivatives.csv";

fn printed(model: &str, options: &[&str]) -> String {
    let run = thalweg(&[&["diff", "-e", model, "--data", DATA], options].concat());
    assert_eq!(run.status, 0, "{model}: {}", run.stderr);
    run.stdout
}

#[test]
fn printed_lines_pass_the_check() {
    for model in include_str!("../data/derivatives.txt").lines().filter(|line| !line.starts_with('#')) {
        let run = thalweg(&["check", "-e", &format!("{model}\n{}", printed(model, &["--hessian"])), "--data", DATA]);
        assert_eq!(run.status, 0, "{model}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn formulas_are_those_of_the_textbook() {
    let logistic = "param b[2]; X = cbind(1, x); p = logistic(X @ b); maximize sum(z*log(p) + (1 - z)*log(1 - p))";
    let expected = "check gradient[b] = t(X) @ (z - p)\ncheck hessian[b, b] = -t(X) @ diag(p*(1 - p)) @ X\n";
    assert_eq!(printed(logistic, &["--hessian"]), expected);
    assert_has(&printed("m = exp(a + b*x); fit k ~ Poisson(m)", &[]), &["gradient[b] = sum(x*(k - m))\n"]);
    let weibull = thalweg(&["diff", "examples/weibull.tw", "--hessian"]).stdout;
    assert_has(
        &weibull,
        &["t1 = (y/lambda)^k\n", "[lambda] = k*(sum(t1) - n)/lambda\n", "-n/k^2 - sum(t1*log(y/lambda)^2)\n"],
    );
}

#[test]
fn equations_and_fitted_models_have_jacobians() {
    for (model, line) in [
        ("solve a^2*b = 3; solve sin(a) = b", "check jacobian[a] = [2*a*b, cos(a)]\n"),
        ("fit y ~ a*exp(b*x)", "check jacobian[b] = a*t1*x\n"),
        ("solve a^2 = 2", "check jacobian[a] = [2*a]\n"),
        ("c(u, v) = u*v; solve c(a, b) = 1; solve a = b", "check jacobian[a] = [b, 1]\n"),
        ("fit y ~ a", "check jacobian[a] = 1\n"),
        ("param u[3]; A = [[2, 1, 0], [4, 3, 1], [1, 5, 6]]; solve A @ u = exp(u)", "[u] = A - diag(exp(u))\n"),
        ("param u[3]; solve u[1] = 1; solve diff(u)^2 = u[1]", "check jacobian[u] = "),
    ] {
        let lines = printed(model, &[]);
        assert_has(&lines, &[line]);
        let run = thalweg(&["check", "-e", &format!("{model}\n{lines}"), "--data", DATA]);
        assert_eq!(run.status, 0, "{lines}{}{}", run.stdout, run.stderr);
    }
    assert_has(&printed("fit y ~ a + b*x", &["--jacobian", "--as", "python"]), &["def values(", "def jacobian("]);
    assert_has(&printed("solve a*b = 1; solve a = b", &["--as", "r"]), &["jacobian <- function(theta)"]);
}

#[test]
fn a_quadratic_form_keeps_its_matrix_notation() {
    let model = "param u[2]; A = [[2, 1], [4, 3]]; minimize 0.5*t(u) @ A @ u";
    let lines = printed(model, &["--hessian"]);
    assert!(lines.contains("(A + t(A))/2") && !lines.contains("bind(") && !lines.contains("rep("), "{lines}");
}

#[test]
fn latex_has_indexed_sums_and_greek_letters() {
    let latex = printed("param mu_0; param sigma = 1; minimize sum((y - mu_0)^2)/sigma", &["--as", "latex"]);
    assert_has(&latex, &[r"\frac{\partial f}{\partial \mu_{0}} &= -\frac{2}{\sigma} \sum_{i} (y_{i} - \mu_{0})"]);
}

#[test]
fn code_has_safe_names_and_can_read_its_data_from_a_file() {
    assert_has(&printed("minimize sum((y - lambda)^2)", &["--as", "python"]), &["lambda_ = theta[0]", "def hessian("]);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a\"b.csv");
    let code = printed("minimize sum((y - a)^2)", &["--as", "r", "--data-to", file.to_str().unwrap()]);
    assert_has(&code, &["a\\\"b.csv\")"]);
    assert!(std::fs::read_to_string(file).unwrap().starts_with("y\n1.2\n0.4\n"));
}

#[test]
fn a_long_chain_of_definitions_gives_a_chain_of_derivatives() {
    let steps: String = (2..200).map(|i| format!("a{i} = sin(a{})*cos(a{})\n", i - 1, i - 2)).collect();
    let model = format!("param a0 = 1\na1 = a0^2\n{steps}minimize a199\n");
    let lines = thalweg_with(&["diff", "-"], &model).stdout;
    assert!((1000..40_000).contains(&lines.len()), "{}", lines.len());
}

#[test]
fn what_cannot_be_printed_gets_a_message() {
    for (model, words) in [
        ("a = 2", "no objective"),
        ("minimize 1", "no parameter"),
        ("cos(u) = u; minimize sin(x)", "hides"),
        ("param a; minimize sum(cbind([1, 2])*[a, a^2])", "cannot be printed"),
    ] {
        let run = thalweg(&["diff", "-e", model]);
        assert_eq!(run.status, 2, "{model}");
        assert_has(&run.stderr, &[words]);
    }
}
