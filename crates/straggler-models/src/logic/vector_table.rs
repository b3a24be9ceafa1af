//! Vectors as a table whose header names the inputs, in any order and perhaps among other columns.

use super::netlist::Netlist;
use crate::text::{
    Text,
    cell::{Cell, Content},
    comments::with_commented_header,
    fault::{Fault, quoted},
    lines::statements,
    rows::ALL_DELIMITERS,
    sheet::Sheet,
    table::{Header, heads},
};
use foldhash::{HashMap, HashSet};
use straggler_formats::input::Table;

/// The vectors end to end, unless no line near the top names an input.
pub(super) fn read(text: &Text, netlist: &Netlist) -> Result<Option<Vec<bool>>, Fault> {
    // Atalanta's files name the inputs too, below a heading.
    if statements(text).next().is_some_and(|(_, first)| first.starts_with('*')) {
        return Ok(None);
    }
    let names = input_names(netlist);
    let inputs: HashSet<&str> = names.iter().copied().collect();
    // An input may be called `1`, and a vector is no header.
    let is_input = |cell: &&String| inputs.contains(cell.as_str()) && !is_bits(cell);
    let score = |cells: &[String]| cells.iter().filter(is_input).count();
    let names_all = |cells: &[String]| inputs == cells.iter().map(String::as_str).collect();
    let table = with_commented_header(text.as_str(), heads(names_all));
    let header = Header::find(&table, ALL_DELIMITERS, score);
    let has_vector_above = (table.lines().take(header.line.max(1) as usize - 1))
        .any(|line| line.contains(['0', '1']) && !line.contains(char::is_alphabetic));
    if header.names.is_empty() || has_vector_above {
        return Ok(None);
    }
    read_rows(&Sheet::below(header), &names).map(Some)
}

/// The vectors of a table in memory. Columns without headings are in the order of the inputs.
pub(super) fn of_table(table: &Table, netlist: &Netlist) -> Result<Vec<bool>, Fault> {
    let names = input_names(netlist);
    read_rows(&Sheet::of_table(table, &names, 0)?, &names)
}

pub(super) fn input_names(netlist: &Netlist) -> Vec<&str> {
    netlist.inputs.iter().map(|&net| &*netlist.names[net as usize]).collect()
}

fn read_rows(sheet: &Sheet, inputs: &[&str]) -> Result<Vec<bool>, Fault> {
    let places = places(&sheet.header.names, inputs).map_err(|cause| (sheet.header.line, cause))?;
    let mut bits = Vec::new();
    sheet.visit_rows(|line, row| {
        places.iter().zip(inputs).try_for_each(|(&place, name)| {
            let cell = Cell { heading: None, ..row.cell(place) };
            let bad = || (line, format!("the input {} is {cell}, not 0 or 1", quoted(name)));
            bit(cell.content).map(|bit| bits.push(bit)).ok_or_else(bad)
        })
    })?;
    if bits.is_empty() {
        return Err((sheet.header.line, "there is a header, but no vectors".into()));
    }
    Ok(bits)
}

/// The column of each input.
pub(super) fn places(names: &[impl AsRef<str>], inputs: &[&str]) -> Result<Vec<usize>, String> {
    let mut columns = HashMap::<&str, Vec<usize>>::default();
    for (place, name) in names.iter().enumerate() {
        columns.entry(name.as_ref()).or_default().push(place);
    }
    let place = |name: &&str| match columns.get(name).map(Vec::as_slice) {
        Some(&[place]) => Ok(place),
        Some(_) => Err(format!("the header has the input {} twice", quoted(name))),
        None => Err(format!("the header lacks the input {}", quoted(name))),
    };
    inputs.iter().map(place).collect()
}

fn is_bits(cell: &str) -> bool {
    cell.bytes().all(|byte| matches!(byte, b'0' | b'1' | b'_'))
}

/// Data frames and spreadsheets write `1.0` and `TRUE` too.
fn bit(content: Content) -> Option<bool> {
    match content {
        Content::Number(number @ (0.0 | 1.0), "") => Some(number == 1.0),
        Content::Number(..) => None,
        Content::Text(text @ ("0" | "1")) => Some(text == "1"),
        Content::Text(text) if is_bits(text) => None,
        Content::Text(text) => match text.replace(',', ".").parse() {
            Ok(number) => bit(Content::Number(number, "")),
            Err(_) => text.to_ascii_lowercase().parse().ok(),
        },
    }
}
