//! A run is a series of legs. Each takes the snapshot that the last one left, and may use another
//! protocol or number of workers.

use super::{
    auto::{Choice, Pilot, Reading},
    builder::Simulation,
    ledger::{Digest, Ledger},
    observer::{Observer, Unobserved},
    report::{Report, Stint, StopReason},
};
use crate::{
    dispatch::{Dispatcher, Rules},
    error::Error,
    key::Key,
    machine::{
        cluster::{self, VirtualTime},
        leg::{Conclude, Outcome},
        threads,
    },
    meter::Meter,
    model::Model,
    partition::Layout,
    protocol::{
        gvt::{Coordinator, Fault, Order, Tally, Verdict},
        in_order::InOrder,
        optimistic::Optimistic,
        plan::Plan,
        settings::{Protocol, Throttle},
        spacetime::Spacetime,
        worker::Worker,
    },
    snapshot::Snapshot,
};
use std::{collections::BTreeMap, mem, rc::Rc, sync::OnceLock};

impl Simulation {
    /// Runs a model, and drops its records.
    ///
    /// # Errors
    /// If the settings are invalid, a committed event fails, or the memory cap cannot be met.
    pub fn run<M: Model>(&self, model: &M) -> Result<Report<M::State>, Error> {
        self.run_with(model, &mut Unobserved)
    }

    /// Runs a model, and streams its records and progress to an observer.
    ///
    /// # Errors
    /// Like [`run`](Self::run), and if the observer cannot take a record.
    pub fn run_with<M: Model>(
        &self,
        model: &M,
        observer: &mut dyn Observer<M>,
    ) -> Result<Report<M::State>, Error> {
        self.validate()?;
        let mut ledger = Ledger::new(observer, self.digest);
        let rules = Rules::new(model, self.seed, self.max_depth)?;
        let mut dispatcher = Dispatcher::new(&rules, ledger.keeps_outputs(), Meter::REAL);
        let snapshot = dispatcher.init(0..rules.lps, |record| Ok(ledger.emit(record)?))?;
        let mut run = Run {
            settings: self,
            rules: &rules,
            ledger,
            snapshot,
            cut: Key::MIN,
            layouts: BTreeMap::new(),
            virtual_time: None,
            has_warned: false,
        };
        run.run_legs()?;
        Ok(run.into_report())
    }
}

struct Run<'a, 'o, M: Model> {
    settings: &'a Simulation,
    rules: &'a Rules<'a, M>,
    ledger: Ledger<'o, M>,
    snapshot: Snapshot<M>,
    /// Everything before this key is committed, and is in the snapshot.
    cut: Key,
    /// By number of workers, since a graph takes a while to cut.
    layouts: BTreeMap<usize, Rc<Layout>>,
    virtual_time: Option<VirtualTime>,
    has_warned: bool,
}

impl<M: Model> Run<'_, '_, M> {
    fn horizon(&self) -> Key {
        Key::at(self.settings.until)
    }

    fn run_legs(&mut self) -> Result<(), Error> {
        let workers = self.settings.workers();
        let fixed = self.settings.fixed_protocol().map(|protocol| Choice { protocol, workers });
        let mut pilot = fixed.is_none().then(|| {
            let has_lookahead =
                (0..self.rules.lps as usize).any(|lp| self.rules.model.lookahead(lp) > 0.0);
            let (events, now) = (self.snapshot.events.len(), self.ledger.start.elapsed());
            Pilot::new(workers, has_lookahead, events, self.settings.until, now)
        });
        while let Some(choice) = pilot.as_mut().map(Pilot::begin_leg).or(fixed) {
            self.run_leg(choice, pilot.as_mut())?;
            if self.cut >= self.horizon() || self.ledger.is_interrupted {
                break;
            }
        }
        Ok(())
    }

