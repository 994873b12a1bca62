//! One budget ends every part of a solve. The tests interrupt after a number of polls, so none depends on the clock.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use thalweg::flow::Solve;
use thalweg::{InferenceOptions, IntervalKind, Model, Options, Status};

use crate::support::{answer, assert_has, thalweg};

/// Solves with an interruption from the poll `at` on. Gives the status, whether there are errors, and the polls made.
fn interrupted_at(model: &Model, solve: &Solve, at: usize) -> (Status, bool, usize) {
    let polls = AtomicUsize::new(0);
    let solved = solve.run_with(model, &|| polls.fetch_add(1, Relaxed) >= at).unwrap();
    (solved.solution.status, solved.inference.is_some(), polls.into_inner())
}

#[test]
fn an_interruption_at_any_moment_gives_no_wrong_status_and_little_more_work() {
    let profiles = InferenceOptions::default().intervals(IntervalKind::Profile);
    let cases = [
        ("minimize (a*b - 2)^2 + (c - 1)^4", Solve::default(), Status::Flat),
        ("minimize exp(-x) + (y - 1)^2", Solve::default(), Status::Diverged),
        ("minimize sum(abs([1, 2, 4, 9] - m))", Solve::default(), Status::Flat),
        ("solve x^2 + y^2 = 1; solve x + y = 3", Solve::default(), Status::Stalled),
        ("minimize sin(x) + x^2/50", Solve::default().options(Options::default().starts(40)), Status::Optimum),
        ("x = 1:9; fit 3*exp(-x/4) + sin(x)/9 ~ a*exp(-k*x)", Solve::default().inference(profiles), Status::Optimum),
    ];
    for (text, solve, want) in cases {
        let model = Model::parse(text).unwrap();
        let (status, _, all) = interrupted_at(&model, &solve, usize::MAX);
        assert_eq!(status, want, "{text}");
        for at in (0..12).map(|part| all * part / 12) {
            let (status, _, polls) = interrupted_at(&model, &solve, at);
            assert!([want, Status::Limit].contains(&status), "{text}: {status} when interrupted at {at} of {all}");
            assert!(polls < at + 300, "{text}: {polls} polls when interrupted at {at} of {all}");
        }
    }
}

#[test]
fn standard_errors_that_are_cut_short_are_not_given() {
    let (model, solve) = (Model::parse("x = 1:9; fit 2*x + sin(x) ~ a + b*x").unwrap(), Solve::default());
    let (_, has_errors, all) = interrupted_at(&model, &solve, usize::MAX);
    assert!(has_errors);
    let (status, has_errors, _) = interrupted_at(&model, &solve, all - 2);
    assert_eq!((status, has_errors), (Status::Optimum, false));
}

#[test]
fn the_report_names_the_point_at_which_a_bracketed_search_began() {
    assert_has(&answer(&["root", "x^2 = 30", "--bracket", "4,8"])["notes"].to_string(), &["began at x = 6"]);
    let run = thalweg(&["min", "(x - 5)^2", "--start", "x=1", "--bracket", "4,8"]);
    assert_has(&run.stderr, &["began at x = 6, not at 1"]);
}
