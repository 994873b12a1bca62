//! `:load` and `:save`. In the REPL data paths start from the current folder, and in a file from the file's own.

use std::path::{Component, Path, PathBuf};

use super::entry::{Entry, entries};
use super::state::State;
use crate::cli::data::ReadingArgs;
use crate::cli::files;
use crate::cli::output::{self, Existing};
use crate::cli::source::ModelSource;
use crate::data::DataOptions;
use crate::error::{Error, Result};
use crate::report::plain;
use crate::syntax::StatementKind;

/// Begins the comment that records the options, which the model language has no place for.
const OPTIONS_COMMENT: &str = "# Solved with the options: ";

/// The statements of the model file at `path`.
pub(super) fn read(path: &Path) -> Result<Vec<Entry>> {
    let with_extension = path.with_extension("tw");
    let source = ModelSource::read(if !path.exists() && with_extension.exists() { &with_extension } else { path })?;
    let (entries, _) = entries(&source.name, &source.text)?;
    entries.iter().map(|entry| with_data_path(entry, |data| source.folder.join(data))).collect()
}

/// Writes the model to `path`, and gives the sentence to answer with.
pub(super) fn write(state: &State, options: &[String], path: &Path, force: bool) -> Result<String> {
    if state.script.entries.is_empty() {
        return Err(Error::new("there is nothing to save yet").help("type some statements first"));
    }
    let is_stdout = path.as_os_str() == "-";
    let path = if path.extension().is_none() && !path.exists() && !is_stdout {
        path.with_extension("tw")
    } else {
        path.to_owned()
    };
    let mut script = (*state.script).clone();
    for entry in &mut script.entries {
        *entry = with_data_path(entry, |data| seen_from(output::folder_of(&path), data))?;
    }
    let options = options.iter().map(|word| for_shell(word)).collect::<Vec<_>>().join(" ");
    let text = script.text();
    let mut text: String = text.split_inclusive('\n').filter(|line| !line.starts_with(OPTIONS_COMMENT)).collect();
    if !options.is_empty() {
        text += &format!("{OPTIONS_COMMENT}{options}\n");
    }
    let name = for_shell(&path.to_string_lossy());
    if !output::write_if(&path, text, if force { Existing::ReplaceModel } else { Existing::Keep })? {
        return Err(Error::new(format!("{name} exists already")).help(format!("`:save --force {name}` replaces it")));
    }
    output::protect_model(&path);
    Ok(format!("Saved. `{}` solves it.", format!("thalweg {name} {options}").trim_end()))
}

/// The statement that reads the data file at `path`.
pub(super) fn data_entry(path: &Path) -> Result<Entry> {
    Entry::written("--data", &format!("data {}", quoted(path)?))
}

/// `entry` with another path, if it is a `data` statement.
pub(super) fn with_data_path(entry: &Entry, moved: impl Fn(&Path) -> PathBuf) -> Result<Entry> {
    let StatementKind::Data { path, .. } = entry.kind() else { return Ok(entry.clone()) };
    let new = moved(Path::new(&path.text));
    if new == Path::new(&path.text) {
        return Ok(entry.clone());
    }
    entry.rewritten(&[path.span.range()], &quoted(&new)?)
}

/// The `data` statement `entry` with these options at its end, where they overrule its own.
pub(super) fn with_options(entry: &Entry, reading: &ReadingArgs) -> Result<Entry> {
    let mut text = entry.text().to_owned();
    for (word, value) in reading.words() {
        let is_bare = matches!(word, "header" | "lines") && DataOptions::new().with_word(word, value).map(|_| true)?;
        text += &format!(" {word} {}", if is_bare { value.to_owned() } else { quoted(Path::new(value))? });
    }
    entry.rewritten(&[entry.range()], &text)
}

fn quoted(path: &Path) -> Result<String> {
    let text = path.to_str().filter(|text| !text.contains('\n'));
    let quote = text.and_then(|text| ['"', '\''].into_iter().find(|&quote| !text.contains(quote)));
    let quoted = text.zip(quote).map(|(text, quote)| format!("{quote}{text}{quote}"));
    quoted.ok_or_else(|| {
        Error::new(format!("the path {} cannot be written in a model", files::name(path))).help("rename it")
    })
}

/// The way from `folder` to the file that `path` names from the current folder.
fn seen_from(folder: &Path, path: &Path) -> PathBuf {
    let (Ok(from), Ok(to), Some(name)) =
        (folder.canonicalize(), output::folder_of(path).canonicalize(), path.file_name())
    else {
        return path.to_owned();
    };
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    if shared <= 1 || (path.is_absolute() && !to.starts_with(&from)) {
        return to.join(name);
    }
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect::<PathBuf>().join(name)
}

fn for_shell(word: &str) -> String {
    let is_safe = word.chars().all(|character| character.is_alphanumeric() || "-_=.,/+:".contains(character));
    if is_safe { word.to_owned() } else { format!("'{}'", plain(word).replace('\'', "'\\''")) }
}
