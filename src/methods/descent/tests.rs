use std::ops::ControlFlow;

use crate::model::Model;
use crate::solve::Method::{self, *};
use crate::solve::testing::{ROSENBROCK, assert_reaches, by, solved, try_solving};
use crate::solve::{FixHessian, HessianSource, LineSearch, Norm, Options, Stop};
use crate::status::Status;

const DIRECTIONS: [Method; 8] = [Newton, Bfgs, Dfp, Lbfgs, Cg, Steepest, Polyak, Nesterov];
const BOWL: &str = "param x = 1; param y = 1; maximize -(x^2/2 + 2*y^2)/2";

#[test]
fn any_direction_runs_with_any_search_and_with_bounds() {
    let objective = "minimize exp(x - 1) - x + 2*(y - x - 1)^2 - log(z) + z/3";
    for method in DIRECTIONS {
        for &search in &LineSearch::ALL[1..] {
            let options = by(method).line_search(search);
            let free = format!("param x = 3; param y = 0; param z = 9 in (0, inf); {objective}");
            assert_reaches(&free, &options, Status::Optimum, &[1.0, 2.0, 3.0], 1e-6);
            let bounded = format!("param x = 3 in [1.5, 4]; param y = 0; param z = 1 in (0, 2]; {objective}");
            assert_reaches(&bounded, &options, Status::Optimum, &[1.5, 2.5, 2.0], 1e-6);
        }
    }
}

#[test]
fn the_size_of_the_objective_does_not_matter() {
    for change in ["1e-20*", "1e20*", "1e10 + "] {
        let model = format!("param x = -1.2; param y = 1; minimize {change}(10*(y - x^2)^2 + (1 - x)^2)");
        for method in DIRECTIONS {
            assert_reaches(&model, &by(method), Status::Optimum, &[1.0, 1.0], 2e-6);
        }
    }
}

#[test]
fn methods_without_derivatives_and_with_differences_reach_the_optimum() {
    for options in [by(NelderMead), by(Anneal), by(Newton).hessian(HessianSource::Fd)] {
        assert_reaches(ROSENBROCK, &options, Status::Optimum, &[1.0, 1.0], 1e-6);
        assert_reaches(
            &ROSENBROCK.replacen("-1.2", "-1.2 in [-2, 0.5]", 1),
            &options,
            Status::Optimum,
            &[0.5, 0.25],
            1e-6,
        );
    }
}

#[test]
fn annealing_leaves_a_local_optimum_and_repeats_itself() {
    let rastrigin = "param x[2] = 4 in [-5.12, 5.12]; minimize sum(x^2 - 10*cos(2*pi*x))";
    assert_reaches(rastrigin, &by(Anneal), Status::Optimum, &[0.0, 0.0], 1e-6);
    let trace = |seed| solved(rastrigin, &by(Anneal).seed(seed).trace(true)).trace;
    assert!(trace(7) == trace(7) && trace(7) != trace(8));
}

#[test]
fn an_exact_search_ends_a_quadratic_in_as_many_steps_as_parameters() {
    let model = "param x[4] = 1; minimize sum((1:4)^2*x^2) + sum(x)^2";
    for method in [Bfgs, Dfp, Lbfgs, Cg] {
        let options = by(method).line_search(LineSearch::Exact).stop(Stop::Gradient).tol(1e-8);
        assert_eq!(solved(model, &options).iterations, 4, "{method}");
    }
}

#[test]
fn textbook_newton_goes_to_a_saddle_and_takes_the_shortest_step_in_a_valley() {
    let options = by(Newton).fix_hessian(FixHessian::Pinv).line_search(LineSearch::None);
    let saddle = "param x = 1.4; param y = 2.1; maximize -3*x^2 - 4*y^2 + x*y^3";
    assert_reaches(saddle, &options, Status::Saddle, &[4.0 / 3.0, 2.0], 1e-12);
    assert_reaches("param x = 0; param y = 0; minimize (x + 2*y - 5)^2", &options, Status::Flat, &[1.0, 2.0], 1e-12);
}

