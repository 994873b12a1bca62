//! `subject to`: the language, shadow prices, standard errors and what is shown. The verdicts are in `verdicts.txt`.

use serde_json::{Value, json};
use thalweg::flow::{Plot, PlotKind};
use thalweg::nalgebra::dvector;
use thalweg::{DualObjective, Engine, Evaluation, Method, Model, Objective, Options, Order, Problem, Solution, Status};

use crate::support::{answer, assert_has, assert_near, thalweg, thalweg_with};

const HS71: &str = "param x = [1, 5, 5, 1] in [1, 5]; minimize x[1]*x[4]*sum(x[1:3]) + x[3]
                    subject to prod(x) >= 25; subject to sphere: sum(x^2) = 40";

/// Hock and Schittkowski's figure.
const HS71_LEAST: f64 = 17.0140173;

fn solved(model: &str) -> Value {
    answer(&["solve", "-e", model])
}

fn solution(model: &str, options: &Options) -> Solution {
    Model::parse(model).unwrap().problem().unwrap().solve(options).unwrap()
}

fn prices(solution: &Solution) -> Vec<f64> {
    solution.constraints.iter().flat_map(|it| &it.elements).map(|it| it.multiplier.unwrap()).collect()
}

#[test]
fn every_method_reaches_the_same_optimum() {
    let methods = ["auto", "sqp", "interior-point", "newton", "trust-region", "bfgs", "lbfgs", "cg"];
    for method in methods {
        let found = answer(&["solve", "-e", HS71, "--method", method]);
        assert_near(&found["objective"], HS71_LEAST, 1e-8);
        assert_near(&found["violation"], 0.0, 1e-13);
        assert_eq!((&found["status"], &found["at_bound"]), (&json!("optimum"), &json!(["x[1]"])), "{method}");
    }
    // With a = 1 - b this is a regression through the origin.
    for method in ["lm", "gauss-newton"] {
        let found = answer(&["fit", "[1, 3, 2, 6] ~ a + b*(1:4); subject to a + b = 1", "--method", method]);
        assert_near(&found["params"]["b"], 19.0 / 14.0, 1e-10);
    }
}

#[test]
fn both_engines_give_the_same_answer() {
    let text =
        "n = 30; param x[n] = 1; minimize sum((x - sin(1:n))^2); subject to x[i]*x[i + 1] >= 0.2 for i in 1:n - 1
                subject to sum(x^2) <= 9";
    let [tuned, dual] = [Engine::Auto, Engine::Dual].map(|engine| {
        let problem = Model::builder(text).engine(engine).build().unwrap().problem().unwrap();
        problem.solve(&Options::default().method(Method::InteriorPoint)).unwrap()
    });
    assert_eq!([tuned.status, dual.status], [Status::Optimum; 2]);
    assert!((tuned.objective - dual.objective).abs() < 1e-12 * dual.objective);
}

/// A convex problem with one optimum. Constraint k is multiplied by `scales[k]`, after `shifts[k]` is added to its
/// right side, or to both ends.
fn family(seed: u32, scales: [f64; 5], shifts: [f64; 5]) -> String {
    let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|k| move |side: &str| format!("{:e}*({side})", scales[k]));
    let [p, q, r, s, t] = shifts;
    let goal = if seed.is_multiple_of(2) { "minimize" } else { "maximize -1*" };
    [
        format!("param x[5] = 0.5; aim = 3*sin({seed} + {seed}*(1:5)^2); {goal} (sum((x - aim)^2) + exp(x[1] - x[2]))"),
        format!("subject to {} = {}", a("sum(x)"), a(&format!("1 + {p:e}"))),
        format!("subject to {} <= {}", b("sum(x^2)"), b(&format!("9 + {q:e}"))),
        format!("subject to {} >= {}", c("0.5"), c(&format!("x[1]^2 - x[3] + {r:e}"))),
        format!("subject to {} <= {} <= {}", d(&format!("-1 + {s:e}")), d("x[4] - x[5]"), d(&format!("1 + {s:e}"))),
        format!("subject to {} >= {}", e("x[2]"), e(&format!("x[5]/2 - 1 + {t:e}"))),
    ]
    .join("\n")
}

