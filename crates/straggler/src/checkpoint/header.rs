//! The first value in a checkpoint.

use super::identity::Identity;
use crate::{
    data::{
        codec::{self, CodecResult},
        shape::Shape,
    },
    model::key::Key,
};
use serde::{Deserialize, Serialize};

/// All of a checkpoint but the snapshot.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub identity: Identity,
    /// Those of the state and of the event. Version 1 has none.
    pub shapes: Option<[Shape; 2]>,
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

impl Header {
    pub fn decode(version: u32, bytes: &mut &[u8]) -> CodecResult<Self> {
        if version > 1 {
            return codec::decode(bytes);
        }
        let (values, cut, committed, digest, bookmark, lps, events) = codec::decode(bytes)?;
        let identity = Identity::of_version_1(values);
        Ok(Self { identity, shapes: None, cut, committed, digest, bookmark, lps, events })
    }
}
