//! Reading and writing the files that users name.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::model::Model;
use crate::report::plain;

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

/// Writes a file whole or not at all: what was there before survives a full disk or a crash.
pub(super) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_atomically(path, bytes.as_ref(), true).map_err(|error| write_failed(path, &error))
}

/// As [`write`], but a file that exists is left alone and the answer is false.
pub(super) fn write_new(path: &Path, bytes: impl AsRef<[u8]>) -> Result<bool> {
    match write_atomically(path, bytes.as_ref(), false) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        written => written.map(|()| true).map_err(|error| write_failed(path, &error)),
    }
}

/// Finds the usual reasons why [`write`] would fail, before a long run whose result would then be lost.
pub(super) fn check_writable(path: &Path) -> Result<()> {
    let trial = match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(_) => Ok(()),
        Err(_) => tempfile::tempfile_in(folder_of(path)).map(drop),
    };
    trial.map_err(|error| write_failed(path, &error))
}

/// As [`check_writable`], and refuses to write over what `model` is made from.
pub(super) fn check_output(path: &Path, model: &Model) -> Result<()> {
    if model.reads(path) {
        return Err(
            Error::new(format!("writing {} would destroy the model's input", name(path))).help("choose another name")
        );
    }
    check_writable(path)
}

fn write_failed(path: &Path, error: &io::Error) -> Error {
    Error::new(format!("cannot write {}: {}", plain(&path.to_string_lossy()), reason(error)))
}

fn write_atomically(path: &Path, bytes: &[u8], replace: bool) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match &old {
        // A device or a named pipe is written to, never replaced.
        Some(old) if !old.is_file() => return File::options().write(true).open(path)?.write_all(bytes),
        Some(old) if replace && old.permissions().readonly() => return Err(ErrorKind::PermissionDenied.into()),
        _ => {}
    }
    // Through a symbolic link, so that the link stays one.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    // Created as any new file is, to get the usual permissions.
    let mut draft = tempfile::Builder::new().prefix(".thalweg").make_in(folder_of(&path), |at| File::create_new(at))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    if replace { draft.persist(path) } else { draft.persist_noclobber(path) }.map(drop).map_err(|failed| failed.error)
}

/// The folder that holds `path`; `.` for a bare name.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Why an operation failed, without the system's error number.
pub(super) fn reason(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file or folder".to_owned(),
        ErrorKind::StorageFull => "the disk is full".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_file_never_replaces_an_old_one_and_no_draft_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.tw");
        assert!(write_new(&path, "first").unwrap());
        assert!(!write_new(&path, "second").unwrap());
        assert_eq!(fs::read_to_string(&path).unwrap(), "first");
        write(&path, "third").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "third");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_missing_folder_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let error = write(&folder.path().join("absent/out.csv"), "x").unwrap_err();
        assert!(error.message().ends_with("out.csv: there is no such file or folder"), "{error}");
    }
}
