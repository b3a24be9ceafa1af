//! Lays out a model's summary, whatever its shape, for a terminal or a page.

use serde_json::{Map, Value};
use straggler::{Caveat, Summary};
use straggler_formats::digits;

/// Longer lists and tables are cut short.
const MOST_ITEMS: usize = 40;
const WIDEST_TABLE: usize = 120;
const DIGITS: usize = 6;

pub(super) fn outline(summary: &Value) -> String {
    let lines = match &without_caveats(summary) {
        Value::Null => Vec::new(),
        Value::Object(fields) => block(fields),
        other => vec![format!("{:<14} {}", "summary", inline(other))],
    };
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// Each value of a summary that is not an object, after its dotted path.
pub(super) fn figures(summary: &Value) -> Vec<[String; 2]> {
    fn add(path: String, value: &Value, figures: &mut Vec<[String; 2]>) {
        let Value::Object(fields) = value else { return figures.push([path, inline(value)]) };
        fields.iter().for_each(|(name, value)| add(format!("{path}.{name}"), value, figures));
    }
    let mut figures = Vec::new();
    match &without_caveats(summary) {
        Value::Null => {}
        Value::Object(fields) => {
            fields.iter().for_each(|(name, value)| add(name.clone(), value, &mut figures));
        }
        other => add("summary".into(), other, &mut figures),
    }
    figures
}

/// The caveats are shown as sentences.
fn without_caveats(summary: &Value) -> Value {
    let mut summary = summary.clone();
    if let (Some(_), Value::Object(fields)) = (Summary::caveats_in(&summary), &mut summary) {
        fields.shift_remove(Caveat::FIELD);
    }
    summary
}

fn block(fields: &Map<String, Value>) -> Vec<String> {
    let shown = || fields.iter().take(MOST_ITEMS).map(|(name, value)| (plain(name), value));
    let width = shown().map(|(name, _)| name.chars().count()).max().unwrap_or(0).max(14);
    let mut lines = Vec::new();
    for (name, value) in shown() {
        if let Value::Object(inner) = value {
            lines.push(name);
            let inner = table(inner).unwrap_or_else(|| block(inner));
            lines.extend(inner.iter().map(|line| format!("  {line}")));
        } else {
            lines.push(format!("{name:<width$} {}", inline(value)));
        }
    }
    lines.extend(remainder(fields.len()));
    lines
}

/// A row for each of `rows`, if they all have the same fields and those fit on a line.
fn table(rows: &Map<String, Value>) -> Option<Vec<String>> {
    let header = rows.values().next()?.as_object()?;
    let line = |name, cells: &mut dyn Iterator<Item = String>| {
        [plain(name)].into_iter().chain(cells).collect::<Vec<_>>()
    };
    let mut cells = vec![line("", &mut header.keys().map(|name| plain(name)))];
    for (name, row) in rows.iter().take(MOST_ITEMS) {
        let row = row.as_object().filter(|row| row.keys().eq(header.keys()))?;
        cells.push(line(name, &mut row.values().map(inline)));
    }
    let width = |column: usize| cells.iter().map(|row| row[column].chars().count() + 2).max();
    let widths: Vec<usize> = (0..=header.len()).filter_map(width).collect();
    let pad = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:<width$}")).collect()
    };
    (widths.iter().sum::<usize>() <= WIDEST_TABLE)
        .then(|| cells.iter().map(pad).chain(remainder(rows.len())).collect())
}

fn inline(value: &Value) -> String {
    let list = |items: &mut dyn Iterator<Item = String>, count| {
        items.take(MOST_ITEMS).chain(remainder(count)).collect::<Vec<_>>().join(", ")
    };
    match value {
        Value::Null => "-".into(),
        Value::String(text) => plain(text),
        Value::Number(number) if number.is_f64() => {
            digits::approximate(number.as_f64().unwrap_or_default(), DIGITS)
        }
        Value::Array(items) => format!("[{}]", list(&mut items.iter().map(inline), items.len())),
        Value::Object(fields) => {
            let field = |(name, value): (&String, _)| format!("{} {}", plain(name), inline(value));
            format!("({})", list(&mut fields.iter().map(field), fields.len()))
        }
        Value::Number(_) | Value::Bool(_) => value.to_string(),
    }
}

fn remainder(count: usize) -> Option<String> {
    (count > MOST_ITEMS).then(|| format!("and {} more (--json has all)", count - MOST_ITEMS))
}

/// Text that cannot steer the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn objects_of_one_shape_make_a_table() {
        let summary = json!({
            "jobs": 12,
            "stations": { "cpu": { "wait": 0.123456789, "busy": null }, "d": { "wait": 2.0, "busy": 1 } },
        });
        let expected = "jobs           12\nstations\n       wait      busy\n  cpu  0.123457  -\n  d    2         1\n";
        assert_eq!(outline(&summary), expected);
    }

    #[test]
    fn long_lists_are_cut_short() {
        assert!(outline(&json!(vec![7; 100])).ends_with("7, and 60 more (--json has all)]\n"));
    }
}