#[test]
fn rescaling_a_constraint_changes_nothing_but_its_multiplier() {
    for seed in 1..25 {
        let scales = [1.0, 2.0, 3.0, 4.0, 5.0].map(|k| 10_f64.powf(12.0 * (k * k * f64::from(seed)).sin()));
        for method in [Method::Auto, Method::InteriorPoint] {
            let [plain, scaled] =
                [[1.0; 5], scales].map(|it| solution(&family(seed, it, [0.0; 5]), &Options::default().method(method)));
            assert_eq!([plain.status, scaled.status], [Status::Optimum; 2], "{seed} {method}");
            assert!(plain.point.iter().zip(&scaled.point).all(|(a, b)| (a - b).abs() < 1e-11), "{seed} {method}");
            for (k, (price, other)) in prices(&plain).into_iter().zip(prices(&scaled)).enumerate() {
                assert!((price - other * scales[k]).abs() <= 1e-9 * price.abs(), "{seed} {method} {k}");
                assert_eq!(plain.constraints[k].elements[0].is_active, scaled.constraints[k].elements[0].is_active);
            }
        }
    }
}

#[test]
fn each_multiplier_agrees_with_a_solve_at_a_shifted_right_side() {
    let mut active = [0; 5];
    for seed in 1..17 {
        let at = |shifts: [f64; 5]| solution(&family(seed, [1.0; 5], shifts), &Options::default().method(Method::Sqp));
        for (k, price) in prices(&at([0.0; 5])).into_iter().enumerate() {
            let [above, below] =
                [1e-5, -1e-5].map(|step| at(std::array::from_fn(|j| if j == k { step } else { 0.0 })).objective);
            assert!(((above - below) / 2e-5 - price).abs() < 1e-6 * (1.0 + price.abs()), "{seed} {k}");
            active[k] += usize::from(price != 0.0);
        }
    }
    assert!(active.iter().all(|&count| count > 1), "{active:?}");
}

#[test]
fn a_lone_parameter_gets_a_bound_and_a_price() {
    let found = solved(
        "param x = 9; param y = 0; minimize (x - 3)^2 + (y - 1)^2; subject to x <= 1; subject to 2 <= y; subject to x <= 1",
    );
    assert_eq!(found["at_bound"], json!(["x", "y"]));
    for (place, price) in [-4.0, -2.0, 0.0].into_iter().enumerate() {
        assert_near(&found["constraints"][place]["multiplier"], price, 1e-12);
    }
    assert_has(&found["notes"].to_string(), &["x = 1 and y = 2"]);
    assert_near(&solved("maximize 3*log(p) + 7*log(1 - p); subject to 0 < p < 1")["params"]["p"], 0.3, 1e-12);
    assert_near(&answer(&["root", "x^2 = 2; subject to x < 0"])["params"]["x"], -(2_f64.sqrt()), 1e-15);

    // y follows x along the corner, and takes its slope of 1/2 with it.
    let cornered = solved("minimize 3*abs(x - y) + x + y/2; subject to x >= 1");
    assert_near(&cornered["constraints"][0]["multiplier"], 1.5, 1e-9);
}

#[test]
fn vectors_loops_and_moving_ends_give_lists() {
    let found = solved(
        "param x[3] = 0; param top = 5; minimize sum((x - [3, 2, -4])^2) + (top - 1)^2
         subject to gaps: x[j] - x[i] >= -9 for i in 1:3 for j in i + 1:3
         subject to -top <= x <= top
         subject to ([0, x[1]] == [0, x[1] + 0*top])
         subject to 0.1 + 0.2 = 0.3",
    );
    assert_near(&found["params"]["top"], 8.0 / 3.0, 1e-12);
    assert_eq!(found["constraints"][0]["active"], json!([false, false, false]));
    assert_eq!(found["constraints"][1]["name"], "-top <= x <= top");
    assert_eq!(found["constraints"][1]["active"], json!([true, false, true]));
    assert_near(&found["constraints"][1]["multiplier"][0], -2.0 / 3.0, 1e-10);
    assert_near(&found["constraints"][1]["multiplier"][2], 8.0 / 3.0, 1e-10);
    assert_eq!(found["constraints"][3]["multiplier"], 0.0);
}

