//! The copies of states that rollbacks go back to.
//!
//! The copy made before a speculative event waits in a log. When the event is committed, the copy
//! is dropped or, if saving is sparse, becomes its LP's *base*: the state from which the LP coasts
//! forward until a later copy is committed.

use super::log::Log;
use crate::{data::inspect::heap_bytes, model::definition::Data};
use std::mem::needs_drop;

pub(super) struct Base<S> {
    /// The record before which it was saved.
    pub id: u64,
    pub state: S,
}

pub(super) struct SavedStates<S> {
    /// `None` where a rollback has taken the copy.
    speculative: Log<Option<S>>,
    /// By slot; empty if every state is saved.
    bases: Vec<Option<Base<S>>>,
    /// The heap memory of the speculative copies, if it is counted.
    heap: Option<usize>,
}

impl<S: Data> SavedStates<S> {
    pub fn new(bases: usize, weighs: bool) -> Self {
        let bases = (0..bases).map(|_| None).collect();
        Self { speculative: Log::new(0, 0), bases, heap: weighs.then_some(0) }
    }

    /// How many speculative copies there are, at most.
    pub fn len(&self) -> usize {
        self.speculative.len()
    }

    /// The place that the next copy will get.
    #[inline(always)]
    pub fn head(&self) -> u32 {
        self.speculative.head() as u32
    }

    #[inline(always)]
    pub fn push(&mut self, state: S) {
        if needs_drop::<S>()
            && let Some(heap) = &mut self.heap
        {
            *heap += heap_bytes(&state);
        }
        self.speculative.push(Some(state));
    }

    pub fn get(&self, place: u32) -> &S {
        self.speculative[self.speculative.widen(place)]
            .as_ref()
            .expect("a live record keeps its copy")
    }

    #[inline(never)]
    pub fn take(&mut self, place: u32) -> S {
        let id = self.speculative.widen(place);
        let state = self.speculative[id].take().expect("a live record keeps its copy");
        self.heap = self.heap.map(|heap| heap.saturating_sub(heap_bytes(&state)));
        state
    }

    pub fn base(&self, slot: usize) -> &Base<S> {
        self.bases[slot].as_ref().expect("an LP's first event is saved")
    }

    /// Makes the copy of the committed record `id` its slot's base.
    #[inline(never)]
    pub fn make_base(&mut self, slot: usize, id: u64, place: u32) {
        self.bases[slot] = Some(Base { id, state: self.take(place) });
    }

    /// Drops the copies before `place`.
    pub fn drop_before(&mut self, place: u32) {
        let end = self.speculative.widen(place);
        if needs_drop::<S>()
            && let Some(heap) = &mut self.heap
        {
            for id in self.speculative.tail()..end {
                *heap = heap.saturating_sub(self.speculative[id].as_ref().map_or(0, heap_bytes));
            }
        }
        self.speculative.drop_before(end);
    }

    /// The bytes of the speculative copies, without and on the heap.
    pub fn bytes(&self) -> (usize, usize) {
        (self.len() * size_of::<Option<S>>(), self.heap.unwrap_or(0))
    }
}
