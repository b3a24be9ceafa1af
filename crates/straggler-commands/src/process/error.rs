//! Why a command ended early, and the exit status that says so.

use std::{fmt::Display, io};

/// Why a command ended early. It is printed to standard error, and decides the exit status.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub(crate) status: Status,
    message: String,
}

/// How a command has ended early. A host tells more kinds apart than an exit status does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// The work itself failed.
    Failed,
    /// An event failed: that of this LP, at this time, in the run with this seed.
    Model(usize, f64, u64),
    /// The run has outgrown the memory.
    OutOfMemory,
    /// `check` has found a divergence, which its outcome holds.
    Divergence,
    /// Bad arguments or input.
    Usage,
    /// A keyword that is no option.
    UnknownOption,
    /// By a signal, or by the host.
    Interrupted,
}

impl Status {
    /// The exit status.
    pub(crate) fn code(self) -> u8 {
        match self {
            Self::Failed | Self::Model(..) | Self::OutOfMemory | Self::Divergence => 1,
            Self::Usage | Self::UnknownOption => 2,
            Self::Interrupted => 130,
        }
    }
}

impl Error {
    /// Bad arguments or input: exit status 2.
    pub fn usage(cause: impl Display) -> Self {
        Self::new(Status::Usage, cause)
    }

    /// The work itself failed: exit status 1.
    pub fn failed(cause: impl Display) -> Self {
        Self::new(Status::Failed, cause)
    }

    /// For a host, and not part of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn status(&self) -> Status {
        self.status
    }

    pub(crate) fn new(status: Status, cause: impl Display) -> Self {
        Self { status, message: cause.to_string() }
    }

    /// Names the point of a grid at which it happened, if that has a name.
    pub(crate) fn at(self, point: &str) -> Self {
        if point.is_empty() { self } else { Self::new(self.status, format!("at {point}: {self}")) }
    }

    /// Bad arguments, of which the user has been told already.
    pub(crate) fn reported() -> Self {
        Self::usage("")
    }

    pub(crate) fn is_reported(&self) -> bool {
        self.message.is_empty() && self.status == Status::Usage
    }

    pub(crate) fn interrupted(how_far: impl Display) -> Self {
        Self::new(Status::Interrupted, how_far)
    }
}

impl From<straggler::experiment::Error> for Error {
    fn from(error: straggler::experiment::Error) -> Self {
        match error {
            straggler::experiment::Error::Other(error) => error.into(),
            straggler::experiment::Error::Replication { seed, event: Some((lp, time)), .. } => {
                Self::new(Status::Model(lp, time, seed), error)
            }
            _ => Self::failed(error),
        }
    }
}

impl From<clap::Error> for Error {
    fn from(error: clap::Error) -> Self {
        Self::usage(error.to_string().trim_start_matches("error: ").trim_end())
    }
}

impl From<straggler::Error> for Error {
    fn from(error: straggler::Error) -> Self {
        match error {
            straggler::Error::Settings(_) | straggler::Error::Checkpoint { .. } => {
                Self::usage(error)
            }
            straggler::Error::Model { lp, time, seed, .. } => {
                Self::new(Status::Model(lp, time, seed), error)
            }
            straggler::Error::OutOfMemory { .. } => Self::new(Status::OutOfMemory, error),
            straggler::Error::Io(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
                Self::usage("the model is too large for this machine's memory")
            }
            _ => Self::failed(error),
        }
    }
}
