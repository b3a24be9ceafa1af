//! Phase decomposition: an LP's time is split into phases that run at once.
//!
//! A later phase starts from a guess: the state at the start of the segment. When a worker gets to the
//! end of a phase, each slot that has been touched since it last got there hands its state over,
//! unless the next phase has that state already. Until then the boundary holds GVT back.

use crate::{
    data::{inspect::identical, key_map::KeyMap},
    model::{definition::Data, key::Key},
    partition::Router,
    protocol::message::HandOver,
};

pub(super) struct Phases<'a, S> {
    router: Router<'a>,
    /// For each slot of a phase that is not the last, the state that its next phase starts from.
    handed: Vec<S>,
    touched: TouchedSlots,
    /// States that have arrived, by the bound that begins their phase and by slot.
    arrived: KeyMap<S>,
}

/// What is due at a boundary between phases.
pub(super) enum BoundaryAction<S> {
    /// The slot must roll back to the start of its phase, and begin there with this state.
    Begin(usize, S),
    /// These slots have reached the end of their phase.
    End(Vec<usize>),
}

impl<'a, S: Data> Phases<'a, S> {
    /// `guesses` has the state of each slot whose phase is not the last.
    pub fn new(router: Router<'a>, guesses: Vec<S>) -> Self {
        let touched = TouchedSlots::new(guesses.len());
        Self { router, handed: guesses, touched, arrived: KeyMap::new() }
    }

    /// Notes that a slot's state may have changed.
    pub fn touch(&mut self, slot: usize) {
        self.touched.insert(slot, &self.router);
    }

    #[inline(never)]
    pub fn receive(&mut self, HandOver { start, states }: HandOver<S>) {
        let phase = self.router.layout.phase_at(start.time());
        for (lp, state) in states {
            self.arrived.insert((start, self.router.slot_in(lp, phase)), state);
        }
    }

    /// The first boundary at which there is something to do, or `Key::MAX`.
    pub fn first_boundary(&self) -> Key {
        self.touched.first_end().min(self.arrived.first_key())
    }

    pub fn take_action(&mut self) -> Option<BoundaryAction<S>> {
        if let Some(slots) = self.touched.take_ending_by(self.arrived.first_key()) {
            return Some(BoundaryAction::End(slots));
        }
        let ((_, slot), state) = self.arrived.pop_before(&Key::MAX)?;
        Some(BoundaryAction::Begin(slot, state))
    }

    /// The hand-over of a slot at the end of its phase, and its destination, if one is needed.
    pub fn end(&mut self, slot: usize, lp: u32, state: &S) -> Option<(u32, HandOver<S>)> {
        self.touched.is_touched[slot] = false;
        if identical(&self.handed[slot], state) {
            return None;
        }
        self.handed[slot].clone_from(state);
        let (layout, phase) = (self.router.layout, self.router.phase_of(slot));
        let hand_over = HandOver { start: layout.end_of(phase), states: vec![(lp, state.clone())] };
        Some((layout.worker(lp, phase + 1), hand_over))
    }
}

/// The slots whose states may have changed since they were last handed over.
struct TouchedSlots {
    is_touched: Vec<bool>,
    /// By the bound that ends their phase, the latest first.
    by_end: Vec<(Key, Vec<usize>)>,
}

impl TouchedSlots {
    fn new(slots: usize) -> Self {
        Self { is_touched: vec![false; slots], by_end: Vec::new() }
    }

    fn insert(&mut self, slot: usize, router: &Router) {
        if let Some(is_touched @ false) = self.is_touched.get_mut(slot) {
            *is_touched = true;
            let end = router.layout.end_of(router.phase_of(slot));
            match self.by_end.binary_search_by(|(other, _)| end.cmp(other)) {
                Ok(place) => self.by_end[place].1.push(slot),
                Err(place) => self.by_end.insert(place, (end, vec![slot])),
            }
        }
    }

    fn first_end(&self) -> Key {
        self.by_end.last().map_or(Key::MAX, |(end, _)| *end)
    }

    /// Takes the slots of the phase that ends first, unless that is after `bound`.
    fn take_ending_by(&mut self, bound: Key) -> Option<Vec<usize>> {
        self.by_end.pop_if(|(end, _)| *end <= bound).map(|(_, slots)| slots)
    }
}
