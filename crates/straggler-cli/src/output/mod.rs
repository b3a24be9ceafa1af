//! Streams committed records to files.

mod csv;
mod file;
mod format;
mod jsonl;
mod place;
mod shape;
mod streams;

pub use format::Format;
pub(crate) use streams::Streams;
