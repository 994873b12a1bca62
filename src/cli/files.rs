//! Reading the files that users name.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::output::reason;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::words::plain;

static IS_STDIN_TAKEN: AtomicBool = AtomicBool::new(false);

/// Keeps standard input for the REPL's statements: from now on [`read`] refuses it.
pub(super) fn take_stdin() {
    IS_STDIN_TAKEN.store(true, Ordering::Relaxed);
}

/// Whether `path` stands for standard input.
pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// How messages call the file at `path`.
pub(super) fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".to_owned() } else { plain(&path.to_string_lossy()) }
}

/// The bytes of a file, or of standard input for `-`.
pub(super) fn read(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let failed = |error: io::Error| Error::new(format!("cannot read {}: {}", name(path), reason(&error)));
    let reader: Box<dyn Read> = if is_stdin(path) {
        if IS_STDIN_TAKEN.load(Ordering::Relaxed) {
            return Err(Error::new("in the REPL, standard input holds the statements").help("name a file"));
        }
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(failed)?;
        limit.check(file.metadata().map_err(failed)?.len() as f64)?;
        Box::new(file)
    };
    // A pipe or a device has no length to check beforehand.
    let mut bytes = Vec::new();
    reader.take(limit.most + 1).read_to_end(&mut bytes).map_err(failed)?;
    limit.check(bytes.len() as f64)?;
    Ok(bytes)
}
