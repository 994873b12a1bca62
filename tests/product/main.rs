//! Tests of the program and of the public API, in one crate to save link time.
#![cfg(feature = "cli")]

mod after_the_fit;
mod auto;
mod budget;
mod checking;
mod circles;
mod command_line;
mod compare;
mod constraints;
mod corners;
mod coursework;
mod coverage;
mod data_files;
mod differentiating;
mod docs;
mod error_scale;
mod examples;
mod exports;
mod fitting;
mod layout;
mod mutants;
mod names;
mod observations;
#[cfg(unix)]
mod outputs;
mod plot;
mod repl;
mod rows;
mod starts;
mod support;
#[cfg(unix)]
mod terminal;
mod units;
mod verdicts;
