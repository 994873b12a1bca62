//! Every function and density with both derivatives against mpmath, by each way that a model can compute them.

use std::collections::BTreeMap;

use crate::functions::{Definition, Function, Group, all, find};
use crate::{Engine, Model, Order};

/// Enough rows for a sum to become a kernel. Dividing by their number is exact.
const ROWS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Way {
    /// Folded while the model is compiled.
    Constant,
    Tape,
    Dual,
    /// In SIMD lanes, with every argument differing from row to row.
    Kernel,
    /// In SIMD lanes, with only the first argument doing so, as in a fit to one sample.
    Sample,
}

impl Way {
    fn is_sum(self) -> bool {
        matches!(self, Way::Kernel | Way::Sample)
    }
}

/// A line of `sweep.txt`, which `tools/sweep.py` writes and describes.
struct Case {
    function: &'static Function,
    /// Each with whether it is data.
    arguments: Vec<(f64, bool)>,
    truths: Vec<f64>,
}

fn cases() -> impl Iterator<Item = Case> {
    include_str!("sweep.txt").lines().map(|line| {
        let (call, truths) = line.split_once(" = ").unwrap();
        let (name, arguments) = call.split_once(' ').unwrap();
        let argument = |word: &str| (word.trim_start_matches('#').parse().unwrap(), word.starts_with('#'));
        Case {
            function: find(name).unwrap(),
            arguments: arguments.split(' ').map(argument).collect(),
            truths: truths.split(' ').map(|word| word.parse().unwrap()).collect(),
        }
    })
}

impl Case {
    fn is_density(&self) -> bool {
        matches!(self.function.definition, Definition::LogDensity(_))
    }

    /// Whether its derivatives come through a logarithm, a series or an iteration, whose terms may cancel.
    fn is_indirect(&self) -> bool {
        const NAMES: [&str; 16] = [
            "voigt", "plnorm", "pexp", "pweibull", "pcauchy", "pgamma", "pchisq", "pbeta", "pt", "pf", "ppois",
            "pbinom", "pnbinom", "qnorm", "qt", "qchisq",
        ];
        NAMES.contains(&self.function.name)
    }

    /// Its row of the table in `docs/accuracy.md`, with the tolerance for each order.
    fn class(&self) -> (&'static str, [f64; 3]) {
        match self {
            _ if self.is_density() => ("log densities", [1e-11; 3]),
            _ if self.is_indirect() => ("distribution functions", [1e-12, 1e-11, 1e-6]),
            _ => ("functions", [1e-12; 3]),
        }
    }

    fn point(&self) -> Vec<f64> {
        self.arguments.iter().filter(|(_, is_data)| !is_data).map(|&(value, _)| value).collect()
    }

    /// The value, the gradient and the Hessian's upper triangle.
    fn compute(&self, way: Way) -> Vec<f64> {
        let (mut text, mut given) = (String::new(), Vec::new());
        for (place, &(value, is_data)) in self.arguments.iter().enumerate() {
            let keyword = if is_data || way == Way::Constant { "" } else { "param " };
            text += &format!("{keyword}x{place} = {value:e}\n");
            let varies = way == Way::Kernel || way == Way::Sample && place == 0;
            given.push(format!("x{place}{}", if varies { "*column" } else { "" }));
        }
        let (name, is_sum) = (self.function.name, way.is_sum());
        let call = format!("{name}({}{})", given.join(", "), if self.is_density() { ", log = TRUE" } else { "" });
        text += &match (self.function.group, if is_sum { ROWS } else { 1 }) {
            (Group::Distribution, rows) => {
                format!("fit {} ~ {name}({}) weights 1/{rows}", given[0], given[1..].join(", "))
            }
            (_, rows) => format!("sum({call}/{rows})"),
        };
        let engine = if way == Way::Dual { Engine::Dual } else { Engine::Auto };
        let model = Model::builder(&text).column("column", [1.0; ROWS]).engine(engine).build();
        let model = model.unwrap_or_else(|error| panic!("{text}: {error}"));
        // A likelihood of 0 is refused.
        let Ok(objective) = model.evaluand() else { return vec![f64::NEG_INFINITY] };
        let x = model.parameters().start();
        let at = objective.evaluate(x, Order::Hessian);
        let hessian = at.hessian.map(|hessian| hessian.to_dense()).unwrap_or_default();
        let triangle = pairs(x.len()).map(|pair| hessian[pair]);
        [at.value].into_iter().chain(at.gradient.iter().copied()).chain(triangle).collect()
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (i..count).map(move |j| (i, j)))
}

/// What the last digits of the arguments may cost, as a share of the tolerance.
const ROUNDING: f64 = 0.01;

