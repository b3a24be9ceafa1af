//! What a congestion control sees and decides, and the standard one.

use super::rules::TcpRules;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::Data;

/// Sets the window of one TCP flow. Each flow starts with a copy of the value given to
/// [`Network::tcp`](crate::network::Network::tcp).
///
/// The sender finds and repairs losses by itself, as NewReno does. Like a handler, these methods must
/// act only through their arguments. The crate's example `vegas` implements them.
pub trait CongestionControl: Data + Sync + 'static {
    /// Changes the window for an ACK, be it new or a duplicate.
    fn on_ack(&mut self, window: &mut Window, ack: &Ack);

    /// The slow-start threshold after a loss, given the segments that were in flight within the window.
    /// A fast retransmit then sets the window to it, and a timeout to one segment. It is not asked about a
    /// window of data for which a mark or a loss has already cut the window.
    fn on_loss(&mut self, in_flight: f64) -> f64 {
        (in_flight / 2.0).max(2.0)
    }

    /// Whether ports may mark this flow's packets.
    fn uses_ecn(&self) -> bool {
        false
    }
}

/// A flow's congestion window, in segments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    /// How many segments may be in flight. Anything below 1 is a [`pause`](Self::pause).
    pub size: f64,
    /// Below this size the flow is in slow start.
    pub threshold: f64,
    /// The segments that have been acknowledged toward the next growth beyond the threshold.
    pub(super) counted: f64,
}

impl Window {
    pub(super) fn new(size: u32) -> Self {
        Self { size: size.into(), threshold: f64::MAX, counted: 0.0 }
    }

    /// Grows as in RFC 5681: by a segment for each new ACK in slow start, and then by one for each
    /// window of data. It does not grow in fast recovery, nor while the flow's own host is what
    /// holds the flow back.
    #[inline]
    pub fn grow(&mut self, ack: &Ack) {
        if ack.segments == 0 || ack.is_in_recovery {
            return;
        }
        if self.size < self.threshold {
            // A round trip of slow start doubles what the flow has used.
            if self.size < 2.0 * ack.used_window {
                self.size = (self.size + 1.0).min(self.threshold);
            }
        } else if self.size < ack.used_window + 1.0 {
            self.counted += f64::from(ack.segments.min(ack.rules.most_counted_segments));
            // Only the whole segments of the size count. What is left over is less than a window.
            if self.counted + 1.0 > self.size {
                self.counted %= self.size.floor().max(1.0);
                self.size += 1.0;
            }
        }
    }

    /// Sets the size and the threshold, which ends slow start.
    pub fn cut_to(&mut self, size: f64) {
        (self.size, self.threshold) = (size, size);
    }

    /// Sends nothing new until the retransmission timer runs out, and then goes on with one segment.
    pub fn pause(&mut self) {
        (self.size, self.threshold) = (0.0, 1.0);
    }
}

/// An acknowledgement, as it reaches the sender.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ack {
    /// The simulated time.
    pub now: Duration,
    /// The segments that it is the first to acknowledge: 0 for a duplicate.
    pub segments: u32,
    /// The segments of the flow that are now acknowledged.
    pub acknowledged: u32,
    /// The segments of the flow that have been sent. A round trip has passed once `acknowledged`
    /// exceeds what this is now.
    pub sent: u32,
    /// Whether the segment that it answers had an ECN mark.
    pub is_marked: bool,
    /// Whether it begins, continues or ends a fast recovery.
    pub is_in_recovery: bool,
    /// The round-trip time, if it measures one. About one ACK a round trip does.
    pub round_trip: Option<Duration>,
    /// The segments in flight before it came; infinite if the rules let an unused window grow.
    pub(super) used_window: f64,
    pub(super) rules: &'static TcpRules,
}

/// TCP's standard congestion control: RFC 5681, with the fast recovery of RFC 6582.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NewReno;

impl CongestionControl for NewReno {
    #[inline]
    fn on_ack(&mut self, window: &mut Window, ack: &Ack) {
        window.grow(ack);
    }
}
