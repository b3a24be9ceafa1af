//! Checks what handlers send, gives each event its key, and holds it until the worker takes it.
//!
//! A worker lets the sends of many events gather here, as long as none is due before its next
//! event: routing them in one tight loop is faster than routing each as it is made.

use super::{
    key::{Envelope, Key, Rank},
    ties::Salt,
};
use crate::memory;
use std::{hint::select_unpredictable, mem, vec::Drain};

/// The event that is sending.
#[derive(Default)]
pub(crate) struct Cause {
    pub time: f64,
    pub depth: u32,
    pub lp: u32,
    pub lookahead: f64,
    /// The sequence number of its next send.
    pub sequence: u32,
}

impl Cause {
    /// The least time that it can send `receiver` an event for.
    #[inline(always)]
    fn earliest_time(&self, receiver: usize) -> f64 {
        if receiver == self.lp as usize { self.time } else { self.time + self.lookahead }
    }
}

/// How a handler has said when an event is due.
#[derive(Clone, Copy)]
pub(crate) enum When {
    After(f64),
    At(f64),
}

pub(crate) struct Sends<E> {
    pub cause: Cause,
    pub salt: Salt,
    events: Vec<Envelope<E>>,
    /// No event here has an earlier time.
    least_time: u64,
    lps: usize,
    max_depth: u32,
    heap_bytes: fn(&E) -> usize,
    /// Whether the last send has found no memory.
    pub is_flooded: bool,
    /// An event that runs again for its state must not fail where it once succeeded.
    pub is_coasting: bool,
}

impl<E> Sends<E> {
    pub fn new(lps: u32, max_depth: u32, salt: Salt, heap_bytes: fn(&E) -> usize) -> Self {
        let (cause, events, lps) = (Cause::default(), Vec::new(), lps as usize);
        let (least_time, is_flooded, is_coasting) = (Key::MAX.time, false, false);
        Self {
            cause,
            salt,
            events,
            least_time,
            lps,
            max_depth,
            heap_bytes,
            is_flooded,
            is_coasting,
        }
    }

    /// Adds a send and returns its key, unless it breaks a rule or is never due.
    #[inline(always)]
    pub fn push(&mut self, receiver: usize, delay: f64, priority: i8, payload: E) -> Option<Key> {
        let Cause { time: now, lp: sender, lookahead, .. } = self.cause;
        // Whether a send leaves its LP is hard to predict, and only a choice between integers
        // stays free of branches. Adding zero turns -0.0 into 0.0.
        let bits = |time: f64| (time + 0.0).to_bits().cast_signed();
        let least_delay = select_unpredictable(receiver == sender as usize, 0, bits(lookahead));
        self.push_if(bits(delay) >= least_delay, receiver, now + delay, priority, payload)
    }

    /// The same for exactly `time`.
    #[inline(always)]
    pub fn push_at(&mut self, receiver: usize, time: f64, payload: E) -> Option<Key> {
        self.push_if(time >= self.cause.earliest_time(receiver), receiver, time + 0.0, 0, payload)
    }

    #[inline(always)]
    fn push_if(
        &mut self,
        is_late_enough: bool,
        receiver: usize,
        time: f64,
        priority: i8,
        payload: E,
    ) -> Option<Key> {
        let Cause { time: now, depth, lp: sender, sequence, .. } = self.cause;
        let depth = if time > now { 0 } else { depth + 1 };
        let is_valid = is_late_enough
            && time < f64::INFINITY
            && receiver < self.lps
            && depth <= self.max_depth
            && sequence < u32::MAX;
        if !is_valid || (self.events.len() == self.events.capacity() && !self.grow()) {
            return None;
        }
        let (time, rank, receiver) = (time.to_bits(), Rank::new(depth, priority), receiver as u32);
        let (send_time, salted_sender) = (now.to_bits(), self.salt.add_to(sender));
        let key = Key { time, rank, send_time, salted_sender, sequence, receiver };
        self.cause.sequence += 1;
        self.least_time = self.least_time.min(time);
        self.events.push(Envelope { key, payload });
        Some(key)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) -> bool {
        let heap = self.events.last().map_or(0, |event| (self.heap_bytes)(&event.payload));
        self.is_flooded = !self.is_coasting && !memory::try_to_grow(&mut self.events, heap);
        !self.is_flooded
    }

