//! A calendar queue that sizes itself.
//!
//! Time is cut into buckets. Events up to the current bucket are in `current` or `near`, those of
//! the next turn of the ring are unsorted in `ring`, and the rest are in `far`. The two heaps bound
//! the cost of any pattern that the calendar does not fit.

use super::{
    ring::Ring,
    sizing::{FEW, Sizing},
    sort::Sorter,
};
use crate::model::key::{Envelope, Key};
use std::{cmp::Ordering, collections::BinaryHeap, mem};

/// All later times share this bucket, until a review moves the origin.
const LAST_POSITION: f64 = (1_u64 << 51) as f64;

pub(super) struct Calendar<P> {
    /// Sorted, latest first.
    current: Vec<Envelope<P>>,
    /// Events that belong too deep inside `current` to be inserted there.
    near: BinaryHeap<Earliest<P>>,
    ring: Ring<Envelope<P>>,
    far: BinaryHeap<Earliest<P>>,
    origin: f64,
    position: i64,
    len: usize,
    sizing: Sizing,
    sorter: Sorter<P>,
    preview: Preview,
}

/// The least key among the first items of a bucket that is not open yet.
struct Preview {
    position: i64,
    items: usize,
    least: Key,
}

impl Preview {
    const fn of(position: i64) -> Self {
        Self { position, items: 0, least: Key::MAX }
    }
}

impl<P> Calendar<P> {
    pub fn empty() -> Self {
        Self {
            current: Vec::new(),
            near: BinaryHeap::new(),
            ring: Ring::empty(),
            far: BinaryHeap::new(),
            origin: 0.0,
            position: 0,
            len: 0,
            sizing: Sizing::new(0, size_of::<Envelope<P>>(), &|_| 0.0),
            sorter: Sorter::new(),
            preview: Preview::of(0),
        }
    }