#[test]
fn prices_that_do_not_exist_or_are_not_unique_are_called_so() {
    let cusp = solved("param x = -2; param y = 1 in [0, inf); minimize (x - 2)^2 + y^2; subject to (1 - x)^3 >= y");
    assert_eq!(cusp["constraints"][0]["multiplier"], "inf");
    let twice = solved("minimize x^2 + y^2; subject to x + y = 2; subject to 2*x + 2*y = 4");
    assert_has(twice["message"].as_str().unwrap(), &["not unique"]);
    let [first, second] = [0, 1].map(|place| twice["constraints"][place]["multiplier"].as_f64().unwrap());
    assert!((first + 2.0 * second - 2.0).abs() < 1e-9);
    assert!(!solved(HS71)["message"].to_string().contains("not unique"));
}

#[test]
fn a_conflict_names_only_its_own_constraints() {
    let model = "param x = 1 in [0, inf); param y = 1; minimize x^2 + y^2; subject to total: x + y = 1
                 subject to least: x - y >= 2; subject to spare: x*y <= 50; subject to sign: y >= 0";
    let run = thalweg(&["solve", "-e", model, "--json"]);
    let (found, message) = (run.json(), run.json()["message"].to_string());
    assert_eq!(
        (run.status, &found["status"], &found["constraints"][0]["multiplier"]),
        (1, &json!("infeasible"), &Value::Null)
    );
    assert!(message.contains("`total`, `least` and `sign`") && !message.contains("spare"), "{message}");
    assert!(found["violation"].as_f64().unwrap() > 0.4);
}

#[test]
fn bad_constraints_are_refused_at_their_place() {
    let cases = [
        ("x + y < 1", 18, "`<=`"),
        ("x + y", 12, "needs `=`"),
        ("x >= 0, y >= 0", 18, "one constraint"),
        ("x >= 0 and y >= 0", 19, "one constraint"),
        ("x != y", 14, "`!=`"),
        ("0 <= x >= y", 19, "can be chained"),
        ("[x, y] <= [1, 2, 3]", 12, "sizes do not match"),
        ("1 >= 2", 1, "is false"),
        ("3 <= x + y <= 1", 1, "no number lies"),
        ("log(x - 5) + y >= 0", 12, "not finite at the start"),
        ("x > 1; subject to x < 1", 32, "no value"),
        ("a: x >= 0; subject to a: y >= 0", 34, "defined twice"),
    ];
    for (constraint, column, words) in cases {
        let model = format!("param x = 1, y = 1; minimize x^2 + y^2\nsubject to {constraint}");
        let error = Model::parse(&model).and_then(|model| model.problem()).unwrap_err();
        assert_eq!((error.line(), error.column()), (Some(2), Some(column)), "{constraint}");
        assert_has(&error.to_string(), &[words]);
    }
    for formula in ["x^2 subject to x >= 1", "x^2; s.t. x >= 1"] {
        assert_has(&thalweg(&["min", formula]).stderr, &["`subject to`"]);
    }
    assert_has(&thalweg(&["root", "x + y = 1; x = y; subject to x*y >= 0"]).stderr, &["take bounds"]);
    assert_has(&thalweg(&["solve", "-e", "x^2 + y^2; subject to x + y = 1"]).stderr, &["put `minimize`"]);
    assert_near(&solved("subject = 2; to = 3; minimize (x - subject*to)^2")["params"]["x"], 6.0, 1e-12);
}

/// A constraint that can be solved for one parameter must give what the model without that parameter gives.
#[test]
fn errors_and_intervals_are_those_of_the_model_with_the_constraint_substituted() {
    let data = "t = 1:8; y = [7.9, 6.1, 5.2, 4.0, 3.6, 2.9, 2.8, 2.4]";
    let pairs = [
        (
            "param a = 5, k = 0.5, c = 1; fit y ~ a*exp(-k*t) + c; subject to a + c = 10",
            "param a = 5, k = 0.5; fit y ~ a*exp(-k*t) + 10 - a",
        ),
        (
            "param a = 5, k = 0.5, c = 1 in (0, inf); fit y ~ Normal(a*exp(-k*t), c); subject to a*k*c = 2",
            "param a = 5, k = 0.5; fit y ~ Normal(a*exp(-k*t), 2/(a*k))",
        ),
    ];
    for (constrained, substituted) in pairs {
        for options in [&["--intervals", "profile"][..], &["--sandwich", "--intervals", "wald"]] {
            let [got, want] = [constrained, substituted]
                .map(|it| answer(&[&["solve", "-e", &format!("{data}; {it}")], options].concat()));
            for name in ["a", "k"] {
                assert_near(&got["std_errors"][name], want["std_errors"][name].as_f64().unwrap(), 1e-7);
                (0..2).for_each(|end| {
                    assert_near(&got["intervals"][name][end], want["intervals"][name][end].as_f64().unwrap(), 1e-6)
                });
            }
            assert_near(&got["aic"], want["aic"].as_f64().unwrap(), 1e-10);
        }
    }
}

