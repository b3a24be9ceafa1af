//! A summary in the compact encoding, for `#[serde(with)]`.
//!
//! JSON text would not do: `serde_json` may read a float back with another last bit, and a resumed
//! experiment must give the same bytes as an unbroken one.

use crate::simulation::Summary;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use serde_json::Value;

/// Checkpoints hold this, so a change needs a new format version.
#[derive(Serialize, Deserialize)]
enum Node {
    Null,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
}

pub(super) fn serialize<S: Serializer>(summary: &Summary, to: S) -> Result<S::Ok, S::Error> {
    node(summary.json()).serialize(to)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Summary, D::Error> {
    Summary::of(value(Node::deserialize(from)?)).map_err(D::Error::custom)
}

fn node(value: &Value) -> Node {
    match value {
        Value::Null => Node::Null,
        Value::Bool(flag) => Node::Bool(*flag),
        Value::Number(number) => (number.as_u64().map(Node::Unsigned))
            .or_else(|| number.as_i64().map(Node::Signed))
            .or_else(|| number.as_f64().map(Node::Float))
            .unwrap_or(Node::Null),
        Value::String(text) => Node::Text(text.clone()),
        Value::Array(items) => Node::List(items.iter().map(node).collect()),
        Value::Object(fields) => {
            Node::Map(fields.iter().map(|(name, field)| (name.clone(), node(field))).collect())
        }
    }
}

fn value(node: Node) -> Value {
    match node {
        Node::Null => Value::Null,
        Node::Bool(flag) => flag.into(),
        Node::Unsigned(number) => number.into(),
        Node::Signed(number) => number.into(),
        Node::Float(number) => number.into(),
        Node::Text(text) => text.into(),
        Node::List(items) => items.into_iter().map(value).collect(),
        Node::Map(fields) => fields.into_iter().map(|(name, field)| (name, value(field))).collect(),
    }
}
