//! What a model emits, on its way to an observer.

use crate::model::{key::Key, ties::Salt};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A record that a committed event has emitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record<T> {
    /// The event's time.
    pub time: f64,
    /// The LP that emitted it.
    pub lp: usize,
    /// What it emitted.
    pub value: T,
}

impl<T> Record<T> {
    /// The record of the event with this key.
    pub(crate) fn new(key: &Key, value: T) -> Self {
        Self { time: key.time(), lp: key.receiver as usize, value }
    }
}

/// Turns records into bytes, on any thread.
pub trait Encode<T>: Send + Sync {
    /// Adds a record's bytes to a buffer. False if it cannot; any bytes are then ignored.
    fn encode(&self, record: &Record<T>, bytes: &mut Vec<u8>) -> bool;
}

/// What an observer shares with the workers.
pub type Encoder<T> = Arc<dyn Encode<T>>;

/// What a run does with the records of its model.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct RecordUse {
    /// Whether the observer wants them, and whether it takes them as bytes.
    pub is_observed: bool,
    pub is_encoded: bool,
    /// If they are hashed for the digest: what their keys lose first.
    pub digest_salt: Option<Salt>,
}

impl RecordUse {
    pub fn is_any(self) -> bool {
        self.is_observed || self.digest_salt.is_some()
    }
}
