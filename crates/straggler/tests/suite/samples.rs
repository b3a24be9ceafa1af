//! Samples are the summaries of runs that end at their times, however a run is executed.

use crate::{
    alarms::Alarms,
    chaos::{UNTIL, dice, pick},
    checkpoints::any_protocol,
    oracle::{cluster, seeds, threads},
    script::{Script, every_mode},
    tape::results,
};
use serde::Serialize;
use std::{io, ops::ControlFlow};
use straggler::{
    Cluster, Context, Error, Model, Observer, Report, Sample, Simulation, Statistics, StopReason,
};

fn times<S>(report: &Report<S>) -> Vec<f64> {
    report.samples.iter().map(|sample| sample.time).collect()
}

#[test]
fn a_sample_is_the_summary_of_a_run_until_its_time() {
    let mut total = Statistics::default();
    for seed in seeds(0..200) {
        let dice = &mut dice(seed);
        let (model, base) = (Alarms::random(dice), Simulation::new().until(UNTIL).digest(true));
        let (sequential, period) = (base.clone().threads(1), pick(dice, [1.0, 2.5, 7.0]));
        let machine = pick(dice, [cluster, cluster, threads]);
        let simulation = any_protocol(machine(base, dice), dice).sample_every(period);
        let (report, plain) = (simulation.run(&model).unwrap(), sequential.run(&model).unwrap());
        assert_eq!(results(&report), results(&plain), "seed {seed}");

        let multiples = (1..).map(|count| f64::from(count) * period);
        assert_eq!(times(&report), Vec::from_iter(multiples.take_while(|&it| it <= plain.end)));
        for Sample { time, summary, .. } in &report.samples {
            let shorter = sequential.clone().until(*time).run(&model).unwrap();
            assert_eq!(*summary, shorter.summary(&model).unwrap(), "seed {seed} at {time}");
        }
        total += report.statistics;
    }
    assert!(total.events_rolled_back > 0 && total.events_replayed > 0, "{total:?}");
}

#[test]
fn without_an_until_samples_end_with_the_last_event_and_not_with_a_cancelled_timer() {
    let init = |context: &mut Context<Script>| context.send_self(1.0, 0);
    let model = Script::new(4, init, |_, _, context| {
        let timer = context.set_timer(1e6, 0);
        context.cancel(timer);
        if context.now() < 6.0 {
            context.send((context.id() + 1) % 4, 1.0, 0);
        }
    });
    for mode in every_mode(&Simulation::new().sample_every(2.0)) {
        let report = mode.run(&model).unwrap();
        assert_eq!((times(&report), report.end), (vec![2.0, 4.0, 6.0], 6.0), "{mode:?}");
        assert_eq!(times(&mode.until(10.0).run(&model).unwrap()), [2.0, 4.0, 6.0, 8.0, 10.0]);
    }
}

#[test]
fn a_virtual_cluster_goes_through_many_samples_without_an_event() {
    let simulation = Simulation::new().cluster(Cluster::new(2)).until(110.0).sample_every(0.001);
    let report = simulation.run(&Script::from_one_event(2, 0.0, |_, _, _| {})).unwrap();
    assert_eq!(report.samples.len(), 110_000);
}

/// Five LPs, each of which counts the whole times. Only a sample may look at them.
struct Clocks;

#[derive(Serialize)]
struct Census {
    ticks: u32,
}

impl Model for Clocks {
    type State = u32;
    type Event = ();
    type Output = ();

    fn lps(&self) -> usize {
        5
    }

    fn init(&self, context: &mut Context<Self>) -> u32 {
        context.send_self(1.0, ());
        0
    }

    fn handle(&self, ticks: &mut u32, _: &(), context: &mut Context<Self>) {
        *ticks += 1;
        context.send((context.id() + 1) % 5, 1.0, ());
    }

    fn sample_summary(&self, states: &[&u32], _: f64) -> impl Serialize {
        Census { ticks: states.iter().copied().sum() }
    }
}

#[test]
fn a_condition_ends_the_run_at_the_first_sample_that_meets_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    for mode in every_mode(&Simulation::new().sample_every(3.0)) {
        let stopping = mode.clone().stop_when("ticks>=40");
        let report = stopping.clone().checkpoint(&path).overwrite(true).run(&Clocks).unwrap();
        assert_eq!((report.stop_reason, report.end), (StopReason::Stopped, 9.0), "{mode:?}");
        assert_eq!((times(&report), report.states), (vec![3.0, 6.0, 9.0], vec![8; 5]));
        assert_eq!(report.samples[2].summary.figure("ticks"), Some(40.0));

        // The same condition holds a resumed run there, and without it the run goes on.
        let held = stopping.resume(&path).run(&Clocks).unwrap();
        assert_eq!((held.stop_reason, held.end, held.samples.len()), (StopReason::Stopped, 9.0, 0));
        assert_eq!(times(&mode.resume(&path).until(15.0).run(&Clocks).unwrap()), [12.0, 15.0]);
    }
}

/// Ends the run at its second sample, or fails there.
struct Impatient {
    seen: u32,
    fails: bool,
}

impl Observer<Clocks> for Impatient {
    fn take_sample(&mut self, _: &Sample) -> io::Result<ControlFlow<()>> {
        self.seen += 1;
        match self.seen {
            1 => Ok(ControlFlow::Continue(())),
            _ if self.fails => Err(io::Error::other("full")),
            _ => Ok(ControlFlow::Break(())),
        }
    }

    fn keeps_samples(&self) -> bool {
        false
    }
}

#[test]
fn an_observer_can_end_the_run_at_a_sample() {
    for mode in every_mode(&Simulation::new().sample_every(0.7)) {
        let report = mode.run_with(&Clocks, &mut Impatient { seen: 0, fails: false }).unwrap();
        assert_eq!((report.stop_reason, report.end), (StopReason::Stopped, 1.4));
        assert!(report.samples.is_empty());
        let failed = mode.run_with(&Clocks, &mut Impatient { seen: 0, fails: true });
        assert!(matches!(failed, Err(Error::Io(_))), "{mode:?}");
    }
}

#[test]
fn bad_settings_are_refused() {
    let base = || Simulation::new().until(10.0);
    for (simulation, words) in [
        (base().sample_every(0.0), "finite and above 0"),
        (base().sample_every(f64::NAN), "finite and above 0"),
        (base().sample_every(1e-9), "more than the limit"),
        (base().stop_when("ticks>1"), "needs a period"),
        (base().sample_every(1.0).stop_when("ticks"), "is not a condition"),
        (base().sample_every(1.0).stop_when("tick>1"), "did you mean `ticks`?"),
    ] {
        let refusal = simulation.run(&Clocks).unwrap_err();
        assert!(matches!(&refusal, Error::Settings(why) if why.contains(words)), "{refusal}");
    }
}
