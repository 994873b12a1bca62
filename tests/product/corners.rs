//! Objectives with corners, against closed forms, enumeration of vertices and the conditions for an optimum.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use thalweg::{Method, Model, Options, Solution, Status};

use crate::support::{answer, assert_near};

const LINE: &str = "x = [1, 2, 3, 4, 5, 6, 7, 8]; y = [1.1, 1.9, 3.4, 3.9, 9, 6.1, 6.8, 8.3]
    param a = 0; param b = 0; r = y - a - b*x";

fn solve_with(text: &str, options: &Options) -> Solution {
    Model::parse(text).unwrap().problem().unwrap().solve(options).unwrap()
}

fn solve(text: &str) -> Solution {
    solve_with(text, &Options::default())
}

/// A wanted 0 must be met exactly.
#[track_caller]
fn assert_optimum(text: &str, want: &[f64]) -> Solution {
    let solution = solve(text);
    let is_right = solution.point.iter().zip(want).all(|(got, want)| (got - want).abs() <= 1e-12 * want.abs());
    assert!(solution.status == Status::Optimum && is_right, "{text}\nwanted {want:?}, got {solution:?}");
    solution
}

#[test]
fn small_problems_reach_their_closed_forms() {
    let cases: &[(&str, &[f64])] = &[
        ("minimize sum(abs([3, 1, 4, 1, 5, 9, 2] - m))", &[3.0]),
        ("minimize sum(abs([1, 2, 2, 9] - m))", &[2.0]),
        ("minimize sum(abs(1e-15*[1, 2, 4, 9, 3] - m))", &[3e-15]),
        ("param m = 5 in [4.5, 8]; minimize sum(abs([1, 2, 4, 9, 3] - m))", &[4.5]),
        ("param x = 1; param y = 2; minimize abs(x + y) + abs(x - y)", &[0.0, 0.0]),
        ("param x = 1; param y = 2; maximize min(x, y, 1 - x - y)", &[1.0 / 3.0, 1.0 / 3.0]),
        ("param x = -1.2; param y = 1; minimize 100*abs(x^2 - y) + abs(1 - x)", &[1.0, 1.0]),
        ("param x = 2; param y = 2; minimize max(x^4 + y^2, (2 - x)^2 + (2 - y)^2, 2*exp(y - x))", &[1.0, 1.0]),
        ("param x = 1; param y = 1; minimize abs(x) + abs(y) - abs(x + y)/2", &[0.0, 0.0]),
        ("param x = 0.5; minimize abs(x) - x^2/10", &[0.0]),
        ("param x = 0 in [-1, 2]; minimize -abs(x)", &[2.0]),
        ("param x = 1; minimize (x - 1)^2 + 2*abs(x)", &[0.0]),
        ("param x = 1; param y = 2; minimize sum(hypot(x - [0, 4, -4, 0.1], y - [0, 1, 1, -3]))", &[0.0, 0.0]),
        ("param b[4] = 0; minimize sum((b - [3, 4, 0.1, 0.2])^2) + norm(b[1:2]) + norm(b[3:4])", &[2.7, 3.6, 0.0, 0.0]),
    ];
    for (text, want) in cases {
        assert_optimum(text, want);
    }
}

#[test]
fn every_spelling_of_the_check_loss_is_one_problem() {
    for loss in [
        "max(0.7*r, -0.3*r)",
        "0.7*max(r, 0) - 0.3*min(r, 0)",
        "ifelse(r > 0, 0.7*r, -0.3*r)",
        "r*(0.7 - (r < 0))",
        "abs(r)*ifelse(r < 0, 0.3, 0.7)",
        "r*sign(r)/2 + 0.2*r",
    ] {
        // The best line passes through the first and the last point.
        assert_optimum(&format!("{LINE}; minimize sum({loss})"), &[0.5 / 7.0, 7.2 / 7.0]);
    }
}

#[test]
fn harmless_corners_change_nothing() {
    let smooth = solve(&format!("{LINE}; minimize sum(ifelse(r^2 < 0.25, r^2/2, (r^2)^0.5/2 - 0.125))"));
    let huber = format!("{LINE}; m = min(abs(r), 0.5); minimize sum(m*(abs(r) - m/2))");
    assert!(assert_optimum(&huber, &smooth.point).on_corner.is_empty());
}

#[test]
fn rounding_error_near_zero_is_not_taken_for_a_level_stretch() {
    let crescent = "param x = -1.5; param y = 2; minimize max(x^2 + (y - 1)^2 + y - 1, y + 1 - x^2 - (y - 1)^2)";
    let solution = solve(crescent);
    assert!(solution.status == Status::Optimum && solution.point.iter().all(|x| x.abs() < 1e-7), "{solution:?}");
    let tiny = "param b[2] = 0; minimize (1e12*b[1] + 1e16*b[2] - 3)^2 + 1e12*abs(b[1]) + 2e16*abs(b[2])";
    assert_optimum(tiny, &[2.5e-12, 0.0]);
}

#[test]
fn only_the_location_of_a_laplace_fit_is_on_a_corner() {
    let text = "param m = 0; param s = 1 in (0, inf); maximize sum(-log(2*s) - abs([1, 2, 4, 9, 3] - m)/s)";
    assert_eq!(assert_optimum(text, &[3.0, 2.0]).on_corner, [0]);
}

