//! Vectors and matrices over a lagging processor's two phases, free and burdened.

use std::array::from_fn;
use std::ops::{Add, Mul};

pub(super) const FREE: usize = 0;
pub(super) const BURDENED: usize = 1;

pub(super) type Vector = [f64; 2];

pub(super) const ONES: Vector = [1.0, 1.0];

pub(super) fn dot(row: Vector, column: Vector) -> f64 {
    row[0] * column[0] + row[1] * column[1]
}

/// Rows first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Matrix(pub(super) [Vector; 2]);

impl Matrix {
    pub(super) const IDENTITY: Self = Self([[1.0, 0.0], [0.0, 1.0]]);

    pub(super) fn outer(column: Vector, row: Vector) -> Self {
        Self(column.map(|left| row.map(|right| left * right)))
    }

    pub(super) fn times_column(self, column: Vector) -> Vector {
        self.0.map(|row| dot(row, column))
    }

    pub(super) fn after_row(self, row: Vector) -> Vector {
        from_fn(|phase| dot(row, self.0.map(|entries| entries[phase])))
    }
}

impl Add for Matrix {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(from_fn(|row| from_fn(|column| self.0[row][column] + other.0[row][column])))
    }
}

impl Mul<f64> for Matrix {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|row| row.map(|entry| entry * factor)))
    }
}
