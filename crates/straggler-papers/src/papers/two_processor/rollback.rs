//! Section 3: rollback and state saving cost time, and waiting may do better.

use super::pair::{Pair, probabilities};
use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Error,
    lab::{Lab, Measured, time_warp},
    section::Section,
};
use std::time::Duration;
use straggler::{Cluster, Simulation, Throttle};
use straggler_formats::plot::{Axis, Plot, Series};
use straggler_theory::Rollback;

#[derive(Clone, Copy)]
struct Point {
    pair: Pair,
    f: f64,
    state_cost: f64,
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<(), Error> {
    let fast_first = Pair { share: 0.7, sends: [0.2, 0.6] };
    let slow_first = Pair { share: 0.4, sends: [0.8, 0.1] };
    for point in [
        Point::symmetric(0.25, 1.0),
        Point::symmetric(1.0, 0.5),
        Point { state_cost: 1.2, ..Point::symmetric(0.05, 0.25) },
        Point { pair: fast_first, f: 0.5, state_cost: 1.0 },
        Point { pair: slow_first, f: 0.3, state_cost: 1.5 },
    ] {
        let theory = point.theory()?;
        let row = point.row("Speedup").theory(Claim::about(theory.speedup()));
        let row = row.engine(point.optimistic(lab)?);
        // Equation 53, which the paper gives for the symmetric case alone.
        section.add(match theory.symmetric_speedup() {
            Ok(published) => row.published(Claim::about(published)),
            Err(_) => row,
        });
    }
    // High costs, which waiting must not pay.
    for pair in [Pair::symmetric(0.5), fast_first] {
        let (point, a) = (Point { pair, f: 0.25, state_cost: 2.0 }, pair.share);
        section.add(
            (point.row("Waiting").published(Claim::about(4.0 * (1.0 - a) * a / (1.0 - a + a * a))))
                .theory(Claim::about(point.theory()?.waiting_speedup()))
                .engine(point.waiting(lab)?),
        );
    }
    section.plots.push(regions(lab)?);
    Ok(())
}

impl Point {
    fn symmetric(q: f64, f: f64) -> Self {
        Self { pair: Pair::symmetric(q), f, state_cost: 1.0 }
    }

    fn row(self, quantity: &str) -> Comparison {
        let Self { pair, f, state_cost } = self;
        Comparison::of(format!("{quantity}: {pair}, f = {f}, C = {state_cost}"))
    }

    fn theory(self) -> Result<Rollback, Error> {
        Ok(Rollback::new(self.pair.theory()?, self.f, self.state_cost)?)
    }

    fn cluster(self) -> Cluster {
        self.pair.cluster().rollback_slowdown(1.0 / self.f).save_slowdown(self.state_cost)
    }

    fn optimistic(self, lab: &Lab) -> Result<Measured, Error> {
        self.speedup(lab, time_warp(self.cluster()))
    }

    fn waiting(self, lab: &Lab) -> Result<Measured, Error> {
        self.speedup(lab, Simulation::new().cluster(self.cluster()).throttle(Throttle::Wait))
    }

    /// One processor would have to take the steps of both.
    fn speedup(self, lab: &Lab, simulation: Simulation) -> Result<Measured, Error> {
        self.pair.pace(lab, simulation, Duration::ZERO, 2.0)
    }
}

/// The f below which Time Warp falls short of `speedup`, by bisection.
fn frontier(q: f64, speedup: f64) -> Result<f64, Error> {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..16 {
        let f = f64::midpoint(low, high);
        let falls_short = Point::symmetric(q, f).theory()?.speedup() < speedup;
        (low, high) = if falls_short { (f, high) } else { (low, f) };
    }
    Ok(high)
}

fn regions(lab: &Lab) -> Result<Plot, Error> {
    let frontiers = |q| {
        let waiting = Point::symmetric(q, 1.0).theory()?.waiting_speedup();
        Ok((q, frontier(q, waiting)?, frontier(q, 1.0)?))
    };
    let frontiers: Vec<_> = probabilities().map(frontiers).collect::<Result<_, Error>>()?;
    let (mut waiting_won, mut optimism_won) = (Vec::new(), Vec::new());
    for &q in lab.pick(&[0.1, 0.3, 0.5, 0.7, 0.9][..], &[0.3]) {
        // Waiting never rolls back, so f is nothing to it.
        let waiting = Point::symmetric(q, 1.0).waiting(lab)?.value;
        for &f in lab.pick(&[0.15, 0.35, 0.55, 0.75, 0.95][..], &[0.35, 0.95]) {
            let wins = waiting > Point::symmetric(q, f).optimistic(lab)?.value;
            if wins { &mut waiting_won } else { &mut optimism_won }.push((q, f, 0.0));
        }
    }
    let title = "Where waiting wins, at C = 1 (the paper's Figure 10)";
    let x = Axis::linear("message probability q").including(0.0);
    let all = || frontiers.iter().copied();
    Ok(Plot::new(title, x, Axis::linear("speed f after a rollback"))
        .with(Series::region("chain: Time Warp wins", all().map(|(q, f, _)| (q, f, 1.0))))
        .with(Series::region("chain: waiting wins", all().map(|(q, f, _)| (q, 0.0, f))))
        .with(Series::dashed("Time Warp's speedup is 1", all().map(|(q, _, f)| (q, f))).colour(7))
        .with(Series::scatter("engine: Time Warp wins", optimism_won).colour(0))
        .with(Series::scatter("engine: waiting wins", waiting_won).colour(1)))
}
