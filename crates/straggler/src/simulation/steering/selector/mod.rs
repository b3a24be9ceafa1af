//! Chooses protocol and worker count by measuring them, in the run itself.
//!
//! One choice is the *incumbent*. Now and then another gets a trial, and is compared with what the
//! incumbent did just before: older rates say little about a model that changes. Nothing is lost in
//! a trial but speed, since its events count. Times are in seconds.

use super::{balancer::Balance, choices::Choice, reading::Reading};
use crate::protocol::settings::Protocol;
use std::mem;

/// A rate is measured over a *slice*: at least this long, and this many events.
const SLICE: f64 = 10e-3;
const SLICE_EVENTS: u64 = 24;
const COLD_SLICES: usize = 2;
/// A rate over this many slices is no passing hold-up.
const LASTING_SLICES: usize = 12;
/// Left out of the first slice of a segment, while caches and throttles settle.
const WARM_UP: f64 = 1e-3;
/// Time Warp begins by saving every state, so its trial warms up for this many events for each LP,
/// up to this many. It may take this many times as long over them as the incumbent would.
const WARM_UP_EVENTS: (u64, u64) = (16, 50_000);
const WARM_UP_SLOWDOWN: f64 = 4.0;
/// A trial ends in its first slice if, after this long, it is below this share of the incumbent's rate.
const GLANCE: (f64, f64) = (2e-3, 0.35);
/// The share below which it ends before the LPs have been balanced, which may gain that much.
const UNBALANCED_GLANCE: f64 = 0.12;
/// After its nth slice, a trial ends unless it lies between these shares of the incumbent's rate.
/// A close one is cheap to go on with, and Time Warp gains as its history stops growing.
const VERDICTS: [(f64, f64); 6] =
    [(0.35, 1.3), (0.7, 1.2), (0.82, 1.1), (0.88, 1.1), (0.94, 1.05), (1.0, 1.0)];
/// The incumbent runs for this many times the cost of a switch first, so that a hold-up at its start
/// does not bring on a dear trial.
const PATIENCE: f64 = 5.0;
/// The share of the remaining run that a first trial may cost.
const FIRST_TRIAL_SHARE: f64 = 0.04;
/// A choice is tried again after this many times what its trial costs, or this many if the
/// incumbent's rate has since changed by this factor.
const SPACING: f64 = 100.0;
const SPACING_AFTER_CHANGE: f64 = 25.0;
const CHANGE: f64 = 1.4;
/// Workers that do this many times what one of them does are faster than a sequential run.
const SURELY_PAYING: f64 = 1.6;
/// Workers that never roll back, and run events for this share of their time, leave too little for
/// another such protocol to win, or for Time Warp to pay for its history with.
const BUSY_ENOUGH: f64 = 0.88;
const BUSY_ENOUGH_FOR_TIME_WARP: f64 = 0.75;

struct Candidate {
    choice: Choice,
    /// The last time that it lost.
    defeat: Option<Defeat>,
}

#[derive(Clone, Copy)]
struct Defeat {
    when: f64,
    own_rate: f64,
    winners_rate: f64,
    /// The time that another trial would lose, if it went the same way; switches aside.
    loss: f64,
}

/// The slices of the current segment.
#[derive(Default)]
struct Slices {
    first_round: Option<Reading>,
    began: Option<Reading>,
    count: usize,
    /// Over the last few: the events a second, and what one worker alone would manage.
    rate: f64,
    lone_rate: f64,
    /// The rate over more of them.
    lasting_rate: f64,
}

pub(crate) struct ProtocolSelector {
    /// In the order of their first trials.
    candidates: Vec<Candidate>,
    incumbent: usize,
    /// The candidate on trial, and the rate that it must beat.
    trial: Option<(usize, f64)>,
    /// The incumbent's rate before the last trial, if that has failed.
    defended_rate: f64,
    slices: Slices,
    warm_up_events: u64,
}

impl ProtocolSelector {
    /// Begins with the first of the `choices`.
    pub fn new(choices: Vec<Choice>, lps: u32) -> Self {
        Self {
            incumbent: 0,
            candidates: choices
                .into_iter()
                .map(|choice| Candidate { choice, defeat: None })
                .collect(),
            trial: None,
            defended_rate: 0.0,
            slices: Slices::default(),
            warm_up_events: (WARM_UP_EVENTS.0 * u64::from(lps)).min(WARM_UP_EVENTS.1),
        }
    }

    pub(super) fn begin_segment(&mut self) -> Choice {
        self.slices = Slices::default();
        self.candidates[self.trial.map_or(self.incumbent, |(challenger, _)| challenger)].choice
    }

