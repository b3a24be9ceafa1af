//! One call of a handler, and what the handler may do through it.
//!
//! An action that breaks a rule leaves its reason in the [scratch] space, and sets a flag. The handler
//! then raises an exception, so that the failure gets the line of the call.

use crate::{
    layout::{Layouts, Output},
    scratch,
    words::Words,
};
use std::{
    any::Any,
    panic::{self, AssertUnwindSafe},
    time::Duration,
};
use straggler::{Context, EventRng, Model, Timer, internal::failure};

/// A model whose events and records are words.
pub(crate) trait WordModel: Model<Event: Words, Output = Output> {}

impl<M: Model<Event: Words, Output = Output>> WordModel for M {}

/// The start of a frame, which machine code reads and writes as `_calls.py` lays it out.
#[repr(C)]
pub(crate) struct Head {
    now: f64,
    id: i64,
    is_refused: bool,
    pub rng: EventRng,
}

// The code takes the generator for the one word of its state.
const _: () = assert!(size_of::<EventRng>() == size_of::<u64>());

impl Head {
    /// The distributions panic on a parameter that is out of range, which must not unwind into
    /// machine code.
    #[inline(always)]
    pub fn draw<T: Default>(&mut self, draw: impl FnOnce(&mut EventRng) -> T) -> T {
        panic::catch_unwind(AssertUnwindSafe(|| draw(&mut self.rng))).unwrap_or_else(|panic| {
            self.refuse_draw(panic);
            T::default()
        })
    }

    #[cold]
    fn refuse_draw(&mut self, panic: Box<dyn Any + Send>) {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        self.refuse(text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default());
    }

    #[cold]
    #[inline(never)]
    fn refuse_send(&mut self, receiver: i64, priority: i64) {
        self.refuse(&match receiver {
            ..0 => format!("sent to LP {receiver}, but LPs are numbered from 0"),
            _ => format!("a priority is from -128 to 127, not {priority}"),
        });
    }

    /// Takes a failure back from the engine, since the handler may catch its exception.
    #[cold]
    #[inline(never)]
    fn take_over(&mut self, failure: &mut Option<String>) {
        self.refuse(&failure.take().unwrap_or_default());
    }

    fn refuse(&mut self, reason: &str) {
        scratch::begin_explanation();
        scratch::explain(format_args!("ValueError: {reason}"));
        self.is_refused = true;
    }
}

#[repr(C)]
pub(crate) struct Frame<'a, M: Model> {
    head: Head,
    context: &'a mut Context<M>,
    pub layouts: &'a Layouts,
}

impl<'a, M: WordModel> Frame<'a, M> {
    #[inline(always)]
    pub fn new(context: &'a mut Context<M>, layouts: &'a Layouts) -> Self {
        let (now, id, rng) = (context.now(), context.id() as i64, context.rng().clone());
        Self { head: Head { now, id, is_refused: false, rng }, context, layouts }
    }

    #[inline(always)]
    fn act<T>(&mut self, action: impl FnOnce(&mut Context<M>) -> T) -> T {
        let result = action(self.context);
        if failure(self.context).is_some() {
            self.head.take_over(failure(self.context));
        }
        result
    }

    #[inline(always)]
    pub fn send(&mut self, receiver: i64, delay: f64, priority: i64, event: &[u64]) {
        let (Ok(to), Ok(rank)) = (receiver.try_into(), priority.try_into()) else {
            return self.head.refuse_send(receiver, priority);
        };
        self.act(|context| context.send_with_priority(to, delay, rank, Words::of(event)));
    }

    pub fn send_at(&mut self, receiver: i64, time: f64, event: &[u64]) {
        let Ok(to) = receiver.try_into() else { return self.head.refuse_send(receiver, 0) };
        self.act(|context| context.send_at(to, time, Words::of(event)));
    }

    pub fn set_timer(&mut self, delay: f64, event: &[u64]) -> [u64; 4] {
        self.act(|context| context.set_timer(delay, Words::of(event))).to_words()
    }

    pub fn set_timer_at(&mut self, time: f64, event: &[u64]) -> [u64; 4] {
        self.act(|context| context.set_timer_at(time, Words::of(event))).to_words()
    }

    pub fn cancel(&mut self, timer: [u64; 4]) {
        self.act(|context| context.cancel(Timer::from_words(timer)));
    }

    pub fn emit(&mut self, record: &[u64]) {
        let layout = self.layouts.output;
        self.act(|context| context.emit_with(|| Output::new(layout, record)));
    }

    pub fn stop(&mut self) {
        self.context.stop();
    }

    pub fn work(&mut self, seconds: f64) {
        match Duration::try_from_secs_f64(seconds) {
            Ok(duration) => self.context.work(duration),
            Err(_) => self.head.refuse(&format!("work needs seconds from 0, not {seconds}")),
        }
    }
}

/// A whole number from `low` up to `high`, and with `endpoint` also that.
pub(crate) fn integer(rng: &mut EventRng, low: i64, high: i64, endpoint: bool) -> i64 {
    let count = i128::from(high) - i128::from(low) + i128::from(endpoint);
    assert!(count > 0, "there is no integer from {low} up to {high}");
    let count = usize::try_from(count).unwrap_or(usize::MAX);
    low.wrapping_add(rng.index(count) as i64)
}
