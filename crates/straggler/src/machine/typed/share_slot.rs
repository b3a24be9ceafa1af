//! Where a worker's share lies between segments, and how LPs and events move to other workers.
//!
//! Only what changes its worker is touched. Each share sends off what it loses, and once all have
//! done so, each takes in what it gains. Either step can run for all shares at once.

use super::lock::lock;
use crate::{
    execution::snapshot::{AnySnapshot, Snapshot},
    model::{definition::Model, key::Key},
    partition::Layout,
};
use std::{
    mem,
    sync::{Mutex, MutexGuard, PoisonError},
};

pub(super) struct ShareSlot<M: Model> {
    own: Mutex<Snapshot<M>>,
    arrivals: Mutex<Snapshot<M>>,
}

impl<M: Model> ShareSlot<M> {
    pub fn new() -> Self {
        Self { own: Mutex::default(), arrivals: Mutex::default() }
    }

    pub fn get(&mut self) -> &mut Snapshot<M> {
        self.own.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lock(&self) -> MutexGuard<'_, Snapshot<M>> {
        lock(&self.own)
    }

    #[inline(never)]
    pub fn take(&self) -> Snapshot<M> {
        mem::take(&mut self.lock())
    }

    pub fn add(&self, part: Snapshot<M>) {
        self.lock().absorb(part);
    }

    /// Sends what `layout` puts elsewhere from the share of `worker` to the others. A worker gets one
    /// copy of each LP that it holds in any lane or phase.
    pub fn send_off(shares: &[Self], worker: u32, layout: &Layout) {
        let (mut own, is_fixed) = (shares[worker as usize].lock(), layout.is_fixed());
        let mut leaving: Vec<Snapshot<M>> = Vec::new();
        let range = layout.range_of(worker).unwrap_or_default();
        let leaves = |lp| !range.contains(&lp) && (!is_fixed || layout.worker(lp, 0) != worker);
        let mut holders = Vec::new();
        for lp in own.lps.extract_if(.., |lp| leaves(lp.id)) {
            layout.holders(lp.id, &mut holders);
            for &other in &holders[1..] {
                part_for(&mut leaving, other).lps.push(lp.clone());
            }
            part_for(&mut leaving, holders[0]).lps.push(lp);
        }
        let leaves =
            |key: &Key| !range.contains(&key.receiver) && layout.destination(key) != worker;
        for event in own.events.extract_if(.., |event| leaves(&event.key)) {
            part_for(&mut leaving, layout.destination(&event.key)).events.push(event);
        }
        own.lps.shrink_to_fit();
        own.events.shrink_to_fit();
        for (part, share) in leaving.into_iter().zip(shares) {
            if !part.is_empty() {
                lock(&share.arrivals).absorb(part);
            }
        }
    }

    pub fn take_in(&self) {
        let mut own = self.lock();
        own.absorb(mem::take(&mut lock(&self.arrivals)));
        own.sort_lps();
    }
}

#[inline]
fn part_for<M: Model>(parts: &mut Vec<Snapshot<M>>, worker: u32) -> &mut Snapshot<M> {
    while parts.len() <= worker as usize {
        parts.push(Snapshot::default());
    }
    &mut parts[worker as usize]
}
