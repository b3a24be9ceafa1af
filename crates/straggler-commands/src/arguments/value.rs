//! The value of an option, before it has been checked.

use clap::builder::{OsStringValueParser, TypedValueParser};
use std::{ffi::OsString, fmt, sync::Arc};
use straggler_formats::input::Table;

/// A command line gives only text. A host, such as Python, gives a value of any kind.
#[derive(Clone, Debug)]
pub enum Value {
    /// True or false.
    Flag(bool),
    /// It is kept apart from the floats, which cannot hold every seed.
    Whole(i128),
    /// Any other number.
    Number(f64),
    /// A name, a path, or a number that may have a unit.
    Text(OsString),
    /// The values of an option that takes several, or the parts of one value.
    List(Vec<Value>),
    /// Columns, in place of a file.
    Table(Arc<Table>),
}

impl Value {
    /// The text, if it is text.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { text.to_str() } else { None }
    }

    /// The items of a list, or else the value itself.
    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flag(flag) => flag.fmt(formatter),
            Self::Whole(number) => number.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.display().fmt(formatter),
            Self::Table(table) => table.name.fmt(formatter),
            Self::List(items) => {
                items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ").fmt(formatter)
            }
        }
    }
}

/// Checks the value of an option. Its error says what is wrong with "it".
pub type Reader<T> = fn(&Value) -> Result<T, String>;

/// A reader as clap takes it.
pub fn parser<T: Clone + Send + Sync + 'static>(
    read: Reader<T>,
) -> impl TypedValueParser<Value = T> {
    OsStringValueParser::new().try_map(move |text| read(&Value::Text(text)))
}
