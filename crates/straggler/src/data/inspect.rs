//! Hashes and weighs a model's values by walking them through `serde`.

use crate::model::{key::Key, rng::mix, ties::Salt};
use serde::{Serialize, ser};
use std::{fmt, mem::needs_drop};

/// A hash of a value's content. The order in which a map holds its entries does not count.
pub(crate) fn fingerprint<T: Serialize + ?Sized>(value: &T) -> u64 {
    Visit::over(value, Purpose::Hash).hash
}

/// A hash of an event or a record together with its key.
#[inline]
pub(crate) fn fingerprint_keyed<P: Serialize>(key: &Key, salt: Salt, payload: &P) -> u64 {
    mix_in_key(fingerprint(payload), key, salt)
}

fn mix_in_key(hash: u64, key: &Key, salt: Salt) -> u64 {
    salt.remove_from(key).words().into_iter().fold(hash, mix)
}

/// Whether one value can stand in for the other. `==` alone would take `-0.0` for `0.0`, and
/// would overlook the order of a map that keeps one.
pub(crate) fn identical<T: PartialEq + Serialize>(a: &T, b: &T) -> bool {
    a == b && ordered_fingerprint(a) == ordered_fingerprint(b)
}

/// A hash of a value's content, and of the order in which its maps hold their entries.
pub(crate) fn ordered_fingerprint<T: Serialize>(value: &T) -> u64 {
    Visit::over(value, Purpose::HashWithMapOrder).hash
}

/// The heap memory of a value: the items of its sequences, maps and strings at their native width.
#[inline]
pub(crate) fn heap_bytes<T: Serialize>(value: &T) -> usize {
    if needs_drop::<T>() { Visit::over(value, Purpose::Weigh).bytes } else { 0 }
}

/// It is a value and not a type, so that a model's `Serialize` is compiled once for all three.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Weigh,
    Hash,
    HashWithMapOrder,
}

struct Visit {
    purpose: Purpose,
    hash: u64,
    bytes: usize,
}

impl Visit {
    fn over<T: Serialize + ?Sized>(value: &T, purpose: Purpose) -> Self {
        let mut visit = Self { purpose, hash: 0, bytes: 0 };
        // Only a hand-written `Serialize` can fail; what it wrote until then still counts.
        let _ = value.serialize(&mut visit);
        visit
    }

    #[inline]
    fn word(&mut self, word: u64, width: usize) -> Outcome {
        if self.purpose != Purpose::Weigh {
            self.hash = mix(self.hash, word);
        }
        self.bytes += width;
        Ok(())
    }

    #[inline]
    fn variant(&mut self, index: u32) -> Result<&mut Self, fmt::Error> {
        self.word(index.into(), 1).map(|()| self)
    }
}

type Outcome = Result<(), fmt::Error>;

/// What a `Vec` or a `String` takes besides its items.
const HEADER: usize = size_of::<Vec<u8>>();

macro_rules! scalars {
    ($($method:ident($value:ident: $type:ty) => $word:expr),*) => {$(
        #[inline]
        fn $method(self, $value: $type) -> Outcome {
            self.word($word, size_of::<$type>())
        }
    )*};
}

