//! Learns the fields of an enum's variants without a record, so that a header can name them all.

use super::shape::Shape;
use serde::{
    Deserializer,
    de::{
        DeserializeOwned, DeserializeSeed, EnumAccess, Error as _, IntoDeserializer, VariantAccess,
        Visitor, value::Error,
    },
    forward_to_deserialize_any,
};

/// What one variant holds.
pub(super) enum Contents {
    Nothing,
    Fields(&'static [&'static str]),
    /// Anything else, which gets one column.
    Value,
}

/// The variants of `T`, or `None` if it is no enum.
pub(super) fn variants_of<T: DeserializeOwned>() -> Option<Vec<(&'static str, Contents)>> {
    // It always fails, since the probe has no data to give.
    explore(|probe| drop(T::deserialize(probe)))
}

fn explore(deserialize: fn(Probe)) -> Option<Vec<(&'static str, Contents)>> {
    let look = |name| {
        let mut findings = Findings::default();
        deserialize(Probe { name, findings: &mut findings });
        findings
    };
    let variant = |&name: &&'static str| Some((name, look(name).contents?));
    Some(look("").names?.iter().filter_map(variant).collect())
}

#[derive(Default)]
struct Findings {
    names: Option<&'static [&'static str]>,
    contents: Option<Contents>,
}

/// Offers an enum the variant with this name.
struct Probe<'f> {
    name: &'static str,
    findings: &'f mut Findings,
}

impl Probe<'_> {
    fn found<T>(self, contents: Option<Contents>) -> Result<T, Error> {
        self.findings.contents = contents;
        Err(Error::custom("a probe holds no data"))
    }
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        self.found(None)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.findings.names = Some(names);
        visitor.visit_enum(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit
        unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

impl<'de> EnumAccess<'de> for Probe<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Error> {
        Ok((seed.deserialize(self.name.into_deserializer())?, self))
    }
}

impl<'de> VariantAccess<'de> for Probe<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        self.found(Some(Contents::Nothing))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Error> {
        self.found(Some(match Shape::of_seed(seed) {
            Shape::Fields(fields) => Contents::Fields(fields),
            Shape::Varied | Shape::Unknown => Contents::Value,
        }))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, _: V) -> Result<V::Value, Error> {
        self.found(Some(Contents::Value))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Error> {
        self.found(Some(Contents::Fields(fields)))
    }
}
