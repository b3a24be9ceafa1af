//! Servers with one queue. No server is idle while a job waits.

use crate::{
    line::Line,
    request::{Changes, Due, Exit, Request, Start, Ticket},
    resource_statistics::ResourceStatistics,
    waiting_room::{Waiting, WaitingRoom},
};
use serde::{Deserialize, Serialize};
use std::ops::Index;
use straggler::{Context, Model, Timer};

const FOREIGN_EVENT: &str = "a resource got an event that it has not set";

/// Identical servers that share one queue of jobs of type `J`: doctors, tellers, berths or machines.
///
/// It sets timers of its own. So the model's event type has a variant that holds a [`Due`]; each call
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
/// use straggler_blocks::{Due, Request, Resource};
///
/// struct Bank;
///
/// #[derive(Clone, PartialEq, Serialize, Deserialize)]
/// enum Event {
///     Arrival,
///     Tellers(Due),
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
///         if let Event::Tellers(due) = *event {
///             tellers.handle(due, context, Event::Tellers);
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
    queue: WaitingRoom<J>,
    /// Each with the timer that ends its service, or else the default.
    in_service: Line<(J, Timer)>,
    statistics: ResourceStatistics,
}

impl<J> Resource<J> {
    /// So many idle servers, and a queue without a limit.
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            queue_limit: usize::MAX,
            warm_up: 0.0,
            requests: 0,
            queue: WaitingRoom::new(),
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
        Self { warm_up: time, statistics: self.statistics.warm_up(time), ..self }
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
        event: impl Fn(Due) -> M::Event,
    ) -> Changes<J> {
        assert!(service >= 0.0, "a request cannot have a service time of {service}");
        assert!(patience >= 0.0, "a request cannot have a patience of {patience}");
        let (ticket, now) = (Ticket::new(priority, self.requests), context.now());
        self.requests += 1;
        let mut changes = Changes::none(ticket);
        if preempts && self.busy() == self.capacity {
            changes.preempted = self.preempt_below(ticket, context, &event);
        }
        let waiting =
            Waiting { job, service, since: now, deadline: now + patience, resumes: false };
        if self.busy() < self.capacity {
            changes.started = Some(self.start(ticket, waiting, context, event));
        } else if self.waiting() < self.queue_limit {
            self.queue.add(ticket, waiting, context, event);
        } else {
            self.statistics.turned_away += self.counts(now);
            changes.left = Some(Exit::TurnedAway(waiting.job));
        }
        self.note_levels(now);
        changes
    }

    /// Takes one of the resource's own events. Most end a job's service or its patience, and a few
    /// change nothing.
    ///
    /// # Panics
    /// If none of its timers is due, as when the event was another resource's.
    #[inline]
    #[track_caller]
    pub fn handle<M: Model>(
        &mut self,
        Due { ticket, ends_service }: Due,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Changes<J> {
        if ends_service {
            let served =
                self.in_service.remove(ticket).filter(|(_, timer)| timer.time() == context.now());
            return self.finish(ticket, served.expect(FOREIGN_EVENT).0, context, event);
        }
        assert!(self.queue.is_due(context.now()), "{FOREIGN_EVENT}");
        if self.is_service_ending(context.now()) {
            self.queue.put_off(ticket, context, event);
            return Changes::none(ticket);
        }
        let gone = self.queue.time_out(ticket, context, event);
        self.give_up(ticket, gone, context.now())
    }

    /// Makes a job leave now, be it in service or waiting. Nothing happens if it has left already.
    pub fn release<M: Model>(
        &mut self,
        ticket: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Changes<J> {
        if let Some((job, timer)) = self.in_service.remove(ticket) {
            context.cancel(timer);
            return self.finish(ticket, job, context, event);
        }
        let gone = self.queue.remove(ticket, context);
        self.give_up(ticket, gone, context.now())
    }

    /// The number of jobs in the queue.
    pub fn waiting(&self) -> usize {
        self.queue.line.len()
    }

    /// The number of busy servers.
    pub fn busy(&self) -> usize {
        self.in_service.len()
    }

    /// A job that has not left.
    #[inline]
    pub fn job(&self, ticket: Ticket) -> Option<&J> {
        let served = self.in_service.get(ticket).map(|(job, _)| job);
        served.or_else(|| self.queue.line.get(ticket).map(|waiting| &waiting.job))
    }

    /// What it has seen since its warm-up.
    pub fn statistics(&self) -> &ResourceStatistics {
        &self.statistics
    }

    fn is_service_ending(&self, now: f64) -> bool {
        self.in_service
            .iter()
            .any(|(_, (_, timer))| timer.time() == now && *timer != Timer::default())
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

    #[inline(always)]
    fn start<M: Model>(
        &mut self,
        ticket: Ticket,
        Waiting { job, service, since, resumes, .. }: Waiting<J>,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Start {
        let wait = context.now() - since;
        if !resumes {
            self.statistics.waits.add(context.now(), wait);
        }
        let timer = match service {
            f64::INFINITY => Timer::default(),
            _ => context.set_timer(service, event(Due::service(ticket))),
        };
        self.in_service.insert(ticket, (job, timer));
        Start { ticket, wait, resumes }
    }

    fn preempt_below<M: Model>(
        &mut self,
        other: Ticket,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Option<Ticket> {
        let (now, (ticket, (job, timer))) = (context.now(), self.in_service.pop_last_below(other)?);
        context.cancel(timer);
        let service = if timer == Timer::default() { f64::INFINITY } else { timer.time() - now };
        let waiting = Waiting { job, service, since: now, deadline: f64::INFINITY, resumes: true };
        self.queue.add(ticket, waiting, context, event);
        self.statistics.preemptions += self.counts(now);
        Some(ticket)
    }

    /// Sees off a job that has left its server, and gives that to the next.
    #[inline]
    fn finish<M: Model>(
        &mut self,
        ticket: Ticket,
        job: J,
        context: &mut Context<M>,
        event: impl Fn(Due) -> M::Event,
    ) -> Changes<J> {
        let next = self.queue.pop_first(context);
        let started = next.map(|(ticket, waiting)| self.start(ticket, waiting, context, event));
        self.statistics.served += self.counts(context.now());
        self.note_levels(context.now());
        Changes { ticket, left: Some(Exit::Served(job)), preempted: None, started }
    }

    /// Sees off a job that has left the queue, if one has.
    fn give_up(&mut self, ticket: Ticket, gone: Option<Waiting<J>>, now: f64) -> Changes<J> {
        let Some(Waiting { job, .. }) = gone else { return Changes::none(ticket) };
        self.statistics.gave_up += self.counts(now);
        self.note_levels(now);
        Changes { left: Some(Exit::GaveUp(job)), ..Changes::none(ticket) }
    }
}

impl<J> Index<Ticket> for Resource<J> {
    type Output = J;

    #[track_caller]
    fn index(&self, ticket: Ticket) -> &J {
        self.job(ticket).expect("the job with this ticket has left the resource")
    }
}
