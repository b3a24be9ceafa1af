//! What a run has kept, as the bytes of NumPy's arrays.

use bytemuck::{NoUninit, cast_slice};
use pyo3::{prelude::*, types::PyByteArray};
use straggler_commands::internal::{Column, Table, Tables};

type Bytes = Py<PyByteArray>;
/// The name of each column, NumPy's name for its type, and its items.
type Columns = Vec<(String, String, Bytes)>;

/// The package's `_native.pyi` has the same fields.
#[pyclass(frozen, get_all, module = "straggler._native")]
pub(crate) struct Arrays {
    states: Option<Bytes>,
    packed_records: Bytes,
    records: Columns,
    samples: Columns,
}

impl Arrays {
    pub fn new(py: Python, tables: Tables, states: Option<&Vec<u64>>) -> Self {
        Self {
            states: states.map(|words| bytes(py, words)),
            packed_records: bytes(py, &tables.packed_records),
            records: columns(py, tables.records),
            samples: columns(py, tables.samples),
        }
    }
}

fn columns(py: Python, table: Table) -> Columns {
    let typed = |(name, column)| match column {
        Column::Integers(all) => (name, "int64".into(), bytes(py, &all)),
        Column::Floats(all) => (name, "float64".into(), bytes(py, &all)),
        Column::Texts(characters, width) => (name, format!("U{width}"), bytes(py, &characters)),
    };
    table.into_columns().into_iter().map(typed).collect()
}

fn bytes(py: Python, items: &[impl NoUninit]) -> Bytes {
    PyByteArray::new(py, cast_slice(items)).unbind()
}

/// The column of a record's field.
#[pyfunction]
pub(crate) fn wide_column(field: &str) -> &str {
    straggler_commands::internal::wide_column(field)
}
