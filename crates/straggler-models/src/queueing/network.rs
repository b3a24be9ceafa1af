//! A network as its file describes it. Stations are LPs from 0, in order of name; sources follow.

use super::times::Times;
use std::sync::Arc;
use straggler::{EventRng, rand::RngExt};

/// Probabilities that miss 1 by less than this are taken to add up to 1.
pub(super) const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Network {
    pub stations: Vec<Station>,
    pub sources: Vec<Source>,
}

#[derive(Clone, Debug)]
pub(super) struct Station {
    pub name: Arc<str>,
    pub servers: u32,
    /// Present at time 0.
    pub jobs: usize,
    pub service: Times,
    pub route: Route,
}

#[derive(Clone, Debug)]
pub(super) struct Source {
    pub name: String,
    pub interarrival: Times,
    pub route: Route,
}

/// Where jobs go next.
#[derive(Clone, Debug, Default)]
pub(super) struct Route {
    /// Each station with the probability of it or an earlier one. What is left of 1 is the exit.
    steps: Vec<(usize, f64)>,
}

impl Network {
    /// The times that an LP holds a job for, and where it then sends it.
    pub fn outlet(&self, lp: usize) -> (&Times, &Route) {
        if let Some(station) = self.stations.get(lp) {
            return (&station.service, &station.route);
        }
        let source = &self.sources[lp - self.stations.len()];
        (&source.interarrival, &source.route)
    }

    pub fn lps(&self) -> usize {
        self.stations.len() + self.sources.len()
    }
}

impl Station {
    /// The services in a unit of time, with all servers busy.
    pub fn capacity(&self) -> f64 {
        f64::from(self.servers) / self.service.mean
    }
}

impl Route {
    /// From stations and their probabilities, which add up to at most 1.
    pub fn new(shares: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut sum = 0.0;
        let step = |(station, share)| {
            sum += share;
            (station, if sum > 1.0 - ROUNDING { 1.0 } else { sum })
        };
        Self { steps: shares.into_iter().filter(|&(_, share)| share > 0.0).map(step).collect() }
    }

    /// The next station, or `None` for the exit.
    #[inline]
    pub fn draw(&self, rng: &mut EventRng) -> Option<usize> {
        let draw: f64 = rng.random();
        let index = self.steps.partition_point(|&(_, sum)| sum <= draw);
        self.steps.get(index).map(|&(station, _)| station)
    }

    /// Each station with its probability.
    pub fn shares(&self) -> impl Iterator<Item = (usize, f64)> {
        let mut before = 0.0;
        let share = move |&(station, sum)| (station, sum - std::mem::replace(&mut before, sum));
        self.steps.iter().map(share)
    }

    /// Whether a job can go more than one way.
    pub fn is_random(&self) -> bool {
        self.shares().any(|(_, share)| share < 1.0)
    }

    /// The probability of leaving the network.
    pub fn exit(&self) -> f64 {
        1.0 - self.steps.last().map_or(0.0, |&(_, sum)| sum)
    }
}
