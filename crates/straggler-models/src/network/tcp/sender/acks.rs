//! What ACKs tell a sender: progress, round trips, and losses that need no timeout.

use super::{Moment, Phase, Sender};
use crate::network::tcp::{Ack, CongestionControl, TcpRules};
use std::time::Duration;

const DUPLICATES_FOR_A_LOSS: u32 = 3;

impl<C: CongestionControl> Sender<C> {
    /// Takes an ACK, and returns the segment that it shows to be lost, if any.
    #[inline]
    pub fn take_ack(&mut self, acknowledged: u32, is_marked: bool, at: Moment) -> Option<u32> {
        let Moment { now, rules, .. } = at;
        let (was_in_recovery, in_flight) = (self.is_in_recovery(), self.next - self.acknowledged);
        let segments = acknowledged - self.acknowledged;
        (self.acknowledged, self.next) = (acknowledged, self.next.max(acknowledged));
        let timed = self.timed.take_if(|&mut (segment, _)| segment < acknowledged);
        let round_trip = timed.map(|(_, left)| now - left);
        if let Some(round_trip) = round_trip {
            self.timeout.measure(round_trip, rules);
        }
        let has_lost =
            if segments > 0 { self.advance(segments, at) } else { self.count_duplicate(rules) };
        if has_lost {
            // Karn's rule: an ACK that had to wait for a copy measures nothing.
            self.timed = None;
        }
        let ack = Ack {
            now: Duration::from_nanos(now),
            segments,
            acknowledged,
            sent: self.sent,
            is_marked,
            is_in_recovery: was_in_recovery || self.is_in_recovery(),
            round_trip: round_trip.map(Duration::from_nanos),
            used_window: if rules.grows_unused_window { f64::INFINITY } else { in_flight.into() },
            rules,
        };
        let size = self.window.size;
        self.control.on_ack(&mut self.window, &ack);
        if self.window.size < size {
            self.restart_growth(rules);
            if is_marked && self.phase == Phase::Open {
                self.recover = self.sent;
            }
        }
        has_lost.then_some(acknowledged)
    }

    fn is_in_recovery(&self) -> bool {
        matches!(self.phase, Phase::FastRecovery { .. })
    }

    /// True for a partial ACK, which shows that the next segment is lost too.
    #[inline]
    fn advance(&mut self, segments: u32, at: Moment) -> bool {
        (self.duplicates, self.timeouts) = (0, 0);
        match self.phase {
            Phase::FastRecovery { has_partial_ack } if self.acknowledged < self.recover => {
                self.departed = self.departed.saturating_sub(segments - 1);
                // With many losses, a timeout is quicker than a round trip for each.
                if !has_partial_ack {
                    self.restart_timer(at.timer_start);
                }
                self.phase = Phase::FastRecovery { has_partial_ack: true };
                return true;
            }
            Phase::AfterTimeout
                if self.acknowledged < self.recover + at.rules.segments_to_end_timeout => {}
            _ => (self.phase, self.departed) = (Phase::Open, 0),
        }
        self.restart_timer(at.timer_start);
        false
    }

    /// True if it is the duplicate that begins a fast recovery.
    fn count_duplicate(&mut self, rules: &TcpRules) -> bool {
        if self.phase == Phase::AfterTimeout || self.acknowledged == self.sent {
            return false;
        }
        self.duplicates += 1;
        self.departed = (self.departed + 1).min(self.sent - self.acknowledged - 1);
        let has_lost = self.phase == Phase::Open && self.duplicates == DUPLICATES_FOR_A_LOSS;
        if has_lost {
            self.cut_for_loss(rules);
            (self.phase, self.recover) =
                (Phase::FastRecovery { has_partial_ack: false }, self.sent);
        }
        has_lost
    }

    pub(super) fn cut_for_loss(&mut self, rules: &TcpRules) {
        // After a timeout all is sent anew, so a loss then belongs to another window.
        let is_cut = self.acknowledged < self.recover && self.phase != Phase::AfterTimeout;
        if is_cut && rules.cuts_once_a_window {
            return;
        }
        let in_flight = self.window.size.min((self.sent - self.acknowledged).into());
        self.window.cut_to(self.control.on_loss(in_flight));
        self.restart_growth(rules);
    }

    fn restart_growth(&mut self, rules: &TcpRules) {
        if rules.cut_restarts_growth {
            self.window.counted = 0.0;
        }
    }
}
