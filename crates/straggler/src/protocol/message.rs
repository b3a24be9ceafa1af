//! What workers send each other. One type serves all protocols, so that the code which carries
//! messages is compiled once for a model.

use crate::{
    data::inspect::{heap_bytes, identical},
    model::{
        definition::{Data, Model},
        key::{Envelope, Key},
    },
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) enum Message<M: Model> {
    Event(Envelope<Numbered<M::Event>>),
    /// An anti-message: the order to cancel its twin, the event with this id.
    Anti(MessageId),
    /// Cancelback: a worker returns what the key's LP has sent it from the key's time on.
    Return(Key),
    HandOver(Box<HandOver<M::State>>),
    /// For the worker of a later phase or interval. The box keeps all other messages small.
    Timer(Box<TimerChange>),
    /// A null message: the worker `from` will send nothing before `promise`.
    Null {
        from: u32,
        promise: Key,
    },
    Feedback {
        from: u32,
        feedback: Feedback,
    },
}

// To derive this would ask the model itself to be comparable.
impl<M: Model> PartialEq for Message<M> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Event(one), Self::Event(other)) => one == other,
            (Self::Anti(one), Self::Anti(other)) => one == other,
            (Self::Return(one), Self::Return(other)) => one == other,
            (Self::HandOver(one), Self::HandOver(other)) => one == other,
            (Self::Timer(one), Self::Timer(other)) => one == other,
            (Self::Null { from, promise }, Self::Null { from: other_from, promise: other }) => {
                (from, promise) == (other_from, other)
            }
            (
                Self::Feedback { from, feedback },
                Self::Feedback { from: other_from, feedback: other },
            ) => (from, feedback) == (other_from, other),
            _ => false,
        }
    }
}

impl<M: Model> Message<M> {
    /// The least key that this message can affect; `None` if it only carries information.
    #[inline]
    pub fn key(&self) -> Option<Key> {
        match self {
            Self::Event(event) => Some(event.key),
            Self::Anti(anti) => Some(anti.key),
            Self::Return(from) => Some(*from),
            Self::HandOver(hand_over) => Some(hand_over.start),
            Self::Timer(change) => Some(change.timer),
            Self::Null { .. } | Self::Feedback { .. } => None,
        }
    }

    /// What it counts for under a memory cap.
    pub fn bytes(&self) -> usize {
        let content = match self {
            Self::Event(event) => size_of::<MessageId>() + heap_bytes(&event.payload.event),
            Self::Anti(_) | Self::Return(_) => 0,
            Self::HandOver(hand_over) => hand_over.bytes(),
            Self::Timer(_) => size_of::<TimerChange>(),
            Self::Null { .. } | Self::Feedback { .. } => return 0,
        };
        content.max(size_of::<Self>())
    }
}

/// An event with a serial number from its sending worker. After a rollback an event may be sent
/// again under the same key, and the number tells it from the one that is being cancelled.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Numbered<E> {
    pub event: E,
    pub serial: u32,
}

impl<E> Numbered<E> {
    /// For an event that can never be cancelled.
    #[inline]
    pub fn certain(event: E) -> Self {
        Self { event, serial: 0 }
    }
}

/// Identifies one sending of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct MessageId {
    pub key: Key,
    pub serial: u32,
}

impl MessageId {
    #[inline]
    pub fn of<E>(event: &Envelope<Numbered<E>>) -> Self {
        Self { key: event.key, serial: event.payload.serial }
    }
}

/// What a sender remembers of an event, to cancel it. With a copy, it can also tell whether a
/// second execution has sent the same again, and so leave the first in force.
pub(crate) struct SentMessage<E> {
    pub id: MessageId,
    pub copy: Option<E>,
}

impl<E: Data> SentMessage<E> {
    pub fn is_repeated_by(&self, event: &Envelope<E>) -> bool {
        self.id.key == event.key
            && self.copy.as_ref().is_some_and(|copy| identical(copy, &event.payload))
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + heap_bytes(&self.copy)
    }
}

/// The news that the event `by` has cancelled a timer, or that this has been undone.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct TimerChange {
    pub timer: Key,
    pub by: Key,
    pub is_undone: bool,
}

impl TimerChange {
    #[inline]
    pub fn cancelled(timer: Key, by: Key) -> Self {
        Self { timer, by, is_undone: false }
    }

    pub fn restored(timer: Key, by: Key) -> Self {
        Self { timer, by, is_undone: true }
    }
}

/// The states, by LP, with which a phase or an interval begins at `start`. They replace a guess,
/// or an earlier hand-over.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct HandOver<S> {
    pub start: Key,
    pub states: Vec<(u32, S)>,
}

impl<S: Serialize> HandOver<S> {
    fn bytes(&self) -> usize {
        self.states
            .iter()
            .fold(0, |bytes, (_, state)| bytes + size_of::<S>().max(heap_bytes(state)))
    }
}

/// The near-perfect state information that the elastic throttles go by.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Feedback {
    /// The least time among the sender's next event and its unreceived messages.
    FutureTime(f64),
    /// Follows a batch of messages, and asks for a receipt.
    Probe,
    Receipt,
}
