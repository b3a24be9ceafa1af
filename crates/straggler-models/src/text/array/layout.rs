//! Which columns of an array's text hold its numbers.

use super::items::{Items, is_integer, not_a_number};
use crate::text::{
    fault::{Fault, quoted},
    grid::{is_label, width},
    numbers::Numbers,
    rows::{Row, SPACES},
    table::Header,
};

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
pub(super) struct Layout {
    line: u32,
    first: Vec<String>,
    columns: Vec<Column>,
}

impl Layout {
    pub fn of(row: Row, header: &Header) -> Result<Self, Fault> {
        let names = header.names.iter().filter(|name| !name.is_empty()).count();
        let (named, found) = (width(&header.names), width(row.cells));
        if names > 1 && header.delimiter != SPACES && (found > named || row.cells.len() < named) {
            let cause = format!("the row has {found} cells, and line {} has {named}", header.line);
            return Err((row.line, format!("{cause}; if that line is a title, put a # before it")));
        }
        // R names every column but its first, which has the rows' names in quotes.
        let is_from_r = header.body.starts_with('"')
            && header.delimiter == SPACES
            && named > 0
            && named + 1 == found;
        let first: Vec<String> = row.cells.iter().map(|&cell| cell.into()).collect();
        let is_full = header.names.len() >= first.len();
        let name = |place| header.names.get(place).filter(|_| is_full).map(String::as_str);
        let mut has_numbers = false;
        let kind = |(place, cell): (usize, &String)| match (cell.as_str(), name(place)) {
            ("", None | Some("")) if first.len() > 1 => Column::Blank,
            _ if is_from_r && place == 0 => Column::Index,
            ("{}", _) => Column::NoAttributes,
            (_, Some("" | "Unnamed: 0")) if place == 0 && first.len() > 1 => Column::Index,
            _ if is_label(cell) && !has_numbers && place + 1 < first.len() => Column::Labels,
            _ => {
                has_numbers = true;
                Column::Numbers { has_integer_below: false }
            }
        };
        let columns = first.iter().enumerate().map(kind).collect();
        Ok(Self { line: row.line, first, columns })
    }

    fn numbers(&self) -> impl Iterator<Item = (&str, bool)> {
        self.first.iter().zip(&self.columns).filter_map(|(cell, column)| match *column {
            Column::Numbers { has_integer_below } => Some((cell.as_str(), has_integer_below)),
            _ => None,
        })
    }

    pub fn width(&self) -> usize {
        self.numbers().count()
    }

    #[inline]
    pub fn add(&mut self, row: Row, items: &mut Items, numbers: &mut Numbers) -> Result<(), Fault> {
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

    /// A first row of `0,1,2` may be the header that pandas gives columns with no names, and a row of
    /// years may be a header too. But above integers, `0` and `0,1` begin too many lists to doubt them.
    pub fn refuse_numbered_header(&self, header: &Header) -> Result<(), Fault> {
        let cells: Vec<_> = self.numbers().map(|(cell, _)| cell).collect();
        let has_labels = self.columns.contains(&Column::Labels) && cells.len() > 1;
        let is_year = |start| cells.len() > 1 && (1900..2200).contains(&start);
        let start =
            cells[0].parse().ok().filter(|&start: &u32| start == 0 || has_labels || is_year(start));
        let is_numbered = start.is_some_and(|start| {
            (u64::from(start)..).zip(&cells).all(|(number, cell)| cell.parse() == Ok(number))
        });
        let has_rows_below = header.body.trim().contains('\n');
        let is_doubtful = is_numbered
            && has_rows_below
            && header.names.iter().filter(|name| !name.is_empty()).count() < cells.len()
            && (header.delimiter != SPACES || cells.len() == 1)
            && (cells.len() > 2 || self.numbers().any(|(_, has_integer_below)| !has_integer_below));
        if !is_doubtful {
            return Ok(());
        }
        let cause = "could be data, or a header that numbers the columns; remove the line if it is a \
                     header, and else put a name above each column";
        Err((self.line, format!("{} {cause}", quoted(&cells.join(",")))))
    }
}

fn blank(line: u32, place: usize) -> Fault {
    (line, format!("cell {} is blank; write a number there, or nan", place + 1))
}
