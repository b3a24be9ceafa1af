//! Learns a record type's fields without a record, from what the type asks of a deserializer.

use serde::{
    Deserializer,
    de::{DeserializeOwned, DeserializeSeed, Error as _, Visitor, value::Error},
    forward_to_deserialize_any,
};
use std::marker::PhantomData;

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// A struct with these fields, and any more that its first record has.
    Fields(&'static [&'static str]),
    /// An enum or an option, whose records have no fields in common.
    Varied,
    /// Whatever its first record shows.
    Unknown,
}

impl Shape {
    #[inline]
    pub fn of<T: DeserializeOwned>() -> Self {
        Self::of_seed(PhantomData::<T>)
    }

    pub fn of_seed<'de>(seed: impl DeserializeSeed<'de>) -> Self {
        let mut shape = Self::Unknown;
        // It always fails, since the probe has no data to give.
        let _ = seed.deserialize(Probe(&mut shape));
        shape
    }

    /// The fields that the type names.
    #[inline]
    pub fn fields(self) -> &'static [&'static str] {
        if let Self::Fields(fields) = self { fields } else { &[] }
    }
}

struct Probe<'a>(&'a mut Shape);

impl Probe<'_> {
    fn found<T>(self, shape: Shape) -> Result<T, Error> {
        *self.0 = shape;
        Err(Error::custom("a probe holds no data"))
    }
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        self.found(Shape::Unknown)
    }

    fn deserialize_option<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        self.found(Shape::Varied)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        _: V,
    ) -> Result<V::Value, Error> {
        self.found(Shape::Varied)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Error> {
        self.found(Shape::Fields(fields))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}
