//! Watching a long run: progress on the terminal, and Ctrl-C.

use std::io::{self, Write};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use super::console::is_screen;
use crate::flow::Watcher;
use crate::limits::with_commas;
use crate::report::number::{short, significant};
use crate::solve::Iterate;
use crate::sync::lock;

const QUIET_AT_FIRST: Duration = Duration::from_secs(1);
const BETWEEN_UPDATES: Duration = Duration::from_millis(100);
const CLEAR_LINE: &str = "\r\x1b[K";
/// What shells report of a program that Ctrl-C ended.
pub(super) const INTERRUPTED_STATUS: u8 = 130;

static PRESSES: AtomicUsize = AtomicUsize::new(0);
/// Whether Ctrl-C asks the work to stop, rather than ending the program.
static CAUGHT: AtomicBool = AtomicBool::new(false);

/// While one lives, Ctrl-C sets [`interrupted`]. They nest.
pub(super) struct Catch {
    was_caught: bool,
}

impl Catch {
    pub fn new() -> Self {
        static HANDLER: Once = Once::new();
        // Without a handler Ctrl-C still ends the program, so failing to set one is no reason to stop.
        HANDLER.call_once(|| drop(ctrlc::set_handler(on_press)));
        Self { was_caught: CAUGHT.swap(true, SeqCst) }
    }
}

impl Drop for Catch {
    fn drop(&mut self) {
        CAUGHT.store(self.was_caught, SeqCst);
    }
}

fn on_press() {
    let presses = PRESSES.fetch_add(1, SeqCst) + 1;
    if !CAUGHT.load(SeqCst) || presses > 2 {
        std::process::exit(INTERRUPTED_STATUS.into());
    }
    if presses == 2 {
        let _ = writeln!(io::stderr(), "\nFinishing the current step. Another Ctrl-C quits without a result.");
    }
}

/// Whether Ctrl-C has been pressed during this command.
pub(super) fn interrupted() -> bool {
    PRESSES.load(SeqCst) > 0
}

/// Forgets the presses so far, before the next command of the REPL.
pub(super) fn forget_interruption() {
    PRESSES.store(0, SeqCst);
}

/// Shows progress on the terminal after a second, and lets Ctrl-C end the work with the best result so far.
pub(super) struct Terminal {
    progress: Mutex<Progress>,
    _catch: Catch,
}

impl Terminal {
    pub fn new() -> Self {
        Self { progress: Mutex::new(Progress::new()), _catch: Catch::new() }
    }
}

impl Watcher for Terminal {
    fn is_interrupted(&self) -> bool {
        interrupted()
    }

    fn reached(&self, iterate: &Iterate) {
        lock(&self.progress).update(|| describe(iterate));
    }

    fn counted(&self, done: usize, all: usize, things: &str) {
        lock(&self.progress).update(|| format!("{} of {} {things}", with_commas(done as u64), with_commas(all as u64)));
    }
}

fn describe(iterate: &Iterate) -> String {
    let slope = iterate.gradient_norm.map(|norm| format!(", gradient {}", significant(norm, 2))).unwrap_or_default();
    format!("iteration {}, objective {}{slope}", with_commas(iterate.iteration as u64), short(iterate.objective))
}

/// One line on standard error, redrawn while the work goes on and wiped at its end.
struct Progress {
    began: Instant,
    /// When to draw next; `None` without a terminal.
    due: Option<Duration>,
}

impl Progress {
    pub fn new() -> Self {
        Self { began: Instant::now(), due: is_screen(&io::stderr()).then_some(QUIET_AT_FIRST) }
    }

    pub fn update(&mut self, state: impl FnOnce() -> String) {
        if self.due.is_none_or(|due| self.began.elapsed() < due) {
            return;
        }
        let elapsed = self.began.elapsed();
        self.due = Some(elapsed + BETWEEN_UPDATES);
        let line = format!("{} s: {}. Ctrl-C stops.", elapsed.as_secs(), state());
        // A line that wraps could not be redrawn.
        let room = terminal_size::terminal_size_of(io::stderr()).map_or(80, |(width, _)| usize::from(width.0));
        let _ = write!(io::stderr(), "{CLEAR_LINE}{line:.*}", room.saturating_sub(3));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.due.is_some_and(|due| due > QUIET_AT_FIRST) {
            let _ = write!(io::stderr(), "{CLEAR_LINE}");
        }
    }
}
