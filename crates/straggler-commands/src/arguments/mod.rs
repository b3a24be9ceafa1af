//! What the arguments of several commands have in common.

pub(crate) mod clashes;
pub(crate) mod scenario;
pub(crate) mod time;
pub mod units;
