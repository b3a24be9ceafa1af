//! Finds the vectors in a file. It may be a plain list, or either format of the test generator
//! Atalanta: a list that closes with `END`, or numbered lines with the responses beside them.

use crate::text::{InputError, Text, lines::statements};

pub(super) struct Patterns<'a> {
    /// The digits of each vector, after its line.
    pub vectors: Vec<(usize, &'a str)>,
    /// The inputs in the order of those digits, if the file names them.
    pub inputs: Vec<&'a str>,
    /// Only such a file may have `x` for an input that does not matter.
    pub is_from_atalanta: bool,
}

/// What the lines below a heading hold. A heading begins with `*`.
#[derive(PartialEq)]
enum Section {
    Inputs,
    Outputs,
    Vectors,
}

impl<'a> Patterns<'a> {
    pub fn find(text: &'a Text) -> Result<Self, InputError> {
        let mut found = Self { vectors: Vec::new(), inputs: Vec::new(), is_from_atalanta: false };
        let (mut section, mut has_headings, mut end) = (Section::Vectors, false, None);
        for (line, statement) in statements(text) {
            if let Some(heading) = statement.strip_prefix('*') {
                (section, has_headings) = (Section::under(heading), true);
            } else if is_empty_row(statement) {
                continue;
            } else if let Some(end) = end {
                return Err(text.error(line, format!("the file goes on after END on line {end}")));
            } else if section == Section::Inputs {
                found.inputs.extend(statement.split_whitespace());
            } else if statement.eq_ignore_ascii_case("END") && section == Section::Vectors {
                end = Some(line);
            } else if section == Section::Vectors && !(has_headings && is_fault(statement)) {
                found.vectors.push((line, without_number(statement)));
            }
        }
        Ok(Self { is_from_atalanta: has_headings || end.is_some(), ..found })
    }
}

impl Section {
    fn under(heading: &str) -> Self {
        match heading.trim().to_ascii_lowercase() {
            heading if heading.starts_with("primary inputs") => Self::Inputs,
            heading if heading.starts_with("primary outputs") => Self::Outputs,
            _ => Self::Vectors,
        }
    }
}

/// A spreadsheet writes the separators of a row that has no cells, and may begin with `sep=;`.
fn is_empty_row(statement: &str) -> bool {
    statement
        .trim_start_matches("sep=")
        .chars()
        .all(|it| it.is_whitespace() || ",;|\"".contains(it))
}

/// A line such as `n7 /1` names the fault that the next vectors find.
fn is_fault(statement: &str) -> bool {
    statement.ends_with("/0") || statement.ends_with("/1")
}

/// The inputs of a line such as `12: 0110 01`, or all of any other.
fn without_number(statement: &str) -> &str {
    match statement.split_once(':') {
        Some((number, rest)) if number.trim_end().parse::<u64>().is_ok() => {
            rest.split_whitespace().next().unwrap_or_default()
        }
        _ => statement,
    }
}