#[test]
fn momentum_follows_its_recurrence() {
    // x₂ = x₁ − α·x₁/2 + β·(x₁ − x₀) for Polyak, and (1 − α/2)·(x₁ + β·(x₁ − x₀)) for Nesterov.
    for (method, second) in [(Polyak, 0.7 * 0.7 - 0.3 / 9.0), (Nesterov, 0.7 * (0.7 - 0.3 / 9.0))] {
        let trace = solved(BOWL, &by(method).step(0.6).momentum(1.0 / 9.0).trace(true)).trace;
        assert!((trace[2].point[0] - second).abs() < 1e-15, "{method}");
    }
}

#[test]
fn self_tuned_momentum_survives_changes_of_curvature() {
    for method in [Polyak, Nesterov] {
        assert_reaches(ROSENBROCK, &by(method), Status::Optimum, &[1.0, 1.0], 2e-6);
        let steepening = "param x = 30; param y = -8; minimize sqrt(1 + (x - 1)^2) + exp(y) - 2*y";
        assert_reaches(steepening, &by(method), Status::Optimum, &[1.0, 2_f64.ln()], 2e-6);
    }
}

#[test]
fn stopping_rules_stop_where_the_closed_form_says() {
    // Both parameters shrink by 0.6 a step, so step k changes them by 0.4 and 1.6 times 0.6^(k − 1).
    let first_below = |size: f64| 1 + (0..).find(|&k| size * 0.6_f64.powi(k) < 1e-4).unwrap() as usize;
    for (norm, size) in [(Norm::One, 2.0), (Norm::Two, 0.4_f64.hypot(1.6)), (Norm::Inf, 1.6)] {
        let options = by(Steepest).line_search(LineSearch::None).step(0.8).stop(Stop::Absolute).tol(1e-4).norm(norm);
        assert_eq!(solved(BOWL, &options).iterations, first_below(size));
    }
    assert_eq!(solved(ROSENBROCK, &by(Steepest).stop(Stop::Absolute).tol(0.05)).status, Status::Stalled);
}

#[test]
fn a_run_that_is_cut_short_gives_its_best_point() {
    let overshooting = by(Steepest).line_search(LineSearch::None).step(1.5).max_iter(9).trace(true);
    let found = solved(BOWL, &overshooting);
    assert_eq!((found.status, found.iterations, found.point), (Status::Limit, 9, vec![1.0, 1.0]));

    let problem = Model::parse(ROSENBROCK).unwrap().problem().unwrap();
    let mut observer =
        |at: &crate::Iterate| if at.iteration == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let found = problem.solve_with(&by(Bfgs), &mut observer).unwrap();
    assert!(found.status == Status::Limit && found.iterations == 3 && found.message.contains("Interrupted"));
}

#[test]
fn a_fixed_step_that_is_too_long_is_named_as_the_cause() {
    for options in [by(Steepest).line_search(LineSearch::None), by(Polyak).step(0.1).momentum(0.9)] {
        let found = solved(ROSENBROCK, &options);
        assert!(
            found.status == Status::Stalled && found.message.contains("--step") && found.objective < 24.3,
            "{found:?}"
        );
    }
}

#[test]
fn first_order_methods_and_newton_take_many_parameters() {
    let model = "n = 5000; param x[n] = 0; minimize sum((1 + (1:n)/n)*(x - 2)^2) + sum((x[2:n] - x[1:n - 1])^2)";
    for method in [Newton, Lbfgs, Cg, Steepest, Polyak, Nesterov] {
        assert_reaches(model, &by(method), Status::Optimum, &[2.0; 5_000], 1e-6);
    }
}

#[test]
fn an_option_that_does_not_apply_is_refused_by_name() {
    let refused: [(Options, &str); 7] = [
        (by(Bfgs).momentum(0.5), "--momentum"),
        (by(NelderMead).line_search(LineSearch::Wolfe), "--line-search"),
        (Options::default().step(0.1), "--step"),
        (by(Bfgs).line_search(LineSearch::Halving).c2(0.5), "--c2"),
        (by(Newton).bracket((0.0, 1.0)), "--bracket"),
        (by(Golden), "one unknown"),
        (by(Lm), "least-squares"),
    ];
    for (options, words) in refused {
        assert!(try_solving(ROSENBROCK, &options).unwrap_err().message().contains(words), "{words}");
    }
}
