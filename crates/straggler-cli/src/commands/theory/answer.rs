//! What a model says at one point: named results, each of which may be absent for a reason.

use straggler_theory::{DomainError, Estimate};

use super::value::Value;

#[derive(Default)]
pub(super) struct Answer {
    pub(super) fields: Vec<Field>,
    pub(super) tables: Vec<Table>,
}

pub(super) struct Field {
    /// For programs: the JSON key and the CSV column.
    pub(super) name: &'static str,
    /// For people.
    pub(super) label: &'static str,
    /// One value, or one for each processor.
    pub(super) values: Vec<Result<Value, DomainError>>,
}

/// A distribution, written out row by row.
pub(super) struct Table {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) header: Vec<&'static str>,
    pub(super) rows: Vec<Vec<Value>>,
}

impl Answer {
    pub(super) fn add(&mut self, name: &'static str, label: &'static str, result: impl Reported) {
        self.fields.push(Field { name, label, values: result.values() });
    }

    pub(super) fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}

/// A result as a model gives it.
pub(super) trait Reported {
    fn values(self) -> Vec<Result<Value, DomainError>>;
}

impl Reported for u64 {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        vec![Ok(Value::Count(self))]
    }
}

impl Reported for f64 {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        vec![Ok(Value::Real(self))]
    }
}

impl Reported for &'static str {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        vec![Ok(Value::Word(self))]
    }
}

impl Reported for Estimate {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        vec![Ok(Value::Estimate(self))]
    }
}

/// From a formula whose domain is narrower than the model's.
impl<T: Reported> Reported for Result<T, DomainError> {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        self.map_or_else(|reason| vec![Err(reason)], T::values)
    }
}

/// One for each processor.
impl<T: Reported> Reported for [T; 2] {
    fn values(self) -> Vec<Result<Value, DomainError>> {
        self.into_iter().flat_map(T::values).collect()
    }
}
