//! Section 3: rollback and state saving cost time, and waiting may do better.

use super::pair::{Pair, pace, row_steps};
use crate::{
    claim::Claim,
    comparison::Comparison,
    error::Result,
    lab::{Lab, Measured, time_warp},
    section::Section,
    subject::Run,
};
use std::time::Duration;
use straggler::{Simulation, Throttle};
use straggler_theory::Rollback;

/// The parameters of the cost model.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub pair: Pair,
    pub f: f64,
    pub state_cost: f64,
}

pub(super) fn add_to(section: &mut Section, lab: &Lab) -> Result<()> {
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
        let row = row.engine(point.speedup(lab, Throttle::None, row_steps(lab))?);
        // The paper gives this equation for the symmetric case alone.
        section.add(match theory.symmetric_speedup() {
            Ok(speedup) => row.derived("eq. 53", Claim::about(speedup)),
            Err(_) => row,
        });
    }

    let waiting = |pair| -> Result<_> {
        // High costs, which waiting must not pay.
        let point = Point { pair, f: 0.25, state_cost: 2.0 };
        let row = point.row("Waiting").theory(Claim::about(point.theory()?.waiting_speedup()));
        Ok(row.engine(point.speedup(lab, Throttle::Wait, row_steps(lab))?))
    };
    section.add(waiting(Pair::symmetric(0.5))?.published(Claim::fraction(4, 3)));
    let a = fast_first.share;
    let formula = Claim::about(4.0 * (1.0 - a) * a / (1.0 - a + a * a));
    section.add(waiting(fast_first)?.derived("section 3.3.2", formula));
    Ok(())
}

impl Point {
    pub fn symmetric(q: f64, f: f64) -> Self {
        Self { pair: Pair::symmetric(q), f, state_cost: 1.0 }
    }

    pub fn row(self, quantity: &str) -> Comparison {
        let Self { pair, f, state_cost } = self;
        Comparison::of(format!("{quantity}: {pair}, f = {f}, C = {state_cost}"))
    }

    pub fn theory(self) -> Result<Rollback> {
        Ok(Rollback::new(self.pair.theory()?, self.f, self.state_cost)?)
    }

    pub fn speedup(self, lab: &Lab, throttle: Throttle, steps: f64) -> Result<Measured> {
        speedup(&self.run(lab, throttle, steps)?, steps)
    }

    pub fn run(self, lab: &Lab, throttle: Throttle, steps: f64) -> Result<Vec<Run>> {
        let cluster =
            self.pair.cluster().rollback_slowdown(1.0 / self.f).save_slowdown(self.state_cost);
        let simulation = match throttle {
            // It saves no state, and refuses to be told how often to.
            Throttle::Wait => Simulation::new().cluster(cluster),
            _ => time_warp(cluster),
        };
        self.pair.run(lab, simulation.throttle(throttle), Duration::ZERO, steps)
    }
}

/// Over one processor, which has to take the steps of both.
pub(super) fn speedup(runs: &[Run], steps: f64) -> Result<Measured> {
    Ok(pace(runs, steps)?.rescaled(0.0, 2.0))
}
