//! One worker's log of executed events, in the order of execution, with the messages they sent.
//!
//! Each record links to its LP's previous one, and along those links keys never rise. A rollback
//! marks records dead. The records before `first_speculative` are committed; they are kept only as
//! long as coasting forward may need them.

use super::log::Log;
use crate::{
    data::inspect::heap_bytes,
    model::{
        definition::Data,
        key::{Envelope, Key, Rank},
        ties::Salt,
    },
    protocol::message::{MessageId, Numbered, SentMessage},
};
use std::{
    mem::{self, needs_drop},
    ops::Range,
};

/// Below every record's id: the link of an LP with no history.
pub(super) const NO_RECORD: u64 = 0;
const FIRST_RECORD: u64 = NO_RECORD + 1;

pub(super) struct Record<E> {
    pub key: Key,
    /// `None` once the record is dead.
    pub event: Option<E>,
    pub serial: u32,
    /// The LP's clock and send count before the event.
    pub clock: f64,
    pub sends: u32,
    /// How many records back its LP's previous one lies; see [`distance`].
    pub distance: u32,
    /// Where its messages begin in the log of sends, and its place among the saved states. Both
    /// are the low 32 bits of an id.
    pub first_sent: u32,
    pub save: u32,
    /// Whether the state before the event was saved.
    pub is_saved: bool,
    pub has_effects: bool,
    /// A failed event counts as having left the state as it was.
    pub has_failed: bool,
}

/// The link from the record `id` back to `previous`. One too long to store leads to a record that
/// nothing needs any more, so it may as well lead to any other such.
#[inline(always)]
pub(super) fn distance(id: u64, previous: u64) -> u32 {
    (id - previous).min(u32::MAX.into()) as u32
}

impl<E> Record<E> {
    pub fn message_id(&self) -> MessageId {
        MessageId { key: self.key, serial: self.serial }
    }

    /// The id of its LP's previous record, given its own.
    #[inline]
    pub fn previous(&self, id: u64) -> u64 {
        id - u64::from(self.distance)
    }

    /// The sequence number of the event's first send.
    pub fn first_sequence(&self) -> u32 {
        if self.clock == self.key.time() { self.sends } else { 0 }
    }
}

/// What a message's key does not share with the record of its cause.
#[derive(Clone, Copy)]
struct Sent {
    time: u64,
    rank: Rank,
    receiver: u32,
    serial: u32,
}

pub(super) struct History<E> {
    pub records: Log<Record<E>>,
    first_speculative: u64,
    /// The dead records from there on.
    dead: usize,
    /// The records before this one are needed no more; see [`forget_before`](Self::forget_before).
    first_needed: u64,
    /// How many records have been taken out and logged again.
    restored: u64,
    sent: Log<Sent>,
    /// For lazy cancellation: a copy of each message, under the same id as in `sent`.
    copies: Option<Log<Option<E>>>,
    /// The heap memory of the speculative events and of the copies, if it is counted.
    heap: Option<usize>,
    salt: Salt,
}

impl<E: Data> History<E> {
    pub fn new(capacity: usize, keeps_copies: bool, weighs: bool, salt: Salt) -> Self {
        Self {
            salt,
            records: Log::new(FIRST_RECORD, capacity),
            first_speculative: FIRST_RECORD,
            first_needed: FIRST_RECORD,
            dead: 0,
            restored: 0,
            sent: Log::new(0, 0),
            copies: keeps_copies.then(|| Log::new(0, 0)),
            heap: weighs.then_some(0),
        }
    }

    /// The ids of the records that are not committed, dead ones included.
    #[inline]
    pub fn speculative(&self) -> Range<u64> {
        self.first_speculative..self.records.head()
    }

    /// How many events have been run.
    pub fn executions(&self) -> u64 {
        self.records.head() - FIRST_RECORD - self.restored
    }

    /// The key of a record, unless it is committed.
    #[inline]
    pub fn speculative_key(&self, id: u64) -> Option<&Key> {
        (id >= self.first_speculative).then(|| &self.records[id].key)
    }

    /// The id that the next message will get.
    #[inline(always)]
    pub fn sent_head(&self) -> u32 {
        self.sent.head() as u32
    }

    #[inline(always)]
    pub fn push(&mut self, record: Record<E>) -> &Record<E> {
        if needs_drop::<E>()
            && let Some(heap) = &mut self.heap
        {
            *heap += heap_bytes(&record.event);
        }
        if needs_drop::<E>() && self.records.tail() < self.first_needed {
            self.records.drop_oldest();
        }
        self.records.push(record)
    }

    pub fn first_needed(&self) -> u64 {
        self.first_needed
    }

    /// Lets go of the records before `id`. If events own memory, one is dropped for each new one:
    /// the allocator then hands that memory straight on, where a flood of it would take its slow path.
    pub fn forget_before(&mut self, id: u64) {
        let is_gradual = needs_drop::<E>() && self.heap.is_none();
        let earlier = mem::replace(&mut self.first_needed, id);
        self.records.drop_before(if is_gradual { earlier.max(self.records.tail()) } else { id });
    }

