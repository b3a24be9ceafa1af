//! Runs one event. Every protocol goes through here, so keys, random numbers and model errors
//! cannot differ between them.

use crate::{
    error::Error,
    key::{Envelope, Key},
    links::Links,
    meter::Meter,
    model::{Context, Model},
    panics,
    rng::Seed,
    sends::{Cause, Sends},
    snapshot::{Lp, Snapshot},
};
use serde::{Deserialize, Serialize};
use std::{any::Any, io, ops::Range, time::Duration};

/// A model with all that decides the results of its runs.
pub(crate) struct Rules<'a, M> {
    pub model: &'a M,
    pub lps: u32,
    pub links: Option<Links>,
    pub seed: u64,
    pub max_depth: u32,
    /// Whether a real machine spends the work that events declare. An analysis only notes it.
    pub spins: bool,
}

impl<'a, M: Model> Rules<'a, M> {
    pub fn new(model: &'a M, seed: u64, max_depth: u32) -> Result<Self, Error> {
        let lps = model.lps();
        if lps >= u32::MAX as usize {
            let most = u32::MAX - 1;
            return Err(Error::Settings(format!(
                "the model has {lps} LPs, and the limit is {most}"
            )));
        }
        if let Some(lp) = (0..lps).find(|&lp| !(0.0..).contains(&model.lookahead(lp))) {
            let lookahead = model.lookahead(lp);
            return Err(Error::Settings(format!(
                "LP {lp} declares a lookahead of {lookahead}, which is not a time"
            )));
        }
        panics::install_hook();
        Ok(Self { model, lps: lps as u32, links: Links::of(model)?, seed, max_depth, spins: true })
    }

    pub fn error(&self, failure: Failure) -> Error {
        Error::Model {
            lp: failure.key.receiver as usize,
            time: failure.key.time(),
            seed: self.seed,
            cause: failure.cause,
        }
    }
}

/// An event that failed. It is an error only once it is committed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub key: Key,
    pub cause: String,
}

pub(crate) struct Dispatcher<'a, M: Model> {
    rules: &'a Rules<'a, M>,
    seed: Seed,
    context: Context<M>,
    pub meter: Meter,
    /// What the last event cost on a virtual machine.
    pub cost: Duration,
}

impl<'a, M: Model> Dispatcher<'a, M> {
    pub fn new(rules: &'a Rules<'a, M>, keeps_outputs: bool, meter: Meter) -> Self {
        let mut context = Context::new(Sends::new(rules.lps, rules.max_depth), keeps_outputs);
        context.needs_attention = meter.is_virtual();
        Self { rules, seed: Seed::new(rules.seed), context, meter, cost: Duration::ZERO }
    }

    /// Makes the LPs in `ids` and their first events. What they emit goes to `emit`.
    pub fn init(
        &mut self,
        ids: Range<u32>,
        mut emit: impl FnMut(Envelope<M::Output>) -> Result<(), Error>,
    ) -> Result<Snapshot<M>, Error> {
        let mut snapshot = Snapshot::default();
        snapshot.lps.try_reserve_exact(ids.len()).map_err(io::Error::from)?;
        for id in ids {
            let (key, model) = (Key::of_init(id), self.rules.model);
            let state = self.call(&key, 0, |context| model.init(context));
            self.check_links(0);
            self.context.work = None;
            snapshot.events.extend(self.context.sends.drain());
            if let Some(cause) = self.take_failure() {
                return Err(self.rules.error(Failure { key, cause }));
            }
            let sends = self.context.sends.cause.sequence;
            snapshot.lps.extend(state.map(|state| Lp { state, clock: 0.0, sends, id }));
            for payload in self.context.outputs.drain(..) {
                emit(Envelope { key, payload })?;
            }
        }
        Ok(snapshot)
    }