    /// Chooses the buckets for the next `fill`, from the times of its `len` events.
    pub fn size_for(&mut self, len: usize, time: &dyn Fn(usize) -> f64) {
        self.sizing = Sizing::new(len, size_of::<Envelope<P>>(), time);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// An event's bucket. It never falls as time rises.
    #[inline(always)]
    fn position_of(&self, key: &Key) -> i64 {
        let buckets = (key.time() - self.origin) * self.sizing.shape.scale;
        // Adding 2^52 rounds into the low bits, faster than a saturating cast does.
        let within = if buckets < LAST_POSITION { buckets } else { LAST_POSITION };
        let shifted = if within > 0.0 { within } else { 0.0 } + 2.0 * LAST_POSITION;
        (shifted.to_bits() - (2.0 * LAST_POSITION).to_bits()) as i64
    }

    #[inline(always)]
    pub fn push(&mut self, event: Envelope<P>) {
        self.len += 1;
        let position = self.position_of(&event.key);
        let distance = position - self.position;
        if distance > 0 && distance as usize <= self.ring.len() {
            self.ring.push(position, event);
        } else {
            // As an argument the event would go through the stack, and stall the usual case too.
            self.current.push(event);
            self.place_last(distance);
        }
    }

    /// Moves the last event of `current` to its place, `distance` buckets from the current one.
    #[inline(never)]
    fn place_last(&mut self, distance: i64) {
        let Some(event) = self.current.pop() else { return };
        if distance > 0 {
            return self.far.push(Earliest(event));
        }
        self.sizing.traffic.served += 1;
        let len = self.current.len();
        if len > FEW && self.current[len - FEW].key < event.key {
            let is_behind = distance < 0 || event.key.time() < self.origin;
            let is_instant = event.key.time == event.key.send_time;
            self.sizing.traffic.behind += usize::from(is_behind);
            self.sizing.traffic.crowded += usize::from(!is_behind && !is_instant);
            return self.near.push(Earliest(event));
        }
        // Counting has no branch to mispredict, and leaves only ties to be searched.
        let is_earlier = |other: &Envelope<P>| usize::from(other.key.time < event.key.time);
        let earlier: usize = self.current[len.saturating_sub(FEW)..].iter().map(is_earlier).sum();
        let later = self.current[..len - earlier].iter().rposition(|other| other.key >= event.key);
        self.current.insert(later.map_or(0, |index| index + 1), event);
    }

    /// Whether `pop` would yield an event before `time`, where that is plain at a glance.
    #[inline(always)]
    pub fn is_ready_before(&self, time: u64) -> bool {
        let time = self.near.peek().map_or(time, |top| top.0.key.time.min(time));
        self.current.last().is_some_and(|first| first.key.time < time)
    }

    /// Readies the first event for `pop`, if it comes before `limit`.
    #[inline]
    pub fn ready_before(&mut self, limit: &Key) -> bool {
        if self.current.is_empty() || !self.near.is_empty() {
            self.bring_first_to_front(limit);
        }
        self.current.last().is_some_and(|first| first.key < *limit)
    }

    /// Takes the first event, which must be ready.
    #[inline(always)]
    pub fn pop(&mut self) -> Envelope<P> {
        self.len -= 1;
        self.current.pop().expect("an event is ready")
    }

    /// The event that comes `distance` places from now, or thereabouts; the ready one is 1 away.
    #[inline(always)]
    pub fn upcoming(&self, distance: usize) -> Option<&Envelope<P>> {
        self.current.get(self.current.len().wrapping_sub(distance))
    }

    /// The first event's key, or `Key::MAX`. It opens no bucket: earlier events may yet arrive.
    pub fn least(&mut self) -> Key {
        let heap_top =
            |heap: &BinaryHeap<Earliest<P>>| heap.peek().map_or(Key::MAX, |top| top.0.key);
        let sorted = self.current.last().map_or(Key::MAX, |event| event.key);
        let least = sorted.min(heap_top(&self.near));
        if least < Key::MAX {
            return least;
        }
        let Some(position) = self.ring.next_occupied(self.position) else {
            return heap_top(&self.far);
        };
        if self.preview.position != position {
            self.preview = Preview::of(position);
        }
        self.ring.visit(position, self.preview.items, |event| {
            self.preview.least = self.preview.least.min(event.key);
            self.preview.items += 1;
        });
        self.preview.least.min(heap_top(&self.far))
    }

    #[inline(never)]
    fn bring_first_to_front(&mut self, limit: &Key) {
        if self.sizing.is_review_due(self.len) {
            self.review();
        }
        let Some(Earliest(top)) = self.near.peek() else {
            if self.current.is_empty() {
                self.open_next_bucket(limit);
            }
            return;
        };
        if self.current.last().is_none_or(|first| top.key < first.key) {
            self.current.extend(self.near.pop().map(|top| top.0));
        }
    }

    fn open_next_bucket(&mut self, limit: &Key) {
        let in_ring = self.ring.next_occupied(self.position);
        let in_far = self.far.peek().map(|top| self.position_of(&top.0.key));
        let next = in_ring.into_iter().chain(in_far).min();
        let Some(position) = next.filter(|&next| next <= self.position_of(limit)) else {
            return;
        };
        self.position = position;
        if in_ring == next {
            self.ring.take_bucket(position, |chunk| self.sorter.add(chunk));
        }
        while self.far.peek().is_some_and(|top| self.position_of(&top.0.key) <= position) {
            self.current.extend(self.far.pop().map(|top| top.0));
        }
        self.sizing.traffic.far += self.current.len();
        self.sorter.add(&mut self.current);
        self.sorter.sort_into(&mut self.current);
        self.sizing.traffic.served += self.current.len();
    }

    #[cold]
    fn review(&mut self) {
        let first = self.least();
        if first < Key::MAX && self.sizing.review(self.len, first.time()) {
            self.rebuild();
        }
    }

    fn rebuild(&mut self) {
        let events = self.drain();
        self.fill(events);
    }

    /// Shows all events, in any order.
    pub fn visit(&self, visit: &mut dyn FnMut(&Envelope<P>)) {
        self.ring.visit_all(visit);
        let heaps = self.near.iter().chain(&self.far).map(|it| &it.0);
        self.current.iter().chain(heaps).for_each(visit);
    }

    /// Takes all events, in any order.
    #[inline(never)]
    pub fn drain(&mut self) -> Vec<Envelope<P>> {
        // The heap of far events may hold nearly all, and its memory can serve as it is.
        let mut events: Vec<_> =
            mem::take(&mut self.far).into_vec().into_iter().map(|it| it.0).collect();
        events.reserve_exact(mem::take(&mut self.len) - events.len());
        events.append(&mut self.current);
        mem::replace(&mut self.ring, Ring::empty()).dissolve_into(&mut events);
        for Earliest(event) in mem::take(&mut self.near).into_vec() {
            events.push(event);
        }
        events
    }

    /// Lays out an empty calendar anew, from the time of its first event.
    #[inline(never)]
    pub fn fill(&mut self, events: Vec<Envelope<P>>) {
        let shape = self.sizing.shape;
        self.ring = Ring::new(shape.buckets, shape.chunk);
        self.origin = f64::from_bits(events.iter().map(|event| event.key.time).min().unwrap_or(0));
        self.position = if shape.scale > 0.0 { -1 } else { 0 };
        self.preview = Preview::of(self.position);
        for event in events {
            self.push(event);
        }
    }
}

/// Makes a max-heap yield the least key.
struct Earliest<P>(Envelope<P>);

impl<P> Ord for Earliest<P> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.key.cmp(&self.0.key)
    }
}

impl<P> PartialOrd for Earliest<P> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P> PartialEq for Earliest<P> {
    fn eq(&self, other: &Self) -> bool {
        self.0.key == other.0.key
    }
}

impl<P> Eq for Earliest<P> {}
