//! One leg: from a snapshot, through a machine and its GVT rounds, to the next snapshot.

use super::{
    auto::{Choice, Pilot, Reading},
    builder::Simulation,
    ledger::Ledger,
    report::Stint,
    saving::Timer,
};
use crate::{
    dispatch::Rules,
    error::Error,
    key::Key,
    machine::{
        cluster::{self, VirtualTime},
        leg::Outcome,
        mpi::{self, Role},
        threads,
    },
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
    rng::mix,
    snapshot::Snapshot,
};
use std::{collections::BTreeMap, mem, rc::Rc, sync::OnceLock};

/// A run between its legs.
pub(super) struct Run<'a, 'o, M: Model> {
    pub settings: &'a Simulation,
    pub rules: &'a Rules<'a, M>,
    pub ledger: Ledger<'o, M>,
    /// This rank's share.
    pub snapshot: Snapshot<M>,
    /// Everything before this key is committed, and is in the snapshot.
    pub cut: Key,
    pub timer: Timer,
    pub virtual_time: Option<VirtualTime>,
    /// By number of workers, since a graph takes a while to cut.
    layouts: BTreeMap<usize, Rc<Layout>>,
    has_warned: bool,
}

impl<'a, 'o, M: Model> Run<'a, 'o, M> {
    pub fn new(
        settings: &'a Simulation,
        rules: &'a Rules<'a, M>,
        ledger: Ledger<'o, M>,
        snapshot: Snapshot<M>,
        cut: Key,
    ) -> Self {
        Self {
            settings,
            rules,
            ledger,
            snapshot,
            cut,
            timer: Timer::new(settings.saving.interval),
            virtual_time: None,
            layouts: BTreeMap::new(),
            has_warned: false,
        }
    }

    pub fn horizon(&self) -> Key {
        Key::at(self.settings.until)
    }

    pub fn run_leg(&mut self, choice: Choice, mut pilot: Option<&mut Pilot>) -> Result<(), Error> {
        let (settings, layout) = (self.settings, self.layout(choice.workers)?);
        let team = settings.team();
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
            keeps_outputs: team.broadcast(self.ledger.keeps_outputs())?,
            blames: settings.find_culprits,
            graph: OnceLock::new(),
        };
        if pilot.is_none() && team.leads() {
            self.warn_of_zero_lookahead(&plan);
        }

        let mut coordinator = Coordinator::new(plan.start, plan.horizon, plan.memory_cap);
        let mut written = Ok(());
        let (ledger, timer) = (&mut self.ledger, &self.timer);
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
            // However short the interval, a leg must achieve something before it is saved.
            let must_save =
                gvt > plan.start && tally.statistics.events_committed > 0 && timer.is_due();
            ledger.is_interrupted |= tally.is_interrupted;
            let stop = ledger.is_interrupted || wants_switch || must_save;
            let verdict = coordinator.conclude(&tally, elapsed, stop);
            let order = if written.is_ok() { verdict.order } else { Order::Abort };
            Verdict { order, ..verdict }
        };
        let shares = team.exchange(layout.split(mem::take(&mut self.snapshot)))?;
        let machine = Machine { settings, plan: &plan, virtual_time: &mut self.virtual_time };
        let Outcome { snapshot, tally } = if team.leads() {
            machine.run(shares, Role::Lead(&mut conclude))?
        } else {
            let mut follow = |gvt, tally: &mut Tally<M::Output>| {
                self.ledger.show_progress(gvt, tally);
                tally.is_interrupted = self.ledger.is_interrupted;
            };
            machine.run(shares, Role::Follow(&mut follow))?
        };
        self.snapshot = snapshot;

        let mut sum = Tally::default();
        team.gather(tally)?.into_iter().for_each(|tally| sum.add(tally));
        let closed =
            written.map_err(Error::Io).and_then(|()| self.close_leg(choice, coordinator, sum));
        self.cut = team.broadcast(team.agree(closed)?)?;
        Ok(())
    }

    /// Enters a leg's last tally, and returns the cut that it has reached.
    fn close_leg(
        &mut self,
        choice: Choice,
        coordinator: Coordinator,
        mut tally: Tally<M::Output>,
    ) -> Result<Key, Error> {
        self.ledger.enter(&mut tally)?;
        let Verdict { gvt, horizon, .. } = *coordinator.verdict();
        match coordinator.fault {
            Some(Fault::Model(failure)) => return Err(self.rules.error(failure)),
            Some(Fault::Memory { needed }) => {
                let (cap, time) = (self.settings.memory.unwrap_or(0), gvt.time());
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
        Ok(if gvt >= self.horizon() { self.horizon() } else { horizon })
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
        let layout = Layout::new(partition, self.rules.lps, links, workers as u32, boundaries);
        let layout = Rc::new(self.settings.team().agree(layout)?);
        self.compare_with_other_ranks(&layout)?;
        self.layouts.insert(workers, Rc::clone(&layout));
        Ok(layout)
    }

    /// A custom partition is code, which the comparison of settings cannot see into.
    fn compare_with_other_ranks(&self, layout: &Layout) -> Result<(), Error> {
        let team = self.settings.team();
        if team.ranks == 1 {
            return Ok(());
        }
        let hash = (0..self.rules.lps).fold(0, |hash, lp| mix(hash, layout.worker(lp, 0).into()));
        let objection = || {
            Error::Settings(format!("rank {} and rank 0 partition the LPs differently", team.rank))
        };
        team.agree((team.broadcast(hash)? == hash).then_some(()).ok_or_else(objection))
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
}

/// The machine that the settings ask for.
struct Machine<'a, 'v, M> {
    settings: &'a Simulation,
    plan: &'a Plan<'a, M>,
    virtual_time: &'v mut Option<VirtualTime>,
}

impl<'a, M: Model> Machine<'a, '_, M> {
    fn run(self, shares: Vec<Snapshot<M>>, role: Role<M::Output>) -> Result<Outcome<M>, Error> {
        match self.plan.protocol {
            Protocol::Optimistic => self.drive::<Optimistic<M>>(shares, role),
            Protocol::Spacetime => self.drive::<Spacetime<M>>(shares, role),
            _ => self.drive::<InOrder<M>>(shares, role),
        }
    }

    fn drive<W: Worker<'a, M>>(
        self,
        shares: Vec<Snapshot<M>>,
        role: Role<M::Output>,
    ) -> Result<Outcome<M>, Error> {
        let (plan, team) = (self.plan, self.settings.team());
        // Without the feature, the constant keeps this machine out of the program.
        if cfg!(feature = "mpi") && team.ranks > 1 && plan.layout.workers() > 1 {
            return Ok(mpi::run::<M, W>(team, plan, shares, role)?);
        }
        let Role::Lead(conclude) = role else {
            // The only worker is the leader's.
            return Ok(Outcome::join([]));
        };
        let Some(cluster) = &self.settings.cluster else {
            return Ok(threads::run::<M, W>(plan, shares, conclude)?);
        };
        let (outcome, time) = cluster::run::<M, W>(cluster, plan, shares, conclude);
        self.virtual_time.get_or_insert_default().add(time);
        Ok(outcome)
    }
}