#[test]
fn answers_that_are_not_unique_are_flat() {
    let cases: &[(&str, &[usize])] = &[
        ("minimize sum(abs([1, 2, 4, 9] - m))", &[0]),
        ("minimize sum(abs([1, 2, 2.00001, 9] - m))", &[0]),
        ("minimize sum(abs([-0.3, 0.0009, 0.001, 0.2] - m))", &[0]),
        ("param a = 1; param m = 0; minimize abs(a) + sum(abs([1, 2, 4, 9] - m))", &[1]),
        ("param x = 1; param y = 2; minimize abs(x^2 + y^2 - 1)", &[0, 1]),
        ("param x = 0; minimize max(0, x)", &[0]),
        ("r = [sqrt(i) for i in 1:100] - m; minimize sum(max(0.9*r, (0.9 - 1)*r))", &[0]),
        ("param m = 0 in [0, 9.4]; r = 1:10; minimize sum(max(0.9*(r - m), (0.9 - 1)*(r - m)))", &[0]),
    ];
    for (text, unpinned) in cases {
        let solution = solve(text);
        assert_eq!((solution.status, &solution.unpinned[..]), (Status::Flat, *unpinned), "{text}");
    }
}

#[test]
fn slopes_without_end_diverge() {
    for text in [
        "param x = 0; minimize -abs(x)",
        "param x = 0; minimize x*abs(x)",
        "param x = 0; param y = 0; minimize abs(x) + abs(y) - 1.5*abs(x + y)",
        "param x = 0; param y = 1; minimize exp(-x) + abs(y)",
        "param x = 5 in (0, 8]; minimize abs(x)",
    ] {
        assert_eq!(solve(text).status, Status::Diverged, "{text}");
    }
}

#[test]
fn named_methods_are_judged_by_where_they_stop() {
    let cases = [
        ("param x = -1.2; param y = 1; minimize 8*abs(x^2 - y) + (1 - x)^2", Method::Steepest, Status::Stalled),
        ("param x = 0; minimize x^2 - abs(x)", Method::Bfgs, Status::Saddle),
        ("param x = -1.2; param y = 1; minimize abs(x) + abs(y - 2)", Method::NelderMead, Status::Optimum),
        ("param m in [0, 10]; minimize sum(abs([1, 2, 2.01, 9] - m))", Method::Golden, Status::Flat),
    ];
    for (text, method, status) in cases {
        assert_eq!(solve_with(text, &Options::default().method(method)).status, status, "{text}");
    }
}

/// Some L1 line passes through two of the points, so trying every pair gives the least sum.
#[test]
fn l1_lines_match_enumeration_in_any_units() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..25 {
        // Small whole numbers make ties, repeated rows and vertices with many corners.
        let mut column = || (0..20).map(|_| f64::from(random.random_range(-3..4))).collect::<Vec<f64>>();
        let (x, y) = (column(), column());
        let pairs = (0..20).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| x[i] != x[j]);
        let loss = |(i, j): (usize, usize)| {
            let slope = (y[i] - y[j]) / (x[i] - x[j]);
            (slope, y[i] - slope * x[i], (0..20).map(|k| (y[k] - y[i] - slope * (x[k] - x[i])).abs()).sum::<f64>())
        };
        let lines: Vec<_> = pairs.map(loss).collect();
        let best = lines.iter().min_by(|a, b| a.2.total_cmp(&b.2)).unwrap();
        let is_rival =
            |line: &(f64, f64, f64)| line.2 < best.2 + 1e-9 && (line.0 - best.0).hypot(line.1 - best.1) > 1e-9;
        let status = if lines.iter().any(is_rival) { Status::Flat } else { Status::Optimum };
        for (factor, unit) in [(1.0, 1.0), (1e-12, 1e5), (1e12, 1e-5)] {
            let text = format!("param a = 0; param b = 0; minimize {factor:e}*sum(abs({y:?} - a - {unit:e}*b*{x:?}))");
            let solution = solve(&text);
            assert_eq!(solution.status, status, "{text}");
            assert!((solution.objective / factor - best.2).abs() < 1e-12 * best.2, "{text}");
        }
    }
}

#[test]
fn a_lasso_in_separate_coefficients_shrinks_each_softly() {
    let text = "y = [sin(i) for i in 1:400]; param b[400] = 0; minimize sum((y - b)^2) + sum(abs(b))";
    let shrunk = |i: i32| f64::from(i).sin() - f64::from(i).sin().clamp(-0.5, 0.5);
    let solution = solve(text);
    assert_eq!(solution.status, Status::Optimum);
    for (got, want) in solution.point.iter().zip((1..=400).map(shrunk)) {
        assert!(if want == 0.0 { *got == 0.0 } else { (got - want).abs() < 1e-15 }, "{got} for {want}");
    }
}

/// Chebyshev: of all quadratics, 3x/4 is nearest to x³ on [−1, 1], at a distance of 1/4.
#[test]
fn a_long_minimax_finds_the_chebyshev_polynomial() {
    let solution =
        solve("x = [i/1000 - 1 for i in 0:2000]; param c[3] = 0; minimize max(abs(c[1] + c[2]*x + c[3]*x^2 - x^3))");
    assert_eq!(solution.status, Status::Optimum);
    assert!((solution.objective - 0.25).abs() < 1e-14 && (solution.point[1] - 0.75).abs() < 1e-14, "{solution:?}");
}

#[test]
fn the_examples_have_exact_zeros_and_ignore_wild_points() {
    let lasso = answer(&["examples/lasso.tw"]);
    assert_eq!(lasso["on_corner"], serde_json::json!(["b[2]", "b[3]", "b[5]", "b[8]"]));
    assert_eq!(lasso["params"]["b"][1], 0.0);
    assert_near(&answer(&["examples/l1.tw"])["params"]["slope"], 0.5, 0.05);
}
