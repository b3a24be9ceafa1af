//! Machines run the workers of any protocol, and carry their messages.

pub(crate) mod cluster;
pub(crate) mod driver;
pub(crate) mod leg;
pub(crate) mod mailbox;
pub(crate) mod mpi;
pub(crate) mod threads;
