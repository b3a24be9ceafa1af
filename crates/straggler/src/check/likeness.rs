//! Whether two of a model's values are alike, and where they differ.
//!
//! Neither test is enough alone: `==` fails on NaN, and a fingerprint on a `HashSet`, which `serde`
//! shows as a sequence in any order.

use crate::{
    data::{
        codec::{self, CodecResult, holds_nan, is_permutation},
        inspect::fingerprint,
        json::to_json,
        show::show,
    },
    model::definition::Data,
};
use serde_json::Value;

/// Enough for even a set of two items to show that it has no order.
const SHUFFLES: usize = 64;

pub(super) fn round_trip<T: Data>(value: &T) -> CodecResult<T> {
    codec::encode_and_verify(value, &mut Vec::new())
}

/// The ways to look into a value of any type. Most of the code here is thus compiled only once.
trait Inspect {
    fn hash(&self) -> u64;
    fn hash_after_round_trip(&self) -> Option<u64>;
    fn bytes(&self) -> Vec<u8>;
    fn json(&self) -> Option<Value>;
}

impl<T: Data> Inspect for T {
    fn hash(&self) -> u64 {
        fingerprint(self)
    }

    fn hash_after_round_trip(&self) -> Option<u64> {
        round_trip(self).ok().map(|copy| fingerprint(&copy))
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        if codec::encode(self, &mut bytes).is_ok() { bytes } else { Vec::new() }
    }

    fn json(&self) -> Option<Value> {
        to_json(self).ok()
    }
}

pub(super) fn are_alike<T: Data>(one: &T, other: &T) -> bool {
    if holds_nan(one) { are_alike_despite_nan(one, other) } else { one == other }
}

fn are_alike_despite_nan(one: &dyn Inspect, other: &dyn Inspect) -> bool {
    let hash = one.hash();
    let holds_set =
        || (0..SHUFFLES).any(|_| one.hash_after_round_trip().is_some_and(|copy| copy != hash));
    hash == other.hash() || (is_permutation(&one.bytes(), &other.bytes()) && holds_set())
}

/// Names the first part of `what` that differs between two values, unless they are alike.
pub(super) fn difference<T: Data>(what: &str, one: &T, other: &T) -> Option<String> {
    (!are_alike(one, other)).then(|| describe_difference(what, one, other))
}

fn describe_difference(what: &str, one: &dyn Inspect, other: &dyn Inspect) -> String {
    let trees = one.json().zip(other.json());
    let found = trees.and_then(|(one, other)| json_difference(what, &one, &other));
    found.unwrap_or_else(|| format!("{what} differed, in a part that JSON cannot show"))
}

pub(super) fn json_difference(what: &str, one: &Value, other: &Value) -> Option<String> {
    // A set's order means nothing, so order is blamed only if nothing else differs.
    locate(what.into(), one, other, |one, other| unordered(one) == unordered(other))
        .or_else(|| locate(what.into(), one, other, Value::eq))
}

fn locate(
    path: String,
    one: &Value,
    other: &Value,
    agree: fn(&Value, &Value) -> bool,
) -> Option<String> {
    match (one, other) {
        _ if agree(one, other) => None,
        (Value::Array(one), Value::Array(other)) if one.len() == other.len() => (0..one.len())
            .find_map(|at| locate(format!("{path}[{at}]"), &one[at], &other[at], agree)),
        (Value::Object(one), Value::Object(other))
            if one.len() == other.len() && one.keys().all(|name| other.contains_key(name)) =>
        {
            (one.keys())
                .find_map(|name| locate(format!("{path}.{name}"), &one[name], &other[name], agree))
        }
        _ => Some(format!("{path} was {}, then {}", show(one), show(other))),
    }
}

/// Adds the names of the maps and sets in `what` whose items a copy holds in another order.
pub(super) fn add_reordered<T: Data>(what: &str, value: &T, copy: &T, names: &mut Vec<String>) {
    if let Some((value, copy)) = value.json().zip(copy.json()) {
        find_reordered(what.into(), &value, &copy, names);
    }
}

fn find_reordered(path: String, value: &Value, copy: &Value, names: &mut Vec<String>) {
    match (value, copy) {
        (Value::Object(value), Value::Object(copy)) if value.keys().eq(copy.keys()) => {
            for (name, field) in value {
                find_reordered(format!("{path}.{name}"), field, &copy[name], names);
            }
        }
        (Value::Array(value), Value::Array(copy))
            if value.iter().map(unordered).eq(copy.iter().map(unordered)) =>
        {
            for (at, (item, copy)) in value.iter().zip(copy).enumerate() {
                find_reordered(format!("{path}[{at}]"), item, copy, names);
            }
        }
        (Value::Object(_) | Value::Array(_), _) => names.push(path),
        _ => {}
    }
}

/// A text that is the same for values that differ only in order.
fn unordered(value: &Value) -> String {
    let mut parts: Vec<_> = match value {
        Value::Array(items) => items.iter().map(unordered).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(name, field)| format!("{name}:{}", unordered(field))).collect()
        }
        _ => return value.to_string(),
    };
    parts.sort_unstable();
    format!("[{}]", parts.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn nan_and_sets_are_like_their_copies_even_together() {
        let value = (f64::NAN, (0..50).collect::<HashSet<u32>>());
        assert!(are_alike(&value, &round_trip(&value).unwrap()));
        assert!(!are_alike(&value, &(f64::NAN, (1..51).collect())));
    }

    #[test]
    fn nan_does_not_hide_the_order_of_a_list() {
        let found = difference("state", &(f64::NAN, vec![1, 2]), &(f64::NAN, vec![2, 1]));
        assert_eq!(found.unwrap(), "state[1][0] was 1, then 2");
    }
}
