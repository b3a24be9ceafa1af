//! One worker's log of executed events, in the order of execution.
//!
//! Each record links to its LP's previous one, and along those links keys never rise. Rollback
//! marks records dead; fossil collection advances the tail. Record ids are never reused.

use crate::{
    data::inspect::heap_bytes,
    model::{
        definition::Model,
        key::{Envelope, Key, Rank},
    },
    protocol::message::{MessageId, Numbered, SentMessage},
};
use std::{collections::VecDeque, mem::needs_drop};

/// Below every record's id: the link of an LP with no history.
pub(super) const NO_RECORD: u64 = 0;

/// Under a cap, the log counts this many times its size. Undoing it takes that room: each record
/// becomes a pending event and anti-messages, which pass through several buffers.
const ROOM_TO_UNDO: usize = 5;

pub(super) struct Record<M: Model> {
    pub key: Key,
    /// `None` once the record is dead.
    pub event: Option<M::Event>,
    pub serial: u32,
    /// The state before the event, unless saving is sparse.
    pub saved: Option<M::State>,
    /// The LP's clock and send count before the event.
    pub clock: f64,
    pub sends: u32,
    pub previous: u64,
    /// Where its messages begin in the log of sends, modulo 2^32.
    pub first_sent: u32,
    pub has_effects: bool,
    /// A failed event counts as having left the state as it was.
    pub has_failed: bool,
}

impl<M: Model> Record<M> {
    pub fn id(&self) -> MessageId {
        MessageId { key: self.key, serial: self.serial }
    }

    fn heap_bytes(&self) -> usize {
        heap_bytes(&self.event) + heap_bytes(&self.saved)
    }
}

/// What a message's key does not share with the record of its cause.
struct Sent<E> {
    time: u64,
    rank: Rank,
    receiver: u32,
    serial: u32,
    copy: Option<E>,
}

pub(super) struct History<M: Model> {
    records: VecDeque<Record<M>>,
    /// The id of the oldest record.
    tail: u64,
    sent: VecDeque<Sent<M::Event>>,
    sent_tail: u32,
    dead: usize,
    /// The heap memory of states and events, if it is counted.
    heap: Option<usize>,
}

