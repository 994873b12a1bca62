//! `thalweg examples`: the files of `examples/`, bundled into the program by `build.rs`.

use std::path::Path;

use clap::Args;
use clap::builder::PossibleValuesParser;
use serde_json::{Value, json};

use super::console::{Console, Outcome};
use super::output::{self, Existing};
use crate::error::{Error, Result};
use crate::report::{Align, Style, Table, Tone, listed};
use crate::syntax::{StatementKind, parse};

type File = (&'static str, &'static [u8]);

static FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(Debug, Args)]
pub(super) struct ExamplesArgs {
    /// An example, or one of their data files
    #[arg(value_parser = names(), hide_possible_values = true)]
    name: Option<String>,
    /// Write it and its data into the current folder, in place of printing it
    #[arg(long, requires = "name")]
    save: bool,
    /// Write the list as one JSON object
    #[arg(long, conflicts_with = "name")]
    json: bool,
}

fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        FILES.iter().map(|&(name, _)| clap::builder::PossibleValue::new(short_name(name)).alias(name)),
    )
}

fn short_name(name: &str) -> &str {
    name.strip_suffix(".tw").unwrap_or(name)
}

impl ExamplesArgs {
    pub fn run(&self, console: &mut Console) -> Result<Outcome> {
        match self.name.as_deref().and_then(find) {
            None => console.show(list, list_as_json)?,
            Some(file) if self.save => save(file, console)?,
            Some(file) => {
                console.print(file.1)?;
                let data: Vec<&str> = data_of(file).into_iter().map(|(name, _)| name).collect();
                if !data.is_empty() {
                    let name = short_name(file.0);
                    console.remark(&format!(
                        "# It reads {}: `thalweg examples {name} --save` writes that too.",
                        listed(&data)
                    ));
                }
            }
        }
        Ok(Outcome::Answer)
    }
}

fn find(name: &str) -> Option<File> {
    FILES.iter().copied().find(|(own, _)| short_name(own) == short_name(name))
}

fn models() -> impl Iterator<Item = File> {
    FILES.iter().copied().filter(|(name, _)| name.ends_with(".tw"))
}

/// The comment on an example's first line.
fn title((_, bytes): File) -> String {
    String::from_utf8_lossy(bytes).lines().next().unwrap_or_default().trim_start_matches(['#', ' ']).to_owned()
}

/// The bundled files that an example reads.
fn data_of((_, bytes): File) -> Vec<File> {
    let statements = parse(&String::from_utf8_lossy(bytes)).unwrap_or_default().statements;
    let file = |kind| if let StatementKind::Data { path, .. } = kind { find(&path.text) } else { None };
    statements.into_iter().filter_map(|statement| file(statement.kind)).collect()
}

fn list(style: Style) -> String {
    let table = Table::default()
        .column("", Align::Left, models().map(|(name, _)| style.paint(Tone::Strong, short_name(name))))
        .column("", Align::Left, models().map(title));
    let advice =
        "`thalweg examples NAME` prints one. With --save it is written, with its data, into the current folder.";
    format!("{}\n{}", table.render(style), style.aside(advice))
}

fn list_as_json() -> Value {
    let entry = |file: File| {
        let data: Vec<&str> = data_of(file).into_iter().map(|(name, _)| name).collect();
        json!({ "name": short_name(file.0), "title": title(file), "data": data })
    };
    json!({ "examples": models().map(entry).collect::<Value>() })
}

fn save(file: File, console: &mut Console) -> Result<()> {
    let wanted = [vec![file], data_of(file)].concat();
    let differs =
        |(name, bytes): &&File| Path::new(name).exists() && std::fs::read(name).ok().as_deref() != Some(bytes);
    if let Some((name, _)) = wanted.iter().find(differs) {
        return Err(Error::new(format!("another {name} is here already")).help("move it away, or go to another folder"));
    }
    wanted.iter().try_for_each(|(name, bytes)| output::write_if(Path::new(name), bytes, Existing::Keep).map(drop))?;
    let names: Vec<&str> = wanted.iter().map(|(name, _)| *name).collect();
    let next = if file.0.ends_with(".tw") { format!(" Run it with `thalweg {}`.", file.0) } else { String::new() };
    console.print(format!("Wrote {}.{next}\n", listed(&names)))
}
