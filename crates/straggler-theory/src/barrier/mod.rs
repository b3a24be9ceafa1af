//! What a barrier after every task costs, against running free.

mod simulation;
mod slowest;
mod uniform_sum;

pub use simulation::BarrierEstimates;

use rand::RngExt;
use rand_distr::Exp1;
use statrs::function::gamma::gamma_ur;

use crate::domain::{DomainError, MOST_PROCESSORS, within};
use crate::harmonic::Harmonic;
use crate::monte_carlo::MonteCarlo;
use uniform_sum::UniformSum;

const MOST_TASKS: u64 = 1_000_000_000;

/// The distribution of a task's duration. Its mean is the unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaskTime {
    /// Exponential.
    Exponential,
    /// Uniform between zero and twice the mean.
    Uniform,
}

/// P processors each run K independent tasks, either with a barrier after every task
/// (synchronous) or with none (asynchronous). No protocol can gain more over time-stepping.
///
/// Times are expected completion times, in mean task times. Equation numbers are those of
/// Felderman and Kleinrock, *An Upper Bound on the Improvement of Asynchronous versus Synchronous
/// Distributed Processing*.
///
/// ```
/// use straggler_theory::{Barrier, TaskTime};
///
/// let model = Barrier::new(2, 2, TaskTime::Exponential)?;
/// assert!((model.synchronous() - 3.0).abs() < 1e-6);
/// assert!((model.asynchronous() - 2.75).abs() < 1e-6);
/// # Ok::<(), straggler_theory::DomainError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrier {
    processors: u64,
    tasks: u64,
    task_time: TaskTime,
}

impl Barrier {
    /// The model with P `processors` that run K `tasks` each.
    ///
    /// # Errors
    /// Unless 1 ≤ P ≤ 2²⁶ and 1 ≤ K ≤ 10⁹.
    pub fn new(processors: u64, tasks: u64, task_time: TaskTime) -> Result<Self, DomainError> {
        Ok(Self {
            processors: within("processors", processors, 1..=MOST_PROCESSORS)?,
            tasks: within("tasks", tasks, 1..=MOST_TASKS)?,
            task_time,
        })
    }

    /// The exact time with barriers: K times the slowest of P tasks (equations 4 and 11).
    pub fn synchronous(&self) -> f64 {
        self.tasks as f64 * self.slowest_task(Harmonic::Exact)
    }

    /// The time with barriers as the paper evaluates it (equation 5; equation 11 is exact).
    pub fn synchronous_fit(&self) -> f64 {
        self.tasks as f64 * self.slowest_task(Harmonic::Approximate)
    }

    /// The exact time without barriers: the slowest of P sums of K tasks, by quadrature.
    pub fn asynchronous(&self) -> f64 {
        let tasks = self.tasks as f64;
        match self.task_time {
            TaskTime::Exponential => {
                let reach = 12.0 * tasks.sqrt() + 60.0;
                let span = (tasks - reach).max(f64::MIN_POSITIVE)..tasks + reach;
                slowest::mean(self.processors, span, |time| gamma_ur(tasks, time))
            }
            TaskTime::Uniform => {
                let sum = UniformSum::new(self.tasks);
                slowest::mean(self.processors, sum.span(), |time| sum.survival(time))
            }
        }
    }

    /// The paper's regression for the time without barriers (equations 9 and 12). It is a third
    /// too high at P = K = 2, and stays over 2% too high however large K grows.
    ///
    /// # Errors
    /// Unless P and K are both at least 2.
    pub fn asynchronous_fit(&self) -> Result<f64, DomainError> {
        if self.processors < 2 || self.tasks < 2 {
            return Err(DomainError::new("the fit needs at least 2 processors and 2 tasks"));
        }
        // The uniform constants are in units of the longest task, which is twice the mean.
        let (unit, [a, b, c, d]) = match self.task_time {
            TaskTime::Exponential => (1.0, [0.02244, 1.14571, 0.22278, 0.55957]),
            TaskTime::Uniform => (2.0, [0.012384, 0.330691, 0.053147, 0.125102]),
        };
        let (processors, tasks) = (self.processors as f64, self.tasks as f64);
        Ok(tasks + unit * ((c * tasks.ln().powi(2) + d) * processors.ln() + a * tasks + b))
    }

    /// How many times sooner the tasks finish without barriers, exactly.
    pub fn ratio(&self) -> f64 {
        self.synchronous() / self.asynchronous()
    }

    /// The ratio of the paper's two fits.
    ///
    /// # Errors
    /// Unless P and K are both at least 2.
    pub fn ratio_fit(&self) -> Result<f64, DomainError> {
        Ok(self.synchronous_fit() / self.asynchronous_fit()?)
    }

    /// What the ratio rises to as K grows, at this P: H\[P\], or 2P / (P + 1) for uniform tasks.
    pub fn ratio_limit(&self) -> f64 {
        self.slowest_task(Harmonic::Exact)
    }

    /// The paper's limit as K and P both grow: ln P, or 2 for uniform tasks (equations 10 and
    /// 13). The first is the leading term only: the ratio can exceed it by Euler's constant.
    pub fn ratio_asymptote(&self) -> f64 {
        match self.task_time {
            TaskTime::Exponential => (self.processors as f64).ln(),
            TaskTime::Uniform => 2.0,
        }
    }

    /// Both times and their ratio by Monte Carlo. One sample draws all P × K tasks.
    ///
    /// # Errors
    /// If the run would be too short for an interval, or take more than minutes.
    pub fn simulate(&self, run: MonteCarlo) -> Result<BarrierEstimates, DomainError> {
        simulation::estimate(self.processors, self.tasks, run, |generator| match self.task_time {
            TaskTime::Exponential => generator.sample(Exp1),
            TaskTime::Uniform => 2.0 * generator.random::<f64>(),
        })
    }

    fn slowest_task(&self, harmonic: Harmonic) -> f64 {
        let processors = self.processors as f64;
        match self.task_time {
            TaskTime::Exponential => harmonic.of(processors),
            TaskTime::Uniform => 2.0 * processors / (processors + 1.0),
        }
    }
}
