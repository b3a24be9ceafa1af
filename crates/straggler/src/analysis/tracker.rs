//! Works out critical times from a stream of events in order.
//!
//! It remembers each LP's last event, and each event whose effects have not all run.

use super::{
    event::Event,
    findings::{Analysis, Load},
    lineage::{Lineage, NO_STEP},
    profile::Profile,
    sample::Sampler,
    stretch::Recent,
};

/// What a pending event carries to name its cause.
#[derive(Clone, Copy)]
pub(super) struct CauseId(u32);

impl CauseId {
    pub const NO_CAUSE: Self = Self(u32::MAX);

    /// As a mark in a walk. The mark of an `init` is 0, which stands for no cause.
    #[inline]
    pub fn to_mark(self) -> u32 {
        self.0.wrapping_add(1)
    }

    #[inline]
    pub fn from_mark(mark: u32) -> Self {
        Self(mark.wrapping_sub(1))
    }
}

/// An event as the end of its longest path.
#[derive(Clone, Copy, Default)]
struct Tip {
    id: u64,
    critical_time: f64,
    step: u32,
}

#[derive(Clone, Copy)]
struct Cause {
    tip: Tip,
    time: f64,
    lp: u32,
    /// Its effects that have not run; at 0 its place is free.
    pending: u32,
    has_reached_others: bool,
}

#[derive(Clone, Copy, Default)]
struct LpTotals {
    last: Option<Tip>,
    events: u64,
    work: f64,
}

#[derive(Default)]
pub(super) struct Tracker {
    lps: Vec<LpTotals>,
    causes: Vec<Cause>,
    free: Vec<CauseId>,
    /// The last of the events with the greatest critical time.
    end: Tip,
    events: u64,
    work: f64,
    costly_events: u64,
    squared_costs: f64,
    remote_messages: u64,
    remote_work: f64,
    remote_senders: u64,
    lookahead: f64,
    lineage: Lineage,
    profile: Profile,
    recent: Recent,
    sampler: Sampler,
}

impl Tracker {
    pub fn new(lps: usize) -> Self {
        Self {
            lps: vec![LpTotals::default(); lps],
            end: Tip { step: NO_STEP, ..Tip::default() },
            lookahead: f64::INFINITY,
            lineage: Lineage::new(lps),
            ..Self::default()
        }
    }

    /// Takes the next event, and returns it with the id by which its `effects` name it.
    pub fn enter(
        &mut self,
        lp: u32,
        time: f64,
        cause: CauseId,
        cost: f64,
        effects: u32,
    ) -> (Event, CauseId) {
        if self.lineage.is_overgrown() {
            self.prune();
        }
        let cause = self.look_up_cause(cause, lp, time, cost);
        let totals = &mut self.lps[lp as usize];
        let via = (cause.into_iter().chain(totals.last))
            .max_by(|a, b| a.critical_time.total_cmp(&b.critical_time));
        let tip = Tip {
            id: self.events,
            critical_time: via.map_or(0.0, |via| via.critical_time) + cost,
            step: self.lineage.extend(via.map_or(NO_STEP, |via| via.step), lp, cost),
        };
        *totals = LpTotals { last: Some(tip), events: totals.events + 1, work: totals.work + cost };
        self.events += 1;
        self.work += cost;
        self.costly_events += u64::from(cost > 0.0);
        self.squared_costs += cost * cost;

        let growth = tip.critical_time - self.end.critical_time;
        if growth >= 0.0 {
            self.end = tip;
        }
        let Tip { id, critical_time, .. } = tip;
        let cause = cause.map(|cause| cause.id);
        let event = Event { id, lp: lp as usize, time, cause, cost, critical_time };
        self.profile.add(time, cost, growth.max(0.0));
        self.recent.add(event, via.map(|via| via.id), self.end.id);
        self.sampler.add(&event);
        let as_cause = Cause { tip, time, lp, pending: effects, has_reached_others: false };
        (event, self.remember_cause(as_cause))
    }

    fn remember_cause(&mut self, cause: Cause) -> CauseId {
        if cause.pending == 0 {
            return CauseId::NO_CAUSE;
        }
        let Some(id) = self.free.pop() else {
            self.causes.push(cause);
            return CauseId(self.causes.len() as u32 - 1);
        };
        self.causes[id.0 as usize] = cause;
        id
    }

    /// Counts a message when it arrives, so that those past the end count as in a trace: not at all.
    fn look_up_cause(&mut self, id: CauseId, lp: u32, time: f64, cost: f64) -> Option<Tip> {
        let cause = self.causes.get_mut(id.0 as usize)?;
        if cause.lp != lp {
            self.remote_messages += 1;
            self.remote_work += cost;
            self.remote_senders += u64::from(!cause.has_reached_others);
            cause.has_reached_others = true;
            self.lookahead = self.lookahead.min(time - cause.time);
        }
        let tip = cause.tip;
        self.drop_effect(id);
        Some(tip)
    }

    /// Notes that one effect of a cause has run, or was a timer that has been cancelled.
    pub fn drop_effect(&mut self, id: CauseId) {
        let Some(cause) = self.causes.get_mut(id.0 as usize) else { return };
        cause.pending -= 1;
        if cause.pending == 0 {
            self.free.push(id);
        }
    }

    #[cold]
    fn prune(&mut self) {
        let causes = self.causes.iter_mut().filter(|cause| cause.pending > 0);
        let lasts = self.lps.iter_mut().filter_map(|totals| totals.last.as_mut());
        let tips = causes.map(|cause| &mut cause.tip).chain(lasts).chain([&mut self.end]);
        self.lineage.prune(&mut tips.map(|tip| &mut tip.step).collect::<Vec<_>>());
    }

    pub fn finish(self) -> Analysis {
        let load = |totals: &LpTotals| Load {
            events: totals.events,
            work_seconds: totals.work,
            critical_path_seconds: 0.0,
        };
        let mut loads: Vec<_> = self.lps.iter().map(load).collect();
        for (lp, cost) in self.lineage.path(self.end.step) {
            loads[lp].critical_path_seconds += cost;
        }
        let active_lps = loads.iter().filter(|load| load.events > 0).count();
        let spread = self.squared_costs * self.costly_events as f64 / self.work.powi(2) - 1.0;
        Analysis {
            events: self.events,
            work_seconds: self.work,
            critical_path_seconds: self.end.critical_time,
            cost_variation: spread.max(0.0).sqrt(),
            remote_messages: self.remote_messages,
            remote_work_seconds: self.remote_work,
            fan_out: self.remote_messages as f64 / self.remote_senders.max(1) as f64,
            lookahead: (self.remote_messages > 0).then_some(self.lookahead),
            loads,
            profile: self.profile.into_periods(active_lps),
            stretch: self.recent.into_stretch(self.end.id),
            sample: self.sampler.into_sample(),
        }
    }
}
