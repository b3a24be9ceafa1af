//! Writes a flat struct as a line of CSV, in one pass and on any thread.
//!
//! Each cell is written by the JSON writer without its punctuation, so that numbers come out alike.

use serde::{
    Serialize, Serializer,
    ser::{Impossible, SerializeStruct},
};
use serde_json::ser::{CharEscape, Formatter};
use std::{
    borrow::Cow,
    fmt,
    io::{self, ErrorKind, Write},
    ptr,
};
use straggler_formats::csv;

/// Adds the line, if the value is a struct of just these `fields` in this order, none of them nested,
/// and with no text that JSON would escape. Most records are. Otherwise nothing is added.
pub(super) fn write_flat_row(value: &impl Serialize, fields: &[&str], bytes: &mut Vec<u8>) -> bool {
    let start = bytes.len();
    // A lone empty cell needs quotes.
    let is_row = value.serialize(FlatRow { fields, bytes }).is_ok() && bytes.len() > start + 1;
    if is_row {
        bytes.pop();
        bytes.push(b'\n');
    } else {
        bytes.truncate(start);
    }
    is_row
}

/// Ends each cell with a comma, and fails on what is not flat.
struct FlatRow<'r> {
    /// Those that are still to come.
    fields: &'r [&'r str],
    bytes: &'r mut Vec<u8>,
}

type Never = Impossible<(), fmt::Error>;

/// Makes methods of a serializer that fail.
macro_rules! refuse {
    ($($method:ident $(<$value:ident>)? ($($argument:ty),*) -> $output:ty;)*) => {$(
        fn $method $(<$value: ?Sized>)? (self, $(_: $argument),*) -> Result<$output, fmt::Error> {
            Err(fmt::Error)
        }
    )*};
}

impl Serializer for FlatRow<'_> {
    type Ok = ();
    type Error = fmt::Error;
    type SerializeStruct = Self;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStructVariant = Never;

    #[inline]
    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, fmt::Error> {
        Ok(self)
    }

    fn serialize_newtype_struct<T: ?Sized + Serialize>(self, _: &str, value: &T) -> fmt::Result {
        value.serialize(self)
    }

    refuse! {
        serialize_bool(bool) -> (); serialize_char(char) -> ();
        serialize_i8(i8) -> (); serialize_i16(i16) -> (); serialize_i32(i32) -> ();
        serialize_u8(u8) -> (); serialize_u16(u16) -> (); serialize_u32(u32) -> ();
        serialize_i64(i64) -> (); serialize_u64(u64) -> ();
        serialize_f32(f32) -> (); serialize_f64(f64) -> ();
        serialize_str(&str) -> (); serialize_bytes(&[u8]) -> ();
        serialize_none() -> (); serialize_some<T>(&T) -> ();
        serialize_unit() -> (); serialize_unit_struct(&str) -> ();
        serialize_unit_variant(&str, u32, &str) -> ();
        serialize_newtype_variant<T>(&str, u32, &str, &T) -> ();
        serialize_seq(Option<usize>) -> Never; serialize_map(Option<usize>) -> Never;
        serialize_tuple(usize) -> Never; serialize_tuple_struct(&str, usize) -> Never;
        serialize_tuple_variant(&str, u32, &str, usize) -> Never;
        serialize_struct_variant(&str, u32, &str, usize) -> Never;
    }
}

impl SerializeStruct for FlatRow<'_> {
    type Ok = ();
    type Error = fmt::Error;

    #[inline]
    fn serialize_field<T: ?Sized + Serialize>(&mut self, name: &str, value: &T) -> fmt::Result {
        let is_next = |&&field: &&&str| ptr::eq(field, name) || field == name;
        self.fields.split_off_first().filter(is_next).ok_or(fmt::Error)?;
        let (start, mut kind) = (self.bytes.len(), Kind::Literal);
        let mut cell = serde_json::Serializer::with_formatter(&mut *self.bytes, Cell(&mut kind));
        value.serialize(&mut cell).map_err(|_| fmt::Error)?;
        match kind {
            Kind::Literal => {}
            Kind::Text => protect_text(self.bytes, start)?,
            Kind::Unsupported => return Err(fmt::Error),
        }
        self.bytes.push(b',');
        Ok(())
    }

    #[inline]
    fn end(self) -> fmt::Result {
        if self.fields.is_empty() { Ok(()) } else { Err(fmt::Error) }
    }
}

