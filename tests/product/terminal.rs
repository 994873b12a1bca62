//! The program on a real pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use crate::support::{PROGRAM, assert_near, thalweg_in};

const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const UP: &str = "\x1b[A";
/// The line editor turns bracketed paste on just before each prompt, once the terminal is in raw mode.
const READY: &str = "\x1b[?2004h";
/// Only so that a failing test ends.
const PATIENCE: Duration = Duration::from_secs(60);
const ENDLESS: &str = "--start x=0 --method steepest --line-search none --step 1e-13 --max-iter 1e15 --stop gradient";

struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
    _master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    fn open(home: &Path, args: &[&str], settings: &[(&str, &str)]) -> Self {
        let pair = native_pty_system().openpty(PtySize { rows: 50, cols: 160, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(PROGRAM);
        command.args(args);
        command.cwd(home);
        command.env_clear();
        command.env("HOME", home);
        [("TERM", "xterm")].iter().chain(settings).for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, screen)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while reader.read(&mut bytes).is_ok_and(|count| count > 0 && sender.send(bytes[..count].to_vec()).is_ok()) {
            }
        });
        Self { child, keys: pair.master.take_writer().unwrap(), screen, unread: Vec::new(), _master: pair.master }
    }

    /// A REPL without colour, at its first prompt.
    fn repl(home: &Path) -> Self {
        let mut terminal = Self::open(home, &[], &[("NO_COLOR", "1")]);
        terminal.until(READY);
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    /// What the program writes up to and including `text`.
    #[track_caller]
    fn until(&mut self, text: &str) -> String {
        loop {
            if let Some(at) = self.unread.windows(text.len()).position(|window| window == text.as_bytes()) {
                return String::from_utf8_lossy(&self.unread.drain(..at + text.len()).collect::<Vec<_>>()).into_owned();
            }
            match self.screen.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(_) => panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    /// Types `keys` and Enter, and gives what appears before the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.until(READY)
    }

    #[track_caller]
    fn expect(&mut self, keys: &str, answer: &str) {
        let shown = self.enter(keys);
        assert!(shown.contains(answer), "no {answer:?} in {shown:?}");
    }

    fn status(mut self) -> u32 {
        self.child.wait().unwrap().exit_code()
    }

    fn leave(mut self) {
        self.press(CTRL_D);
        assert_eq!(self.status(), 0);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}

#[test]
fn tab_completes_paths_columns_names_functions_commands_options_and_methods() {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("harvest.csv"), "weight\n1.5\n2\n").unwrap();
    let mut terminal = Terminal::repl(home.path());
    terminal.expect("data \"harv\t", "1 column");
    terminal.expect("total = sum(weig\t)", "3.5");
    terminal.expect("minimi\t(x - tota\t)^2 + softp\t0)", "Minimising over x.");
    terminal.expect(":sol\t--meth\tneld\t", "Method nelder-mead");
    terminal.leave();
}

#[test]
fn history_lasts_and_is_shared_by_two_repls_at_once() {
    let home = tempfile::tempdir().unwrap();
    let (mut first, mut second) = (Terminal::repl(home.path()), Terminal::repl(home.path()));
    first.enter("sum([111,\r222])");
    second.enter("1000 + 234");
    second.leave();
    first.leave();
    let mut later = Terminal::repl(home.path());
    later.expect(UP, "1234");
    later.expect(&UP.repeat(2), "333");
}

#[test]
fn a_home_that_cannot_be_written_costs_only_the_history() {
    let home = tempfile::tempdir().unwrap();
    // A file in place of each usual folder stops even the superuser.
    [".local", "Library"].iter().for_each(|name| std::fs::write(home.path().join(name), "").unwrap());
    let mut terminal = Terminal::repl(home.path());
    terminal.expect("20 + 22", "the history will not last");
    let again = terminal.enter(UP);
    assert!(again.contains("42") && !again.contains("warning"), "{again:?}");
    terminal.leave();
}

#[test]
fn a_statement_goes_on_over_lines_and_ctrl_c_clears_it() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path());
    terminal.expect("sum([1.5,\r2.25]) +\r100", "103.75");
    terminal.press(&format!("a = (1 +\r2{CTRL_C}"));
    terminal.until(READY);
    terminal.expect("6*7", "42");
    terminal.expect("(1 + 2\r", "never closed");
}

#[test]
fn a_whole_model_can_be_pasted_with_or_without_the_terminals_brackets() {
    let home = tempfile::tempdir().unwrap();
    let model = "# pasted\rv = [1.25,\r     2.5]\r\rminimize (x - sum(v))^2\r:solve\r1000*x";
    let mut terminal = Terminal::repl(home.path());
    terminal.expect(&format!("\x1b[200~{model}\x1b[201~"), "3750");
    terminal.enter(":reset");
    terminal.press(&format!("{model}\r"));
    terminal.until("3750");
}

#[test]
fn ctrl_c_stops_two_solves_in_a_row_and_keeps_their_best_points() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path());
    for (target, test) in [("5", "x > 0"), ("-5", "x < 0")] {
        terminal.enter(&format!("minimize (x - {target})^2"));
        terminal.press(&format!(":solve {ENDLESS}\r"));
        terminal.until("Ctrl-C stops.");
        terminal.press(CTRL_C);
        terminal.until("Interrupted");
        terminal.until(READY);
        terminal.expect(&format!("700 + 77*({test})"), "777");
    }
    terminal.expect(":solve", "Found a local minimum");
    terminal.leave();
}

#[test]
fn ctrl_c_on_the_command_line_gives_the_best_point() {
    let home = tempfile::tempdir().unwrap();
    let args: Vec<&str> = ["min", "(x - 5)^2", "--json"].into_iter().chain(ENDLESS.split(' ')).collect();
    let mut terminal = Terminal::open(home.path(), &args, &[]);
    terminal.until("Ctrl-C stops.");
    terminal.press(CTRL_C);
    terminal.until("\"status\":\"limit\"");
    assert_eq!(terminal.status(), 1);
}

#[test]
fn ctrl_c_ends_a_bootstrap_with_the_resamples_so_far() {
    let home = tempfile::tempdir().unwrap();
    let args = ["fit", "y = sin(1:500); y ~ Normal(m, s)", "--intervals", "bootstrap", "--resamples", "1e7"];
    let mut terminal = Terminal::open(home.path(), &args, &[]);
    terminal.until("of 10,000,000 resamples");
    terminal.press(CTRL_C);
    terminal.until("The bootstrap was stopped after");
}

#[test]
fn a_saved_model_runs() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path());
    for line in ["a = 1", "minimize (x - a)^2", "b = 3.25", "a = 2*b"] {
        terminal.enter(line);
    }
    terminal.expect(":save mine.tw", "Saved.");
    terminal.leave();
    assert_near(&thalweg_in(home.path(), &["mine.tw", "--json"], "").json()["params"]["x"], 6.5, 1e-12);
}

#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let home = tempfile::tempdir().unwrap();
    let has_colour = |settings| Terminal::open(home.path(), &["min", "x^2"], settings).until("Method").contains('\x1b');
    assert!(has_colour(&[]) && !has_colour(&[("NO_COLOR", "1")]) && !has_colour(&[("TERM", "dumb")]));
    let mut terminal = Terminal::open(home.path(), &[], &[]);
    terminal.until(READY);
    terminal.press("minimize exp(x)");
    terminal.until("\x1b[1;35mminimize\x1b[0m \x1b[36mexp\x1b[0m\x1b[1;4m(\x1b[0mx\x1b[1;4m)");
}
