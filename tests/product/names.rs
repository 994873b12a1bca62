//! No silent guess about what a name, a level or a row means, and blame where it belongs.

use crate::support::{Run, answer, assert_has, assert_near, thalweg, thalweg_with};

/// `r` is 6*c/(2 + c), and `depth` is 1 + 2*c.
const KINETICS: &str = "c,r,depth,pressure\n1,2,3,1\n2,3,5,NA\n4,4,9,2\n6,4.5,13,NA\n10,5,21,3\n";

fn solve(model: &str, csv: &str) -> Run {
    thalweg_with(&["solve", "-e", model, "--data", "-", "--json"], csv)
}

/// The warnings and the error.
fn said(model: &str, csv: &str) -> String {
    thalweg_with(&["solve", "-e", model, "--data", "-"], csv).stderr
}

#[test]
fn a_column_goes_to_the_name_that_spells_it() {
    for model in ["fit r ~ R*c/(K + c)", "f(u) = R*u/(K + u); minimize sum((r - f(c))^2)"] {
        assert_near(&solve(model, KINETICS).json()["params"]["R"], 6.0, 1e-8);
        assert_has(&said(model, KINETICS), &["`R` is a parameter", "write `f"]);
    }
    assert_has(&said("param K; fit r ~ R*c/(K + c)", KINETICS), &["both the column `r`", "`param R`"]);
}

#[test]
fn a_column_found_in_another_case_is_mentioned() {
    let run = solve("fit R ~ a*C/(K + C); report m = mean(r)", KINETICS);
    assert_near(&run.json()["params"]["a"], 6.0, 1e-8);
    assert_has(&run.stdout, &["Took R as the column r.", "Took C as the column c."]);
    assert!(!solve("fit r ~ a*c/(K + c)", KINETICS).stdout.contains("as the column"));
}

#[test]
fn text_columns_that_index_one_vector_share_their_levels() {
    // Heights of 0, 3 and 10, each column with two of the three places.
    let survey = "from,to,rise\nbase,hut,3\nhut,peak,7\nbase,peak,10\n";
    for model in [
        "param u[2]; h = c(0, u); fit rise ~ h[to] - h[from]",
        "param h[3]; minimize sum((rise[i] - h[to[i]] + h[from[i]])^2 for i in 1:3) + h[1]^2",
        "param h[3]; at(place) = h[place]; twice = 2*h; minimize sum((rise - at(to) + twice[from]/2)^2) + h[1]^2",
    ] {
        let result = solve(&format!("{model}; report hut = h[2]; report peak = h[3]"), survey).json();
        assert_near(&result["reports"]["hut"]["value"], 3.0, 1e-8);
        assert_near(&result["reports"]["peak"]["value"], 10.0, 1e-8);
    }
    assert_has(&said("param h[2]; fit rise ~ h[to] - h[from]", survey), &["`from` and `to` share 3"]);
    let apart = solve("param b[4]; fit rise ~ b[1:2][to] - b[3:4][from]", survey).json();
    assert_near(&apart["objective"], 0.0, 1e-12);
}

#[test]
fn only_what_the_objective_depends_on_drops_rows() {
    for extra in ["w = log(pressure)", "high = c[pressure > 1]", "f(u) = u*pressure", "report m = mean(pressure)"] {
        assert_eq!(solve(&format!("{extra}; fit depth ~ a + b*c"), KINETICS).json()["rows"], 5, "{extra}");
    }
    assert_has(&said("fit depth ~ a + b*c; report m = mean(pressure)", KINETICS), &["`pressure`", "misses values"]);
    assert_has(&said("w = lgo(pressure); fit depth ~ a + b*c", KINETICS), &["unknown function"]);
    assert_eq!(solve("w = log(pressure); f(u) = u*w; fit depth ~ a + b*f(c)", KINETICS).json()["rows"], 3);
}

