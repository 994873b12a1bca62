//! Shell completions and the manual page, both made from the definition of the command line.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;

use super::console::{Console, Outcome};
use crate::error::{Error, Result};

#[derive(Debug, Args)]
#[command(after_help = "For example: thalweg completions bash > ~/.local/share/bash-completion/completions/thalweg")]
pub(super) struct CompletionsArgs {
    shell: Shell,
}

impl CompletionsArgs {
    pub fn run(&self, mut definition: Command, console: &mut Console) -> Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, "thalweg", &mut script);
        console.print(script).map(|()| Outcome::Answer)
    }
}

/// One page for the whole program, with a section for each command.
pub(super) fn man_page(definition: Command, console: &mut Console) -> Result<Outcome> {
    let mut page = Vec::new();
    write_page(definition, &mut page).map_err(|error| Error::new(format!("cannot make the manual page: {error}")))?;
    console.print(page).map(|()| Outcome::Answer)
}

fn write_page(definition: Command, page: &mut Vec<u8>) -> io::Result<()> {
    let mut definition = definition.disable_help_subcommand(true);
    definition.build();
    let whole = Man::new(definition.clone());
    whole.render_title(page)?;
    whole.render_name_section(page)?;
    whole.render_synopsis_section(page)?;
    let examples = definition.get_before_help().unwrap_or_default().to_string();
    let examples = examples
        .lines()
        .skip(1)
        .map(|line| line.trim().replace('-', "\\-").replace('\'', "\\(aq").replace('^', "\\(ha"));
    writeln!(page, ".SH EXAMPLES\n.nf\n{}\n.fi", examples.collect::<Vec<_>>().join("\n"))?;
    definition.get_subcommands().try_for_each(|command| write_command(command, page))?;
    writeln!(page, ".SH \"EXIT STATUS\"\n0 for an answer, 1 for none, 2 for bad input.")?;
    writeln!(page, ".SH ENVIRONMENT\n.TP\n.B NO_COLOR\nTurns colour off.")?;
    writeln!(page, ".TP\n.B THALWEG_HISTORY\nThe file of the REPL's history; if empty, none is kept.")
}

fn write_command(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let name = command.get_name();
    writeln!(page, ".SH \"THALWEG {}\"\n{}.", name.to_uppercase(), command.get_about().unwrap_or_default())?;
    let (own, mut body) = (Man::new(command.clone()), Vec::new());
    if super::formula::Goal::ALL.iter().any(|goal| goal.command() == name) {
        let operands = if name == "fit" { "FORMULA FILE" } else { "FORMULA" };
        return writeln!(page, ".PP\n.B thalweg {name}\n.I {operands}\ntakes the options of\n.BR \"thalweg solve\" .");
    }
    own.render_synopsis_section(&mut body)?;
    own.render_options_section(&mut body)?;
    page.write_all(String::from_utf8_lossy(&body).replace(".SH ", ".SS ").as_bytes())
}
