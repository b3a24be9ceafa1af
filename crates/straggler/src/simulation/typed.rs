//! Where a run meets the model's types: at its start, for its records, and for its final states.
//! This is compiled again for each model, so it leaves all that it can to `run`.

use super::{
    observer::{AnyObserver, Observer, Progress, Unobserved},
    report::Report,
    run,
    settings::Simulation,
    summary::{Sample, Summary},
};
use crate::{
    data::codec,
    error::Error,
    execution::record::Record,
    machine::{
        mpi::{LpMerge, unsendable},
        record_batch::{Delivery, deliver_in_order},
        typed::{Instance, LentLps, Records},
    },
    model::definition::Model,
};
use std::{io, iter, ops::ControlFlow};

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
        let mut settings = self.clone().following(self.resumed()?);
        let fitted = self.communicator().agree(settings.fit(model))?;
        let model = fitted.as_ref().unwrap_or(model);
        model.add_migrations(&mut settings.checkpoints);

        let (records, lent) = (Records::new(observer.encoder()), LentLps::new());
        let mut instance = Instance::new(model, &records, &lent);
        let ending = run::run(
            &settings,
            model,
            &mut instance,
            &mut TypedObserver {
                observer,
                model,
                records: &records,
                lent: &lent,
                room: Vec::new(),
            },
        )?;

        // Under MPI the other ranks' LPs come encoded, and fit in among this one's.
        let mut others = LpMerge::new(self.communicator());
        let mut own = instance.into_states();
        let mut next = || match others.next_before(own.next_id()) {
            Some(lp) => {
                codec::decode(&mut lp.as_slice()).map_err(|cause| others.refuse(cause)).ok()
            }
            None => own.next(),
        };
        if self.communicator().leads() {
            observer.finish(&mut iter::from_fn(&mut next), ending.report.end);
        }
        let mut states = Vec::new();
        while let Some(state) = next() {
            states.push(state);
        }
        Ok(ending.close(self, others)?.with_states(states))
    }
}

struct TypedObserver<'a, M: Model> {
    observer: &'a mut dyn Observer<M>,
    model: &'a M,
    records: &'a Records<M::Output>,
    lent: &'a LentLps<M::State>,
    room: Vec<u8>,
}

impl<M: Model> AnyObserver for TypedObserver<'_, M> {
    fn wants_records(&self) -> bool {
        self.observer.wants_records()
    }

    fn has_encoder(&self) -> bool {
        self.observer.encoder().is_some()
    }

    fn deliver_records(&mut self, digest: Option<&mut u64>) -> io::Result<()> {
        let (batches, mut values) = self.records.take();
        deliver_in_order(&batches, &mut self.room, digest, &mut |delivery| match delivery {
            _ if !self.observer.wants_records() => Ok(()),
            Delivery::Bytes(bytes, count) => self.observer.encoded_records(bytes, count),
            Delivery::Value { key, batch, index } => {
                let value = values[batch][index].take().expect("a record is delivered once");
                self.observer.record(Record::new(key, value))
            }
        })?;
        self.records.recycle(batches);
        Ok(())
    }

    fn summarize(&mut self, encoded_lps: &[Vec<u8>], time: f64) -> Result<Summary, Error> {
        let summarize = |states: &[&M::State]| Summary::of(self.model.sample_summary(states, time));
        self.lent.show(self.model.lps(), encoded_lps, summarize).map_err(|_| unsendable())?
    }

    fn sample(&mut self, sample: &Sample) -> io::Result<ControlFlow<()>> {
        self.observer.take_sample(sample)
    }

    fn keeps_samples(&self) -> bool {
        self.observer.keeps_samples()
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.observer.progress(progress)
    }

    fn warning(&mut self, message: &str) {
        self.observer.warning(message);
    }

    fn bookmark(&mut self) -> io::Result<Vec<u8>> {
        self.observer.bookmark()
    }

    fn resume(&mut self, bookmark: &[u8]) -> io::Result<()> {
        self.observer.resume(bookmark)
    }
}
