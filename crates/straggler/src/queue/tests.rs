//! The queue against an ordered set, on the patterns that calendar queues dislike.

use super::Queue;
use crate::model::{
    key::{Envelope, Key, Rank},
    rng::EventRng,
};
use rand::RngExt;
use std::collections::BTreeSet;

type Delay = fn(&mut EventRng) -> f64;

const DELAYS: [Delay; 7] = [
    |rng| -(1.0 - rng.random::<f64>()).ln(),
    |_| 1.0,
    |rng| f64::from(rng.random_range(0..3)),
    |rng| if rng.random() { 0.001 } else { 1000.0 },
    |rng| if rng.random_bool(0.01) { 1e300 } else { rng.random() },
    |rng| 10f64.powi(rng.random_range(-300..300)),
    |rng| rng.random::<f64>() - 0.2,
];

#[test]
fn events_leave_in_key_order_whatever_their_delays() {
    for (seed, delay) in (0..).zip(DELAYS) {
        for population in [0, 5, 100, 3000] {
            exercise::<1>(&mut EventRng::new(seed), delay, population);
            exercise::<32>(&mut EventRng::new(seed), delay, population);
        }
    }
}

/// Payloads own heap memory, and with many `WORDS` are bulky too.
fn exercise<const WORDS: usize>(rng: &mut EventRng, delay: Delay, population: usize)
where
    [u32; WORDS]: serde::Serialize,
{
    let mut sequence = 0;
    let mut event = |rng: &mut EventRng, now: f64| {
        sequence += 1;
        let key = Key {
            rank: Rank::new(rng.random_range(0..2), 0),
            send_time: now.to_bits(),
            salted_sender: rng.random_range(0..50) | Key::IS_SALTED,
            sequence,
            ..Key::at((now + delay(rng)).clamp(0.0, f64::MAX))
        };
        Envelope { key, payload: (Box::new(sequence), [0_u32; WORDS].map(|_| sequence)) }
    };
    let first: Vec<_> = (0..population).map(|_| event(rng, 0.0)).collect();
    let mut oracle: BTreeSet<Key> = first.iter().map(|event| event.key).collect();
    let mut queue = Queue::new(first, false);
    let mut now = 0.0;
    for round in 0..30_000 {
        // The population grows, shrinks, and grows again.
        for _ in 0..rng.random_range(0..=2 + (round / 5000 + 1) % 2) * (round % 2 + 1) / 2 {
            let event = event(rng, now);
            oracle.insert(event.key);
            queue.push(event);
        }
        if round % 7001 == 0 {
            queue.edit(&mut |events| events.retain(|event| event.key.sequence % 3 > 0));
            oracle.retain(|key| key.sequence % 3 > 0);
        }
        if rng.random_bool(0.3) {
            assert_eq!(queue.least(), oracle.first().copied().unwrap_or(Key::MAX));
        }
        let limit = if rng.random_bool(0.1) { Key::at(now + 0.01) } else { Key::MAX };
        let expected = oracle.first().copied().filter(|key| *key < limit);
        let popped = queue.pop_before(&limit);
        assert_eq!(popped.as_ref().map(|event| event.key), expected);
        if let Some(event) = popped {
            assert_eq!(*event.payload.0, event.key.sequence);
            oracle.remove(&event.key);
            now = event.key.time();
        }
        assert_eq!(queue.len(), oracle.len());
    }
    assert_eq!(queue.drain().iter().map(|event| event.key).collect::<BTreeSet<_>>(), oracle);
}
