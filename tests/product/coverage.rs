//! How often the 95% intervals hold the truth, over simulated data:
//! `cargo test --release --test product coverage -- --ignored --nocapture`

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;
use thalweg::{InferenceOptions, IntervalKind, Model, NewData, Options, infer, predict};

/// A share of 95% then has a standard error of half a point.
const DATA_SETS: u64 = 2000;
const RESAMPLES: usize = 199;
const ROWS: usize = 200;

/// Each interval's name, and whether it holds the truth.
type Hits = Vec<(String, bool)>;

fn uniform(random: &mut Pcg64) -> f64 {
    1.0 - random.random::<f64>()
}

fn normal(random: &mut Pcg64) -> f64 {
    (-2.0 * uniform(random).ln()).sqrt() * (std::f64::consts::TAU * uniform(random)).cos()
}

/// `truth` has the parameters, `mean` is the true mean at x = 1, and `next` a new observation there.
fn hits(model: &Model, seed: u64, truth: &[(&str, f64)], mean: f64, next: Option<f64>) -> Hits {
    let solution = model.problem().unwrap().solve(&Options::default()).unwrap();
    let (mut hits, holds) = (Hits::new(), |[low, high]: [f64; 2], value: f64| (low..=high).contains(&value));
    for kind in [IntervalKind::Wald, IntervalKind::Profile, IntervalKind::Bootstrap] {
        let options = InferenceOptions::default().intervals(kind);
        let options = if kind == IntervalKind::Bootstrap { options.resamples(RESAMPLES).seed(seed) } else { options };
        let inference = infer(model, &solution, &options).unwrap();
        for (estimate, (name, value)) in inference.estimates.iter().zip(truth) {
            let interval = estimate.interval.as_ref().unwrap();
            hits.push((format!("{kind:?} of {name}"), holds([interval.low, interval.high], *value)));
        }
        if kind == IntervalKind::Wald {
            let predictions = predict(model, &solution, Some(&inference), &NewData::written("x = 1")).unwrap();
            let at = &predictions.values[0];
            hits.push(("predicted mean".to_owned(), holds(at.interval.unwrap(), mean)));
            hits.extend(next.map(|next| ("new observation".to_owned(), holds(at.prediction_interval.unwrap(), next))));
        }
    }
    hits
}

fn assert_coverage(title: &str, simulate: impl Fn(&mut Pcg64, &[f64], u64) -> Hits + Sync) {
    let x: Vec<f64> = (0..ROWS).map(|row| 3.0 * row as f64 / ROWS as f64).collect();
    let all: Vec<Hits> =
        (0..DATA_SETS).into_par_iter().map(|seed| simulate(&mut Pcg64::seed_from_u64(seed), &x, seed)).collect();
    let share = |place: usize| 100.0 * all.iter().filter(|hits| hits[place].1).count() as f64 / DATA_SETS as f64;
    let shares: Vec<(&String, f64)> =
        all[0].iter().enumerate().map(|(place, (name, _))| (name, share(place))).collect();
    println!("{title}: {shares:?}");
    assert!(shares.iter().all(|(_, share)| (93.0..=97.0).contains(share)));
}

#[test]
#[ignore = "takes minutes"]
fn intervals_of_a_curve_cover() {
    let curve = |x: f64| 5.0 * (-0.8 * x).exp();
    assert_coverage("curve", |random, x, seed| {
        let y: Vec<f64> = x.iter().map(|&x| curve(x) + 0.3 * normal(random)).collect();
        let model = Model::builder("param a = 4, k = 1; fit y ~ a*exp(-k*x)").column("x", x).column("y", y);
        let next = curve(1.0) + 0.3 * normal(random);
        hits(&model.build().unwrap(), seed, &[("a", 5.0), ("k", 0.8)], curve(1.0), Some(next))
    });
}

#[test]
#[ignore = "takes minutes"]
fn intervals_of_a_censored_likelihood_cover() {
    let log_mean = |x: f64| 1.0 + 0.5 * x;
    assert_coverage("censored", |random, x, seed| {
        let t: Vec<f64> = x.iter().map(|&x| (log_mean(x) + 0.6 * normal(random)).exp().min(10.0)).collect();
        let text = "param a = 1, b = 1, s = 1 in (0, inf); fit t ~ LogNormal(a + b*x, s) censored t == 10";
        let model = Model::builder(text).column("x", x).column("t", t).build().unwrap();
        hits(&model, seed, &[("a", 1.0), ("b", 0.5), ("s", 0.6)], (log_mean(1.0) + 0.18).exp(), None)
    });
}
