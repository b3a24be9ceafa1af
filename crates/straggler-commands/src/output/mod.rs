//! Streams committed records to files.

mod csv;
mod file;
mod file_set;
mod format;
mod jsonl;
mod position;
mod shape;
mod streams;

pub(crate) use file_set::OutputFiles;
pub use format::Format;
pub(crate) use streams::{ExtraOutput, Outputs, Streams};
