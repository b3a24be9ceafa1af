//! Streams committed records and samples to files.

mod columns;
mod csv;
mod file;
mod file_set;
mod flat_row;
mod format;
mod jsonl;
mod position;
mod samples;
mod shape;
mod streams;
mod variants;
mod wide;

pub(crate) use file_set::OutputFiles;
pub use format::Format;
pub(crate) use samples::add_figure;
pub(crate) use streams::{Encoder, ExtraOutput, Outputs, Streams, Wishes};
pub use wide::WideColumns;
