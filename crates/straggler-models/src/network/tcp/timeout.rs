//! The retransmission timeout of RFC 6298, in nanoseconds.

use super::rules::TcpRules;
use serde::{Deserialize, Serialize};

/// The RFC allows a cap of a minute or more.
const LONGEST: u64 = 60_000_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::network) struct Timeout {
    pub length: u64,
    least: u64,
    /// The smoothed round-trip time and its variation, once one has been measured.
    estimate: Option<(u64, u64)>,
}

impl Timeout {
    pub fn new(first: u64, least: u64) -> Self {
        Self { length: first.max(least), least, estimate: None }
    }

    pub fn measure(&mut self, round_trip: u64, rules: &TcpRules) {
        let (smoothed, variation) = match self.estimate {
            None => (round_trip, round_trip / 2),
            Some((smoothed, variation)) => (
                (7 * smoothed + round_trip) / 8,
                (3 * variation + smoothed.abs_diff(round_trip)) / 4,
            ),
        };
        self.estimate = Some((smoothed, variation));
        // This is the RFC's granularity of the clock.
        let margin = if rules.has_timeout_margin { self.least } else { 1 };
        self.set(smoothed + (4 * variation).max(margin));
    }

    pub fn back_off(&mut self) {
        self.set(2 * self.length);
    }

    /// A repeated SYN measures nothing, but the round trip is no longer than the whole `handshake`. The
    /// RFC's three seconds here are likewise three times a handshake with one repeat.
    pub fn after_repeated_syn(&mut self, handshake: u64) {
        self.set(3 * handshake);
    }

    fn set(&mut self, length: u64) {
        self.length = length.min(LONGEST).max(self.least);
    }
}
