//! Keeps infinite numbers in JSON, which has no way to write them.
//!
//! `serde_json` makes them `null`, like a figure that was not measured, and a mean would then leave out
//! just the worst runs. Here they become the strings that JavaScript and Python read as numbers.

use serde::ser::{self, Serialize, Serializer};
use serde_json::Value;

const POSITIVE: &str = "Infinity";
const NEGATIVE: &str = "-Infinity";

/// The number that a JSON value stands for, finite or not.
pub(crate) fn number(value: &Value) -> Option<f64> {
    match value.as_str() {
        Some(POSITIVE) => Some(f64::INFINITY),
        Some(NEGATIVE) => Some(f64::NEG_INFINITY),
        _ => value.as_f64(),
    }
}

/// Wraps a value, or a serializer, so that infinities are spelt out at any depth.
pub struct SpeltInfinities<T>(pub T);

impl<T: Serialize> Serialize for SpeltInfinities<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(SpeltInfinities(serializer))
    }
}

/// Passes on the methods that take no nested value, each with a function for what it returns.
macro_rules! pass_on {
    ($wrap:path: $($method:ident($($name:ident: $type:ty),*) -> $result:ident;)*) => {$(
        fn $method(self, $($name: $type),*) -> Result<Self::$result, S::Error> {
            self.0.$method($($name),*).map($wrap)
        }
    )*};
}

type Name = &'static str;

impl<S: Serializer> Serializer for SpeltInfinities<S> {
    type Ok = S::Ok;
    type Error = S::Error;
    type SerializeSeq = SpeltInfinities<S::SerializeSeq>;
    type SerializeTuple = SpeltInfinities<S::SerializeTuple>;
    type SerializeTupleStruct = SpeltInfinities<S::SerializeTupleStruct>;
    type SerializeTupleVariant = SpeltInfinities<S::SerializeTupleVariant>;
    type SerializeMap = SpeltInfinities<S::SerializeMap>;
    type SerializeStruct = SpeltInfinities<S::SerializeStruct>;
    type SerializeStructVariant = SpeltInfinities<S::SerializeStructVariant>;

    fn serialize_f64(self, value: f64) -> Result<S::Ok, S::Error> {
        match value {
            f64::INFINITY => self.0.serialize_str(POSITIVE),
            f64::NEG_INFINITY => self.0.serialize_str(NEGATIVE),
            _ => self.0.serialize_f64(value),
        }
    }

    fn serialize_f32(self, value: f32) -> Result<S::Ok, S::Error> {
        if value.is_finite() {
            self.0.serialize_f32(value)
        } else {
            self.serialize_f64(value.into())
        }
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        self.0.serialize_some(&SpeltInfinities(value))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.0.serialize_newtype_struct(name, &SpeltInfinities(value))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: Name,
        index: u32,
        variant: Name,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.0.serialize_newtype_variant(name, index, variant, &SpeltInfinities(value))
    }

    pass_on! { std::convert::identity:
        serialize_bool(value: bool) -> Ok;
        serialize_i8(value: i8) -> Ok;
        serialize_i16(value: i16) -> Ok;
        serialize_i32(value: i32) -> Ok;
        serialize_i64(value: i64) -> Ok;
        serialize_i128(value: i128) -> Ok;
        serialize_u8(value: u8) -> Ok;
        serialize_u16(value: u16) -> Ok;
        serialize_u32(value: u32) -> Ok;
        serialize_u64(value: u64) -> Ok;
        serialize_u128(value: u128) -> Ok;
        serialize_char(value: char) -> Ok;
        serialize_str(value: &str) -> Ok;
        serialize_bytes(value: &[u8]) -> Ok;
        serialize_none() -> Ok;
        serialize_unit() -> Ok;
        serialize_unit_struct(name: Name) -> Ok;
        serialize_unit_variant(name: Name, index: u32, variant: Name) -> Ok;
    }

    pass_on! { SpeltInfinities:
        serialize_seq(length: Option<usize>) -> SerializeSeq;
        serialize_tuple(length: usize) -> SerializeTuple;
        serialize_tuple_struct(name: Name, length: usize) -> SerializeTupleStruct;
        serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize)
            -> SerializeTupleVariant;
        serialize_map(length: Option<usize>) -> SerializeMap;
        serialize_struct(name: Name, length: usize) -> SerializeStruct;
        serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize)
            -> SerializeStructVariant;
    }
}

/// Wraps each part of a compound value in its turn.
macro_rules! wrap_parts {
    ($($compound:ident { $($method:ident($($key:ident)?)),* })*) => {$(
        impl<S: ser::$compound> ser::$compound for SpeltInfinities<S> {
            type Ok = S::Ok;
            type Error = S::Error;

            $(fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($key: Name,)?
                part: &T,
            ) -> Result<(), S::Error> {
                self.0.$method($($key,)? &SpeltInfinities(part))
            })*

            fn end(self) -> Result<S::Ok, S::Error> {
                self.0.end()
            }
        }
    )*};
}

wrap_parts! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(key) }
    SerializeStructVariant { serialize_field(key) }
}
