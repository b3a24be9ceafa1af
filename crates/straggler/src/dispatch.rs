//! Runs one event. Every protocol goes through here, so keys, random numbers and model errors
//! cannot differ between them.

use crate::{
    error::Error,
    key::{Envelope, Key, Rank},
    links::Links,
    meter::Meter,
    model::{Context, Model, Request},
    panics,
    rng::Seed,
    snapshot::{Lp, Snapshot},
};
use serde::{Deserialize, Serialize};
use std::{io, ops::Range, time::Duration};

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
        Self {
            rules,
            seed: Seed::new(rules.seed),
            context: Context::new(keeps_outputs),
            meter,
            cost: Duration::ZERO,
        }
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
            let key = Key::of_init(id);
            let rules = self.rules;
            let error = |cause| rules.error(Failure { key, cause });
            let state = self.call(&key, |context| rules.model.init(context)).map_err(error)?;
            self.context.work = None;
            let mut lp = Lp { state, clock: 0.0, sends: 0, id };
            self.post(&key, &mut lp.sends, |event| snapshot.events.push(event)).map_err(error)?;
            snapshot.lps.push(lp);
            for payload in self.context.outputs.drain(..) {
                emit(Envelope { key, payload })?;
            }
        }
        Ok(snapshot)
    }

    /// Runs an event on its LP and hands its sends to `deliver`; its records wait in `outputs`.
    ///
    /// After an error the state may be half changed, and some sends delivered.
    #[inline(always)]
    pub fn handle(
        &mut self,
        lp: &mut Lp<M::State>,
        key: &Key,
        event: &M::Event,
        deliver: impl FnMut(Envelope<M::Event>),
    ) -> Result<(), String> {
        lp.sends = lp.sequence_at(key.time());
        lp.clock = key.time();
        let model = self.rules.model;
        let outcome = self.call(key, |context| model.handle(&mut lp.state, event, context));
        self.pay();
        outcome?;
        self.post(key, &mut lp.sends, deliver)
    }

    /// Runs an event that has succeeded before, for its effect on the state alone.
    pub fn coast(&mut self, state: &mut M::State, key: &Key, event: &M::Event) {
        let model = self.rules.model;
        // Only a handler that is not repeatable can fail now, and `check` is there to find those.
        let _ = self.call(key, |context| model.handle(state, event, context));
        self.pay();
        self.discard();
    }

    /// Whether the last event left records or a cost to be taken.
    #[inline]
    pub fn has_effects(&self) -> bool {
        !self.context.outputs.is_empty() || self.meter.is_virtual()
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
        handler: impl FnOnce(&mut Context<M>) -> T,
    ) -> Result<T, String> {
        self.context.enter(key, self.seed.stream(key));
        let outcome = panics::catch(|| handler(&mut self.context));
        if outcome.is_err() || self.context.failure.is_some() {
            self.discard();
            return self.context.failure.take().map_or(outcome, Err);
        }
        outcome
    }

    #[inline(always)]
    fn pay(&mut self) {
        if (self.context.work.is_some() && self.rules.spins) || self.meter.is_virtual() {
            self.cost = self.meter.event(self.context.work.take());
        }
    }

    #[cold]
    fn discard(&mut self) {
        self.context.requests.clear();
        self.context.outputs.clear();
    }

    /// Checks the sends that `cause` asked for, and gives each its key.
    #[inline(always)]
    fn post(
        &mut self,
        cause: &Key,
        sequence: &mut u32,
        mut deliver: impl FnMut(Envelope<M::Event>),
    ) -> Result<(), String> {
        let (rules, sender, now) = (self.rules, cause.receiver, cause.time());
        let lookahead = rules.model.lookahead(sender as usize);
        if self.context.requests.len() > 1 {
            self.context.requests.reverse();
        }
        while let Some(request) = self.context.requests.pop() {
            let (time, receiver) = (now + request.delay, request.receiver as u32);
            let depth = if time == now { cause.rank.depth() + 1 } else { 0 };
            // No short circuits: whether a send leaves its LP is hard to predict.
            let valid = (request.delay >= 0.0)
                & ((request.delay >= lookahead) | (receiver == sender))
                & (time < f64::INFINITY)
                & (request.receiver < rules.lps as usize)
                & (depth <= rules.max_depth)
                & (*sequence < u32::MAX);
            if !valid || rules.links.as_ref().is_some_and(|links| !links.allow(sender, receiver)) {
                self.discard();
                return Err(objection(rules, cause, request));
            }
            deliver(Envelope {
                key: Key {
                    time: time.to_bits(),
                    rank: Rank::new(depth, request.priority),
                    send_time: cause.time,
                    sender,
                    sequence: *sequence,
                    receiver,
                },
                payload: request.event,
            });
            *sequence += 1;
        }
        Ok(())
    }
}

/// Says which rule a send broke.
#[cold]
fn objection<M: Model>(rules: &Rules<M>, cause: &Key, request: Request<M::Event>) -> String {
    let Request { receiver, delay, .. } = request;
    let (sender, time) = (cause.receiver, cause.time() + delay);
    let lookahead = rules.model.lookahead(sender as usize);
    if receiver >= rules.lps as usize {
        format!("sent to LP {receiver}, but the model has {} LPs", rules.lps)
    } else if !(0.0..f64::INFINITY).contains(&delay) {
        format!("sent with a delay of {delay}; a delay must be finite and not negative")
    } else if time.is_infinite() {
        format!("sent with a delay of {delay:e}, which overflows the time")
    } else if rules.links.as_ref().is_some_and(|links| !links.allow(sender, receiver as u32)) {
        format!("sent to LP {receiver}, to which it declares no link")
    } else if receiver != sender as usize && delay < lookahead {
        format!("sent to LP {receiver} with a delay of {delay}, below its lookahead of {lookahead}")
    } else if time == cause.time() && cause.rank.depth() >= rules.max_depth {
        format!(
            "a chain of zero-delay events passed the maximum depth of {}; the model may be in an \
             endless loop",
            rules.max_depth
        )
    } else {
        format!("sent more than {} events at one time", u32::MAX)
    }
}
