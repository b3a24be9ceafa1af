//! An array of numbers as text, with a row on each line. A header, the rows' labels and columns that
//! are blank throughout are left out. No other cell is, so no number can slip into another column.

use super::{
    InputError, Text,
    comments::without_comments,
    fault::{Fault, quoted},
    grid::{find_header, is_label},
    numbers::Numbers,
    rows::{Row, SPACES},
    table::Header,
};
use std::path::Path;

const MOST_MEBIBYTES: u64 = 1024;

/// A table of numbers, for the Python package.
#[derive(Debug, PartialEq)]
pub struct Array {
    /// The number of items in a row.
    pub columns: usize,
    /// Row after row.
    pub items: Items,
}

/// The numbers of an [`Array`].
#[derive(Debug, PartialEq)]
pub enum Items {
    /// If all are written as integers.
    Integers(Vec<i64>),
    /// If any is not.
    Floats(Vec<f64>),
}

impl Array {
    /// Reads a file of up to 1 GiB.
    ///
    /// # Errors
    /// A cell that is blank or no number, rows of different lengths, and what could be read in two ways.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, MOST_MEBIBYTES)?)
    }

    fn parse(text: &Text) -> Result<Self, InputError> {
        if text.as_str().starts_with("%%MatrixMarket") {
            return Err(text.error(1, "this is Matrix Market's format; scipy.io.mmread reads it"));
        }
        Self::from_table(&without_comments(text.as_str())).map_err(|fault| text.locate(fault))
    }

    fn from_table(table: &str) -> Result<Self, Fault> {
        let header = find_header(table)?;
        let (mut numbers, mut items) =
            (Numbers::new(header.delimiter), Items::Integers(Vec::new()));
        let mut layout = None;
        header.visit_body(|row| {
            layout.get_or_insert_with(|| Layout::of(row, &header)).add(
                row,
                &mut items,
                &mut numbers,
            )
        })?;
        let layout = layout.filter(|layout| layout.width() > 0);
        let layout = layout.ok_or((header.line.max(1), "there are no numbers".into()))?;
        numbers.finish()?;
        layout.refuse_numbered_header(&header)?;
        Ok(Self { columns: layout.width(), items })
    }
}

impl Items {
    #[inline]
    fn push(&mut self, cell: &str, line: u32, numbers: &mut Numbers) -> Result<(), Fault> {
        match self {
            Self::Floats(floats) => {
                floats.push(numbers.parse(cell, line).ok_or_else(|| not_a_number(line, cell))?);
            }
            Self::Integers(integers) => match cell.parse() {
                Ok(integer) => integers.push(integer),
                Err(_) if is_integer(cell) => {
                    return Err((line, format!("{} has more than 64 bits", quoted(cell))));
                }
                Err(_) => {
                    *self = Self::Floats(integers.iter().map(|&integer| integer as f64).collect());
                    return self.push(cell, line, numbers);
                }
            },
        }
        Ok(())
    }
}

fn is_integer(cell: &str) -> bool {
    let digits = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Numbers {
        has_integer_below: bool,
    },
    Labels,
    /// What pandas and R put first, below a blank heading.
    Index,
    Blank,
    /// The `{}` with which NetworkX ends an edge that has no attributes.
    NoAttributes,
}

/// What the first row shows of the columns. Every row is held to it.
struct Layout {
    line: u32,
    first: Vec<String>,
    columns: Vec<Column>,
}

impl Layout {
    fn of(row: Row, header: &Header) -> Self {
        let first: Vec<String> = row.cells.iter().map(|&cell| cell.into()).collect();
        let is_full = header.names.len() >= first.len();
        let name = |place| header.names.get(place).filter(|_| is_full).map(String::as_str);
        let mut has_numbers = false;
        let kind = |(place, cell): (usize, &String)| match (cell.as_str(), name(place)) {
            ("", None | Some("")) if first.len() > 1 => Column::Blank,
            ("{}", _) => Column::NoAttributes,
            (_, Some("" | "Unnamed: 0")) if place == 0 && first.len() > 1 => Column::Index,
            _ if is_label(cell) && !has_numbers && place + 1 < first.len() => Column::Labels,
            _ => {
                has_numbers = true;
                Column::Numbers { has_integer_below: false }
            }
        };
        let columns = first.iter().enumerate().map(kind).collect();
        Self { line: row.line, first, columns }
    }

