//! Lays out a model's summary, whatever its shape, for a terminal or a page.

use serde_json::{Map, Value};
use straggler::{Caveat, Summary};
use straggler_formats::digits;

/// Longer lists and tables are cut short.
const MOST_ITEMS: usize = 40;
const WIDEST_TABLE: usize = 120;
const DIGITS: usize = 6;

pub(super) fn outline(summary: &Value) -> String {
    block(&fields(summary)).iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// Each value of a summary that is not an object, after its dotted path.
pub(super) fn figures(summary: &Value) -> Vec<[String; 2]> {
    fn below(path: String, value: &Value) -> Vec<[String; 2]> {
        let Value::Object(fields) = value else { return vec![[path, inline(value)]] };
        fields.iter().flat_map(|(name, value)| below(format!("{path}.{name}"), value)).collect()
    }
    fields(summary).into_iter().flat_map(|(name, value)| below(name, &value)).collect()
}

/// A summary as an object, without its caveats, which are shown as sentences.
fn fields(summary: &Value) -> Map<String, Value> {
    let mut fields = match summary.clone() {
        Value::Null => Map::new(),
        Value::Object(fields) => fields,
        other => Map::from_iter([("summary".into(), other)]),
    };
    if Summary::caveats_in(summary).is_some() {
        fields.shift_remove(Caveat::FIELD);
    }
    fields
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
