//! Subsets, groups, levels, several `fit` lines, dates and fixed parameters. The figures are those of R's `nls` and `lm`.

use std::fs;

use serde_json::{Value, json};
use thalweg::flow::Solve;
use thalweg::{Model, Status};

use crate::support::{answer, assert_has, assert_near, thalweg, thalweg_in, thalweg_with};

const GROWTH: &str = "examples/growth.csv";
const CURVE: &str = "height ~ top/(1 + exp((mid - day)/s))";
const TOPS: [f64; 4] = [60.117106681, 61.742765968, 46.601733534, 45.780854191];

fn fit(formula: &str, options: &[&str]) -> Value {
    answer(&[&["fit", formula, GROWTH], options].concat())
}

#[test]
fn where_picks_the_rows() {
    let clay = fit(&format!("{CURVE} where soil == \"clay\""), &[]);
    assert_eq!((&clay["rows"], &clay["degrees_of_freedom"]), (&json!(14), &json!(11)));
    assert_near(&clay["params"]["top"], 60.898404685, 1e-8);
    assert_near(&clay["std_errors"]["top"], 1.07272476, 1e-6);
}

#[test]
fn a_row_that_is_not_picked_may_be_outside_the_domain() {
    let found = answer(&["fit", "x = [0, 1, 2, 4]; y = [9, 0, 1, 2]; y ~ b*log(x) where x > 0"]);
    assert_near(&found["params"]["b"], 2_f64.ln().recip(), 1e-12);
}

#[test]
fn mistaken_conditions_are_explained() {
    for (rest, words) in [
        (" where day > 100", "`where` leaves no rows"),
        (" where day > mid", "cannot depend on a parameter"),
        (" where day = 7", "compares with `==`"),
        ("\nwhere day > 7", "belongs on the `fit` line"),
    ] {
        let run = thalweg(&["solve", "-e", &format!("fit {CURVE}{rest}"), "--data", GROWTH]);
        assert_eq!(run.status, 2);
        assert_has(&run.stderr, &[words]);
    }
}

#[test]
fn each_group_gets_its_own_fit_with_any_number_of_threads() {
    let [one, four] = ["1", "4"].map(|threads| fit(CURVE, &["--by", "plant", "--threads", threads]));
    for (place, top) in TOPS.into_iter().enumerate() {
        assert_eq!(one["groups"][place]["group"], place + 1);
        assert_near(&one["groups"][place]["params"]["top"], top, 1e-8);
        assert_eq!(one["groups"][place]["params"], four["groups"][place]["params"]);
    }
}

#[test]
fn a_group_that_fails_spoils_no_other() {
    let data = "g,x,y\na,1,2\na,2,4\nb,1,-1\nb,2,3\n";
    let run = thalweg_with(&["fit", "log(y) ~ log(b*x)", "-", "--by", "g", "--json"], data);
    let groups = &run.json()["groups"];
    assert_eq!((run.status, &groups[1]["status"]), (1, &json!("error")));
    assert_near(&groups[0]["params"]["b"], 2.0, 1e-9);
}

#[test]
fn a_group_of_which_where_leaves_nothing_is_passed_over() {
    let sand = fit(&format!("{CURVE} where soil == \"sand\""), &["--by", "plant"]);
    assert_eq!(sand["groups"].as_array().unwrap().len(), 2);
    assert_near(&sand["groups"][0]["params"]["top"], TOPS[2], 1e-8);
}

#[test]
fn a_statistic_of_the_data_is_the_groups_own() {
    let data = "g,x,y\na,1,2\na,3,4\nb,11,7\nb,13,9\n";
    let found = thalweg_with(&["fit", "y ~ a + b*(x - mean(x))", "-", "--by", "g", "--json"], data).json();
    assert_near(&found["groups"][1]["params"]["a"], 8.0, 1e-9);
}

#[test]
fn the_library_solves_by_group() {
    let model = Model::builder("fit y ~ m").column("g", [1.0, 2.0, 1.0, 2.0]).column("y", [1.0, 5.0, 3.0, 7.0]);
    let model = model.build().unwrap();
    let found = Solve::default().run_by(&model, "g").unwrap();
    let second = found.groups[1].solution.as_ref().unwrap();
    assert!(second.status == Status::Optimum && (second.point[0] - 6.0).abs() < 1e-12);
}

