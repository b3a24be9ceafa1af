//! A run at a cut, in a file: a [`Header`], every LP in order, and the pending events.
//!
//! Nothing in it depends on protocol, partition or machine. `docs/clusters.md` specifies the
//! bytes; whatever changes them, in a key or an LP too, needs a new version.

mod blocks;
mod destination;
mod header;
mod identity;
mod migration;
mod reader;
mod writer;

pub(crate) use destination::Destination;
pub(crate) use header::Header;
pub(crate) use identity::Identity;
pub use identity::{Comparison, are_equal_numbers};
pub(crate) use migration::Migration;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;
