//! The numbers of an array, which stay integers until a cell is not one.

use crate::text::{
    fault::{Fault, quoted},
    grid::is_label,
    numbers::Numbers,
};

/// The numbers of an array.
#[derive(Debug, PartialEq)]
pub enum Items {
    /// If all are written as integers.
    Integers(Vec<i64>),
    /// If any is not.
    Floats(Vec<f64>),
}

impl Items {
    #[inline]
    pub(super) fn push(
        &mut self,
        cell: &str,
        line: u32,
        numbers: &mut Numbers,
    ) -> Result<(), Fault> {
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

pub(super) fn is_integer(cell: &str) -> bool {
    let digits = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn not_a_number(line: u32, cell: &str) -> Fault {
    let advice = match cell.starts_with('{') {
        true => "; have NetworkX write it with data=False",
        false if is_label(cell) => "; words may only fill the first columns, or follow a #",
        false => "",
    };
    (line, format!("{} is not a number{advice}", quoted(cell)))
}
