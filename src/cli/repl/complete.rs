//! What Tab offers: commands, options, their values, functions, names, columns and paths.

use clap::{Arg, Command, ValueHint};
use rustyline::completion::{FilenameCompleter, Pair};

use super::input::is_command;
use super::{commands, help};
use crate::cli::scan::{Kind, STATEMENT_WORDS, is_name_character, tokens};
use crate::functions;

/// The names of the current model, spelled as in a formula.
#[derive(Debug, Default)]
pub(super) struct Vocabulary {
    pub parameters: Vec<String>,
    /// Definitions, columns, and functions with their opening bracket.
    pub others: Vec<String>,
}

/// Where the word that ends `text` begins, and what it may become.
pub(super) fn complete(text: &str, definition: &Command, vocabulary: &Vocabulary) -> (usize, Vec<Pair>) {
    let line = text.rsplit('\n').next().unwrap_or(text);
    let (start, mut candidates) = match tokens(line).last() {
        Some(last) if last.kind == Kind::Text => paths(line, last.range.start + 1, false),
        _ if is_command(line) => in_command(line, definition, vocabulary),
        _ => in_statement(line, vocabulary),
    };
    candidates.sort_by(|a, b| a.display.cmp(&b.display));
    candidates.dedup_by(|a, b| a.display == b.display);
    (text.len() - line.len() + start, candidates)
}

/// Where the run of characters that `belongs` accepts at the end of `line` begins.
fn word_start(line: &str, belongs: impl Fn(char) -> bool) -> usize {
    line.trim_end_matches(belongs).len()
}

fn offer(line: &str, start: usize, words: impl IntoIterator<Item = String>) -> (usize, Vec<Pair>) {
    let begun = &line[start..];
    let fits = |word: &String| word.starts_with(begun) || word.trim_start_matches('`').starts_with(begun);
    let pair = |word: String| Pair { display: word.trim_end().to_owned(), replacement: word };
    (start, words.into_iter().filter(fits).map(pair).collect())
}

fn in_statement(line: &str, vocabulary: &Vocabulary) -> (usize, Vec<Pair>) {
    let in_backticks = line.rfind('`').filter(|_| line.matches('`').count() % 2 == 1);
    let start =
        in_backticks.unwrap_or_else(|| word_start(line, |character| is_name_character(character) || character == '.'));
    let mut words = [&vocabulary.parameters[..], &vocabulary.others[..]].concat();
    if matches!(line[..start].trim_end().chars().last(), None | Some(';')) {
        words.extend(
            STATEMENT_WORDS
                .iter()
                .filter(|word| !word.ends_with("ise"))
                .map(|&word| format!("{word} {}", if word == "subject" { "to " } else { "" })),
        );
    }
    if start < line.len() {
        words.extend(functions::all().map(|function| format!("{}(", function.name)));
    }
    offer(line, start, words)
}

fn in_command(line: &str, definition: &Command, vocabulary: &Vocabulary) -> (usize, Vec<Pair>) {
    let start = word_start(line, |character| !character.is_whitespace());
    let earlier: Vec<&str> = line[..start].split_whitespace().collect();
    let Some(name) = earlier.first() else {
        return offer(line, start, definition.get_subcommands().map(|command| format!(":{} ", command.get_name())));
    };
    let Ok(command) = commands::find(definition, &name[1..]) else { return (start, Vec::new()) };
    let is_setting = ["set", "unset"].contains(&command.get_name());
    let owners: Vec<&Command> = if is_setting { definition.get_subcommands().collect() } else { vec![command] };
    let previous = earlier.last().filter(|word| earlier.len() > 1 && (is_setting || word.starts_with('-')));
    let awaiting = previous.and_then(|word| owners.iter().find_map(|owner| commands::option(owner, word)));
    if let Some(option) = awaiting.filter(|option| option.get_action().takes_values() && command.get_name() != "unset")
    {
        return values(line, start, option, vocabulary);
    }
    let positional = command.get_positionals().next().filter(|_| !line[start..].starts_with('-') && !is_setting);
    match (command.get_name(), positional) {
        ("help", _) => offer(line, start, help::topics(definition)),
        ("drop", _) => {
            let names = vocabulary.parameters.iter().chain(&vocabulary.others);
            offer(line, start, names.map(|name| name.trim_end_matches('(').to_owned()))
        }
        (_, Some(argument)) if earlier.len() == 1 => values(line, start, argument, vocabulary),
        _ => {
            let dashes = if is_setting && !line[start..].starts_with('-') { "" } else { "--" };
            let longs = owners.iter().flat_map(|owner| owner.get_arguments()).filter_map(Arg::get_long);
            offer(line, start, longs.map(|long| format!("{dashes}{long} ")))
        }
    }
}

fn values(line: &str, start: usize, argument: &Arg, vocabulary: &Vocabulary) -> (usize, Vec<Pair>) {
    if argument.get_value_hint() == ValueHint::AnyPath {
        return paths(line, start, true);
    }
    // Both kinds of value may stand in a list.
    let start = start.max(word_start(line, |character| !",=".contains(character)));
    let choices = argument.get_possible_values();
    if choices.is_empty() {
        let sign = if argument.get_long() == Some("start") { "=" } else { "" };
        return offer(line, start, vocabulary.parameters.iter().map(|name| format!("{name}{sign}")));
    }
    offer(line, start, choices.iter().map(|choice| choice.get_name().to_owned()))
}

/// The files that the text from `start` on may name. With `is_bare`, no quote is open, so one with a space gets one.
fn paths(line: &str, start: usize, is_bare: bool) -> (usize, Vec<Pair>) {
    let Some(begun) = line.get(start..) else { return (line.len(), Vec::new()) };
    // Asked as if inside single quotes, rustyline escapes nothing.
    let quoted = format!("'{begun}");
    let (_, mut found) = FilenameCompleter::new().complete_path(&quoted, quoted.len()).unwrap_or_default();
    found.retain(|pair| !pair.display.contains(char::is_control));
    for pair in &mut found {
        let closer = if pair.replacement.ends_with(std::path::is_separator) { "" } else { "\"" };
        if is_bare && pair.replacement.contains(' ') {
            pair.replacement = format!("\"{}{closer}", pair.replacement);
        } else if line[..start].ends_with('"') {
            pair.replacement += closer;
        }
    }
    (start, found)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn completed(line: &str) -> Vec<String> {
        let vocabulary = Vocabulary { parameters: vec!["lambda".into()], others: vec!["`Wind speed`".into()] };
        let (start, found) = complete(line, &commands::definition(), &vocabulary);
        found.into_iter().map(|pair| format!("{}{}", &line[..start], pair.replacement)).collect()
    }

    #[test]
    fn every_kind_of_word_is_completed() {
        let cases = [
            (":sol", ":solve "),
            (":solve --line-", ":solve --line-search "),
            (":solve --method neld", ":solve --method nelder-mead"),
            (":set method neld", ":set method nelder-mead"),
            (":eval --at x=1,la", ":eval --at x=1,lambda="),
            (":help dwei", ":help dweibull"),
            (":load Cargo.to", ":load Cargo.toml"),
            ("data \"Cargo.to", "data \"Cargo.toml\""),
            ("a = 1\nmaximi", "a = 1\nmaximize "),
            ("2*lambd", "2*lambda"),
            ("2*logsum", "2*logsumexp("),
            ("sum(Win", "sum(`Wind speed`"),
            ("sum(`Wind s", "sum(`Wind speed`"),
        ];
        for (line, whole) in cases {
            assert_eq!(completed(line), [whole]);
        }
    }
}