#[test]
fn parameters_are_indexed_by_levels() {
    let by_soil = fit(&CURVE.replace("top", "top[soil]"), &[]);
    assert_eq!(by_soil["levels"]["top"], json!(["clay", "sand"]));
    assert_near(&by_soil["params"]["top"][1], 45.870504356, 1e-8);
    assert_near(&by_soil["std_errors"]["top"][1], 0.7017197548, 1e-6);
    assert_near(&fit("height ~ a[factor(plant)] + b*day", &[])["params"]["a"][2], -3.557142857, 1e-8);
}

#[test]
fn printed_derivatives_with_a_factor_pass_the_check() {
    let model = "fit height ~ a[factor(plant)] + b*day";
    let printed = thalweg(&["diff", "-e", model, "--data", GROWTH, "--as", "tw"]).stdout;
    let run = thalweg(&["check", "-e", &format!("{model}\n{printed}"), "--data", GROWTH]);
    assert_eq!(run.status, 0, "{printed}{run:#?}");
}

#[test]
fn lines_that_share_parameters_are_one_fit() {
    let line = |soil: &str| format!("fit {} where soil == \"{soil}\"\n", CURVE.replace("top", soil));
    let both = answer(&["solve", "-e", &(line("clay") + &line("sand")), "--data", GROWTH]);
    assert_near(&both["params"]["sand"], 45.870504356, 1e-8);
    assert_near(&both["std_errors"]["mid"], 0.2638813987, 1e-6);
}

#[test]
fn each_line_leaves_out_only_its_own_gaps() {
    let found =
        thalweg_with(&["solve", "-e", "fit u ~ a; fit v ~ b", "--data", "-", "--json"], "u,v\n1,NA\n2,4\n6,8\n");
    assert_near(&found.json()["params"]["a"], 3.0, 1e-12);
    assert_near(&found.json()["params"]["b"], 6.0, 1e-12);
}

#[test]
fn dates_are_days() {
    let found = fit("height ~ a + b*(measured - date(\"2024-04-01\"))", &["--predict", "measured=\"2024-05-01\""]);
    assert_near(&found["params"]["b"], 1.393877551, 1e-9);
    assert_near(&found["predictions"]["fitted"][0], 42.51989796, 1e-9);
}

#[test]
fn a_fixed_parameter_costs_no_degree_of_freedom() {
    let found = fit(CURVE, &["--fix", "s=5"]);
    assert_eq!((&found["params"]["s"], &found["degrees_of_freedom"]), (&json!(5.0), &json!(26)));
    assert_near(&found["std_errors"]["top"], 1.8823755651, 1e-6);
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let model = "where = [1, 2, 3]; censored = 2*where; factor(date) = date; between = 1; \
                 fit censored ~ sigma*factor(where)*between";
    assert_near(&answer(&["solve", "-e", model])["params"]["sigma"], 2.0, 1e-12);
}

#[test]
fn text_in_a_csv_file_is_never_a_formula_and_no_input_is_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let data = "g,x,y\n=1+1,1,2\n=1+1,2,4.1\n@a,1,3\n@a,2,6.1\n";
    ["d.csv", "new.csv"].iter().for_each(|name| fs::write(folder.path().join(name), data).unwrap());
    let run = |flag: &str, file: &str| {
        thalweg_in(folder.path(), &["fit", "y ~ b*x", "d.csv", "--by", "g", "--predict", "new.csv", flag, file], "")
    };
    for flag in ["--estimates", "--predictions", "--fitted"] {
        let written = run(flag, "-").stdout;
        assert_has(&written, &["'=1+1", "'@a"]);
        assert!(!written.split([',', '\n']).any(|cell| cell.trim_start_matches('"').starts_with(['=', '@'])));
        assert_eq!([run(flag, "d.csv").status, run(flag, "new.csv").status], [2, 2]);
    }
}
