//! The protocols that never roll back: sequential, conservative and stepped. They share one
//! worker, and differ only in how they know that an event is safe.

mod conservative;
mod run_ahead;
mod stepped;
mod worker;

pub(crate) use worker::InOrder;
