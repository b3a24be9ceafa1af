//! Chooses the layout and the columns of a type's records, before there is a record.

use super::{
    cell::Cell,
    layout::{Layout, Spreading, WHOLE, WideColumns},
};
use serde::Serialize;
use std::borrow::Cow;
use straggler::{
    Data, Record,
    internal::{self, Form},
};

/// What a model says of its records, where their type does not tell.
#[derive(Default)]
pub(crate) struct RecordFacts {
    pub fields: Vec<&'static str>,
    pub wide_columns: Option<WideColumns>,
}

/// A name from the type is borrowed, so that a field can find its column by its address.
pub(super) type Name = Cow<'static, str>;

#[derive(Clone)]
pub(super) struct Header {
    pub layout: Layout,
    pub columns: Vec<Name>,
    /// Otherwise the first record may bring more columns.
    pub is_settled: bool,
}

/// The columns that a made-up record of a form fills, if there is such a record.
type Example<'e> = &'e dyn Fn(&Layout, &Form) -> Option<Vec<String>>;

impl Header {
    pub fn of<T: Data>(is_wide: bool, facts: &RecordFacts) -> Self {
        Self::of_forms(is_wide, facts, &Form::all::<T>(), &|layout, form| {
            form.example(|value: T| filled_columns(layout, &internal::record(0.0, 0, value)))
        })
    }

    fn of_forms(is_wide: bool, facts: &RecordFacts, forms: &[Form], example: Example) -> Self {
        let layout = Layout { is_wide, spreading: spreading(is_wide, facts, forms) };
        let mut header = Self { layout: layout.clone(), columns: Vec::new(), is_settled: true };
        header.add(["time", "lp"].into_iter().filter(|_| is_wide));
        header.add(layout.has_variants().then_some("variant"));
        match (&layout.spreading, &facts.fields[..]) {
            (Spreading::Whole, _) => header.add([WHOLE]),
            (Spreading::Digits(WideColumns { fields, digits }), _) => {
                header.add(fields.iter().copied());
                header
                    .columns
                    .extend(digits.iter().map(|(name, _)| layout.column(name).to_owned().into()));
            }
            (_, []) => forms.iter().for_each(|form| header.add_form(form, example(&layout, form))),
            (_, fields) => header.add(fields.iter().map(|field| layout.column(field))),
        }
        header
    }

    /// A type lists its aliases among its names. Only a record of it shows which names it writes.
    fn add_form(&mut self, form: &Form, filled: Option<Vec<String>>) {
        let own_column = form.variant.filter(|_| !matches!(form.kind, "struct" | "unit"));
        let names = if form.kind == "struct" { form.fields } else { own_column.as_slice() };
        let is_written = |column: &&str| {
            form.reads_all_fields
                || filled.as_ref().is_none_or(|all| all.iter().any(|it| it == column))
        };
        let columns: Vec<_> = names.iter().map(|name| self.layout.column(name)).collect();
        self.add(columns.into_iter().filter(is_written));
        self.is_settled &= self.layout.is_wide || (form.kind == "struct" && filled.is_some());
        if self.is_settled {
            self.add(filled.into_iter().flatten());
        }
    }

    pub fn add(&mut self, columns: impl IntoIterator<Item: Into<Name>>) {
        for column in columns.into_iter().map(Into::into) {
            if !self.columns.contains(&column) {
                self.columns.push(column);
            }
        }
    }
}

fn spreading(is_wide: bool, facts: &RecordFacts, forms: &[Form]) -> Spreading {
    match (forms, &facts.wide_columns) {
        (_, Some(columns)) if is_wide => Spreading::Digits(columns.clone()),
        _ if !facts.fields.is_empty() => Spreading::Fields,
        ([Form { variant: None, kind: "struct", .. }], _) => Spreading::Fields,
        // Only the first record shows whether it has fields.
        ([Form { variant: None, kind: "map" | "", .. }], _) if !is_wide => Spreading::Fields,
        ([Form { variant: Some(_), .. }, ..], _) if is_wide => {
            let structs = forms.iter().filter(|form| form.kind == "struct");
            Spreading::Variants(structs.filter_map(|form| form.variant).collect())
        }
        _ => Spreading::Whole,
    }
}

/// `None` if the record stays whole, or cannot be written.
pub(super) fn filled_columns<T: Serialize>(
    layout: &Layout,
    record: &Record<T>,
) -> Option<Vec<String>> {
    let mut columns = Vec::new();
    let add: &mut dyn FnMut(&str, Cell) = &mut |column, _| columns.push(column.into());
    let is_whole = layout.spread(record, add).ok()?;
    (!is_whole).then_some(columns)
}
