//! thalweg beside hand-written code, beside `meval`, and beside itself. Every figure is a ratio within one run.
//!
//! `cargo bench` runs it all, and `cargo bench -- WORD` the parts whose name has that word.

mod by_hand;

use std::hint::black_box;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use thalweg::{Model, Options, Order, Problem};

const ROWS: usize = 125 * by_hand::ROW_MULTIPLE;
const COEFFICIENTS: usize = 20;

const WEIBULL_PARAMETERS: &str = "n = length(y); param lambda = 1.6 in (0, inf); param k = 0.6 in (0, inf)\n";
const WEIBULL: &str = "maximize n*log(k) - n*k*log(lambda) + (k - 1)*sum(log(y)) - sum((y/lambda)^k)";

type Columns = Vec<(String, Vec<f64>)>;

fn main() {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let parts: [(&str, fn()); 5] = [
        ("weibull", weibull),
        ("logistic", logistic),
        ("functions", functions),
        ("scalar", scalar),
        ("scaling", scaling),
    ];
    parts.iter().filter(|(name, _)| name.contains(&filter)).for_each(|(_, part)| part());
}

/// Prints the ratio of the median times. The two take turns, so that both meet the same machine.
fn race<A, B>(what: &str, most: Option<f64>, mut ours: impl FnMut() -> A, mut baseline: impl FnMut() -> B) {
    let seconds = |work: &mut dyn FnMut()| {
        work();
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    };
    let turn = |_| (seconds(&mut || drop(black_box(ours()))), seconds(&mut || drop(black_box(baseline()))));
    let (ours, baseline): (Vec<f64>, Vec<f64>) = (0..21).map(turn).unzip();
    report(what, median(ours), median(baseline), most);
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn report(what: &str, ours: f64, baseline: f64, most: Option<f64>) {
    let ratio = ours / baseline;
    let verdict =
        most.map_or_else(String::new, |most| format!("{} {most}", if ratio <= most { "within" } else { "MISSES" }));
    println!("{what:<58} {:>8.3} ms / {:>8.3} ms = {ratio:>5.2}  {verdict}", ours * 1e3, baseline * 1e3);
}

fn compile(text: &str, columns: &Columns) -> Problem {
    let builder =
        columns.iter().fold(Model::builder(text), |builder, (name, values)| builder.column(name, &values[..]));
    builder.build().and_then(|model| model.problem()).expect("a valid model")
}

/// The value, the gradient and the Hessian's lower triangle at the start.
fn derivatives(problem: &Problem) -> Vec<f64> {
    let at = problem.evaluate(problem.parameters().start(), Order::Hessian).expect("a valid start");
    let hessian = at.hessian.expect("a Hessian").to_dense();
    let triangle = (0..hessian.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|place| hessian[place]);
    [at.value].into_iter().chain(at.gradient.iter().copied()).chain(triangle).collect()
}

/// Races two ways to the same numbers, after checking that they are the same.
fn race_equals(what: &str, most: f64, ours: impl Fn() -> Vec<f64>, baseline: impl Fn() -> Vec<f64>) {
    let (got, wanted) = (ours(), baseline());
    let agree = got.iter().zip(&wanted).all(|(a, b)| (a - b).abs() <= 1e-10 * wanted[0].abs());
    assert!(agree && got.len() == wanted.len(), "{what}: {got:?} is not {wanted:?}");
    race(what, Some(most), ours, baseline);
}

fn weibull_data(rows: usize) -> Columns {
    let mut random = Pcg64::seed_from_u64(1);
    vec![(
        "y".to_owned(),
        (0..rows).map(|_| 2.0 * (-random.random_range(1e-12..1.0f64).ln()).powf(1.25) + 1e-5).collect(),
    )]
}

fn weibull() {
    let data = weibull_data(ROWS);
    let form = |objective: &str| compile(&format!("{WEIBULL_PARAMETERS}{objective}"), &data);
    let (plain, logs) = (form(WEIBULL), data[0].1.iter().map(|y| y.ln()).collect::<Vec<f64>>());
    let sum_of_logs = logs.iter().sum();
    race_equals(
        "weibull: beside hand-written code",
        2.0,
        || derivatives(&plain),
        || by_hand::weibull(&logs, sum_of_logs, 1.6, 0.6),
    );
    for (name, objective) in [
        (
            "a generator",
            "maximize n*log(k) - n*k*log(lambda) + (k - 1)*sum(log(y)) - sum((y[i]/lambda)^k for i in 1:n)",
        ),
        ("a function", "f(t) = log(k) - k*log(lambda) + (k - 1)*log(t) - (t/lambda)^k; maximize sum(f(y))"),
        ("a density", "maximize sum(log(dweibull(y, k, lambda)))"),
        ("fit", "fit y ~ Weibull(k, lambda)"),
    ] {
        let other = form(objective);
        race_equals(
            &format!("weibull: {name} beside the vector form"),
            1.5,
            || derivatives(&other),
            || derivatives(&plain),
        );
    }
}

fn logistic() {
    let mut random = Pcg64::seed_from_u64(1);
    let mut columns = vec![vec![1.0; ROWS]];
    columns.extend((1..COEFFICIENTS).map(|_| (0..ROWS).map(|_| random.random_range(-2.0..2.0)).collect()));
    let y: Vec<f64> = columns[1].iter().map(|x| f64::from(random.random_range(-3.0..3.0) < *x)).collect();
    let named = |j: usize| (format!("x{j}"), columns[j].clone());
    let data: Columns = (1..COEFFICIENTS).map(named).chain([("y".to_owned(), y.clone())]).collect();
    let each = |form: fn(usize) -> String| (1..COEFFICIENTS).map(form).collect::<String>();
    let vector =
        format!("X = cbind(1{}); param beta[{COEFFICIENTS}] = 0.01; eta = X @ beta", each(|j| format!(", x{j}")));
    let scalars = format!(
        "param b0 = 0.01; {} eta = b0{}",
        each(|j| format!("param b{j} = 0.01;")),
        each(|j| format!(" + b{j}*x{j}"))
    );
    let objective = "maximize sum(y*eta - log(1 + exp(eta)))";
    let plain = compile(&format!("{vector}; {objective}"), &data);
    race_equals(
        "logistic: beside hand-written code",
        2.0,
        || derivatives(&plain),
        || by_hand::logistic(&columns, &y, &[0.01; COEFFICIENTS]),
    );
    for (name, text) in [
        ("b1*x1 + ...", format!("{scalars}; {objective}")),
        ("a generator", format!("{vector}; maximize sum(y[i]*eta[i] - softplus(eta[i]) for i in 1:length(y))")),
        ("fit", format!("{vector}; fit y ~ Bernoulli(logistic(eta))")),
    ] {
        let other = compile(&text, &data);
        race_equals(&format!("logistic: {name} beside X @ beta"), 1.5, || derivatives(&other), || derivatives(&plain));
    }
}

fn functions() {
    let data = weibull_data(ROWS);
    let of = |term: &str| compile(&format!("param a = 0.1; param b = 0.7; u = a*y + b; minimize sum({term})"), &data);
    let exp = of("exp(u)");
    for term in ["log(u)", "sin(u)", "cos(u)", "u^b", "lgamma(u)", "erf(u)"] {
        let other = of(term);
        race(
            &format!("functions: {term} beside exp(u), with the Hessian"),
            None,
            || derivatives(&other),
            || derivatives(&exp),
        );
    }
}

fn scalar() {
    const FORMULA: &str = "100*(y - x^2)^2 + (1 - x)^2 + sin(x*y)/exp(x)";
    let problem = compile(&format!("minimize {FORMULA}"), &Vec::new());
    let peer = FORMULA.parse::<meval::Expr>().and_then(|expr| expr.bind2("x", "y")).expect("a valid formula");
    let points = || (0..10_000).map(|step| [f64::from(step) * 1e-4, 0.5]);
    let value = |x: [f64; 2]| problem.evaluate(&x, Order::Value).map_or(f64::NAN, |at| at.value);
    race_equals(
        "scalar: 10,000 values beside meval",
        1.0,
        || vec![points().map(value).sum()],
        || vec![points().map(|[x, y]| peer(x, y)).sum()],
    );
}

fn scaling() {
    let per_iteration = |problem: &Problem| {
        let solve =
            |_| problem.solve(&Options::default()).map(|solution| solution.seconds / solution.iterations as f64);
        median((0..5).map(solve).collect::<Result<_, _>>().expect("default options"))
    };
    let rows = |rows: usize| per_iteration(&compile(&format!("{WEIBULL_PARAMETERS}{WEIBULL}"), &weibull_data(rows)));
    report("scaling: an iteration on 10M rows beside 1M", rows(10 * ROWS), rows(ROWS), Some(12.0));
    let chain = |size: usize| {
        let objective = "sum(1000*diff(x)^2) + sum(exp(x) - x*(2 + sin((1:n)/300)))";
        per_iteration(&compile(&format!("n = {size}; param x[n] = 0; minimize {objective}"), &Vec::new()))
    };
    report("scaling: an iteration on 100,000 parameters beside 10,000", chain(100_000), chain(10_000), Some(12.0));
    report("scaling: an iteration on 1M parameters beside 100,000", chain(1_000_000), chain(100_000), Some(12.0));
}
