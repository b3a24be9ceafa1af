//! The protocols. Each is a [`Worker`](worker::Worker): a state machine with no threads, clock or
//! I/O of its own, which any machine can drive.

pub(crate) mod gvt;
pub(crate) mod in_order;
pub(crate) mod memory;
pub(crate) mod optimistic;
pub(crate) mod plan;
pub(crate) mod settings;
pub(crate) mod spacetime;
pub(crate) mod worker;
