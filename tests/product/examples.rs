//! The models in `examples/`, against published figures and closed forms, and as the program bundles them.

use std::fs;
use std::path::Path;

use crate::support::{ROOT, answer, assert_has, assert_near, files_in, thalweg, thalweg_in};

#[test]
fn the_weibull_fit_shows_the_published_figures() {
    assert_has(
        &thalweg(&["examples/weibull.tw"]).stdout,
        &["Found a local maximum", " 1.8900689\n", " 0.5375279\n", " -54.95316\n"],
    );
}

#[test]
fn examples_reach_their_known_answers() {
    let known = [
        ("exponential", "lambda", 10.0 / 52.5),
        ("saddle", "x", 0.0),
        ("rosenbrock", "y", 1.0),
        ("quadratic", "x", 0.0),
        ("design", "a", 0.2_f64.sqrt()),
    ];
    for (example, name, value) in known {
        assert_near(&answer(&[&format!("examples/{example}.tw")])["params"][name], value, 1e-9);
    }
    let anomaly = answer(&["examples/root.tw"])["params"]["E"].as_f64().unwrap();
    assert_near(&(anomaly - 0.6 * anomaly.sin()).into(), 1.0, 1e-15);
    assert_eq!(answer(&["eval", "examples/saddle.tw", "--at", "x=4/3,y=2"])["point"], "saddle");
}

#[test]
fn the_mixture_has_two_peaks() {
    assert_near(&answer(&["examples/mixture.tw", "--method", "newton"])["objective"], 0.137309071, 1e-8);
    let several = answer(&["examples/mixture.tw", "--starts", "40"]);
    assert_near(&several["objective"], 0.166014509, 1e-8);
    assert_eq!(several["optima"].as_array().unwrap().len(), 2);
}

#[test]
fn every_example_is_listed_and_solves_outside_the_checkout() {
    let list = thalweg(&["examples"]).stdout;
    for path in files_in("examples", ".tw") {
        let file = path.trim_start_matches("examples/");
        let text = fs::read_to_string(Path::new(ROOT).join(&path)).unwrap();
        assert_has(&list, &[text.lines().next().unwrap().strip_prefix("# ").expect("a title")]);
        assert_eq!(thalweg(&["examples", file]).stdout, text);
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(thalweg_in(folder.path(), &["examples", file.trim_end_matches(".tw"), "--save"], "").status, 0);
        let run = thalweg_in(folder.path(), &[file], "");
        assert_eq!(run.status, 0, "{file}: {run:#?}");
    }
}

#[test]
fn saving_an_example_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("wind.csv"), "mine").unwrap();
    assert_eq!(thalweg_in(folder.path(), &["examples", "weibull", "--save"], "").status, 2);
    assert_eq!(fs::read_to_string(folder.path().join("wind.csv")).unwrap(), "mine");
    assert!(!folder.path().join("weibull.tw").exists());
}
