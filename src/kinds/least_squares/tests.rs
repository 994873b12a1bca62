use std::fs;
use std::path::Path;

use super::projection::linear_parameters;
use crate::budget::Budget;
use crate::model::Model;
use crate::problem::Goal;
use crate::problem::ScaledProblem;
use crate::solve::Method::*;
use crate::solve::testing::{assert_reaches, by, solved};
use crate::status::Status;

/// The words after `# label:` in a model file.
fn annotation<'a>(text: &'a str, label: &str) -> &'a str {
    text.lines().find_map(|line| line.strip_prefix(&format!("# {label}: "))).unwrap()
}

/// With `--nocapture` this prints the digits that `docs/accuracy.md` reports.
#[test]
fn nist_certified_values_are_met_from_both_starts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/nist");
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "tw"));
    paths.sort();
    assert_eq!(paths.len(), 27);
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        let certified: Vec<f64> =
            annotation(&text, "certified").split(", ").map(|word| word.parse().unwrap()).collect();
        for (number, builder) in
            [(1, Model::builder(&text)), (2, Model::builder(&text).start(annotation(&text, "start 2")))]
        {
            let found = builder.build().unwrap().problem().unwrap().solve(&by(Auto)).unwrap();
            let error =
                found.point.iter().zip(&certified).map(|(got, want)| (got / want - 1.0).abs()).fold(1e-11, f64::max);
            let account = format!("{:?} from start {number}: {:.1} digits", path.file_stem().unwrap(), -error.log10());
            println!("{account}, {} by {}", found.status, found.method);
            assert!(found.status == Status::Optimum && error < 1e-9, "{account}");
        }
    }
}

#[test]
fn exact_data_are_fitted_with_and_without_bounds() {
    for method in [Auto, Lm, GaussNewton] {
        let decay = "x = 0:9000; param a = 1; param k = 1e-3 in (0, inf); fit 5*exp(-x/2000) ~ a*exp(-k*x)";
        assert_reaches(decay, &by(method), Status::Optimum, &[5.0, 5e-4], 1e-12);
        // With the slope held at 1, the intercept is the mean of 1 + x.
        let line = "x = 1:5; param a = 0; param b = 0 in [0, 1]; fit 1 + 2*x ~ a + b*x";
        assert_reaches(line, &by(method), Status::Optimum, &[4.0, 1.0], 1e-12);
    }
}

#[test]
fn an_ill_conditioned_line_keeps_the_digits_that_the_normal_equations_lose() {
    let model = "x = 1e6 + (1:8); param a = 0; param b = 0; fit 3 + 2*x ~ a + b*x";
    for method in [Auto, Lm] {
        assert_reaches(model, &by(method), Status::Optimum, &[3.0, 2.0], 1e-4);
    }
}

#[test]
fn a_true_redundancy_stays_flat() {
    for model in ["fit 2*x ~ a*b*x", "fit 2*x + sin(x) ~ a*x + b*x/3", "param t = 1; fit [0, 0] ~ [cos(t), sin(t)]"] {
        assert_eq!(solved(&format!("x = 1:9; {model}"), &by(Auto)).status, Status::Flat, "{model}");
    }
}

#[test]
fn projection_rescues_a_start_that_is_many_orders_of_magnitude_out() {
    let model = "x = 100:130; param a = 1; param k = 1; param c = 1; fit 5e6*exp(-0.11*x) + 3 ~ a*exp(-k*x) + c";
    assert_reaches(model, &by(Auto), Status::Optimum, &[5e6, 0.11, 3.0], 1e-9);
}

#[test]
fn linear_parameters_are_linear_together() {
    let linear = |model: &str| {
        let problem = Model::parse(&format!("x = 1:9; {model}")).unwrap().problem().unwrap();
        let Goal::Optimum { objective, sense, residuals, .. } = &problem.goal else { panic!("a fit has an optimum") };
        let (bounds, budget) = (&problem.parameters.bounds, Budget::unlimited());
        let mut scaled = ScaledProblem::new(objective.as_ref(), *sense, bounds, &[0.0; 3], &budget);
        scaled.residuals = residuals.as_deref();
        linear_parameters(&scaled)
    };
    assert_eq!(linear("fit x ~ a + b*exp(-c*x)"), [0, 1]);
    assert_eq!(linear("fit x ~ a*b*x + c"), [0, 2]);
}
