//! Streams committed records and samples to files.

mod cell;
mod columns;
mod encoder;
mod file_set;
mod format;
mod header;
mod layout;
mod record_rows;
mod samples;
mod streams;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use file_set::OutputFiles;
pub use format::Format;
pub(crate) use header::RecordFacts;
pub use layout::{WideColumns, wide_column};
pub(crate) use samples::add_figure;
pub(crate) use streams::{ExtraOutput, Outputs, Streams, Wishes};
pub use table::{Column, Table};
