//! What a handler may do.

use super::{
    definition::Model,
    key::Key,
    rng::EventRng,
    sends::{Sends, When},
    timer::Timer,
};
use crate::memory;
use std::{fmt::Display, mem, time::Duration};

/// A handler's view of the simulation, and its only way to act on it.
///
/// # Example
///
/// Two players hit a ball to and fro until one of them misses.
///
/// ```
/// use straggler::{Context, Model, Record, Simulation};
///
/// struct Rally;
///
/// impl Model for Rally {
///     type State = ();
///     /// The number of hits so far.
///     type Event = u32;
///     type Output = String;
///
///     fn lps(&self) -> usize {
///         2
///     }
///
///     fn init(&self, context: &mut Context<Self>) {
///         if context.id() == 0 {
///             context.send(1, 1.0, 1);
///         }
///     }
///
///     fn handle(&self, _: &mut (), &hits: &u32, context: &mut Context<Self>) {
///         let (player, time) = (context.id(), context.now());
///         if context.rng().bernoulli(0.1) {
///             return context.emit(format!("player {player} missed at {time} after {hits} hits"));
///         }
///         context.send(1 - player, context.draw(|rng| rng.uniform(0.5, 1.5)), hits + 1);
///     }
/// }
///
/// let mut records: Vec<Record<String>> = Vec::new();
/// Simulation::new().run_with(&Rally, &mut records)?;
/// assert!(records.len() == 1 && records[0].value.contains("missed"));
/// # Ok::<(), straggler::Error>(())
/// ```
pub struct Context<M: Model> {
    pub(crate) rng: EventRng,
    pub(crate) sends: Sends<M::Event>,
    pub(crate) outputs: Vec<M::Output>,
    keeps_outputs: bool,
    heap_bytes: fn(&M::Output) -> usize,
    pub(crate) work: Option<Duration>,
    pub(crate) failure: Option<String>,
    /// The keys of the timers that the event has cancelled.
    pub(crate) cancelled: Vec<Key>,
    pub(crate) stops: bool,
    /// Set along with any of the fields from `outputs` on, so that a plain event is told by one test.
    pub(crate) needs_attention: bool,
}

impl<M: Model> Context<M> {
    pub(crate) fn new(
        sends: Sends<M::Event>,
        keeps_outputs: bool,
        heap_bytes: fn(&M::Output) -> usize,
    ) -> Self {
        Self {
            rng: EventRng::new(0),
            sends,
            outputs: Vec::new(),
            keeps_outputs,
            heap_bytes,
            work: None,
            failure: None,
            cancelled: Vec::new(),
            stops: false,
            needs_attention: false,
        }
    }

    /// The simulated time: finite and not negative.
    #[inline]
    pub fn now(&self) -> f64 {
        self.sends.cause.time
    }

    /// The LP that is handling the event.
    #[inline]
    pub fn id(&self) -> usize {
        self.sends.cause.lp as usize
    }

    /// This event's own random numbers.
    #[inline]
    pub fn rng(&mut self) -> &mut EventRng {
        &mut self.rng
    }

    /// Draws from [`rng`](Self::rng) where the context is borrowed already, as in the arguments of
    /// a send: `context.send_self(context.draw(|rng| rng.exponential(8.0)), event)`.
    ///
    /// # Panics
    /// If `draw` itself calls this method, which is a model error.
    #[inline]
    #[track_caller]
    pub fn draw<T>(&self, draw: impl FnOnce(&mut EventRng) -> T) -> T {
        self.rng.lend(draw)
    }

    /// Schedules `event` for `receiver` at `now() + delay`, with priority 0.
    ///
    /// An infinite delay means never: the event is dropped. A negative or NaN delay, or an unknown
    /// receiver, is a model error.
    #[inline(always)]
    pub fn send(&mut self, receiver: usize, delay: f64, event: M::Event) {
        self.send_with_priority(receiver, delay, 0, event);
    }

    /// Like [`send`](Self::send). Among events of equal time and depth, lower priorities run first.
    #[inline(always)]
    pub fn send_with_priority(
        &mut self,
        receiver: usize,
        delay: f64,
        priority: i8,
        event: M::Event,
    ) {
        if self.sends.push(receiver, delay, priority, event).is_none() {
            self.check_unsent(receiver, When::After(delay));
        }
    }

    /// Like [`send`](Self::send), to this LP.
    #[inline(always)]
    pub fn send_self(&mut self, delay: f64, event: M::Event) {
        self.send(self.id(), delay, event);
    }

