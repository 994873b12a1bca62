//! `thalweg check` on what students derive: losses with branches, sums over rows, back-propagation and Jacobians.

use serde_json::Value;

use crate::support::{answer, assert_has, thalweg, thalweg_with};

const ROBUST: &str = "y = [310.2, 309.1, 311.4, 310.6, 380]; k = 2.5; param m = 0; r = y - m";
const BIWEIGHT: &str = "minimize sum(ifelse(abs(r) < k, 1 - (1 - (r/k)^2)^3, 1))";
const LOGISTIC: &str = "X = [[1, 0.4], [1, -1.1], [1, 1.7], [1, 0.2], [1, -0.6]]; y = [1, 0, 0, 1, 1]; param w[2]; \
                        p = logistic(X @ w); minimize -sum(y*log(p) + (1 - y)*log(1 - p))";
const NETWORK: &str = "x = [0.7, -1.1, 1.6]; y = [0.2, 0.9, 0.4]; param u = 0.3; param v = 0.8; \
                       h = logistic(u*x); o = tanh(v*h); minimize sum((o - y)^2)/2";
const QUADRATIC: &str = "A = [[3, 1], [-2, 5]]; b = [1, 4]; param x[2]; minimize t(x) @ A @ x/2 - t(b) @ x";
const SYSTEM: &str = "param x = 1; param y = 2; solve x^2*y = 3; solve sin(x) + y^3 = x";
const DECAY: &str = "t = [0.2, 0.9, 1.7, 3]; y = [3.4, 2.1, 1.2, 0.5]; fit y ~ a*exp(-k*t)";

/// The verdict on the last of some `lines`.
fn verdict(model: &str, lines: &str) -> Value {
    let run = thalweg(&["check", "-e", &format!("{model}; {lines}"), "--json"]);
    assert!(run.status < 2, "{lines}: {}", run.stderr);
    run.json()["checks"][0].clone()
}

#[test]
fn a_mistake_in_a_narrow_or_distant_branch_is_found() {
    let robust = format!("{ROBUST}; {BIWEIGHT}");
    let island = "param x; param y; minimize ifelse(abs(x - 7000) < 0.01 and abs(y + 90) < 0.1, x^2, x)";
    for (model, right, wrong) in [
        (&*robust, "gradient[m] = -6*sum((abs(r) < k)*r*(1 - (r/k)^2)^2)/k^2", "gradient[m] = 0"),
        (island, "gradient[x] = ifelse(abs(x - 7000) < 0.01 and abs(y + 90) < 0.1, 2*x, 1)", "gradient[x] = 1"),
        ("f(u) = max(0, u - 1e6); minimize x + f(x)", "gradient[x] = 1 + (x > 1e6)", "gradient[x] = 1"),
        ("minimize max([x, 2*x - 1e7, -x])", "gradient[x] = sign(x) + (x > 1e7)", "gradient[x] = sign(x)"),
        ("minimize min(x, 1.345)", "gradient[x] = x < 1.345", "gradient[x] = x < 1.344"),
        ("minimize x^2", "gradient[x] = 2*x", "gradient[x] = ifelse(abs(x - 5e4) < 1, 0, 2*x)"),
    ] {
        let verdicts = [right, wrong].map(|claim| verdict(model, &format!("check {claim}")));
        assert_eq!(
            [&verdicts[0]["ok"], &verdicts[0]["every_branch"], &verdicts[1]["ok"]],
            [true, true, false],
            "{wrong}"
        );
    }
}

#[test]
fn a_branch_that_was_never_reached_is_not_called_right() {
    let run = thalweg(&["check", "-e", "minimize ifelse(cosh(x) < 0.5, x, x^2); check gradient[x] = 2*x"]);
    assert_has(&run.stdout, &["not every branch was checked", "partly checked", "`cosh(x) < 0.5`"]);
    assert!(run.status == 0 && !run.stdout.contains("right"));
    assert_eq!(verdict("param x = 2 in (0, inf); minimize abs(x)", "check gradient[x] = 1")["every_branch"], true);
}

#[test]
fn a_branch_inside_a_built_in_is_no_corner() {
    let audit = |model| answer(&["check", "-e", model, "--data", "examples/wind.csv"])["corner"].clone();
    assert_eq!(audit("fit y ~ Weibull(k, lambda)"), false);
    assert_eq!(audit("minimize abs(k - 3) - sum(log(dweibull(y, k, lambda)))"), false);
    assert_eq!(audit("minimize abs(k - 1) - sum(log(dweibull(y, k, lambda)))"), true);
}

