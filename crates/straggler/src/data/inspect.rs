//! Hashes and weighs a model's values by walking them through `serde`.

use super::visit::{Compound, Scalar, Visited, Visitor};
use crate::model::{key::Key, rng::mix, ties::Salt};
use serde::Serialize;
use std::mem::needs_drop;

/// A hash of a value's content. The order in which a map holds its entries does not count.
pub(crate) fn fingerprint<T: Serialize + ?Sized>(value: &T) -> u64 {
    Visit::over(value, Purpose::Hash, 0).hash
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
    Visit::over(value, Purpose::HashWithMapOrder, 0).hash
}

/// The heap memory of a value: the items of its sequences, maps and strings at their native width.
#[inline]
pub(crate) fn heap_bytes<T: Serialize>(value: &T) -> usize {
    if needs_drop::<T>() { Visit::over(value, Purpose::Weigh, 0).bytes } else { 0 }
}

/// It is a value and not a type, so that a model's `Serialize` is compiled once for all three.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Weigh,
    Hash,
    HashWithMapOrder,
}

/// What a `Vec` or a `String` takes besides its items.
const HEADER: usize = size_of::<Vec<u8>>();

struct Visit {
    purpose: Purpose,
    hash: u64,
    bytes: usize,
    map: MapHashes,
}

/// A map is hashed entry by entry, each in a visit of its own.
#[derive(Default)]
struct MapHashes {
    before: u64,
    last_key: u64,
    entries: u64,
}

impl Visit {
    fn over<T: Serialize + ?Sized>(value: &T, purpose: Purpose, hash: u64) -> Self {
        let mut visit = Self { purpose, hash, bytes: 0, map: MapHashes::default() };
        // What a hand-written `Serialize` wrote until it failed still counts.
        let _ = visit.visit(value);
        visit
    }

    #[inline]
    fn word(&mut self, word: u64, bytes: usize) -> Visited {
        if self.purpose != Purpose::Weigh {
            self.hash = mix(self.hash, word);
        }
        self.bytes += bytes;
        Ok(())
    }
}

impl Visitor for Visit {
    const IS_READABLE: bool = false;

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar, bytes: usize) -> Visited {
        let word = match scalar {
            Scalar::Nothing => return Ok(()),
            Scalar::Text(text) if self.purpose == Purpose::Weigh => {
                return self.word(0, HEADER + text.len());
            }
            Scalar::Text(text) => return self.visit(text.as_bytes()),
            Scalar::Bool(flag) => flag.into(),
            Scalar::U64(number) => number,
            Scalar::I64(number) => number as u64,
            Scalar::U128(number) => mix(number as u64, (number >> 64) as u64),
            Scalar::I128(number) => mix(number as u64, (number >> 64) as u64),
            Scalar::F32(number) => number.to_bits().into(),
            Scalar::F64(number) => number.to_bits(),
        };
        self.word(word, bytes)
    }

    #[inline(always)]
    fn open(&mut self, compound: Compound) -> Visited {
        match compound {
            Compound::Variant(index, _) => self.word(index.into(), 1),
            Compound::List(length) => self.word(length as u64, HEADER),
            Compound::Tuple | Compound::Struct => Ok(()),
            Compound::Map => {
                self.map = MapHashes { before: self.hash, ..MapHashes::default() };
                self.word(0, HEADER)
            }
        }
    }

    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        self.visit(value)
    }

    fn key<T: Serialize + ?Sized>(&mut self, key: &T) -> Visited {
        let key = Self::over(key, self.purpose, 0);
        self.map.last_key = key.hash;
        self.bytes += key.bytes;
        Ok(())
    }

    fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        let entry = Self::over(value, self.purpose, self.map.last_key);
        self.map.entries = match self.purpose {
            // A sum forgets the order.
            Purpose::Weigh | Purpose::Hash => self.map.entries.wrapping_add(entry.hash),
            Purpose::HashWithMapOrder => mix(self.map.entries, entry.hash),
        };
        self.hash = self.map.before;
        self.word(self.map.entries, entry.bytes)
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
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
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
