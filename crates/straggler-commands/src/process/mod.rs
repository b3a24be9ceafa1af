//! A command's dealings with the system: streams, files, signals, memory, MPI and the exit status.

pub mod console;
pub(crate) mod error;
pub(crate) mod host;
pub(crate) mod interrupt;
pub(crate) mod invocation;
pub mod job;
pub mod memory_limit;
pub mod progress;
