//! What a job asks of a [`Resource`](crate::Resource), and what the resource answers.

use serde::{Deserialize, Serialize};

/// A job's wish for one server. Unless more is said, it has priority 0, waits as long as it takes, and
/// keeps the server until it is [released](crate::Resource::release).
#[derive(Clone, Debug)]
#[must_use]
pub struct Request<J> {
    pub(crate) job: J,
    pub(crate) priority: i32,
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
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Whether, if all servers are busy, it takes that of the job with the last [`Ticket`], provided that
    /// has a greater priority number. That job goes back to its place in the queue, and later resumes
    /// where it left off.
    pub fn preempts(self, preempts: bool) -> Self {
        Self { preempts, ..self }
    }

    /// The job gives up if its service has not begun after this long. Infinity means never.
    pub fn patience(self, duration: f64) -> Self {
        Self { patience: duration, ..self }
    }
}

/// Names a job at one resource. Tickets are ordered as their jobs are served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Ticket {
    pub(crate) priority: i32,
    pub(crate) number: u64,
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
