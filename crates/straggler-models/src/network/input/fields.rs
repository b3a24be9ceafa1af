//! Lines of fields that white space separates, as HPCC and htsim write them.

use super::units;
use crate::text::{
    Text,
    cell::Cell,
    fault::{Fault, quoted},
    lines::{fields, statements},
    numbers::{Numbers, begins_like_number},
};
use straggler_formats::units::size_unit;

/// A line that is not blank, without its comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: u32,
    pub text: &'a str,
}

/// Comments begin with `#` or `//`.
pub(super) fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> {
    statements(text).filter_map(|(number, statement)| {
        let text = statement.split_once("//").map_or(statement, |(code, _)| code.trim_end());
        (!text.is_empty()).then_some(Line { number: number as u32, text })
    })
}

impl<'a> Line<'a> {
    pub fn fields(self) -> impl Iterator<Item = &'a str> {
        fields(self.text)
    }

    /// Whether it begins like a number, which the prose at the end of HPCC's files does not.
    pub fn is_data(self) -> bool {
        begins_like_number(self.text)
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        (self.number, cause.into())
    }

    /// Says that the line should be something else.
    pub fn unexpected(self, expected: &str) -> Fault {
        self.fault(format!("expected {expected}, but found {}", quoted(self.text)))
    }
}

/// Reads a field, and names it if it is bad.
pub(super) fn read<'a, F: Into<Cell<'a>> + Copy, T>(
    line: u32,
    name: &str,
    field: F,
    parse: impl FnOnce(F) -> Result<T, String>,
) -> Result<T, Fault> {
    parse(field).map_err(|cause| (line, format!("the {name} {} is bad: {cause}", field.into())))
}

/// Reads a node from the cell of a table.
pub(super) fn read_node(
    line: u32,
    name: &str,
    cell: Cell,
    numbers: &mut Numbers,
) -> Result<u64, Fault> {
    let quantity = numbers.count(cell, name, line)?;
    read(line, name, cell, |_| units::without_fraction(quantity))
}

/// Reads a size from a column whose unit is `column_unit` bytes. `convert` gets the number, and the bytes
/// of the cell's own unit, if it has one.
pub(super) fn read_size<T>(
    line: u32,
    cell: Cell,
    column_unit: f64,
    numbers: &mut Numbers,
    convert: impl FnOnce(f64, Option<f64>) -> Result<T, String>,
) -> Result<T, Fault> {
    let (number, unit) = match column_unit {
        1.0 => numbers.count(cell, "size", line)?,
        _ => numbers.quantity(cell, "size", line)?,
    };
    let own_unit = (!unit.is_empty()).then(|| size_unit(unit)).transpose();
    read(line, "size", cell, |_| convert(number, own_unit?))
}

/// Reads the number of things that a header promises.
pub(super) fn read_count(line: u32, things: &str, field: &str, most: u64) -> Result<usize, Fault> {
    match read(line, &format!("count of {things}"), field, units::whole)? {
        count if count <= most => Ok(count as usize),
        _ => Err((line, format!("the header promises {field} {things}, and the limit is {most}"))),
    }
}

/// A warning, if a header's count is not that of the lines.
pub(super) fn miscount(
    line: u32,
    things: &str,
    promised: usize,
    found: usize,
    used: usize,
) -> Option<Fault> {
    let outcome = if used < found {
        format!("only the first {used} are used")
    } else {
        "all are used".into()
    };
    let cause = format!("the count of {things} is {promised}, but the file has {found}; {outcome}");
    (found != promised).then_some((line, cause))
}
