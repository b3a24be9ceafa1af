//! The parameters that both two-processor models share.

use crate::domain::{DomainError, within};

/// Two processors that step through integer virtual time, each step taking an exponential real
/// time. After a step a processor may send the other a message, stamped with its new time, which
/// rolls the other back if that is level or ahead.
///
/// The models are those of Felderman and Kleinrock, *Two Processor Time Warp Analysis: Capturing
/// the Effects of Message Queueing and Rollback/State Saving Costs*. Wherever a result is a pair,
/// the first processor's comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoProcessors {
    /// Steps in a unit of time, scaled to add up to 1.
    pub(super) rates: [f64; 2],
    /// The probability that a step sends a message.
    pub(super) sends: [f64; 2],
}

impl TwoProcessors {
    /// The first processor has `share` = λ1 / (λ1 + λ2) of the speed. A step sends a message with
    /// probability `q1` on the first and `q2` on the second.
    ///
    /// # Errors
    /// Unless the share is at least 10⁻⁹ from both 0 and 1, and each q is from 10⁻¹² to 1.
    /// Without messages a lead can grow for ever, and there is no steady state.
    pub fn new(share: f64, q1: f64, q2: f64) -> Result<Self, DomainError> {
        let share = within("share", share, 1e-9..=1.0 - 1e-9)?;
        Ok(Self {
            rates: [share, 1.0 - share],
            sends: [within("q1", q1, 1e-12..=1.0)?, within("q2", q2, 1e-12..=1.0)?],
        })
    }

    /// Equal speeds and the same `q` for both: the paper's symmetric, balanced case.
    ///
    /// # Errors
    /// Unless q is from 10⁻¹² to 1.
    pub fn symmetric(q: f64) -> Result<Self, DomainError> {
        Self::new(0.5, q, q)
    }
}

/// What slows a processor to f times its rate: the one thing in which the two models differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Burden {
    /// A message, early or late, which must be processed before the step at its time.
    Message,
    /// A rollback, after which the next step is itself slow.
    Rollback,
}

/// The least f for which the solution's accuracy is tested.
pub(super) const LEAST_F: f64 = 1e-9;
