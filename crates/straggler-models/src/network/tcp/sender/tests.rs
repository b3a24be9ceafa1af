//! The sender against the steps of the RFCs, with scripted ACKs.

use super::*;
use crate::network::tcp::{Dctcp, NewReno};

const MIN_RTO: u64 = 990;
/// The timeout after a handshake of 10 ns.
const RTO: u64 = 10 + MIN_RTO;

fn at(now: u64) -> Moment {
    Moment { now, timer_start: now, rules: &TcpRules::RFC }
}

/// A sender that has connected at time 10 and sent its first ten segments.
fn open<C: CongestionControl>(control: C) -> Sender<C> {
    let mut sender =
        Sender::new(control, 1000, 10, Timeout::new(TcpRules::RFC.first_timeout, MIN_RTO), 0);
    assert!(sender.connect(at(10)) && !sender.connect(at(11)));
    assert_eq!(drain(&mut sender, 10).len(), 10);
    sender
}

fn drain<C: CongestionControl>(sender: &mut Sender<C>, now: u64) -> Vec<u32> {
    std::iter::from_fn(|| sender.may_send().then(|| sender.next_segment(now).0)).collect()
}

/// The segments that an ACK releases.
fn answer<C: CongestionControl>(
    sender: &mut Sender<C>,
    ack: u32,
    is_marked: bool,
    now: u64,
) -> Vec<u32> {
    let lost = sender.take_ack(ack, is_marked, at(now));
    lost.into_iter().chain(drain(sender, now)).collect()
}

#[test]
fn two_losses_in_one_window_are_repaired_with_one_cut() {
    // Segments 0 and 4 are lost, so eight duplicates come, and two more for limited transmit.
    let mut sender = open(NewReno);
    let released: Vec<_> = (0..10).map(|_| answer(&mut sender, 0, false, 20)).collect();
    let none = Vec::new;
    assert_eq!(
        released,
        [vec![10], vec![11], vec![0], none(), none(), none(), none(), vec![12], vec![13], vec![14]]
    );
    assert_eq!(answer(&mut sender, 4, false, 30), [4, 15]);
    assert_eq!(sender.deadline, 30 + RTO);
    assert_eq!(answer(&mut sender, 15, false, 40), [16, 17, 18, 19]);
    assert_eq!(
        (sender.window.size, sender.window.threshold, sender.phase),
        (5.0, 5.0, Phase::Open)
    );
}

#[test]
fn timeouts_double_go_back_and_ignore_duplicates() {
    let mut sender = open(NewReno);
    for (now, next) in [(1010, 3010), (3010, 7010)] {
        assert!(sender.deadline == now && sender.expire(at(now)) == Expiry::Resend);
        assert_eq!(
            (drain(&mut sender, now), sender.deadline, sender.window.threshold),
            (vec![0], next, 5.0)
        );
    }
    assert_eq!(answer(&mut sender, 6, false, 3020), [6, 7]);
    assert!((0..5).all(|_| answer(&mut sender, 6, false, 3030).is_empty()));
    // Only a segment that was sent once can end the back-off.
    assert_eq!((answer(&mut sender, 10, false, 3040), sender.deadline), (vec![10, 11, 12], 7040));
    answer(&mut sender, 11, false, 3050);
    assert_eq!(sender.deadline, 3050 + RTO);
}

#[test]
fn the_timeout_is_the_smoothed_round_trip_plus_four_variations() {
    let mut timeout = Timeout::new(1, 1);
    timeout.measure(800, &TcpRules::RFC);
    assert_eq!(timeout.length, 800 + 4 * 400);
    timeout.measure(1600, &TcpRules::RFC);
    assert_eq!(timeout.length, 900 + 4 * 500);
}

#[test]
fn dctcp_cuts_once_a_window_by_half_its_estimate() {
    let mut sender = open(Dctcp::default());
    answer(&mut sender, 1, false, 20);
    let (before, sent) = (sender.window.size, sender.sent);
    for ack in 2..sent {
        answer(&mut sender, ack, true, 20);
        assert_eq!(sender.window.size, before * (1.0 - 15.0 / 32.0));
    }
}

