//! The sender of one flow: the handshake, fast retransmit and limited transmit (RFC 5681), NewReno's fast
//! recovery (RFC 6582), and timeouts (RFC 6298).
//!
//! It says what to send and when it next needs to wake, and leaves packets and timers to the host. A flow
//! keeps its routes, so nothing overtakes, and ACKs never go back.

mod acks;

use super::{
    congestion::{CongestionControl, Window},
    rules::TcpRules,
    timeout::Timeout,
};
use serde::{Deserialize, Serialize};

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
    /// for nothing until the ACKs have passed all that was sent before the timeout.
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

/// What a sender learns from its host with each event.
#[derive(Clone, Copy)]
pub(in crate::network) struct Moment {
    pub now: u64,
    /// The timer does not run while the flow's packets wait in its own host, where none is lost.
    pub timer_start: u64,
    pub rules: &'static TcpRules,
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
    /// What had been sent at the last cut. A loss among those segments belongs to that cut.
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
    pub fn new(control: C, segments: u32, initial_window: u32, timeout: Timeout, now: u64) -> Self {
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
            timed: Some((0, now)),
            deadline: now + timeout.length,
            timeout,
        }
    }

    pub fn is_done(&self) -> bool {
        self.acknowledged == self.segments
    }

    pub fn uses_ecn(&self) -> bool {
        self.control.uses_ecn()
    }

    /// Takes a SYN-ACK. False if it is a copy.
    pub fn connect(&mut self, at: Moment) -> bool {
        if self.phase != Phase::Connecting {
            return false;
        }
        let (_, first_syn) = self.timed.take().expect("the handshake is timed");
        match self.timeouts {
            0 => self.timeout.measure(at.now - first_syn, at.rules),
            _ => self.timeout.after_repeated_syn(at.now - first_syn),
        }
        if self.timeouts > at.rules.most_syn_repeats {
            self.window.size = 1.0;
        }
        (self.phase, self.timeouts) = (Phase::Open, 0);
        self.restart_timer(at.timer_start);
        true
    }

    /// Whether there is a segment to send, and the window allows it.
    #[inline]
    pub fn may_send(&self) -> bool {
        let in_flight = (self.next - self.acknowledged).saturating_sub(self.departed);
        f64::from(in_flight + 1) <= self.window.size && self.next < self.segments
    }

    /// Takes the segment that it [may send](Self::may_send), and says whether that has been sent before.
    #[inline]
    pub fn next_segment(&mut self, now: u64) -> (u32, bool) {
        let (segment, is_copy) = (self.next, self.next < self.sent);
        self.next += 1;
        if !is_copy {
            self.sent = self.next;
            self.timed.get_or_insert((segment, now));
        }
        (segment, is_copy)
    }

    /// Learns when a segment will leave the host. The timer runs from the oldest segment's departure.
    #[inline]
    pub fn note_departure(&mut self, segment: u32, departure: u64) {
        let is_impatient = self.phase == Phase::FastRecovery { has_partial_ack: true };
        if segment == self.acknowledged && !is_impatient {
            self.restart_timer(departure);
        }
    }

    /// The deadline has come.
    pub fn expire(&mut self, at: Moment) -> Expiry {
        if self.phase != Phase::Connecting && self.acknowledged == self.next {
            self.window.size = 1.0;
            self.restart_timer(at.timer_start);
            return Expiry::Resume;
        }
        self.timeouts += 1;
        self.timeout.back_off();
        self.restart_timer(at.timer_start);
        if self.timeouts == MOST_TIMEOUTS {
            return Expiry::GiveUp;
        } else if self.phase == Phase::Connecting {
            return Expiry::RepeatSyn;
        }
        // The threshold stays if the same segment times out again.
        if self.timeouts == 1 {
            self.cut_for_loss(at.rules);
        }
        self.window.size = 1.0;
        (self.phase, self.recover, self.next) = (Phase::AfterTimeout, self.sent, self.acknowledged);
        (self.duplicates, self.departed, self.timed) = (0, 0, None);
        Expiry::Resend
    }

    #[inline]
    fn restart_timer(&mut self, start: u64) {
        self.deadline = start + self.timeout.length;
    }
}

#[cfg(test)]
mod tests;
