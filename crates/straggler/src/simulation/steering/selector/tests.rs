//! Drives the selector with the readings of imagined models.

use super::*;
use crate::simulation::steering::switch_cost::SwitchCost;
use Protocol::{Conservative, Optimistic, Sequential, Stepped};

const ROUND: f64 = 0.5e-3;
const SWITCH_PER_EVENT: f64 = 100e-9;

/// A model with so many events. Its rate under a protocol, in millions a second, and its pending
/// events depend on the share of the run that is done.
struct Script {
    events: f64,
    first: Protocol,
    rate: fn(Protocol, f64) -> f64,
    /// How many times as long as in a sequential run the events themselves take on two workers.
    slowdown: f64,
    pending: fn(f64) -> f64,
}

impl Script {
    fn steady(rate: fn(Protocol, f64) -> f64) -> Self {
        Self { events: 20e6, first: Sequential, rate, slowdown: 1.0, pending: |_| 1000.0 }
    }

    /// The speed of the run over that of one that always knew the best protocol, and the last choice.
    fn run(&self) -> (f64, Protocol) {
        let mut protocols = [Sequential, Optimistic, Conservative, Stepped];
        protocols.sort_by_key(|&protocol| protocol != self.first);
        let choice =
            |&protocol| Choice { protocol, workers: if protocol == Sequential { 1 } else { 2 } };
        let mut selector = ProtocolSelector::new(protocols.iter().map(choice).collect(), 100);
        let mut switch_cost = SwitchCost::new(100, true);
        let (mut reading, mut done, mut ideal) = (Reading::default(), 0.0, 0.0);
        let mut protocol = selector.begin_segment().protocol;
        while done < 1.0 {
            let rate = |protocol| 1e6 * (self.rate)(protocol, done);
            let events = rate(protocol) * ROUND;
            ideal += events / protocols.iter().copied().map(rate).fold(0.0, f64::max);
            let slowdown = if protocol == Sequential { 1.0 } else { self.slowdown };
            reading.event_time += slowdown * events / rate(Sequential);
            reading.committed += events as u64;
            reading.now += ROUND;
            done += events / self.events;
            reading.time_left = 1.0 - done;

            let pending = (self.pending)(done);
            if selector.wants_switch(
                reading,
                switch_cost.estimate(reading.now, pending as u64),
                Balance::Known,
            ) {
                switch_cost.begin_switch();
                reading =
                    Reading { now: reading.now + SWITCH_PER_EVENT * pending, ..Reading::default() };
                protocol = selector.begin_segment().protocol;
            }
        }
        (ideal / reading.now, protocol)
    }
}

/// The rates of the sequential protocol, of Time Warp, and of the other two.
fn rates(protocol: Protocol, [sequential, optimistic, blocking]: [f64; 3]) -> f64 {
    match protocol {
        Sequential => sequential,
        Optimistic => optimistic,
        _ => blocking,
    }
}

#[track_caller]
fn assert_ends(script: &Script, least_speed: f64, expected: Protocol) {
    let (speed, last) = script.run();
    assert!(speed >= least_speed && last == expected, "{last} at {speed:.3} of the best");
}

#[test]
fn a_model_without_parallelism_stays_sequential() {
    assert_ends(&Script::steady(|protocol, _| rates(protocol, [10.0, 3.0, 0.5])), 0.97, Sequential);
}

#[test]
fn a_small_gain_is_taken() {
    assert_ends(
        &Script::steady(|protocol, _| rates(protocol, [10.0, 11.5, 0.5])),
        0.97,
        Optimistic,
    );
}

#[test]
fn the_best_of_several_gains_is_found() {
    let rate = |protocol, _| {
        if protocol == Conservative { 18.0 } else { rates(protocol, [10.0, 13.0, 14.0]) }
    };
    assert_ends(&Script::steady(rate), 0.95, Conservative);
}

#[test]
fn workers_that_hardly_wait_are_left_alone() {
    let rate = |protocol, _| if protocol == Conservative { 19.0 } else { 10.0 };
    assert_ends(&Script { first: Conservative, ..Script::steady(rate) }, 0.999, Conservative);
}

#[test]
fn an_early_win_that_does_not_last_is_taken_back() {
    let rate = |protocol, done| rates(protocol, [10.0, if done < 0.1 { 11.0 } else { 8.5 }, 0.5]);
    let script = Script { slowdown: 1.7, pending: |_| 1e5, ..Script::steady(rate) };
    assert_ends(&script, 0.92, Sequential);
}

#[test]
fn a_hold_up_at_the_start_of_a_large_run_brings_on_no_trial() {
    let rate = |protocol, done| match protocol {
        Conservative if done < 0.01 => 4.0,
        Conservative => 19.0,
        _ => 10.0,
    };
    let script = Script { first: Conservative, pending: |_| 5e5, ..Script::steady(rate) };
    assert_ends(&script, 0.97, Conservative);
}

#[test]
fn a_change_half_way_is_followed_in_both_directions() {
    let opens = |protocol, done| rates(protocol, [10.0, if done < 0.5 { 3.0 } else { 17.0 }, 0.5]);
    assert_ends(&Script::steady(opens), 0.88, Optimistic);
    let closes = |protocol, done| rates(protocol, [10.0, if done < 0.5 { 17.0 } else { 3.0 }, 0.5]);
    assert_ends(&Script::steady(closes), 0.93, Sequential);
}

#[test]
fn a_trial_is_not_given_up_before_its_lps_are_balanced() {
    let choices = [(Sequential, 1), (Conservative, 2)]
        .map(|(protocol, workers)| Choice { protocol, workers });
    let mut selector = ProtocolSelector::new(choices.into(), 100);
    let mut reading = Reading { time_left: f64::INFINITY, ..Reading::default() };
    // Whether a switch is asked for within 30 ms at so many events a round.
    let mut switches = |selector: &mut ProtocolSelector, events, balance| {
        (0..60).any(|_| {
            (reading.now, reading.committed) = (reading.now + ROUND, reading.committed + events);
            reading.event_time += ROUND;
            selector.wants_switch(reading, 1e-4, balance)
        })
    };
    assert!(!switches(&mut selector, 1000, Balance::InDoubt));
    assert!(switches(&mut selector, 1000, Balance::Known));
    assert_eq!(selector.begin_segment().protocol, Conservative);
    assert!(!switches(&mut selector, 250, Balance::Unknown));
    assert!(switches(&mut selector, 250, Balance::Known));
    assert_eq!(selector.begin_segment().protocol, Sequential);
}

#[test]
fn a_growing_queue_is_not_handed_to_and_fro() {
    // Every protocol slows down as the queue grows, so an early rate flatters it.
    let rate = |protocol, done: f64| rates(protocol, [10.0, 8.0, 7.0]) / (1.0 + 3.0 * done);
    assert_ends(&Script { pending: |done| 10e6 * done, ..Script::steady(rate) }, 0.95, Sequential);
}

#[test]
fn a_shrinking_queue_leaves_a_parallel_start_that_does_not_pay() {
    let script = Script::steady(|protocol, _| rates(protocol, [10.0, 5.0, 0.5]));
    assert_ends(
        &Script { first: Optimistic, pending: |done| 5e5 * (1.0 - done), ..script },
        0.9,
        Sequential,
    );
}
