//! Running single events, and what they run on. Every protocol is built from these parts.

mod backlog;
pub(crate) mod dispatcher;
pub(crate) mod meter;
pub(crate) mod record;
pub(crate) mod rules;
pub(crate) mod shares;
pub(crate) mod snapshot;
pub(crate) mod statistics;
pub(crate) mod worker_time;
