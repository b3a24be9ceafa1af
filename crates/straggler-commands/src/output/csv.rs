//! CSV with a header: a column for each field of a record, or the one column `value`.
//!
//! A record that is not flat passes through JSON, and a nested value is the JSON text in its cell.

use super::{
    flat_row::write_flat_row,
    format::{Format, OutputFormat},
    shape::Shape,
};
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{DeserializeOwned, Error as _, MapAccess, Visitor},
};
use serde_json::value::RawValue;
use std::{borrow::Cow, fmt, io, mem};
use straggler::Record;
use straggler_formats::csv::{self, Row};

pub(super) struct Csv {
    shape: Shape,
    /// Settled by the first record. No names stand for the one column `value`.
    names: Option<Vec<String>>,
    owes_header: bool,
    /// Holds one record, as JSON or as a flat row.
    room: Vec<u8>,
}

impl Csv {
    pub fn new(shape: Shape) -> Self {
        Self { shape, names: None, owes_header: false, room: Vec::new() }
    }

    /// For JSON objects that have no other fields than these.
    pub fn with_columns(names: Vec<String>) -> Self {
        Self { names: Some(names), ..Self::new(Shape::Unknown) }
    }

    /// Settles the columns and writes the header, unless that is done.
    fn names(&mut self, record: &str, bytes: &mut Vec<u8>) -> &[String] {
        let names = self.names.get_or_insert_with(|| columns(self.shape, record));
        if mem::take(&mut self.owes_header) {
            let lone = names.is_empty().then_some("value");
            csv::write_texts(names.iter().map(String::as_str).chain(lone), bytes);
        }
        names
    }

    // The rest stand outside `Format<T>`, so that they are compiled only once.
    fn saved_names(&self) -> Option<Vec<u8>> {
        serde_json::to_vec(&self.names.as_ref().filter(|_| !self.owes_header)).ok()
    }

    fn last_row(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
        let json = mem::take(&mut self.room);
        let written = self.row(str::from_utf8(&json).expect("JSON is text"), bytes);
        self.room = json;
        written
    }

    fn last_flat_row(&mut self, bytes: &mut Vec<u8>) {
        let line = mem::take(&mut self.room);
        self.flat_rows(&line, bytes);
        self.room = line;
    }

    fn restore_names(&mut self, saved: &[u8]) -> io::Result<()> {
        let names: Option<_> = serde_json::from_slice(saved)?;
        self.owes_header = names.is_none();
        self.names = names.or(self.names.take());
        Ok(())
    }

    /// A file that is continued may have the columns of an earlier type.
    fn begins_with_fields(&self) -> bool {
        let fields = self.shape.fields();
        self.names.as_ref().is_none_or(|names| names.iter().take(fields.len()).eq(fields))
    }

    /// Adds lines that have a cell for each field. The first record may have brought more columns.
    fn flat_rows(&mut self, lines: &[u8], bytes: &mut Vec<u8>) {
        let missing = self.names("null", bytes).len() - self.shape.fields().len();
        if missing == 0 {
            return bytes.extend_from_slice(lines);
        }
        // No cell of a flat row has a line break.
        for line in lines.split_inclusive(|&byte| byte == b'\n') {
            bytes.extend_from_slice(&line[..line.len() - 1]);
            bytes.resize(bytes.len() + missing, b',');
            bytes.push(b'\n');
        }
    }

    /// Adds the line of a record, given as JSON text.
    pub fn row(&mut self, record: &str, bytes: &mut Vec<u8>) -> io::Result<()> {
        let cells = match self.names(record, bytes) {
            [] => vec![record],
            names => serde_json::Deserializer::from_str(record).deserialize_map(Cells(names))?,
        };
        let mut row = Row::new(bytes);
        for cell in cells {
            match cell.as_bytes()[0] {
                b'n' => row.literal(""),
                b'"' => row.text(&serde_json::from_str::<Text>(cell)?.0),
                b'[' | b'{' => row.text(cell),
                _ => row.literal(cell),
            }
        }
        row.end();
        Ok(())
    }
}

/// Writes a flat record whose type names its columns.
pub(super) fn encode<T: Serialize + DeserializeOwned>(
    record: &Record<T>,
    bytes: &mut Vec<u8>,
) -> bool {
    write_flat_row(&record.value, Shape::of::<T>().fields(), bytes)
}

impl<T: Serialize> Format<T> for Csv {
    fn begin(&mut self, _: &mut Vec<u8>) -> io::Result<()> {
        self.owes_header = true;
        Ok(())
    }

    fn record(&mut self, record: &Record<T>, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.room.clear();
        if self.begins_with_fields()
            && write_flat_row(&record.value, self.shape.fields(), &mut self.room)
        {
            self.last_flat_row(bytes);
            return Ok(());
        }
        serde_json::to_writer(&mut self.room, &record.value)?;
        self.last_row(bytes)
    }