impl Case {
    /// What the error of each result is measured against: its own size, and more where `docs/accuracy.md` says so.
    fn scales(&self, way: Way) -> Vec<f64> {
        let (x, value) = (self.point(), self.truths[0].abs());
        let mut scales: Vec<f64> = self.truths.iter().map(|truth| truth.abs().max(1e-295)).collect();
        let is_logarithm =
            self.is_density() || self.function.name == "lchoose" || self.function.name == "lbeta" && way.is_sum();
        scales[0] += f64::from(is_logarithm);
        let Some((gradient, triangle)) = self.truths[1..].split_at_checked(x.len()) else { return scales };
        let curvature = |i: usize, j: usize| {
            pairs(x.len()).zip(triangle).find(|(pair, _)| *pair == (i.min(j), i.max(j))).unwrap().1.abs()
        };
        // Below 0, lchoose has a pole at every whole number.
        let unit =
            |i: usize| if x[i] == 0.0 || x[i] < 0.0 && self.function.name == "lchoose" { 1.0 } else { x[i].abs() };
        let floor = match self.function.name {
            _ if is_logarithm => 0.1 * (1.0 + value),
            // Its slope at the centre is 0.
            "voigt" => ROUNDING * value,
            _ => 0.0,
        };
        let has_zeros = matches!(self.function.group, Group::Special | Group::Density | Group::Distribution);
        let rounding = |i: usize| if has_zeros { ROUNDING * x[i].abs() } else { 0.0 };
        for (i, slope) in gradient.iter().enumerate() {
            scales[0] += rounding(i) * slope.abs();
            scales[1 + i] += floor / unit(i) + (0..x.len()).map(|j| rounding(j) * curvature(i, j)).sum::<f64>();
        }
        let spreads = 1.0
            + (0..x.len()).map(|i| rounding(i) * curvature(i, i).sqrt()).sum::<f64>() * f64::from(self.is_density());
        for (scale, (i, j)) in scales[1 + x.len()..].iter_mut().zip(pairs(x.len())) {
            *scale += floor / unit(i) / unit(j) + spreads * curvature(i, i).sqrt() * curvature(j, j).sqrt();
            if self.is_indirect() {
                *scale += gradient[i].abs() / unit(j).max(1.0);
            }
            if way.is_sum() {
                // A kernel differentiates the formula of the slope, whose terms may cancel.
                *scale += 1e-240
                    + gradient[i].abs() / unit(j).max(1.0)
                    + (0..x.len()).map(|k| curvature(k, k)).sum::<f64>() * f64::from(self.function.name == "hypot");
            }
        }
        scales
    }

    /// Whether nothing on the way to a derivative of this order has to overflow.
    fn is_in_range(&self, order: usize, truth: f64, way: Way) -> bool {
        let is_moderate = self.point().iter().all(|&x| x == 0.0 || (1e-101..1e101).contains(&x.abs()));
        let can_be_summed = !way.is_sum() || !(1e306..=f64::MAX).contains(&truth.abs());
        can_be_summed && (order == 0 || truth.is_finite() && (is_moderate || order == 1 && !self.is_density()))
    }
}

/// Run it with `--nocapture` for the largest errors.
#[test]
fn values_and_derivatives_agree_in_every_engine() {
    let (mut wrong, mut worst) = (Vec::new(), BTreeMap::new());
    for case in cases() {
        let (name, count, (class, tolerances)) = (case.function.name, case.point().len(), case.class());
        for way in [Way::Constant, Way::Tape, Way::Dual, Way::Kernel, Way::Sample] {
            let results = case.compute(way).into_iter().zip(&case.truths).zip(case.scales(way));
            for (place, ((ours, &truth), scale)) in results.enumerate() {
                let order = usize::from(place > 0) + usize::from(place > count);
                if ours == truth || ours.is_nan() && truth.is_nan() || !case.is_in_range(order, truth, way) {
                    continue;
                }
                let error = (ours - truth).abs() / if scale.is_finite() { scale } else { truth.abs() };
                let largest = &mut worst.entry((class, way.is_sum())).or_insert([0.0f64; 3])[order];
                *largest = largest.max(error);
                if error.is_nan() || error > tolerances[order] {
                    wrong.push(format!("{name}{:?}[{place}], {way:?}: {ours:e}, not {truth:e}", case.arguments));
                }
            }
        }
    }
    for ((class, is_sum), [value, gradient, hessian]) in worst {
        println!("{class}, in a sum: {is_sum}: {value:.0e} {gradient:.0e} {hessian:.0e}");
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_function_is_swept() {
    let formula = |function: &Function| match function.definition {
        Definition::LogDensity(text) => text.split('(').next().filter(|name| name.starts_with("log_")).unwrap_or(text),
        _ => function.name,
    };
    // A distribution may share its formula with a density.
    let swept: Vec<&str> = cases().map(|case| formula(case.function)).collect();
    for function in all().filter(|function| !matches!(function.definition, Definition::Structural)) {
        assert!(swept.contains(&formula(function)), "{}", function.name);
    }
}

#[test]
fn norms_and_spreads_keep_their_digits_far_out() {
    let at_start = |text: &str| {
        let model = Model::parse(text).unwrap();
        model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Hessian)
    };
    for (text, truth) in [
        ("norm([5e210, 12e210])", 13e210),
        ("norm(rep(3e-220, 100))", 3e-219),
        ("norm([0, 0], 3) + 1", 1.0),
        ("sd([1e-250, 3e-250, 5e-250])", 2e-250),
        ("var(2e15 + (1:99))", 825.0),
        ("param a = 1; norm([7, 9*a], 900)", 9.0),
    ] {
        assert!((at_start(text).value / truth - 1.0).abs() < 1e-14, "{text}");
    }
    // Of n equal elements a, the p-norm is a·n^(1/p), which is linear in a.
    let at = at_start("param a = 1e-6; norm(a*(1:40)/(1:40), 200)");
    assert!(
        (at.gradient[0] / 40f64.powf(0.005) - 1.0).abs() < 1e-13 && (at.value / at.gradient[0] - 1e-6).abs() < 1e-19
    );
    assert!(at.hessian.unwrap().diagonal()[0].abs() < 1e-5);
}