#[test]
fn right_derivatives_pass_as_textbooks_write_them() {
    let normal = "Y = [[1, 2], [0.5, 1.1], [2, 0.3]]; S = [[2, 1], [1, 3]]; param m[2]; \
                  minimize sum((Y[i, :] - m) @ inv(S) @ (Y[i, :] - m) for i in 1:3)/2";
    for (model, lines) in [
        (LOGISTIC, "check gradient[w] = sum((p[i] - y[i])*X[i, :] for i in 1:5)"),
        (LOGISTIC, "H = sum(p[i]*(1 - p[i])*X[i, :] @ t(X[i, :]) for i in 1:5); check hessian = H"),
        (normal, "check gradient[m] = -inv(S) @ sum(Y[i, :] - m for i in 1:3)"),
    ] {
        let check = verdict(model, lines);
        assert_eq!(check["ok"], true, "{lines}");
        assert_has(&check["notes"].to_string(), &["textbook"]);
    }
    // Far out, the chain rule's own products underflow.
    assert_eq!(verdict("param v = 0.2; minimize 3/exp(v)^2", "check hessian[v, v] = 12*exp(-2*v)")["ok"], true);
}

#[test]
fn slips_are_named_and_mended_as_a_person_would() {
    let robust = format!("{ROBUST}; minimize sum(ifelse(abs(r) < k, r^2/2, k*abs(r)))");
    let scale = "param l = 0.3; s = exp(l); minimize log(s) + 2/s";
    for (model, target, formula, words, fix) in [
        (scale, "gradient[l]", "1/s - 2/s^2", "of `s = exp(l)`", ""),
        (NETWORK, "gradient[v]", "sum((o - y)*h)", "the slope of `tanh(v*h)`", "sum((o - y)*h*(1 - o^2))"),
        (NETWORK, "gradient[v]", "sum((y - o)*h)", "and the whole has the wrong sign", ""),
        (NETWORK, "gradient[v]", "sum((o - y)*(1 - tanh(o)^2)*h)", "applied twice", "sum((o - y)*(1 - o^2)*h)"),
        (NETWORK, "gradient[v]", "sum((o - y)*(1 - o^2)*x)", "`x` should be `h`", "sum((o - y)*(1 - o^2)*h)"),
        (NETWORK, "gradient[v]", "sum(o - y*(1 - o^2)*h)", "brackets", "sum((o - y)*(1 - o^2)*h)"),
        (
            &robust,
            "gradient[m]",
            "-sum(ifelse(abs(r) < k, r, sign(r)))",
            "`k`",
            "-sum(ifelse(abs(r) < k, r, k*sign(r)))",
        ),
        ("minimize atan(x/3)", "hessian[1, 1]", "-6*x/(9 + x^2)", "a power is left out", "-6*x/(9 + x^2)^2"),
        (LOGISTIC, "gradient[w]", "sum(p - y)", "`t(X)`", "t(X) @ (p - y)"),
        (LOGISTIC, "gradient[w]", "t(X) @ ((p - y)*p*(1 - p))", "`p*(1 - p)` should not", "t(X) @ (p - y)"),
        (LOGISTIC, "hessian", "t(X) @ X", "left out", "t(X) @ diag(p*(1 - p)) @ X"),
        (LOGISTIC, "gradient[2]", "sum((p - y)*X[:, 1])", "", ""),
        (LOGISTIC, "gradient", "sum(p[i] - y[i]*X[i, :] for i in 1:5)", "brackets", ""),
        (QUADRATIC, "gradient[x]", "A @ x - b", "not symmetric", "(A + t(A))/2 @ x - b"),
        (
            "param z[3]; p = exp(z)/sum(exp(z)); p",
            "jacobian",
            "diag(p*(1 - p))",
            "off the diagonal",
            "diag(p) - p @ t(p)",
        ),
        (QUADRATIC, "hessian", "A", "not symmetric", "(A + t(A))/2"),
        (SYSTEM, "jacobian", "[[2*x*y, cos(x) - 1], [x^2, 3*y^2]]", "transposed", ""),
        (SYSTEM, "jacobian[x]", "[2*x*y, cos(x)]", "in jacobian[2, x], a term is missing", "[2*x*y, cos(x) - 1]"),
        (DECAY, "jacobian", "-cbind(exp(-k*t), -a*t*exp(-k*t))", "not of the data minus the model", ""),
        (DECAY, "jacobian[k]", "-a*k*exp(-k*t)", "`k` should be `t`", "-a*t*exp(-k*t)"),
    ] {
        let diagnosis = verdict(model, &format!("check {target} = {formula}"))["diagnosis"].clone();
        assert_has(diagnosis["message"].as_str().expect(formula), &[words]);
        let given = diagnosis["fix"].as_str().expect(formula);
        assert!(fix.is_empty() || given == fix, "{given}");
        assert_eq!(verdict(model, &format!("check {target} = {given}"))["ok"], true, "{given}");
    }
}

