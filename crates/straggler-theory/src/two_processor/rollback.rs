//! The cost model: rollback and state saving take time, and waiting may do better.

use super::chain::Chain;
use super::occupancy::Occupancy;
use super::parameters::{Burden, LEAST_F, TwoProcessors};
use super::{simulation, steps_ahead};
use crate::domain::{DomainError, within};
use crate::monte_carlo::{Estimate, MonteCarlo};

/// [`TwoProcessors`] that pay for optimism (section 3 of the paper). The step after a rollback
/// runs at f times the usual rate, and saving state makes every step C times as long.
///
/// Speedups are over one processor of the two's mean speed, which saves no state.
///
/// ```
/// use straggler_theory::{Policy, Rollback, TwoProcessors};
///
/// let chatty = Rollback::new(TwoProcessors::symmetric(1.0)?, 0.5, 1.0)?;
/// assert!(chatty.speedup() < 1.0);
/// assert_eq!(chatty.best_policy(), Policy::Wait);
/// # Ok::<(), straggler_theory::DomainError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rollback {
    pair: TwoProcessors,
    f: f64,
    state_cost: f64,
    chain: Chain,
}

/// A way to run the two processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// Time Warp: run ahead, and roll back.
    Optimistic,
    /// Stop when one step ahead, so that no state is saved and nothing is rolled back.
    Wait,
    /// Use one processor.
    Sequential,
}

/// What [`Rollback::simulate`] measures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RollbackEstimates {
    /// The speedup of Time Warp.
    pub speedup: Estimate,
    /// The mean number of saved states on each processor.
    pub state_buffers: [Estimate; 2],
}

impl Rollback {
    /// Solves the chain. An `f` of 1 makes rollback free, and a `state_cost` C of 1 state saving.
    ///
    /// # Errors
    /// Unless f is from 10⁻⁹ to 1, and C from 1 to 10⁹.
    pub fn new(pair: TwoProcessors, f: f64, state_cost: f64) -> Result<Self, DomainError> {
        let f = within("f", f, LEAST_F..=1.0)?;
        Ok(Self {
            pair,
            f,
            state_cost: within("state cost", state_cost, 1.0..=1e9)?,
            chain: Chain::solve(pair, Burden::Rollback, f),
        })
    }

    /// The probability that the first processor is `lead` steps ahead (negative: behind), and that
    /// exactly those marked `restoring` are in the slow step after a rollback.
    ///
    /// | The paper's | `lead` | `restoring` |
    /// |---|---|---|
    /// | Pₖ, P₀, Qₖ | k, 0, −k | `[false, false]` |
    /// | Sₖ | k | `[false, true]` |
    /// | Rₖ | −k | `[true, false]` |
    pub fn probability(&self, lead: i64, restoring: [bool; 2]) -> f64 {
        self.chain.probability(lead, restoring)
    }

    /// The saved states on each processor (equations 48 to 51).
    pub fn state_buffers(&self) -> [Occupancy; 2] {
        self.chain.state_buffers()
    }

    /// The speedup of Time Warp (equation 52).
    pub fn speedup(&self) -> f64 {
        self.break_even_state_cost() / self.state_cost
    }

    /// The same speedup by the closed form for the symmetric, balanced case (equation 53).
    ///
    /// # Errors
    /// Unless the share is 1/2 and q1 = q2.
    pub fn symmetric_speedup(&self) -> Result<f64, DomainError> {
        let (f, q) = (self.f, self.pair.sends[0]);
        if self.pair != TwoProcessors::symmetric(q)? {
            return Err(DomainError::new("needs a share of 0.5 and q1 = q2"));
        }
        let root = q.sqrt();
        let below =
            2.0 * f * f + f * (2.0 + f) * root + (2.0 - f) * f * q + 2.0 * (1.0 - f) * q * root;
        Ok(4.0 * f * (f + root) / (self.state_cost * below))
    }

    /// The C at which Time Warp only equals one processor (equation 54). Below 1, it is slower
    /// even if state saving is free.
    pub fn break_even_state_cost(&self) -> f64 {
        2.0 * self.chain.progress()
    }

    /// The speedup when a processor stops one step ahead: at best 4/3, whatever q, f and C.
    pub fn waiting_speedup(&self) -> f64 {
        let [first, second] = self.pair.rates;
        4.0 * first * second / (1.0 - first * second)
    }

    /// The speedup when a processor stops once it is `steps` ahead (section 3.3.2).
    ///
    /// One step is [waiting](Self::waiting_speedup). From two on, states are saved and rollbacks
    /// cost what they do in Time Warp, whose speedup this approaches. With equal speeds and one q
    /// it stays at or below that. With unequal speeds and a small f it can be higher.
    ///
    /// ```
    /// use straggler_theory::{Rollback, TwoProcessors};
    ///
    /// let model = Rollback::new(TwoProcessors::symmetric(0.25)?, 0.5, 1.0)?;
    /// assert!(model.steps_ahead_speedup(2)? < model.speedup());
    /// # Ok::<(), straggler_theory::DomainError>(())
    /// ```
    ///
    /// # Errors
    /// Unless `steps` is from 1 to 100.
    pub fn steps_ahead_speedup(&self, steps: u64) -> Result<f64, DomainError> {
        Ok(match within("steps ahead", steps, 1..=steps_ahead::MOST_STEPS)? {
            1 => self.waiting_speedup(),
            _ => 2.0 * steps_ahead::progress(self.pair, self.f, steps as usize) / self.state_cost,
        })
    }

    /// The fastest of Time Warp, waiting and one processor. A tie goes to the simpler one.
    pub fn best_policy(&self) -> Policy {
        let waiting = self.waiting_speedup();
        // At q = f = C = 1 the two are equal, and rounding must not pick the winner.
        if self.speedup() > waiting.max(1.0) * (1.0 + 1e-12) {
            Policy::Optimistic
        } else if waiting > 1.0 {
            Policy::Wait
        } else {
            Policy::Sequential
        }
    }

    /// Time Warp's measures by Monte Carlo. One sample is one step of one processor.
    ///
    /// # Errors
    /// If the run would be too short for an interval, or take more than minutes.
    pub fn simulate(&self, run: MonteCarlo) -> Result<RollbackEstimates, DomainError> {
        let scale = 2.0 / self.state_cost;
        let measured = simulation::measure(self.pair, Burden::Rollback, self.f, scale, run)?;
        Ok(RollbackEstimates { speedup: measured.progress, state_buffers: measured.state_buffers })
    }
}