    /// Like [`send`](Self::send), for exactly that `time`. A delay of `time - now()` can miss it by
    /// a rounding error.
    ///
    /// A time before `now()` is a model error, and for another LP so is one before `now()` plus the
    /// lookahead.
    #[inline(always)]
    pub fn send_at(&mut self, receiver: usize, time: f64, event: M::Event) {
        if self.sends.push_at(receiver, time, event).is_none() {
            self.check_unsent(receiver, When::At(time));
        }
    }

    /// Fails the event, unless its send was left out only for being never due.
    #[cold]
    fn check_unsent(&mut self, receiver: usize, when: When) {
        if mem::take(&mut self.sends.is_flooded) {
            self.refuse_flood("sent more events");
        } else if let Some(rule) = self.sends.broken_rule(receiver, when) {
            self.fail(rule);
        }
    }

    /// Fails the event. If its handler goes on all the same, a panic ends it.
    #[cold]
    fn refuse_flood(&mut self, deed: &str) {
        let cause =
            format!("one event has {deed} than the memory holds; it may be in an endless loop");
        assert!(self.failure.is_none(), "{cause}");
        self.fail(cause);
    }

    /// Like [`send_self`](Self::send_self), for an event that this LP may [`cancel`](Self::cancel).
    #[inline(always)]
    pub fn set_timer(&mut self, delay: f64, event: M::Event) -> Timer {
        let key = self.sends.push(self.id(), delay, 0, event);
        self.timer_of(key, When::After(delay))
    }

    /// Like [`set_timer`](Self::set_timer), for exactly that `time`.
    #[inline(always)]
    pub fn set_timer_at(&mut self, time: f64, event: M::Event) -> Timer {
        let key = self.sends.push_at(self.id(), time, event);
        self.timer_of(key, When::At(time))
    }

    #[inline(always)]
    fn timer_of(&mut self, sent: Option<Key>, when: When) -> Timer {
        let Some(key) = sent else {
            self.check_unsent(self.id(), when);
            return Timer::never();
        };
        Timer::of(&key)
    }

    /// Takes back a timer's event, which then reaches no handler, count, digest, trace or end time.
    ///
    /// Nothing happens if the timer has fired, is firing or is cancelled already. To cancel another
    /// LP's timer is a model error.
    #[inline]
    pub fn cancel(&mut self, timer: Timer) {
        let Some(key) = timer.key(self.sends.salt) else { return };
        if key.receiver != self.sends.cause.lp {
            self.refuse_to_cancel(key.receiver);
        } else if key.time() >= self.now() {
            self.cancelled.push(key);
            self.needs_attention = true;
        }
    }

    #[cold]
    fn refuse_to_cancel(&mut self, owner: u32) {
        self.fail(format_args!("cancelled a timer of LP {owner}; only that LP can"));
    }

    /// Makes this event the run's last, if it is committed. The handler runs to its end, and the
    /// run's [`StopReason`](crate::StopReason) is `Stopped`.
    ///
    /// In `init`, it ends the run once all LPs are made.
    pub fn stop(&mut self) {
        (self.stops, self.needs_attention) = (true, true);
    }

    /// Adds a record to the run's output. It leaves once this event is committed, in event order.
    #[inline]
    pub fn emit(&mut self, record: M::Output) {
        if self.keeps_outputs && !self.sends.is_coasting {
            if self.outputs.len() == self.outputs.capacity()
                && !memory::try_to_grow(&mut self.outputs, (self.heap_bytes)(&record))
            {
                return self.refuse_flood("emitted more records");
            }
            self.outputs.push(record);
            self.needs_attention = true;
        }
    }

    /// Like [`emit`](Self::emit), for a record that is dear to make. `record` is called only if the
    /// run has a use for it, so it must neither panic nor change anything.
    #[inline]
    pub fn emit_with(&mut self, record: impl Fn() -> M::Output) {
        if self.keeps_outputs {
            self.emit(record());
        }
    }

    /// Declares that this event takes `duration` to compute; several calls add up. A real machine
    /// spins for that long, and a virtual cluster charges it in place of its event cost.
    #[inline]
    pub fn work(&mut self, duration: Duration) {
        self.work = Some(self.work.unwrap_or_default().saturating_add(duration));
        self.needs_attention = true;
    }

    /// Ends the run with [`Error::Model`](crate::Error::Model), if this event is committed.
    pub fn fail(&mut self, cause: impl Display) {
        self.failure.get_or_insert_with(|| cause.to_string());
        self.needs_attention = true;
    }
}
