//! The states that pass from one phase of an LP to the next, under Time Warp and in shaped regions.
//!
//! Every phase starts from the state at the start of the segment. When a worker gets to the end of a
//! phase, each slot that has been touched since it last got there hands its state over, unless the
//! next phase has that state already. Until then the boundary holds GVT back.
//!
//! A model's guess is an ordinary hand-over, made at the very start, so the results cannot depend on it.
//! An end state that differs from the guess may only lack events that are still to come. It is therefore
//! held back until GVT is at the boundary, unless many guesses have been wrong.

use super::{
    message::{HandOver, Message},
    outbox::Outbox,
};
use crate::{
    data::{inspect::identical, key_map::KeyMap},
    execution::{snapshot::Lp, statistics::Statistics},
    model::{definition::Model, key::Key},
    partition::{Phase, PhaseTable, Router},
};
use std::{collections::BTreeSet, mem};

pub(super) struct Phases<'a, M: Model> {
    table: &'a PhaseTable,
    worker: u32,
    /// By slot: the state that its next phase starts from, if it has one.
    handed: Vec<Option<M::State>>,
    ends: PhaseEnds,
    /// States that have arrived, by the bound that begins their phase and by slot.
    arrived: KeyMap<M::State>,
}

/// What is due at a boundary between phases.
pub(super) enum BoundaryAction<S> {
    /// The slot must go back to the start of its phase, and begin there with this state.
    Begin(usize, S),
    /// The slot has reached the end of its phase.
    End(usize),
}

impl<'a, M: Model> Phases<'a, M> {
    /// `None` if the layout has no phases. Else it turns a worker's `lps` into its slots, and hands
    /// the model's guesses over.
    #[inline(never)]
    pub fn new(
        model: &M,
        router: Router<'a>,
        lps: &mut Vec<Lp<M::State>>,
        outbox: &mut Outbox<M>,
    ) -> Option<Self> {
        let (table, worker) = (router.layout.phases()?, router.worker);
        let ends = PhaseEnds::new(table.slot_count(worker));
        let mut phases = Self { table, worker, handed: Vec::new(), ends, arrived: KeyMap::new() };
        for lp in mem::take(lps) {
            for phase in table.of_lp(lp.id).iter().filter(|phase| phase.worker == worker) {
                lps.push(lp.clone());
                phases.add_slot(phase.slot as usize, &lp.state, model, outbox);
            }
        }
        Some(phases)
    }

    /// Adds the next slot, which starts from `state`, as its LP's next phase does unless there is a guess.
    fn add_slot(&mut self, slot: usize, state: &M::State, model: &M, outbox: &mut Outbox<M>) {
        let next = self.next_phase(slot);
        self.handed.push(next.map(|_| state.clone()));
        if let Some(guess) = next.and_then(|next| model.guess_state(next.lp as usize, next.start)) {
            if !identical(&guess, state) {
                self.hand_over(slot, guess, outbox);
            }
            self.ends.is_guessed[slot] = true;
            self.touch(slot);
        }
    }