    fn numbers(&self) -> impl Iterator<Item = (&str, bool)> {
        self.first.iter().zip(&self.columns).filter_map(|(cell, column)| match *column {
            Column::Numbers { has_integer_below } => Some((cell.as_str(), has_integer_below)),
            _ => None,
        })
    }

    fn width(&self) -> usize {
        self.numbers().count()
    }

    #[inline]
    fn add(&mut self, row: Row, items: &mut Items, numbers: &mut Numbers) -> Result<(), Fault> {
        let line = row.line;
        for place in 0..row.cells.len().max(self.columns.len()) {
            match (self.columns.get_mut(place), row.cell(place)) {
                (Some(Column::Numbers { .. }), "") if place < row.cells.len() => {
                    return Err(blank(line, place));
                }
                (Some(Column::Numbers { has_integer_below }), cell) if !cell.is_empty() => {
                    items.push(cell, line, numbers)?;
                    *has_integer_below = *has_integer_below || line > self.line && is_integer(cell);
                }
                (Some(Column::Labels), label) if label.eq_ignore_ascii_case("total") => {
                    return Err((line, "a row of totals is no part of an array; remove it".into()));
                }
                (Some(Column::Labels), label) if numbers.parse(label, line).is_some() => {
                    return Err(not_a_number(self.line, &self.first[place]));
                }
                (Some(Column::Labels | Column::Index), _)
                | (Some(Column::NoAttributes) | None, "{}" | "")
                | (Some(Column::Blank), "") => {}
                (Some(Column::Blank), _) => return Err(blank(self.line, place)),
                (_, cell) if cell.starts_with('{') => return Err(not_a_number(line, cell)),
                _ => {
                    let (found, wanted, first) = (row.cells.len(), self.columns.len(), self.line);
                    let cause = format!("the row has {found} cells, and line {first} has {wanted}");
                    return Err((line, cause));
                }
            }
        }
        Ok(())
    }

    /// A first row of `0,1,2` above fractions may be the header that pandas gives columns with no
    /// names. So may one of years, beside labels.
    fn refuse_numbered_header(&self, header: &Header) -> Result<(), Fault> {
        let cells: Vec<_> = self.numbers().map(|(cell, _)| cell).collect();
        let has_labels = self.columns.contains(&Column::Labels) && cells.len() > 1;
        let start = cells[0].parse().ok().filter(|&start: &u32| start == 0 || has_labels);
        let is_numbered = start.is_some_and(|start| {
            (u64::from(start)..).zip(&cells).all(|(number, cell)| cell.parse() == Ok(number))
        });
        let has_rows_below = header.body.trim().contains('\n');
        let is_doubtful = is_numbered
            && has_rows_below
            && header.names.iter().filter(|name| !name.is_empty()).count() < cells.len()
            && (header.delimiter != SPACES || cells.len() == 1)
            && self.numbers().any(|(_, has_integer_below)| !has_integer_below);
        if !is_doubtful {
            return Ok(());
        }
        let (row, first) = (quoted(&cells.join(",")), cells[0]);
        let fix =
            format!("remove the line if it is a header, and else write {first}.0 for {first}");
        Err((
            self.line,
            format!("{row} could be data, or a header that numbers the columns; {fix}"),
        ))
    }
}

fn blank(line: u32, place: usize) -> Fault {
    (line, format!("cell {} is blank; write a number there, or nan", place + 1))
}

fn not_a_number(line: u32, cell: &str) -> Fault {
    let advice = match cell.starts_with('{') {
        true => "; have NetworkX write it with data=False",
        false if is_label(cell) => "; words may only fill the first columns, or follow a #",
        false => "",
    };
    (line, format!("{} is not a number{advice}", quoted(cell)))
}

#[cfg(test)]
mod tests;