#[test]
fn a_slip_in_the_working_is_shown_on_its_own_line() {
    let lines = "d = (o - y)*(1 - o)\ncheck gradient[u] = sum(d*v*h*(1 - h)*x)";
    let diagnosis = verdict(NETWORK, lines)["diagnosis"].clone();
    assert_has(diagnosis["message"].as_str().unwrap(), &["write `d = (o - y)*(1 - o^2)`"]);
    assert_eq!(diagnosis["line"], 1);
}

#[test]
fn entries_are_named_by_parameter_or_position() {
    for (model, claim) in [
        (SYSTEM, "jacobian = [[2*x*y, x^2], [cos(x) - 1, 3*y^2]]"),
        (SYSTEM, "jacobian[2, :] = [cos(x) - 1, 3*y^2]"),
        (SYSTEM, "jacobian[1, 2] = x^2"),
        (DECAY, "jacobian[3, k] = -a*1.7*exp(-1.7*k)"),
        ("[x*y, x/y, y]", "jacobian[y] = [x, -x/y^2, 1]"),
        ("solve x - tanh(x) = y; solve y = 1", "jacobian[1, x] = tanh(x)^2"),
        ("minimize x^2*y^3", "hessian[1, 2] = 6*x*y^2"),
        ("minimize x^2*y^3", "gradient[2] = 3*x^2*y^2"),
    ] {
        assert_eq!(verdict(model, &format!("check {claim}"))["ok"], true, "{claim}");
    }
    for (model, claim, words) in [
        (SYSTEM, "gradient[x] = 1", "check jacobian"),
        (SYSTEM, "jacobian[1] = 1", "a row or a column"),
        (SYSTEM, "jacobian[3, x] = 1", "no row 3"),
        (DECAY, "jacobian = [exp(-k*t), t]", "cbind"),
        ("minimize x^2", "gradient[2] = 1", "no parameter 2"),
        ("minimize x^2", "jacobian = 1", "gradient"),
    ] {
        let run = thalweg(&["check", "-e", &format!("{model}; check {claim}")]);
        assert_eq!(run.status, 2, "{claim}");
        assert_has(&run.stderr, &[words]);
    }
}

#[test]
fn jacobians_are_checked_in_tables_in_the_repl_and_against_differences() {
    let status = |model, table: &str| thalweg_with(&["check", "-e", model, "--table", "-"], table).status;
    assert_eq!(status(SYSTEM, "x,y,d_1_x,d_2_y\n0.5,3,3,27\n2,-1,-4,3\n"), 0);
    assert_eq!(status(SYSTEM, "x,y,d_1_x,d_2_y\n0.5,3,3,9\n2,-1,-4,1\n"), 1);
    assert_eq!(status(DECAY, "a,k,observation,d_a,d_k\n2,0,1,1,-0.4\n2,0,4,1,-6\n"), 0);
    assert_eq!(status(DECAY, "a,k,observation,d_a,d_k\n2,0,1,1,-0.4\n2,0,3,1,-6\n"), 1);
    assert_eq!(status(DECAY, "a,k,observation,d_a\n2,0,5,1\n"), 2);
    let typed = format!("{SYSTEM}\ncheck jacobian[x] = [x*y, 0]\ncheck jacobian[x] = [2*x*y, cos(x) - 1]\n:check\n");
    assert_has(&thalweg_with(&[], typed).stdout, &["The derivative is right"]);
    let audit = answer(&["check", "-e", SYSTEM]);
    assert_eq!(
        [&audit["checks"][1]["target"], &audit["checks"][1]["exact"]],
        [&Value::from("jacobian[1, y]"), &1.0.into()]
    );
}

#[test]
fn points_for_a_table_are_in_every_branch() {
    let points = answer(&["check", "-e", &format!("{ROBUST}; {BIWEIGHT}"), "--points", "-"])["points"].clone();
    assert!(points.as_array().unwrap().iter().any(|point| (point["m"].as_f64().unwrap() - 310.0).abs() < 4.0));
}

#[test]
fn the_secant_method_may_leave_its_two_points_behind() {
    let run =
        crate::support::answer(&["root", "x^2 - 2", "--bracket", "3,2", "--extend", "yes", "-m", "secant", "--trace"]);
    assert_eq!([&run["trace"][0]["params"]["x"], &run["trace"][1]["params"]["x"]], [2.0, 1.6]);
    assert_eq!(run["status"], "root");
}
