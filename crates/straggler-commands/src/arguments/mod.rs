//! What the arguments of several commands have in common.

pub(crate) mod clashes;
pub(crate) mod grid;
pub(crate) mod hints;
pub(crate) mod keywords;
pub(crate) mod scenario;
pub(crate) mod time;
pub mod units;
pub(crate) mod value;
pub(crate) mod vary;
