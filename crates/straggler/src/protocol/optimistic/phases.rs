//! Phase decomposition: an LP's time is split into phases that run at once.
//!
//! A later phase starts from a guess: the state at the start of the leg. When a worker gets to the
//! end of a phase, each slot that has been touched since it last got there hands its state over,
//! unless the next phase has that state already. Until then the boundary holds GVT back.

use super::message::HandOver;
use crate::{inspect::identical, key::Key, model::Data, partition::Router};
use std::collections::BTreeMap;

pub(super) struct Phases<'a, S> {
    router: Router<'a>,
    /// For each slot of a phase that is not the last, the state that its next phase starts from.
    handed: Vec<S>,
    is_touched: Vec<bool>,
    /// The touched slots, by the bound that ends their phase.
    touched: BTreeMap<Key, Vec<usize>>,
    /// States that have arrived, by the bound that begins their phase and by slot.
    arrived: BTreeMap<(Key, usize), S>,
}

pub(super) enum PhaseChore<S> {
    /// The slot must roll back to the start of its phase, and begin there with this state.
    Begin(usize, S),
    /// These slots have reached the end of their phase.
    End(Vec<usize>),
}

impl<'a, S: Data> Phases<'a, S> {
    /// `None` if there is only one phase.
    pub fn new<'s>(router: Router<'a>, guesses: impl Iterator<Item = &'s S>) -> Option<Self>
    where
        S: 's,
    {
        let last = router.layout.phases() - 1;
        (last > 0).then(|| {
            let handing = guesses.enumerate().take_while(|&(slot, _)| router.phase_of(slot) < last);
            let handed: Vec<S> = handing.map(|(_, guess)| guess.clone()).collect();
            Self {
                router,
                is_touched: vec![false; handed.len()],
                handed,
                touched: BTreeMap::new(),
                arrived: BTreeMap::new(),
            }
        })
    }

    /// Notes that a slot's state may have changed.
    pub fn touch(&mut self, slot: usize) {
        if let Some(is_touched @ false) = self.is_touched.get_mut(slot) {
            *is_touched = true;
            let end = self.router.layout.end_of(self.router.phase_of(slot));
            self.touched.entry(end).or_default().push(slot);
        }
    }

    pub fn receive(&mut self, HandOver { lp, time, state }: HandOver<S>) {
        let slot = self.router.slot_in(lp, self.router.layout.phase_at(time));
        self.arrived.insert((Key::at(time), slot), state);
    }

    fn first_arrival(&self) -> Key {
        self.arrived.first_key_value().map_or(Key::MAX, |((start, _), _)| *start)
    }

    /// The first boundary at which there is something to do, or `Key::MAX`.
    pub fn first_chore(&self) -> Key {
        let first_end = self.touched.first_key_value().map_or(Key::MAX, |(end, _)| *end);
        first_end.min(self.first_arrival())
    }

    pub fn take_chore(&mut self) -> Option<PhaseChore<S>> {
        let first_arrival = self.first_arrival();
        if let Some(ending) =
            self.touched.first_entry().filter(|ending| *ending.key() <= first_arrival)
        {
            return Some(PhaseChore::End(ending.remove()));
        }
        let ((_, slot), state) = self.arrived.pop_first()?;
        Some(PhaseChore::Begin(slot, state))
    }

    /// The hand-over of a slot at the end of its phase, and its destination, if one is needed.
    pub fn end(&mut self, slot: usize, lp: u32, state: &S) -> Option<(u32, HandOver<S>)> {
        self.is_touched[slot] = false;
        if identical(&self.handed[slot], state) {
            return None;
        }
        self.handed[slot].clone_from(state);
        let (layout, phase) = (self.router.layout, self.router.phase_of(slot));
        let hand_over = HandOver { lp, time: layout.end_of(phase).time(), state: state.clone() };
        Some((layout.worker(lp, phase + 1), hand_over))
    }
}
