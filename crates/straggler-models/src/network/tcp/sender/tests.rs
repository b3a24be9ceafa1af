//! The sender against the steps of the RFCs, with scripted ACKs.

use super::*;
use crate::network::tcp::{Dctcp, NewReno};

const MIN_RTO: u64 = 1000;

/// A sender that has connected at time 10 and sent its first ten segments.
fn open<C: CongestionControl>(control: C) -> Sender<C> {
    let mut sender = Sender::new(control, 1000, 10, MIN_RTO, 0);
    assert!(sender.connect(10) && !sender.connect(11));
    assert_eq!(drain(&mut sender, 10).len(), 10);
    sender
}

fn drain<C: CongestionControl>(sender: &mut Sender<C>, now: u64) -> Vec<u32> {
    std::iter::from_fn(|| sender.next_segment(now)).map(|(segment, _)| segment).collect()
}

/// The segments that an ACK releases.
fn answer<C: CongestionControl>(
    sender: &mut Sender<C>,
    ack: u32,
    is_marked: bool,
    now: u64,
) -> Vec<u32> {
    let lost = sender.take_ack(ack, is_marked, now);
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
    assert_eq!(sender.deadline, 30 + MIN_RTO);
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
        assert!(sender.deadline == now && sender.expire(now) == Expiry::Resend);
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
    assert_eq!(sender.deadline, 3050 + MIN_RTO);
}

#[test]
fn the_timeout_is_the_smoothed_round_trip_plus_four_variations() {
    let mut timeout = Timeout::new(1);
    timeout.measure(800);
    assert_eq!(timeout.length, 800 + 4 * 400);
    timeout.measure(1600);
    assert_eq!(timeout.length, 900 + 4 * 500);
}

#[test]
fn dctcp_cuts_once_a_window_by_half_its_estimate() {
    let mut sender = open(Dctcp::default());
    answer(&mut sender, 1, false, 20);
    let (before, sent) = (sender.window.size, sender.sent);
    for ack in 2..=sent {
        answer(&mut sender, ack, true, 20);
        assert_eq!(sender.window.size, before * (1.0 - 15.0 / 32.0));
    }
}

#[test]
fn a_window_that_cannot_shrink_waits_for_the_timer() {
    let mut sender = open(Dctcp::default());
    while sender.acknowledged < sender.sent {
        let ack = sender.acknowledged + 1;
        answer(&mut sender, ack, true, 20);
    }
    assert!(sender.sent < 30 && sender.expire(20 + MIN_RTO) == Expiry::Resume);
    assert_eq!(drain(&mut sender, 20 + MIN_RTO).len(), 1);
}

#[test]
fn dctcp_starts_slowly_after_a_timeout_that_follows_a_cut() {
    let mut sender = open(Dctcp::default());
    answer(&mut sender, 1, true, 20);
    sender.expire(20 + MIN_RTO);
    assert_eq!(drain(&mut sender, 2000), [1]);
    assert_eq!(answer(&mut sender, 2, true, 2010), [2, 3]);
}
