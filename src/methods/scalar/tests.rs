use crate::analysis::convergence;
use crate::solve::Extend;
use crate::solve::Method::{self, *};
use crate::solve::testing::{assert_reaches, by, solved};
use crate::status::Status;

const METHODS: [Method; 5] = [Brent, Golden, Bisection, Secant, Newton];

#[test]
fn each_method_finds_the_optimum_in_any_kind_of_interval() {
    for method in METHODS {
        for bounds in ["[0.1, 10]", "(0, 10)", "(0, inf)"] {
            let model = format!("param rate = 0.15 in {bounds}; maximize 10*log(rate) - 52.5*rate");
            assert_reaches(&model, &by(method), Status::Optimum, &[10.0 / 52.5], 1e-6);
        }
        assert_reaches("param x = 1; minimize cosh(x)", &by(method), Status::Optimum, &[0.0], 1e-6);
    }
}

#[test]
fn an_optimum_at_an_end_is_reached_exactly() {
    for method in METHODS {
        assert_reaches("param x = 1 in [0, 2]; minimize (x + 1)^2", &by(method), Status::Optimum, &[0.0], 0.0);
    }
}

#[test]
fn a_bracket_confines_the_search_unless_it_may_widen() {
    for method in METHODS {
        let options = by(method).bracket((0.0, 1.0));
        let confined = solved("minimize (x - 7)^2", &options);
        assert!(confined.point == [1.0] && confined.warnings.len() == 1, "{method}");
        assert_reaches("minimize (x - 7)^2", &options.extend(Extend::Yes), Status::Optimum, &[7.0], 1e-6);
    }
}

#[test]
fn the_measured_orders_are_those_of_the_theory() {
    for (method, order) in [(Newton, 2.0), (Secant, 1.618), (Bisection, 1.0), (Golden, 1.0)] {
        let trace = solved("param x = 0.15 in [0.1, 10]; minimize 52.5*x - 10*log(x)", &by(method).trace(true)).trace;
        let measured = convergence(&trace).unwrap();
        assert!((measured.order - order).abs() < 0.15, "{method}: {measured:?}");
    }
}