#[test]
fn shares_have_multinomial_errors_and_what_is_determined_has_none() {
    let model = "param p[4] = 0.2 in (0, 1); maximize sum([12, 30, 50, 8]*log(p)); subject to sum(p) = 1; subject to 2*p[4] = 0.16";
    let found = answer(&["solve", "-e", model, "--se"]);
    let share: f64 = 12.0 / 92.0;
    assert_near(&found["std_errors"]["p"][0], 0.92 * (share * (1.0 - share) / 92.0).sqrt(), 1e-9);
    assert_eq!(found["std_errors"]["p"][3], Value::Null);
    assert_has(&found["notes"].to_string(), &["p[4], which the active constraints determine"]);
}

#[test]
fn eval_shows_each_constraint_at_the_point() {
    let found = answer(&["eval", "-e", HS71, "--at", "x=[1,2,3,4]"]);
    assert_eq!((&found["constraints"][0]["value"], &found["constraints"][1]["value"]), (&json!(24.0), &json!(30.0)));
    assert_eq!((&found["violation"], &found["constraints"][1]["holds"]), (&json!(10.0), &json!(false)));
    assert_has(&thalweg(&["eval", "-e", HS71]).stdout, &["sphere", "fails by 12"]);
}

#[test]
fn the_repl_adds_replaces_and_drops_constraints() {
    let typed = "minimize x^2 + y^2\nsubject to line: x + y = 2\n:solve\nx\nsubject to line: x + y = 6\n:solve\nx\n\
                 :drop constraints\n:solve\nx + 7\n";
    let run = thalweg_with(&[], typed);
    assert_eq!(run.status, 0, "{run:#?}");
    assert_has(&run.stdout, &["Subject to `line`.", "\n1\n", "\n3\n", "\n7\n"]);
}

#[test]
fn a_contour_plot_shades_what_is_infeasible() {
    let svg = |model: &str| Plot::default().run(PlotKind::Contour, &Model::parse(model).unwrap()).unwrap().svg();
    let bowl = "minimize (x - 2)^2 + (y - 1)^2";
    assert_has(&svg(&format!("{bowl}; subject to x^2 + y^2 <= 2")), &[">infeasible<", "fill-opacity"]);
    let line = svg(&format!("{bowl}; subject to x + y = 1"));
    assert!(line.contains(">constraint<") && !line.contains(">infeasible<") && !svg(bowl).contains(">constraint<"));
}

#[test]
fn the_examples_reach_their_known_answers() {
    let design = answer(&["examples/simplex.tw"]);
    [0, 4, 8].into_iter().for_each(|place| assert_near(&design["params"]["w"][place], 1.0 / 3.0, 1e-12));
    assert_near(&design["constraints"][0]["multiplier"], 3.0, 1e-10);
    assert_near(&answer(&["examples/control.tw"])["objective"], 2.0, 1e-11);

    // The variance is homogeneous of degree 2, so by Euler's theorem the prices times the limits are twice as much.
    let portfolio = answer(&["examples/portfolio.tw"]);
    let worth = |place: usize, limit: f64| limit * portfolio["constraints"][place]["multiplier"].as_f64().unwrap();
    assert_near(&portfolio["objective"], 0.5 * (worth(0, 1.0) + worth(1, 0.08) + worth(2, 0.6)), 1e-11);
}

