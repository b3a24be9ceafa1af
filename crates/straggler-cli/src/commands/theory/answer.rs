//! What a model says at one point: named results, each of which may be absent for a reason.

use straggler_theory::DomainError;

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
    pub(super) fn add(&mut self, name: &'static str, label: &'static str, value: impl Into<Value>) {
        self.add_checked(name, label, [Ok(value)]);
    }

    pub(super) fn add_pair(
        &mut self,
        name: &'static str,
        label: &'static str,
        values: [impl Into<Value>; 2],
    ) {
        self.add_checked(name, label, values.map(Ok));
    }

    /// Adds values from a formula whose domain is narrower than the model's.
    pub(super) fn add_checked<const N: usize>(
        &mut self,
        name: &'static str,
        label: &'static str,
        values: [Result<impl Into<Value>, DomainError>; N],
    ) {
        self.fields.push(Field {
            name,
            label,
            values: values.map(|value| value.map(Into::into)).into(),
        });
    }

    pub(super) fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}

impl Field {
    /// The name of each value: the field's own, or with the processor's number added.
    pub(super) fn columns(&self) -> Vec<String> {
        match self.values.len() {
            1 => vec![self.name.into()],
            count => (1..=count).map(|n| format!("{}_{n}", self.name)).collect(),
        }
    }
}
