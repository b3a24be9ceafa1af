//! The jobs that wait at a resource, or those in service, in the order of their tickets.

use crate::request::Ticket;
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use straggler::Timer;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Entry<J> {
    pub ticket: Ticket,
    pub job: J,
    /// The service that it needs from its next start on.
    pub service: f64,
    /// When it began to wait.
    pub since: f64,
    pub resumes: bool,
    pub timer: Timer,
}

/// One block of memory is quicker to copy for a rollback than a tree, and most jobs come and go near
/// its ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Line<J>(VecDeque<Entry<J>>);

impl<J> Line<J> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn find(&self, ticket: Ticket) -> Result<usize, usize> {
        self.0.binary_search_by_key(&ticket, |entry| entry.ticket)
    }

    #[inline]
    pub fn job(&self, ticket: Ticket) -> Option<&J> {
        Some(&self.0[self.find(ticket).ok()?].job)
    }

    #[inline]
    pub fn insert(&mut self, entry: Entry<J>) {
        let (Ok(place) | Err(place)) = self.find(entry.ticket);
        self.0.insert(place, entry);
    }

    #[inline]
    pub fn remove(&mut self, ticket: Ticket) -> Option<Entry<J>> {
        self.0.remove(self.find(ticket).ok()?)
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<Entry<J>> {
        self.0.pop_front()
    }

    /// Takes the last job, if it is less urgent than `priority`.
    pub fn pop_last_below(&mut self, priority: i32) -> Option<Entry<J>> {
        self.0.pop_back_if(|last| last.ticket.priority > priority)
    }
}
