//! The protocols. Each is a [`Worker`](worker::Worker): a state machine with no threads, clock or
//! I/O of its own, which any machine can drive.
//!
//! The three folders are the three kinds of worker. The files beside them are what they share.

pub(crate) mod in_order;
pub(crate) mod optimistic;
pub(crate) mod spacetime;

mod bookkeeping;
mod cancellations;
pub(crate) mod coordinator;
mod early_stop;
pub(crate) mod gvt;
pub(crate) mod measurement;
pub(crate) mod memory;
pub(crate) mod message;
pub(crate) mod outbox;
pub(crate) mod pending;
mod phases;
pub(crate) mod plan;
pub(crate) mod settings;
mod timers;
pub(crate) mod worker;
