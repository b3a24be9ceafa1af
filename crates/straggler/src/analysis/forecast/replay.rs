//! Replays the sample of a run on virtual clusters.

use super::timed_run::{Reading, TimedRun, layout};
use crate::{
    analysis::{
        findings::Analysis,
        recording::{Entry, Recording},
    },
    error::Error,
    execution::rules::Rules,
    machine::cluster::Cluster,
    model::{
        key::{DEPTH_LIMIT, Key},
        links::Links,
    },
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
    windows: Vec<Recording>,
    links: Option<Links>,
    /// The last one without lanes, since a graph takes a while to cut.
    plain: Option<Layout>,
}

impl<'a> Replay<'a> {
    /// `links` and `lookahead` are what the model declares.
    pub fn new(
        analysis: &'a Analysis,
        overhead: Duration,
        links: Option<Links>,
        lookahead: &dyn Fn(usize) -> f64,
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
            Recording::of(lps, priced.collect()).declaring(lookahead, links.as_ref())
        });
        Self { analysis, overhead, windows: windows.collect(), links, plain: None }
    }

    pub fn events(&self) -> u64 {
        self.windows.iter().map(|window| window.entries.len() as u64).sum()
    }

    /// The time that the windows take on one processor, over the time that they take on `cluster`.
    pub fn speedup(
        &mut self,
        cluster: &Cluster,
        partition: &Partition,
        protocol: Protocol,
    ) -> Result<f64, Error> {
        let lps = self.analysis.loads.len() as u32;
        let is_plain = protocol != Protocol::Spacetime;
        let fits = |plain: &mut Layout| is_plain && plain.workers() as usize == cluster.processors;
        let layout = match self.plain.take_if(fits) {
            Some(plain) => plain,
            None => layout(partition, lps, self.links.as_ref(), cluster.processors, protocol)?,
        };
        let (mut alone, mut together) = (0.0, 0.0);
        for window in &self.windows {
            let rules = Rules { links: self.links.take(), ..rules(window)? };
            let run = TimedRun {
                model: window,
                rules: &rules,
                layout: &layout,
                protocol,
                horizon: Key::MAX,
            };
            // A replay that crawls is cut short, since its pace is plain by then.
            let (events, workers) = (window.entries.len() as u64, u64::from(layout.workers()));
            let last = run.simulate(cluster, &mut |reading: &Reading| {
                let reports = reading.rounds.saturating_sub(LEAST_ROUNDS) * workers;
                reports + reading.statistics.events_rolled_back > events && !reading.work.is_zero()
            })?;
            self.links = rules.links;
            if !last.work.is_zero() {
                let work: f64 = window.entries.iter().map(|entry| entry.cost).sum();
                alone += work;
                together += work * last.elapsed.div_duration_f64(last.work);
            }
        }
        let speedup =
            if together > 0.0 { self.ceiling(&layout).min(alone / together) } else { 1.0 };
        self.plain = is_plain.then_some(layout);
        Ok(speedup)
    }

    /// What the critical path and the busiest processor allow: a sample may miss a rare long event.
    fn ceiling(&self, layout: &Layout) -> f64 {
        let mut shares = vec![0.0; layout.workers() as usize];
        for (lp, load) in (0..).zip(&self.analysis.loads) {
            let work = load.work_seconds + load.events as f64 * self.overhead;
            for lane in 0..layout.phases() {
                shares[layout.worker(lp, lane) as usize] += work / layout.phases() as f64;
            }
        }
        let least = shares.iter().copied().fold(self.analysis.critical_path_seconds, f64::max);
        shares.iter().sum::<f64>() / least
    }
}

/// The rules of a replay, whose work is never spent.
pub(super) fn rules(recording: &Recording) -> Result<Rules<'_>, Error> {
    Ok(Rules { spins: false, ..Rules::new(recording, 1, DEPTH_LIMIT)? })
}
