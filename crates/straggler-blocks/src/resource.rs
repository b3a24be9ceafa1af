//! Servers with one queue.
//!
//! Each job has at most one timer: for its patience while it waits, and for its service while it has a
//! server. So its ticket is all that the timer's event needs to carry.

use crate::{
    line::{Entry, Line},
    request::{Changes, Exit, Request, Start, Ticket},
    tally::Tally,
    time_average::TimeAverage,
};
use serde::{Deserialize, Serialize};
use std::ops::Index;
use straggler::{Context, Model, Timer};

/// Identical servers that share one queue of jobs of type `J`: doctors, tellers, berths or machines.
///
/// It sets timers of its own. So the model's event type has a variant that holds a [`Ticket`]; each call
/// takes that variant as `event`, and the model passes such events on to [`handle`](Self::handle).
/// `resource[ticket]` is a job that has not left.
///
/// # Example
///
/// A bank with two tellers, whose customers leave after a wait of five minutes.
///
/// ```
/// use serde::{Deserialize, Serialize};
/// use straggler::{Context, Model, Simulation};
/// use straggler_blocks::{Request, Resource, Ticket};
///
/// struct Bank;
///
/// #[derive(Clone, PartialEq, Serialize, Deserialize)]
/// enum Event {
///     Arrival,
///     Tellers(Ticket),
/// }
///
/// impl Model for Bank {
///     type State = Resource<()>;
///     type Event = Event;
///     type Output = ();
///
///     fn lps(&self) -> usize {
///         1
///     }
///
///     fn init(&self, context: &mut Context<Self>) -> Resource<()> {
///         context.send_self(0.0, Event::Arrival);
///         Resource::new(2).warm_up(60.0)
///     }
///
///     fn handle(&self, tellers: &mut Resource<()>, event: &Event, context: &mut Context<Self>) {
///         if let Event::Tellers(ticket) = *event {
///             tellers.handle(ticket, context, Event::Tellers);
///             return;
///         }
///         let customer = Request::new(()).service(context.rng().exponential(3.0)).patience(5.0);
///         tellers.request(customer, context, Event::Tellers);
///         context.send_self(context.draw(|rng| rng.exponential(2.0)), Event::Arrival);
///     }
/// }
///
/// let report = Simulation::new().until(10_000.0).run(&Bank)?;
/// let counts = report.states[0].statistics();
/// assert!(counts.gave_up > 0 && counts.waits.max() <= Some(5.0));
/// # Ok::<(), straggler::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Resource<J> {
    capacity: usize,
    queue_limit: usize,
    warm_up: f64,
    requests: u64,
    waiting: Line<J>,
    in_service: Line<J>,
    statistics: ResourceStatistics,
}

/// What a [`Resource`] has seen since its warm-up.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResourceStatistics {
    /// The jobs that have left as [`Exit::Served`].
    pub served: u64,
    /// Those that have left as [`Exit::GaveUp`].
    pub gave_up: u64,
    /// Those that have left as [`Exit::TurnedAway`].
    pub turned_away: u64,
    /// The times that a job has lost its server.
    pub preemptions: u64,
    /// The time from request to first service, of each job that got so far.
    pub waits: Tally,
    /// The length of the queue.
    pub waiting: TimeAverage,
    /// The number of busy servers.
    pub busy: TimeAverage,
}

