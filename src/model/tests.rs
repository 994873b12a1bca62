use std::fmt::Write;

use super::*;

fn value(text: &str) -> f64 {
    let model = Model::parse(text).unwrap_or_else(|error| panic!("{error:?}"));
    model.evaluand().unwrap().evaluate(model.parameters().start(), Order::Value).value
}

fn with_csv(text: &str, csv: &str) -> Result<Model> {
    Model::builder(text).data_bytes("plots.csv", csv).build()
}

const PLOTS: &str = "Site,x,y,Sepal.Length,w,W\nnorth,1,2,5,1,1\nsouth,2,NA,6,1,1\nnorth,3,0,7,1,1\neast,4,9,8,1,1\n";

#[test]
fn formulas_mean_what_the_manual_says() {
    for (text, wanted) in [
        ("-2^2 + 2^3^2 + 2^-1 + -7 % 3", 507.5),
        ("e = 3; gamma = 2; c = 1; e*gamma(gamma + 2) + c", 19.0),
        ("n = 4; sum(1:n - 1) + sum(1:0) + length(1:2.5)", 8.0),
        ("sum(sum(i*j for j in 1:i) for i in 1:30)", 112_840.0),
        ("sum(sum(i*j for j in 1:20) for i in 1:40)", 172_200.0),
        ("sum(sum(i*j for j in 1:40) for i in 1:20)", 172_200.0),
        ("x = 1:50; sum(x[x > 48]) + sum(x[[1, 1, 3]]) + x[50] + sum(diff(x^2))", 2653.0),
        ("x = c(0, 1:40, 7); x[1] + x[2] + x[41] + x[42] + length(x)", 90.0),
        ("A = [[i + 10*j for j in 1:3] for i in 1:40]; A[40, 2] + sum(A[2, :]) + sum(t(A)[1, 1:2]) + nrow(A)", 189.0),
        (
            "A = [[2, 1], [1, 3]]; det(A) + trace(inv(A)) + sum(A @ solve(A, [1, 2])) + sum(diag(3)) + sum(diag(A))",
            17.0,
        ),
        ("v = [1, 2]; t(v) %*% diag([3, 4]) %*% v + sum(v %*% t(v))", 28.0),
        ("A = [[1, 2], [3, 4]]; crossprod(A)[1, 2] + crossprod(A, [1, 0])[2] + crossprod([3, 4]) + sum(eye(3))", 44.0),
        ("u = [1, 5]; outer(u, 1:3)[2, 3] + outer(u, 1:3, \"-\")[2, 1] + outer(1:40, u, \"/\")[40, 2]", 27.0),
        ("outer(a) = 2*a; eye = 3; crossprod = 4; outer(eye) + crossprod", 10.0),
        ("sum(outer([1, 2], [i, 1]) for i in 1:20) + ifelse(1, 0, sin(1, 2))", 690.0),
        ("pick(v, m) = sum(v[m]); u = [1, 2, 3]; big = u > 1; pick(u, big) + pick(u, [1, 1, 1])", 8.0),
        ("max(1:30) + min(1:30) + prod(1 + 0*(1:30)) + sum(max([1, 5], 2)) + pmax(1, 2, 3)", 42.0),
        ("norm([3, -4]) + norm([3, -4], 1) + norm([3, -4], inf) + var([1, 2, 3]) + sum(cumsum(1:3))", 27.0),
        ("x = -1; ifelse(x > 0 and log(x) < 1, 5, 6) + (2 or 0) + (not 3)", 7.0),
        ("f(a, b) = a - b; a = 100; f(b = 1, 5) + f(5, f(3, 1))", 7.0),
        ("log(1 + exp(800)) + log(logistic(-900)) + log(sum(exp(rep(1000, 20)))) - log(20)", 900.0),
        ("log(dnorm(50)) + log(2*pi)/2", -1250.0),
        ("log(det(diag(rep(1e-200, 3))))/log(10)", -600.0),
        ("w = [0, 1]; sum(w*log([0, e])) + sum(log(w*e)*w)", 2.0),
        ("param p = 0; param k = 2; w = rep(0, 2); 1 + sum(k*w*log(p) + w*(k*log(p)) + w*log2(p))", 1.0),
        ("dgamma(2, 3, scale = 1/4)/dgamma(2, 3, 4) + dnbinom(2, 3, mu = 3)/dnbinom(2, 3, 0.5)", 2.0),
        ("pnorm(40, lower.tail = FALSE, log.p = TRUE)/log(pnorm(-40)) + dexp(0, e, TRUE)", 2.0),
    ] {
        assert!((value(text) - wanted).abs() <= 1e-13 * wanted.abs(), "{text} gives {}", value(text));
    }
}

