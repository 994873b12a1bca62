//! Tests of the program and of the public API, in one crate to save link time.
#![cfg(feature = "cli")]

mod command_line;
mod compare;
mod docs;
mod examples;
mod layout;
mod repl;
mod support;
#[cfg(unix)]
mod terminal;
