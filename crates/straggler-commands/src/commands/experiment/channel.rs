//! The connection between a worker and its child process.
//!
//! It is a socket that stands in for the child's standard input, so the model may print what it likes.
//! The child sends a [`Greeting`], and then answers each seed with an outcome.

use super::profile::Profile;
use crate::process::error::Error;

pub(super) use system::{Channel, pair, to_parent};

/// The model's profile, or why it could not be built.
pub(super) type Greeting = Result<Profile, Refusal>;

/// An [`Error`] in a form that can be sent.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Refusal {
    pub is_usage: bool,
    pub message: String,
}

impl Refusal {
    pub fn at(self, point: &str) -> Error {
        let message = format!("at {point}: {}", self.message);
        if self.is_usage { Error::usage(message) } else { Error::failed(message) }
    }
}

#[cfg(unix)]
mod system {
    use std::{
        io,
        os::{
            fd::{AsFd, OwnedFd},
            unix::net::UnixStream,
        },
        process::Stdio,
        time::Duration,
    };

    pub type Channel = UnixStream;

    /// The parent's end, whose reads time out after `patience`, and the child's standard input.
    pub fn pair(patience: Duration) -> io::Result<(Channel, Stdio)> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(patience))?;
        // A model that reads standard input while it is built gets an error, and does not hang.
        theirs.set_nonblocking(true)?;
        Ok((ours, OwnedFd::from(theirs).into()))
    }

    pub fn to_parent() -> io::Result<Channel> {
        let channel = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
        // This fails unless standard input is a socket.
        channel.local_addr()?;
        channel.set_nonblocking(false).map(|()| channel)
    }
}

#[cfg(not(unix))]
mod system {
    use std::{io, process::Stdio, time::Duration};

    /// None is ever made.
    pub type Channel = std::fs::File;

    pub fn pair(_patience: Duration) -> io::Result<(Channel, Stdio)> {
        to_parent().map(|channel| (channel, Stdio::null()))
    }

    pub fn to_parent() -> io::Result<Channel> {
        Err(io::Error::other("--vary needs a Unix system"))
    }
}
