//! One value of a row, and how CSV and JSON write it.

use serde::Serialize;
use straggler::internal::{Compound, Scalar, Visited, Visitor, to_json};
use straggler_formats::csv::text_cell;

#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Scalar(Scalar<'a>),
    /// A value with parts, as JSON text.
    Nested(&'a [u8]),
    /// A field that this record leaves out.
    Skipped,
}

impl Cell<'_> {
    /// Passes a value on as a cell.
    #[inline]
    pub fn pass<T: Serialize + ?Sized>(value: &T, take: impl FnMut(Cell)) -> Visited {
        let mut visitor = ScalarOnly { take, is_nested: false };
        visitor.visit(value)?;
        if visitor.is_nested {
            let mut json = Vec::new();
            write_json(value, &mut json)?;
            (visitor.take)(Cell::Nested(&json));
        }
        Ok(())
    }

    /// A number is spelt as in JSON. What is `null` there is empty here.
    #[inline(always)]
    pub fn write_csv(self, bytes: &mut Vec<u8>) {
        match self {
            Self::Skipped | Self::Scalar(Scalar::Nothing) => {}
            Self::Scalar(Scalar::F32(number)) if !number.is_finite() => {}
            Self::Scalar(Scalar::F64(number)) if !number.is_finite() => {}
            Self::Scalar(Scalar::Text(text)) => bytes.extend_from_slice(text_cell(text).as_bytes()),
            Self::Scalar(_) => self.write_json(bytes),
            Self::Nested(json) => {
                bytes.extend_from_slice(text_cell(&String::from_utf8_lossy(json)).as_bytes());
            }
        }
    }

    #[inline(always)]
    pub fn write_json(self, bytes: &mut Vec<u8>) {
        let written = match self {
            // The commonest cells skip a second `match`.
            Self::Scalar(Scalar::U64(number)) => serde_json::to_writer(bytes, &number),
            Self::Scalar(Scalar::F64(number)) => serde_json::to_writer(bytes, &number),
            Self::Scalar(scalar) => serde_json::to_writer(bytes, &scalar),
            Self::Nested(json) => return bytes.extend_from_slice(json),
            Self::Skipped => return,
        };
        written.expect("a `Vec` takes any scalar");
    }
}

/// Adds a value as JSON. A map whose keys are not text takes the slower way of a summary.
pub(super) fn write_json<T: Serialize + ?Sized>(value: &T, bytes: &mut Vec<u8>) -> Visited {
    let start = bytes.len();
    serde_json::to_writer(&mut *bytes, value).or_else(|_| {
        bytes.truncate(start);
        serde_json::to_writer(bytes, &to_json(value)?)
    })
}

struct ScalarOnly<F> {
    take: F,
    is_nested: bool,
}

impl<F: FnMut(Cell)> Visitor for ScalarOnly<F> {
    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar, _: usize) -> Visited {
        (self.take)(Cell::Scalar(scalar));
        Ok(())
    }

    fn open(&mut self, _: Compound) -> Visited {
        self.is_nested = true;
        Ok(())
    }

    fn item<T: Serialize + ?Sized>(&mut self, _: &T) -> Visited {
        Ok(())
    }
}
