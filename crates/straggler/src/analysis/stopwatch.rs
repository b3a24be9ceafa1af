//! Times single events on a machine that is also doing other things.
//!
//! One interruption would outweigh a whole critical path of short events. So an event that takes
//! unusually long runs again, from a copy of its state, and its best time counts.

use crate::{dispatch::Dispatcher, key::Key, model::Model};
use std::time::{Duration, Instant};

/// Below this, a reading says more about the clock and the cache than about the event.
pub(super) const RESOLUTION: Duration = Duration::from_micros(1);

/// An event is in doubt if it takes this many times the mean.
const UNUSUAL: f64 = 3.0;
const RETRIES: usize = 2;

pub(super) struct Stopwatch<S> {
    /// What reading the clock takes.
    reading: Duration,
    copy: Option<S>,
    copying: Duration,
    events: u64,
    total: Duration,
}

impl<S: Clone> Stopwatch<S> {
    pub fn new() -> Self {
        let reading = (0..64).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        Self { reading, copy: None, copying: Duration::ZERO, events: 0, total: Duration::ZERO }
    }

    /// Starts timing an event that is about to run on `state`.
    #[inline]
    pub fn start(&mut self, state: &S) -> Instant {
        if !std::mem::needs_drop::<S>() && size_of::<S>() <= 256 {
            self.copy = Some(state.clone());
            return Instant::now();
        }
        // Copies of a large state may take about as long as the events, and no longer.
        let allowed = self.total + Duration::from_micros(self.events + 10_000);
        let before = Instant::now();
        self.copy = (self.copying < allowed).then(|| state.clone());
        let start = Instant::now();
        self.copying += start - before;
        start
    }

    /// How long the event took that began at `start`.
    #[inline]
    pub fn stop<M: Model<State = S>>(
        &mut self,
        start: Instant,
        dispatcher: &mut Dispatcher<M>,
        key: &Key,
        event: &M::Event,
    ) -> Duration {
        let mut took = start.elapsed();
        for _ in 0..RETRIES {
            let Some(copy) = self.copy.as_ref().filter(|_| self.is_in_doubt(took)) else { break };
            let (mut state, start) = (copy.clone(), Instant::now());
            dispatcher.coast(&mut state, key, event);
            took = took.min(start.elapsed());
            dispatcher.take_work();
        }
        self.events += 1;
        self.total += took;
        took.saturating_sub(self.reading)
    }

    #[inline]
    fn is_in_doubt(&self, took: Duration) -> bool {
        took >= RESOLUTION
            && took.as_secs_f64() * self.events as f64 >= UNUSUAL * self.total.as_secs_f64()
    }
}