impl<M: Model> History<M> {
    pub fn new(weighs: bool) -> Self {
        Self {
            records: VecDeque::new(),
            tail: NO_RECORD + 1,
            sent: VecDeque::new(),
            sent_tail: 0,
            dead: 0,
            heap: weighs.then_some(0),
        }
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    /// The id that the next record will get.
    #[inline]
    pub fn head(&self) -> u64 {
        self.tail + self.records.len() as u64
    }

    #[inline]
    pub fn sent_head(&self) -> u32 {
        self.sent_tail.wrapping_add(self.sent.len() as u32)
    }

    /// A record, unless it has become a fossil.
    #[inline]
    pub fn get(&self, id: u64) -> Option<&Record<M>> {
        self.records.get(id.checked_sub(self.tail)? as usize)
    }

    pub fn live(&self) -> impl Iterator<Item = &Record<M>> {
        self.records.iter().filter(|record| record.event.is_some())
    }

    /// The key halfway along the log.
    pub fn middle(&self) -> Key {
        self.records.get(self.len() / 2).map_or(Key::MAX, |record| record.key)
    }

    /// Logs a new message of the event whose record comes next, and gives it its serial number.
    #[inline(always)]
    pub fn log_send(
        &mut self,
        sent: Envelope<M::Event>,
        keeps_copy: bool,
    ) -> Envelope<Numbered<M::Event>> {
        let serial = self.sent_head();
        self.push_sent(
            MessageId { key: sent.key, serial },
            keeps_copy.then(|| sent.payload.clone()),
        );
        sent.map(|event| Numbered { event, serial })
    }

    /// Logs a message of the event whose record comes next.
    #[inline(always)]
    pub fn push_sent(&mut self, id: MessageId, copy: Option<M::Event>) {
        if let Some(heap) = &mut self.heap {
            *heap += heap_bytes(&copy);
        }
        self.sent.push_back(Sent {
            time: id.key.time,
            rank: id.key.rank,
            receiver: id.key.receiver,
            serial: id.serial,
            copy,
        });
    }

    #[inline(always)]
    pub fn push(&mut self, record: Record<M>) -> &Record<M> {
        if needs_drop::<Record<M>>()
            && let Some(heap) = &mut self.heap
        {
            *heap += record.heap_bytes();
        }
        self.records.push_back_mut(record)
    }

    /// Logs a record that had been taken out, with all its `sends`.
    #[inline(never)]
    pub fn restore(&mut self, mut record: Record<M>, sends: &mut Vec<SentMessage<M::Event>>) {
        record.first_sent = self.sent_head();
        for sent in sends.drain(..) {
            self.push_sent(sent.id, sent.copy);
        }
        self.push(record);
    }

    /// Notes that the newest record's event has effects, and returns that event's id.
    pub fn mark_newest(&mut self, has_failed: bool) -> MessageId {
        let newest = self.records.back_mut().expect("an event has just run");
        (newest.has_effects, newest.has_failed) = (true, has_failed);
        newest.id()
    }

    /// Marks a live record dead, and returns what it held. Its messages are added to `sends`.
    #[inline(never)]
    pub fn kill(&mut self, id: u64, sends: &mut Vec<SentMessage<M::Event>>) -> Record<M> {
        let index = (id - self.tail) as usize;
        let end = self.records.get(index + 1).map_or(self.sent_head(), |next| next.first_sent);
        let dead = &mut self.records[index];
        let record = Record { event: dead.event.take(), saved: dead.saved.take(), ..*dead };
        self.dead += 1;

        let offset = |position: u32| position.wrapping_sub(self.sent_tail) as usize;
        let first_sequence = if record.clock == record.key.time() { record.sends } else { 0 };
        let logged = self.sent.range_mut(offset(record.first_sent)..offset(end));
        for (sent, sequence) in logged.zip(first_sequence..) {
            let key = Key {
                time: sent.time,
                rank: sent.rank,
                send_time: record.key.time,
                sender: record.key.receiver,
                sequence,
                receiver: sent.receiver,
            };
            let (serial, copy) = (sent.serial, sent.copy.take());
            release(&mut self.heap, || heap_bytes(&copy));
            sends.push(SentMessage { id: MessageId { key, serial }, copy });
        }
        release(&mut self.heap, || record.heap_bytes());
        record
    }

    /// Advances the tail over the records that are dead or before `gvt`; `commit` gets the latter.
    #[inline]
    pub fn collect_fossils(&mut self, gvt: &Key, mut commit: impl FnMut(&mut Record<M>)) {
        let mut count = 0;
        for record in &mut self.records {
            if record.event.is_none() {
                self.dead -= 1;
            } else if record.key < *gvt {
                release(&mut self.heap, || record.heap_bytes());
                commit(record);
            } else {
                break;
            }
            count += 1;
        }
        self.drop_oldest(count);
    }

    fn drop_oldest(&mut self, count: usize) {
        self.records.drain(..count);
        self.tail += count as u64;
        let sent_tail = self.records.front().map_or(self.sent_head(), |oldest| oldest.first_sent);
        let sends = self.sent.drain(..sent_tail.wrapping_sub(self.sent_tail) as usize);
        if let Some(heap) = &mut self.heap {
            *heap = heap.saturating_sub(sends.map(|sent| heap_bytes(&sent.copy)).sum());
        }
        self.sent_tail = sent_tail;
    }

    /// Whether an old record from far ahead keeps the tail from passing much that it could.
    /// A history that `is_full` needs less proof, since it holds the worker up.
    pub fn is_clogged(&self, gvt: &Key, is_full: bool) -> bool {
        let is_fossil = |eighths: usize| self.records[self.len() * eighths / 8].key < *gvt;
        self.len() > 64
            && ((4..=if is_full { 4 } else { 6 }).all(is_fossil) || self.dead > self.len() / 2)
    }

    /// Moves the live records from `gvt` on to the head, so that the tail can pass the others.
    /// `relink` makes the new id its LP's last, and returns the one before.
    pub fn move_speculation_to_head(
        &mut self,
        gvt: &Key,
        mut relink: impl FnMut(&Key, u64) -> u64,
    ) {
        let old_head = self.head();
        let mut sends = Vec::new();
        for id in self.tail..old_head {
            if self.get(id).is_some_and(|record| record.event.is_some() && record.key >= *gvt) {
                let mut record = self.kill(id, &mut sends);
                let last = relink(&record.key, self.head());
                record.previous = if last >= old_head { last } else { NO_RECORD };
                self.restore(record, &mut sends);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        let inline = self.records.len() * size_of::<Record<M>>()
            + self.sent.len() * size_of::<Sent<M::Event>>();
        self.heap.map_or(inline, |heap| inline * ROOM_TO_UNDO + heap)
    }
}

#[inline(always)]
fn release(heap: &mut Option<usize>, bytes: impl FnOnce() -> usize) {
    if let Some(heap) = heap {
        *heap = heap.saturating_sub(bytes());
    }
}
