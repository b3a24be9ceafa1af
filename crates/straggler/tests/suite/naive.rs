//! The simplest simulator of the documented order of events, with ties by sender. It shares no code with the engine: a
//! cancelled timer is struck from a map, and a stop leaves the loop.

use crate::alarms::{Alarms, Event, State, World};
use std::collections::BTreeMap;
use straggler::StopReason;

/// Time, depth, send time, sender and sequence. Times are bits, which order as they do.
type Order = (u64, u32, u64, usize, u64);
type Handle = Option<Order>;

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub checksums: Vec<u64>,
    /// Each event emits one, with its time and LP.
    pub records: Vec<(f64, usize, u64)>,
    pub end: f64,
    pub stop_reason: StopReason,
}

#[derive(Default)]
struct Naive {
    now: f64,
    depth: u32,
    lp: usize,
    sends: u64,
    pending: BTreeMap<Order, (usize, Event<Handle>)>,
    records: Vec<(f64, usize, u64)>,
    has_stopped: bool,
}

pub fn simulate(model: &Alarms, until: f64) -> Outcome {
    let mut world = Naive::default();
    let mut states: Vec<State<Handle>> = Vec::new();
    for lp in 0..model.shape.lps {
        world.lp = lp;
        states.push(model.begin(&mut world));
    }
    while !world.has_stopped
        && let Some(next) =
            world.pending.first_entry().filter(|next| next.key().0 < until.to_bits())
    {
        let ((time, depth, ..), (lp, event)) = next.remove_entry();
        (world.now, world.depth, world.lp) = (f64::from_bits(time), depth, lp);
        model.react(&mut states[lp], &event, &mut world);
    }
    let stop_reason = match (world.has_stopped, world.pending.is_empty()) {
        (true, _) => StopReason::Stopped,
        (false, true) => StopReason::Exhausted,
        (false, false) => StopReason::Until,
    };
    let end = if world.has_stopped || until.is_infinite() { world.now } else { until };
    let checksums = states.iter().map(|state| state.checksum).collect();
    Outcome { checksums, records: world.records, end, stop_reason }
}

impl Naive {
    fn schedule(&mut self, receiver: usize, time: f64, event: Event<Handle>) -> Order {
        self.sends += 1;
        let depth = if time == self.now { self.depth + 1 } else { 0 };
        let order = (time.to_bits(), depth, self.now.to_bits(), self.lp, self.sends);
        self.pending.insert(order, (receiver, event));
        order
    }
}

impl World<Handle> for Naive {
    fn now(&self) -> f64 {
        self.now
    }

    fn id(&self) -> usize {
        self.lp
    }

    fn send_at(&mut self, receiver: usize, time: f64, event: Event<Handle>) {
        self.schedule(receiver, time, event);
    }

    fn set_timer(&mut self, delay: f64, event: Event<Handle>) -> Handle {
        Some(self.schedule(self.lp, self.now + delay, event))
    }

    fn cancel(&mut self, timer: Handle) {
        timer.and_then(|timer| self.pending.remove(&timer));
    }

    fn stop(&mut self) {
        self.has_stopped = true;
    }

    fn emit(&mut self, record: u64) {
        self.records.push((self.now, self.lp, record));
    }
}
