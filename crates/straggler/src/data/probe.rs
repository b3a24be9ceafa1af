//! Asks a type's `Deserialize` what it would read at one place in a value.
//!
//! A probe follows a *route*: a field, item or variant at each level. Most can be asked for by name.
//! Any other is shown only after the earlier ones, which therefore get made-up values.

use crate::panics;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};
use std::{any::type_name, fmt};

/// How many sets of made-up values a type is offered before a part counts as unknown.
pub(super) const ATTEMPTS: usize = 6;
/// A made-up value that nests deeper than this may never end, and is given up.
const MOST_LEVELS: usize = 128;
const MOST_NESTED_ENUMS: usize = 6;

/// One level of a route.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub index: usize,
    pub is_by_name: bool,
}

/// What a type asks a deserializer for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Request {
    /// One of the types of serde's data model.
    pub kind: &'static str,
    pub type_name: &'static str,
    /// The names of its parts, if they have any.
    pub labels: &'static [&'static str],
    pub parts: usize,
    /// Tells one Rust type from another within this process. A variant's contents have none.
    pub visitor: Option<&'static str>,
}

impl Request {
    fn of(kind: &'static str, parts: usize, visitor: Option<&'static str>) -> Self {
        Self { kind, type_name: "", labels: &[], parts, visitor }
    }

    fn labelled(self, labels: &'static [&'static str]) -> Self {
        Self { labels, parts: labels.len(), ..self }
    }
}

/// The request at the end of `route`, and those of as many later parts as the probe reaches.
pub(super) fn requests_at(deserialize: fn(Probe), route: &[Step]) -> Vec<Request> {
    let mut found = Vec::new();
    for attempt in 0..ATTEMPTS {
        if found.is_empty() {
            // A type may panic on a made-up value, which is only another way to refuse it.
            let _ = panics::catch_panic(|| deserialize(Probe::new(route, attempt, &mut found)));
        }
    }
    found
}

/// The type has refused a made-up value, or wants a format that describes itself.
#[derive(Debug, thiserror::Error)]
#[error("the probe was stopped")]
pub(super) struct Stop;

impl de::Error for Stop {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

pub(super) struct Probe<'p> {
    /// The request at the end of the route, and those of the parts that follow it.
    found: &'p mut Vec<Request>,
    /// What is left of the route; `None` beside it.
    route: Option<&'p [Step]>,
    /// Varies the made-up values.
    attempt: usize,
    levels: usize,
    enums: usize,
    is_readable: bool,
}

impl<'p> Probe<'p> {
    pub fn new(route: &'p [Step], attempt: usize, found: &'p mut Vec<Request>) -> Self {
        Self { found, route: Some(route), attempt, levels: 0, enums: 0, is_readable: false }
    }

    /// A type may have another shape in a format for people than in a checkpoint.
    pub fn readable(self) -> Self {
        Self { is_readable: true, ..self }
    }

    fn enter(mut self, request: Request) -> Result<Parts<'p>, Stop> {
        if self.route.take_if(|route| route.is_empty()).is_some() {
            self.found.push(request);
        }
        self.levels += usize::from(self.route.is_none());
        if self.levels > MOST_LEVELS || self.enums > MOST_NESTED_ENUMS {
            return Err(Stop);
        }
        let may_be_empty = matches!(request.kind, "option" | "sequence" | "map");
        let count = if may_be_empty && self.route.is_none() { 0 } else { request.parts };
        Ok(Parts { whole: self, labels: request.labels, next: 0, count })
    }

    /// Returns the made-up number. It is 1 at first, for the types that cannot be zero.
    fn scalar(self, kind: &'static str) -> Result<u8, Stop> {
        self.enter(Request::of(kind, 0, None)).map(|it| u8::from(it.whole.attempt < 3))
    }
}

/// The fields, items or variants of one value.
pub(super) struct Parts<'p> {
    whole: Probe<'p>,
    labels: &'static [&'static str],
    next: usize,
    count: usize,
}

impl Parts<'_> {
    fn next(&mut self) -> Option<Probe<'_>> {
        let (index, whole) = (self.next, &mut self.whole);
        self.next += 1;
        let route = whole.route.and_then(|route| {
            let (&step, rest) = route.split_first()?;
            (index == step.index || (index > step.index && rest.is_empty())).then_some(rest)
        });
        (index < self.count).then_some(Probe { found: whole.found, route, ..*whole })
    }

    /// Skips to the part on the route, if that is asked for by name, and returns the name.
    fn skip_to_name(&mut self) -> Option<&'static str> {
        let step = self.whole.route?.first().filter(|step| step.is_by_name)?;
        self.next = step.index;
        Some(self.labels.get(step.index).copied().unwrap_or_default())
    }

    /// The variant on the route. Beside it, nested enums take turns, so that a recursive one ends.
    fn choose_variant(&mut self) -> Result<u32, Stop> {
        self.next = match self.whole.route {
            Some(route) => route[0].index,
            None => {
                let Probe { attempt, enums, .. } = self.whole;
                let turn = (attempt / 2 + enums).checked_rem(self.count).ok_or(Stop)?;
                self.whole.enums += 1;
                if attempt.is_multiple_of(2) { turn } else { self.count - 1 - turn }
            }
        };
        Ok(self.next as u32)
    }

    fn only(&mut self) -> Result<Probe<'_>, Stop> {
        self.next().ok_or(Stop)
    }

    fn visit_fields<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Stop> {
        match self.skip_to_name() {
            Some(name) => visitor.visit_map(NamedField(name, self)),
            None => visitor.visit_seq(self),
        }
    }
}

