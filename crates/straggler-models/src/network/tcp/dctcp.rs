//! Data Center TCP.

use super::congestion::{Ack, CongestionControl, NewReno, Window};
use serde::{Deserialize, Serialize};
use std::mem;

/// The weight of the latest window in the estimate.
const GAIN: f64 = 1.0 / 16.0;

/// Data Center TCP (RFC 8257). It cuts its window by half the share of its packets that ports mark,
/// and answers a loss as [`NewReno`] does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dctcp {
    /// The estimate of the share that is marked.
    alpha: f64,
    /// The estimate is updated once so many segments are acknowledged.
    window_end: u32,
    acknowledged: u32,
    marked: u32,
    /// A cut, for a mark or a loss, holds until so many segments are acknowledged.
    reduced_until: u32,
    /// Whether there has been a loss since the last ACK.
    has_lost: bool,
}

impl Default for Dctcp {
    fn default() -> Self {
        Self {
            alpha: 1.0,
            window_end: 0,
            acknowledged: 0,
            marked: 0,
            reduced_until: 0,
            has_lost: false,
        }
    }
}

impl Dctcp {
    #[inline]
    fn estimate(&mut self, ack: &Ack) {
        self.acknowledged += ack.segments;
        self.marked += if ack.is_marked { ack.segments } else { 0 };
        if ack.segments > 0 && ack.acknowledged >= self.window_end + ack.rules.segments_past_window
        {
            let share = f64::from(self.marked) / f64::from(self.acknowledged);
            self.alpha += GAIN * (share - self.alpha);
            (self.window_end, self.acknowledged, self.marked) = (ack.sent, 0, 0);
        }
    }
}

impl CongestionControl for Dctcp {
    #[inline]
    fn on_ack(&mut self, window: &mut Window, ack: &Ack) {
        self.estimate(ack);
        if mem::take(&mut self.has_lost) {
            self.reduced_until = ack.sent;
        }
        if ack.acknowledged < self.reduced_until + ack.rules.segments_past_window {
            // After a timeout, slow start goes on.
            if (1.0..window.threshold).contains(&window.size) {
                window.grow(ack);
            }
        } else if ack.is_marked && !ack.is_in_recovery {
            self.reduced_until = ack.sent;
            match (window.size * (1.0 - self.alpha / 2.0)).max(ack.rules.least_window) {
                ..1.0 => window.pause(),
                size => window.cut_to(size),
            }
        } else {
            window.grow(ack);
        }
    }

    fn on_loss(&mut self, in_flight: f64) -> f64 {
        self.has_lost = true;
        NewReno.on_loss(in_flight)
    }

    fn uses_ecn(&self) -> bool {
        true
    }
}
