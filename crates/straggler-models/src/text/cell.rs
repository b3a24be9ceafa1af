//! One value of a file or of a table in memory.

use super::fault::quoted;
use std::fmt::{self, Display};

/// It prints as an error quotes it.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub content: Content<'a>,
    /// Only in a table, which has no line to look at.
    pub heading: Option<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content<'a> {
    Text(&'a str),
    /// With its unit, which may be empty.
    Number(f64, &'a str),
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self { content: Content::Text(text), heading: None }
    }
}

impl Display for Cell<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let content = match self.content {
            Content::Text(text) => quoted(text),
            Content::Number(number, unit) => quoted(&format!("{number}{unit}")),
        };
        let column = self.heading.map(|heading| format!(" in the column {}", quoted(heading)));
        write!(formatter, "{content}{}", column.unwrap_or_default())
    }
}
