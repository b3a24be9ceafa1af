//! What optimistic workers send each other.

use crate::{
    key::{Envelope, Key},
    model::Model,
    protocol::worker,
};
use serde::{Deserialize, Serialize};

/// An event with its place in its sender's log of sends, which tells a twin that was sent again from
/// the one that is being cancelled.
#[derive(Serialize, Deserialize)]
pub(crate) struct Numbered<E> {
    pub event: E,
    pub serial: u32,
}

/// Names one message. On its own it is an anti-message: the order to cancel its twin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Name {
    pub key: Key,
    pub serial: u32,
}

impl Name {
    #[inline]
    pub fn of<E>(event: &Envelope<Numbered<E>>) -> Self {
        Self { key: event.key, serial: event.payload.serial }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) enum Message<M: Model> {
    Event(Envelope<Numbered<M::Event>>),
    Anti(Name),
    HandOver(Box<HandOver<M::State>>),
    Feedback { from: u32, feedback: Feedback },
}

/// The state with which an LP enters a phase. It replaces the guess, or an earlier hand-over.
#[derive(Serialize, Deserialize)]
pub(crate) struct HandOver<S> {
    pub lp: u32,
    pub time: f64,
    pub state: S,
}

/// The near-perfect state information that the elastic throttles live on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Feedback {
    /// The least time among the sender's next event and its unreceived messages.
    FutureTime(f64),
    /// Follows a batch of messages, and asks for a receipt.
    Probe,
    Receipt,
}

impl<M: Model> worker::Message for Message<M> {
    #[inline]
    fn key(&self) -> Option<Key> {
        match self {
            Self::Event(event) => Some(event.key),
            Self::Anti(anti) => Some(anti.key),
            Self::HandOver(hand_over) => Some(Key::at(hand_over.time)),
            Self::Feedback { .. } => None,
        }
    }
}