#[test]
fn every_example_in_the_function_table_has_a_value() {
    for function in crate::functions::all().filter(|function| !function.example.starts_with("fit ")) {
        assert!(value(&format!("sum({})", function.example)).is_finite(), "{}", function.example);
    }
}

#[test]
fn free_names_become_parameters_in_natural_order() {
    let model = Model::parse("minimize x10 + x2 + a*e").unwrap();
    assert_eq!(model.parameters().names(), ["a", "x2", "x10"]);
    assert!(model.warnings()[0].message().contains("`e`"));
}

#[test]
fn a_chosen_start_is_inside_the_bounds_and_the_domain() {
    for text in [
        "minimize x - log(x - 500)",
        "param a in (-inf, -3); param p in (0, 1e-9); minimize log(p) + a",
        "minimize log(a - b) + log(b - c) + sqrt(-c)",
        "param v[3] in [2, 2]; minimize sum(v)",
    ] {
        assert!(Model::parse(text).unwrap().problem().is_ok(), "{text}");
    }
}

#[test]
fn later_starts_override_earlier_ones() {
    let builder = Model::builder("n = 3; param s = 1; param b[3] = 0").start("b=2, s=4/n").start("b[2]=5");
    assert_eq!(builder.clone().build().unwrap().parameters().start(), [4.0 / 3.0, 2.0, 5.0, 2.0]);
    assert_eq!(builder.start_at("s", [7.0]).build().unwrap().parameters().start()[0], 7.0);
}

#[test]
fn columns_are_found_and_incomplete_rows_dropped() {
    let model =
        with_csv("param u[3] = 1; minimize sum(u[site]*X*y) + sum(Sepal.Length*(site == \"north\"))", PLOTS).unwrap();
    assert_eq!((model.rows(), model.warnings().len()), (Some(3), 1));
    assert_eq!(model.evaluand().unwrap().evaluate(&[100.0, 1.0, 0.0], Order::Value).value, 3614.0);
    assert_eq!(**model.parameters().declarations[0].levels.as_ref().unwrap(), ["east", "north", "south"]);
    assert_eq!(with_csv("minimize sum((x[2:4] - a)^2)", PLOTS).unwrap().rows(), Some(4));
}

#[test]
fn long_flat_models_are_not_deep() {
    let chain: String = (1..5000).map(|i| format!("a{i} = (a{} + 1)*1\n", i - 1)).collect();
    assert_eq!(value(&format!("param a0 = 1\n{chain}a4999")), 5000.0);
    assert_eq!(value(&format!("param x = 2\n{}", vec!["x"; 20_000].join(" + "))), 40_000.0);
    assert_eq!(value(&format!("param x = 2\n{}x{}", "-(".repeat(400), ")".repeat(400))), 2.0);
}