    fn run_leg(&mut self, choice: Choice, mut pilot: Option<&mut Pilot>) -> Result<(), Error> {
        let (settings, layout) = (self.settings, self.layout(choice.workers)?);
        let waits = choice.protocol == Protocol::Optimistic
            && settings.time_warp.throttle == Throttle::Wait;
        let plan = Plan {
            rules: self.rules,
            layout: &layout,
            // To stop one step ahead of the others is what a barrier does.
            protocol: if waits { Protocol::Stepped } else { choice.protocol },
            time_warp: settings.time_warp,
            regions: settings.regions,
            start: self.cut,
            horizon: self.horizon(),
            memory_cap: settings.memory,
            digests: self.ledger.digest.is_some(),
            keeps_outputs: self.ledger.keeps_outputs(),
            blames: settings.find_culprits,
            graph: OnceLock::new(),
        };
        if pilot.is_none() {
            self.warn_of_zero_lookahead(&plan);
        }

        let mut coordinator = Coordinator::new(plan.start, plan.horizon, plan.memory_cap);
        let mut written = Ok(());
        let ledger = &mut self.ledger;
        let mut conclude = |mut tally: Tally<M::Output>, elapsed| {
            ledger.statistics.gvt_rounds += 1;
            written = ledger.enter(&mut tally);
            let gvt = coordinator.verdict().gvt;
            ledger.show_progress(gvt, &tally);
            let wants_switch = pilot.as_mut().is_some_and(|pilot| {
                pilot.wants_switch(Reading {
                    elapsed: ledger.start.elapsed(),
                    committed: tally.statistics.events_committed,
                    waited: tally.waited,
                    gvt: gvt.time(),
                })
            });
            let verdict =
                coordinator.conclude(&tally, elapsed, ledger.is_interrupted || wants_switch);
            let order = if written.is_ok() { verdict.order } else { Order::Abort };
            Verdict { order, ..verdict }
        };
        let shares = layout.split(mem::take(&mut self.snapshot));
        let machine = Machine { settings, plan: &plan, virtual_time: &mut self.virtual_time };
        let Outcome { snapshot, mut tally } = match plan.protocol {
            Protocol::Optimistic => machine.run::<Optimistic<M>>(shares, &mut conclude)?,
            Protocol::Spacetime => machine.run::<Spacetime<M>>(shares, &mut conclude)?,
            _ => machine.run::<InOrder<M>>(shares, &mut conclude)?,
        };

        written?;
        self.ledger.enter(&mut tally)?;
        let Verdict { gvt, horizon, .. } = *coordinator.verdict();
        match coordinator.fault {
            Some(Fault::Model(failure)) => return Err(self.rules.error(failure)),
            Some(Fault::Memory { needed }) => {
                let (cap, time) = (settings.memory.unwrap_or(0), gvt.time());
                return Err(Error::Memory { cap, needed, time });
            }
            None => {}
        }
        let stint = Stint {
            protocol: choice.protocol,
            workers: choice.workers,
            events: tally.statistics.events_committed,
        };
        self.ledger.close_leg(stint, &tally);
        // With nothing left before the horizon, a leg that was stopped has reached it all the same.
        self.cut = if gvt >= plan.horizon { plan.horizon } else { horizon };
        self.snapshot = snapshot;
        Ok(())
    }

    fn layout(&mut self, workers: usize) -> Result<Rc<Layout>, Error> {
        let Simulation { partition, time_warp, until, .. } = self.settings;
        if let Some(layout) = self.layouts.get(&workers).filter(|_| time_warp.phases == 1) {
            return Ok(Rc::clone(layout));
        }
        let (start, phases) = (self.cut.time(), time_warp.phases);
        let boundary = |phase| start + (until - start) / phases as f64 * phase as f64;
        let mut boundaries: Vec<f64> =
            (1..phases).map(boundary).filter(|&time| time > start).collect();
        boundaries.dedup();
        if self.settings.fixed_protocol() == Some(Protocol::Spacetime) {
            // Its lanes are phases that never begin: the workers decide who has which interval.
            let lanes = self.settings.regions.lanes(workers, self.rules.lps as usize);
            boundaries = vec![f64::INFINITY; lanes - 1];
        }
        let links = self.rules.links.as_ref();
        let layout =
            Rc::new(Layout::new(partition, self.rules.lps, links, workers as u32, boundaries)?);
        self.layouts.insert(workers, Rc::clone(&layout));
        Ok(layout)
    }

    fn warn_of_zero_lookahead(&mut self, plan: &Plan<M>) {
        if matches!(plan.protocol, Protocol::Conservative | Protocol::Stepped)
            && !mem::replace(&mut self.has_warned, true)
            && plan.graph().least_lookahead() == 0.0
        {
            self.ledger.observer.warning(
                "the lookahead between workers is zero or undeclared, which costs parallelism: \
                 only events at the same instant can run at once",
            );
        }
    }

    fn into_report(self) -> Report<M::State> {
        let (Snapshot { lps, events }, until) = (self.snapshot, self.settings.until);
        let (stop_reason, end) = if self.cut < Key::at(until) {
            (StopReason::Interrupted, self.cut.time())
        } else if until.is_infinite() {
            (StopReason::Exhausted, lps.iter().map(|lp| lp.clock).fold(0.0, f64::max))
        } else if events.is_empty() {
            (StopReason::Exhausted, until)
        } else {
            (StopReason::Until, until)
        };
        drop(events);
        let mut states = lps.into_iter().map(|lp| lp.state);
        let ledger = self.ledger;
        ledger.observer.finish(&mut states, end);
        Report {
            states: states.collect(),
            end,
            stop_reason,
            digest: ledger.digest.map(Digest::value),
            seed: self.settings.seed,
            protocol: ledger.stints[0].protocol,
            workers: ledger.stints[0].workers,
            statistics: ledger.statistics,
            peak_memory: ledger.peak_memory,
            culprits: ledger.culprits(),
            elapsed: ledger.start.elapsed(),
            stints: ledger.stints,
            virtual_time: self.virtual_time,
        }
    }
}

/// The machine that the settings ask for.
struct Machine<'a, 'v, M> {
    settings: &'a Simulation,
    plan: &'a Plan<'a, M>,
    virtual_time: &'v mut Option<VirtualTime>,
}

impl<'a, M: Model> Machine<'a, '_, M> {
    fn run<W: Worker<'a, M>>(
        self,
        shares: Vec<Snapshot<M>>,
        conclude: Conclude<M::Output>,
    ) -> Result<Outcome<M>, Error> {
        let Some(cluster) = &self.settings.cluster else {
            return Ok(threads::run::<M, W>(self.plan, shares, conclude)?);
        };
        let (outcome, time) = cluster::run::<M, W>(cluster, self.plan, shares, conclude);
        self.virtual_time.get_or_insert_default().add(time);
        Ok(outcome)
    }
}