    /// Runs an event on its LP, and adds what it sends to `sends`.
    ///
    /// True if it has left records, a failure or a cost. The caller then takes the failure, and
    /// the records, before the next event. A failure may leave the state half changed.
    ///
    /// Each `Caller` gets a copy of the code that catches a panic, which holds the handler: the
    /// compiler inlines that only where it has a single use.
    #[inline(always)]
    #[expect(clippy::extra_unused_type_parameters)]
    pub fn run<Caller>(&mut self, lp: &mut Lp<M::State>, key: &Key, event: &M::Event) -> bool {
        let (model, earlier_sends) = (self.rules.model, self.context.sends.waiting().len());
        let sequence = lp.sequence_at(key.time());
        lp.clock = key.time();
        self.call(key, sequence, |context| model.handle(&mut lp.state, event, context));
        lp.sends = self.context.sends.cause.sequence;
        self.check_links(earlier_sends);
        self.context.needs_attention && self.attend()
    }

    /// Runs an event on its LP and hands its sends to `deliver`; its records wait in `outputs`.
    #[inline]
    pub fn handle(
        &mut self,
        lp: &mut Lp<M::State>,
        key: &Key,
        event: &M::Event,
        deliver: impl FnMut(Envelope<M::Event>),
    ) -> Result<(), String> {
        let failure = self.run::<Self>(lp, key, event).then(|| self.take_failure()).flatten();
        self.context.sends.drain().for_each(deliver);
        failure.map_or(Ok(()), Err)
    }

    /// Runs an event that has succeeded before, for its effect on the state alone.
    pub fn coast(&mut self, state: &mut M::State, key: &Key, event: &M::Event) {
        let (model, earlier_sends) = (self.rules.model, self.context.sends.waiting().len());
        self.call(key, 0, |context| model.handle(state, event, context));
        self.attend();
        // Only a handler that is not repeatable can fail now, and `check` is there to find those.
        self.context.failure = None;
        self.context.sends.truncate(earlier_sends);
        self.context.outputs.clear();
    }

    #[inline]
    pub fn sends(&mut self) -> &mut Sends<M::Event> {
        &mut self.context.sends
    }

    /// Why the last event failed, if it did. Its records are then dropped.
    pub fn take_failure(&mut self) -> Option<String> {
        self.context.failure.take().inspect(|_| self.context.outputs.clear())
    }

    /// The records of the last event. The caller takes them before the next.
    #[inline]
    pub fn outputs(&mut self) -> &mut Vec<M::Output> {
        &mut self.context.outputs
    }

    /// The work that has been declared, and neither spent nor billed.
    pub fn take_work(&mut self) -> Option<Duration> {
        self.context.work.take()
    }

    #[inline(always)]
    fn call<T>(
        &mut self,
        key: &Key,
        sequence: u32,
        handler: impl FnOnce(&mut Context<M>) -> T,
    ) -> Option<T> {
        let (time, depth, lp) = (key.time(), key.rank.depth(), key.receiver);
        let lookahead = self.rules.model.lookahead(lp as usize);
        self.context.sends.cause = Cause { time, depth, lp, lookahead, sequence };
        self.context.rng = self.seed.stream(key);
        panics::catch(|| handler(&mut self.context)).map_err(|panic| self.note_panic(panic)).ok()
    }

    #[cold]
    fn note_panic(&mut self, panic: Box<dyn Any + Send>) {
        self.context.fail(panics::describe(panic));
    }

    /// Fails the last event if one of its sends, which follow `earlier_sends` others, has no link.
    #[inline(always)]
    fn check_links(&mut self, earlier_sends: usize) {
        let Some(links) = &self.rules.links else { return };
        let mut keys = self.context.sends.waiting()[earlier_sends..].iter().map(|sent| &sent.key);
        if let Some(key) = keys.find(|key| !links.allow(key.sender, key.receiver)) {
            self.refuse_link(key.receiver, earlier_sends);
        }
    }

    #[cold]
    fn refuse_link(&mut self, receiver: u32, earlier_sends: usize) {
        self.context.sends.truncate(earlier_sends);
        self.context.fail(format_args!("sent to LP {receiver}, to which it declares no link"));
    }

    /// Pays for the last event, and says whether it has left anything for the worker.
    #[inline(never)]
    fn attend(&mut self) -> bool {
        let is_virtual = self.meter.is_virtual();
        if is_virtual || (self.context.work.is_some() && self.rules.spins) {
            self.cost = self.meter.event(self.context.work.take());
        }
        self.context.needs_attention = is_virtual;
        is_virtual || self.context.failure.is_some() || !self.context.outputs.is_empty()
    }
}
