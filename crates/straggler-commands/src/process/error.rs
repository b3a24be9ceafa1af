//! Why a command ended early, and the exit status that says so.

use std::{fmt::Display, io, path::Path};

/// Why a command ended early. It is printed to standard error, and decides the exit status.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub(crate) status: Status,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Failed = 1,
    Usage = 2,
    Interrupted = 130,
}

impl Error {
    /// Bad arguments or input: exit status 2.
    pub fn usage(cause: impl Display) -> Self {
        Self { status: Status::Usage, message: cause.to_string() }
    }

    /// The work itself failed: exit status 1.
    pub fn failed(cause: impl Display) -> Self {
        Self { status: Status::Failed, message: cause.to_string() }
    }

    /// For a host, and not part of the stable API: the exit status.
    #[doc(hidden)]
    #[must_use]
    pub fn exit_status(&self) -> u8 {
        self.status as u8
    }

    /// Bad arguments, of which the user has been told already.
    pub(crate) fn reported() -> Self {
        Self::usage("")
    }

    pub(crate) fn is_reported(&self) -> bool {
        self.message.is_empty() && self.status == Status::Usage
    }

    pub(crate) fn interrupted(how_far: impl Display) -> Self {
        Self { status: Status::Interrupted, message: how_far.to_string() }
    }

    /// A path that cannot hold a file is a bad argument; a full disk is a failure.
    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind::*;
        let message = format!("cannot write {}: {cause}", path.display());
        match cause.kind() {
            NotFound | NotADirectory | IsADirectory | PermissionDenied | ReadOnlyFilesystem
            | InvalidFilename => Self::usage(message),
            _ => Self::failed(message),
        }
    }
}

impl From<straggler::experiment::Error> for Error {
    fn from(error: straggler::experiment::Error) -> Self {
        match error {
            straggler::experiment::Error::Other(error) => error.into(),
            _ => Self::failed(error),
        }
    }
}

impl From<straggler::Error> for Error {
    fn from(error: straggler::Error) -> Self {
        match error {
            straggler::Error::Settings(_) | straggler::Error::Checkpoint { .. } => {
                Self::usage(error)
            }
            straggler::Error::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
                Self::usage("the model is too large for this machine's memory")
            }
            _ => Self::failed(error),
        }
    }
}