macro_rules! scalars {
    ($($method:ident($kind:literal) => $visit:ident($value:expr)),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
            visitor.$visit($value(self.scalar($kind)?))
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Probe<'_> {
    type Error = Stop;

    scalars! {
        deserialize_bool("bool") => visit_bool(|number| number == 1),
        deserialize_u8("u8") => visit_u8(u8::from), deserialize_i8("i8") => visit_i8(u8::cast_signed),
        deserialize_u16("u16") => visit_u16(u16::from), deserialize_i16("i16") => visit_i16(i16::from),
        deserialize_u32("u32") => visit_u32(u32::from), deserialize_i32("i32") => visit_i32(i32::from),
        deserialize_u64("u64") => visit_u64(u64::from), deserialize_i64("i64") => visit_i64(i64::from),
        deserialize_u128("u128") => visit_u128(u128::from),
        deserialize_i128("i128") => visit_i128(i128::from),
        deserialize_f32("f32") => visit_f32(f32::from), deserialize_f64("f64") => visit_f64(f64::from),
        deserialize_char("char") => visit_char(|_| '1'),
        deserialize_str("string") => visit_borrowed_str(|_| "1"),
        deserialize_string("string") => visit_borrowed_str(|_| "1"),
        // Identifiers of 16 bytes are the usual reason to ask for bytes of one length.
        deserialize_bytes("bytes") => visit_borrowed_bytes(|_| &[0; 16]),
        deserialize_byte_buf("bytes") => visit_borrowed_bytes(|_| &[0; 16])
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        self.scalar("unit")?;
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        match self.enter(request::<V>("option", "", 1))?.next() {
            Some(value) => visitor.visit_some(value),
            None => visitor.visit_none(),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_newtype_struct(self.enter(request::<V>("newtype", name, 1))?.only()?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        visitor.visit_seq(self.enter(request::<V>("sequence", "", 1))?)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Stop> {
        visitor.visit_map(self.enter(request::<V>("map", "", 2))?)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.deserialize_tuple_struct("", length, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_seq(self.enter(request::<V>("tuple", name, length))?)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.enter(request::<V>("struct", name, 0).labelled(fields))?.visit_fields(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_enum(self.enter(request::<V>("enum", name, 0).labelled(variants))?)
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Stop> {
        Err(Stop)
    }

    serde::forward_to_deserialize_any!(identifier ignored_any);

    fn is_human_readable(&self) -> bool {
        self.is_readable
    }
}

fn request<V>(kind: &'static str, name: &'static str, parts: usize) -> Request {
    Request { type_name: name, ..Request::of(kind, parts, Some(type_name::<V>())) }
}

impl<'de> de::SeqAccess<'de> for Parts<'_> {
    type Error = Stop;

    // Out of line, so that a type's probe is compiled once however many fields have that type.
    #[inline(never)]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        match self.next() {
            Some(part) => seed.deserialize(part).map(Some),
            None => Ok(None),
        }
    }
}

impl<'de> de::MapAccess<'de> for Parts<'_> {
    type Error = Stop;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    /// Only a map on the route has an entry. To stop here spares the code that would insert it.
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Stop> {
        de::SeqAccess::next_element_seed(self, seed)?;
        Err(Stop)
    }

    fn next_entry_seed<K: DeserializeSeed<'de>, V: DeserializeSeed<'de>>(
        &mut self,
        key: K,
        value: V,
    ) -> Result<Option<(K::Value, V::Value)>, Stop> {
        self.skip_to_name();
        if self.next == 0 && self.next_key_seed(key)?.is_none() {
            return Ok(None);
        }
        self.next_value_seed(value).and(Err(Stop))
    }
}

/// A struct of which one field is given.
struct NamedField<'p>(&'static str, Parts<'p>);

impl<'de> de::MapAccess<'de> for NamedField<'_> {
    type Error = Stop;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Stop> {
        seed.deserialize(self.0.into_deserializer()).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Stop> {
        self.1.next_value_seed(seed)
    }
}

impl<'de> de::EnumAccess<'de> for Parts<'_> {
    type Error = Stop;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<(S::Value, Self), Stop> {
        let variant = match self.skip_to_name() {
            Some(name) => seed.deserialize(name.into_deserializer()),
            None => seed.deserialize(self.choose_variant()?.into_deserializer()),
        };
        Ok((variant?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Parts<'_> {
    type Error = Stop;

    fn unit_variant(mut self) -> Result<(), Stop> {
        self.only()?.scalar("unit").map(drop)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<S::Value, Stop> {
        de::SeqAccess::next_element_seed(&mut self, seed)?.ok_or(Stop)
    }

    fn tuple_variant<V: Visitor<'de>>(
        mut self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Stop> {
        visitor.visit_seq(self.only()?.enter(Request::of("tuple", length, None))?)
    }

    fn struct_variant<V: Visitor<'de>>(
        mut self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Stop> {
        self.only()?.enter(Request::of("struct", 0, None).labelled(fields))?.visit_fields(visitor)
    }
}
