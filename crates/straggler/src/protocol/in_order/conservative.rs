//! Chandy, Misra and Bryant's null messages, between workers.
//!
//! A null message promises that its sender will send nothing earlier. An event is safe when it
//! comes before the promises of all predecessors. GVT is a promise from everyone, which jumps the
//! stretches that null messages would creep through, and ends the deadlock of zero lookahead.

use crate::{model::key::Key, partition::WorkerGraph};

/// A worker with more successors than this leaves its promises to GVT, which costs it one report
/// in place of a message to each.
const MOST_SUCCESSORS: usize = 32;

/// How often in a round a worker passes promises on without having run an event.
const IDLE_PROMISES: u32 = 8;

struct Channel {
    worker: u32,
    lookahead: f64,
    promise: Key,
}

pub(super) struct Channels {
    /// Ascending by worker, after a first one that stands for all predecessors that send no null
    /// messages.
    inputs: Vec<Channel>,
    outputs: Vec<Channel>,
    idle_promises: u32,
}

impl Channels {
    pub fn new(graph: &WorkerGraph, id: u32, start: Key) -> Self {
        let channel = |(worker, lookahead)| Channel {
            worker,
            lookahead,
            promise: start.earliest_effect(lookahead),
        };
        let speaks = |worker| graph.fan_out(worker) <= MOST_SUCCESSORS;
        let (speaking, silent): (Vec<_>, Vec<_>) =
            graph.predecessors(id).partition(|&(from, _)| speaks(from));
        let silent = silent.iter().map(|&(_, lookahead)| lookahead).fold(f64::INFINITY, f64::min);
        Self {
            inputs: [(id, silent)].into_iter().chain(speaking).map(channel).collect(),
            outputs: graph.successors(id).filter(|_| speaks(id)).map(channel).collect(),
            idle_promises: 0,
        }
    }

    /// Events before this bound are safe.
    pub fn safe(&self) -> Key {
        self.inputs.iter().map(|input| input.promise).min().unwrap_or(Key::MAX)
    }

    pub fn hear(&mut self, from: u32, promise: Key) {
        let speaking = &mut self.inputs[1..];
        if let Ok(index) = speaking.binary_search_by_key(&from, |input| input.worker) {
            speaking[index].promise = speaking[index].promise.max(promise);
        }
    }

    pub fn learn(&mut self, gvt: Key) {
        self.idle_promises = 0;
        for input in &mut self.inputs {
            input.promise = input.promise.max(gvt.earliest_effect(input.lookahead));
        }
    }

    /// Sends the promises that have grown, given the worker's next event. True if there were any.
    pub fn promise(&mut self, next: Key, is_idle: bool, send: &mut dyn FnMut(u32, Key)) -> bool {
        if is_idle && self.idle_promises >= IDLE_PROMISES {
            return false;
        }
        let earliest = next.min(self.safe());
        let mut has_sent = false;
        for output in &mut self.outputs {
            let promise = earliest.earliest_effect(output.lookahead);
            if promise > output.promise {
                output.promise = promise;
                send(output.worker, promise);
                has_sent = true;
            }
        }
        self.idle_promises += u32::from(is_idle && has_sent);
        has_sent
    }
}
