//! The sender of one flow: the handshake, fast retransmit and limited transmit (RFC 5681), NewReno's fast
//! recovery (RFC 6582), and timeouts (RFC 6298).
//!
//! It says what to send and when it next needs to wake, and leaves packets and timers to the host. A flow
//! keeps its routes, so nothing overtakes, and ACKs never go back.

use super::{
    congestion::{Ack, CongestionControl, Window},
    timeout::Timeout,
};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const DUPLICATES_FOR_A_LOSS: u32 = 3;
/// After so many timeouts in a row, the path is taken to lose everything.
const MOST_TIMEOUTS: u32 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Phase {
    Connecting,
    Open,
    FastRecovery {
        has_partial_ack: bool,
    },
    /// Sending again from the first lost segment. Duplicates may answer needless copies, so they count
    /// for nothing until all that was sent before the timeout is acknowledged.
    AfterTimeout,
}

/// What to do when the timer has run out.
#[derive(PartialEq)]
pub(in crate::network) enum Expiry {
    /// Nothing is lost: the window had paused.
    Resume,
    RepeatSyn,
    Resend,
    GiveUp,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::network) struct Sender<C> {
    control: C,
    window: Window,
    phase: Phase,
    /// Counts of the flow's segments: all, those acknowledged, and those ever sent.
    segments: u32,
    acknowledged: u32,
    sent: u32,
    /// The segment to send next. A timeout sets it back.
    next: u32,
    /// What had been sent when the last recovery began.
    recover: u32,
    /// Duplicate ACKs in a row.
    duplicates: u32,
    /// Segments that duplicate ACKs show to have left the network. The RFCs add them to the window.
    departed: u32,
    /// Timeouts since the last progress.
    timeouts: u32,
    timeout: Timeout,
    /// The segment whose round trip is being measured, and when it left.
    timed: Option<(u32, u64)>,
    /// When the timer runs out.
    pub deadline: u64,
}

impl<C: CongestionControl> Sender<C> {
    /// A sender whose SYN leaves `now`.
    pub fn new(control: C, segments: u32, initial_window: u32, min_rto: u64, now: u64) -> Self {
        Self {
            control,
            window: Window::new(initial_window),
            phase: Phase::Connecting,
            segments,
            acknowledged: 0,
            sent: 0,
            next: 0,
            recover: 0,
            duplicates: 0,
            departed: 0,
            timeouts: 0,
            timeout: Timeout::new(min_rto),
            timed: Some((0, now)),
            deadline: now + min_rto,
        }
    }

    pub fn is_done(&self) -> bool {
        self.acknowledged == self.segments
    }

    pub fn uses_ecn(&self) -> bool {
        self.control.uses_ecn()
    }

    /// Takes a SYN-ACK. False if it is a copy.
    pub fn connect(&mut self, now: u64) -> bool {
        if self.phase != Phase::Connecting {
            return false;
        }
        let (_, first_syn) = self.timed.take().expect("the handshake is timed");
        match self.timeouts {
            0 => self.timeout.measure(now - first_syn),
            _ => self.timeout.after_repeated_syn(now - first_syn),
        }
        (self.phase, self.timeouts) = (Phase::Open, 0);
        self.restart_timer(now);
        true
    }

    /// The next segment that the window allows, and whether it has been sent before.
    #[inline]
    pub fn next_segment(&mut self, now: u64) -> Option<(u32, bool)> {
        let in_flight = (self.next - self.acknowledged).saturating_sub(self.departed);
        let fits = f64::from(in_flight + 1) <= self.window.size;
        if !fits || self.next == self.segments {
            return None;
        }
        let (segment, is_copy) = (self.next, self.next < self.sent);
        self.next += 1;
        if !is_copy {
            self.sent = self.next;
            self.timed.get_or_insert((segment, now));
        }
        Some((segment, is_copy))
    }

    /// Takes an ACK, and returns the segment that it shows to be lost, if any.
    #[inline]
    pub fn take_ack(&mut self, acknowledged: u32, is_marked: bool, now: u64) -> Option<u32> {
        let was_in_recovery = self.is_in_recovery();
        let segments = acknowledged - self.acknowledged;
        (self.acknowledged, self.next) = (acknowledged, self.next.max(acknowledged));
        let timed = self.timed.take_if(|&mut (segment, _)| segment < acknowledged);
        let round_trip = timed.map(|(_, left)| now - left);
        if let Some(round_trip) = round_trip {
            self.timeout.measure(round_trip);
        }
        let has_lost =
            if segments > 0 { self.advance(segments, now) } else { self.count_duplicate() };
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
        };
        self.control.on_ack(&mut self.window, &ack);
        has_lost.then_some(acknowledged)
    }

    fn is_in_recovery(&self) -> bool {
        matches!(self.phase, Phase::FastRecovery { .. })
    }

    /// True for a partial ACK, which shows that the next segment is lost too.
    #[inline]
    fn advance(&mut self, segments: u32, now: u64) -> bool {
        (self.duplicates, self.timeouts) = (0, 0);
        match self.phase {
            Phase::FastRecovery { has_partial_ack } if self.acknowledged < self.recover => {
                self.departed = self.departed.saturating_sub(segments - 1);
                // With many losses, a timeout is quicker than a round trip for each.
                if !has_partial_ack {
                    self.restart_timer(now);
                }
                self.phase = Phase::FastRecovery { has_partial_ack: true };
                return true;
            }
            Phase::AfterTimeout if self.acknowledged < self.recover => {}
            _ => (self.phase, self.departed) = (Phase::Open, 0),
        }
        self.restart_timer(now);
        false
    }

    /// True if it is the duplicate that begins a fast recovery.
    fn count_duplicate(&mut self) -> bool {
        if self.phase == Phase::AfterTimeout || self.acknowledged == self.sent {
            return false;
        }
        self.duplicates += 1;
        self.departed = (self.departed + 1).min(self.sent - self.acknowledged - 1);
        let has_lost = self.phase == Phase::Open && self.duplicates == DUPLICATES_FOR_A_LOSS;
        if has_lost {
            self.cut_for_loss();
            (self.phase, self.recover) =
                (Phase::FastRecovery { has_partial_ack: false }, self.sent);
        }
        has_lost
    }

    fn cut_for_loss(&mut self) {
        let in_flight = self.window.size.min((self.sent - self.acknowledged).into());
        self.window.cut_to(self.control.on_loss(in_flight));
    }

    /// The deadline has come.
    pub fn expire(&mut self, now: u64) -> Expiry {
        if self.phase != Phase::Connecting && self.acknowledged == self.next {
            self.window.size = 1.0;
            self.restart_timer(now);
            return Expiry::Resume;
        }
        self.timeouts += 1;
        self.timeout.back_off();
        self.restart_timer(now);
        if self.timeouts == MOST_TIMEOUTS {
            return Expiry::GiveUp;
        } else if self.phase == Phase::Connecting {
            return Expiry::RepeatSyn;
        }
        // The threshold stays if the same segment times out again.
        if self.timeouts == 1 {
            self.cut_for_loss();
        }
        self.window.size = 1.0;
        (self.phase, self.recover, self.next) = (Phase::AfterTimeout, self.sent, self.acknowledged);
        (self.duplicates, self.departed, self.timed) = (0, 0, None);
        Expiry::Resend
    }

    #[inline]
    fn restart_timer(&mut self, now: u64) {
        self.deadline = now + self.timeout.length;
    }
}

#[cfg(test)]
mod tests;
