//! How long a network is to be run, and what the run has found.

use super::{
    length,
    measurement::Measurement,
    model::{Node, Queueing},
    network::Network,
    results::Figures,
    traffic,
};
use serde::Serialize;
use std::{collections::BTreeMap, ops::RangeInclusive};
use straggler::Caveat;

/// The summary of a run.
#[derive(Default, Serialize)]
pub(super) struct Findings<'q> {
    stations: BTreeMap<&'q str, Figures>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    caveats: Vec<Caveat>,
}

impl Queueing {
    /// The time in which jobs make about a million moves, as a power of ten.
    #[must_use]
    pub fn usual_length(&self) -> f64 {
        length::usual(self.traffic)
    }

    /// The first and the last time at which a run that is to give intervals should end: those for
    /// `Simulation::until` and `Simulation::lengthen_up_to`. The last allows for 40 million moves at most.
    #[must_use]
    pub fn ends(&self) -> RangeInclusive<f64> {
        let (lengths, start) = (length::planned(&self.outlooks, self.traffic), self.start());
        start + lengths.start()..=start + lengths.end()
    }

    /// Each station's figures, from a run's final states and the time at which it ended.
    pub fn results(
        &self,
        nodes: impl IntoIterator<Item = Node>,
        end: f64,
    ) -> BTreeMap<&str, Figures> {
        self.findings(nodes, end).stations
    }

    pub(super) fn findings(&self, nodes: impl IntoIterator<Item = Node>, end: f64) -> Findings<'_> {
        let Network { stations, sources } = &self.network;
        let at_start: usize = stations.iter().map(|station| station.jobs).sum();
        let most_jobs = if sources.is_empty() { at_start as f64 } else { f64::INFINITY };
        let is_deterministic = traffic::is_deterministic(&self.network);
        let chooses_warmup = self.warmup.is_none() && end >= self.usual_length();
        let mut findings = Findings::default();
        for ((station, &outlook), mut node) in stations.iter().zip(&self.outlooks).zip(nodes) {
            node.advance(station, end);
            let servers = f64::from(station.servers);
            let mut measurement = Measurement {
                path: format!("stations.{}", station.name),
                outlook,
                warmup: self.start(),
                batches: &node.batches.finish(),
                unfinished: node.present.into(),
                servers,
                most_throughput: servers.min(most_jobs) / station.service.mean,
                most_jobs,
                is_deterministic,
            };
            if chooses_warmup {
                measurement.choose_warmup();
            }
            findings.stations.insert(&station.name, measurement.figures(&mut findings.caveats));
        }
        findings
    }

    /// The time at which the first batches begin.
    pub(super) fn start(&self) -> f64 {
        self.warmup.unwrap_or(0.0)
    }
}
