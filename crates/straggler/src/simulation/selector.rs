//! Chooses protocol and worker count by measuring them, in the run itself.
//!
//! The selector keeps to the fastest choice that it knows, and tries another only when the trial would
//! cost a small share of the run. Nothing is lost in a trial but speed: its events count.

use crate::protocol::settings::Protocol;
use std::time::Duration;

/// A rate is measured over at least this long, and this many events.
const SLICE: Duration = Duration::from_millis(10);
const SLICE_EVENTS: u64 = 24;
/// Left out of the first slice of a segment, while caches and throttles settle.
const WARM_UP: Duration = Duration::from_millis(2);
/// The share of the remaining run that one first trial may cost.
const FIRST_TRIAL_SHARE: f64 = 0.04;
/// A choice is tried again after this many times what its trial costs.
const RETRIAL_SPACING: f64 = 120.0;
/// How much faster another choice must have been to be worth a switch.
const MARGIN: f64 = 1.04;
/// With this many pending events a switch is dear and parallelism likely, so the run starts parallel.
const MANY_EVENTS: usize = 50_000;
/// Workers that wait for more than this share of their time may well be slower than one.
const MUCH_WAITING: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Choice {
    pub protocol: Protocol,
    pub workers: usize,
}

/// A segment's totals at one GVT round.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// Since the run began.
    pub elapsed: Duration,
    pub committed: u64,
    pub waited: Duration,
    pub gvt: f64,
}

struct Candidate {
    choice: Choice,
    /// Events a second, and when that was measured.
    measured: Option<(f64, Duration)>,
}

pub(super) struct ProtocolSelector {
    /// The sequential protocol first, then the others by promise.
    candidates: Vec<Candidate>,
    current: usize,
    next: Option<usize>,
    until: f64,
    /// When the last switch was decided, and what switches take, in seconds.
    decided_at: Duration,
    switch_cost: f64,
    segment_began: Option<Duration>,
    slice_began: Option<Reading>,
    slices: u32,
}

impl ProtocolSelector {
    /// `blocking` lists the protocols worth trying besides the sequential one and Time Warp.
    pub fn new(
        most_workers: usize,
        blocking: &[Protocol],
        events: usize,
        until: f64,
        now: Duration,
    ) -> Self {
        let mut choices = vec![(Protocol::Sequential, 1), (Protocol::Optimistic, most_workers)];
        choices.extend(blocking.iter().map(|&protocol| (protocol, most_workers)));
        let fewer =
            (1..).map(|halvings| most_workers >> halvings).take_while(|&workers| workers > 1);
        choices.extend(fewer.map(|workers| (Protocol::Optimistic, workers)));
        let candidate = |(protocol, workers)| Candidate {
            choice: Choice { protocol, workers },
            measured: None,
        };
        Self {
            candidates: choices.into_iter().map(candidate).collect(),
            current: usize::from(events >= MANY_EVENTS),
            next: None,
            until,
            decided_at: now,
            switch_cost: 0.0,
            segment_began: None,
            slice_began: None,
            slices: 0,
        }
    }

    pub fn begin_segment(&mut self) -> Choice {
        self.current = self.next.take().unwrap_or(self.current);
        (self.segment_began, self.slice_began, self.slices) = (None, None, 0);
        self.candidates[self.current].choice
    }

    /// Takes in a round. True if the segment should end, for another choice.
    pub fn wants_switch(&mut self, reading: Reading) -> bool {
        if self.next.is_none() {
            self.next =
                self.measure(reading).and_then(|slice| self.decide(&slice, reading.elapsed));
            if self.next.is_some() {
                self.decided_at = reading.elapsed;
            }
        }
        self.next.is_some()
    }

    /// Returns a slice each time one ends.
    fn measure(&mut self, now: Reading) -> Option<Slice> {
        let segment_began = *self.segment_began.get_or_insert_with(|| {
            let cost = now.elapsed.saturating_sub(self.decided_at).as_secs_f64();
            // The least seen: one slow switch says more about the scheduler than about the next.
            self.switch_cost =
                if self.switch_cost > 0.0 { cost.min(self.switch_cost) } else { cost };
            now.elapsed
        });
        if now.elapsed - segment_began < WARM_UP {
            return None;
        }
        let then = *self.slice_began.get_or_insert(now);
        let (seconds, events) =
            ((now.elapsed - then.elapsed).as_secs_f64(), now.committed - then.committed);
        if seconds < self.slice_seconds() || events < SLICE_EVENTS {
            return None;
        }
        self.slice_began = Some(now);
        self.slices += 1;
        let candidate = &mut self.candidates[self.current];
        // A longer stay gives a steadier figure, which one bad slice does not overturn.
        let weight = 1.0 / f64::from(self.slices.min(6));
        let earlier = candidate.measured.map_or(0.0, |(rate, _)| rate);
        let rate = earlier + (events as f64 / seconds - earlier) * weight;
        candidate.measured = Some((rate, now.elapsed));
        let remaining = (self.until - now.gvt) / (now.gvt - then.gvt) * seconds;
        Some(Slice {
            seconds,
            rate,
            waiting: (now.waited - then.waited).as_secs_f64()
                / seconds
                / candidate.choice.workers as f64,
            remaining: if remaining.is_finite() {
                remaining
            } else {
                now.elapsed.as_secs_f64().max(1.0)
            },
        })
    }

    fn slice_seconds(&self) -> f64 {
        SLICE.as_secs_f64().max(self.switch_cost / 2.0)
    }

    fn decide(&self, slice: &Slice, now: Duration) -> Option<usize> {
        let others = || (0..self.candidates.len()).filter(|&index| index != self.current);
        let rate = |index: usize| self.candidates[index].measured.map_or(0.0, |(rate, _)| rate);
        let best = others().max_by(|&a, &b| rate(a).total_cmp(&rate(b)))?;
        let gain = slice.remaining * (1.0 - slice.rate / rate(best));
        if rate(best) > slice.rate * MARGIN && gain > self.switch_cost {
            return Some(best);
        }
        others().find(|&index| match self.candidates[index].measured {
            None if index == 0 && slice.waiting > MUCH_WAITING => {
                slice.remaining > 4.0 * self.switch_cost
            }
            None => {
                2.0 * self.switch_cost + slice.seconds / 2.0 < FIRST_TRIAL_SHARE * slice.remaining
            }
            Some((rate, when)) => {
                let loss =
                    (1.0 - rate / slice.rate).max(0.1) * (slice.seconds + WARM_UP.as_secs_f64());
                let cost = 2.0 * self.switch_cost + loss;
                (now - when).as_secs_f64().min(slice.remaining) > RETRIAL_SPACING * cost
            }
        })
    }
}

struct Slice {
    seconds: f64,
    /// The current choice's rate, averaged over its last slices.
    rate: f64,
    /// The share of the workers' time spent idle.
    waiting: f64,
    /// An estimate of the seconds left to run.
    remaining: f64,
}
