//! Whatever grows without bound ends a run with an error that names it, and never aborts the process.

use crate::{
    alone::alone,
    script::{Script, every_mode},
};
use std::{
    io,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};
use straggler::{
    Cluster, Context, Error, Model, Observer, Protocol, Record, Scale, Simulation, Throttle,
    experiment::Experiment,
};

const LIMIT: &str = "ulimit -v 500000";

/// Two LPs that tick for ever. At each tick LP 1 does `more`.
fn ticking(more: impl Fn(&mut Vec<u64>, &mut Context<Script>) + Sync + 'static) -> Script {
    let tick = |context: &mut Context<Script>| context.send_self(1.0, 0);
    Script::new(2, tick, move |state, _, context| {
        tick(context);
        if context.id() == 1 {
            more(state, context);
        }
    })
}

fn piling_events() -> Script {
    ticking(|_, context| (0..20).for_each(|_| context.send(0, 1e15, 0)))
}

fn piling_state() -> Script {
    ticking(|state, context| state.extend([context.now().to_bits(); 100]))
}

#[track_caller]
fn assert_outgrown<T>(outcome: Result<T, Error>, what: &str) -> String {
    match outcome.map(drop) {
        Err(Error::OutOfMemory { cause, .. }) if cause.contains(what) => cause,
        other => panic!("{other:?} does not name {what}"),
    }
}

/// The model must be stopped and saved, however often it is resumed within the limit.
fn assert_saved(model: &Script, simulation: Simulation, what: &str) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    let simulation = simulation.checkpoint(&path);
    let cause = assert_outgrown(simulation.run(model), what);
    let time = cause.split("time ").nth(1).and_then(|rest| rest.split(',').next()).unwrap();
    let refusal = simulation.clone().resume(&path).until(0.0).run(model).unwrap_err().to_string();
    assert!(refusal.contains(&format!("has reached time {time},")), "{cause}\n{refusal}");
    for _ in 0..2 {
        assert_outgrown(simulation.clone().resume(&path).run(model), "");
    }
}

#[test]
fn pending_events_are_named_and_saved() {
    alone(LIMIT, || assert_saved(&piling_events(), Simulation::new().threads(1), "pending events"));
}

#[test]
fn pending_events_stop_time_warp_too() {
    let simulation = Simulation::new().protocol(Protocol::Optimistic).threads(2);
    alone(LIMIT, || assert_saved(&piling_events(), simulation, "pending events"));
}

#[test]
fn a_state_is_named_and_saved() {
    alone(LIMIT, || assert_saved(&piling_state(), Simulation::new().threads(1), "MiB at LP 1"));
}

#[test]
fn kept_records_are_named_beside_a_large_state() {
    let model = ticking(|state, context| {
        state.resize(2 << 20, 1);
        (0..20).for_each(|number| context.emit(number));
    });
    let run = || Simulation::new().threads(1).run_with(&model, &mut Vec::new());
    alone(LIMIT, || drop(assert_outgrown(run(), "kept records")));
}

#[test]
fn kept_samples_are_named() {
    let run = || Simulation::new().threads(1).sample_every(1.0).run(&Pages::default());
    alone(LIMIT, || drop(assert_outgrown(run(), "kept samples")));
}

#[test]
fn stepping_ends_too() {
    let step = |model| Simulation::new().step_through(&model, &mut |_| ControlFlow::Continue(()));
    alone(LIMIT, || {
        assert_outgrown(step(piling_events()), "pending events");
        assert_outgrown(step(piling_state()), "states");
    });
}

#[test]
fn replications_share_the_memory() {
    alone("ulimit -d 400000", || {
        let experiment = Experiment::new(&Simulation::new().threads(6)).replications(6);
        let error = experiment.run(&piling_events()).unwrap_err().to_string();
        assert!(error.contains("out of memory") && error.contains("pending events"), "{error}");
    });
}

#[test]
fn the_summaries_of_an_experiment_are_named() {
    alone(LIMIT, || {
        let experiment = Experiment::new(&Simulation::new().threads(1).until(0.0));
        let error = experiment.replications(100_000).run(&Pages::default()).unwrap_err();
        assert!(error.to_string().contains("keeps the summaries of"), "{error}");
    });
}

