//! All that is written to standard output and standard error. A closed stream never panics.

use super::{
    error::{Error, Status},
    host::Host,
};
use serde::Serialize;
use std::{
    fmt::Display,
    io::{self, IsTerminal, Write},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

static IS_MUTED: AtomicBool = AtomicBool::new(false);

/// Silences this process, since another rank speaks for it.
pub(crate) fn mute() {
    IS_MUTED.store(true, Relaxed);
}

pub(crate) fn is_muted() -> bool {
    IS_MUTED.load(Relaxed)
}

/// Writes `text` to standard output as it is.
pub fn print(text: &str) -> Result<(), Error> {
    if is_muted() {
        return Ok(());
    }
    let mut stdout = io::stdout().lock();
    (stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
        .map_err(|cause| Error::failed(format!("cannot write to standard output: {cause}")))
}

/// `value` as the text that `--json` prints.
pub fn json(value: &impl Serialize) -> Result<String, Error> {
    Ok(serde_json::to_string_pretty(value).map_err(Error::failed)? + "\n")
}

/// Writes a line to standard error.
pub(crate) fn note(line: impl Display) {
    if !is_muted() {
        // There is nowhere left to report a failure.
        let _ = writeln!(io::stderr(), "{line}");
    }
}

/// Writes a warning to standard error.
pub fn warn(warning: impl Display) {
    match Host::current() {
        Some(host) => host.transcript().warnings.push(warning.to_string()),
        None => note(format_args!("warning: {warning}")),
    }
}

/// Makes it an error to read standard input, unless that is a terminal. Of several models that are built
/// from it, all but the first would find it empty, and might take that for their data.
pub(crate) fn withhold_standard_input() {
    #[cfg(unix)]
    if !io::stdin().is_terminal() {
        // A folder cannot be read. If it cannot be opened either, the input stays.
        let _ = std::fs::File::open("/").map(rustix::stdio::dup2_stdin);
    }
}

/// Reports how a command ended, and returns the exit status.
pub(crate) fn exit(outcome: Result<(), Error>) -> u8 {
    let Err(error) = outcome else { return 0 };
    match error.status {
        _ if error.is_reported() => {}
        Status::Interrupted => note(&error),
        _ => note(format_args!("error: {error}")),
    }
    error.status.code()
}
