//! The `thalweg` program. Only this module reads arguments, prints or touches the terminal.
//!
//! A command on a model is one file, which turns its options into those of [`crate::flow`] and shows the result, and
//! one variant of [`task::Task`].
//! The command line and the REPL are two fronts on that enum.

mod anova;
mod arguments;
mod check;
mod compare;
mod console;
mod data;
mod diff;
mod eval;
mod examples;
mod files;
mod formula;
mod inference;
mod install;
mod origin;
mod output;
mod plot;
mod repl;
mod scan;
mod solve;
mod solver;
mod source;
mod task;
mod usage;
mod values;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use arguments::{Invocation, Tool};
use console::{Console, Outcome};

use crate::error::Result;

const BAD_INPUT: u8 = 2;

/// Runs the program on the process's arguments.
pub fn run() -> ExitCode {
    #[cfg(feature = "parquet")]
    crate::data::allow_caught_panics();
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let mut console = Console::new(words.iter().any(|word| word == "--json"));
    let outcome = match arguments::parse(words) {
        Ok(invocation) => carry_out(invocation, &mut console),
        Err(mistake) => usage::explain(&mistake, &mut console),
    };
    match outcome {
        Ok(Outcome::Answer) => ExitCode::SUCCESS,
        Ok(Outcome::NoAnswer) => ExitCode::FAILURE,
        Ok(Outcome::BadInput) => ExitCode::from(BAD_INPUT),
        Ok(Outcome::Interrupted) => ExitCode::from(watch::INTERRUPTED_STATUS),
        Err(error) => {
            console.fail(error);
            ExitCode::from(BAD_INPUT)
        }
    }
}

fn carry_out(invocation: Invocation, console: &mut Console) -> Result<Outcome> {
    match invocation {
        Invocation::Task(task, input, common) => common.with_threads(|| {
            let source = input.read(&common, console)?;
            let mut builder = source.builder();
            builder.keeps_start = matches!(task, task::Task::Eval(_));
            let model = common.build(builder)?;
            model.warnings().iter().for_each(|warning| console.warn(warning));
            task.run(&model, console)
        }),
        Invocation::Tool(Tool::Anova(args)) => args.run(console),
        Invocation::Tool(Tool::Data(args)) => args.run(console),
        Invocation::Tool(Tool::Repl(args)) => args.run(console),
        Invocation::Tool(Tool::Examples(args)) => args.run(console),
        Invocation::Tool(Tool::Completions(args)) => args.run(arguments::definition(), console),
        Invocation::Tool(Tool::Man) => install::man_page(arguments::definition(), console),
    }
}