    /// Takes in a round. True if the segment should end, for another choice. Until the LPs' places
    /// have settled, only a hopeless trial is judged.
    pub(super) fn wants_switch(
        &mut self,
        reading: Reading,
        switch_cost: f64,
        balance: Balance,
    ) -> bool {
        if self.slices.began.is_none() && !self.is_warm(reading, switch_cost) {
            return false;
        }
        let then = *self.slices.began.get_or_insert(reading);
        let seconds = reading.now - then.now;
        // The more the trial has cost already, the less a brief hold-up should end it.
        let warm_up = then.now - self.slices.first_round.map_or(0.0, |first| first.now);
        let hopeless = if balance == Balance::Unknown { UNBALANCED_GLANCE } else { GLANCE.1 };
        if let Some((_, to_beat)) = self.trial
            && self.slices.count == 0
            && seconds >= GLANCE.0.max(warm_up).max(SLICE_EVENTS as f64 / to_beat)
            && reading.rate_since(&then) < hopeless * to_beat
        {
            return self.end_trial(reading, reading.rate_since(&then), false);
        }
        if seconds < SLICE.max(switch_cost / 2.0)
            || reading.committed - then.committed < SLICE_EVENTS
        {
            return false;
        }
        self.slices.close(then, reading);
        match self.trial {
            _ if balance == Balance::Unknown => {
                self.slices.count = 0;
                false
            }
            Some((_, to_beat)) => {
                let (low, high) = VERDICTS[self.slices.count - 1];
                let share = self.slices.rate / to_beat;
                !(low..high).contains(&share)
                    && self.end_trial(reading, self.slices.rate, share >= high)
            }
            // If the load has shifted, the cure may be a move.
            None if balance == Balance::InDoubt => false,
            None if warm_up + seconds < PATIENCE * switch_cost => false,
            None => {
                let challenger =
                    self.challenger(reading, reading.remaining(&then), seconds, switch_cost);
                // The first slices after a switch are slow, which must not flatter the next trial.
                let is_cold = self.slices.count <= COLD_SLICES;
                let to_beat = self.slices.rate.max(if is_cold { self.defended_rate } else { 0.0 });
                self.trial = challenger.map(|challenger| (challenger, to_beat));
                self.trial.is_some()
            }
        }
    }

    fn is_warm(&mut self, reading: Reading, switch_cost: f64) -> bool {
        let seconds = reading.now - self.slices.first_round.get_or_insert(reading).now;
        let is_saving = self.trial.is_some_and(|(challenger, to_beat)| {
            self.candidates[challenger].choice.protocol == Protocol::Optimistic
                && reading.committed < self.warm_up_events
                && seconds < WARM_UP_SLOWDOWN * self.warm_up_events as f64 / to_beat
        });
        // After a dear switch the caches are colder, and a hasty verdict costs more.
        !is_saving && seconds >= WARM_UP.max(switch_cost / 4.0)
    }

    /// Ends the trial, which ran at `rate`. True if the run must go back to the incumbent.
    fn end_trial(&mut self, reading: Reading, rate: f64, has_won: bool) -> bool {
        let (challenger, to_beat) = self.trial.take().expect("a trial is on");
        let (loser, winners_rate, share) = match has_won {
            true => (mem::replace(&mut self.incumbent, challenger), rate, to_beat / rate),
            false => (challenger, to_beat, rate / to_beat),
        };
        let length = reading.now - self.slices.first_round.map_or(0.0, |first| first.now);
        let loss = length * (1.0 - share).max(0.1);
        self.candidates[loser].defeat =
            Some(Defeat { when: reading.now, own_rate: share * winners_rate, winners_rate, loss });
        self.defended_rate = if has_won { 0.0 } else { to_beat };
        !has_won
    }

    /// Whether the incumbent's workers lose so little time that `choice` cannot beat them.
    fn is_hopeless(&self, choice: Choice) -> bool {
        let incumbent = self.candidates[self.incumbent].choice;
        let busy_workers = self.slices.rate / self.slices.lone_rate;
        let busy_share = busy_workers / incumbent.workers as f64;
        match (incumbent.protocol, choice.protocol) {
            (_, Protocol::Sequential) => busy_workers > SURELY_PAYING,
            (Protocol::Sequential | Protocol::Optimistic, _) => false,
            (_, Protocol::Optimistic) => busy_share > BUSY_ENOUGH_FOR_TIME_WARP,
            _ => busy_share > BUSY_ENOUGH,
        }
    }

    /// The first candidate whose trial is worth its cost.
    fn challenger(
        &self,
        reading: Reading,
        remaining: f64,
        slice: f64,
        switch_cost: f64,
    ) -> Option<usize> {
        let Slices { rate, lasting_rate, lone_rate, count, .. } = self.slices;
        let is_due = |Candidate { choice, defeat }: &Candidate| {
            if self.is_hopeless(*choice) {
                return false;
            }
            let cost = 2.0 * switch_cost + defeat.map_or(slice / 2.0, |defeat| defeat.loss);
            // Workers that together do less than one would are plainly losing time.
            let is_urgent =
                choice.workers == 1 && remaining * (1.0 - rate / lone_rate) > 2.0 * cost;
            let Some(defeat) = defeat else {
                return is_urgent || cost < FIRST_TRIAL_SHARE * remaining;
            };
            let has_changed =
                count > 2 && !(1.0 / CHANGE..CHANGE).contains(&(rate / defeat.winners_rate));
            // Workers may have won by luck, or before their history and their states had grown.
            let is_missed =
                choice.workers == 1 && count > LASTING_SLICES && lasting_rate < defeat.own_rate;
            match reading.now - defeat.when {
                waited if is_missed => waited.min(remaining) > SPACING_AFTER_CHANGE / 2.0 * cost,
                waited if is_urgent => count > 1 && waited > SPACING_AFTER_CHANGE / 4.0 * cost,
                waited if has_changed => waited.min(remaining) > SPACING_AFTER_CHANGE * cost,
                waited => waited.min(4.0 * remaining) > SPACING * cost,
            }
        };
        (0..self.candidates.len())
            .find(|&index| index != self.incumbent && is_due(&self.candidates[index]))
    }
}

impl Slices {
    fn close(&mut self, then: Reading, now: Reading) {
        self.began = Some(now);
        self.count += 1;
        // One bad slice does not overturn several good ones.
        let weight = 1.0 / self.count.min(3) as f64;
        let lone_rate =
            (now.committed - then.committed) as f64 / (now.event_time - then.event_time).max(1e-9);
        self.rate += (now.rate_since(&then) - self.rate) * weight;
        self.lasting_rate +=
            (now.rate_since(&then) - self.lasting_rate) / self.count.min(LASTING_SLICES) as f64;
        self.lone_rate += (lone_rate - self.lone_rate) * weight;
    }
}

#[cfg(test)]
mod tests;
