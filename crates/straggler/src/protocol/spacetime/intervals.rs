//! The open intervals, one a lane. They follow from the updates alone, so all workers agree on
//! them without a message.
//!
//! Intervals leave no gap. A new one stretches past the first uncommitted event, which skips an
//! empty span of any length at once. GVT would not do: hand-overs can hold it at every boundary.

use crate::{model::key::Key, protocol::gvt::GvtUpdate};
use std::{collections::VecDeque, ops::Range};

/// The events that a region should hold: enough to dwarf its hand-over and a GVT round.
const REGION_EVENTS: u64 = 4096;
/// The events that the first intervals should hold.
const FIRST_EVENTS: u64 = 8;
/// How many gaps between instants give the first width.
const PROBES: u32 = 4;
/// The factor by which one measurement may widen the intervals; it may have spanned a lull.
const GROWTH: f64 = 4.0;

pub(super) struct Intervals {
    /// The start of the first interval, and then the end of each.
    bounds: VecDeque<Key>,
    first_lane: usize,
    width: Width,
}

impl Intervals {
    pub fn new(start: Key, lanes: usize, workers: u32, fixed: Option<f64>) -> Self {
        let estimator =
            || Width::Measured(WidthEstimator::new(start.time(), lanes as u64, workers.into()));
        let width = fixed.map_or_else(estimator, Width::Fixed);
        let mut intervals = Self { bounds: VecDeque::from([start]), first_lane: 0, width };
        (0..lanes).for_each(|_| intervals.open(start));
        intervals
    }

    fn lanes(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn end(&self) -> Key {
        self.bounds[self.lanes()]
    }

    pub fn interval_of(&self, lane: usize) -> Range<Key> {
        let index = (lane + self.lanes() - self.first_lane) % self.lanes();
        self.bounds[index]..self.bounds[index + 1]
    }

    /// The lane of the last interval that starts before `key`, or else of the first.
    #[inline]
    pub fn lane_at(&self, key: &Key) -> usize {
        let started = self.bounds.partition_point(|bound| bound < key);
        (self.first_lane + started.clamp(1, self.lanes()) - 1) % self.lanes()
    }

    /// Replaces the intervals that have converged. At its very end, one may still owe a hand-over.
    pub fn slide(&mut self, update: &GvtUpdate) {
        let slides = self.bounds[1] < update.gvt;
        if let Width::Measured(estimator) = &mut self.width {
            estimator.learn(update, slides);
        }
        while self.bounds[1] < update.gvt {
            self.open(update.gvt.max(update.first_event));
            self.bounds.pop_front();
            self.first_lane = (self.first_lane + 1) % self.lanes();
        }
    }

    fn open(&mut self, past: Key) {
        let from = self.end().max(past).time();
        let end = match &self.width {
            Width::Fixed(width) => next_multiple(from, *width),
            Width::Measured(estimator) => from + estimator.width(),
        };
        self.bounds.push_back(Key::at(end.max(from.next_up())));
    }
}

/// The first multiple of `width` after `time`, as far as floats can tell them apart.
fn next_multiple(time: f64, width: f64) -> f64 {
    let count = (time / width).floor();
    let multiples = [1.0, 2.0].map(|more| (count + more) * width);
    multiples.into_iter().find(|&end| end > time && count.is_finite()).unwrap_or(time)
}

enum Width {
    Fixed(f64),
    Measured(WidthEstimator),
}

/// Finds the model's time scale. The first intervals are single instants; the least gap between
/// those is the first width, and from then on it follows the density of committed events.
struct WidthEstimator {
    width: f64,
    probes: u32,
    /// An update counts the events before the GVT of the update before it, which is this time.
    counted_until: f64,
    /// The time and the count at the last measurement.
    mark: (f64, u64),
    lanes: u64,
    most_events: u64,
}

impl WidthEstimator {
    fn new(start: f64, lanes: u64, workers: u64) -> Self {
        Self {
            width: f64::INFINITY,
            probes: 0,
            counted_until: start,
            mark: (start, 0),
            lanes,
            most_events: REGION_EVENTS * (workers / lanes),
        }
    }

    fn width(&self) -> f64 {
        if self.probes < PROBES { 0.0 } else { self.width }
    }

    fn learn(&mut self, update: &GvtUpdate, slides: bool) {
        let (span, events) = (self.counted_until - self.mark.0, update.committed - self.mark.1);
        if self.probes < PROBES {
            let time = update.first_event.time();
            if time > self.mark.0 && time.is_finite() {
                self.probes += 1;
                self.width = self.width.min(time - self.mark.0);
                self.mark = (time, update.committed);
            }
        } else if slides && span > 0.0 && events > 0 {
            // The open intervals hold less than has been run, so that a short run still fills all lanes.
            let wanted =
                (update.committed / (2 * self.lanes)).clamp(FIRST_EVENTS, self.most_events);
            self.width = (span / events as f64 * wanted as f64).min(self.width * GROWTH);
            self.mark = (self.counted_until, update.committed);
        }
        self.counted_until = update.gvt.time();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_intervals_end_on_multiples_despite_rounding() {
        let mut time = 0.0;
        for count in 1..10_000 {
            time = next_multiple(time, 0.1);
            assert_eq!(time, f64::from(count) * 0.1);
        }
        assert_eq!(next_multiple(1e300, 1e-300), 1e300);
    }

    #[test]
    fn an_empty_span_is_skipped_in_one_slide() {
        let mut intervals = Intervals::new(Key::MIN, 3, 3, Some(1.0));
        intervals.slide(&GvtUpdate::between(Key::at(1.5), Key::MAX));
        assert_eq!(intervals.interval_of(0), Key::at(3.0)..Key::at(4.0));
        intervals.slide(&GvtUpdate::between(Key::at(1e9 + 0.5), Key::MAX));
        assert_eq!(intervals.interval_of(1), Key::at(4.0)..Key::at(1e9 + 1.0));
        assert_eq!(intervals.lane_at(&Key::at(1e9 + 2.5)), 0);
    }
}
