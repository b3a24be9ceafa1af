//! Where a run meets the model's types: at its start, for its records, and for its final states.
//! This is compiled again for each model, so it leaves all that it can to `run`.

use super::{
    observer::{AnyObserver, Observer, Progress, Record, Unobserved},
    report::Report,
    run,
    settings::Simulation,
};
use crate::{
    data::{codec, inspect::fingerprint_keyed, sorting},
    error::Error,
    machine::{
        mpi::LpMerge,
        typed::{Instance, Records},
    },
    model::{definition::Model, key::Envelope, rng::mix},
};
use std::{io, iter, mem, ops::ControlFlow};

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
        let records = Records::new();
        let mut instance = Instance::new(model, &records);
        let ending = run::run(
            self,
            model,
            &mut instance,
            &mut TypedObserver { observer, records: &records },
        )?;

        // Under MPI the other ranks' LPs come encoded, and fit in among this one's.
        let mut others = LpMerge::new(self.communicator());
        let mut own = mem::take(&mut instance.snapshot).lps.into_iter();
        let mut next = || match others.next_before(own.as_slice().first().map(|lp| lp.id)) {
            Some(lp) => {
                codec::decode(&mut lp.as_slice()).map_err(|cause| others.refuse(cause)).ok()
            }
            None => own.next().map(|lp| lp.state),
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
    records: &'a Records<M::Output>,
}

impl<M: Model> AnyObserver for TypedObserver<'_, M> {
    fn wants_records(&self) -> bool {
        self.observer.wants_records()
    }

    fn deliver_records(&mut self, mut digest: Option<&mut u64>) -> io::Result<()> {
        let mut records = self.records.lock();
        // A stable sort keeps the records of one event in the order they were emitted.
        sorting::sort_by_key(&mut records, |record| &record.key);
        for Envelope { key, payload: value } in records.drain(..) {
            if let Some(digest) = &mut digest {
                **digest = mix(**digest, fingerprint_keyed(&key, &value));
            }
            if self.observer.wants_records() {
                self.observer.record(Record {
                    time: key.time(),
                    lp: key.receiver as usize,
                    value,
                })?;
            }
        }
        Ok(())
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
