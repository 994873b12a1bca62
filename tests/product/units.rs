//! The search finds the same optimum whatever the units of the parameters and of the objective.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use thalweg::{Model, Options};

const INFINITY: f64 = f64::INFINITY;

/// An objective in `x`, its standard start, its bounds and its least value.
type Case = (&'static str, &'static [f64], (f64, f64), f64);

/// The sums of squares are from Moré, Garbow and Hillstrom (1981); the rest are closed forms.
const PROBLEMS: &[Case] = &[
    ("100*(x[2] - x[1]^2)^2 + (1 - x[1])^2", &[-1.2, 1.0], (-INFINITY, INFINITY), 0.0),
    ("(1e4*x[1]*x[2] - 1)^2 + (exp(-x[1]) + exp(-x[2]) - 1.0001)^2", &[0.0, 1.0], (-INFINITY, INFINITY), 0.0),
    ("(x[1] - 1e6)^2 + (x[2] - 2e-6)^2 + (x[1]*x[2] - 2)^2", &[1.0, 1.0], (-INFINITY, INFINITY), 0.0),
    ("sum(([1.5, 2.25, 2.625] - x[1]*(1 - x[2]^(1:3)))^2)", &[1.0, 1.0], (-INFINITY, INFINITY), 0.0),
    ("sum((2 + 2*(1:10) - exp((1:10)*x[1]) - exp((1:10)*x[2]))^2)", &[0.3, 0.4], (-INFINITY, INFINITY), 124.362_183),
    (
        "sum((exp(-t*x[1]) - exp(-t*x[2]) - x[3]*(exp(-t) - exp(-10*t)))^2); t = (1:10)/10",
        &[0.0, 10.0, 20.0],
        (-INFINITY, INFINITY),
        0.0,
    ),
    (
        "(x[1] + 10*x[2])^2 + 5*(x[3] - x[4])^2 + (x[2] - 2*x[3])^4 + 10*(x[1] - x[4])^4",
        &[3.0, -1.0, 0.0, 1.0],
        (-INFINITY, INFINITY),
        0.0,
    ),
    (
        "sum((x[3]*exp(-t*x[1]) - x[4]*exp(-t*x[2]) + x[6]*exp(-t*x[5]) - exp(-t) + 5*exp(-10*t) - 3*exp(-4*t))^2); t = (1:13)/10",
        &[1.0, 2.0, 1.0, 1.0, 1.0, 1.0],
        (-INFINITY, INFINITY),
        0.0,
    ),
    ("sum(100*(x[2:6] - x[1:5]^2)^2 + (1 - x[1:5])^2)", &[0.0; 6], (-INFINITY, INFINITY), 0.0),
    ("(x[1]*exp(x[2]) - 3)^2 + (x[1]*exp(2*x[2]) - 6)^2", &[0.0, 0.0], (-INFINITY, INFINITY), 0.0),
    ("sum(x^2 - 10*cos(2*pi*x)) + 20", &[4.0, 0.0], (-5.12, 5.12), 0.0),
    ("sum(x*log(x + 1e-300)) + 3/e", &[0.0, 0.5, 1.0], (0.0, 1.0), 0.0),
    ("abs(x[1] - 2) + 3*abs(x[2] - x[1]^2) + abs(x[3])", &[0.0, 0.0, 0.0], (-INFINITY, INFINITY), 0.0),
];

#[test]
fn each_parameter_and_the_objective_may_be_multiplied_by_any_power_of_ten() {
    let mut random = Pcg64::seed_from_u64(1);
    for &(text, start, (low, high), least) in PROBLEMS {
        for _ in 0..6 {
            let mut power = || 10_f64.powi(random.random_range(-6..=6));
            let (units, factor): (Vec<f64>, f64) = (start.iter().map(|_| power()).collect(), power());
            let (objective, constants) = text.split_once("; ").unwrap_or((text, "t = 0"));
            let model = format!(
                "units = {units:?}; {constants}
                 param u[{}] = {start:?}*units in [{low}*units, {high}*units]
                 x = u/units
                 minimize {factor:e}*({objective})",
                start.len()
            );
            let found = Model::parse(&model).unwrap().problem().unwrap().solve(&Options::default()).unwrap();
            assert!(found.status.is_answer() && found.objective / factor < least + 1e-12, "{model}\n{found:?}");
        }
    }
}
