//! Files that are written safely. Whoever writes a file first takes a [`Claim`] on it, which keeps every
//! other run away. A [`Draft`] then replaces the file in one step.

mod claim;
mod draft;
mod paths;

pub use claim::Claim;
pub use draft::Draft;
pub use paths::{is_same_file, is_special};

use crate::error::Error;
use std::{
    fmt::Display,
    io::{self, ErrorKind},
};

/// Adds the file's name to an error.
pub fn cannot_write(name: impl Display, cause: &io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot write {name}: {cause}"))
}

/// What an error means before the run: a full disk is a failure, and any other cause is a bad path.
#[must_use]
pub fn refusal(cause: io::Error) -> Error {
    use ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => Error::Io(cause),
        _ => Error::Settings(cause.to_string()),
    }
}
