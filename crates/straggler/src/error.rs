//! Why a run did not finish.

use std::{io, path::PathBuf};

/// Why a run did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings are invalid, or cannot work together. Nothing was run.
    #[error("{0}")]
    Settings(String),

    /// A committed event failed. The error is the same however the run is executed, and every
    /// record of the earlier events has been delivered.
    #[error("LP {lp} failed at time {time} (seed {seed}): {cause}{}", shown(event.as_deref()))]
    #[non_exhaustive]
    Model {
        /// The LP whose `init` or `handle` failed.
        lp: usize,
        /// The event's time.
        time: f64,
        /// The run's seed.
        seed: u64,
        /// The panic's message, the text given to `fail`, or the rule that a send broke.
        cause: String,
        /// The event as JSON text, cut short if it is long; `None` for the LP's `init`.
        event: Option<String>,
    },

    /// The events that must be kept outgrew the memory cap.
    #[error(
        "the memory cap of {cap} bytes cannot be met: at time {time} the pending events alone \
         need {needed} bytes, and may need more later"
    )]
    #[non_exhaustive]
    Memory {
        /// The cap, in bytes.
        cap: u64,
        /// The bytes held when nothing speculative was left.
        needed: u64,
        /// How far the run was committed.
        time: f64,
    },

    /// The run was about to outgrow the memory that the system allows. Its checkpoint, if it has one,
    /// has been saved.
    #[error("out of memory: {cause}")]
    #[non_exhaustive]
    OutOfMemory {
        /// What grew, and how far the run came.
        cause: String,
    },

    /// The checkpoint to resume from is damaged, or belongs to another run. Nothing was run.
    #[error("cannot resume from {}: {cause}", path.display())]
    #[non_exhaustive]
    Checkpoint {
        /// The checkpoint's file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },

    /// An [`Observer`](crate::Observer) or a checkpoint could not be written, another rank has
    /// left the job, or the system refused a resource.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// An event without a payload has nothing to show.
fn shown(event: Option<&str>) -> String {
    let event = event.filter(|&event| event != "null");
    event.map(|event| format!("; the event was {event}")).unwrap_or_default()
}
