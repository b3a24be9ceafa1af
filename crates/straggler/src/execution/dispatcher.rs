//! Runs one event. Every protocol goes through here, so keys, random numbers and model errors
//! cannot differ between them.

use super::{
    backlog::Backlog,
    meter::Meter,
    rules::{Failure, Rules},
    snapshot::{Lp, Snapshot},
};
use crate::{
    data::{inspect::heap_bytes, show::show_event},
    model::{
        context::Context,
        definition::Model,
        key::{Envelope, Key},
        rng::Seed,
        sends::{Cause, Sends},
    },
    panics,
};
use std::{any::Any, collections::VecDeque, mem, ops::Range, time::Duration};

pub(crate) struct Dispatcher<'a, M: Model> {
    model: &'a M,
    rules: &'a Rules<'a>,
    seed: Seed,
    context: Context<M>,
    pub meter: Meter,
    pub backlog: Backlog,
    /// What the last event cost on a virtual machine.
    pub cost: Duration,
}

impl<'a, M: Model> Dispatcher<'a, M> {
    pub fn new(model: &'a M, rules: &'a Rules<'a>, keeps_outputs: bool, meter: Meter) -> Self {
        let sends = Sends::new(rules.lps, rules.max_depth, rules.salt, heap_bytes);
        let mut context = Context::new(sends, keeps_outputs, heap_bytes);
        context.needs_attention = meter.is_virtual();
        let (seed, backlog) = (Seed::new(rules.seed), Backlog::default());
        Self { model, rules, seed, context, meter, backlog, cost: Duration::ZERO }
    }

    /// Makes an LP. Its first events wait in `sends`, which must be empty, and its records in `outputs`.
    pub fn init(&mut self, id: u32) -> Result<Lp<M::State>, Failure> {
        let (model, key) = (self.model, Key::of_init(id));
        let state = self.call(&key, 0, 0, |context| model.init(context));
        self.check_links(0);
        self.context.work = None;
        if !self.context.cancelled.is_empty() {
            self.context.cancelled.sort_unstable();
            self.context.sends.remove(&mem::take(&mut self.context.cancelled));
        }
        match (state, self.take_cause()) {
            (Some(state), None) => {
                Ok(Lp { state, clock: 0.0, sends: self.context.sends.cause.sequence, id })
            }
            (_, cause) => Err(Failure { key, cause: cause.unwrap_or_default(), event: None }),
        }
    }

    /// Adds the LPs in `ids` and their first events to `snapshot`, and what they emit to `records`.
    #[inline(never)]
    pub fn init_all(
        &mut self,
        ids: Range<u32>,
        snapshot: &mut Snapshot<M>,
        records: &mut Vec<Envelope<M::Output>>,
    ) -> Result<(), Failure> {
        for id in ids {
            snapshot.lps.push(self.init(id)?);
            self.context.sends.move_to(&mut snapshot.events);
            for payload in self.context.outputs.drain(..) {
                records.push(Envelope { key: Key::of_init(id), payload });
            }
        }
        Ok(())
    }

    /// Runs an event on its LP, and adds what it sends to `sends`.
    ///
    /// True if it has left a failure, a stop, cancelled timers, records or a cost. The caller then
    /// calls [`settle`](Self::settle), and takes the rest before the next event. A failure may leave the state half changed.
    ///
    /// This is for the hot loops. Each `Caller` gets a copy of the code that catches a panic, which
    /// holds the handler: the compiler inlines that only where it has a single use.
    #[inline(always)]
    #[expect(clippy::extra_unused_type_parameters)]
    pub fn run_inline<Caller>(
        &mut self,
        lp: &mut Lp<M::State>,
        key: &Key,
        event: &M::Event,
    ) -> bool {
        let (model, earlier_sends) = (self.model, self.context.sends.waiting().len());
        let sequence = lp.sequence_at(key.time());
        lp.clock = key.time();
        let sender = self.context.sends.salt.sender(key);
        self.call(key, sender, sequence, |context| model.handle(&mut lp.state, event, context));
        lp.sends = self.context.sends.cause.sequence;
        self.check_links(earlier_sends);
        self.context.needs_attention && self.attend(earlier_sends)
    }

    /// The one copy of [`run_inline`](Self::run_inline) for all other callers.
    #[inline(never)]
    pub fn run(&mut self, lp: &mut Lp<M::State>, key: &Key, event: &M::Event) -> bool {
        self.run_inline::<Self>(lp, key, event)
    }

    /// Runs an event on its LP, and says why if it failed.
    pub fn try_run(
        &mut self,
        lp: &mut Lp<M::State>,
        key: &Key,
        event: &M::Event,
    ) -> Result<(), Failure> {
        self.run(lp, key, event).then(|| self.settle(key, event)).flatten().map_or(Ok(()), Err)
    }

