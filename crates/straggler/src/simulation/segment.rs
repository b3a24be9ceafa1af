//! One segment: from a snapshot, through a machine and its GVT rounds, to the next snapshot.

use super::{
    replay::ReplayPoint,
    round_handler::RoundHandler,
    saving::Saving,
    settings::Simulation,
    steering::{Choice, Steering},
    storable::SecondTrial,
    totals::Totals,
};
use crate::{
    error::Error,
    execution::rules::Rules,
    machine::{
        cluster::{Buffers, SimulatedWallTime},
        interface::{AnyInstance, AnyRecords},
        mpi::{Communicator, Role},
    },
    memory,
    model::{key::Key, rng::mix},
    partition::{Homes, Layout, PhaseTable, Placement},
    protocol::{
        coordinator::{Coordinator, Fault},
        gvt::GvtReport,
        plan::Plan,
        settings::{Phasing, Protocol, Throttle},
    },
};
use std::{collections::BTreeMap, io, mem, rc::Rc, sync::OnceLock};

/// A run between its segments.
pub(super) struct Run<'a> {
    pub settings: &'a Simulation,
    pub rules: &'a Rules<'a>,
    pub totals: Totals<'a>,
    pub instance: &'a mut dyn AnyInstance,
    /// Everything before this key is committed, and is in the snapshot.
    pub cut: Key,
    /// That of the settings, or a later time if the run has been lengthened.
    pub until: f64,
    /// Where the run is to end: at `until`, or at a stop once there is one.
    pub horizon: Key,
    pub saving: Saving,
    pub second_trial: SecondTrial,
    pub replay_point: ReplayPoint<'a>,
    pub simulated_time: Option<SimulatedWallTime>,
    pub buffers: Vec<Buffers>,
    /// By number of workers, since a graph takes a while to cut.
    layouts: BTreeMap<usize, Rc<Layout>>,
    has_warned: bool,
}

impl<'a> Run<'a> {
    pub fn new(
        settings: &'a Simulation,
        rules: &'a Rules<'a>,
        instance: &'a mut dyn AnyInstance,
        totals: Totals<'a>,
        saving: Saving,
        cut: Key,
    ) -> Self {
        let until = settings.end_from(cut);
        Self {
            settings,
            rules,
            replay_point: ReplayPoint::new(settings, instance, &totals, cut),
            totals,
            instance,
            cut,
            until,
            horizon: if cut.is_stop() { cut } else { Key::at(until) },
            saving,
            second_trial: SecondTrial::new(settings),
            simulated_time: None,
            buffers: Vec::new(),
            layouts: BTreeMap::new(),
            has_warned: false,
        }
    }

    /// Moves the cut on. True if workers have run beyond it, because it is a stop.
    pub fn run_segment(
        &mut self,
        choice: Choice,
        steering: &mut Steering<'a>,
    ) -> Result<bool, Error> {
        let (settings, communicator) = (self.settings, self.settings.communicator());
        let placement = communicator.leads().then(|| steering.begin_segment(choice.workers as u32));
        if let Some(placement) = communicator.broadcast(placement.flatten())? {
            self.move_lps(&placement, choice.workers);
        }
        let layout = self.layout(choice.workers)?;
        let plan = self.plan(choice.protocol, &layout)?;
        if settings.cluster.is_some() {
            require_memory_for_throttle(&plan)?;
        }
        if settings.fixed_protocol().is_some() && communicator.leads() {
            self.warn_of_zero_lookahead(&plan);
        }
        if plan.may_overrun()
            && self.totals.replays_to.is_none()
            && communicator.broadcast(self.replay_point.is_copy_due())?
        {
            self.replay_point.move_by_copy(settings, self.instance, &self.totals, self.cut)?;
        }

        let is_save_due = || {
            self.saving.is_due()
                || self.second_trial.is_due()
                || (plan.may_overrun() && self.replay_point.is_copy_due())
        };
        let simulated_start =
            settings.cluster.as_ref().map(|_| self.simulated_time.unwrap_or_default().elapsed);
        let mut rounds =
            RoundHandler::new(&plan, &mut self.totals, &is_save_due, steering, simulated_start);
        let machine = settings.machine();
        let end = if communicator.leads() {
            let conclude = &mut |report, elapsed| rounds.conclude(report, elapsed);
            machine.run(&plan, self.instance, Role::Lead(conclude))?
        } else {
            machine.run(
                &plan,
                self.instance,
                Role::Follow(&mut |gvt, report| rounds.follow(gvt, report)),
            )?
        };
        if let Some(time) = end.simulated_time {
            self.simulated_time.get_or_insert_default().add(time);
        }
        self.buffers.resize_with(end.buffers.len(), Buffers::default);
        self.buffers.iter_mut().zip(&end.buffers).for_each(|(sum, part)| sum.add(part));

        let sum: GvtReport = communicator.gather(end.report)?.into_iter().sum();
        let reach = (sum.latest_time, sum.irrevocable);
        gather_records(communicator, self.instance.records())?;
        let closed = (rounds.finish())
            .and_then(|coordinator| self.close_segment(choice, coordinator, plan.horizon, sum));
        let (cut, (latest_time, irrevocable)) =
            communicator.broadcast((communicator.agree(closed)?, reach))?;
        self.cut = cut;
        if cut.is_stop() {
            self.horizon = cut;
        }
        if !layout.is_fixed() {
            // A hand-over carries no clock, but a run without a horizon ends at the latest of them.
            for worker in 0..layout.workers() {
                self.instance.share(worker).note_last_event(latest_time);
            }
        }
        Ok(irrevocable > cut && cut.is_stop())
    }

