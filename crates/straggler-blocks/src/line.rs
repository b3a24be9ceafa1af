//! The jobs that wait at a resource, or those in service, in the order of their tickets.

use crate::request::Ticket;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// A line of up to this many jobs is searched from end to end.
const SHORT: usize = 12;

/// One block of memory is quicker to copy for a rollback than a tree, and most jobs come and go near
/// its ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Line<T>(VecDeque<(Ticket, T)>);

impl<T> Line<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Ticket, T)> {
        self.0.iter()
    }

    #[inline]
    fn place_of(&self, ticket: Ticket) -> usize {
        match self.len() {
            // The steps of a binary search would wait for each other's cache misses.
            ..=SHORT => self.0.iter().filter(|(other, _)| *other < ticket).count(),
            _ => self.0.partition_point(|(other, _)| *other < ticket),
        }
    }

    #[inline]
    fn find(&self, ticket: Ticket) -> Option<usize> {
        Some(self.place_of(ticket)).filter(|&at| self.0.get(at).is_some_and(|it| it.0 == ticket))
    }

    #[inline]
    pub fn get(&self, ticket: Ticket) -> Option<&T> {
        Some(&self.0[self.find(ticket)?].1)
    }

    #[inline(always)]
    pub fn insert(&mut self, ticket: Ticket, entry: T) {
        match self.0.back() {
            Some((last, _)) if ticket < *last => {
                self.0.insert(self.place_of(ticket), (ticket, entry))
            }
            _ => self.0.push_back((ticket, entry)),
        }
    }

    #[inline]
    pub fn remove(&mut self, ticket: Ticket) -> Option<T> {
        Some(self.0.remove(self.find(ticket)?)?.1)
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<(Ticket, T)> {
        self.0.pop_front()
    }

    /// Takes the last job, if it is less urgent than `other`.
    pub fn pop_last_below(&mut self, other: Ticket) -> Option<(Ticket, T)> {
        self.0.pop_back_if(|(last, _)| last.is_less_urgent_than(other))
    }
}