#[test]
fn mistakes_are_underlined_and_explained() {
    let mut shown = String::new();
    let mut show = |model: Result<Model>| {
        let error = model.and_then(|model| model.problem()).expect_err("a mistake");
        writeln!(shown, "{}\n", error.render_error(false)).unwrap();
    };
    for text in [
        "",
        "x^2",
        "minimize 3",
        "param lambda = 1\nminimize lamda^2",
        "minimize sqr(x)",
        "minimize sin(x, 2)",
        "minimize log(x, 10)",
        "minimize atan2(x)",
        "minimize dnorm(x, sigma = 2)",
        "minimize dnorm(x, sd = 2, sd = 3)",
        "minimize sum(x, axis = 1)",
        "minimize a(1 - x)",
        "minimize len(x)",
        "minimize Normal(0, x)",
        "minimize (x - a)^2\na = 2",
        "a = a + 1",
        "a = 1\na = 2",
        "f(x, x) = 1",
        "f(x) = f(x - 1)",
        "param a\nf(x) = x + b",
        "minimize x^2\nmaximize x",
        "solve x + y = 1",
        "minimize x[1]^2",
        "minimize X.T",
        "param x[2] = 1\nminimize x[0]",
        "param x[2] = 1\nminimize x[-1]",
        "param x[2] = 1\nminimize x[end]",
        "param x[2] = 1\nminimize x[1.5]",
        "param x[2] = 1\nminimize x[x[1]]",
        "param x[2] = 1\nminimize x[1, 2]",
        "param x[2] = 1\nminimize sum(x[x > 0])",
        "param x[50] = 1\nminimize sum(x[i + 1] for i in 1:50)",
        "param x[50] = 1\nminimize sum(x[i*i] for i in 1:50)",
        "minimize sum(x*i for i in 1:n)",
        "minimize sum(x*i for i in 10)",
        "minimize sum(a*[1, 2, 3] + [1, 2])",
        "minimize (a - [1, 2])^2",
        "minimize a*sum([[1, 2], [3]])",
        "minimize a*sum([[1, 2], [3, 4]] @ [1, 2, 3])",
        "minimize a*det([[1, 2]])",
        "minimize a*norm([[1, 2], [3, 4]])",
        "minimize a*var([1])",
        "minimize a + \"b\"",
        "param share = 2 in (0, 1)",
        "param share = 0 in (0, 1)",
        "param a in (2, 1)",
        "param b[3] = [1, 2]",
        "param b[0]",
        "param a = 1\nparam b = a",
        "param a = 0/0",
        "fit a ~ 3",
        "fit [1, 2] ~ a*[1, 2, 3]",
        "fit [1, 2] ~ a weights [1, -1]",
        "fit [1, 2] ~ a weights a",
        "param x[1e12] = 0",
        "minimize sum((x - i)^2 for i in 1:1e15)",
        "minimize sum([[a*i*j for j in 1:1e6] for i in 1:1e6])",
        "minimize max(a*(1:1e8))",
        "y = [1, 0, 2]\nparam a = 1\nminimize sum(a*log(y)) + a^2",
        "param a = 40\nminimize sum(sqrt(a - (1:100)))",
        "param a = 2\nminimize 1/(a - 2) + ifelse(a > 0, 1, log(-a))",
        "param k = 1\nfit [1, -2, 3] ~ Gamma(k, 2)",
        "param k = 1\nfit 30 - (1:40) ~ Poisson(k)",
        "param x = -1\nsolve log(x) = 2",
    ] {
        show(Model::parse(text));
    }
    for start in ["zeta=1", "b=[1,2,3]", "b[3]=1", "beta=-1"] {
        show(Model::builder("param beta = 1 in (0, inf); param b[2]").start(start).build());
    }
    for text in [
        "param a; fit yield ~ a",
        "fit yield ~ a",
        "param a; fit y ~ a*site",
        "param a; fit y ~ a*(site == \"nort\")",
        "param u[1]; fit y ~ u[site]",
        "param a; d = y - a; minimize sum((d[2:3] - d[1:2])^2)",
        "param a = 1; fit log(y) ~ a",
        "data d = \"plots.csv\"; param a; fit d.z ~ a",
        "data d = \"plots.csv\"; param a; fit y ~ a",
    ] {
        show(with_csv(text, PLOTS));
    }
    show(with_csv("param a; fit dose ~ a", "Dose,DOSE\n1,2\n"));
    insta::assert_snapshot!(shown);
}