    /// Whether any rank has a pending event.
    pub fn has_events(&mut self) -> io::Result<bool> {
        let has_own = self.instance.shares().event_count() > 0;
        self.settings.communicator().reduce(has_own, |one, other| one || other)
    }

    /// The time of the next sample, which a replay has no need of.
    fn next_sample(&self) -> f64 {
        if self.totals.replays_to.is_some() { f64::INFINITY } else { self.totals.sampling.next }
    }

    /// Where the next segment ends, unless it is hurried.
    fn segment_horizon(&self) -> Key {
        let can_lend = self.settings.fixed_protocol() != Some(Protocol::Spacetime)
            && self.settings.time_warp.phases == Phasing::NONE;
        if can_lend { self.horizon } else { self.horizon.min(Key::at(self.next_sample())) }
    }

    fn plan<'l>(&self, protocol: Protocol, layout: &'l Layout) -> Result<Plan<'l>, Error>
    where
        'a: 'l,
    {
        let settings = self.settings;
        Ok(Plan {
            rules: self.rules,
            layout,
            protocol,
            time_warp: settings.time_warp,
            regions: settings.regions,
            start: self.cut,
            horizon: self.segment_horizon(),
            next_sample: self.next_sample(),
            memory_cap: settings.memory,
            digests: self.totals.digest.is_some(),
            records: settings.communicator().broadcast(self.totals.record_use(self.rules.salt))?,
            finds_culprits: settings.find_culprits,
            graph: OnceLock::new(),
        })
    }

    /// Enters a segment's last report, and returns the cut that it has reached.
    fn close_segment(
        &mut self,
        choice: Choice,
        coordinator: Coordinator,
        horizon: Key,
        mut report: GvtReport,
    ) -> Result<Key, Error> {
        self.totals.enter(&mut report)?;
        let (gvt, cut) = (coordinator.update().gvt, coordinator.cut(horizon));
        match coordinator.fault {
            Some(Fault::Model(failure)) => return Err(self.rules.error(failure)),
            Some(Fault::Memory { needed }) => {
                let (cap, time) = (self.settings.memory.unwrap_or(0), gvt.time());
                return Err(Error::Memory { cap, needed, time });
            }
            None => {}
        }
        self.totals.close_segment(choice, &report);
        Ok(cut)
    }

    /// Makes `placement` the layout for this many workers.
    fn move_lps(&mut self, placement: &Placement, workers: usize) {
        let layout = Layout::placed(placement, self.rules.lps, workers as u32);
        if let Some(old) = self.layouts.insert(workers, Rc::new(layout)) {
            let moved = (0..self.rules.lps).filter(|&lp| old.worker(lp, 0) != placement.worker(lp));
            self.totals.statistics.lps_moved += moved.count() as u64;
        }
    }

    fn layout(&mut self, workers: usize) -> Result<Rc<Layout>, Error> {
        // Phases depend on where the segment begins.
        if let Some(layout) = self.layouts.get(&workers).filter(|it| it.phases().is_none()) {
            return Ok(Rc::clone(layout));
        }
        let layout = Rc::new(self.settings.communicator().agree(self.new_layout(workers))?);
        self.compare_with_other_ranks(&layout)?;
        self.layouts.insert(workers, Rc::clone(&layout));
        Ok(layout)
    }

    fn new_layout(&self, workers: usize) -> Result<Layout, Error> {
        let Simulation { partition, time_warp, regions, .. } = self.settings;
        let Rules { model, lps, ref links, .. } = *self.rules;
        let lanes = match (self.settings.fixed_protocol(), time_warp.phases) {
            (Some(Protocol::Spacetime), _) => regions.lanes(workers, lps as usize),
            (_, Phasing::Equal(phases)) => phases,
            (_, Phasing::Own) => 1,
        };
        let layout = Layout::new(partition, lps, links.as_ref(), workers as u32, lanes)?;
        let homes = Homes { workers: workers as u32, worker: &|lp, lane| layout.worker(lp, lane) };
        let span = self.cut.time()..self.segment_horizon().time();
        let phases = match time_warp.phases {
            _ if regions.are_shaped => PhaseTable::of_regions(model, &homes, span),
            Phasing::NONE => return Ok(layout),
            Phasing::Equal(phases) => PhaseTable::equal(phases, &homes, lps, span),
            Phasing::Own => PhaseTable::own(model, &homes, span),
        };
        Ok(layout.with_phases(phases?))
    }

    /// A custom partition and a model's phases are code, which the comparison of settings cannot see into.
    fn compare_with_other_ranks(&self, layout: &Layout) -> Result<(), Error> {
        let communicator = self.settings.communicator();
        if communicator.ranks == 1 {
            return Ok(());
        }
        let hash = match layout.phases() {
            Some(phases) => (phases.all().iter())
                .fold(0, |hash, phase| mix(mix(hash, phase.start.to_bits()), phase.worker.into())),
            None => (0..self.rules.lps).fold(0, |hash, lp| mix(hash, layout.worker(lp, 0).into())),
        };
        let problem = || {
            Error::Settings(format!(
                "rank {} and rank 0 partition the LPs differently",
                communicator.rank
            ))
        };
        communicator
            .agree((communicator.broadcast(hash)? == hash).then_some(()).ok_or_else(problem))
    }

    fn warn_of_zero_lookahead(&mut self, plan: &Plan) {
        let takes_steps = matches!(plan.time_warp.throttle, Throttle::StepsAhead(_));
        if (takes_steps || matches!(plan.protocol, Protocol::Conservative | Protocol::Stepped))
            && !mem::replace(&mut self.has_warned, true)
            && plan.graph().least_lookahead() == 0.0
        {
            self.totals.observer.warning(
                "the lookahead between workers is zero or undeclared, which costs parallelism: \
                 only events at the same instant can run at once",
            );
        }
    }
}

