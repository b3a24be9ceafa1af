//! What queueing theory expects of stations under a load. These approximations only plan a run, and are
//! never reported.

use super::network::{Network, Station};

/// Bounds the steps spent on the shares of a closed class, which converge slowly if it nearly falls apart.
const MOST_STEPS: usize = 20_000_000;
/// The shares have converged once a sweep changes them by less than this, which is about e^-20.
const TOLERANCE: f64 = 2e-9;
const RELAXATIONS_TO_CONVERGE: f64 = 20.0;

/// A station, with what comes to it.
#[derive(Clone, Copy)]
pub(super) struct Load<'n> {
    pub station: &'n Station,
    /// Arrivals per unit of time.
    pub rate: f64,
    /// The squared coefficient of variation of the times between them.
    pub arrival_variability: f64,
    /// The most jobs that can be here; infinite in an open network.
    pub population: f64,
}

impl Load<'_> {
    pub fn can_queue(&self) -> bool {
        f64::from(self.station.servers) < self.population
    }

    /// The chance that a job waits, by Erlang's C formula.
    pub fn chance_to_wait(&self) -> f64 {
        let (servers, offered) = (self.station.servers, self.rate * self.station.service.mean);
        if !self.can_queue() || offered == 0.0 {
            return 0.0;
        }
        let (mut term, mut inverse_of_loss) = (1.0, 1.0);
        for busy in (1..=servers).rev() {
            term *= f64::from(busy) / offered;
            inverse_of_loss += term;
            if !(1e-12..=1e100).contains(&term) {
                break;
            }
        }
        1.0 / (1.0 + self.slack() * (inverse_of_loss - 1.0))
    }

    /// The mean number of jobs that wait, by the approximation of Allen and Cunneen.
    pub fn waiting(&self) -> f64 {
        self.chance_to_wait() * self.utilization() / self.slack() * self.variability() / 2.0
    }

    /// The mean wait of a job that does wait. Even arrivals shorten it by little, so they count as Poisson.
    pub fn usual_wait(&self) -> f64 {
        let variability = self.variability() + (1.0 - self.arrival_variability).max(0.0);
        variability / 2.0 / (self.station.capacity() * self.slack())
    }

    pub fn present(&self) -> f64 {
        self.rate * self.station.service.mean + self.waiting()
    }

    /// The time in which the queue forgets its length: that of reflected Brownian motion, which it
    /// resembles in heavy traffic.
    pub fn relaxation(&self) -> f64 {
        let slack = self.slack();
        if self.can_queue() {
            self.variability() / (self.station.capacity() * slack * slack)
        } else {
            0.0
        }
    }

    /// The mean time that is left of a service under way.
    pub fn residual_service(&self) -> f64 {
        self.station.service.mean * (1.0 + self.station.service.moments.variability()) / 2.0
    }

    /// The time in which the station's spare capacity works off so many visits.
    pub fn time_to_clear(&self, visits: f64) -> f64 {
        let spare = if self.can_queue() { self.slack() } else { 1.0 };
        visits / (self.station.capacity() * spare)
    }

    fn utilization(&self) -> f64 {
        self.rate / self.station.capacity()
    }

    /// How far the utilization is from 1. A limited population keeps a queue from growing as it nears 1.
    fn slack(&self) -> f64 {
        (1.0 - self.utilization()).abs().max(0.5 / self.population).max(f64::EPSILON)
    }

    fn variability(&self) -> f64 {
        self.arrival_variability + self.station.service.moments.variability()
    }
}

/// Sets the rates of a closed class, so that as an open network it would hold its population on average
/// (Whitt's fixed-population-mean method). `members` are its stations, ascending. Returns about how many
/// moves a job needs to forget where it was.
pub(super) fn circulate(network: &Network, members: &[usize], loads: &mut [Load]) -> f64 {
    let (shares, sweeps) = shares_of_visits(network, members);
    let limits = loads.iter().zip(&shares).map(|(load, share)| load.station.capacity() / share);
    let (mut low, mut high) = (0.0, limits.fold(f64::MAX, f64::min));
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (low + high) / 2.0;
        loads.iter_mut().zip(&shares).for_each(|(load, share)| load.rate = middle * share);
        if loads.iter().map(Load::present).sum::<f64>() < loads[0].population {
            low = middle;
        } else {
            high = middle;
        }
    }
    sweeps as f64 / RELAXATIONS_TO_CONVERGE
}

/// Each member's share of all visits, and the sweeps that it took to find them.
fn shares_of_visits(network: &Network, members: &[usize]) -> (Vec<f64>, usize) {
    let mut shares = vec![1.0 / members.len() as f64; members.len()];
    let (mut steps, mut sweeps) = (0, 0);
    loop {
        // Half of the jobs stay, or those on a ring would go round for ever.
        let mut next: Vec<f64> = shares.iter().map(|share| share / 2.0).collect();
        for (&member, share) in members.iter().zip(&shares) {
            for (to, chance) in network.stations[member].route.shares() {
                next[members.partition_point(|&other| other < to)] += share * chance / 2.0;
                steps += 1;
            }
        }
        let change: f64 = next.iter().zip(&shares).map(|(new, old)| (new - old).abs()).sum();
        (shares, sweeps) = (next, sweeps + 1);
        if change < TOLERANCE || steps > MOST_STEPS {
            return (shares, sweeps);
        }
    }
}
