//! Reads the arrays that a script's command line names.

use pyo3::{exceptions::PyValueError, prelude::*, types::PyByteArray};
use std::path::PathBuf;
use straggler_models::text::{Array, Items};

/// The items of a table of text, NumPy's name for their type, and how many are in a row.
#[pyfunction]
pub(crate) fn read_array(
    py: Python<'_>,
    path: PathBuf,
) -> PyResult<(Bound<'_, PyByteArray>, &'static str, usize)> {
    // The caller names the file.
    let Array { columns, items } = py.detach(|| Array::read(path)).map_err(|error| {
        let line = error.line.map(|line| format!("line {line}: "));
        PyValueError::new_err(line.unwrap_or_default() + &error.cause)
    })?;
    let (bytes, dtype) = match &items {
        Items::Integers(integers) => (bytemuck::cast_slice(integers), "int64"),
        Items::Floats(floats) => (bytemuck::cast_slice(floats), "float64"),
    };
    Ok((PyByteArray::new(py, bytes), dtype, columns))
}