#[test]
fn a_long_isotonic_regression_matches_the_pooling_of_adjacent_violators() {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for i in 1..=3000 {
        let mut pool = (f64::from(i) / 3000.0 + f64::from(i * i).sin() / 10.0, 1);
        while let Some(last) = pools.pop_if(|last| last.0 / last.1 as f64 > pool.0 / pool.1 as f64) {
            pool = (pool.0 + last.0, pool.1 + last.1);
        }
        pools.push(pool);
    }
    let model = "i = 1:3000; param m[3000] = 0; minimize sum((i/3000 + sin(i^2)/10 - m)^2); subject to diff(m) >= 0";
    let found = solution(model, &Options::default());
    let means = pools.iter().flat_map(|&(sum, count)| vec![sum / count as f64; count]);
    assert!(found.status == Status::Optimum && means.zip(&found.point).all(|(want, got)| (want - got).abs() < 1e-12));
}

#[test]
fn a_sum_that_couples_many_parameters_stays_sparse() {
    // By symmetry each is the same x, and 2000·x² + (2000·x)² is at its limit.
    let found =
        solution("param x[2000] = 0; maximize sum(x); subject to sum(x^2) + sum(x)^2 <= 1", &Options::default());
    assert_eq!(found.status, Status::Optimum);
    assert!((found.objective - (2000_f64 / 2001.0).sqrt()).abs() < 1e-12);
}

#[test]
fn rust_functions_can_be_constraints_with_or_without_a_hessian() {
    struct Circle;
    impl Objective for Circle {
        fn evaluate(&self, x: &[f64], _: Order) -> Evaluation {
            Evaluation::new(x[0] * x[0] + x[1] * x[1]).with_gradient(dvector![2.0 * x[0], 2.0 * x[1]])
        }
    }
    let plane = Problem::maximize(DualObjective::new(|x| x[0] * 3.0 + x[1] * 4.0), &[0.0, 0.0]).unwrap();
    let within = plane.clone().subject_to("circle", Circle, 0.0..=25.0).unwrap();
    let found = within
        .subject_to("far", DualObjective::new(|x| x[0] * x[1]), f64::NEG_INFINITY..=99.0)
        .unwrap()
        .solve(&Options::default())
        .unwrap();
    assert!(found.status == Status::Optimum && (found.objective - 25.0).abs() < 1e-12);
    assert!((prices(&found)[0] - 0.5).abs() < 1e-12 && prices(&found)[1] == 0.0);
    assert!(plane.subject_to("circle", Circle, 2.0..=1.0).is_err());
}

/// The objective falls towards a pole of the constraints, beside which rounding excuses any violation.
#[test]
fn no_answer_fails_its_constraints_beside_a_pole() {
    let model = "param x = [1, 1, -1, 0, 1, 0, 1]; s = (x[6] - x[4])/x[7]^2; t = (x[5] - x[3])/x[7]^2; minimize x[7]^2
                 subject to [x[4]*x[2] - x[3]*x[1], x[5]*x[1] - x[6]*x[2]] = s
                 subject to [x[4]*x[1] + x[3]*x[2], -x[6]*x[1] - x[5]*x[2]] = t
                 subject to (x[5] - x[3])^2 + (x[6] - x[4])^2 = x[7]^2";
    for seed in 1..4 {
        let found = solution(model, &Options::default().seed(seed));
        assert!(!found.status.is_answer() || found.violation < 1e-4, "{seed}: {}", found.violation);
    }
}

#[test]
fn a_run_that_is_cut_short_claims_nothing() {
    for method in ["auto", "interior-point", "bfgs"] {
        let run = thalweg(&["solve", "-e", HS71, "--max-iter", "1", "--method", method, "--json"]);
        assert_eq!(
            (&run.json()["status"], &run.json()["constraints"][1]["multiplier"]),
            (&json!("limit"), &Value::Null)
        );
    }
}

#[test]
fn a_constraint_whose_slope_vanishes_has_no_price_of_zero() {
    for model in ["minimize x + y; subject to x^2 + y^2 <= 0", "minimize x; subject to x^3 >= 0"] {
        let price = crate::support::answer(&["solve", "-e", model])["constraints"][0]["multiplier"].clone();
        assert!(!price.is_number(), "{model}: {price}");
    }
}

#[test]
fn eval_stays_at_a_point_that_a_bound_rules_out() {
    let shown =
        crate::support::thalweg(&["eval", "-e", "minimize (x - 2)^2 + y^2; subject to x <= 1", "--at", "x=2,y=0"]);
    crate::support::assert_has(&shown.stdout, &["fails by 1"]);
}