#[test]
fn a_run_may_grow_into_most_of_the_memory() {
    const LPS: usize = 3000;
    let start = |context: &mut Context<Script>| context.send_self(context.id() as f64, 0);
    let model = Script::new(LPS, start, |state, _, context| {
        state.resize(12_500, 1);
        context.work(Duration::from_micros(50));
    });
    alone("ulimit -d 400000", || {
        let report = Simulation::new().threads(1).run(&model).unwrap();
        assert_eq!(report.states.iter().map(|state| 8 * state.len()).sum::<usize>(), 300_000_000);
    });
}

#[test]
fn an_endless_loop_in_a_handler_is_a_model_error() {
    let sending = ticking(|_, context| {
        loop {
            context.send_self(1.0, 0);
        }
    });
    let emitting = ticking(|_, context| {
        loop {
            context.emit(0);
        }
    });
    alone(LIMIT, || {
        for (model, deed) in [(&sending, "sent more events"), (&emitting, "emitted more records")] {
            for protocol in [Protocol::Sequential, Protocol::Optimistic, Protocol::Spacetime] {
                let simulation = Simulation::new().threads(2).protocol(protocol);
                let error = simulation.run_with(model, &mut Vec::new()).unwrap_err();
                assert!(
                    matches!(&error, Error::Model { lp: 1, time: 1.0, cause, .. } if cause.contains(deed)),
                    "{error}"
                );
            }
        }
    });
}

#[test]
fn a_throttle_among_too_many_processors_is_refused_unless_links_thin_it_out() {
    alone(LIMIT, || {
        let mut model = Script::new(4096, |_| {}, |_, _, _| {});
        let simulation = Simulation::new().cluster(Cluster::new(4096));
        let reta = Throttle::Reta(Scale::Auto);
        for throttle in [Throttle::Gmft(Scale::Auto), Throttle::StepsAhead(2), reta] {
            let error = simulation.clone().throttle(throttle).run(&model).unwrap_err();
            assert!(matches!(&error, Error::Settings(cause) if cause.contains("pairs")), "{error}");
        }
        model.links = |lp| Some(vec![(lp + 1) % 4096]);
        simulation.throttle(reta).run(&model).unwrap();
    });
}

const PAGE: usize = 1 << 19;

/// LP 0 is slow, and so holds GVT back. From time 500 on, LP 1 emits a page at each tick.
#[derive(Default)]
struct Pages {
    latest: Arc<AtomicU64>,
}

impl Model for Pages {
    type State = ();
    type Event = ();
    type Output = String;

    fn lps(&self) -> usize {
        2
    }

    fn init(&self, context: &mut Context<Self>) {
        context.send_self(1.0, ());
    }

    fn handle(&self, _: &mut (), _: &(), context: &mut Context<Self>) {
        context.send_self(1.0, ());
        if context.id() == 0 {
            context.work(Duration::from_micros(30));
        } else if context.now() >= 500.0 {
            self.latest.fetch_max(context.now() as u64, Relaxed);
            context.emit_with(|| "x".repeat(PAGE));
        }
    }

    fn links(&self, _: usize) -> Option<Vec<usize>> {
        Some(Vec::new())
    }

    fn lookahead(&self, _: usize) -> f64 {
        1e6
    }

    fn summary(&self, _: impl Iterator<Item = ()>, _: f64) -> impl serde::Serialize {
        "x".repeat(PAGE / 8)
    }
}

/// Finds the most pages that were emitted and not yet delivered.
struct Backlog {
    latest: Arc<AtomicU64>,
    delivered: u64,
    most: u64,
}

impl Observer<Pages> for Backlog {
    fn record(&mut self, record: Record<String>) -> io::Result<()> {
        assert_eq!(record.time as u64, 500 + self.delivered);
        self.delivered += 1;
        self.most = self.most.max(self.latest.load(Relaxed) - record.time as u64);
        Ok(())
    }
}

#[test]
fn records_that_wait_for_gvt_are_bounded_in_bytes() {
    let base = Simulation::new().until(650.0);
    let unthrottled = base.clone().threads(2).throttle(Throttle::None);
    for simulation in every_mode(&base).into_iter().chain([unthrottled]) {
        let model = Pages::default();
        let mut backlog = Backlog { latest: Arc::clone(&model.latest), delivered: 0, most: 0 };
        simulation.run_with(&model, &mut backlog).unwrap();
        assert_eq!(backlog.delivered, 150);
        // Beside the 16 MiB that wait, those of two rounds may be on their way to the observer.
        assert!(backlog.most as usize * PAGE <= 3 * (16 << 20), "{}: {simulation:?}", backlog.most);
    }
}
