//! A buffer between producers and consumers.

use crate::time_average::TimeAverage;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Items of type `T`, first in, first out. A consumer waits while it is empty, and a producer while it
/// is full. `W` is whatever tells the model who they are, such as the number of an LP to reply to.
///
/// ```
/// let mut shelf = straggler_blocks::Store::new(1);
/// assert_eq!(shelf.get(0.0, "Ann").taken, None);
/// assert_eq!(shelf.put(1.0, "bread", "bakery").taken, Some(("Ann", "bread")));
/// assert_eq!(shelf.put(2.0, "cake", "bakery").accepted, Some("bakery"));
/// // The shelf is full, so the dairy waits until the cake has gone.
/// assert_eq!(shelf.put(3.0, "milk", "dairy").accepted, None);
/// assert_eq!(shelf.get(4.0, "Ben").accepted, Some("dairy"));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Store<T, W = ()> {
    capacity: usize,
    items: VecDeque<T>,
    consumers: VecDeque<W>,
    producers: VecDeque<(W, T)>,
    level: TimeAverage,
}

/// Whose turn a [`put`](Store::put) or a [`get`](Store::get) has brought.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transfer<T, W> {
    /// The consumer who gets an item.
    pub taken: Option<(W, T)>,
    /// The producer who is rid of one.
    pub accepted: Option<W>,
}

impl<T, W> Store<T, W> {
    /// An empty store for so many items: `usize::MAX` for no limit, or 0 to pass them from hand to hand.
    pub fn new(capacity: usize) -> Self {
        let (items, consumers, producers, level) = Default::default();
        Self { capacity, items, consumers, producers, level }
    }

    /// Leaves the times before `time` out of the mean [`level`](Self::level).
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        Self { level: self.level.warm_up(time), ..self }
    }

    /// Offers an item at the time `now`. Unless it is accepted, the producer waits with it.
    pub fn put(&mut self, now: f64, item: T, producer: W) -> Transfer<T, W> {
        self.producers.push_back((producer, item));
        self.transfer(now)
    }

    /// Asks for an item at the time `now`. Unless one is taken, the consumer waits.
    pub fn get(&mut self, now: f64, consumer: W) -> Transfer<T, W> {
        self.consumers.push_back(consumer);
        self.transfer(now)
    }

    /// One call moves at most one item in and one out, since all that could move before has moved.
    fn transfer(&mut self, now: f64) -> Transfer<T, W> {
        let has_room = self.items.len() < self.capacity || !self.consumers.is_empty();
        let accepted = self.producers.pop_front_if(|_| has_room).map(|(producer, item)| {
            self.items.push_back(item);
            producer
        });
        let consumer = self.consumers.pop_front_if(|_| !self.items.is_empty());
        let taken = consumer.and_then(|consumer| Some((consumer, self.items.pop_front()?)));
        self.level.set(now, self.items.len() as f64);
        Transfer { taken, accepted }
    }

    /// Takes the first waiting consumer that passes a test out of the line, as when it gives up.
    pub fn withdraw_consumer(&mut self, is_it: impl FnMut(&W) -> bool) -> Option<W> {
        self.consumers.remove(self.consumers.iter().position(is_it)?)
    }

    /// The same for a producer, with its item.
    pub fn withdraw_producer(&mut self, mut is_it: impl FnMut(&W) -> bool) -> Option<(W, T)> {
        self.producers.remove(self.producers.iter().position(|(producer, _)| is_it(producer))?)
    }

    /// The items in the store, the oldest first.
    pub fn items(&self) -> impl ExactSizeIterator<Item = &T> {
        self.items.iter()
    }

    /// The consumers that wait, in their order.
    pub fn consumers(&self) -> impl ExactSizeIterator<Item = &W> {
        self.consumers.iter()
    }

    /// The producers that wait, in their order.
    pub fn producers(&self) -> impl ExactSizeIterator<Item = &W> {
        self.producers.iter().map(|(producer, _)| producer)
    }

    /// The number of items over time.
    pub fn level(&self) -> &TimeAverage {
        &self.level
    }
}
