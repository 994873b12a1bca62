//! What was typed in earlier runs.
//!
//! The file holds one JSON string a line, oldest first, and every later release must read that form. Each entry is
//! appended in one write, so REPLs that run at once lose nothing. A line that cannot be read is passed over.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use crate::cli::{files, output};

pub(super) const MOST_ENTRIES: usize = 2_000;
/// A longer entry is pasted data, which nobody recalls.
const MOST_BYTES: usize = 20_000;

pub(super) struct History {
    /// `None` if there is nowhere to keep it.
    path: Option<PathBuf>,
}

impl History {
    /// In the file that `THALWEG_HISTORY` names (none, if it is empty), or else in the platform's usual folder.
    pub fn in_usual_place() -> Self {
        let path = match std::env::var_os("THALWEG_HISTORY") {
            Some(path) => (!path.is_empty()).then(|| path.into()),
            None => {
                dirs::state_dir().or_else(dirs::data_local_dir).map(|folder| folder.join("thalweg").join("history"))
            }
        };
        Self { path }
    }

    /// The latest entries, oldest first.
    pub fn load(&self) -> Vec<String> {
        let Some(path) = self.path.as_ref().filter(|path| path.is_file()) else { return Vec::new() };
        let bytes = fs::read(path).unwrap_or_default();
        let lines = bytes.split(|&byte| byte == b'\n');
        let mut entries: Vec<String> = lines.filter_map(|line| serde_json::from_slice(line).ok()).collect();
        let surplus = entries.drain(..entries.len().saturating_sub(MOST_ENTRIES)).count();
        if surplus > MOST_ENTRIES {
            // A file that cannot be shortened is still a good one.
            let _ = output::write(path, entries.iter().map(|entry| line(entry)).collect::<String>());
        }
        entries.retain(|entry| !entry.contains(|character: char| character.is_control() && !character.is_whitespace()));
        entries
    }

    /// Keeps `entry`. After a failure, which is returned as a sentence, it keeps no more.
    pub fn append(&mut self, entry: &str) -> Result<(), String> {
        let Some(path) = self.path.take() else { return Ok(()) };
        let write = || -> io::Result<()> {
            fs::create_dir_all(output::folder_of(&path))?;
            let mut options = File::options();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
            options.create(true).append(true).open(&path)?.write_all(line(entry).as_bytes())
        };
        if entry.len() <= MOST_BYTES {
            write().map_err(|error| {
                format!("the history will not last: cannot write {}: {}", files::name(&path), output::reason(&error))
            })?;
        }
        self.path = Some(path);
        Ok(())
    }
}

fn line(entry: &str) -> String {
    format!("{}\n", serde_json::Value::from(entry))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_form_of_the_file_opens_even_when_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("history");
        fs::write(&path, b"\"a = 1\"\n\"cut sh\xff\n\"b = [1,\\n2]\"\n").unwrap();
        assert_eq!(History { path: Some(path) }.load(), ["a = 1", "b = [1,\n2]"]);
    }

    #[test]
    fn two_at_once_lose_nothing_and_a_long_file_is_shortened() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/history");
        let open = || History { path: Some(path.clone()) };
        std::thread::scope(|scope| {
            for name in ["a", "b"] {
                scope.spawn(move || (0..=MOST_ENTRIES).for_each(|_| open().append(name).unwrap()));
            }
        });
        let lines = || fs::read_to_string(&path).unwrap().lines().count();
        assert_eq!(lines(), 2 * MOST_ENTRIES + 2);
        assert_eq!((open().load().len(), lines()), (MOST_ENTRIES, MOST_ENTRIES));
    }
}
