//! Streams committed records to files.

mod format;

pub use format::Format;
