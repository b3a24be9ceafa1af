//! The `straggler` binary.

fn main() -> std::process::ExitCode {
    straggler_cli::built_in()
}
