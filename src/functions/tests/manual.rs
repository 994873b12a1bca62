//! Writes `docs/functions.md` from the table.

use std::fmt::Write;

use crate::functions::{Group, all};
use crate::syntax::parse;

const PREFACE: &str = "\
# Functions

Functions of numbers work element by element on vectors and matrices, and a scalar stretches. All have exact first and
second derivatives.

This page is made from the table in `src/functions/table/`, where a new function is one entry. After a change there, run
`UPDATE_DOCS=1 cargo test --lib functions::tests::manual`.
";

const DENSITIES: &str = "\
Names, order and defaults of the arguments are R's, and `log = TRUE` gives the logarithm. Outside the support a density
is 0, and so it is for a count that is not whole. An invalid parameter gives NaN. Unlike in R, so does a degenerate one,
such as a scale of 0 or infinite degrees of freedom.

The distribution functions take `lower.tail` and `log.p` by name, and have exact derivatives by their shapes too.
`log(p)`, `1 - p` and `log(1 - p)` of one are computed directly, so they keep their digits far into the tails.

";

const DATA: &str = "\
Their arguments cannot depend on a parameter.

";

const QUANTILES: &str = "\
The last two arguments are R's `lower.tail` and `log.p`, and may be spelled so.

";

const COMPOSITES: &str = "\
`D` is any distribution, so these nest. [What was observed](observations.md#distributions-that-compose) says more.

";

const DISTRIBUTIONS: &str = "\
These stand on the right of `fit y ~`, which then maximises the likelihood. An argument may be any formula, and may
differ from row to row. Arguments may be named, and `Gamma` and `Exponential` take `scale =` in place of the rate.

";

fn manual() -> String {
    let mut page = PREFACE.to_owned();
    for (group, heading, introduction) in [
        (Group::Elementary, "Elementary", ""),
        (Group::Trigonometric, "Trigonometric", ""),
        (Group::Special, "Special", ""),
        (Group::Reduction, "Reductions and sequences", ""),
        (Group::Extreme, "Extremes and choices", ""),
        (Group::Matrix, "Matrices", ""),
        (Group::Data, "Of data alone", DATA),
        (Group::Density, "Densities and distribution functions", DENSITIES),
        (Group::Quantile, "Quantiles", QUANTILES),
        (Group::Distribution, "Distributions", DISTRIBUTIONS),
        (Group::Composite, "Distributions that are made of others", COMPOSITES),
    ] {
        write!(page, "\n## {heading}\n\n{introduction}| Function | Gives | Example |\n| --- | --- | --- |\n").unwrap();
        for function in all().filter(|function| function.group == group) {
            let aliases: String = function.aliases.iter().map(|alias| format!(", `{alias}`")).collect();
            let (signature, help, example) = (function.signature(), function.help, function.example);
            writeln!(page, "| `{signature}`{aliases} | {help} | `{example}` |").unwrap();
        }
    }
    page
}

#[test]
fn the_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/functions.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, manual()).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == manual(), "run this test with UPDATE_DOCS=1");
}

#[test]
fn every_function_has_help_and_an_example_that_calls_it() {
    for function in all() {
        assert!(function.help.ends_with('.'), "{}", function.name);
        assert!(function.example.contains(&format!("{}(", function.name)), "{}", function.name);
        parse(function.example).unwrap();
    }
}
