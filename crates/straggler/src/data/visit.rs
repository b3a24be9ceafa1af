//! Shows any value to a [`Visitor`], which needs a few methods where a `Serializer` needs forty.
//!
//! A visitor sees one level of a value. It decides for itself whether and how to visit the parts.

use serde::{Serialize, ser};

/// Only a hand-written `Serialize` fails.
pub type Visited = serde_json::Result<()>;
type Name = &'static str;

/// A value without parts. It serializes as that value.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
#[expect(missing_docs, reason = "the variants are the types that they hold")]
pub enum Scalar<'a> {
    Nothing,
    Bool(bool),
    U64(u64),
    I64(i64),
    U128(u128),
    I128(i128),
    F32(f32),
    F64(f64),
    Text(&'a str),
}

/// A value whose parts follow.
#[derive(Clone, Copy)]
pub enum Compound {
    /// Its index and its name. Its `contents` follow, or a tuple, or a struct.
    Variant(u32, Name),
    /// Its length, or 0 if that is not known.
    List(usize),
    /// A tuple or an array.
    Tuple,
    /// Keys and values alternate.
    Map,
    /// Its fields follow.
    Struct,
}

/// Looks at one level of a value. A newtype is the value that it holds.
pub trait Visitor: Sized {
    /// Whether it wants values as people read them. Otherwise a character and a variant without
    /// contents are numbers, and an option is 0, or 1 and then its value.
    const IS_READABLE: bool = true;

    /// `bytes` is the size of the value's own type.
    fn scalar(&mut self, scalar: Scalar, bytes: usize) -> Visited;

    /// Begins a value with parts.
    fn open(&mut self, compound: Compound) -> Visited;

    /// An item of a list or a tuple, and any other part unless its method is overridden.
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited;

    /// A field of a struct.
    #[inline]
    fn field<T: Serialize + ?Sized>(&mut self, _: Name, value: &T) -> Visited {
        self.item(value)
    }

    /// A field that this value of the struct leaves out.
    fn skipped(&mut self, _: Name) {}

    /// The one value that a variant holds.
    #[inline]
    fn contents<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        self.item(value)
    }

    /// A key of a map.
    fn key<T: Serialize + ?Sized>(&mut self, key: &T) -> Visited {
        self.item(key)
    }

    /// The value of the last key.
    fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        self.item(value)
    }

    /// Shows this visitor a value.
    #[inline]
    fn visit<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        value.serialize(Level(self))
    }
}

struct Level<'v, V>(&'v mut V);

impl<V: Visitor> Level<'_, V> {
    #[inline]
    fn either(self, readable: Scalar, number: u32, bytes: usize) -> Visited {
        self.0.scalar(if V::IS_READABLE { readable } else { Scalar::U64(number.into()) }, bytes)
    }
}

/// Makes the methods for scalars.
macro_rules! scalars {
    ($($method:ident($type:ty) => $scalar:ident),*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Visited {
            self.0.scalar(Scalar::$scalar(value.into()), size_of::<$type>())
        }
    )*};
}

/// Makes the methods that begin a value with parts.
macro_rules! compounds {
    ($($method:ident($($argument:tt: $type:ty),*) => $($compound:expr),+;)*) => {$(
        #[inline]
        fn $method(self, $($argument: $type),*) -> serde_json::Result<Self> {
            $(self.0.open($compound)?;)+
            Ok(self)
        }
    )*};
}

impl<V: Visitor> ser::Serializer for Level<'_, V> {
    type Ok = ();
    type Error = serde_json::Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    scalars! {
        serialize_bool(bool) => Bool, serialize_str(&str) => Text,
        serialize_u8(u8) => U64, serialize_i8(i8) => I64,
        serialize_u16(u16) => U64, serialize_i16(i16) => I64,
        serialize_u32(u32) => U64, serialize_i32(i32) => I64,
        serialize_u64(u64) => U64, serialize_i64(i64) => I64,
        serialize_u128(u128) => U128, serialize_i128(i128) => I128,
        serialize_f32(f32) => F32, serialize_f64(f64) => F64
    }

    compounds! {
        serialize_seq(length: Option<usize>) => Compound::List(length.unwrap_or(0));
        serialize_tuple(_: usize) => Compound::Tuple;
        serialize_tuple_struct(_: Name, _: usize) => Compound::Tuple;
        serialize_map(_: Option<usize>) => Compound::Map;
        serialize_struct(_: Name, _: usize) => Compound::Struct;
        serialize_tuple_variant(_: Name, index: u32, name: Name, _: usize)
            => Compound::Variant(index, name), Compound::Tuple;
        serialize_struct_variant(_: Name, index: u32, name: Name, _: usize)
            => Compound::Variant(index, name), Compound::Struct;
    }

    fn serialize_char(self, value: char) -> Visited {
        self.either(Scalar::Text(value.encode_utf8(&mut [0; 4])), value.into(), size_of::<char>())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Visited {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Visited {
        self.either(Scalar::Nothing, 0, 1)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Visited {
        if !V::IS_READABLE {
            self.0.scalar(Scalar::U64(1), 1)?;
        }
        value.serialize(self)
    }

    fn serialize_unit(self) -> Visited {
        self.0.scalar(Scalar::Nothing, 0)
    }

    fn serialize_unit_struct(self, _: Name) -> Visited {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: Name, index: u32, name: Name) -> Visited {
        self.either(Scalar::Text(name), index, 1)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Visited {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: Name, index: u32, name: Name, value: &T) -> Visited
    where
        T: Serialize + ?Sized,
    {
        self.0.open(Compound::Variant(index, name))?;
        self.0.contents(value)
    }

    fn is_human_readable(&self) -> bool {
        V::IS_READABLE
    }
}

/// Passes the parts of each kind of compound on to the visitor's method for them.
macro_rules! parts {
    ($($kind:ident { $($method:ident($($name:ident)?) => $part:ident),* $(; $skip:ident)? })*) => {$(
        impl<V: Visitor> ser::$kind for Level<'_, V> {
            type Ok = ();
            type Error = serde_json::Error;

            $(#[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: Name,)? part: &T) -> Visited {
                self.0.$part($($name,)? part)
            })*

            $(fn $skip(&mut self, name: Name) -> Visited {
                self.0.skipped(name);
                Ok(())
            })?

            fn end(self) -> Visited {
                Ok(())
            }
        }
    )*};
}

parts! {
    SerializeSeq { serialize_element() => item }
    SerializeTuple { serialize_element() => item }
    SerializeTupleStruct { serialize_field() => item }
    SerializeTupleVariant { serialize_field() => item }
    SerializeMap { serialize_key() => key, serialize_value() => value }
    SerializeStruct { serialize_field(name) => field; skip_field }
    SerializeStructVariant { serialize_field(name) => field; skip_field }
}
