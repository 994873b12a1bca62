//! Each shape of sum that the tuned engine treats in its own way.

use super::*;
use crate::functions::{self, Definition, Group};
use crate::objective::Storage;
use crate::syntax::parse_expression;

const DATA: &str = "n = 300; x = sin(1:n); y = 1.5 + cos(3*(1:n)); g = 1 + (7*(1:n)) % 5; z = max(x, 0)\n";

#[test]
fn every_function_agrees_inside_a_sum() {
    for function in functions::all() {
        let call = match function.definition {
            Definition::Unary(_) if function.name == "acosh" => "(1 + a*b*t)".to_owned(),
            Definition::Unary(_) => "(a*b*t)".to_owned(),
            Definition::Binary(_) if function.name == "psigamma" => "(a*b*t, 2)".to_owned(),
            Definition::Binary(_) => "(a*t, b*(1.3 - t))".to_owned(),
            Definition::LogDensity(_) if function.name == "dunif" => "(t, -a*b, 1 + b*t)".to_owned(),
            Definition::LogDensity(_) if function.group == Group::Density => {
                let observed = if ["dpois", "dbinom", "dnbinom"].contains(&function.name) { "floor(3*t)" } else { "t" };
                let given = if function.name == "dbinom" { ["4", "a*b"] } else { ["a*b", "b*t"] };
                format!("({observed}, {})", given[..(function.arguments.len() - 1).min(2)].join(", "))
            }
            _ => continue,
        };
        assert_engines_agree(&format!(
            "param a = 0.7; param b = 0.9; t = (1:300)/301; minimize a*b + sum({}{call})",
            function.name
        ));
    }
}

#[test]
fn sums_of_every_structure_agree() {
    for model in [
        "param a = 1.6; param k = 0.6; maximize n*log(k) - sum((y/a)^k)",
        "param a = 1.6; param k = 0.6; fit y ~ Weibull(k, a)",
        "param m = 1; param s = 2; param k = 0; fit y ~ GEV(m, s, k)",
        "param b = [0.1, 0.2, 0.3]; fit x > 0 ~ Bernoulli(logistic(cbind(1, x, y) @ b))",
        "param b[9] = 0.1; X = [[sin(i*j) for j in 1:9] for i in 1:n]; minimize sum(softplus(X @ b) - y*(X @ b))",
        "param b[9] = 0.1; param c[8] = 0.05; X = [[sin(i*j) for j in 1:9] for i in 1:n]
         fit y ~ Normal(X @ b, exp(X[:, 1:8] @ c))",
        "param b[8] = 0.1; param u[5] = 0.2; X = [[sin(i*j) for j in 1:8] for i in 1:n]; fit g ~ Poisson(exp(u[g] + X @ b))",
        "param u = [0.1, 0.2, 0.3, 0.4, 0.5]; minimize sum(exp(u[g]*u[1 + (g*g) % 3]*x))",
        "param a = 0.5; param b = 0.7; minimize sum(([a, b, a*b, 1, 0][g] - y)^2)",
        "param u = [0.1, 0.2, 0.3, 0.4]; minimize sum(exp(c(0, u)[g]*x))",
        "param v = sin(1:20); minimize sum((v[i + 1] - v[i]^2)^2*v[21 - i] for i in 1:19)",
        "param v = sin(1:20); param s = 2; minimize sum(exp(diff(c(0, v, s))/s))",
        "param v = sin(1:20); minimize sum((v - mean(v))^4)/sd(v) + sum(v)^2*v[3]",
        "param v = 900 + sin(1:20); minimize log(sum(exp(v)))",
        "param v = sin(1:20); minimize sum(sum(cos(v[i]*v[j]) for j in 1:20) for i in 1:20)",
        "param v = sin(1:20); minimize sum(sum(v[j] for j in 1:i)^3 for i in 1:20) + sum(cumsum(v)^4)",
        "param v = sin(1:20); minimize sum(ifelse(i > 1, v[i - 1], 2)*v[i]^2 for i in 1:20)",
        "param a = 0.4; param b = 1.2; w = exp(a*x) + b; minimize log(sum((w - mean(w))^4))",
        "param a = 0.4; param b = 1.2; minimize sum(ifelse(a*x > 0, log(a*x)*b, b^2*x))",
        "param a = 0.4; param b = 1.2; minimize sum((z/a)^b + sqrt(z*a)*b + z*log(z*a))",
        "param u[5] = 0.5; param b = 1.2; minimize sum((z*u[g])^b)",
        "param a = 0.4; param b = 1.2; minimize sum((a*x - b)^3 + (a*y)^-2 + (b*x)^14 + (a*y)^(40*b))",
        "param a = 0; param b = 1.2; minimize sum((a*y)^2.5 + b^2*y*exp(a))",
        "param a = 0.4; param b = 1.2; minimize sum((a*y[x > 0] - b)^4) + max(a*x*b)^2 + prod(1 + a*x/50)",
        "param a = 0.9; param b = 1.2; K = [[a*exp(-(i - j)^2/b) + (i == j) for j in 1:18] for i in 1:18]
         minimize dot(y[1:18], inv(K) @ y[1:18]) + logdet(K) + det(K/2)",
        "param a = 0.9; param b = 1.2; A = [[a, b, 1], [2, a*b, b^2], [0, 1, exp(a)]]; minimize sum(exp(inv(A)[1, 2]*x)) + det(A)^2",
        "param a = 2; param b = 6; minimize det([[1, 2, 3], [a, 4, b], [3, b, 9]])",
        "param a = 1; param b = 2; minimize sqrt(a - a) + a*b^2",
    ] {
        assert_engines_agree(&format!("{DATA}{model}"));
    }
}

