//! What a region has run since its restart point, in key order. GVT moves that point up, and an
//! iteration takes back the entries that it must run again.

use super::message::{Issue, Label};
use crate::{
    dispatch::Failure,
    inspect::heap_bytes,
    key::{Envelope, Key},
    model::Model,
    snapshot::Lp,
};
use std::{
    collections::{VecDeque, vec_deque::Drain},
    time::Duration,
};

/// Large states fill a journal before the lead does.
const MOST_BYTES: usize = 32 << 20;

/// One execution.
pub(super) struct Entry<M: Model> {
    pub issue: Envelope<Issue<M::Event>>,
    /// The LP as the event found it.
    pub before: Lp<M::State>,
    pub cost: Duration,
}

pub(super) struct Sent<E> {
    pub label: Label,
    /// A copy to compare the next iteration's with, if the event left the region.
    pub export: Option<E>,
}

type Sends<'j, E> = Drain<'j, Sent<E>>;

struct Line<M: Model> {
    entry: Entry<M>,
    sends: usize,
    bytes: usize,
}

pub(super) struct Journal<M: Model> {
    lines: VecDeque<Line<M>>,
    sent: VecDeque<Sent<M::Event>>,
    records: VecDeque<Envelope<M::Output>>,
    /// Of the last entry: an iteration ends at a failure.
    pub failure: Option<Failure>,
    bytes: usize,
}

impl<M: Model> Journal<M> {
    pub fn new() -> Self {
        Self {
            lines: VecDeque::new(),
            sent: VecDeque::new(),
            records: VecDeque::new(),
            failure: None,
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
    pub fn has_room(&self, lead: usize) -> bool {
        self.lines.len() < lead && self.bytes < MOST_BYTES && self.failure.is_none()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.lines.iter().map(|line| line.entry.issue.key)
    }

    /// The key of the last entry.
    #[inline]
    pub fn frontier(&self) -> Option<Key> {
        self.lines.back().map(|line| line.entry.issue.key)
    }

    /// Adds an entry, and takes what it has sent and emitted.
    #[inline]
    pub fn push(
        &mut self,
        entry: Entry<M>,
        sent: &mut Vec<Sent<M::Event>>,
        records: &mut Vec<M::Output>,
    ) {
        let (key, sends) = (entry.issue.key, sent.len());
        let mut bytes =
            size_of::<Line<M>>() + heap_bytes(&entry.before.state) + heap_bytes(&entry.issue);
        for sent in sent.drain(..) {
            bytes += size_of_val(&sent) + heap_bytes(&sent.export);
            self.sent.push_back(sent);
        }
        if !records.is_empty() {
            self.records.extend(records.drain(..).map(|payload| Envelope { key, payload }));
        }
        self.bytes += bytes;
        self.lines.push_back(Line { entry, sends, bytes });
    }

    /// Takes back the last entry with its sends, unless it lies before `cut`.
    pub fn undo_from(&mut self, cut: &Key) -> Option<(Entry<M>, Sends<'_, M::Event>)> {
        let line = self.lines.pop_back_if(|line| line.entry.issue.key >= *cut)?;
        while self.records.pop_back_if(|record| record.key >= *cut).is_some() {}
        self.failure = None;
        self.bytes -= line.bytes;
        Some((line.entry, self.sent.drain(self.sent.len() - line.sends..)))
    }

    /// Moves the restart point up to `gvt`. Returns the records that it has passed.
    pub fn commit(
        &mut self,
        gvt: &Key,
        mut keep: impl FnMut(Entry<M>),
    ) -> Drain<'_, Envelope<M::Output>> {
        let mut sends = 0;
        while let Some(line) = self.lines.pop_front_if(|line| line.entry.issue.key < *gvt) {
            sends += line.sends;
            self.bytes -= line.bytes;
            keep(line.entry);
        }
        self.sent.drain(..sends);
        self.records.drain(..self.records.partition_point(|record| record.key < *gvt))
    }
}
