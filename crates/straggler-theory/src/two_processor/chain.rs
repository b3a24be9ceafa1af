//! The steady state of either chain.
//!
//! Watched only while the processors are level, the chain has four states: each processor is free
//! or burdened. Their probabilities start the geometric sequence on each side.

use super::excursion::Excursion;
use super::matrix::{BURDENED, FREE, ONES, Vector, dot};
use super::occupancy::Occupancy;
use super::parameters::{Burden, TwoProcessors};
use super::steady_state::steady_state;

const LEVEL_STATES: usize = 4;

/// The number of the level state in which `leader` is in phase `own`. State 0 has only the second
/// processor burdened, which recurs whatever the parameters: [`steady_state`] needs that.
fn level_state(leader: usize, own: usize, other: usize) -> usize {
    let (first, second) = if leader == 0 { (own, other) } else { (other, own) };
    2 * first + (1 - second)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Chain {
    level: [f64; LEVEL_STATES],
    /// By leader.
    pub(super) sides: [Side; 2],
}

/// A lead of k ≥ 1 has the probabilities `start` Rᵏ, by the laggard's phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Side {
    pub(super) start: Vector,
    pub(super) excursion: Excursion,
}

impl Side {
    /// The probability of any lead, by the laggard's phase.
    fn leading(&self) -> Vector {
        self.excursion.leads.sum.after_row(self.start)
    }

    pub(super) fn probability(&self) -> f64 {
        dot(self.leading(), ONES)
    }
}

impl Chain {
    pub(super) fn solve(pair: TwoProcessors, burden: Burden, f: f64) -> Self {
        let excursions = [0, 1].map(|leader| Excursion::solve(pair, burden, f, leader));
        // How fast a processor steps ahead from level, by its phase, relative to its own rate.
        let pace = match burden {
            Burden::Message => [1.0, 0.0],
            Burden::Rollback => [1.0, f],
        };

        let mut rates = [[0.0; LEVEL_STATES]; LEVEL_STATES];
        for (leader, excursion) in excursions.iter().enumerate() {
            let state = |own, other| level_state(leader, own, other);
            let rate = pair.rates[leader];
            for other in [FREE, BURDENED] {
                if burden == Burden::Message {
                    rates[state(BURDENED, other)][state(FREE, other)] += rate * f;
                }
                for own in [FREE, BURDENED] {
                    let exits = &mut rates[state(own, other)];
                    for (landed, chance) in excursion.landing.into_iter().enumerate() {
                        let flow = rate * pace[own] * chance;
                        exits[state(FREE, landed)] += flow * excursion.quiet[other];
                        exits[state(BURDENED, landed)] += flow * excursion.straggler[other];
                    }
                }
            }
        }

        let with_level = |level: [f64; LEVEL_STATES]| Self {
            level,
            sides: [0, 1].map(|leader| Side {
                start: [FREE, BURDENED].map(|other| {
                    let by_phase = [FREE, BURDENED].map(|own| level_state(leader, own, other));
                    dot(pace, by_phase.map(|state| level[state]))
                }),
                excursion: excursions[leader],
            }),
        };
        let weights = steady_state(&mut rates);
        let unscaled = with_level(std::array::from_fn(|state| weights[state]));
        let total = unscaled.not_leading(0) + unscaled.sides[0].probability();
        with_level(unscaled.level.map(|weight| weight / total))
    }

    /// The probability of being level, with `processor` in phase `own`.
    pub(super) fn level(&self, processor: usize, own: usize, other: usize) -> f64 {
        self.level[level_state(processor, own, other)]
    }

    /// The probability that the first processor is `lead` ahead, with these `burdened`.
    pub(super) fn probability(&self, lead: i64, burdened: [bool; 2]) -> f64 {
        let phases = burdened.map(usize::from);
        let leader = usize::from(lead < 0);
        if lead == 0 {
            self.level(0, phases[0], phases[1])
        } else if burdened[leader] {
            0.0
        } else {
            let Side { start, excursion } = self.sides[leader];
            excursion.leads.power(lead.unsigned_abs()).after_row(start)[phases[1 - leader]]
        }
    }

    /// Both processors' lasting steps in a unit of time: twice the rate of GVT, which advances
    /// exactly when a laggard steps.
    pub(super) fn progress(&self) -> f64 {
        let gvt_rate = |side: &Side| dot(side.leading(), side.excursion.stepping);
        2.0 * self.sides.iter().map(gvt_rate).sum::<f64>()
    }

    /// A processor holds one saved state for each step of its lead.
    pub(super) fn state_buffers(&self) -> [Occupancy; 2] {
        [0, 1].map(|leader| {
            let Side { start, excursion } = self.sides[leader];
            Occupancy {
                empty: self.not_leading(leader),
                single: 0.0,
                row: start,
                ratio: excursion.leads,
                column: excursion.leads.power(1).times_column(ONES),
            }
        })
    }

    fn not_leading(&self, processor: usize) -> f64 {
        self.level.iter().sum::<f64>() + self.sides[1 - processor].probability()
    }
}