#[test]
fn a_condition_on_parameters_alone_may_change_between_evaluations() {
    // With this many parameters the Hessian is sparse, and its layout is found at the first point.
    let text = "x = (1:40)/40; param a; param b; param u[300]
        minimize sum(u^4) + sum(ifelse(a > 0, a, exp(a*b*x))) + sum(ifelse(b > 0, x, ifelse(a < x, b^3*x, a*b)))";
    let [tuned, dual] = [Engine::Auto, Engine::Dual].map(|engine| compile(text, engine).evaluand().unwrap());
    for (a, b) in [(0.5, 0.7), (-0.5, 0.7), (0.51, -0.7), (-0.5, -0.7)] {
        let x = [&[a, b][..], &[0.0; 300]].concat();
        let (got, wanted) = (tuned.evaluate(&x, Order::Hessian), dual.evaluate(&x, Order::Gradient));
        assert!(distance(&[got.value], &[wanted.value]) < 1e-14);
        assert!(distance(got.gradient.as_slice(), wanted.gradient.as_slice()) < 1e-14);
        let slope = |a: f64| dual.evaluate(&[&[a], &x[1..]].concat(), Order::Gradient).gradient[1];
        assert!((got.hessian.unwrap().to_dense()[(0, 1)] - (slope(a + 1e-6) - slope(a - 1e-6)) / 2e-6).abs() < 1e-6);
    }
}

#[test]
fn hoisted_logarithms_lose_no_digits() {
    for data in ["1.5 + sin(1:n)", "1e90*(10 + sin(1:n))", "max(sin(1:n), 0)", "sin(1:n)"] {
        for term in [
            "(y/a)^k",
            "(a*y)^k",
            "(y*a)^k*log(a*y^2 + 1)",
            "(y/s)^k",
            "1/(1 + (a/(y + s/9))^k)",
            "(y != 0)*log(y^2/a)*k",
        ] {
            // Only a whole power of negative data has a value, and then it has no derivative by the exponent.
            let exponent = if data == "sin(1:n)" { "k = 14" } else { "param k = 1.3" };
            assert_engines_agree(&format!(
                "n = 2500; y = {data}; s = max(y); param a = s/2; {exponent}; minimize (a/s)^2 + sum({term})"
            ));
        }
    }
}

