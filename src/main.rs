//! The `thalweg` program.

fn main() -> std::process::ExitCode {
    thalweg::run_command_line()
}
