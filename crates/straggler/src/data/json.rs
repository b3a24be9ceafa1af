//! Any value as JSON, with a spelling for what JSON has no way to write.
//!
//! `serde_json` makes an infinite number `null`, like a figure that was not measured, and a mean would
//! then leave out just the worst runs. It fails on a pair as a key and on an integer beyond 64 bits,
//! which a summary may not have until its run is over.

use super::visit::{Compound, Scalar, Visited, Visitor};
use serde::Serialize;
use serde_json::{Map, Value};
use std::mem;

/// JavaScript and Python read these strings as numbers.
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

/// Infinities become strings, integers beyond 64 bits floats, and keys their [`key_text`].
///
/// # Errors
/// Only if a hand-written `Serialize` fails.
pub fn to_json<T: Serialize + ?Sized>(value: &T) -> serde_json::Result<Value> {
    let mut tree = Tree::default();
    tree.visit(value).map(|()| tree.into_value())
}

/// A key that is not text is its own JSON, such as `[0,1]`.
///
/// # Errors
/// Like [`to_json`].
pub fn key_text<T: Serialize + ?Sized>(key: &T) -> serde_json::Result<String> {
    match to_json(key)? {
        Value::String(text) => Ok(text),
        other => serde_json::to_string(key).or_else(|_| Ok(other.to_string())),
    }
}

#[derive(Default)]
struct Tree {
    variant: Option<&'static str>,
    value: Value,
    last_key: String,
}

impl Tree {
    fn into_value(self) -> Value {
        match self.variant {
            Some(name) => Value::from_iter([(name, self.value)]),
            None => self.value,
        }
    }

    fn add(&mut self, part: Value) {
        match &mut self.value {
            Value::Array(items) => items.push(part),
            Value::Object(fields) => drop(fields.insert(mem::take(&mut self.last_key), part)),
            contents => *contents = part,
        }
    }
}

impl Visitor for Tree {
    fn scalar(&mut self, scalar: Scalar, _: usize) -> Visited {
        self.value = match scalar {
            Scalar::F32(number) => {
                return self.scalar(Scalar::F64(number.into()), size_of::<f64>());
            }
            Scalar::F64(f64::INFINITY) => POSITIVE.into(),
            Scalar::F64(f64::NEG_INFINITY) => NEGATIVE.into(),
            Scalar::U128(number) => serde_json::to_value(number).unwrap_or((number as f64).into()),
            Scalar::I128(number) => serde_json::to_value(number).unwrap_or((number as f64).into()),
            _ => serde_json::to_value(scalar)?,
        };
        Ok(())
    }

    fn open(&mut self, compound: Compound) -> Visited {
        match compound {
            Compound::Variant(_, name) => self.variant = Some(name),
            Compound::List(_) | Compound::Tuple => self.value = Value::Array(Vec::new()),
            Compound::Map | Compound::Struct => self.value = Value::Object(Map::new()),
        }
        Ok(())
    }

    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Visited {
        to_json(value).map(|part| self.add(part))
    }

    fn field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Visited {
        self.last_key = name.into();
        self.item(value)
    }

    fn key<T: Serialize + ?Sized>(&mut self, key: &T) -> Visited {
        key_text(key).map(|text| self.last_key = text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
    enum Kind {
        Unit,
        Held(Option<i8>),
        Pair(u8, char),
        Named { bits: Vec<bool> },
    }

    #[test]
    fn what_json_can_hold_is_as_serde_json_has_it() {
        let kinds =
            [Kind::Unit, Kind::Held(None), Kind::Pair(1, 'é'), Kind::Named { bits: vec![true] }];
        let maps = (BTreeMap::from([(Kind::Unit, 0.1_f32)]), BTreeMap::from([(u128::MAX, ())]));
        let value = (kinds, maps, -7_i128, f64::NAN, c"bytes", std::net::Ipv4Addr::LOCALHOST);
        assert_eq!(to_json(&value).unwrap(), serde_json::to_value(&value).unwrap());
    }

    #[test]
    fn any_key_and_any_integer_has_a_spelling() {
        let value = (BTreeMap::from([((0, "a"), 1_u128 << 70)]), i128::MIN);
        let json = to_json(&value).unwrap();
        assert_eq!(json[0][r#"[0,"a"]"#], 2_f64.powi(70));
        assert_eq!(json[1], -(2_f64.powi(127)));
    }
}
