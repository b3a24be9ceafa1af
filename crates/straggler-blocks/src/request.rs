//! What a job asks of a [`Resource`](crate::Resource), and what the resource answers.

use serde::{Deserialize, Serialize};

/// A job's wish for one server. Unless more is said, it has priority 0, waits as long as it takes, and
/// keeps the server until it is [released](crate::Resource::release).
#[derive(Clone, Debug)]
#[must_use]
pub struct Request<J> {
    pub(crate) job: J,
    pub(crate) priority: i16,
    pub(crate) preempts: bool,
    pub(crate) service: f64,
    pub(crate) patience: f64,
}

impl<J> Request<J> {
    /// The resource keeps the `job`, which is any data, and gives it back when it leaves.
    pub fn new(job: J) -> Self {
        Self { job, priority: 0, preempts: false, service: f64::INFINITY, patience: f64::INFINITY }
    }

    /// The job leaves by itself once it has been served for this long.
    pub fn service(self, duration: f64) -> Self {
        Self { service: duration, ..self }
    }

    /// Lower priorities are served first, and equal ones in the order of their requests.
    pub fn priority(self, priority: i16) -> Self {
        Self { priority, ..self }
    }

    /// Whether, if all servers are busy, it takes that of the job with the last [`Ticket`], provided that
    /// has a greater priority number. That job goes back to its place in the queue, and later resumes
    /// where it left off.
    pub fn preempts(self, preempts: bool) -> Self {
        Self { preempts, ..self }
    }

    /// The job gives up if its service has not begun after this long. Infinity means never. Services that
    /// end at that very instant end first.
    pub fn patience(self, duration: f64) -> Self {
        Self { patience: duration, ..self }
    }
}

/// Names a job at one resource. Tickets are ordered as their jobs are served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ticket(u64);

impl Ticket {
    /// The priority fills the top bits, so that tickets are small and quick to compare.
    const NUMBER_BITS: u32 = 48;

    /// For the request that follows so many others.
    #[inline]
    pub(crate) fn new(priority: i16, number: u64) -> Self {
        assert!(number >> Self::NUMBER_BITS == 0, "a resource takes at most 2^48 requests");
        Self(u64::from(priority.abs_diff(i16::MIN)) << Self::NUMBER_BITS | number)
    }

    #[inline]
    pub(crate) fn is_less_urgent_than(self, other: Self) -> bool {
        self.0 >> Self::NUMBER_BITS > other.0 >> Self::NUMBER_BITS
    }
}

/// What a resource's own events carry, for [`Resource::handle`](crate::Resource::handle).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Due {
    pub(crate) ticket: Ticket,
    /// Or else its patience.
    pub(crate) ends_service: bool,
}

impl Due {
    pub(crate) fn service(ticket: Ticket) -> Self {
        Self { ticket, ends_service: true }
    }

    pub(crate) fn patience(ticket: Ticket) -> Self {
        Self { ticket, ends_service: false }
    }
}

/// All that one call to a resource has changed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Changes<J> {
    /// The job that the call was about.
    pub ticket: Ticket,
    /// That job, if it has left.
    pub left: Option<Exit<J>>,
    /// The job that has lost its server to it.
    pub preempted: Option<Ticket>,
    /// The job that has got a server: that one, or the next in the queue.
    pub started: Option<Start>,
}

impl<J> Changes<J> {
    pub(crate) fn none(ticket: Ticket) -> Self {
        Self { ticket, left: None, preempted: None, started: None }
    }
}

/// How a job has left a resource.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Exit<J> {
    /// Its service has ended, or it was released while it had a server.
    Served(J),
    /// Its patience has run out, or it was released while it waited.
    GaveUp(J),
    /// It found the queue full.
    TurnedAway(J),
}

/// A job that has got a server.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// Which job it is.
    pub ticket: Ticket,
    /// The time since its request, or since it was pre-empted.
    pub wait: f64,
    /// Whether it has been pre-empted before.
    pub resumes: bool,
}
