//! Samples, or a ready model's records, as typed columns in memory, which NumPy takes as they are.

use super::{
    cell::Cell,
    layout::{Layout, Spreading, sample_cells},
};
use serde::{Serialize, ser::Error as _};
use std::{collections::HashMap, iter};
use straggler::{
    Record, Sample, Summary,
    internal::{Scalar, Visited},
};

/// A column for each name that any row has had.
#[derive(Default)]
pub struct Table {
    columns: Vec<(String, Column)>,
    places: HashMap<String, usize>,
    /// Most rows have their cells in the order of the columns.
    next_place: usize,
    rows: usize,
}

/// The values of one name. The first decides between numbers and text.
pub enum Column {
    /// They become floats at the first value that is missing or is no such integer.
    Integers(Vec<i64>),
    /// NaN stands for no value.
    Floats(Vec<f64>),
    /// The characters of each text, filled up with zeros to the width that follows.
    Texts(Vec<u32>, usize),
}

impl Table {
    pub(crate) fn add_sample(&mut self, sample: &Sample) {
        for (name, value) in sample_cells(sample) {
            self.set(&name, Scalar::F64(Summary::number(&value).unwrap_or(f64::NAN)));
        }
        self.end_row();
    }

    /// The row is wide. It fails on what no ready model has in its records.
    pub(crate) fn add_record<T: Serialize>(&mut self, record: &Record<T>) -> Visited {
        let mut fits = true;
        let set: &mut dyn FnMut(&str, Cell) = &mut |name, cell| match cell {
            Cell::Scalar(scalar) => fits &= self.set(name, scalar),
            Cell::Nested(_) => fits = false,
            Cell::Skipped => {}
        };
        Layout { is_wide: true, spreading: Spreading::Fields }.spread(record, set)?;
        self.end_row();
        if fits { Ok(()) } else { Err(serde_json::Error::custom("a record fits no typed column")) }
    }

    /// The columns after their names, all of one length.
    pub fn into_columns(mut self) -> Vec<(String, Column)> {
        self.columns.iter_mut().for_each(|(_, column)| column.resize(self.rows));
        self.columns
    }

    /// False if the value is not of the column's kind.
    fn set(&mut self, name: &str, value: Scalar) -> bool {
        if self.columns.get(self.next_place).is_none_or(|(next, _)| next != name) {
            self.next_place = *self.places.entry(name.into()).or_insert_with(|| {
                self.columns.push((name.into(), Column::starting_with(value)));
                self.columns.len() - 1
            });
        }
        let (_, column) = &mut self.columns[self.next_place];
        self.next_place += 1;
        column.resize(self.rows);
        column.push(value)
    }

    fn end_row(&mut self) {
        (self.rows, self.next_place) = (self.rows + 1, 0);
    }
}

impl Column {
    fn starting_with(value: Scalar) -> Self {
        match value {
            Scalar::Text(_) => Self::Texts(Vec::new(), 1),
            _ => Self::Integers(Vec::new()),
        }
    }

    /// The rows that it has missed have no value.
    fn resize(&mut self, rows: usize) {
        match self {
            Self::Integers(all) if all.len() == rows => {}
            Self::Integers(all) => {
                *self = Self::floats(all);
                self.resize(rows);
            }
            Self::Floats(all) => all.resize(rows, f64::NAN),
            Self::Texts(characters, width) => characters.resize(rows * *width, 0),
        }
    }

    fn push(&mut self, value: Scalar) -> bool {
        match (&mut *self, value) {
            (_, Scalar::Nothing) => {}
            (Self::Integers(all), Scalar::U64(number)) if number <= i64::MAX as u64 => {
                all.push(number as i64);
            }
            (Self::Integers(all), _) => {
                *self = Self::floats(all);
                return self.push(value);
            }
            (Self::Floats(all), Scalar::U64(number)) => all.push(number as f64),
            (Self::Floats(all), Scalar::F64(number)) => all.push(number),
            (Self::Texts(characters, width), Scalar::Text(text)) => {
                let length = text.chars().count();
                if length > *width {
                    let widen = |old: &[u32]| [old, &vec![0; length - old.len()]].concat();
                    *characters = characters.chunks(*width).flat_map(widen).collect();
                    *width = length;
                }
                characters.extend(text.chars().map(u32::from).chain(iter::repeat(0)).take(*width));
            }
            _ => return false,
        }
        true
    }

    fn floats(integers: &[i64]) -> Self {
        Self::Floats(integers.iter().map(|&number| number as f64).collect())
    }
}
