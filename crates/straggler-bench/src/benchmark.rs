//! Measures a workload on every engine. The engines take turns, so that a slow spell of the
//! machine falls on all alike; one that fails drops out, and the others go on.

use crate::{
    agreement::Agreement,
    calibration::calibrate,
    dialect,
    engine::Engine,
    options::Options,
    process,
    series::{Outcome, Sample, Series},
    workload::Workload,
};
use std::{collections::BTreeMap, io::ErrorKind, path::PathBuf, process::Command, time::Duration};

/// ROOT-Sim now and then deadlocks as it shuts down, which says nothing of its speed.
const PEER_RETRIES: u32 = 3;

pub struct Bench<'a> {
    options: &'a Options,
    engines: &'a [Engine],
    /// One for each engine.
    binaries: Vec<PathBuf>,
    pub agreement: Agreement,
    /// How many runs of each engine hung and were repeated. Straggler's never are.
    pub repeated: BTreeMap<&'a str, u32>,
}

impl<'a> Bench<'a> {
    pub fn new(options: &'a Options, engines: &'a [Engine]) -> Result<Self, String> {
        let binaries = engines.iter().map(|engine| options.binary(engine.program));
        let binaries = binaries.collect::<Result<_, _>>()?;
        Ok(Self {
            options,
            engines,
            binaries,
            agreement: Agreement::default(),
            repeated: BTreeMap::new(),
        })
    }

    /// The outcome for each engine.
    pub fn measure(&mut self, workload: &Workload) -> Vec<Outcome> {
        let count = self.engines.len();
        let mut outcomes: Vec<_> = (0..count).map(|index| self.prepare(index, workload)).collect();
        for round in 0..self.options.repetitions.get() {
            for index in (0..count).map(|turn| (turn + round) % count) {
                extend(&mut outcomes[index], |series| {
                    series.samples.push(self.run(index, workload, series.until, 1)?);
                    Ok(())
                });
            }
        }
        for (index, engine) in self.engines.iter().enumerate() {
            if self.options.long && engine.program.is_straggler() {
                extend(&mut outcomes[index], |series| {
                    series.long = Some(self.run(index, workload, series.until, 10)?);
                    Ok(())
                });
            }
        }
        outcomes
    }

    /// An empty series with its end time, if the engine can run the workload.
    fn prepare(&mut self, index: usize, workload: &Workload) -> Outcome {
        if dialect::arguments(&self.engines[index], workload, workload.shortest).is_none() {
            return Outcome::Unsupported;
        }
        let options = self.options;
        let time = |until| Ok(self.run(index, workload, until, 1)?.seconds);
        let calibrated = || calibrate(workload.shortest, options.seconds, time);
        match options.until.map_or_else(calibrated, Ok) {
            Ok(until) => Outcome::Measured(Series { until, ..Series::default() }),
            Err(cause) => Outcome::Failed(cause),
        }
    }

    /// One run, with its end time and its time limit multiplied by `stretch`.
    fn run(
        &mut self,
        index: usize,
        workload: &Workload,
        until: f64,
        stretch: u32,
    ) -> Result<Sample, String> {
        let (engine, until) = (&self.engines[index], until * f64::from(stretch));
        let mut command = self.command(index);
        command.args(dialect::arguments(engine, workload, until).expect("it was prepared"));
        let limit = self.options.timeout.unwrap_or(30.0 + 10.0 * self.options.seconds);

        let limit = Duration::from_secs_f64(limit) * stretch;
        let mut retries = if engine.program.is_straggler() { 0 } else { PEER_RETRIES };

        eprint!("{}, {}, until {until}: ", workload.name, engine.label);
        let finished = loop {
            match process::run(&mut command, limit) {
                Ok(finished) => break finished,
                Err(error) if error.kind() == ErrorKind::TimedOut && retries > 0 => {
                    eprint!("{error}; again: ");
                    *self.repeated.entry(&engine.label).or_default() += 1;
                    retries -= 1;
                }
                Err(error) => {
                    eprintln!("{error}");
                    return Err(error.to_string());
                }
            }
        };
        eprintln!("{:.2} s", finished.seconds);

        let answer = dialect::answer(engine.program, &finished.output)
            .ok_or("its output is not the report that was expected")?;
        if engine.program.is_straggler() {
            self.agreement.check(workload.name, until, &engine.label, &answer);
        }
        Ok(Sample {
            events: answer.events,
            seconds: finished.seconds,
            peak_bytes: finished.peak_bytes,
        })
    }

    fn command(&self, index: usize) -> Command {
        let binary = &self.binaries[index];
        let Some(ranks) = self.engines[index].ranks else { return Command::new(binary) };
        let mut launcher = self.options.mpirun.split_whitespace();
        let mut command = Command::new(launcher.next().unwrap_or_default());
        command.args(launcher).args(["-n", &ranks.to_string()]).arg(binary);
        command
    }
}

/// Adds to the series, if there still is one.
fn extend(outcome: &mut Outcome, add: impl FnOnce(&mut Series) -> Result<(), String>) {
    if let Outcome::Measured(series) = outcome
        && let Err(cause) = add(series)
    {
        *outcome = Outcome::Failed(cause);
    }
}
