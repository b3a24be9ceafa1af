//! All that is written to standard output and standard error. A closed stream never panics.

use super::{
    error::{Error, Status},
    host::Host,
};
use serde::Serialize;
use std::{
    fmt::Display,
    io::{self, Write},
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
    if let Some(host) = Host::current() {
        host.transcript().printed += text;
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

/// The text of a command's results. A host gets the JSON besides.
pub(crate) fn results(
    results: &impl Serialize,
    is_json: bool,
    readable: impl FnOnce() -> String,
) -> Result<String, Error> {
    if let Some(host) = Host::current() {
        host.transcript().json = json(results)?;
    }
    if is_json { json(results) } else { Ok(readable()) }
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

/// Reports how a command ended, and returns the exit status.
pub(crate) fn exit(outcome: Result<(), Error>) -> u8 {
    let Err(error) = outcome else { return 0 };
    match error.status {
        _ if error.is_reported() => {}
        Status::Interrupted => note(&error),
        Status::Failed | Status::Usage => note(format_args!("error: {error}")),
    }
    error.exit_status()
}
