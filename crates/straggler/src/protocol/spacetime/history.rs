//! What a region has run since its restart point, in key order. GVT moves that point up, and an
//! iteration takes back the entries that it must run again.

use crate::{
    data::inspect::heap_bytes,
    execution::{rules::Failure, snapshot::Lp},
    model::{
        definition::Model,
        key::{Envelope, Key},
    },
    protocol::message::{Numbered, SentMessage},
};
use std::{collections::VecDeque, time::Duration};

/// Large states fill a history before the limit on its events does.
const MOST_BYTES: usize = 32 << 20;

/// One execution.
pub(super) struct Entry<M: Model> {
    pub event: Envelope<Numbered<M::Event>>,
    /// The LP as the event found it.
    pub before: Lp<M::State>,
    pub cost: Duration,
    /// The timers that it cancelled.
    pub timers: Vec<Key>,
}

struct Line<M: Model> {
    entry: Entry<M>,
    sends: usize,
    bytes: usize,
}

pub(super) struct History<M: Model> {
    lines: VecDeque<Line<M>>,
    /// Only the events that left the region have a copy.
    sent: VecDeque<SentMessage<M::Event>>,
    pub records: VecDeque<Envelope<M::Output>>,
    /// Of the last entry: an iteration ends at a failure.
    pub failure: Option<Failure>,
    /// The bound after the first entry that stops the run, or `Key::MAX`.
    pub stop: Key,
    bytes: usize,
}

impl<M: Model> History<M> {
    pub fn new() -> Self {
        Self {
            lines: VecDeque::new(),
            sent: VecDeque::new(),
            records: VecDeque::new(),
            failure: None,
            stop: Key::MAX,
            bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub fn has_room(&self, most_events: usize) -> bool {
        self.lines.len() < most_events && self.bytes < MOST_BYTES && self.failure.is_none()
    }

    /// The key of the entry with this index.
    pub fn key(&self, index: usize) -> Option<Key> {
        self.lines.get(index).map(|line| line.entry.event.key)
    }

    /// The key of the last entry.
    #[inline]
    pub fn frontier(&self) -> Option<Key> {
        self.lines.back().map(|line| line.entry.event.key)
    }

    /// Logs a send of the event whose entry comes next.
    pub fn push_sent(&mut self, sent: SentMessage<M::Event>) {
        self.sent.push_back(sent);
    }

    /// Adds an entry, whose `sends` are the last that were logged.
    pub fn push(&mut self, entry: Entry<M>, sends: usize) {
        let mut bytes = size_of::<Line<M>>()
            + size_of_val(entry.timers.as_slice())
            + heap_bytes(&entry.before.state)
            + heap_bytes(&entry.event.payload);
        for index in self.sent.len() - sends..self.sent.len() {
            bytes += self.sent[index].bytes();
        }
        self.bytes += bytes;
        self.lines.push_back(Line { entry, sends, bytes });
    }

    /// Takes back the last entry, unless it lies before `cut`. The caller must then take so many
    /// sends with [`pop_sent`](Self::pop_sent).
    pub fn undo_from(&mut self, cut: &Key) -> Option<(Entry<M>, usize)> {
        let line = self.lines.pop_back_if(|line| line.entry.event.key >= *cut)?;
        while self.records.pop_back_if(|record| record.key >= *cut).is_some() {}
        self.failure = None;
        if self.stop == line.entry.event.key.stop_after() {
            self.stop = Key::MAX;
        }
        self.bytes -= line.bytes;
        Some((line.entry, line.sends))
    }

    pub fn pop_sent(&mut self) -> SentMessage<M::Event> {
        self.sent.pop_back().expect("an entry's sends are logged")
    }

    /// Takes the first entry, if it lies before `gvt`, and so moves the restart point up.
    pub fn commit_first(&mut self, gvt: &Key) -> Option<Entry<M>> {
        let line = self.lines.pop_front_if(|line| line.entry.event.key < *gvt)?;
        for _ in 0..line.sends {
            self.sent.pop_front();
        }
        self.bytes -= line.bytes;
        Some(line.entry)
    }
}
