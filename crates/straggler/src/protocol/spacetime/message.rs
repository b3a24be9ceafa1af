//! What regions tell each other: how their outputs differ from those of the last iteration.

use crate::{
    key::{Envelope, Key},
    model::Data,
    protocol::worker,
};
use serde::{Deserialize, Serialize};

/// An event with the number of its sending: two iterations may give one key to different events.
#[derive(Serialize, Deserialize)]
pub(crate) struct Issue<E> {
    pub event: E,
    pub number: u32,
}

/// Identifies one sending of an event.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Label {
    pub key: Key,
    pub number: u32,
}

impl Label {
    #[inline]
    pub fn of<E>(issue: &Envelope<Issue<E>>) -> Self {
        Self { key: issue.key, number: issue.payload.number }
    }
}

/// A change to the events that a region gets from others.
#[derive(Serialize, Deserialize)]
pub(crate) enum Change<E> {
    Add(Envelope<Issue<E>>),
    Withdraw(Label),
}

impl<E> Change<E> {
    #[inline]
    pub fn key(&self) -> Key {
        match self {
            Self::Add(issue) => issue.key,
            Self::Withdraw(label) => label.key,
        }
    }
}

/// New start states, by LP, for the interval that begins at `start`.
#[derive(Serialize, Deserialize)]
pub(crate) struct HandOver<S> {
    pub start: Key,
    pub states: Vec<(u32, S)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Message<E, S> {
    Change(Change<E>),
    HandOver(Box<HandOver<S>>),
}

impl<E: Data, S: Data> worker::Message for Message<E, S> {
    #[inline]
    fn key(&self) -> Option<Key> {
        Some(match self {
            Self::Change(change) => change.key(),
            Self::HandOver(hand_over) => hand_over.start,
        })
    }
}
