//! What clap says of the arguments, in the forms of the program.

use clap::error::{ContextKind, ErrorKind};

use super::console::{Console, Outcome};
use crate::error::{Error, Result};
use crate::words::plain;

/// Writes what clap has to say in place of a command: help, the version or a mistake in the arguments.
pub(super) fn explain(usage: &clap::Error, console: &mut Console) -> Result<Outcome> {
    if usage.use_stderr() {
        return Err(usage_error(usage));
    }
    let text = usage.render();
    console.print(if console.style().colour { text.ansi().to_string() } else { text.to_string() })?;
    Ok(Outcome::Answer)
}

/// A mistake in the arguments, in the form of every other error.
pub(super) fn usage_error(usage: &clap::Error) -> Error {
    let text = usage.render().to_string();
    let joined = |paragraph: &str| plain(&paragraph.lines().map(str::trim).collect::<Vec<_>>().join(" "));
    let mut paragraphs = text.trim_start_matches("error: ").split("\n\n").map(joined);
    let first = paragraphs.next().unwrap_or_default();
    let (message, choices) = first.split_once(" [possible values: ").unwrap_or((&first, ""));
    let suggested =
        [ContextKind::SuggestedArg, ContextKind::SuggestedValue].into_iter().find_map(|kind| usage.get(kind));
    let advice = match (suggested, usage.kind()) {
        (Some(near), _) => format!("did you mean `{near}`?"),
        _ if !choices.is_empty() => format!("choose one of {}", choices.trim_end_matches(']')),
        (_, ErrorKind::InvalidSubcommand) => paragraphs.next().unwrap_or_default(),
        (_, ErrorKind::UnknownArgument) => {
            "`--help` lists the options; a formula or a value with spaces goes in quotes".into()
        }
        _ => "`--help` describes the options".into(),
    };
    Error::new(message).help(advice)
}