    /// Runs an event that has succeeded before, for its effect on the state alone. Its first send had
    /// this `sequence`, which a timer in the state would show.
    #[inline(never)]
    pub fn coast(&mut self, lp: &mut Lp<M::State>, key: &Key, event: &M::Event, sequence: u32) {
        let (clock, sends, earlier_sends) =
            (lp.clock, lp.sends, self.context.sends.waiting().len());
        (lp.clock, lp.sends) = (key.time(), sequence);
        self.context.sends.is_coasting = true;
        self.run(lp, key, event);
        self.context.sends.is_coasting = false;
        (lp.clock, lp.sends) = (clock, sends);
        // Only a handler that is not repeatable can fail now, and `check` is there to find those.
        self.context.failure = None;
        self.context.sends.truncate(earlier_sends);
        self.drop_effects();
    }

    pub fn model(&self) -> &'a M {
        self.model
    }

    #[inline]
    pub fn sends(&mut self) -> &mut Sends<M::Event> {
        &mut self.context.sends
    }

    /// Sorts out the effects of the last event, which was this one. If it has failed, that is its only one.
    #[inline]
    pub fn settle(&mut self, key: &Key, event: &M::Event) -> Option<Failure> {
        // Only the whole key tells whether a timer of this instant has fired.
        self.context.cancelled.retain(|timer| timer > key);
        self.backlog.add(key, &self.context.outputs);
        self.context.failure.as_ref()?;
        let cause = self.take_cause()?;
        Some(Failure { key: *key, cause, event: Some(show_event(self.model, event)) })
    }

    #[inline(never)]
    fn take_cause(&mut self) -> Option<String> {
        self.context.failure.take().inspect(|_| self.drop_effects())
    }

    fn drop_effects(&mut self) {
        self.context.outputs.clear();
        self.context.cancelled.clear();
        self.context.stops = false;
    }

    /// Whether the last event, or any `init` so far, has stopped the run.
    #[inline]
    pub fn take_stop(&mut self) -> bool {
        mem::take(&mut self.context.stops)
    }

    /// The keys of the timers that the last event has cancelled, and that lie after it. The caller
    /// takes them before the next.
    #[inline]
    pub fn cancelled(&mut self) -> &mut Vec<Key> {
        &mut self.context.cancelled
    }

    /// The records of the last event. The caller takes them before the next.
    #[inline]
    pub fn outputs(&mut self) -> &mut Vec<M::Output> {
        &mut self.context.outputs
    }

    /// Moves the records of the last event, which had this key, to the end of `records`.
    #[inline(never)]
    pub fn move_records(&mut self, key: Key, records: &mut VecDeque<Envelope<M::Output>>) {
        for payload in self.context.outputs.drain(..) {
            records.push_back(Envelope { key, payload });
        }
    }

    /// The work that has been declared, and neither spent nor charged.
    pub fn take_work(&mut self) -> Option<Duration> {
        self.context.work.take()
    }

    #[inline(always)]
    fn call<T>(
        &mut self,
        key: &Key,
        sender: u32,
        sequence: u32,
        handler: impl FnOnce(&mut Context<M>) -> T,
    ) -> Option<T> {
        let (time, depth, lp) = (key.time(), key.rank.depth(), key.receiver);
        let lookahead = self.model.lookahead(lp as usize);
        self.context.sends.cause = Cause { time, depth, lp, lookahead, sequence };
        // Without the salt, the rule for ties changes no random number.
        let rng = self.seed.stream(&Key { salted_sender: sender, ..*key });
        let run = || {
            // Set this late, it reaches the handler in a register.
            self.context.rng = rng;
            handler(&mut self.context)
        };
        panics::catch(run).map_err(|panic| self.note_panic(panic)).ok()
    }

    #[cold]
    fn note_panic(&mut self, panic: Box<dyn Any + Send>) {
        self.context.fail(panics::describe(panic));
    }

    /// Fails the last event if one of its sends, which follow `earlier_sends` others, breaks the
    /// rules of its links.
    #[inline(always)]
    fn check_links(&mut self, earlier_sends: usize) {
        let Some(links) = &self.rules.links else { return };
        let sender = self.context.sends.cause.lp;
        for Envelope { key, .. } in &self.context.sends.waiting()[earlier_sends..] {
            if !links.allow(sender, key) {
                return self.context.fail(links.objection(sender, key));
            }
        }
    }

    /// Pays for the last event, and says whether it has left anything for the worker.
    #[inline(never)]
    fn attend(&mut self, earlier_sends: usize) -> bool {
        if self.context.failure.is_some() {
            self.context.sends.truncate(earlier_sends);
        }
        let is_virtual = self.meter.is_virtual();
        if is_virtual || (self.context.work.is_some() && self.rules.spins) {
            self.cost = self.meter.event(self.context.work.take());
        }
        let Context { failure, outputs, cancelled, stops, needs_attention, .. } = &mut self.context;
        *needs_attention = is_virtual;
        is_virtual || failure.is_some() || *stops || !outputs.is_empty() || !cancelled.is_empty()
    }
}
