//! The guard that stands before every write. It compares files, not the spellings of their paths.
//!
//! A command calls [`check`] for each output before its work, and [`write`] after it. What the process has read and
//! written is kept here, so that no command can forget to pass it on.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use same_file::{Handle, is_same_file};

use crate::error::{Error, Result};
use crate::model::Model;
use crate::sync::lock;
use crate::words::plain;

static GUARD: Mutex<Guard> =
    Mutex::new(Guard { models: Vec::new(), data: Vec::new(), outputs: Vec::new(), has_taken_stdout: false });

struct Guard {
    /// The model files that were read or saved. Only `:save` may replace them.
    models: Vec<PathBuf>,
    /// The data files that any model has named.
    data: Vec<PathBuf>,
    /// Those of the present command.
    outputs: Vec<Target>,
    has_taken_stdout: bool,
}

/// Where a path leads.
#[derive(Debug, Clone)]
enum Target {
    Stdout,
    Stderr,
    /// A device, a pipe or an open descriptor, which is added to and never replaced.
    Stream(PathBuf),
    /// A file, which need not exist yet, by a path without links.
    File(PathBuf),
}

/// What may happen to a file that exists.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Existing {
    Keep,
    Replace,
    /// Replace it even if it is a model file.
    ReplaceModel,
}

pub(super) fn protect_model(path: &Path) {
    lock(&GUARD).models.extend(std::path::absolute(path));
}

/// Protects a data file for as long as the program runs.
pub(super) fn protect(path: &Path) {
    let data = &mut lock(&GUARD).data;
    data.extend((!data.iter().any(|known| known == path)).then(|| path.to_owned()));
}

/// Forgets the last command's outputs, before the next one of the REPL.
pub(super) fn begin_command() {
    let guard = &mut *lock(&GUARD);
    (guard.outputs, guard.has_taken_stdout) = Default::default();
}

/// Whether `-` was written to, so that the command's report must go to standard error.
pub(super) fn has_taken_stdout() -> bool {
    lock(&GUARD).has_taken_stdout
}

fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Finds what would make [`write`] fail or do harm, before a long run whose result would then be lost.
pub(super) fn check(path: &Path, model: &Model) -> Result<()> {
    let guard = &mut *lock(&GUARD);
    guard.data.extend(model.files());
    let target = guard.admit(path, Existing::Replace)?;
    let is_same = |earlier: &Target| match (earlier, &target) {
        (Target::File(a), Target::File(b)) => a == b || is_same_file(a, b).unwrap_or(false),
        (Target::Stdout, Target::Stdout) => is_dash(path),
        _ => false,
    };
    if guard.outputs.iter().any(is_same) {
        return Err(Error::new(format!("two outputs would both go to {}", name(path))).help("give each its own file"));
    }
    if let Target::File(file) = &target {
        check_replaceable(file)
            .and_then(|()| tempfile::tempfile_in(folder_of(file)))
            .map_err(|error| failed(path, &error))?;
    }
    guard.outputs.push(target);
    Ok(())
}

/// Writes a file whole or not at all, so that what was there before survives a full disk or a crash.
pub(super) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_if(path, bytes, Existing::Replace).map(drop)
}

/// As [`write`]. The answer is false if a file that exists was kept.
pub(super) fn write_if(path: &Path, bytes: impl AsRef<[u8]>, existing: Existing) -> Result<bool> {
    let (guard, bytes) = (&mut *lock(&GUARD), bytes.as_ref());
    let written = match guard.admit(path, existing)? {
        Target::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
        Target::Stderr => io::stderr().write_all(bytes),
        Target::Stream(stream) => File::options().append(true).open(stream).and_then(|mut open| open.write_all(bytes)),
        Target::File(file) => write_atomically(&file, bytes, existing != Existing::Keep),
    };
    guard.has_taken_stdout |= is_dash(path);
    match written {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        // A reader that has gone, as `head` does, is no error.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(failed(path, &error)),
        _ => Ok(true),
    }
}

impl Guard {
    /// Where `path` leads, unless that is an input.
    fn admit(&self, path: &Path, existing: Existing) -> Result<Target> {
        let is_file = |handle: &Handle| handle.as_file().metadata().is_ok_and(|file| file.is_file());
        let file = if is_dash(path) { Handle::stdout().ok().filter(is_file) } else { identity(path) };
        let is = |other: Option<Handle>| file.is_some() && other == file;
        let is_among = |paths: &[PathBuf]| file.is_some() && paths.iter().any(|path| is(identity(path)));
        if is_among(&self.data) || is(Handle::stdin().ok()) || (existing == Existing::Replace && is_among(&self.models))
        {
            let message = format!("writing {} would destroy the model's input", name(path));
            return Err(Error::new(message).help("choose another name"));
        }
        match () {
            _ if is_dash(path) || is(Handle::stdout().ok()) => Ok(Target::Stdout),
            _ if is(Handle::stderr().ok()) => Ok(Target::Stderr),
            _ => follow(path).map_err(|error| failed(path, &error)),
        }
    }
}

/// Only a plain file is opened, since opening a named pipe would wait for its other end.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Follows symbolic links, so that a link stays one, even if it leads to no file yet.
fn follow(path: &Path) -> io::Result<Target> {
    let old = match fs::metadata(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
        old => old.ok(),
    };
    if old.as_ref().is_some_and(|old| old.is_dir()) || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(ErrorKind::IsADirectory.into());
    }
    let mut at = path.to_owned();
    // The system has just followed the same links, so they end.
    loop {
        let folder = folder_of(&at).canonicalize()?;
        let is_descriptor = folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"));
        if is_descriptor || old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Target::Stream(path.to_owned()));
        }
        match fs::read_link(&at) {
            Ok(next) => at = folder.join(next),
            Err(_) => return Ok(Target::File(folder.join(at.file_name().ok_or(ErrorKind::NotFound)?))),
        }
    }
}

/// Renaming over a file needs no right to the file itself, so that right is asked for here.
fn check_replaceable(file: &Path) -> io::Result<()> {
    match fs::metadata(file) {
        Ok(old) if old.permissions().readonly() => Err(ErrorKind::PermissionDenied.into()),
        Ok(_) => File::options().write(true).open(file).map(drop),
        Err(_) => Ok(()),
    }
}

fn write_atomically(file: &Path, bytes: &[u8], replace: bool) -> io::Result<()> {
    let old = fs::metadata(file).ok();
    match old {
        Some(_) if !replace => return Err(ErrorKind::AlreadyExists.into()),
        _ => check_replaceable(file)?,
    }
    // Created as any new file is, to get the usual permissions.
    let mut draft = tempfile::Builder::new().prefix(".thalweg").make_in(folder_of(file), |at| File::create_new(at))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    if replace { draft.persist(file) } else { draft.persist_noclobber(file) }.map(drop).map_err(|failed| failed.error)
}

/// How messages call an output.
pub(super) fn name(path: &Path) -> String {
    if is_dash(path) { "standard output".to_owned() } else { plain(&path.to_string_lossy()) }
}

fn failed(path: &Path, error: &io::Error) -> Error {
    Error::new(format!("cannot write {}: {}", name(path), reason(error)))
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
        assert!(write_if(&path, "first", Existing::Keep).unwrap());
        assert!(!write_if(&path, "second", Existing::Keep).unwrap());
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