/// Some throttles have each worker tell its clock to many others, and a virtual cluster holds all that news.
fn require_memory_for_throttle(plan: &Plan) -> Result<(), Error> {
    const BYTES_PER_PAIR: u64 = 400;
    let workers = plan.layout.workers();
    let pairs = match plan.time_warp.throttle {
        Throttle::Gmft(_) | Throttle::Eta(_) | Throttle::StepsAhead(_) => u64::from(workers).pow(2),
        Throttle::Reta(_) => (0..workers).map(|from| plan.graph().fan_out(from) as u64).sum(),
        _ => 0,
    };
    if memory::fits(pairs * BYTES_PER_PAIR) {
        return Ok(());
    }
    Err(Error::Settings(format!(
        "this throttle has {pairs} pairs of processors tell each other their clocks, and the memory \
         left cannot hold {BYTES_PER_PAIR} bytes for each: use fewer processors, or a window"
    )))
}

/// Brings the records that the followers' last update has committed to the leader.
fn gather_records(communicator: Communicator, records: &dyn AnyRecords) -> io::Result<()> {
    if !communicator.leads() {
        let mut packet = Vec::new();
        communicator.coded(records.take_encoded(&mut packet))?;
        return communicator.send_bytes(0, &[&packet]);
    }
    for rank in communicator.followers() {
        communicator.coded(records.add_encoded(&communicator.receive_bytes(rank)?))?;
    }
    Ok(())
}