    /// Says which rule a send that was not added has broken; none if it is never due.
    pub fn broken_rule(&self, receiver: usize, when: When) -> Option<String> {
        let (When::After(value) | When::At(value)) = when;
        let is_never = value == f64::INFINITY && receiver < self.lps;
        (!is_never).then(|| broken_rule(&self.cause, self.lps, self.max_depth, receiver, when))
    }

    /// The events that wait, in the order they were sent.
    #[inline]
    pub fn waiting(&self) -> &[Envelope<E>] {
        &self.events
    }

    /// A bound below the times of the events that wait.
    #[inline]
    pub fn least_time(&self) -> u64 {
        self.least_time
    }

    /// Forgets all but the first `count` events.
    pub fn truncate(&mut self, count: usize) {
        self.events.truncate(count);
    }

    /// Forgets the events with these keys, which ascend.
    pub fn remove(&mut self, keys: &[Key]) {
        self.events.retain(|event| keys.binary_search(&event.key).is_err());
    }

    /// Moves the events that wait to the end of `events`.
    pub fn move_to(&mut self, events: &mut Vec<Envelope<E>>) {
        self.least_time = Key::MAX.time;
        events.append(&mut self.events);
    }

    /// Moves the events that wait into an `empty` list, with no copy.
    #[inline]
    pub fn swap_with(&mut self, empty: &mut Vec<Envelope<E>>) {
        self.least_time = Key::MAX.time;
        mem::swap(&mut self.events, empty);
    }

    #[inline]
    pub fn drain(&mut self) -> Drain<'_, Envelope<E>> {
        self.least_time = Key::MAX.time;
        self.events.drain(..)
    }
}

#[cold]
fn broken_rule(cause: &Cause, lps: usize, max_depth: u32, receiver: usize, when: When) -> String {
    let sequence = cause.sequence;
    let mistimed = match when {
        When::After(delay) => bad_delay(cause, receiver, delay),
        When::At(time) => bad_time(cause, receiver, time),
    };
    if receiver >= lps {
        format!("sent to LP {receiver}, but the model has {lps} LPs")
    } else if let Some(rule) = mistimed {
        rule
    } else if sequence == u32::MAX {
        format!("sent more than {sequence} events at one time")
    } else {
        format!(
            "a chain of zero-delay events passed the maximum depth of {max_depth}; the model may \
             be in an endless loop"
        )
    }
}

fn bad_delay(cause: &Cause, receiver: usize, delay: f64) -> Option<String> {
    let Cause { time: now, lp: sender, lookahead, .. } = *cause;
    Some(if !(0.0..f64::INFINITY).contains(&delay) {
        format!("sent with a delay of {delay}; a delay must be a number, and not negative")
    } else if (now + delay).is_infinite() {
        format!("sent with a delay of {delay:e}, which overflows the time")
    } else if receiver != sender as usize && delay < lookahead {
        format!("sent to LP {receiver} with a delay of {delay}, below its lookahead of {lookahead}")
    } else {
        return None;
    })
}

fn bad_time(cause: &Cause, receiver: usize, time: f64) -> Option<String> {
    let (lookahead, earliest) = (cause.lookahead, cause.earliest_time(receiver));
    Some(if !(cause.time..f64::INFINITY).contains(&time) {
        format!("sent for time {time}; a time must be a number, and not in the past")
    } else if time < earliest {
        format!(
            "sent to LP {receiver} for time {time}, but its lookahead of {lookahead} allows nothing \
             before {earliest}"
        )
    } else {
        return None;
    })
}
