//! Python's values as those of options, and results as Python's values.

use crate::description::numbers;
use pyo3::{
    IntoPyObjectExt,
    exceptions::PyTypeError,
    prelude::*,
    pybacked::PyBackedBytes,
    types::{PyBool, PyDict, PyList, PyString},
};
use serde_json::Value as Json;
use std::{path::PathBuf, sync::Arc};
use straggler::Summary;
use straggler_commands::internal::Value;
use straggler_formats::input::{Column, Table};

/// A list of pairs is the deepest value that an option takes.
const MOST_NESTED: usize = 2;

/// The keywords that are given. `None` and `False` leave an option out.
pub(crate) fn keywords(options: &Bound<PyDict>) -> PyResult<Vec<(String, Value)>> {
    let keyword = |(name, given): (Bound<PyAny>, Bound<PyAny>)| {
        let name: String = name.extract()?;
        Ok(option(&name, &given)?.map(|value| (name, value)))
    };
    options.iter().map(keyword).filter_map(Result::transpose).collect()
}

pub(crate) fn option(name: &str, given: &Bound<PyAny>) -> PyResult<Option<Value>> {
    if given.is_none() {
        return Ok(None);
    }
    Ok(match value(name, given, 0)? {
        Value::Flag(false) => None,
        Value::Number(f64::INFINITY) if name == "until" => None,
        value => Some(value),
    })
}

/// A dict is a list of pairs. An error from Python's own code is passed on, since it may be Ctrl-C.
fn value(name: &str, given: &Bound<PyAny>, depth: usize) -> PyResult<Value> {
    if given.is_instance_of::<PyString>() || given.hasattr("__fspath__")? {
        return Ok(Value::Text(given.extract::<PathBuf>()?.into()));
    } else if given.hasattr("typed_columns")? {
        return Ok(Value::Table(Arc::new(given.extract::<GivenTable>()?.into())));
    }
    let items = if given.hasattr("keys")? { &given.call_method0("items")? } else { given };
    match items.try_iter() {
        Ok(items) if depth < MOST_NESTED => {
            let items = items.map(|item| value(name, &item?, depth + 1));
            return items.collect::<PyResult<_>>().map(Value::List);
        }
        Err(error) if !error.is_instance_of::<PyTypeError>(given.py()) => return Err(error),
        _ => {}
    }
    // NumPy's scalars become Python's. An extraction that fails could swallow Ctrl-C, so none is tried.
    let given = if given.hasattr("item")? { &given.call_method0("item")? } else { given };
    if given.is_instance_of::<PyBool>() {
        given.extract().map(Value::Flag)
    } else if given.hasattr("__index__")? && given.abs()?.lt(i128::MAX)? {
        given.extract().map(Value::Whole)
    } else if given.hasattr("__float__")? {
        given.extract().map(Value::Number)
    } else {
        Err(PyTypeError::new_err(format!("`{name}` cannot take this {}", given.get_type().name()?)))
    }
}

/// The package's `_input_tables.py` has the same fields.
#[derive(FromPyObject)]
struct GivenTable {
    name: String,
    headings: Vec<String>,
    typed_columns: Vec<GivenColumn>,
}

#[derive(FromPyObject)]
enum GivenColumn {
    /// NumPy's letter for the kind of the items, and their bytes.
    Items(char, PyBackedBytes),
    Texts(Vec<String>),
}

impl From<GivenTable> for Table {
    fn from(GivenTable { name, headings, typed_columns }: GivenTable) -> Self {
        let column = |given| match given {
            GivenColumn::Items('b', bytes) => {
                Column::Flags(bytes.iter().map(|&it| it != 0).collect())
            }
            GivenColumn::Items('m', bytes) => Column::Nanoseconds(numbers(&bytes)),
            GivenColumn::Items(_, bytes) => Column::Numbers(numbers(&bytes)),
            GivenColumn::Texts(texts) => Column::Texts(texts),
        };
        Self { name, headings, columns: typed_columns.into_iter().map(column).collect() }
    }
}

/// JSON spells an infinite number as text, and Python gets the number.
pub(crate) fn to_python<'py>(py: Python<'py>, tree: &Json) -> PyResult<Bound<'py, PyAny>> {
    match tree {
        Json::Null => Ok(py.None().into_bound(py)),
        Json::Bool(flag) => flag.into_bound_py_any(py),
        Json::Number(number) if !number.is_f64() => number.as_i128().into_bound_py_any(py),
        _ if let Some(number) = Summary::number(tree) => number.into_bound_py_any(py),
        Json::Array(items) => {
            let items: PyResult<Vec<_>> = items.iter().map(|item| to_python(py, item)).collect();
            PyList::new(py, items?).map(Bound::into_any)
        }
        Json::Object(fields) => {
            let dict = PyDict::new(py);
            fields
                .iter()
                .try_for_each(|(name, field)| dict.set_item(name, to_python(py, field)?))?;
            Ok(dict.into_any())
        }
        _ => tree.as_str().into_bound_py_any(py),
    }
}