    fn next_phase(&self, slot: usize) -> Option<&'a Phase> {
        self.table.in_slot(self.worker, slot).1
    }

    /// Notes that a slot's state may have changed.
    #[inline(never)]
    pub fn touch(&mut self, slot: usize) {
        if !mem::replace(&mut self.ends.is_touched[slot], true)
            && let Some(next) = self.next_phase(slot)
        {
            self.ends.touch(next.boundary(), slot);
        }
    }

    #[inline(never)]
    pub fn receive(&mut self, HandOver { start, states }: HandOver<M::State>) {
        for (lp, state) in states {
            self.arrived.insert((start, self.table.at(lp, start.time()).slot as usize), state);
        }
    }

    /// The first boundary at which there is something to do now, or `Key::MAX`.
    pub fn first_boundary(&self) -> Key {
        first_key(&self.ends.due).min(self.arrived.first_key())
    }

    /// The first boundary at which there is or will be something to do. GVT cannot pass it.
    pub fn first_open_boundary(&self) -> Key {
        self.first_boundary().min(first_key(&self.ends.doubted))
    }

    pub fn learn(&mut self, gvt: Key) {
        self.ends.learn(gvt);
    }

    /// Takes what is due at the first boundary.
    pub fn take_action(&mut self) -> Option<BoundaryAction<M::State>> {
        if self.arrived.first_key() < first_key(&self.ends.due) {
            let ((_, slot), state) = self.arrived.pop_before(&Key::MAX)?;
            return Some(BoundaryAction::Begin(slot, state));
        }
        self.ends.due.pop_first().map(|(_, slot)| BoundaryAction::End(slot))
    }

    /// Ends the phase in a slot with `state`, and hands that over if it is needed.
    #[inline(never)]
    pub fn end(
        &mut self,
        slot: usize,
        state: &M::State,
        outbox: &mut Outbox<M>,
        statistics: &mut Statistics,
    ) {
        self.ends.is_touched[slot] = false;
        if self.handed[slot].as_ref().is_some_and(|handed| identical(handed, state)) {
            statistics.hand_overs_saved += 1;
        } else if self.ends.is_guessed[slot] {
            self.ends.doubted.extend(self.next_phase(slot).map(|next| (next.boundary(), slot)));
        } else {
            statistics.hand_overs += 1;
            self.hand_over(slot, state.clone(), outbox);
        }
    }

    fn hand_over(&mut self, slot: usize, state: M::State, outbox: &mut Outbox<M>) {
        let next = self.next_phase(slot).expect("a last phase does not end");
        self.handed[slot] = Some(state.clone());
        let hand_over = HandOver { start: next.boundary(), states: vec![(next.lp, state)] };
        if next.worker == self.worker {
            self.receive(hand_over);
        } else {
            outbox.send(next.worker, Message::HandOver(Box::new(hand_over)));
        }
    }

    /// Keeps the slots that hold their LPs as they are just before `cut`.
    pub fn keep_current(&self, slots: &mut Vec<Lp<M::State>>, cut: &Key) {
        let mut numbers = 0..;
        slots.retain(|_| {
            numbers.next().is_some_and(|slot| self.table.is_current(self.worker, slot, cut))
        });
    }
}

/// The slots whose next phases may have a wrong start state, each with the bound that ends it.
#[derive(Default)]
struct PhaseEnds {
    /// Those that have been touched since they were last compared.
    due: BTreeSet<(Key, usize)>,
    is_touched: Vec<bool>,
    /// Those that differ from a guess, and wait for GVT.
    doubted: BTreeSet<(Key, usize)>,
    /// Whether a slot's next phase has a guess that is still to be believed.
    is_guessed: Vec<bool>,
    /// How many guesses have been given up.
    abandoned: usize,
}

impl PhaseEnds {
    fn new(slots: usize) -> Self {
        Self { is_touched: vec![false; slots], is_guessed: vec![false; slots], ..Self::default() }
    }

    fn touch(&mut self, end: Key, slot: usize) {
        self.doubted.remove(&(end, slot));
        self.due.insert((end, slot));
    }

    /// Gives up the doubted guesses that GVT has reached. Each boundary costs a round, so with them go as
    /// many later ones as were given up before.
    fn learn(&mut self, gvt: Key) {
        let reached = self.doubted.iter().take_while(|(end, _)| *end <= gvt).count();
        if reached == 0 {
            return;
        }
        for _ in 0..reached + self.abandoned {
            let Some((end, slot)) = self.doubted.pop_first() else { break };
            (self.is_guessed[slot], self.is_touched[slot]) = (false, true);
            self.due.insert((end, slot));
            self.abandoned += 1;
        }
    }
}

fn first_key(ends: &BTreeSet<(Key, usize)>) -> Key {
    ends.first().map_or(Key::MAX, |&(end, _)| end)
}
