use std::f64::consts::{FRAC_PI_4, PI, SQRT_2};

use crate::solve::Method::*;
use crate::solve::testing::{assert_reaches, by, solved};
use crate::solve::{Extend, Stop};
use crate::status::Status;

#[test]
fn each_method_reaches_full_precision_in_any_units() {
    for method in [Auto, Brent, Bisection, Secant, Newton] {
        for (factor, unit) in [(1.0, 1.0), (1e-150, 1e9), (1e150, 1e-12)] {
            let model = format!("param x = {unit:e} in [0, 3*{unit:e}]; solve {factor:e}*((x/{unit:e})^2 - 2)");
            assert_reaches(&model, &by(method), Status::Root, &[SQRT_2 * unit], 1e-15);
        }
        assert_reaches("param x = 0.5 in [-1, 2]; solve sinh(x)", &by(method), Status::Root, &[0.0], 0.0);
    }
}

#[test]
fn auto_finds_awkward_roots() {
    let roots = [
        ("param x = 3; solve (x - 1)^2", 1.0, 1e-14),
        ("param x = 3; solve x^2 - 0.2*x + 0.01", 0.1, 1e-7),
        ("param x = 3; solve x^3 - 3*x^2 + 3*x - 1", 1.0, 1e-4),
        ("param x = 3; solve sin(x)^2", PI, 1e-14),
        ("param x = 1; solve x^10", 0.0, 0.0),
        ("param x = 1; solve cos(x) = 1", 0.0, 1e-7),
        ("param x = 3; solve atan(x)", 0.0, 0.0),
        ("param x = 5 in (0, inf); solve cbrt(x^2 - 2)", SQRT_2, 1e-14),
        ("param x = 0; solve x^3 = 8", 2.0, 1e-15),
        ("param x = 30; solve x*exp(-x)", 0.0, 0.0),
        ("param x = 1; solve log(x) = 100", 100_f64.exp(), 1e-13),
        ("param x = 1 in (0, inf); solve log(x) = -100", (-100_f64).exp(), 1e-13),
        ("param x = 1 in [0, 4]; solve sqrt(x)", 0.0, 0.0),
        ("param x = 1.5 in [0.5, 3]; solve tan(x) = 1", FRAC_PI_4, 1e-15),
        ("param x = 1 in [0, 9]; solve (x - 2.0001)*(x - 2.0002)", 2.0001, 1e-4),
        ("param x in [-1, 4]; solve x*exp(-1/x^2)", 0.0, 0.0),
        ("param x in [-1, 2]; solve x - sin(x)", 0.0, 0.0),
        ("param x = 1 in [1, 1]; solve x = 1", 1.0, 0.0),
        ("param x in [1, 2]; solve (x + 1e7) - 1e7 + x = 2.6", 1.3, 1e-8),
        ("param r in [1e-6, 1]; solve r/(1 - (1 + r)^-360) = 1e-4/-expm1(-360*log1p(1e-4))", 1e-4, 1e-9),
        ("param x = 5; solve abs(x - 0.3)", 0.3, 1e-15),
        ("param x = 5; solve max(x - 1, 0)", 1.0, 1e-15),
        ("param x = 0.2; solve floor(x) = 2", 2.5, 0.2),
    ];
    for (model, root, tolerance) in roots {
        assert_reaches(model, &by(Auto), Status::Root, &[root], tolerance);
    }
}

#[test]
fn poles_jumps_and_underflow_are_not_roots() {
    let impostors = [
        ("param x = 1.2 in [1, 2]; solve tan(x)", "pole"),
        ("param x = 1 in [-1, 2]; solve 1/x", "pole"),
        ("param x = 1 in [1, 2]; solve 1e-30/(x^2 - 2)", "pole"),
        ("param x = 0.5 in [0, 1]; solve ifelse(x < 0.3, -1, 1)", "jumps"),
        ("param x = 0.5 in [0, 1]; solve x - 0.3 + ifelse(x < 0.3, -1e-8, 1e-8)", "jumps"),
        ("param x = 1; solve exp(-x)", "tends to zero"),
        ("param x = 1; solve 1e200*exp(-x^2)", "tends to zero"),
        ("param x = 1; solve tanh(x) = 1", "tends to zero"),
        ("param x = 45; solve exp(-x^2) + exp(-(x - 100)^2)", "tends to zero"),
        ("param x = 1; solve 1/x", ""),
        ("param x in [0, 1]; solve floor(1e5*x) - 30000.5", "jumps"),
        ("param x = 1e9; solve sin(x) + 1.0001", ""),
        ("param x = 1; solve x^2 + 1e-20", ""),
        ("param x = 3; solve (x - 1)^2 + 1e-20", ""),
        ("param x = 1; solve sin(x) + 2", ""),
        ("param x = 1; solve sin(x) + 1.0001", ""),
        ("param x = 1 in (0, 2); solve x", ""),
    ];
    for (model, words) in impostors {
        assert!(solved(model, &by(Auto)).message.contains(words), "{model}: {}", solved(model, &by(Auto)).message);
        for method in [Auto, Brent, Bisection, Secant, Newton] {
            let found = solved(model, &by(method));
            assert_ne!(found.status, Status::Root, "{model} by {method} at {:?}", found.point);
        }
    }
}

