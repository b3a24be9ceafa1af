//! What a logic simulation gives out.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A record of [`Logic`](super::Logic). In JSON it is the object inside, without a tag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// One for each clock cycle, at its end.
    Cycle(Cycle),
    /// Only from a [traced](super::Logic::traced) model.
    Changes(Changes),
}

/// An [`Output`] in a format that names its fields.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Output", untagged)]
enum Readable {
    Cycle(Cycle),
    Changes(Changes),
}

/// An [`Output`] in a format that cannot be read back without a tag.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Output")]
enum Compact {
    Cycle(Cycle),
    Changes(Changes),
}

impl Serialize for Output {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            Readable::serialize(self, to)
        } else {
            Compact::serialize(self, to)
        }
    }
}

impl<'de> Deserialize<'de> for Output {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() {
            Readable::deserialize(from)
        } else {
            Compact::deserialize(from)
        }
    }
}

/// The settled outputs of one clock cycle.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// Counted from 0.
    pub cycle: u64,
    /// A 0 or 1 for each `OUTPUT` line, in their order.
    pub outputs: String,
}

/// The values that some nets take at one time. These records come in the order of their times.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    /// When the nets take the values, which is later than the event that emits them.
    pub time: u64,
    /// Indices into [`Netlist::names`](super::Netlist::names), each with its value. Inputs and
    /// flip-flops are listed at every rising edge, also if they keep their values.
    pub values: Vec<(u32, bool)>,
}
