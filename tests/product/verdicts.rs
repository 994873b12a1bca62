//! The status is true of the final point, on problems made to mislead it, whatever the units.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use thalweg::{Model, Options, Solution, Status};

use crate::support::thalweg;

/// What is wrong with the answer to one line of the table.
fn fault(line: &str) -> Option<String> {
    let mut fields = line.split('|').map(str::trim);
    let [statuses, model, method, expected] = std::array::from_fn(|_| fields.next().unwrap_or(""));
    let mut args = vec!["solve", "-e", model, "--json"];
    if !method.is_empty() {
        args.extend(std::iter::once("--method").chain(method.split(' ')));
    }
    let answer = thalweg(&args).json();
    let holds = |expected: &str| match expected.split_once('=') {
        None => answer["message"].as_str().is_some_and(|message| message.contains(expected)),
        Some((name, want)) => {
            let got = if name == "objective" { &answer[name] } else { &answer["params"][name] };
            let want: f64 = want.parse().unwrap();
            got.as_f64().is_some_and(|got| (got - want).abs() <= 1e-7 * want.abs())
        }
    };
    let is_right =
        statuses.split(' ').any(|status| answer["status"] == status) && expected.split_whitespace().all(holds);
    (!is_right).then(|| format!("{line}\n    {answer}"))
}

#[test]
fn every_verdict_in_the_table_is_right() {
    let lines = include_str!("../data/verdicts.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let faults: Vec<String> = lines.filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn solve(model: &str) -> Solution {
    Model::parse(model).unwrap().problem().unwrap().solve(&Options::default()).unwrap()
}

/// Solves for u = x/units[0] and v = y/units[1], with the objective times `factor`, and gives the status, x and y.
fn in_units(formula: &str, start: [f64; 2], units: [f64; 2], factor: f64, constant: f64) -> (Status, [f64; 2]) {
    let solution = solve(&format!(
        "param u = {:e}; param v = {:e}; x = u*{:e}; y = v*{:e}; minimize {factor:e}*({constant:e} + {formula})",
        start[0] / units[0],
        start[1] / units[1],
        units[0],
        units[1]
    ));
    (solution.status, [solution.point[0] * units[0], solution.point[1] * units[1]])
}

fn power_of_ten(most: f64) -> impl Strategy<Value = f64> {
    (-most..most).prop_map(|power| 10_f64.powf(power))
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Each formula has one minimum, at (a, b).
    #[test]
    fn units_change_neither_the_status_nor_the_answer(
        kind in 0..4_usize,
        [a, b] in [0.5..3.0_f64, -3.0..-0.5_f64],
        stiffness in power_of_ten(2.0),
        start in [0.1..4.0_f64, -4.0..-0.1_f64],
        units in [power_of_ten(12.0), power_of_ten(12.0)],
        factor in power_of_ten(30.0),
        constant in power_of_ten(8.0),
    ) {
        let (p, q) = (format!("(x - {a})"), format!("(y - {b})"));
        let formula = match kind {
            0 => format!("{p}^2 + {stiffness}*({p} + {q})^2"),
            1 => format!("{p}^2 + {stiffness}*({q} - {p}^2)^2"),
            2 => format!("exp({p} + {q}) - {p} - {q} + {stiffness}*cosh({p} - {q})"),
            _ => format!("log(1 + {p}^2 + {stiffness}*{q}^2)"),
        };
        for (status, [x, y]) in [in_units(&formula, start, [1.0; 2], 1.0, 0.0), in_units(&formula, start, units, factor, constant)] {
            prop_assert_eq!(status, Status::Optimum);
            prop_assert!((x - a).abs() < 1e-10 && (y - b).abs() < 1e-10, "{x}, {y}");
        }
    }

    #[test]
    fn units_change_no_other_status_either(
        (formula, status) in prop::sample::select(vec![
            ("(x*y - 2)^2", Status::Flat),
            ("(x + y - 1)^2", Status::Flat),
            ("(x - 1)^4 + (y - x)^2", Status::Optimum),
            ("(x - 1)^3 + (y - 1)^2", Status::Diverged),
            ("exp(-x) + (y - 1)^2", Status::Diverged),
        ]),
        start in [1.5..4.0_f64, 0.1..4.0_f64],
        units in [power_of_ten(12.0), power_of_ten(12.0)],
        factor in power_of_ten(30.0),
        constant in power_of_ten(6.0),
    ) {
        prop_assert_eq!(in_units(formula, start, units, factor, constant).0, status);
    }
}
