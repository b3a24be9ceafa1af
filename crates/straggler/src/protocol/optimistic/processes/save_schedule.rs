//! Sparse state saving: before which events an LP's state is saved, and how long the history must
//! be kept for coasting forward.
//!
//! The history cannot grow for ever, so a copy *expires* once it lies too far back, and its LP's
//! next event is saved whatever its interval. **An event that is not saved thus relies only on a
//! copy that had not expired when the event ran**, and the history keeps all records from there on.

use super::save_tuner::Tuner;
use crate::protocol::{plan::Plan, settings::SaveEvery};
use std::{collections::VecDeque, ops::Range, time::Duration};

/// What a worker may keep of its committed history, unless its states are much larger: so much for each
/// LP, within these bounds.
const HISTORY_BYTES_PER_LP: usize = 32 << 10;
const HISTORY_BYTES: (usize, usize) = (16 << 20, 40 << 20);
/// More committed records than this for each LP would spare next to no saves.
const RECORDS_PER_LP: usize = 1024;
const LONGEST_INTERVAL: f32 = 4096.0;

/// The sizes that decide how much history a worker can afford.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub slots: usize,
    pub state: usize,
    pub record: usize,
}

/// What every event of an LP looks at.
#[derive(Clone, Copy, Default)]
struct Due {
    /// The record before which the LP's state was last saved.
    saved_at: u64,
    /// How many more events may go unsaved.
    credit: u32,
    /// The credit that it had to begin with.
    granted: u32,
}

enum Interval {
    Fixed(u32),
    Tuned(Tuner),
}

pub(super) struct SaveSchedule {
    dues: Vec<Due>,
    interval: Interval,
    /// The copies made before this record have expired.
    expired: u64,
    /// The values that `expired` has had, each with the first record that ran under it. The front
    /// one is that of the oldest speculative record.
    expiries: VecDeque<(u64, u64)>,
    history_bytes: usize,
    sizes: Sizes,
    /// The mean heap memory of an event.
    event_heap: f32,
}

impl SaveSchedule {
    /// `None` if every state is to be saved.
    pub fn new(plan: &Plan, sizes: Sizes, is_state_small: bool) -> Option<Self> {
        let interval = match plan.time_warp.save_every {
            Some(SaveEvery::Events(1)) => return None,
            None if is_state_small => return None,
            Some(SaveEvery::Events(interval)) => Interval::Fixed(interval),
            Some(SaveEvery::Auto) | None => Interval::Tuned(Tuner::new(sizes.slots, sizes.state)),
        };
        let usual = sizes
            .slots
            .saturating_mul(HISTORY_BYTES_PER_LP)
            .clamp(HISTORY_BYTES.0, HISTORY_BYTES.1);
        let share = |cap: u64| (cap / u64::from(plan.layout.workers())).min(usual as u64) as usize;
        let history_bytes = plan.memory_cap.map_or(usual, share).max(sizes.slots * sizes.state / 2);
        Some(Self {
            dues: vec![Due::default(); sizes.slots],
            interval,
            expired: 0,
            expiries: VecDeque::from([(0, 0)]),
            history_bytes,
            sizes,
            event_heap: 0.0,
        })
    }

    /// How many committed records are kept.
    pub fn span(&self) -> usize {
        let wanted = match self.interval {
            Interval::Fixed(interval) => RECORDS_PER_LP.max(2 * interval as usize),
            Interval::Tuned(_) => RECORDS_PER_LP,
        };
        let affordable = self.history_bytes / (self.sizes.record + self.event_heap as usize);
        affordable.min(self.sizes.slots.max(8).saturating_mul(wanted))
    }

    /// Whether the slot's next event must be saved. If not, it uses up some credit.
    #[inline(always)]
    pub fn is_due(&mut self, slot: usize) -> bool {
        let due = &mut self.dues[slot];
        let is_due = (due.credit == 0) | (due.saved_at < self.expired);
        due.credit -= u32::from(!is_due);
        is_due
    }

    /// Whether an event that runs now may not rely on the slot's last copy.
    pub fn has_expired(&self, slot: usize) -> bool {
        self.dues[slot].saved_at < self.expired
    }

    pub fn saved_at(&self, slot: usize) -> u64 {
        self.dues[slot].saved_at
    }

    /// Notes that the slot's state was saved before the record `id`, which took so long.
    pub fn note_save(&mut self, slot: usize, id: u64, took: Duration) {
        if let Interval::Tuned(tuner) = &mut self.interval {
            tuner.note_save_time(took);
        }
        self.restart(slot, id, 0);
    }

    /// Notes that the slot's state is `events` on from the copy before the record `saved_at`.
    pub fn restart(&mut self, slot: usize, saved_at: u64, events: u32) {
        let due = &mut self.dues[slot];
        let interval = match &mut self.interval {
            Interval::Fixed(interval) => *interval,
            Interval::Tuned(tuner) => {
                tuner.note_events(slot, due.granted - due.credit + 1);
                tuner.best_interval(slot).clamp(1.0, LONGEST_INTERVAL) as u32
            }
        };
        let credit = interval.saturating_sub(events.max(1));
        *due = Due { saved_at, credit, granted: credit };
    }

    /// Notes which copy the slot's last event relies on, after that has changed.
    pub fn rely_on(&mut self, slot: usize, saved_at: u64) {
        self.dues[slot].saved_at = saved_at;
    }

    /// Makes the slot's next event save.
    pub fn require_save(&mut self, slot: usize) {
        let due = &mut self.dues[slot];
        (due.granted, due.credit) = (due.granted - due.credit, 0);
    }

    pub fn note_rollback(&mut self, slot: usize) {
        if let Interval::Tuned(tuner) = &mut self.interval {
            tuner.note_rollback(slot);
        }
    }

    /// Takes the mean time of an event, and the heap memory of one that ran lately.
    pub fn learn(&mut self, event_time: Option<Duration>, event_heap: usize) {
        self.event_heap += (event_heap as f32 - self.event_heap) / 16.0;
        if let (Interval::Tuned(tuner), Some(time)) = (&mut self.interval, event_time) {
            tuner.note_event_time(time);
        }
    }

    /// Lets old copies expire, and returns the first record that may still be needed.
    pub fn expire(&mut self, speculative: Range<u64>) -> u64 {
        // In steps, so that the history is trimmed seldom.
        let span = self.span() as u64;
        if speculative.end > self.expired + span + span / 64 {
            self.expired = speculative.end - span;
            self.expiries.push_back((speculative.end, self.expired));
        }
        while self.expiries.get(1).is_some_and(|&(since, _)| since <= speculative.start) {
            self.expiries.pop_front();
        }
        self.expiries[0].1.min(speculative.start)
    }
}
