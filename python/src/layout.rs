//! Where the fields of a state, an event or a record lie in its words, so that files and messages can
//! name them. The package's `_layout.py` decides that, and describes it as JSON.

use crate::words::padded;
use fnv::FnvHasher;
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::Error as _,
    ser::{Error as _, SerializeStruct},
};
use serde_json::Value;
use smallvec::SmallVec;
use std::{
    collections::BTreeMap,
    hash::Hasher,
    sync::{PoisonError, RwLock},
};
use straggler::{Record, internal::Encode};

/// Each layout is kept once and for good, under the hash of its description. A record that comes
/// from another MPI rank finds its layout here.
static KNOWN: RwLock<BTreeMap<u64, &Layout>> = RwLock::new(BTreeMap::new());

/// Those of a model.
#[derive(Clone, Copy)]
pub(crate) struct Layouts {
    pub state: &'static Layout,
    pub event: &'static Layout,
    pub output: &'static Layout,
}

#[derive(Deserialize)]
pub(crate) struct Layout {
    #[serde(skip)]
    hash: u64,
    pub words: usize,
    kind: Kind,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Nothing,
    Bool,
    Int,
    Float,
    /// The value and the name of each member.
    Enum(Vec<(i64, String)>),
    /// The name, the offset in bytes and the kind of each field.
    Record(Vec<(String, usize, Kind)>),
    Array(Items),
    /// The index of its first item, its length, and then a ring of items.
    Queue(Items),
}

#[derive(Deserialize)]
struct Items {
    kind: Box<Kind>,
    count: usize,
    stride: usize,
}

impl Layout {
    pub fn parse(description: &str) -> serde_json::Result<&'static Self> {
        let mut hasher = FnvHasher::default();
        hasher.write(description.as_bytes());
        let (hash, mut known) =
            (hasher.finish(), KNOWN.write().unwrap_or_else(PoisonError::into_inner));
        if let Some(layout) = known.get(&hash) {
            return Ok(layout);
        }
        let layout = Self { hash, ..serde_json::from_str(description)? };
        Ok(known.entry(hash).or_insert(Box::leak(Box::new(layout))))
    }

    /// Empty unless it is a record.
    pub fn field_names(&'static self) -> Vec<&'static str> {
        let Kind::Record(fields) = &self.kind else { return Vec::new() };
        fields.iter().map(|(name, ..)| name.as_str()).collect()
    }

    pub fn readable(&'static self, words: &[u64]) -> Option<Value> {
        let words: Vec<_> = padded(words, self.words).collect();
        serde_json::to_value(View(&self.kind, bytemuck::cast_slice(&words))).ok()
    }
}

/// A value that starts at the first of these bytes.
struct View<'a>(&'static Kind, &'a [u8]);

impl Serialize for View<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(kind, bytes) = *self;
        let from = |offset: usize| bytes.get(offset..).unwrap_or_default();
        let word = |index: usize| match from(8 * index).first_chunk() {
            Some(&word) => Ok(i64::from_ne_bytes(word)),
            None => Err(S::Error::custom("a field lies outside its record")),
        };
        match kind {
            Kind::Nothing => serializer.serialize_unit(),
            Kind::Bool => serializer.serialize_bool(bytes.first().is_some_and(|&byte| byte != 0)),
            Kind::Int => serializer.serialize_i64(word(0)?),
            Kind::Float => serializer.serialize_f64(f64::from_bits(word(0)?.cast_unsigned())),
            Kind::Enum(members) => {
                let value = word(0)?;
                match members.iter().find(|member| member.0 == value) {
                    Some((_, name)) => serializer.serialize_str(name),
                    None => serializer.serialize_i64(value),
                }
            }
            Kind::Record(fields) => {
                let mut record = serializer.serialize_struct("", fields.len())?;
                for (name, offset, kind) in fields {
                    record.serialize_field(name, &View(kind, from(*offset)))?;
                }
                record.end()
            }
            Kind::Array(Items { kind, count, stride }) => {
                serializer.collect_seq((0..*count).map(|index| View(kind, from(index * stride))))
            }
            Kind::Queue(Items { kind, count, stride }) => {
                let (first, length) = (word(0)? as usize % count, (word(1)? as usize).min(*count));
                let item = |index| View(kind, from(16 + (first + index) % count * stride));
                serializer.collect_seq((0..length).map(item))
            }
        }
    }
}

/// What a handler has emitted. It knows its layout, since the files of records see nothing else.
#[derive(Clone)]
pub(crate) struct Output {
    layout: &'static Layout,
    words: SmallVec<[u64; 4]>,
}

impl Output {
    #[inline]
    pub fn new(layout: &'static Layout, words: &[u64]) -> Self {
        Self { layout, words: SmallVec::from_slice(words) }
    }
}

/// Makes a row of the report's records: the time, the LP and the words.
pub(crate) struct Packer;

impl Encode<Output> for Packer {
    fn encode(&self, Record { time, lp, value, .. }: &Record<Output>, bytes: &mut Vec<u8>) -> bool {
        bytes.extend_from_slice(bytemuck::cast_slice(&[time.to_bits(), *lp as u64]));
        bytes.extend_from_slice(bytemuck::cast_slice(&value.words));
        true
    }
}

impl PartialEq for Output {
    fn eq(&self, other: &Self) -> bool {
        self.words == other.words
    }
}

impl Serialize for Output {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => {
                View(&self.layout.kind, bytemuck::cast_slice(&self.words)).serialize(serializer)
            }
            false => (self.layout.hash, &self.words[..]).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Output {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (hash, words) = <(u64, Vec<u64>)>::deserialize(deserializer)?;
        let known = KNOWN.read().unwrap_or_else(PoisonError::into_inner);
        let layout =
            known.get(&hash).ok_or_else(|| D::Error::custom("a record of another model"))?;
        Ok(Self::new(layout, &words))
    }
}
