//! A run is a series of segments. Each takes the snapshot that the last one left, and may use another
//! protocol or number of workers. Under MPI every rank goes through the same steps with its part.

use super::{
    observer::AnyObserver,
    report::{Report, StopReason},
    saving::Saving,
    segment::Run,
    settings::Simulation,
    start,
    steering::{Choice, ProtocolSelector, Steering, choices},
    totals::{Digest, Totals},
};
use crate::{
    error::Error,
    machine::{
        interface::AnyInstance,
        mpi::{LpMerge, send_lps},
    },
    model::{definition::Topology, key::Key},
    partition::Partition,
    protocol::settings::{Phasing, Protocol, Throttle},
};
use std::{mem, time::Instant};

/// Runs a model to its end. The LPs that `instance` then holds are the leader's part of the final
/// states; the followers have sent theirs for an [`LpMerge`].
pub(super) fn run(
    settings: &Simulation,
    model: &dyn Topology,
    instance: &mut dyn AnyInstance,
    observer: &mut dyn AnyObserver,
) -> Result<Ending, Error> {
    let mut totals = Totals::new(observer, settings);
    let mut rules = start::rules(settings, model)?;
    start::warn_about_ranks(settings, &mut totals)?;
    let settings = &mut settings.clone();
    let saving = Saving::new(settings, totals.observer)?;
    // The checkpoint of a run that was lengthened lies beyond `until`.
    let lengthened = settings.clone().until(settings.last_end());
    let cut = start::snapshot(&lengthened, &mut rules, instance, &mut totals)?;
    let mut run = Run::new(settings, &rules, instance, totals, saving, cut);
    run.begin_sampling()?;
    run.run_segments()?;
    run.end()
}

/// A run that lacks only its final states.
pub(super) struct Ending {
    pub report: Report<()>,
    start: Instant,
}

impl Ending {
    /// Waits until the leader has had all states, so that every rank gets the same outcome.
    pub fn close(self, settings: &Simulation, lps: LpMerge) -> Result<Report<()>, Error> {
        lps.finish()?;
        settings.communicator().agree(Ok(Report { elapsed: self.start.elapsed(), ..self.report }))
    }
}

impl Run<'_> {
    fn run_segments(&mut self) -> Result<(), Error> {
        let (settings, rules) = (self.settings, self.rules);
        // To stop one step ahead of the others is what a barrier does.
        let waits = settings.time_warp.throttle == Throttle::Wait;
        let protocol = if waits { Some(Protocol::Stepped) } else { settings.fixed_protocol() };
        let fixed = protocol.map(|protocol| Choice { protocol, workers: settings.workers() });
        let selector = fixed.is_none().then(|| {
            ProtocolSelector::new(choices(settings, rules, &self.instance.shares()), rules.lps)
        });
        let balances = matches!(settings.partition, Partition::Auto)
            && settings.time_warp.phases == Phasing::NONE
            && settings.fixed_protocol() != Some(Protocol::Spacetime);
        let mut steering = Steering::new(rules, selector, balances, settings.machine());
        while let Some(choice) =
            settings.communicator().broadcast(steering.next_choice())?.or(fixed)
        {
            self.stop_if_out_of_memory()?;
            if self.run_segment(choice, &mut steering)? {
                self.replay(choice)?;
            }
            self.sample_if_due()?;
            self.lengthen_if_needed()?;
            // A follower's wish to stop may have missed the segment's last round.
            let communicator = settings.communicator();
            let is_interrupted = communicator.gather(self.totals.is_interrupted)?.contains(&true);
            let is_last = self.cut >= self.horizon || is_interrupted;
            let (is_last, is_due) = communicator.broadcast((is_last, self.saving.is_due()))?;
            if is_last || is_due {
                self.save_checkpoint()?;
            }
            if is_last {
                break;
            }
            self.second_trial.make_if_due(settings, &self.instance.shares())?;
        }
        Ok(())
    }

    /// Runs from the replay point to the stop that the last segment has overrun.
    fn replay(&mut self, choice: Choice) -> Result<(), Error> {
        let Self { settings, rules, .. } = *self;
        let (stints, (committed, _)) = (self.totals.stints.clone(), self.totals.events());
        self.totals.replays_to = Some(self.cut.time());
        self.cut = self.replay_point.go_back(settings, rules, self.instance, &mut self.totals)?;
        let (before, _) = self.totals.events();
        self.run_segment(choice, &mut Steering::new(rules, None, false, settings.machine()))?;
        let (exact, _) = self.totals.events();
        self.totals.statistics.events_replayed = exact - before;
        // The segment that overran has counted only some of its events.
        self.totals.stints = stints;
        self.totals.add_stint(choice, exact - committed);
        Ok(())
    }

    fn end(mut self) -> Result<Ending, Error> {
        let has_events = self.has_events()?;
        let (shares, mut totals) = (self.instance.shares(), self.totals);
        let (communicator, until) = (self.settings.communicator(), self.until);
        let (stop_reason, end) = if self.cut.is_stop() || totals.sampling.has_stopped {
            (StopReason::Stopped, self.cut.time())
        } else if self.cut < Key::at(until) {
            (StopReason::Interrupted, self.cut.time())
        } else if until.is_infinite() {
            (StopReason::Exhausted, communicator.reduce(shares.last_event_time(), f64::max)?)
        } else if has_events {
            (StopReason::Until, until)
        } else {
            (StopReason::Exhausted, until)
        };

        totals.share(communicator)?;
        if !communicator.leads() {
            send_lps(communicator, &shares)?;
            self.instance.clear();
        }
        let report = Report {
            states: Vec::new(),
            end,
            stop_reason,
            samples: mem::take(&mut totals.sampling.kept),
            digest: totals.digest.filter(|_| self.settings.digest).map(Digest::value),
            seed: self.settings.seed,
            ties: self.rules.salt.ties(),
            protocol: totals.stints[0].protocol,
            workers: totals.stints[0].workers,
            statistics: totals.statistics,
            peak_memory: totals.peak_memory,
            culprits: totals.culprits(),
            elapsed: totals.start.elapsed(),
            stints: totals.stints,
            worker_times: totals.worker_times,
            virtual_time: self.simulated_time,
            buffers: self.buffers,
            checkpoint: self.saving.saved_to,
        };
        Ok(Ending { report, start: totals.start })
    }
}