/// Makes a cell of the text from `start` on. It may have come in pieces, so this must wait for its end.
fn protect_text(bytes: &mut Vec<u8>, start: usize) -> fmt::Result {
    let text = str::from_utf8(&bytes[start..]).map_err(|_| fmt::Error)?;
    if let Cow::Owned(cell) = csv::text_cell(text) {
        bytes.truncate(start);
        bytes.extend_from_slice(cell.as_bytes());
    }
    Ok(())
}

enum Kind {
    Literal,
    Text,
    /// Nested, or with an escape.
    Unsupported,
}

/// Writes a JSON value without its quotes, and notes its kind.
struct Cell<'k>(&'k mut Kind);

impl Cell<'_> {
    fn refuse(&mut self) -> io::Result<()> {
        *self.0 = Kind::Unsupported;
        Err(ErrorKind::Unsupported.into())
    }
}

impl Formatter for Cell<'_> {
    fn begin_string<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        *self.0 = Kind::Text;
        Ok(())
    }

    fn end_string<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }

    fn write_null<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        Ok(())
    }

    fn write_char_escape<W: ?Sized + Write>(&mut self, _: &mut W, _: CharEscape) -> io::Result<()> {
        self.refuse()
    }

    fn write_raw_fragment<W: ?Sized + Write>(&mut self, _: &mut W, _: &str) -> io::Result<()> {
        self.refuse()
    }

    fn begin_array<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        self.refuse()
    }

    fn begin_object<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        self.refuse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    #[derive(Serialize)]
    struct Pair {
        a: Value,
        #[serde(skip_serializing_if = "Option::is_none")]
        b: Option<u8>,
    }

    /// The line, which is empty if it was refused.
    fn line(value: impl Serialize, fields: &[&str]) -> String {
        let mut bytes = b"x\n".to_vec();
        assert_eq!(write_flat_row(&value, fields, &mut bytes), bytes.len() > 2);
        String::from_utf8(bytes.split_off(2)).unwrap()
    }

    #[test]
    fn only_simple_cells_are_written() {
        let with = |a| line(Pair { a, b: Some(7) }, &["a", "b"]);
        assert_eq!(with(json!(-1.5)), "-1.5,7\n");
        assert_eq!(with(json!(null)), ",7\n");
        assert_eq!(with(json!("é=}")), "é=},7\n");
        assert_eq!(with(json!("=1;2")), "\"'=1;2\",7\n");
        for other in [json!("\""), json!("\n"), json!({}), json!([2])] {
            assert_eq!(with(other), "");
        }
    }

    #[test]
    fn a_text_that_comes_in_pieces_is_one_cell() {
        #[derive(Serialize)]
        struct Named<'a> {
            name: fmt::Arguments<'a>,
        }
        let joined = |by: char| line(Named { name: format_args!("1{by}2") }, &["name"]);
        assert_eq!(joined('-'), "1-2\n");
        assert_eq!(joined(','), "\"1,2\"\n");
        assert_eq!(joined('"'), "");
    }

    #[test]
    fn only_a_struct_with_the_right_fields_is_written() {
        let pair = |b| Pair { a: json!(1), b };
        assert_eq!(line(pair(None), &["a"]), "1\n");
        assert_eq!(line(pair(None), &["a", "b"]), "");
        assert_eq!(line(pair(Some(2)), &["a"]), "");
        assert_eq!(line(pair(Some(2)), &["b", "a"]), "");
        assert_eq!(line(Pair { a: json!(""), b: None }, &["a"]), "");
        assert_eq!(line(7, &[]), "");
    }
}
