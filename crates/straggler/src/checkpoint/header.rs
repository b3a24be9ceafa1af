//! The first value in a checkpoint.

use super::identity::Identity;
use crate::model::key::Key;
use serde::{Deserialize, Serialize};

/// All of a checkpoint but the snapshot.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub identity: Identity,
    pub cut: Key,
    pub committed: u64,
    /// The sum over the committed events and the chain over their records, if they were hashed.
    pub digest: Option<(u64, u64)>,
    /// Where the observer's output stood.
    pub bookmark: Vec<u8>,
    /// How many of each follow.
    pub lps: u32,
    pub events: u64,
}
