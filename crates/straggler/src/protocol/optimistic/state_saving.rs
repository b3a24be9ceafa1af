//! Periodic state saving.
//!
//! From any record without a saved state, the links lead back to one with, or to the LP's base:
//! the last saved state that became a fossil, with the fossil events since.

use super::history::Record;
use crate::{
    execution::{
        meter::{Meter, Stopwatch},
        statistics::Statistics,
    },
    model::{definition::Model, key::Envelope},
    protocol::{plan::Plan, settings::SaveEvery},
};
use std::{collections::BTreeMap, mem::needs_drop};

const LONGEST_INTERVAL: usize = 128;
/// What a worker's bases may hold in events, if that is more than they hold in states.
const BASE_BYTES: usize = 4 << 20;
/// One save in this many is timed, together with the event after it.
const SAMPLING: u32 = 16;
/// In seconds. A cheaper save costs less than keeping a base does.
const NEGLIGIBLE_SAVE: f64 = 150e-9;

pub(super) struct Base<M: Model> {
    pub state: M::State,
    pub events: Vec<Envelope<M::Event>>,
}

pub(super) struct SparseSaving<M: Model> {
    interval: u32,
    tuner: Option<Tuner>,
    pub saves: u64,
    /// For each slot, how many more events may go unsaved.
    credits: Vec<u32>,
    /// Empty until the interval first exceeds 1.
    bases: Vec<Option<Base<M>>>,
    pub stale: StaleSlots,
}

/// Slots whose state is behind their history, since lazy rollback skipped an event whose result
/// was not saved. Each has the id under which that event first ran.
#[derive(Default)]
pub(super) struct StaleSlots(BTreeMap<usize, u64>);

impl StaleSlots {
    #[inline]
    pub fn get(&self, slot: usize) -> Option<u64> {
        self.0.get(&slot).copied()
    }

    pub fn insert(&mut self, slot: usize, skipped: u64) {
        self.0.insert(slot, skipped);
    }

    fn remove(&mut self, slot: usize) {
        self.0.remove(&slot);
    }
}

impl<M: Model> SparseSaving<M> {
    /// `None` if every state is to be saved.
    pub fn new(plan: &Plan, slots: usize, state_bytes: usize) -> Option<Self> {
        let share =
            |cap: u64| (cap / u64::from(plan.layout.workers())).min(BASE_BYTES as u64) as usize;
        let room = state_bytes.max(plan.memory_cap.map_or(BASE_BYTES, share) / slots.max(1));
        let longest = (room / size_of::<Envelope<M::Event>>()).clamp(1, LONGEST_INTERVAL) as f64;
        let is_small = !needs_drop::<M::State>() && size_of::<M::State>() <= 256;
        let (interval, tuner) = match plan.time_warp.save_every {
            Some(SaveEvery::Events(1)) => return None,
            None if is_small => return None,
            Some(SaveEvery::Events(interval)) => (interval, None),
            Some(SaveEvery::Auto) | None => (1, Some(Tuner { longest, ..Tuner::default() })),
        };
        let mut saving = Self {
            interval: 1,
            tuner,
            saves: 0,
            credits: vec![0; slots],
            bases: Vec::new(),
            stale: StaleSlots::default(),
        };
        saving.set_interval(interval);
        Some(saving)
    }

    fn set_interval(&mut self, interval: u32) {
        self.interval = interval;
        if interval > 1 {
            self.bases.resize_with(self.credits.len(), || None);
        }
    }

    /// A copy of the state, if one is due before the slot's next event.
    pub fn save(&mut self, slot: usize, state: &M::State, meter: &mut Meter) -> Option<M::State> {
        if let Some(credit) = self.credits[slot].checked_sub(1) {
            self.credits[slot] = credit;
            return None;
        }
        self.credits[slot] = self.interval - 1;
        self.saves += 1;
        let timer =
            self.tuner.as_mut().and_then(Tuner::sample).map(|tuner| (tuner, meter.stopwatch()));
        let copy = state.clone();
        meter.save();
        if let Some((tuner, stopwatch)) = timer {
            tuner.save.add(meter.since(stopwatch).as_secs_f64());
            tuner.running = Some(meter.stopwatch());
        }
        Some(copy)
    }

    /// Ends the timing of an event, if one is running, and chooses the interval anew.
    pub fn after_event(&mut self, meter: &Meter, statistics: &Statistics) {
        if let Some(tuner) = &mut self.tuner
            && let Some(stopwatch) = tuner.running.take()
        {
            tuner.event.add(meter.since(stopwatch).as_secs_f64());
            let interval = tuner.best_interval(statistics);
            self.set_interval(interval);
        }
    }

    /// Makes the slot's next event save, after its state was set from outside the usual course.
    pub fn restart(&mut self, slot: usize) {
        self.credits[slot] = 0;
        self.stale.remove(slot);
    }

    pub fn base(&self, slot: usize) -> Option<&Base<M>> {
        self.bases.get(slot)?.as_ref()
    }

    pub fn keep_fossil(&mut self, slot: usize, record: &mut Record<M>) {
        let Some(base) = self.bases.get_mut(slot) else {
            return;
        };
        if let Some(state) = record.saved.take() {
            let mut events = base.take().map(|base| base.events).unwrap_or_default();
            events.clear();
            *base = Some(Base { state, events });
        }
        if let (Some(base), Some(payload)) = (base, record.event.take()) {
            base.events.push(Envelope { key: record.key, payload });
        }
    }
}

/// A moving average that one slow sample, such as a page fault, cannot throw far.
#[derive(Default)]
struct Average(Option<f64>);

impl Average {
    fn add(&mut self, sample: f64) {
        let blend = |mean: f64| mean + (sample.min(8.0 * mean + 1e-7) - mean) / 8.0;
        self.0 = Some(self.0.map_or(sample, blend));
    }
}

#[derive(Default)]
struct Tuner {
    longest: f64,
    saves: u32,
    save: Average,
    event: Average,
    running: Option<Stopwatch>,
}

impl Tuner {
    fn sample(&mut self) -> Option<&mut Self> {
        self.saves = self.saves.wrapping_add(1);
        (self.saves % SAMPLING == 1).then_some(self)
    }

    /// Minimises `save / n + rollbacks * event * (n - 1) / 2`, the overhead of an event.
    fn best_interval(&self, statistics: &Statistics) -> u32 {
        let (save, event) = (self.save.0.unwrap_or(0.0), self.event.0.unwrap_or(0.0));
        if save < NEGLIGIBLE_SAVE {
            return 1;
        }
        let executions = statistics.events_committed + statistics.events_rolled_back;
        let rollbacks = (statistics.rollbacks + 1) as f64 / (executions + 100) as f64;
        (2.0 * save / (rollbacks * event)).sqrt().round().clamp(1.0, self.longest) as u32
    }
}
