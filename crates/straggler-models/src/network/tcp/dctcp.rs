//! Data Center TCP.

use super::congestion::{Ack, CongestionControl, Window};
use serde::{Deserialize, Serialize};

/// The weight of the latest window in the estimate.
const GAIN: f64 = 1.0 / 16.0;

/// Data Center TCP (RFC 8257). It cuts its window by half the share of its packets that ports mark,
/// and answers a loss as [`NewReno`](super::NewReno) does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dctcp {
    /// The estimate of the share that is marked.
    alpha: f64,
    /// The estimate is updated once more than so many segments are acknowledged.
    window_end: u32,
    acknowledged: u32,
    marked: u32,
    /// The window stays as it was cut until more than so many segments are acknowledged.
    reduced_until: u32,
}

impl Default for Dctcp {
    fn default() -> Self {
        Self { alpha: 1.0, window_end: 0, acknowledged: 0, marked: 0, reduced_until: 0 }
    }
}

impl Dctcp {
    #[inline]
    fn estimate(&mut self, ack: &Ack) {
        self.acknowledged += ack.segments;
        self.marked += if ack.is_marked { ack.segments } else { 0 };
        if ack.acknowledged > self.window_end {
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
        if ack.is_in_recovery || ack.acknowledged <= self.reduced_until {
            return;
        }
        if ack.is_marked {
            let cut = window.size * (1.0 - self.alpha / 2.0);
            window.cut_to(cut.max(1.0));
            // A window of one segment cannot shrink, so RFC 3168 has the sender wait for its timer.
            if cut < 1.0 {
                window.size = 0.0;
            }
            self.reduced_until = ack.sent;
        } else {
            window.grow(ack);
        }
    }

    fn uses_ecn(&self) -> bool {
        true
    }
}
