//! Load balancing: moves LPs between workers when the gain repays the move.
//!
//! It watches the workers' times, which costs nothing. At the start, and whenever time is being
//! lost, it has the workers sample their events for two periods. The first suggests placements, and
//! the second judges them. Times are in seconds.

use super::{event_costs::EventCosts, reading::Reading};
use crate::{
    execution::{rules::Rules, worker_time::WorkerTime},
    machine::{launch::Machine, threads::most_threads},
    partition::{Groups, Layout, LoadProfile, Placement},
    protocol::measurement::Measurement,
};

/// A period is this share of the time so far, within these bounds.
const PERIOD_SHARE: f64 = 1.0 / 32.0;
const PERIOD: (f64, f64) = (3e-3, 10e-3);
/// Slow events make do with a smaller sample after this many periods, and this many for each worker.
const OVERDUE: f64 = 50.0;
const LEAST_EVENTS: u64 = 32;
/// Time is being lost if the workers spend this share of it waiting, or on work that is undone.
const MUCH_LOSS: f64 = 0.1;
/// The load has shifted if this much more is lost than at the last look.
const SHIFT: f64 = 0.15;
/// A move must save this many times its cost.
const LEAST_RETURN: f64 = 3.0;
/// What planning takes for each event of a profile. It is not timed, so that a virtual cluster repeats.
const PLANNING_COST: f64 = 0.4e-6;
/// The next look comes after this many times what the last one cost.
const SPACING: f64 = 8.0;
/// Each look in vain doubles that, up to this many times, unless the load shifts.
const MOST_DOUBLINGS: u32 = 5;

/// What is known about the current layout.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Balance {
    /// It has not had its first look.
    Unknown,
    /// It is being looked at again.
    InDoubt,
    Known,
}

pub(super) struct Balancer<'a> {
    rules: &'a Rules<'a>,
    /// Whether workers are on several machines, none of which may have room for most of the LPs.
    is_distributed: bool,
    /// More workers than this take turns on their threads, so their times say little about their LPs.
    most_workers: usize,
    /// One for each number of workers that has been used. The last is the current segment's.
    subjects: Vec<Subject>,
    /// `None` until the first round of a segment.
    period: Option<Period>,
    costs: EventCosts,
    proposal: Option<Placement>,
}

/// The layout for one number of workers.
struct Subject {
    workers: u32,
    /// `None` if there is nothing to balance.
    groups: Option<Groups>,
    last_look: Option<Look>,
}

#[derive(Clone, Copy)]
struct Look {
    when: f64,
    cost: f64,
    /// The share of the time that was being lost, unless LPs were moved.
    loss: f64,
    /// How many looks in a row have moved nothing.
    in_vain: u32,
}

struct Period {
    began: Reading,
    /// By worker, as they stood at its start.
    times: Vec<WorkerTime>,
    events: Vec<u64>,
    /// The share of the events that is sampled; 0 while watching.
    share: f64,
    sample: Vec<(u32, u32)>,
    /// The profile of the period before, if this is the second of a look.
    earlier: Option<LoadProfile>,
}

impl<'a> Balancer<'a> {
    pub fn new(rules: &'a Rules<'a>, machine: Machine) -> Self {
        let is_distributed = matches!(machine, Machine::Ranks(_));
        let most_workers = match machine {
            Machine::Threads => most_threads(),
            _ => usize::MAX,
        };
        Self {
            rules,
            is_distributed,
            most_workers,
            subjects: Vec::new(),
            period: None,
            costs: EventCosts::new(!matches!(machine, Machine::Virtual(_))),
            proposal: None,
        }
    }

    /// Where the LPs should be in a segment with this many workers, if that has changed.
    pub fn begin_segment(&mut self, workers: u32) -> Option<Placement> {
        self.period = None;
        self.costs.forget();
        let proposal = self.proposal.take();
        let Some(known) = self.subjects.iter().position(|known| known.workers == workers) else {
            let groups = Groups::can_balance(self.rules.lps, workers)
                .then(|| Groups::new(self.rules, workers, self.is_distributed));
            let first = groups.as_ref().and_then(Groups::mended_blocks);
            let groups = groups.filter(|_| workers as usize <= self.most_workers);
            self.subjects.push(Subject { workers, groups, last_look: None });
            return first;
        };
        let is_same = known + 1 == self.subjects.len();
        self.subjects[known..].rotate_left(1);
        proposal.filter(|_| is_same)
    }

    pub fn balance(&self) -> Balance {
        match self.subjects.last() {
            Some(Subject { groups: Some(_), last_look: None, .. }) => Balance::Unknown,
            _ if self.sampling() > 0 => Balance::InDoubt,
            _ => Balance::Known,
        }
    }

