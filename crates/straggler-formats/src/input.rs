//! What a ready model is made from: a file, or a table that a program has in memory.

use std::{
    hash::{Hash, Hasher},
    path::{Path, PathBuf},
    sync::Arc,
};

/// The value of an option such as `--flows`.
#[derive(Clone, Debug)]
pub enum Input {
    /// A file or a pipe.
    File(PathBuf),
    /// An array or a data frame.
    Table(Arc<Table>),
}

impl Input {
    /// It is empty for a table.
    pub fn path(&self) -> &Path {
        if let Self::File(path) = self { path } else { Path::new("") }
    }
}

/// Columns of one length.
#[derive(Debug, Hash)]
pub struct Table {
    /// What errors call it.
    pub name: String,
    /// A heading for each column, or none if the columns go by place.
    pub headings: Vec<String>,
    /// The cells.
    pub columns: Vec<Column>,
}

/// The cells of one column.
#[derive(Debug)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Column {
    Flags(Vec<bool>),
    Numbers(Vec<f64>),
    Nanoseconds(Vec<f64>),
    Texts(Vec<String>),
}

impl Column {
    /// The number of its cells.
    pub fn rows(&self) -> usize {
        match self {
            Self::Flags(cells) => cells.len(),
            Self::Numbers(cells) | Self::Nanoseconds(cells) => cells.len(),
            Self::Texts(cells) => cells.len(),
        }
    }
}

impl Hash for Column {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Flags(cells) => cells.hash(hasher),
            Self::Numbers(cells) | Self::Nanoseconds(cells) => {
                cells.iter().for_each(|cell| cell.to_bits().hash(hasher));
            }
            Self::Texts(cells) => cells.hash(hasher),
        }
    }
}
