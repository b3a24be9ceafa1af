//! Replays the sample of a run on virtual clusters.

use super::{
    balancing::balanced_layouts,
    timed_run::{Reading, TimedRun, layout},
};
use crate::{
    analysis::{
        findings::Analysis,
        recording::{Entry, Recording},
    },
    error::Error,
    execution::rules::Rules,
    machine::{cluster::Cluster, launch::Machine},
    model::key::{DEPTH_LIMIT, Key},
    partition::{Layout, Partition},
    protocol::settings::Protocol,
};
use std::time::Duration;

/// Each window sets up every LP, so fewer are replayed if that would pass this many.
const MOST_LP_SETUPS: usize = 1 << 19;
/// However short a window, it may take this many GVT rounds.
const LEAST_ROUNDS: u64 = 64;

pub(super) struct Replay<'a> {
    analysis: &'a Analysis,
    /// The seconds that the sequential protocol adds to each event. The windows' costs include it.
    overhead: f64,
    message: f64,
    windows: Vec<Recording>,
    rules: Rules<'a>,
    partition: &'a Partition,
}

pub(super) struct Layouts {
    first: Layout,
    /// By window, where load balancing has changed it. Empty if there is none.
    balanced: Vec<Option<Layout>>,
}

impl<'a> Replay<'a> {
    /// The `rules` have the links and the lookahead that the model declares.
    pub fn new(
        analysis: &'a Analysis,
        overhead: Duration,
        message: Duration,
        rules: Rules<'a>,
        partition: &'a Partition,
    ) -> Self {
        let (lps, all, overhead) =
            (analysis.loads.len(), &analysis.sample.windows, overhead.as_secs_f64());
        let stride = (all.len() * lps).div_ceil(MOST_LP_SETUPS).clamp(1, all.len().max(1));
        // The overhead includes the handlers that were too brief to time.
        let price = |cost| {
            if Some(cost) == analysis.sample.brief_cost { overhead } else { cost + overhead }
        };
        let windows = all.iter().skip(stride / 2).step_by(stride).map(|window| {
            let priced = window.iter().map(|&entry| Entry { cost: price(entry.cost), ..entry });
            Recording::of(lps, priced.collect())
                .declaring(|lp| rules.model.lookahead_of(lp), rules.links.as_ref())
        });
        let (windows, message) = (windows.collect(), message.as_secs_f64());
        Self { analysis, overhead, message, windows, rules, partition }
    }

    pub fn events(&self) -> u64 {
        self.windows.iter().map(|window| window.entries.len() as u64).sum()
    }

    /// The time that the windows take on one processor, over the time that they take on `cluster`.
    pub fn speedup(
        &mut self,
        cluster: &Cluster,
        protocol: Protocol,
        layouts: &Layouts,
    ) -> Result<f64, Error> {
        let (mut alone, mut together) = (0.0, 0.0);
        for (index, window) in self.windows.iter().enumerate() {
            let layout =
                layouts.balanced.get(index).and_then(Option::as_ref).unwrap_or(&layouts.first);
            let rules = Rules { links: self.rules.links.take(), ..rules(window)? };
            let timed =
                TimedRun { model: window, rules: &rules, layout, protocol, horizon: Key::MAX };
            // A replay that crawls is cut short, since its pace is plain by then.
            let (events, workers) = (window.entries.len() as u64, u64::from(layout.workers()));
            let last = timed.run(Machine::Virtual(cluster), &mut |reading: &Reading| {
                let reports = reading.rounds.saturating_sub(LEAST_ROUNDS) * workers;
                reports + reading.statistics.events_rolled_back > events && !reading.work.is_zero()
            })?;
            self.rules.links = rules.links;
            if !last.work.is_zero() {
                let work: f64 = window.entries.iter().map(|entry| entry.cost).sum();
                alone += work;
                together += work * last.elapsed.div_duration_f64(last.work);
            }
        }
        Ok(if together > 0.0 { self.ceiling(layouts).min(alone / together) } else { 1.0 })
    }

    pub fn layouts(&self, workers: usize, protocol: Protocol) -> Result<Layouts, Error> {
        let Self { windows, rules, partition, .. } = self;
        let first = layout(partition, rules.lps, rules.links.as_ref(), workers, protocol)?;
        let balances = matches!(partition, Partition::Auto) && protocol != Protocol::Spacetime;
        let balanced = balances.then(|| balanced_layouts(windows, rules, &first, self.message));
        Ok(Layouts { balanced: balanced.unwrap_or_default(), first })
    }

    /// What the critical path and the busiest processor allow: a sample may miss a rare long event.
    fn ceiling(&self, Layouts { first: layout, balanced }: &Layouts) -> f64 {
        let mut shares = vec![0.0; layout.workers() as usize];
        for (lp, load) in (0..).zip(&self.analysis.loads) {
            let work = load.work_seconds + load.events as f64 * self.overhead;
            for lane in 0..layout.lanes() {
                shares[layout.worker(lp, lane) as usize] += work / layout.lanes() as f64;
            }
        }
        let all: f64 = shares.iter().sum();
        let busiest = match balanced.iter().any(Option::is_some) {
            true => all / shares.len() as f64,
            false => shares.into_iter().fold(0.0, f64::max),
        };
        all / busiest.max(self.analysis.critical_path_seconds)
    }
}

/// The rules of a replay, whose work is never spent.
pub(super) fn rules(recording: &Recording) -> Result<Rules<'_>, Error> {
    Ok(Rules { spins: false, ..Rules::new(recording, 1, DEPTH_LIMIT)? })
}