#[test]
fn a_bracket_widens_only_when_asked_and_in_the_way_asked() {
    let bracketed = by(Auto).bracket((-0.5, 0.5));
    assert!(solved("solve x^2 - 4", &bracketed).message.contains("--extend"));
    assert_reaches("solve x^2 - 4", &bracketed.clone().extend(Extend::Up), Status::Root, &[2.0], 1e-15);
    assert_reaches("solve x^2 - 4", &bracketed.clone().extend(Extend::Down), Status::Root, &[-2.0], 1e-15);
    assert_reaches(
        "solve log(x) + 9",
        &by(Brent).bracket((1.0, 2.0)).extend(Extend::Yes),
        Status::Root,
        &[(-9_f64).exp()],
        1e-14,
    );
}

#[test]
fn an_open_bound_excludes_a_trivial_root() {
    for method in [Auto, Brent, Bisection] {
        assert_reaches("param x in (0, 3); solve x^2 = x^3/2", &by(method), Status::Root, &[2.0], 1e-15);
        assert_reaches("param x in (1, 3); solve log(x)*(x - 2)", &by(method), Status::Root, &[2.0], 1e-15);
    }
    for model in ["param x in (0, 2); solve x^2", "param x in (1, 2); solve log(x)", "param x = 1 in (0, inf); solve x"]
    {
        assert_ne!(solved(model, &by(Auto)).status, Status::Root, "{model}");
    }
}

#[test]
fn a_loose_rule_gives_a_root_only_if_it_came_near() {
    let status = |tol| solved("param x in [0, 2]; solve x^2 = 2", &by(Bisection).stop(Stop::Absolute).tol(tol)).status;
    assert_eq!((status(1e-2), status(1e-7)), (Status::Stalled, Status::Root));
}

#[test]
fn systems_are_solved_from_poor_and_singular_starts() {
    let systems: [(&str, &[f64], f64); 5] = [
        ("param x = 0; param y = 0 in [0, inf); solve x^2 + y^2 = 4; solve y = x", &[SQRT_2, SQRT_2], 1e-15),
        (
            "param x = 0; param y = 1; solve 1e4*x*y = 1; solve exp(-x) + exp(-y) = 1.0001",
            &[1.098_159_3e-5, 9.106_146_7],
            1e-7,
        ),
        (
            "param x = -1.2e-9; param y = 1e9; solve 1e-20*(y/1e9 - (1e9*x)^2); solve 1e20*(1 - 1e9*x)",
            &[1e-9, 1e9],
            1e-14,
        ),
        (
            "param x = 0.5; param y = -2; solve x + ((5 - y)*y - 2)*y = 13; solve x + ((y + 1)*y - 14)*y = 29",
            &[5.0, 4.0],
            1e-14,
        ),
        (
            "param x = [3, -1, 0, 1]; solve x[1] + 10*x[2]; solve x[3] - x[4]; solve (x[2] - 2*x[3])^2; solve (x[1] - x[4])^2",
            &[0.0; 4],
            1e-12,
        ),
    ];
    for (model, root, tolerance) in systems {
        assert_reaches(model, &by(Auto), Status::Root, root, tolerance);
    }
    for model in [
        "solve x^2 + y^2 = 1; solve x + y = 3",
        "solve exp(-x); solve y = 1",
        "solve x + y = 1; solve x + y = 1.000001",
    ] {
        assert_ne!(solved(model, &by(Auto)).status, Status::Root, "{model}");
    }
}

#[test]
fn a_large_sparse_system_is_solved() {
    let equations: String = (1..=400).map(|i| format!("solve x[{i}]^3 + x[{}] = 10\n", i % 400 + 1)).collect();
    assert_reaches(&format!("param x[400] = 3\n{equations}"), &by(Auto), Status::Root, &[2.0; 400], 1e-15);
}

#[test]
fn a_zero_made_by_cancellation_is_no_root() {
    for equation in
        ["(exp(x) - 1)/x", "(1 - (1 + r)^-9)/r", "100*S/(5 + S) = 100", "sqrt(x^2 + 1) = x", "x/sqrt(1 + x^2) = 1"]
    {
        assert_ne!(solved(&format!("solve {equation}"), &by(Auto)).status, Status::Root, "{equation}");
    }
}

/// The last equation makes every t zero, so the only root is 1 throughout. Far out, rounding hides the t.
#[test]
fn a_system_that_holds_only_in_rounding_error_has_no_root_there() {
    for (first, weight, coupling) in [(-2.0, 500, 2000), (-1.5, 800, 2400), (-1.2, 600, 1800)] {
        let model = format!(
            "param x[9] = c({first}, rep(1, 8)); t = x[2:9] - 2*x[1:8]^2 + 1
             solve c(x[1] - 1, {weight}*t) = {coupling}*c(t*x[1:8], 0)"
        );
        let found = solved(&model, &by(Auto));
        let is_true = found.status != Status::Root || found.point.iter().all(|x| (x - 1.0).abs() < 1e-6);
        assert!(is_true && found.objective < 2.0, "{found:?}");
    }
}

#[test]
fn the_secant_method_takes_its_two_points_in_the_order_given() {
    // For x² − 2 the secant through a and b meets zero at (a·b + 2)/(a + b).
    for (bracket, third) in [((1.0, 2.0), 7.0 / 5.0), ((2.0, 1.0), 10.0 / 7.0)] {
        let trace = solved("solve x^2 = 2", &by(Secant).bracket(bracket).trace(true)).trace;
        for (iterate, want) in trace.iter().zip([bracket.1, 4.0 / 3.0, third]) {
            assert!((iterate.point[0] - want).abs() < 1e-15, "{trace:?}");
        }
    }
}