    fn bookmark(&self) -> Option<Vec<u8>> {
        self.saved_names()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.restore_names(bookmark)
    }

    fn end(&mut self, _: f64, bytes: &mut Vec<u8>) -> io::Result<()> {
        self.names("null", bytes);
        Ok(())
    }
}

impl<T: Serialize> OutputFormat<T> for Csv {
    fn takes_encoded(&self) -> bool {
        self.begins_with_fields()
    }

    fn encoded(&mut self, lines: &[u8], bytes: &mut Vec<u8>) {
        self.flat_rows(lines, bytes);
    }
}

fn columns(shape: Shape, first_record: &str) -> Vec<String> {
    if matches!(shape, Shape::Varied) {
        return Vec::new();
    }
    let mut names: Vec<_> = shape.fields().iter().map(ToString::to_string).collect();
    let object: serde_json::Map<_, _> = serde_json::from_str(first_record).unwrap_or_default();
    for (name, _) in object {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// A JSON string, borrowed unless it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// Sorts an object's values, as JSON text, into the columns with these names.
struct Cells<'a>(&'a [String]);

impl<'de> Visitor<'de> for Cells<'_> {
    type Value = Vec<&'de str>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("the fields of the first record (.jsonl takes records of any shape)")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let mut cells = vec!["null"; self.0.len()];
        while let Some((Text(name), value)) = fields.next_entry::<Text, &RawValue>()? {
            let Some(column) = self.0.iter().position(|column| *column == name) else {
                return Err(A::Error::custom(format_args!(
                    "the header has no column for a record's field `{name}` (.jsonl takes records \
                     of any shape)"
                )));
            };
            cells[column] = value.get();
        }
        Ok(cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    fn table<T: Serialize + DeserializeOwned>(records: &[T]) -> io::Result<String> {
        let (mut csv, mut bytes) = (Csv::new(Shape::of::<T>()), Vec::new());
        Format::<T>::begin(&mut csv, &mut bytes)?;
        for record in records {
            csv.row(&serde_json::to_string(record)?, &mut bytes)?;
        }
        Format::<T>::end(&mut csv, 0.0, &mut bytes)?;
        Ok(String::from_utf8(bytes).unwrap())
    }

    #[derive(Serialize, Deserialize)]
    struct Sale {
        #[serde(skip_serializing_if = "Option::is_none")]
        rebate: Option<f64>,
        buyer: String,
        items: Vec<u8>,
    }

    #[test]
    fn text_stays_text_and_numbers_stay_numbers() {
        let sale = |rebate, buyer: &str| Sale { rebate, buyer: buyer.into(), items: vec![1, 2] };
        let sales = [sale(None, "=1+1"), sale(Some(-1.5), "-a, \"b\"\nc"), sale(None, "null")];
        let expected = "rebate,buyer,items\n\
                        ,'=1+1,\"[1,2]\"\n\
                        -1.5,\"'-a, \"\"b\"\"\nc\",\"[1,2]\"\n\
                        ,null,\"[1,2]\"\n";
        assert_eq!(table(&sales).unwrap(), expected);
    }

    #[test]
    fn an_encoded_line_gets_the_header_and_any_further_columns() {
        let (mut csv, mut bytes) = (Csv::new(Shape::Fields(&["a"])), Vec::new());
        Format::<()>::begin(&mut csv, &mut bytes).unwrap();
        csv.flat_rows(b"1\n", &mut bytes);
        csv.restore_names(br#"["a","b"]"#).unwrap();
        csv.flat_rows(b"2\n3\n", &mut bytes);
        assert_eq!(bytes, b"a\n1\n2,\n3,\n");
        assert!(csv.begins_with_fields());
        csv.restore_names(br#"["b","a"]"#).unwrap();
        assert!(!csv.begins_with_fields());
    }

    #[test]
    fn no_records_still_give_the_header() {
        assert_eq!(table::<Sale>(&[]).unwrap(), "rebate,buyer,items\n");
    }

    #[test]
    fn what_has_no_fields_fills_one_column() {
        assert_eq!(table(&[Some(1), None]).unwrap(), "value\n1\n\"\"\n");
        let variants = [Ok::<u8, u8>(1), Err(2)];
        assert_eq!(table(&variants).unwrap(), "value\n\"{\"\"Ok\"\":1}\"\n\"{\"\"Err\"\":2}\"\n");
    }

    #[test]
    fn a_field_without_a_column_is_an_error() {
        let map = |name: &str| BTreeMap::from([(name.to_owned(), 1)]);
        assert_eq!(table(&[map("a"), map("a")]).unwrap(), "a\n1\n1\n");
        assert!(table(&[map("a"), map("b")]).unwrap_err().to_string().contains("`b`"));
    }
}
