//! Chooses each LP's interval between saved states from its own rollbacks.
//!
//! With an interval of n, an event pays `save / n` for saving, and `p * event * n / 2` for coasting
//! forward, where p is the chance that it is followed by a rollback. The sum is least at
//! `n = sqrt(2 * save / (p * event))`. Most LPs lie far from another worker's, and never roll back.

use std::time::Duration;

/// A copy costs this many times what it takes to make: it must also be freed, and it pushes the
/// live states out of the cache.
const SAVE_FACTOR: f32 = 3.0;
/// What a copy takes at the least, in seconds: for each copy, and for each byte. On a virtual
/// cluster, where saving may be free, this gives the intervals that threads would have.
const LEAST_SAVE: (f32, f32) = (20e-9, 0.05e-9);
/// An LP's rate of rollbacks starts from the worker's, which weighs as much as this many events.
const PRIOR_EVENTS: f32 = 256.0;

/// Counts in which the distant past fades.
#[derive(Clone, Copy, Default)]
struct Counts {
    events: f32,
    rollbacks: f32,
}

impl Counts {
    /// Halves both counts once either has passed its limit.
    fn fade(&mut self, most_events: f32, most_rollbacks: f32) {
        if self.events > most_events || self.rollbacks > most_rollbacks {
            (self.events, self.rollbacks) = (self.events / 2.0, self.rollbacks / 2.0);
        }
    }
}

pub(super) struct Tuner {
    by_slot: Vec<Counts>,
    of_worker: Counts,
    /// In seconds.
    save: MovingMean,
    least_save: f32,
    event: MovingMean,
}

impl Tuner {
    pub fn new(slots: usize, state_bytes: usize) -> Self {
        Self {
            by_slot: vec![Counts::default(); slots],
            of_worker: Counts::default(),
            save: MovingMean::default(),
            least_save: LEAST_SAVE.0 + LEAST_SAVE.1 * state_bytes as f32,
            event: MovingMean::default(),
        }
    }

    pub fn note_save_time(&mut self, took: Duration) {
        self.save.add(took.as_secs_f32());
    }

    pub fn note_event_time(&mut self, took: Duration) {
        self.event.add(took.as_secs_f32());
    }

    pub fn note_events(&mut self, slot: usize, events: u32) {
        self.by_slot[slot].events += events as f32;
        self.of_worker.events += events as f32;
        self.by_slot[slot].fade(16_384.0, 16.0);
        self.of_worker.fade(1e6, 1024.0);
    }

    pub fn note_rollback(&mut self, slot: usize) {
        self.by_slot[slot].rollbacks += 1.0;
        self.of_worker.rollbacks += 1.0;
    }

    pub fn best_interval(&self, slot: usize) -> f32 {
        let (own, all) = (self.by_slot[slot], self.of_worker);
        let usual_gap = (all.events + 100.0) / (all.rollbacks + 1.0);
        let gap = (own.events + PRIOR_EVENTS) / (own.rollbacks + PRIOR_EVENTS / usual_gap);
        let save = SAVE_FACTOR * self.save.0.unwrap_or(0.0).max(self.least_save);
        // Until an event has been timed, it is taken to cost as much as a save.
        (2.0 * gap * self.event.0.map_or(1.0, |event| save / event.max(1e-9))).sqrt().round()
    }
}

/// A moving average that one slow sample, such as a page fault, cannot throw far.
#[derive(Default)]
struct MovingMean(Option<f32>);

impl MovingMean {
    fn add(&mut self, sample: f32) {
        let blend = |mean: f32| mean + (sample.min(8.0 * mean + 1e-7) - mean) / 16.0;
        self.0 = Some(self.0.map_or(sample, blend));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_lp_that_rolls_back_saves_often_and_its_neighbour_does_not() {
        let mut tuner = Tuner::new(1000, 100);
        tuner.note_save_time(Duration::from_micros(1));
        tuner.note_event_time(Duration::from_nanos(100));
        for _ in 0..200 {
            (0..1000).for_each(|slot| tuner.note_events(slot, 20));
            tuner.note_rollback(7);
        }
        // One rollback in 20 events calls for sqrt(2 * 30 * 20), which is 35.
        assert!((30.0..90.0).contains(&tuner.best_interval(7)), "{}", tuner.best_interval(7));
        assert!(tuner.best_interval(8) > 500.0, "{}", tuner.best_interval(8));
    }
}
