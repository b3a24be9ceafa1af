//! The one writer of CSV.
//!
//! The `csv` crate cannot keep text from turning into a formula: that takes a guard before a
//! leading `=`, and quotes around `;` and tabs, at which some spreadsheets split cells.

use std::{fmt::Display, io::Write};

/// One line, which is added cell by cell to the end of a buffer.
#[must_use = "a row needs its `end`"]
pub struct Row<'b> {
    bytes: &'b mut Vec<u8>,
    start: usize,
}

impl<'b> Row<'b> {
    /// Begins a line.
    pub fn new(bytes: &'b mut Vec<u8>) -> Self {
        Self { start: bytes.len(), bytes }
    }

    /// Adds a cell that a spreadsheet will show as this text.
    pub fn text(&mut self, text: &str) {
        let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
        if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t')) {
            self.literal(&format!("\"{guard}{}\"", text.replace('"', "\"\"")));
        } else {
            self.bytes.extend(guard.as_bytes());
            self.literal(text);
        }
    }

    /// Adds a cell that needs no quotes: a number that is written out already, or nothing.
    pub fn literal(&mut self, cell: &str) {
        self.bytes.extend(cell.as_bytes());
        self.bytes.push(b',');
    }

    /// Adds a number.
    pub fn number(&mut self, number: impl Display) {
        write!(self.bytes, "{number},").expect("a `Vec` takes any bytes");
    }

    /// Ends a line of at least one cell.
    pub fn end(self) {
        self.bytes.pop();
        // A lone empty cell would be a blank line, which readers skip.
        if self.bytes.len() == self.start {
            self.bytes.extend(b"\"\"");
        }
        self.bytes.push(b'\n');
    }
}

/// Adds a line of texts, such as a header.
pub fn write_texts(texts: impl IntoIterator<Item = impl AsRef<str>>, bytes: &mut Vec<u8>) {
    let mut row = Row::new(bytes);
    texts.into_iter().for_each(|text| row.text(text.as_ref()));
    row.end();
}

/// Adds the values of a compact JSON object as a line, if it has just the keys `names`, in that order,
/// and is flat and free of escapes. Most records are, and this is several times as fast as a parser.
pub fn write_plain_object(json: &str, names: &[String], bytes: &mut Vec<u8>) -> bool {
    let (start, mut row) = (bytes.len(), Row::new(bytes));
    let rest = names.iter().try_fold(json, |rest, name| {
        // Each key follows a brace or a comma.
        let value =
            rest.get(1..)?.strip_prefix('"')?.strip_prefix(name.as_str())?.strip_prefix("\":")?;
        if let Some(text) = value.strip_prefix('"') {
            let (text, rest) =
                text.split_at(text.bytes().position(|byte| matches!(byte, b'"' | b'\\'))?);
            row.text(text);
            return rest.strip_prefix('"');
        }
        let (literal, rest) =
            value.split_at(value.bytes().position(|byte| matches!(byte, b',' | b'}'))?);
        row.literal(if literal == "null" { "" } else { literal });
        Some(rest).filter(|_| !literal.starts_with(['[', '{']))
    });
    let is_plain = json.starts_with('{') && rest == Some("}");
    if is_plain {
        row.end()
    } else {
        bytes.truncate(start)
    }
    is_plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_object_with_the_right_keys_takes_the_short_way() {
        let line = |json| {
            let mut bytes = b"x\n".to_vec();
            let is_plain = write_plain_object(json, &["a".into(), "b".into()], &mut bytes);
            assert_eq!(is_plain, bytes.len() > 2);
            String::from_utf8(bytes.split_off(2)).unwrap()
        };
        assert_eq!(line(r#"{"a":-1.5e3,"b":null}"#), "-1.5e3,\n");
        assert_eq!(line(r#"{"a":"=é,}","b":true}"#), "\"'=é,}\",true\n");
        for other in [
            r#"{"b":1,"a":2}"#,
            r#"{"a":1}"#,
            r#"{"a":1,"b":2,"c":3}"#,
            r#"{"a":"\"","b":2}"#,
            r#"{"a":{"b":1},"b":2}"#,
            r#"{"a":1,"b":[2]}"#,
            "7",
        ] {
            assert_eq!(line(other), "", "{other}");
        }
    }

    #[test]
    fn no_text_can_start_a_formula_and_no_line_is_blank() {
        let mut bytes = Vec::new();
        write_texts(["=1", "a;=b", "\"", "plain"], &mut bytes);
        write_texts([""], &mut bytes);
        assert_eq!(bytes, b"'=1,\"a;=b\",\"\"\"\",plain\n\"\"\n");
    }
}
