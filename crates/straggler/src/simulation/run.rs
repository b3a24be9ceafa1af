//! A run is a series of legs. Each takes the snapshot that the last one left, and may use another
//! protocol or number of workers. Under MPI every rank goes through the same steps with its share.

use super::{
    auto::{Choice, Pilot},
    builder::Simulation,
    ledger::{Digest, Ledger},
    leg::Run,
    observer::{Observer, Unobserved},
    report::{Report, StopReason},
    saving, start,
};
use crate::{
    error::Error, key::Key, machine::mpi::Merge, model::Model, protocol::settings::Protocol,
    snapshot::Snapshot,
};

impl Simulation {
    /// Runs a model, and drops its records.
    ///
    /// # Errors
    /// If the settings are invalid, a committed event fails, the memory cap cannot be met, or a
    /// checkpoint cannot be read or written.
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
        let mut ledger = Ledger::new(observer, self.digest);
        let rules = start::rules(self, model)?;
        let (snapshot, cut) = start::snapshot(self, &rules, &mut ledger)?;
        let mut run = Run::new(self, &rules, ledger, snapshot, cut);
        run.run_legs()?;
        run.into_report()
    }
}

impl<M: Model> Run<'_, '_, M> {
    fn run_legs(&mut self) -> Result<(), Error> {
        let workers = self.settings.workers();
        let fixed = self.settings.fixed_protocol().map(|protocol| Choice { protocol, workers });
        let mut pilot = fixed.is_none().then(|| {
            let has_lookahead =
                (0..self.rules.lps as usize).any(|lp| self.rules.model.lookahead(lp) > 0.0);
            let (events, now) = (self.snapshot.events.len(), self.ledger.start.elapsed());
            let blocking: &[Protocol] = match self.settings.memory {
                // They can fail a cap that the other two meet.
                Some(_) => &[],
                None if has_lookahead => &[Protocol::Conservative, Protocol::Stepped],
                None => &[Protocol::Stepped],
            };
            Pilot::new(workers, blocking, events, self.settings.until, now)
        });
        while let Some(choice) = pilot.as_mut().map(Pilot::begin_leg).or(fixed) {
            self.run_leg(choice, pilot.as_mut())?;
            let is_last = self.cut >= self.horizon() || self.ledger.is_interrupted;
            let (is_last, is_due) =
                self.settings.team().broadcast((is_last, self.timer.is_due()))?;
            if is_last || is_due {
                saving::save(
                    self.settings,
                    self.rules,
                    &mut self.ledger,
                    &self.snapshot,
                    self.cut,
                )?;
                self.timer.restart();
            }
            if is_last {
                break;
            }
        }
        Ok(())
    }

    fn into_report(self) -> Result<Report<M::State>, Error> {
        let (Snapshot { lps, events }, mut ledger) = (self.snapshot, self.ledger);
        let (team, until) = (self.settings.team(), self.settings.until);
        let last_event = lps.iter().map(|lp| lp.clock).fold(0.0, f64::max);
        let last_event = team.reduce(last_event, f64::max)?;
        let has_events = team.reduce(!events.is_empty(), |one, other| one || other)?;
        drop(events);
        let (stop_reason, end) = if self.cut < Key::at(until) {
            (StopReason::Interrupted, self.cut.time())
        } else if until.is_infinite() {
            (StopReason::Exhausted, last_event)
        } else if has_events {
            (StopReason::Until, until)
        } else {
            (StopReason::Exhausted, until)
        };

        let states = if team.leads() {
            let mut lps = Merge::new(team, lps.into_iter());
            let mut states = lps.by_ref().map(|lp| lp.state);
            ledger.observer.finish(&mut states, end);
            let states = states.collect();
            lps.finish().map(|()| states)?
        } else {
            team.send_each(0, lps).map(|()| Vec::new())?
        };
        ledger.share(team)?;
        Ok(Report {
            states,
            end,
            stop_reason,
            digest: ledger.digest.filter(|_| self.settings.digest).map(Digest::value),
            seed: self.settings.seed,
            protocol: ledger.stints[0].protocol,
            workers: ledger.stints[0].workers,
            statistics: ledger.statistics,
            peak_memory: ledger.peak_memory,
            culprits: ledger.culprits(),
            elapsed: ledger.start.elapsed(),
            stints: ledger.stints,
            virtual_time: self.virtual_time,
        })
    }
}
