//! Refuses a model that cannot fit, before the system kills the process for trying.

use super::{error::Error, job};
use crate::arguments::units::show_size;
use straggler::internal::memory_left;

/// The ranks of a job share the bytes.
pub fn require(bytes: u64) -> Result<(), Error> {
    let (bytes, left) = (bytes / job::ranks(), memory_left());
    if bytes <= left {
        return Ok(());
    }
    let (bytes, left) = (show_size(bytes), show_size(left));
    Err(Error::usage(format!(
        "the model is too large: it needs about {bytes} of memory, and this process can have {left}"
    )))
}
