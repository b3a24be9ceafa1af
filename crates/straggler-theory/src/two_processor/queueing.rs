//! The message-queueing model: messages wait for their time, and carry work.

use super::chain::{Chain, Side};
use super::matrix::{BURDENED, FREE, Matrix};
use super::occupancy::Occupancy;
use super::parameters::{Burden, LEAST_F, TwoProcessors};
use super::simulation::{self, QueueingEstimates};
use crate::domain::{DomainError, within};
use crate::monte_carlo::MonteCarlo;

/// An f that no result can tell from infinity, whatever the other parameters.
const INSTANT: f64 = 1e40;

/// [`TwoProcessors`] whose messages carry work (section 2 of the paper). A message is processed,
/// at f times the receiver's rate, before the receiver's own step at that time.
///
/// ```
/// use straggler_theory::{Queueing, TwoProcessors};
///
/// let model = Queueing::new(TwoProcessors::new(0.55, 0.5, 1.0 / 3.0)?, 1.0)?;
/// assert!((model.progress() - 0.5071).abs() < 1e-4);
/// let [first, _] = model.state_buffers();
/// assert_eq!(first.size_for(0.01)?, 17);
/// # Ok::<(), straggler_theory::DomainError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Queueing {
    pair: TwoProcessors,
    f: f64,
    chain: Chain,
}

impl Queueing {
    /// Solves the chain. With an infinite `f`, messages only synchronise.
    ///
    /// # Errors
    /// Unless f is at least 10⁻⁹.
    pub fn new(pair: TwoProcessors, f: f64) -> Result<Self, DomainError> {
        let f = within("f", f, LEAST_F..=f64::INFINITY)?.min(INSTANT);
        let chain = Chain::solve(pair, Burden::Message, f);
        Ok(Self { pair, f, chain })
    }

    /// The probability that the first processor is `lead` steps ahead (negative: behind), and that
    /// exactly those marked `busy` are processing a message.
    ///
    /// | The paper's | `lead` | `busy` |
    /// |---|---|---|
    /// | Pₖ, N₀, Qₖ | k, 0, −k | `[false, false]` |
    /// | Sₖ | k | `[false, true]` |
    /// | Rₖ | −k | `[true, false]` |
    /// | B₀ | 0 | `[true, true]` |
    pub fn probability(&self, lead: i64, busy: [bool; 2]) -> f64 {
        self.chain.probability(lead, busy)
    }

    /// Lasting steps in a unit of time, as a share of λ1 + λ2 (equation 29).
    pub fn progress(&self) -> f64 {
        self.chain.progress()
    }

    /// The saved states on each processor (equations 24 to 27).
    pub fn state_buffers(&self) -> [Occupancy; 2] {
        self.chain.state_buffers()
    }

    /// The messages on each processor: those queued, and the one being processed.
    pub fn message_buffers(&self) -> [Occupancy; 2] {
        [0, 1].map(|receiver| {
            let sender = 1 - receiver;
            let q = self.pair.sends[sender];
            let Side { start, excursion } = self.chain.sides[sender];

            // Each step of the sender's lead left a message with probability q, and a burdened
            // receiver holds one more.
            let ratio = excursion.leads.thinned(q);
            let row = (Matrix::IDENTITY + ratio.power(1) * ((1.0 - q) / q)).after_row(start);
            let mut column = ratio.power(1).times_column([1.0, 0.0]);
            column[BURDENED] += 1.0;
            Occupancy {
                empty: row[FREE]
                    + self.chain.level(receiver, FREE, BURDENED)
                    + self.chain.sides[receiver].probability(),
                single: self.chain.level(receiver, BURDENED, BURDENED),
                row,
                ratio,
                column,
            }
        })
    }

    /// The same measures by Monte Carlo. One sample is one step or one processed message.
    ///
    /// # Errors
    /// If the run would be too short for an interval, or take more than minutes.
    pub fn simulate(&self, run: MonteCarlo) -> Result<QueueingEstimates, DomainError> {
        simulation::measure(self.pair, Burden::Message, self.f, 1.0, run)
    }
}