    /// Logs a new message, and gives it its serial number.
    #[inline(always)]
    pub fn log_send(&mut self, sent: Envelope<E>) -> Envelope<Numbered<E>> {
        let (Key { time, rank, receiver, .. }, serial) = (sent.key, self.sent_head());
        self.sent.push(Sent { time, rank, receiver, serial });
        if self.copies.is_some() {
            self.log_copy(Some(sent.payload.clone()));
        }
        sent.map(|event| Numbered { event, serial })
    }

    /// Logs a message that is out already.
    #[inline(never)]
    pub fn log_again(&mut self, SentMessage { id, copy }: SentMessage<E>) {
        let Key { time, rank, receiver, .. } = id.key;
        self.sent.push(Sent { time, rank, receiver, serial: id.serial });
        self.log_copy(copy);
    }

    #[inline(never)]
    fn log_copy(&mut self, copy: Option<E>) {
        if let Some(copies) = &mut self.copies {
            self.heap = self.heap.map(|heap| heap + heap_bytes(&copy));
            copies.push(copy);
        }
    }

    /// Logs a record that was taken out, with all its `sends`.
    #[inline(never)]
    pub fn restore(&mut self, mut record: Record<E>, sends: &mut Vec<SentMessage<E>>) {
        self.restored += 1;
        record.first_sent = self.sent_head();
        for sent in sends.drain(..) {
            self.log_again(sent);
        }
        self.push(record);
    }

    /// Marks a live record dead, and returns what it held. Its messages are added to `sends`.
    #[inline(never)]
    pub fn kill(&mut self, id: u64, sends: &mut Vec<SentMessage<E>>) -> Record<E> {
        let sent_ids = self.first_sent(id)..self.first_sent(id + 1);
        let dead = &mut self.records[id];
        let record = Record { event: dead.event.take(), ..*dead };
        self.dead += 1;
        self.release(&record.event);

        let (send_time, salted_sender) = (record.key.time, self.salt.add_to(record.key.receiver));
        for (sent_id, sequence) in sent_ids.zip(record.first_sequence()..) {
            let Sent { time, rank, receiver, serial } = self.sent[sent_id];
            let key = Key { time, rank, send_time, salted_sender, sequence, receiver };
            let copy = self.copies.as_mut().and_then(|copies| copies[sent_id].take());
            self.release(&copy);
            sends.push(SentMessage { id: MessageId { key, serial }, copy });
        }
        record
    }

    /// Where the messages of a record begin; for the next record to come, where all others end.
    fn first_sent(&self, id: u64) -> u64 {
        if id < self.records.head() {
            self.sent.widen(self.records[id].first_sent)
        } else {
            self.sent.head()
        }
    }

    #[inline]
    fn release(&mut self, event: &Option<E>) {
        if let Some(heap) = &mut self.heap {
            *heap = heap.saturating_sub(heap_bytes(event));
        }
    }

    /// Commits records, up to the first live one that is not before `gvt`. `visit` sees each live
    /// one. Returns how many there were.
    #[inline]
    pub fn commit(&mut self, gvt: &Key, mut visit: impl FnMut(u64, &Record<E>, &E)) -> u64 {
        let (mut id, mut committed) = (self.first_speculative, 0);
        'scan: for records in self.records.slices_from(id) {
            for record in records {
                match &record.event {
                    None => self.dead -= 1,
                    Some(_) if record.key.time >= gvt.time && record.key >= *gvt => break 'scan,
                    Some(event) => {
                        if needs_drop::<E>()
                            && let Some(heap) = &mut self.heap
                        {
                            *heap = heap.saturating_sub(heap_bytes(&record.event));
                        }
                        visit(id, record, event);
                        committed += 1;
                    }
                }
                id += 1;
            }
        }
        self.first_speculative = id;
        self.forget_sends();
        committed
    }

    /// The messages of committed events can no longer be cancelled.
    fn forget_sends(&mut self) {
        let end = self.first_sent(self.first_speculative);
        if let Some(mut copies) = self.copies.take() {
            for id in copies.tail()..end {
                self.release(&copies[id]);
            }
            copies.drop_before(end);
            self.copies = Some(copies);
        }
        self.sent.drop_before(end);
    }

    /// Whether an old record from far ahead keeps many later ones from being committed. A history
    /// that `is_full` needs less proof, since it holds the worker up.
    pub fn is_clogged(&self, gvt: &Key, is_full: bool) -> bool {
        let Range { start, end } = self.speculative();
        let is_fossil = |eighths: u64| self.records[start + (end - start) * eighths / 8].key < *gvt;
        end - start > 64
            && ((4..=if is_full { 4 } else { 6 }).all(is_fossil)
                || self.dead as u64 > (end - start) / 2)
    }

    /// The part of `bytes` that falls to the live ones among the speculative records.
    pub fn live_part(&self, bytes: usize) -> usize {
        let records = (self.records.head() - self.first_speculative) as usize;
        if self.dead == 0 { bytes } else { bytes / records * (records - self.dead) }
    }

    /// The bytes of the speculative records and their messages, without and on the heap.
    pub fn bytes(&self) -> (usize, usize) {
        let records = (self.records.head() - self.first_speculative) as usize;
        let copy = if self.copies.is_some() { size_of::<Option<E>>() } else { 0 };
        (
            records * size_of::<Record<E>>() + self.sent.len() * (size_of::<Sent>() + copy),
            self.heap.unwrap_or(0),
        )
    }
}