    /// The share of their events that workers should sample, out of `u32::MAX`.
    pub fn sampling(&self) -> u32 {
        self.period.as_ref().map_or(0, |period| (period.share * f64::from(u32::MAX)).ceil() as u32)
    }

    /// Takes in a round. True if the segment should end, so that LPs can move.
    pub fn wants_move(
        &mut self,
        reading: Reading,
        measurements: &[Measurement],
        layout: &Layout,
        switch_cost: f64,
    ) -> bool {
        let Some(Subject { groups: Some(groups), last_look, .. }) = self.subjects.last_mut() else {
            return false;
        };
        let period = self.period.get_or_insert_with(|| Period::new(reading, measurements));
        measurements.iter().for_each(|worker| period.sample.extend(&worker.sample));
        // The dearer a move, the better it should be founded.
        let length = (PERIOD_SHARE * reading.now).clamp(PERIOD.0, PERIOD.1).max(switch_cost / 2.0);
        let wanted = groups.sample_size();
        if !period.is_over(reading, length, wanted) {
            return false;
        }

        let mut next = Period::new(reading, measurements);
        let (times, events) = next.since(period);
        let costs = self.costs.learn(reading.now - period.began.now, &times, &events);
        let profile = || {
            let loads: Vec<_> =
                costs.iter().zip(&events).map(|(cost, &n)| cost * n as f64).collect();
            LoadProfile::new(layout, &period.sample, &loads, times.iter().copied().sum())
        };
        let share = (wanted as f64 / (reading.rate_since(&period.began) * length)).min(1.0);
        if period.share == 0.0 {
            let is_due = last_look.is_none_or(|last| last.is_outdated(reading.now, loss(&times)));
            next.share = if is_due { share } else { 0.0 };
        } else if let Some(earlier) = &period.earlier {
            let cost = PLANNING_COST * wanted as f64;
            let least_gain = LEAST_RETURN * (cost + switch_cost) / reading.remaining(&period.began);
            self.proposal = earlier.improve(groups, layout, &profile(), least_gain);
            let (when, in_vain) = (reading.now, last_look.map_or(0, |last| last.in_vain) + 1);
            *last_look = Some(match self.proposal {
                Some(_) => Look { when, cost: cost + switch_cost, loss: 0.0, in_vain: 0 },
                None => Look { when, cost: cost.max(length / 4.0), loss: loss(&times), in_vain },
            });
        } else {
            (next.earlier, next.share) = (Some(profile()), share);
        }
        *period = next;
        self.proposal.is_some()
    }
}

/// The share of the workers' time that went into waiting and into work that was undone.
fn loss(times: &[WorkerTime]) -> f64 {
    let all: WorkerTime = times.iter().copied().sum();
    all.waiting.saturating_add(all.undone).div_duration_f64(all.total())
}

impl Look {
    fn is_outdated(self, now: f64, loss: f64) -> bool {
        let doublings = if loss > self.loss + SHIFT { 0 } else { self.in_vain.min(MOST_DOUBLINGS) };
        loss > MUCH_LOSS && now - self.when >= SPACING * self.cost * f64::from(1 << doublings)
    }
}

impl Period {
    fn new(began: Reading, measurements: &[Measurement]) -> Self {
        let mut times = vec![WorkerTime::default(); measurements.len()];
        let mut events = vec![0; measurements.len()];
        for &Measurement { worker, time, committed, .. } in measurements {
            (times[worker as usize], events[worker as usize]) = (time, committed);
        }
        Self { began, times, events, share: 0.0, sample: Vec::new(), earlier: None }
    }

    /// Each worker's time and events between the start of `earlier` and this period's.
    fn since(&self, earlier: &Self) -> (Vec<WorkerTime>, Vec<u64>) {
        let times = self.times.iter().zip(&earlier.times).map(|(now, then)| now.since(*then));
        let events = self.events.iter().zip(&earlier.events).map(|(now, then)| now - then);
        (times.collect(), events.collect())
    }

    fn is_over(&self, reading: Reading, length: f64, wanted: usize) -> bool {
        let (seconds, events) =
            (reading.now - self.began.now, reading.committed - self.began.committed);
        let is_overdue =
            seconds >= OVERDUE * length && events >= LEAST_EVENTS * self.times.len() as u64;
        let has_enough = self.share == 0.0 || self.sample.len() >= wanted * 3 / 4 || is_overdue;
        // A sample that grows faster than was expected must not fill the memory.
        events > 0 && ((seconds >= length && has_enough) || self.sample.len() >= 8 * wanted)
    }
}