impl<'a> ser::Serializer for &'a mut Visit {
    type Ok = ();
    type Error = fmt::Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Entries<'a>;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    scalars! {
        serialize_bool(v: bool) => v.into(), serialize_char(v: char) => v.into(),
        serialize_u8(v: u8) => v.into(), serialize_i8(v: i8) => v as u64,
        serialize_u16(v: u16) => v.into(), serialize_i16(v: i16) => v as u64,
        serialize_u32(v: u32) => v.into(), serialize_i32(v: i32) => v as u64,
        serialize_u64(v: u64) => v, serialize_i64(v: i64) => v as u64,
        serialize_u128(v: u128) => mix(v as u64, (v >> 64) as u64),
        serialize_i128(v: i128) => mix(v as u64, (v >> 64) as u64),
        serialize_f32(v: f32) => v.to_bits().into(), serialize_f64(v: f64) => v.to_bits()
    }

    fn serialize_str(self, text: &str) -> Outcome {
        self.serialize_bytes(text.as_bytes())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        self.word(bytes.len() as u64, HEADER)?;
        bytes.iter().try_for_each(|&byte| self.word(byte.into(), 1))
    }

    fn serialize_none(self) -> Outcome {
        self.word(0, 1)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self.variant(1)?)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &str) -> Outcome {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &str, index: u32, _: &str) -> Outcome {
        self.word(index.into(), 1)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T>(self, _: &str, index: u32, _: &str, value: &T) -> Outcome
    where
        T: Serialize + ?Sized,
    {
        value.serialize(self.variant(index)?)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Self, fmt::Error> {
        self.word(len.unwrap_or(0) as u64, HEADER).map(|()| self)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, fmt::Error> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self, fmt::Error> {
        Ok(self)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        index: u32,
        _: &str,
        _: usize,
    ) -> Result<Self, fmt::Error> {
        self.variant(index)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap, fmt::Error> {
        let entry = Visit { purpose: self.purpose, hash: 0, bytes: 0 };
        Ok(Entries { parent: self, entry, sum: 0 })
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, fmt::Error> {
        Ok(self)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        index: u32,
        _: &str,
        _: usize,
    ) -> Result<Self, fmt::Error> {
        self.variant(index)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! compounds {
    ($($kind:ident::$method:ident($($name:ty)?)),*) => {$(
        impl ser::$kind for &mut Visit {
            type Ok = ();
            type Error = fmt::Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &T) -> Outcome {
                value.serialize(&mut **self)
            }

            fn end(self) -> Outcome {
                Ok(())
            }
        }
    )*};
}

compounds! {
    SerializeSeq::serialize_element(), SerializeTuple::serialize_element(),
    SerializeTupleStruct::serialize_field(), SerializeTupleVariant::serialize_field(),
    SerializeStruct::serialize_field(&str), SerializeStructVariant::serialize_field(&str)
}

/// Hashes a map entry by entry; a sum of those hashes forgets their order.
struct Entries<'a> {
    parent: &'a mut Visit,
    entry: Visit,
    sum: u64,
}

impl ser::SerializeMap for Entries<'_> {
    type Ok = ();
    type Error = fmt::Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome {
        self.entry.hash = 0;
        key.serialize(&mut self.entry)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome {
        value.serialize(&mut self.entry)?;
        self.sum = match self.entry.purpose {
            Purpose::Weigh | Purpose::Hash => self.sum.wrapping_add(self.entry.hash),
            Purpose::HashWithMapOrder => mix(self.sum, self.entry.hash),
        };
        Ok(())
    }

    fn end(self) -> Outcome {
        self.parent.word(self.sum, HEADER + self.entry.bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashMap;

    #[test]
    fn maps_hash_alike_in_any_order_and_sequences_do_not() {
        let map = |shift| (0..50).map(|n| (n, n + shift)).collect::<HashMap<u32, u32>>();
        assert_eq!(fingerprint(&map(0)), fingerprint(&map(0)));
        assert_ne!(fingerprint(&map(0)), fingerprint(&map(1)));
        assert_ne!(fingerprint(&[1, 2]), fingerprint(&[2, 1]));
    }

    #[test]
    fn the_two_zeros_are_told_apart() {
        assert!(identical(&0.0, &0.0));
        assert!(!identical(&0.0, &-0.0));
    }

    /// Like `IndexMap`, it keeps an order that its `==` ignores.
    struct OrderedMap([u8; 2]);

    impl PartialEq for OrderedMap {
        fn eq(&self, other: &Self) -> bool {
            self.0.iter().all(|key| other.0.contains(key))
        }
    }

    impl Serialize for OrderedMap {
        fn serialize<S: ser::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_map(self.0.map(|key| (key, ())))
        }
    }

    #[test]
    fn equal_maps_that_keep_different_orders_are_told_apart() {
        assert!(identical(&OrderedMap([1, 2]), &OrderedMap([1, 2])));
        assert!(!identical(&OrderedMap([1, 2]), &OrderedMap([2, 1])));
    }

    #[test]
    fn only_owners_of_heap_memory_weigh_anything() {
        assert_eq!(heap_bytes(&[0_u64; 32]), 0);
        assert_eq!(heap_bytes(&vec![0_u64; 1000]), HEADER + 8000);
    }
}