#[test]
fn a_near_miss_of_a_column_draws_a_warning() {
    for (model, meant) in [
        ("fit r ~ a + b*dpeth + k*dpeth^2", "`fit r ~ a + b*depth + k*depth^2`"),
        ("fit r ~ b*depth + k*deph^2", "`fit r ~ b*depth + k*depth^2`"),
        ("fit r ~ a*exp(-k*d)", "`fit r ~ a*exp(-k*depth)`"),
        ("u = log(press); fit r ~ a*u", "`u = log(pressure)`"),
        ("data d = \"-\"; fit d.r ~ a*depth", "`fit d.r ~ a*d.depth`"),
    ] {
        assert_has(&said(model, KINETICS), &["warning:", meant]);
    }
    assert_eq!(said("fit r ~ r0 + b_depth*depth + depth2*depth^2", KINETICS), "");
    assert_eq!(said("fit r ~ Normal(d, p)", KINETICS), "");
    assert_eq!(said("fit score ~ rate + slope*x", "x,score,date\n1,2,0\n2,3,0\n3,5,0\n"), "");
}

#[test]
fn a_density_on_the_right_of_fit_draws_a_warning() {
    for (model, meant) in [
        ("fit r ~ dweibull(r, scale = s, shape = k)", "`fit r ~ Weibull(k, s)`"),
        ("fit r ~ dnorm(a + b*c, s)", "`fit r ~ Normal(a + b*c, s)`"),
        ("p = dexp(r, k, log = TRUE); fit r ~ p weights c", "`fit r ~ Exponential(k) weights c`"),
        ("fit r ~ dexp(r, a)/2 + dexp(r, b)/2", "`maximize sum(log(dexp(r, a)/2 + dexp(r, b)/2))`"),
        ("fit c ~ dpois(m)", "`~ Poisson(m)`"),
    ] {
        assert_has(&said(model, KINETICS), &[meant]);
    }
    assert_eq!(said("fit r ~ area*dnorm(c, m, s)", KINETICS), "");
}

#[test]
fn one_line_declares_several_parameters() {
    let model = "param a, b[2] = 2, p in [0, 1], q = 3 in (2, inf)\n\
                 minimize (a - 4)^2 + sum((b - [5, 6])^2) + (p - 2)^2 + (q - 7)^2";
    let result = answer(&["solve", "-e", model]);
    for (name, wanted) in [("a", 4.0), ("p", 1.0), ("q", 7.0)] {
        assert_near(&result["params"][name], wanted, 1e-8);
    }
    assert_has(&thalweg(&["solve", "-e", "param a; minimize a*k10*k2 + a*m"]).stderr, &["`param k2, k10, m`"]);
    let session = thalweg_with(&["repl"], "param a, b = 2, p in (0, 1)\nparam b = 5\n:show\n");
    assert_has(&session.stdout, &["param a\nparam b = 5\nparam p in (0, 1)\n"]);
}

#[test]
fn a_fault_in_the_data_names_its_row_and_not_the_start() {
    // Short sums are written out, and long ones are not.
    for rows in [8, 40] {
        let row = |i: usize| {
            let (dose, wide) = (if i == 5 { 0 } else { i }, if i == 6 { "Inf" } else { "1" });
            format!("{dose},{},{wide}\n", if i == 2 { "NA" } else { "3" })
        };
        let csv = format!("dose,y,wide\n{}", (1..=rows).map(row).collect::<String>());
        for (model, words) in [
            ("fit y ~ a*sin(k*dose)/(k*dose)", ["data row 5", "ifelse"]),
            ("minimize sum(log(k*dose[dose != 1])^2)", ["data row 5", "ifelse"]),
            ("minimize sum(1/(k*dose[i]) for i in 3:8)", ["data row 5", "ifelse"]),
            ("fit y ~ a + b*wide", ["data row 6", "`wide` is infinite"]),
            ("minimize sum((y - a*mean(wide))^2)", ["data row 6", "`wide` is infinite"]),
            ("fit y ~ a weights wide", ["row 6", "finite"]),
        ] {
            let error = said(model, &csv);
            assert_has(&error, &words);
            assert!(!error.contains("start"), "{error}");
        }
        assert_has(&said("param k = 0; fit y ~ dose/k", &csv), &["at the start"]);
    }
}

#[test]
fn advice_fits_what_was_meant() {
    for (model, advice) in [
        ("g(u) = u^3; g'(2)", "--at x=2"),
        ("g(u) = u^3; g''(u) = 6*u", "check hessian[u, u] = 6*u"),
        ("B = [[1, 2], [3, 4]]; B'([1, 1])", "`t(B)`"),
        ("psi(3)", "`digamma(x)`"),
    ] {
        assert_has(&thalweg(&["eval", "-e", model]).stderr, &[advice]);
    }
}
