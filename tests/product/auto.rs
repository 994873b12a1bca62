//! The default method with many parameters, without a Hessian, and from many starts.

use thalweg::nalgebra::DVector;
use thalweg::{Bounds, Evaluation, Model, Objective, Options, Order, Problem, Solution, Status};

use crate::support::{answer, assert_has, assert_near, thalweg};

fn solve(model: &str) -> Solution {
    Model::parse(model).unwrap().problem().unwrap().solve(&Options::default()).unwrap()
}

#[track_caller]
fn assert_optimum_at(solution: &Solution, want: impl Fn(f64) -> f64, tolerance: f64) {
    assert_eq!(solution.status, Status::Optimum, "{}", solution.message);
    for (index, x) in solution.point.iter().enumerate() {
        assert!((x - want(index as f64 + 1.0)).abs() <= tolerance, "parameter {index} is {x}");
    }
}

#[test]
fn a_banded_problem_takes_few_hessians() {
    let solution = solve(
        "n = 5000; param x[n] = 0; r = x - sin(1:n)
         minimize sum(100*(r[i + 1] - r[i])^2 for i in 1:n - 1) + sum(exp(x - sin(1:n)) - x)",
    );
    assert_optimum_at(&solution, f64::sin, 1e-13);
    assert!(solution.iterations <= 8);
}

#[test]
fn a_sum_that_couples_everything_can_make_the_hessian_definite() {
    let solution = solve("n = 2001; param x[n] = 0; minimize sum((x[i + 1] - x[i] - 1)^2 for i in 1:n - 1) + sum(x)^2");
    assert_optimum_at(&solution, |i| i - 1001.0, 1e-7);
}

#[test]
fn a_large_problem_can_be_flat_or_run_off() {
    let flat = solve("n = 2000; param x[n] = 0; minimize sum((x[i + 1] - x[i] - sin(i))^2 for i in 1:n - 1)");
    assert_eq!((flat.status, flat.unpinned.len()), (Status::Flat, 2000));
    let diverged = solve("n = 2000; param x[n] = 1; minimize sum(x[i]^2 for i in 2:n) + exp(-x[1])");
    assert_eq!((diverged.status, diverged.unpinned), (Status::Diverged, vec![0]));
}

/// A string pulled down onto a floor: a parabola from each end that meets the floor level, 200 links in.
#[test]
fn thousands_of_parameters_find_their_bounds() {
    let solution = solve(
        "n = 1999; param x[n] = 0 in [0, inf)
         minimize ((x[1] - 4)^2 + (x[n] - 4)^2 + sum((x[i + 1] - x[i])^2 for i in 1:n - 1))/2 + 2e-4*sum(x)",
    );
    assert_optimum_at(&solution, |i| 1e-4 * (200.0 - i.min(2000.0 - i)).max(0.0).powi(2), 1e-10);
    assert!(solution.point[201..1798].iter().all(|&x| x == 0.0));
}

/// Σ cosh(rᵢ) + Σ (rᵢ₊₁ − rᵢ)², with rᵢ = xᵢ − sin(i), and no Hessian.
struct GradientOnly;

impl Objective for GradientOnly {
    fn evaluate(&self, x: &[f64], _: Order) -> Evaluation {
        let r = DVector::from_fn(x.len(), |i, _| x[i] - (i as f64 + 1.0).sin());
        let (mut value, mut gradient) = (r.map(f64::cosh).sum(), r.map(f64::sinh));
        for i in 1..x.len() {
            let change = r[i] - r[i - 1];
            value += change * change;
            gradient[i] += 2.0 * change;
            gradient[i - 1] -= 2.0 * change;
        }
        Evaluation::new(value).with_gradient(gradient)
    }
}

#[test]
fn an_objective_needs_no_hessian() {
    for count in [3, 1000] {
        let problem = Problem::minimize(GradientOnly, &vec![2.0; count]).unwrap();
        assert_optimum_at(&problem.solve(&Options::default()).unwrap(), f64::sin, 1e-10);
        let solution = problem.with_bounds(&vec![Bounds::closed(2.0, 3.0); count]).unwrap().solve(&Options::default());
        assert_eq!(solution.unwrap().status, Status::Optimum);
    }
}

const HIMMELBLAU: &str = "param x = 0 in [-5, 5]; param y = 0 in [-5, 5]; minimize (x^2 + y - 11)^2 + (x + y^2 - 7)^2";

#[test]
fn many_starts_list_each_optimum_once() {
    for method in ["auto", "bfgs"] {
        let found = answer(&["solve", "-e", HIMMELBLAU, "--starts", "40", "--method", method]);
        let optima = found["optima"].as_array().unwrap();
        assert_eq!(optima.len(), 4, "{found}");
        assert_eq!(optima.iter().map(|optimum| optimum["count"].as_u64().unwrap()).sum::<u64>(), 40);
        assert_near(&found["objective"], 0.0, 1e-12);
    }
}

#[test]
fn many_starts_give_the_same_on_any_number_of_threads() {
    let [one, two] = ["1", "2"].map(|count| answer(&["solve", "-e", HIMMELBLAU, "--starts", "20", "--threads", count]));
    assert_eq!((&one["optima"], &one["evaluations"]), (&two["optima"], &two["evaluations"]));
}

#[test]
fn a_valley_of_optima_is_listed_once() {
    let found = answer(&["min", "(x + y - 1)^2", "--starts", "10"]);
    assert_eq!(found["optima"].as_array().unwrap().len(), 1);
}

#[test]
fn too_many_starts_are_refused() {
    let run = thalweg(&["min", "x^2", "--starts", "2000000000"]);
    assert_eq!(run.status, 2);
    assert_has(&run.stderr, &["limit", "--starts"]);
}
