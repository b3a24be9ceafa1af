//! Speedup bounds for the self-initiating model. Each bounds the number n of processors left at
//! GVT when it advances; the next advance then takes H\[n\] on average.

mod simulation;
mod two_step;

use crate::domain::{DomainError, MOST_PROCESSORS, within};
use crate::harmonic::Harmonic;
use crate::monte_carlo::{Estimate, MonteCarlo};

/// P processors step through integer virtual time, each step taking an exponential real time and
/// sending a message to K others at random. Rollback is free and interrupts the running event.
///
/// Results are speedups over one processor. Equation numbers are those of Felderman and Kleinrock,
/// *Bounds and Approximations for Self-Initiating Distributed Simulation Without Lookahead*.
///
/// ```
/// let pair = straggler_theory::Fanout::new(2, 1)?;
/// assert!((pair.upper() - 4.0 / 3.0).abs() < 1e-12);
/// assert!(pair.upper_two_step().is_err());
/// # Ok::<(), straggler_theory::DomainError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fanout {
    processors: u64,
    fanout: u64,
    harmonic: Harmonic,
}

impl Fanout {
    /// The model with P `processors` and a `fanout` of K.
    ///
    /// # Errors
    /// Unless 2 ≤ P ≤ 2²⁶ and 1 ≤ K ≤ P − 1.
    pub fn new(processors: u64, fanout: u64) -> Result<Self, DomainError> {
        Ok(Self {
            processors: within("processors", processors, 2..=MOST_PROCESSORS)?,
            fanout: within("fanout", fanout, 1..=processors - 1)?,
            harmonic: Harmonic::Exact,
        })
    }

    /// Chooses how every formula evaluates H.
    #[must_use]
    pub fn harmonic(self, harmonic: Harmonic) -> Self {
        Self { harmonic, ..self }
    }

    /// The simple upper bound P / H\[K + 1\] (equation 1), exact at K = P − 1.
    pub fn upper(&self) -> f64 {
        self.speedup_with(self.fanout as f64 + 1.0)
    }

    /// The upper bound from the last two processors to leave GVT (equation 2, as printed).
    ///
    /// # Errors
    /// Unless K ≤ P − 2.
    pub fn upper_two_step(&self) -> Result<f64, DomainError> {
        self.check_steps(2)?;
        Ok(two_step::mean(self.processors, self.fanout, |at_gvt| self.speedup_with(at_gvt)))
    }

    /// The two-step bound with means in place of its sums (equation 3). It is not quite a bound.
    ///
    /// # Errors
    /// Unless K ≤ P − 2.
    pub fn upper_two_step_approximation(&self) -> Result<f64, DomainError> {
        self.stepwise(2)
    }

    /// The mean number of processors at GVT just after it advances, found by following the last
    /// `steps` processors to leave it (equations 4 and 5, where `steps` is called Max).
    ///
    /// # Errors
    /// Unless 1 ≤ `steps` ≤ P − K.
    pub fn processors_at_gvt(&self, steps: u64) -> Result<f64, DomainError> {
        self.check_steps(steps)?;
        let others = (self.processors - 1) as f64;
        let hit = self.fanout as f64 / others;
        // With `behind` processors at GVT, one leaves. It joins those still one step ahead, and
        // pulls back its receivers from among those further on.
        Ok((1..=steps).rev().fold(0.0, |one_ahead, behind| {
            let behind = behind as f64;
            let stayed = one_ahead * (behind / (behind + 1.0));
            stayed + 1.0 + hit * (others - stayed - (behind - 1.0))
        }))
    }

    /// The speedup that [`processors_at_gvt`](Self::processors_at_gvt) implies.
    ///
    /// # Errors
    /// Unless 1 ≤ `steps` ≤ P − K.
    pub fn stepwise(&self, steps: u64) -> Result<f64, DomainError> {
        Ok(self.speedup_with(self.processors_at_gvt(steps)?))
    }

    /// The paper's estimate, ten steps of the recursion (equation 10). It may err on either side.
    ///
    /// # Errors
    /// Unless K ≤ P − 10.
    pub fn approximation(&self) -> Result<f64, DomainError> {
        self.stepwise(10)
    }

    /// The simple lower bound P / H\[(K + 1) H\[P\]\] (equation 11).
    pub fn lower_simple(&self) -> f64 {
        self.lower_from(self.processors)
    }

    /// The better lower bound P / H\[(K + 1) H\[⌈P / (K + 1)⌉\]\] (equation 12).
    pub fn lower(&self) -> f64 {
        self.lower_from(self.processors.div_ceil(self.fanout + 1))
    }

    /// The efficiency of a `speedup`: its share of the ideal P.
    pub fn efficiency(&self, speedup: f64) -> f64 {
        speedup / self.processors as f64
    }

    /// Nicol's upper bound on efficiency, 1/K. It is for the mirror-image model, with constant
    /// real times and exponential steps in virtual time, and does not bound this one.
    pub fn nicol_efficiency(&self) -> f64 {
        1.0 / self.fanout as f64
    }

    /// The speedup by Monte Carlo. One sample is one step of every processor.
    ///
    /// # Errors
    /// If the run would be too short for an interval, or take more than minutes.
    pub fn simulate(&self, run: MonteCarlo) -> Result<Estimate, DomainError> {
        simulation::speedup(self.processors, self.fanout, run)
    }

    fn speedup_with(&self, at_gvt: f64) -> f64 {
        self.processors as f64 / self.harmonic.of(at_gvt)
    }

    /// Supposes that each of the last `leavers` pulls back K processors that no other does.
    fn lower_from(&self, leavers: u64) -> f64 {
        self.speedup_with((self.fanout + 1) as f64 * self.harmonic.of(leavers as f64))
    }

    fn check_steps(&self, steps: u64) -> Result<(), DomainError> {
        let room = self.processors - self.fanout;
        if steps > room {
            return Err(DomainError::new(format!(
                "needs processors - fanout to be at least {steps}, and it is {room}"
            )));
        }
        within("steps", steps, 1..=room).map(drop)
    }
}