impl<J> Resource<J> {
    /// So many idle servers, and a queue without a limit.
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            queue_limit: usize::MAX,
            warm_up: 0.0,
            requests: 0,
            waiting: Line::new(),
            in_service: Line::new(),
            statistics: ResourceStatistics::default(),
        }
    }

    /// Turns away a request that would have to wait while so many do. A pre-empted job always finds room.
    #[must_use]
    pub fn queue_limit(self, jobs: usize) -> Self {
        Self { queue_limit: jobs, ..self }
    }

    /// Leaves what happens before `time` out of the [`statistics`](Self::statistics).
    #[must_use]
    pub fn warm_up(self, time: f64) -> Self {
        let ResourceStatistics { waits, waiting, busy, .. } = self.statistics;
        let (waits, waiting, busy) =
            (waits.warm_up(time), waiting.warm_up(time), busy.warm_up(time));
        let statistics = ResourceStatistics { waits, waiting, busy, ..self.statistics };
        Self { warm_up: time, statistics, ..self }
    }

    /// Serves a job at once, queues it or turns it away.
    ///
    /// # Panics
    /// If its service or its patience is negative or NaN.
    #[inline]
    #[track_caller]
    pub fn request<M: Model>(
        &mut self,
        Request { job, priority, preempts, service, patience }: Request<J>,
        context: &mut Context<M>,
        event: impl Fn(Ticket) -> M::Event,
    ) -> Changes<J> {
        assert!(service >= 0.0, "a request cannot have a service time of {service}");
        assert!(patience >= 0.0, "a request cannot have a patience of {patience}");
        let (ticket, now) = (Ticket { priority, number: self.requests }, context.now());
        self.requests += 1;
        let mut changes = Changes { ticket, left: None, preempted: None, started: None };
        if preempts && !self.has_idle_server() {
            changes.preempted = self.preempt_below(priority, context);
        }
        let mut entry =
            Entry { ticket, job, service, since: now, resumes: false, timer: Timer::default() };
        if self.has_idle_server() {
            changes.started = Some(self.start(entry, context, event));
        } else if self.waiting() < self.queue_limit {
            entry.timer = timer_unless_endless(patience, context, event(ticket));
            self.waiting.insert(entry);
        } else {
            self.statistics.turned_away += self.counts(now);
            changes.left = Some(Exit::TurnedAway(entry.job));
        }
        self.note_levels(now);
        changes
    }

    /// Takes one of the resource's own events: the end of a job's service, or of its patience.
    ///
    /// # Panics
    /// If no timer of this resource is due for the ticket, as when the event was another resource's.
    #[inline]
    #[track_caller]
    pub fn handle<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Ticket) -> M::Event,
    ) -> Changes<J> {
        let (timer, changes) = self.remove(ticket, context, event);
        assert!(
            timer.is_some_and(|it| it.time() == context.now()),
            "a resource got an event that it has not set"
        );
        changes
    }

    /// Makes a job leave now, be it in service or waiting. Nothing happens if it has left already.
    pub fn release<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Ticket) -> M::Event,
    ) -> Changes<J> {
        let (timer, changes) = self.remove(ticket, context, event);
        context.cancel(timer.unwrap_or_default());
        changes
    }

    /// The number of jobs in the queue.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// The number of busy servers.
    pub fn busy(&self) -> usize {
        self.in_service.len()
    }

    /// A job that has not left.
    #[inline]
    pub fn job(&self, ticket: Ticket) -> Option<&J> {
        self.in_service.job(ticket).or_else(|| self.waiting.job(ticket))
    }

    /// What it has seen since its warm-up.
    pub fn statistics(&self) -> &ResourceStatistics {
        &self.statistics
    }

    fn has_idle_server(&self) -> bool {
        self.busy() < self.capacity
    }

    /// 1 after the warm-up, and 0 before.
    fn counts(&self, now: f64) -> u64 {
        (now >= self.warm_up).into()
    }

    #[inline]
    fn note_levels(&mut self, now: f64) {
        self.statistics.waiting.set(now, self.waiting() as f64);
        self.statistics.busy.set(now, self.busy() as f64);
    }

    #[inline]
    fn start<M: Model>(
        &mut self,
        mut entry: Entry<J>,
        context: &mut Context<M>,
        event: impl Fn(Ticket) -> M::Event,
    ) -> Start {
        let Entry { ticket, resumes, since, .. } = entry;
        let wait = context.now() - since;
        if !resumes {
            self.statistics.waits.add(context.now(), wait);
        }
        context.cancel(entry.timer);
        entry.timer = timer_unless_endless(entry.service, context, event(ticket));
        self.in_service.insert(entry);
        Start { ticket, wait, resumes }
    }

    fn preempt_below<M: Model>(
        &mut self,
        priority: i32,
        context: &mut Context<M>,
    ) -> Option<Ticket> {
        let now = context.now();
        let entry = self.in_service.pop_last_below(priority)?;
        let Entry { ticket, timer, service, .. } = entry;
        context.cancel(timer);
        let service = if service.is_finite() { timer.time() - now } else { service };
        self.waiting.insert(Entry {
            service,
            since: now,
            resumes: true,
            timer: Timer::default(),
            ..entry
        });
        self.statistics.preemptions += self.counts(now);
        Some(ticket)
    }

    /// Takes a job out, and gives its server to the next. Returns its timer, unless it has left before.
    #[inline]
    fn remove<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Ticket) -> M::Event,
    ) -> (Option<Timer>, Changes<J>) {
        let (now, mut timer) = (context.now(), None);
        let mut changes = Changes { ticket, left: None, preempted: None, started: None };
        if let Some(entry) = self.in_service.remove(ticket) {
            self.statistics.served += self.counts(now);
            (timer, changes.left) = (Some(entry.timer), Some(Exit::Served(entry.job)));
            changes.started = self.waiting.pop_first().map(|next| self.start(next, context, event));
        } else if let Some(entry) = self.waiting.remove(ticket) {
            self.statistics.gave_up += self.counts(now);
            (timer, changes.left) = (Some(entry.timer), Some(Exit::GaveUp(entry.job)));
        }
        self.note_levels(now);
        (timer, changes)
    }
}

impl<J> Index<Ticket> for Resource<J> {
    type Output = J;

    #[track_caller]
    fn index(&self, ticket: Ticket) -> &J {
        self.job(ticket).expect("the job with this ticket has left the resource")
    }
}

#[inline]
fn timer_unless_endless<M: Model>(delay: f64, context: &mut Context<M>, event: M::Event) -> Timer {
    if delay.is_finite() { context.set_timer(delay, event) } else { Timer::default() }
}
