//! A run written down event by event, and its replay as a model.

use crate::{
    error::Error,
    model::{context::Context, definition::Model, links::Links, rng::mix},
};
use std::{fmt, sync::OnceLock, time::Duration};

/// The cause of an event that was there from the start.
pub(super) const NO_CAUSE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Entry {
    pub time: f64,
    pub cost: f64,
    pub lp: u32,
    pub cause: u32,
}

/// The events of a run of any simulator, in the order they ran.
///
/// It is a [`Model`] whose events declare the recorded costs and send the recorded messages, with
/// the least observed delays as lookahead. A replay starts at time 0 if the recording starts
/// before, and breaks ties in time in the engine's order. Each message depends on all that its
/// sender has seen, since a recording cannot tell which changes would make no difference.
///
/// ```
/// use straggler::analysis::{Analysis, Recording};
///
/// let mut recording = Recording::new(2);
/// let order = recording.push(0, 0.0, None, 0.5)?;
/// recording.push(0, 1.0, Some(order), 2.0)?;
/// recording.push(1, 1.0, Some(order), 2.0)?;
/// assert_eq!(Analysis::of(&recording).critical_path_speedup(), 4.5 / 2.5);
/// # Ok::<(), straggler::Error>(())
/// ```
#[derive(Clone)]
pub struct Recording {
    lps: usize,
    pub(super) entries: Vec<Entry>,
    script: OnceLock<Script>,
}

impl Recording {
    /// The most events, and the most LPs, that a recording can have.
    const MOST_EVENTS: usize = i32::MAX as usize;

    /// A recording of `lps` LPs, with no event yet.
    #[must_use]
    pub fn new(lps: usize) -> Self {
        Self::of(lps, Vec::new())
    }

    pub(super) fn of(lps: usize, entries: Vec<Entry>) -> Self {
        Self { lps, entries, script: OnceLock::new() }
    }

    /// Adds the next event, whose `cost` is in seconds, and returns its id. Ids count from 0.
    ///
    /// # Errors
    /// If the LP or the cause is unknown, the time is not finite or is before the last event's, the
    /// cost is negative or not finite, or the recording is full.
    pub fn push(
        &mut self,
        lp: usize,
        time: f64,
        cause: Option<u64>,
        cost: f64,
    ) -> Result<u64, Error> {
        let id = self.entries.len() as u64;
        let first = self.entries.first().map_or(time, |first| first.time);
        let fault = if lp >= self.lps {
            format!("is on LP {lp}, but there are {} LPs", self.lps)
        } else if let Some(cause) = cause.filter(|&cause| cause >= id) {
            format!("has the cause {cause}, which does not come before it")
        } else if !(time - first).is_finite() {
            format!("has the time {time:e}, which is out of range")
        } else if self.entries.last().is_some_and(|last| time < last.time) {
            format!("has the time {time}, which is before that of the event before it")
        } else if !(0.0..f64::INFINITY).contains(&cost) {
            format!("costs {cost} seconds")
        } else if self.entries.len().max(lp) >= Self::MOST_EVENTS {
            format!("is past the limit of {} events and LPs", Self::MOST_EVENTS)
        } else {
            let cause = cause.map_or(NO_CAUSE, |cause| cause as u32);
            self.entries.push(Entry { time, cost, lp: lp as u32, cause });
            self.script.take();
            return Ok(id);
        };
        Err(Error::Settings(format!("event {id} {fault}")))
    }

    fn script(&self) -> &Script {
        self.script.get_or_init(|| Script::of(self))
    }

    /// Makes a replay declare a model's lookahead, in place of the observed one.
    pub(super) fn declaring(self, lookahead: impl Fn(usize) -> f64, links: Option<&Links>) -> Self {
        let lookahead = (0..self.lps).map(lookahead).collect();
        let of_link = |entry: &Entry| {
            let cause = self.entries.get(entry.cause as usize);
            links.zip(cause).map_or(0.0, |(links, cause)| links.own_lookahead(cause.lp, entry.lp))
        };
        let link_lookahead = self.entries.iter().map(of_link).collect();
        Self { script: Script { lookahead, link_lookahead, ..Script::of(&self) }.into(), ..self }
    }

    /// The index under which the sends of an LP's `init` are filed.
    fn opening(&self, lp: usize) -> usize {
        self.entries.len() + lp
    }

    fn send_effects(&self, sender: usize, now: f64, checksum: u32, context: &mut Context<Self>) {
        let Script { starts, effects, lookahead, link_lookahead } = self.script();
        for &id in &effects[starts[sender] as usize..starts[sender + 1] as usize] {
            let Entry { time, lp, .. } = self.entries[id as usize];
            // Rounding may have taken a little off the delay that the lookahead promised.
            let least = if lp as usize == context.id() { 0.0 } else { lookahead[context.id()] };
            let least = link_lookahead.get(id as usize).map_or(least, |own| own.max(least));
            context.send(lp as usize, (time - now).max(least), (id, checksum));
        }
    }
}

/// Who sends what in a replay.
#[derive(Clone)]
struct Script {
    /// Where each event's effects begin in `effects`, and after those each `init`'s.
    starts: Vec<u32>,
    effects: Vec<u32>,
    lookahead: Vec<f64>,
    /// By event: what the link that brings it declares. Empty if there is no model to ask.
    link_lookahead: Vec<f64>,
}

impl Script {
    fn of(recording: &Recording) -> Self {
        let entries = &recording.entries;
        let sender = |entry: &Entry| match entry.cause {
            NO_CAUSE => recording.opening(entry.lp as usize),
            cause => cause as usize,
        };
        let mut starts = vec![0; recording.opening(recording.lps) + 1];
        entries.iter().for_each(|entry| starts[sender(entry)] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut effects = vec![0; entries.len()];
        let mut lookahead = vec![f64::MAX; recording.lps];
        for (id, entry) in entries.iter().enumerate().rev() {
            let start = &mut starts[sender(entry)];
            *start -= 1;
            effects[*start as usize] = id as u32;
            if let Some(cause) = entries.get(entry.cause as usize).filter(|it| it.lp != entry.lp) {
                let least = &mut lookahead[cause.lp as usize];
                *least = least.min(entry.time - cause.time);
            }
        }
        Self { starts, effects, lookahead, link_lookahead: Vec::new() }
    }
}

impl Model for Recording {
    /// A checksum of the LP's events, in their order.
    type State = u64;
    /// The event's id, and half of its sender's checksum.
    type Event = (u32, u32);
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        let origin = self.entries.first().map_or(0.0, |first| first.time.min(0.0));
        self.send_effects(self.opening(context.id()), origin, 0, context);
        0
    }

    fn handle(&self, checksum: &mut u64, &(id, seen): &(u32, u32), context: &mut Context<Self>) {
        let Entry { time, cost, .. } = self.entries[id as usize];
        *checksum = mix(*checksum, u64::from(id) << 32 | u64::from(seen));
        context.work(Duration::try_from_secs_f64(cost).unwrap_or(Duration::MAX));
        self.send_effects(id as usize, time, *checksum as u32, context);
    }

    fn lookahead(&self, lp: usize) -> f64 {
        self.script().lookahead[lp]
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Recording of {} events on {} LPs", self.entries.len(), self.lps)
    }
}
