//! The throttle that stops a worker some steps ahead of the slowest other.
//!
//! GVT is a round old, which would stop it sooner. So each worker tells all others its clock: the
//! time of its next event.

use crate::{model::key::Key, partition::WorkerGraph};

pub(super) struct StepLimit {
    id: u32,
    /// The steps, in simulated time.
    lead: f64,
    /// By worker: the last clock that it has told.
    clocks: Vec<Option<f64>>,
}

impl StepLimit {
    pub fn new(graph: &WorkerGraph, id: u32, steps: u32) -> Self {
        let lead = f64::from(steps) * graph.least_lookahead();
        Self { id, lead, clocks: vec![None; graph.workers() as usize] }
    }

    pub fn hear(&mut self, from: u32, clock: f64) {
        self.clocks[from as usize] = Some(clock);
    }

    /// Tells the others this worker's clock, if it has changed. True if anything was sent.
    pub fn publish(&mut self, clock: f64, tell: &mut dyn FnMut(u32)) -> bool {
        let is_news = self.clocks[self.id as usize].replace(clock) != Some(clock);
        if is_news {
            self.others().for_each(|(worker, _)| tell(worker));
        }
        is_news && self.clocks.len() > 1
    }

    /// The bound below which events may run.
    pub fn end(&self, gvt: Key) -> Key {
        let slowest = self.others().fold(f64::INFINITY, |least, (_, clock)| least.min(clock));
        gvt.max(Key::at(slowest)).earliest_effect(self.lead)
    }

    fn others(&self) -> impl Iterator<Item = (u32, f64)> {
        let all = (0..).zip(&self.clocks).map(|(worker, clock)| (worker, clock.unwrap_or(0.0)));
        all.filter(|&(worker, _)| worker != self.id)
    }
}
