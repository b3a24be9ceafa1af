//! One leg: from a snapshot, through a machine and its GVT rounds, to the next snapshot.

use super::{
    auto::{Choice, Pilot},
    builder::Simulation,
    launch::Machine,
    ledger::Ledger,
    report::Stint,
    rounds::Rounds,
    saving::Timer,
};
use crate::{
    dispatch::Rules,
    error::Error,
    key::Key,
    machine::{cluster::VirtualTime, leg::Outcome, mpi::Role},
    model::Model,
    partition::Layout,
    protocol::{
        gvt::{Coordinator, Fault, Tally, Verdict},
        plan::Plan,
        settings::{Protocol, Throttle},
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

    pub fn run_leg(&mut self, choice: Choice, pilot: Option<&mut Pilot>) -> Result<(), Error> {
        let (settings, layout) = (self.settings, self.layout(choice.workers)?);
        let team = settings.team();
        let plan = self.plan(choice.protocol, &layout)?;
        if pilot.is_none() && team.leads() {
            self.warn_of_zero_lookahead(&plan);
        }

        let shares = team.exchange(layout.split(mem::take(&mut self.snapshot)))?;
        let mut rounds = Rounds::new(&plan, &mut self.ledger, &self.timer, pilot);
        let machine = Machine { settings, plan: &plan, virtual_time: &mut self.virtual_time };
        let Outcome { snapshot, tally } = if team.leads() {
            machine
                .run(shares, Role::Lead(&mut |tally, elapsed| rounds.conclude(tally, elapsed)))?
        } else {
            machine.run(shares, Role::Follow(&mut |gvt, tally| rounds.follow(gvt, tally)))?
        };
        self.snapshot = snapshot;

        let mut sum = Tally::default();
        team.gather(tally)?.into_iter().for_each(|tally| sum.add(tally));
        let coordinator = rounds.finish().map_err(Error::Io);
        let closed = coordinator.and_then(|coordinator| self.close_leg(choice, coordinator, sum));
        self.cut = team.broadcast(team.agree(closed)?)?;
        Ok(())
    }

    fn plan<'l>(&self, protocol: Protocol, layout: &'l Layout) -> Result<Plan<'l, M>, Error>
    where
        'a: 'l,
    {
        let settings = self.settings;
        let waits =
            protocol == Protocol::Optimistic && settings.time_warp.throttle == Throttle::Wait;
        Ok(Plan {
            rules: self.rules,
            layout,
            // To stop one step ahead of the others is what a barrier does.
            protocol: if waits { Protocol::Stepped } else { protocol },
            time_warp: settings.time_warp,
            regions: settings.regions,
            start: self.cut,
            horizon: self.horizon(),
            memory_cap: settings.memory,
            digests: self.ledger.digest.is_some(),
            keeps_outputs: settings.team().broadcast(self.ledger.keeps_outputs())?,
            blames: settings.find_culprits,
            graph: OnceLock::new(),
        })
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
