//! Keeps the latest events, to cut from them the end of the critical path with its surroundings.

use super::event::Event;
use std::collections::VecDeque;

const REMEMBERED_EVENTS: usize = 1 << 17;

/// As much as a diagram can show.
const MOST_PATH_EVENTS: usize = 40;
const MOST_LPS: usize = 16;
const MOST_EVENTS: usize = 400;

/// A part of a run that is small enough to draw: up to 400 events on up to 16 LPs.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// In order: all events of the chosen LPs between the first and the last of `critical_path`.
    pub events: Vec<Event>,
    /// The ids of the last events of the critical path, in order.
    pub critical_path: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Recent {
    /// Consecutive events, each with the one before it on its longest path.
    events: VecDeque<(Event, Option<u64>)>,
    /// The stretch that ends at the final event, once that is cut.
    cut: Stretch,
}

impl Recent {
    /// Adds the next event. `last` is the event with the greatest critical time so far.
    #[inline]
    pub fn add(&mut self, event: Event, via: Option<u64>, last: u64) {
        if self.events.len() == REMEMBERED_EVENTS {
            self.events.pop_front();
        }
        self.events.push_back((event, via));
        // The path may have ended for good, and what led to it is about to be forgotten.
        if event.id - last == REMEMBERED_EVENTS as u64 / 2 {
            self.cut = self.ending_at(last);
        }
    }

    pub fn into_stretch(self, last: u64) -> Stretch {
        if self.cut.critical_path.last() == Some(&last) { self.cut } else { self.ending_at(last) }
    }

    fn get(&self, id: u64) -> Option<&(Event, Option<u64>)> {
        self.events.get(id.checked_sub(self.events.front()?.0.id)? as usize)
    }

    /// The longest end of the path that fits a diagram.
    #[cold]
    fn ending_at(&self, last: u64) -> Stretch {
        let steps = std::iter::successors(self.get(last), |(_, via)| self.get((*via)?));
        let mut path: Vec<_> = steps.map(|(event, _)| *event).take(MOST_PATH_EVENTS).collect();
        while let Some(first) = path.last() {
            let span = (first.id..=last).filter_map(|id| self.get(id)).map(|(event, _)| event);
            let mut lps: Vec<_> = path.iter().map(|event| event.lp).collect();
            lps.sort_unstable();
            lps.dedup();
            // Lanes that the path leaves free show what runs beside it.
            for event in span.clone().rev().take(MOST_EVENTS) {
                if lps.len() < MOST_LPS / 2 && !lps.contains(&event.lp) {
                    lps.push(event.lp);
                }
            }
            let shown = span.filter(|event| lps.contains(&event.lp));
            let events: Vec<_> = shown.take(MOST_EVENTS + 1).copied().collect();
            if lps.len() <= MOST_LPS && events.len() <= MOST_EVENTS {
                let critical_path = path.iter().rev().map(|event| event.id).collect();
                return Stretch { events, critical_path };
            }
            path.truncate(path.len() * 3 / 4);
        }
        Stretch::default()
    }
}
