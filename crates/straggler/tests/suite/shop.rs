//! Queues with impatient jobs and pre-emption. Timers guard the state: a job's timer is cancelled when
//! the job leaves the line, so a handler that finds no job for its timer panics. Only speculation gets there.

use crate::{
    chaos::{Dice, any_boundaries, any_regions, pick},
    traffic::{Traffic, mixed},
};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use straggler::{Context, Model, Timer};

const LONGEST_LINE: usize = 6;

#[derive(Clone, Debug)]
pub struct Shop {
    pub traffic: Traffic,
    /// The mean patience, in services.
    pub patience: f64,
    /// The probability that a job takes a busy server.
    pub preempts: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Step {
    Arrive(u32),
    Finish(u32),
    GiveUp(u32),
}

/// A job with the timer that ends its wait or its service.
type Stay = (u32, Timer);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Station {
    line: VecDeque<Stay>,
    service: Option<Stay>,
    served: u64,
    checksum: u64,
}

impl Shop {
    pub fn random(traffic: Traffic, dice: &mut Dice) -> Self {
        Self { traffic, patience: pick(dice, [0.0, 1.0, 10.0]), preempts: pick(dice, [0.0, 0.3]) }
    }

    fn serve(&self, job: u32, context: &mut Context<Self>) -> Stay {
        let duration = self.traffic.delay(context);
        (job, context.set_timer(duration, Step::Finish(job)))
    }

    fn admit(&self, station: &mut Station, job: u32, context: &mut Context<Self>) {
        match station.service {
            None => station.service = Some(self.serve(job, context)),
            Some((evicted, finish)) if context.rng().bernoulli(self.preempts) => {
                context.cancel(finish);
                self.traffic.forward(Step::Arrive(evicted), context);
                station.service = Some(self.serve(job, context));
            }
            Some(_) if station.line.len() == LONGEST_LINE => {
                self.traffic.forward(Step::Arrive(job), context);
            }
            Some(_) => {
                let patience = self.patience * self.traffic.delay(context);
                station.line.push_back((job, context.set_timer(patience, Step::GiveUp(job))));
            }
        }
    }
}

impl Model for Shop {
    type State = Station;
    type Event = Step;
    type Output = (Step, u64);

    fn lps(&self) -> usize {
        self.traffic.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Station {
        let first = context.id() as u32 * self.traffic.population;
        for job in first..first + self.traffic.population {
            self.traffic.forward(Step::Arrive(job), context);
        }
        Station::default()
    }

    fn handle(&self, station: &mut Station, step: &Step, context: &mut Context<Self>) {
        let (Step::Arrive(job) | Step::Finish(job) | Step::GiveUp(job)) = *step;
        station.checksum = mixed(station.checksum, job.into());
        self.traffic.gamble(station.checksum, step, context);
        if context.rng().bernoulli(self.traffic.emits) {
            context.emit((*step, station.checksum));
        }
        match step {
            Step::Arrive(_) => return self.admit(station, job, context),
            Step::Finish(_) => {
                let served = station.service.map(|(served, _)| served);
                assert_eq!(served, Some(job), "a cancelled service has ended");
                station.served += 1;
                station.service = station.line.pop_front().map(|(next, patience)| {
                    context.cancel(patience);
                    self.serve(next, context)
                });
            }
            Step::GiveUp(_) => {
                let place = station.line.iter().position(|&(waiting, _)| waiting == job);
                station.line.remove(place.expect("a cancelled patience has run out"));
            }
        }
        self.traffic.forward(Step::Arrive(job), context);
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        self.traffic.links(lp)
    }

    fn lookahead(&self, _: usize) -> f64 {
        self.traffic.lookahead
    }

    fn phase_boundaries(&self, lp: usize) -> Vec<f64> {
        any_boundaries(self.traffic.shapes, lp)
    }

    fn regions(&self, lp: usize) -> Vec<(f64, usize)> {
        any_regions(self.traffic.shapes, lp)
    }

    fn summary(&self, stations: impl Iterator<Item = Station>, _: f64) -> impl Serialize {
        BTreeMap::from([("count", stations.map(|station| station.served).sum::<u64>())])
    }
}
