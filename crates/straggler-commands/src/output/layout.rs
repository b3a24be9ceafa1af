//! Spreads a record or a sample over named cells. Files and tables for Python all get their rows from here.

use super::cell::{Cell, write_json};
use serde::Serialize;
use serde_json::Value;
use std::{iter, mem};
use straggler::{
    Record, Sample,
    internal::{Compound, Scalar, Visited, Visitor, key_text},
};

/// The column of a record that is not spread.
pub(super) const WHOLE: &str = "value";

#[derive(Clone)]
pub(crate) struct Layout {
    /// Whether a row begins with `time` and `lp`.
    pub is_wide: bool,
    pub spreading: Spreading,
}

#[derive(Clone)]
pub(crate) enum Spreading {
    /// The one cell `value`.
    Whole,
    /// A cell for each field of a struct or key of a map. Any other record stays whole.
    Fields,
    /// The cell `variant`, and one for each field. These are the variants that hold a struct. What
    /// another holds is in a cell of the variant's name.
    Variants(Vec<&'static str>),
    Digits(WideColumns),
}

/// The wide columns of a built-in model whose records have a text of digits.
#[derive(Clone)]
pub struct WideColumns {
    /// The other fields, which come first.
    pub fields: &'static [&'static str],
    /// The name of each further column, and the place of its digit in the text.
    pub digits: Vec<(String, usize)>,
}

/// A field makes way for an added column of its name.
#[inline(always)]
#[must_use]
pub fn wide_column(field: &str) -> &str {
    match field {
        "time" => "value.time",
        "lp" => "value.lp",
        _ => field,
    }
}

/// A sample's time, and then its figures under their paths. A figure makes way for the time.
pub(super) fn sample_cells(sample: &Sample) -> impl Iterator<Item = (String, Value)> {
    let figures = sample.summary.cells().into_iter().map(|(path, value)| {
        (if path == "time" { "summary.time".into() } else { path }, value.clone())
    });
    iter::once(("time".into(), sample.time.into())).chain(figures)
}

impl Layout {
    #[inline(always)]
    pub fn column<'n>(&self, field: &'n str) -> &'n str {
        match field {
            "variant" if self.has_variants() => "value.variant",
            _ if self.is_wide => wide_column(field),
            _ => field,
        }
    }

    #[inline]
    pub fn has_variants(&self) -> bool {
        matches!(self.spreading, Spreading::Variants(_))
    }

    /// Gives `add` each cell after the name of its column, and says whether the record stayed whole.
    #[inline]
    pub fn spread<T: Serialize>(
        &self,
        Record { time, lp, value, .. }: &Record<T>,
        mut add: impl FnMut(&str, Cell),
    ) -> serde_json::Result<bool> {
        if self.is_wide {
            add("time", Cell::Scalar(Scalar::F64(*time)));
            add("lp", Cell::Scalar(Scalar::U64(*lp as u64)));
        }
        let is_whole = matches!(self.spreading, Spreading::Whole);
        let mut row =
            Row { layout: self, add, is_whole, variant: None, key: String::new(), items: None };
        row.visit(value)?;
        if row.is_whole {
            row.put(WHOLE, value)?;
        } else if let Some((mut items, variant)) = row.items.zip(row.variant) {
            items.push(b']');
            (row.add)(self.column(variant), Cell::Nested(&items));
        }
        Ok(row.is_whole)
    }

    fn split_digits(&self, columns: &WideColumns, text: &str, add: &mut dyn FnMut(&str, Cell)) {
        for (name, place) in &columns.digits {
            let digit = text.as_bytes()[*place] - b'0';
            add(self.column(name), Cell::Scalar(Scalar::U64(digit.into())));
        }
    }
}

struct Row<'l, F> {
    layout: &'l Layout,
    add: F,
    is_whole: bool,
    variant: Option<&'static str>,
    /// The last key of a map.
    key: String,
    /// The JSON of a variant's tuple, as far as it has come.
    items: Option<Vec<u8>>,
}

impl<F: FnMut(&str, Cell)> Row<'_, F> {
    #[inline(always)]
    fn put<T: Serialize + ?Sized>(&mut self, field: &str, value: &T) -> Visited {
        let Self { layout, add, .. } = self;
        Cell::pass(
            value,
            #[inline(always)]
            |cell| match (cell, &layout.spreading) {
                (Cell::Scalar(Scalar::Text(text)), Spreading::Digits(columns)) => {
                    layout.split_digits(columns, text, add);
                }
                _ => add(layout.column(field), cell),
            },
        )
    }
}

impl<F: FnMut(&str, Cell)> Visitor for Row<'_, F> {
    fn scalar(&mut self, scalar: Scalar, _: usize) -> Visited {
        match scalar {
            Scalar::Text(_) if self.layout.has_variants() => {
                (self.add)("variant", Cell::Scalar(scalar));
            }
            _ => self.is_whole = true,
        }
        Ok(())
    }

    #[inline]
    fn open(&mut self, compound: Compound) -> Visited {
        match compound {
            Compound::Struct | Compound::Map => {}
            Compound::Variant(_, name) if self.layout.has_variants() => {
                self.variant = Some(name);
                (self.add)("variant", Cell::Scalar(Scalar::Text(name)));
            }
            Compound::Tuple if self.variant.is_some() => self.items = Some(b"[".into()),
            _ => self.is_whole = true,
        }
        Ok(())
    }

    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Visited {
        if self.is_whole { Ok(()) } else { self.put(name, value) }
    }

    fn skipped(&mut self, name: &'static str) {
        if !self.is_whole {
            (self.add)(self.layout.column(name), Cell::Skipped);
        }
    }

    fn contents<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        match (self.variant, &self.layout.spreading) {
            (Some(name), Spreading::Variants(spread)) if spread.contains(&name) => {
                self.visit(value)
            }
            (Some(name), _) => self.put(name, value),
            (None, _) => Ok(()),
        }
    }

    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        let Some(items) = &mut self.items else { return Ok(()) };
        items.extend((items.len() > 1).then_some(b','));
        write_json(value, items)
    }

    fn key<T: Serialize + ?Sized>(&mut self, key: &T) -> Visited {
        key_text(key).map(|text| self.key = text)
    }

    fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        let key = mem::take(&mut self.key);
        if self.is_whole { Ok(()) } else { self.put(&key, value) }
    }
}
