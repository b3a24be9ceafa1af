//! Storage for a state or an event whose size is known only at run time. Each is a number of 64-bit
//! words, and all words past that number are zero.
//!
//! Both kinds serialize as a list of words, so either can read the other's checkpoint.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use std::array;
use straggler::Data;

pub(crate) trait Words: Data + 'static {
    fn of(words: &[u64]) -> Self;

    /// It may lack words at the end, if it was read from a file.
    fn words(&self) -> &[u64];

    /// At least `count` words, if this is the storage that [`choose_storage`] gives for so many.
    fn words_mut(&mut self, count: usize) -> &mut [u64];
}

/// Plain data, which the engine copies and queues without allocating.
#[derive(Clone, PartialEq)]
pub(crate) struct Inline<const N: usize>([u64; N]);

impl<const N: usize> Words for Inline<N> {
    #[inline]
    fn of(words: &[u64]) -> Self {
        Self(array::from_fn(|index| words.get(index).copied().unwrap_or(0)))
    }

    fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline]
    fn words_mut(&mut self, _: usize) -> &mut [u64] {
        &mut self.0
    }
}

impl<const N: usize> Serialize for Inline<N> {
    /// Without the last zeros, checkpoints and digests do not depend on `N`.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let used = self.0.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        self.0[..used].serialize(serializer)
    }
}

impl<'de, const N: usize> Deserialize<'de> for Inline<N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let words = Vec::<u64>::deserialize(deserializer)?;
        match words.iter().skip(N).all(|&word| word == 0) {
            true => Ok(Self::of(&words)),
            false => Err(D::Error::custom("more words than the type has")),
        }
    }
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Heap(Box<[u64]>);

impl Heap {
    #[cold]
    fn resize(&mut self, count: usize) {
        self.0 = padded(&self.0, count).collect();
    }
}

impl Clone for Heap {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    /// Time Warp saves a state into the memory of one that it no longer needs.
    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl Words for Heap {
    fn of(words: &[u64]) -> Self {
        Self(words.into())
    }

    fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline]
    fn words_mut(&mut self, count: usize) -> &mut [u64] {
        if self.0.len() != count {
            self.resize(count);
        }
        &mut self.0
    }
}

/// Work for which the storage of a state and of an event must be chosen.
pub(crate) trait WithStorage {
    type Outcome;

    fn with<S: Words, E: Words>(self) -> Self::Outcome;
}

/// The engine is compiled for each pair of sizes, so there are few. A model gets the least that fits.
pub(crate) fn choose_storage<W: WithStorage>(state: usize, event: usize, work: W) -> W::Outcome {
    match (state, event) {
        (..=1, 0) => work.with::<Inline<1>, Inline<0>>(),
        (..=2, ..=1) => work.with::<Inline<2>, Inline<1>>(),
        (..=6, ..=4) => work.with::<Inline<6>, Inline<4>>(),
        (_, ..=4) => work.with::<Heap, Inline<4>>(),
        _ => work.with::<Heap, Heap>(),
    }
}

/// Exactly `count` words.
pub(crate) fn padded(words: &[u64], count: usize) -> impl Iterator<Item = u64> {
    (0..count).map(|index| words.get(index).copied().unwrap_or(0))
}