#[test]
fn a_hand_derived_weibull_hessian_is_matched_on_many_rows() {
    let y: Vec<f64> = (1..=50_001).map(|i| 1.01 + f64::from(i).sin()).collect();
    let (scale, k) = (1.6_f64, 0.6);
    let moment = |power: i32| y.iter().map(|y| (y / scale).powf(k) * (y / scale).ln().powi(power)).sum::<f64>();
    let (s0, s1, s2) = (moment(0), moment(1), moment(2));
    let mixed = -(s0 + k * s1) / scale;
    let wanted = Derivatives(
        s0,
        DVector::from_vec(vec![-k * s0 / scale, s1]),
        DMatrix::from_vec(2, 2, vec![k * (k + 1.0) * s0 / (scale * scale), mixed, mixed, s2]),
    );
    let text = "param scale = 1.6; param k = 0.6; minimize sum((y/scale)^k)";
    assert_close(text, &derivatives(&Model::builder(text).column("y", y.clone()).build().unwrap()), &wanted, 1e-12);
}

#[test]
fn many_parameters_get_a_sparse_hessian_with_a_low_rank_part() {
    let model = compile("n = 400; param x[n] = 1; minimize sum(diff(x)^2) + sum(x)^2 + x[1]*sum(x^2)", Engine::Auto);
    let hessian = model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Hessian).hessian.unwrap();
    assert!(matches!(&hessian.0, Storage::Sparse(sparse) if sparse.values.len() == 799));
    let wanted = DMatrix::from_fn(400, 400, |i, j| {
        let neighbours = match i.abs_diff(j) {
            0 if i == 0 || i == 399 => 2.0,
            0 => 4.0,
            1 => -2.0,
            _ => 0.0,
        };
        neighbours + 2.0 + 2.0 * (f64::from(i == j) + f64::from(i == 0) + f64::from(j == 0))
    });
    assert_eq!(hessian.to_dense(), wanted);
}

#[test]
fn a_hessian_that_would_take_too_long_is_left_out() {
    let model = compile("param x[1500] = 1; minimize sum(cumsum(x)^2)", Engine::Auto);
    let at = model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Hessian);
    assert!(at.hessian.is_none());
    assert_eq!(at.gradient[0], 1500.0 * 1501.0);
}

#[test]
fn jacobians_agree_between_the_engines() {
    let model = format!("{DATA}param u = [0.1, 0.2, 0.3, 0.4, 0.5]; param b = 1.2; param v = sin(1:20)");
    for formula in ["exp(u[g]*x)*b", "(z*u[1])^b", "v*sum(v^2)", "[b^2, sum(exp(v*b)), 3]", "rep(b^2, 40)", "x"] {
        let [tuned, dual] = [Engine::Auto, Engine::Dual].map(|engine| {
            let model = compile(&model, engine);
            let function = model.quantity(&parse_expression(formula).unwrap()).unwrap().function;
            let (values, jacobian) = function.jacobian(model.parameters().start(), 1..function.rows());
            assert_eq!(values.as_slice(), &function.values(model.parameters().start()).as_slice()[1..]);
            Derivatives(0.0, values, jacobian)
        });
        assert_close(formula, &tuned, &dual, 1e-13);
    }
}

#[test]
fn one_thread_and_two_give_identical_bits() {
    let text = "n = 150001; x = sin(1:n); g = 1 + (1:n) % 7; param u[7] = 0.3; param a = 0.4; param b = 1.2
        minimize sum(exp(a*x)*log(b + x^2) + max(x, 0)^b) + sum((u[g]*x - a)^4)";
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| derivatives(&compile(text, Engine::Auto)))
    });
    assert_eq!((one.0, one.1, one.2), (two.0, two.1, two.2));
}
