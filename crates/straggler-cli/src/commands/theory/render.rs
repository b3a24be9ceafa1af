//! A sweep written out: as a summary, JSON, CSV or a page.

use super::{
    answer::{Answer, Field, Table},
    sweep::{Point, Sweep},
    value::Value,
};
use serde_json::{Map, Value as Json};
use straggler_formats::{
    columns::{aligned, headed},
    csv::{self, Row},
    page::Page,
    plot::Plot,
};

/// The first point of `sweep`, for reading.
pub(super) fn summary(sweep: &Sweep) -> String {
    let answer = &sweep.rows[0].1;
    let mut text = format!("{}\n{}\n\n", sweep.title, sweep.constants());
    text += &aligned(&results(answer));
    for table in &answer.tables {
        let lines = headed(&table.header, readable_rows(table));
        text += &format!("\n{}\n{}", table.title, aligned(&lines));
    }
    text
}

/// One point as an object; several as the `rows` of one.
pub(super) fn json(sweep: &Sweep) -> Json {
    match sweep.rows.as_slice() {
        [row] => object(row),
        rows => serde_json::json!({ "rows": rows.iter().map(object).collect::<Json>() }),
    }
}

/// A header and a line for each point.
pub(super) fn csv(sweep: &Sweep) -> String {
    let mut bytes = Vec::new();
    csv::write_texts(cells(&sweep.rows[0]).into_iter().map(|(name, _)| name), &mut bytes);
    for point in &sweep.rows {
        let mut row = Row::new(&mut bytes);
        for (_, value) in cells(point) {
            // A value is a number or a word of ours, so none needs quoting.
            row.literal(&value.map(Value::to_csv).unwrap_or_default());
        }
        row.end();
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The plot, if there is one, and all the numbers.
pub(super) fn html(sweep: &Sweep, plot: Option<&Plot>) -> String {
    let mut page = Page::new(sweep.title);
    page.paragraph(&sweep.constants());
    if let Some(plot) = plot {
        page.plot(plot);
    }
    let (point, answer) = &sweep.rows[0];
    if sweep.rows.len() == 1 {
        page.table(&["result", "value"], &results(answer));
    } else {
        let swept = |setting: &&(&str, Value)| sweep.varies(setting.0);
        let names = point.0.iter().filter(swept).map(|(name, _)| *name);
        let header: Vec<&str> = names.chain(answer.fields.iter().map(|f| f.label)).collect();
        let row = |(point, answer): &(Point, Answer)| {
            let settings = point.0.iter().filter(swept).map(|set| set.1.to_string());
            let result = |field| readable(field).unwrap_or_default();
            settings.chain(answer.fields.iter().map(result)).collect()
        };
        page.table(&header, &sweep.rows.iter().map(row).collect::<Vec<_>>());
    }
    for table in &answer.tables {
        page.heading(table.title);
        page.table(&table.header, &readable_rows(table));
    }
    page.to_html()
}

/// A field's values, or the reason that it is absent.
fn present(field: &Field) -> Result<Vec<Value>, String> {
    let values: Result<_, _> = field.values.iter().cloned().collect();
    values.map_err(|reason| reason.to_string())
}

fn readable(field: &Field) -> Result<String, String> {
    let texts: Vec<String> = present(field)?.iter().map(Value::to_string).collect();
    Ok(texts.join(" and "))
}

fn results(answer: &Answer) -> Vec<Vec<String>> {
    let line = |field: &Field| {
        let text = readable(field).unwrap_or_else(|reason| format!("none ({reason})"));
        vec![field.label.to_owned(), text]
    };
    answer.fields.iter().map(line).collect()
}

fn readable_rows(table: &Table) -> Vec<Vec<String>> {
    let texts = |row: &Vec<Value>| row.iter().map(Value::to_string).collect();
    table.rows.iter().map(texts).collect()
}

fn object((point, answer): &(Point, Answer)) -> Json {
    let one_or_pair = |values: Vec<Json>| match <[Json; 1]>::try_from(values) {
        Ok([value]) => value,
        Err(pair) => pair.into(),
    };
    let setting = |&(name, value): &(&str, Value)| (name.to_owned(), value.to_json());
    let mut object: Map<String, Json> = point.0.iter().map(setting).collect();
    let mut absent = Map::new();
    for field in &answer.fields {
        match present(field) {
            Ok(values) => {
                let numbers = values.iter().map(|value| value.to_json()).collect();
                object.insert(field.name.into(), one_or_pair(numbers));
                if let Some(errors) = values.iter().map(|v| v.error().map(Json::from)).collect() {
                    object.insert(format!("{}_error", field.name), one_or_pair(errors));
                }
            }
            Err(reason) => drop(absent.insert(field.name.into(), reason.into())),
        }
    }
    for table in &answer.tables {
        let row = |row: &Vec<Value>| -> Json {
            let values = row.iter().map(|value| value.to_json());
            table.header.iter().copied().zip(values).collect()
        };
        object.insert(table.name.into(), table.rows.iter().map(row).collect());
    }
    if !absent.is_empty() {
        object.insert("absent".into(), absent.into());
    }
    object.into()
}

/// A point flattened into named columns.
fn cells((point, answer): &(Point, Answer)) -> Vec<(String, Option<Value>)> {
    let setting = |&(name, value): &(&str, Value)| (name.to_owned(), Some(value));
    let mut cells: Vec<_> = point.0.iter().map(setting).collect();
    for field in &answer.fields {
        for (processor, value) in (1..).zip(&field.values) {
            let column = match field.values.len() {
                1 => field.name.to_owned(),
                _ => format!("{}_{processor}", field.name),
            };
            let value = value.as_ref().ok().copied();
            cells.push((column.clone(), value));
            if let Some(error) = value.and_then(Value::error) {
                cells.push((format!("{column}_error"), Some(Value::Real(error))));
            }
        }
    }
    cells
}