#[test]
fn marks_leave_two_segments_or_like_ns_3_end_in_a_pause() {
    for (rules, window) in [(&TcpRules::RFC, 2.0), (&TcpRules::NS_3, 0.0)] {
        let mut sender = open(Dctcp::default());
        while sender.acknowledged < sender.sent.min(100) {
            sender.take_ack(sender.acknowledged + 1, true, Moment { rules, ..at(20) });
            drain(&mut sender, 20);
        }
        assert_eq!(sender.window.size, window);
        if window == 0.0 {
            assert!(sender.sent < 30 && sender.expire(at(20 + RTO)) == Expiry::Resume);
            assert_eq!(drain(&mut sender, 20 + RTO).len(), 1);
        }
    }
}

#[test]
fn a_mark_and_a_loss_in_one_window_cut_once_and_in_two_windows_twice() {
    let threshold_after_loss_of = |lost: u32, by_timeout: bool| {
        let mut sender = open(Dctcp::default());
        (1..=lost).for_each(|ack| drop(answer(&mut sender, ack, ack == 1, 20)));
        match by_timeout {
            true => assert!(sender.expire(at(2000)) == Expiry::Resend),
            false => assert!((0..3).any(|_| answer(&mut sender, lost, false, 20).contains(&lost))),
        }
        sender.window.threshold
    };
    for by_timeout in [false, true] {
        assert_eq!(threshold_after_loss_of(9, by_timeout), 10.0 * (1.0 - 0.5));
        assert_eq!(threshold_after_loss_of(10, by_timeout), 2.5);
    }
}

#[test]
fn a_mark_after_a_loss_in_the_same_window_cuts_no_further() {
    let mut sender = open(Dctcp::default());
    (0..9).for_each(|_| drop(answer(&mut sender, 0, false, 20)));
    answer(&mut sender, 12, true, 30);
    assert_eq!(sender.window.size, 5.0);
}

#[test]
fn after_a_cut_the_window_grows_only_once_a_whole_window_is_acknowledged() {
    let mut sender = open(NewReno);
    sender.window.threshold = 10.0;
    (1..=9).for_each(|ack| drop(answer(&mut sender, ack, false, 20)));
    (0..9).for_each(|_| drop(answer(&mut sender, 9, false, 20)));
    let recovered = sender.recover;
    let sizes = (recovered..recovered + 7).map(|ack| {
        answer(&mut sender, ack, false, 30);
        sender.window.size
    });
    assert_eq!(sizes.collect::<Vec<_>>(), [5.0, 5.0, 5.0, 5.0, 5.0, 6.0, 6.0]);
}

#[test]
fn a_window_that_is_not_used_stops_growing() {
    let mut sender = open(NewReno);
    for ack in 1..100 {
        sender.take_ack(ack, false, at(20));
        sender.next_segment(20);
    }
    assert_eq!(sender.window.size, 20.0);
}

#[test]
fn a_syn_waits_a_second_and_two_repeats_leave_a_window_of_one_segment() {
    for (repeats, window) in [(1, 10), (2, 1)] {
        let mut sender =
            Sender::new(NewReno, 1000, 10, Timeout::new(TcpRules::RFC.first_timeout, MIN_RTO), 0);
        for due in [1_000_000_000, 3_000_000_000].into_iter().take(repeats) {
            assert!(sender.deadline == due && sender.expire(at(due)) == Expiry::RepeatSyn);
        }
        let now = sender.deadline - 1;
        assert!(sender.connect(at(now)));
        assert_eq!(drain(&mut sender, now).len(), window);
    }
}

#[test]
fn dctcp_starts_slowly_after_a_timeout_that_follows_a_cut() {
    let mut sender = open(Dctcp::default());
    answer(&mut sender, 1, true, 20);
    sender.expire(at(20 + RTO));
    assert_eq!(drain(&mut sender, 2000), [1]);
    assert_eq!(answer(&mut sender, 2, true, 2010), [2, 3]);
}
