//! The model contract, against answers worked out by hand: order, random numbers and errors.

use crate::script::{Script, every_mode};
use std::{io, thread};
use straggler::{
    Cancellation, Cluster, Context, Error, Observer, Partition, Protocol, Record, SaveEvery,
    Simulation, Throttle, rand::RngExt,
};

fn log(state: &mut Vec<u64>, event: u64, _: &mut Context<Script>) {
    state.push(event);
}

#[test]
fn events_run_by_time_depth_priority_send_time_sender_and_sequence() {
    // Each event for LP 2 is numbered by the place that it must take.
    let init = |context: &mut Context<Script>| match context.id() {
        0 => {
            context.send(2, 2.0, 2);
            context.send(0, 1.0, 100);
            context.send(0, 2.0, 200);
            context.send_with_priority(2, 3.0, i8::MIN, 8);
        }
        1 => {
            context.send_with_priority(2, 2.0, 1, 6);
            context.send(2, 2.0, 3);
            context.send(2, 2.0, 4);
            context.send_with_priority(2, 1.5, i8::MAX, 0);
        }
        _ => {}
    };
    let model = Script::new(3, init, |state, event, context| match event {
        100 => {
            context.send(2, 1.0, 5);
            context.send_with_priority(2, 1.0, -1, 1);
        }
        200 => context.send_with_priority(2, 0.0, i8::MIN, 7),
        _ => state.push(event),
    });
    for mode in every_mode(&Simulation::new()) {
        assert_eq!(mode.run(&model).unwrap().states[2], [0, 1, 2, 3, 4, 5, 6, 7, 8], "{mode:?}");
    }
}

#[test]
fn until_is_exclusive() {
    let model = Script::from_one_event(1, 0.0, |state, event, context| {
        state.push(event);
        context.send(0, 1.0, event + 1);
    });
    for mode in every_mode(&Simulation::new().until(3.0)) {
        assert_eq!(mode.run(&model).unwrap().states[0], [0, 1, 2], "{mode:?}");
    }
}

#[test]
fn an_events_random_numbers_depend_on_the_seed_and_not_on_earlier_events() {
    let draw_at_five = |extra_events: u32, seed| {
        let init = move |context: &mut Context<Script>| {
            context.send(0, 5.0, 0);
            (0..extra_events).for_each(|_| context.send(0, 1.0, 0));
        };
        let model = Script::new(1, init, |state, _, context| state.push(context.rng().random()));
        *Simulation::new().seed(seed).run(&model).unwrap().states[0].last().unwrap()
    };
    assert_eq!(draw_at_five(0, 1), draw_at_five(3, 1));
    assert_ne!(draw_at_five(0, 1), draw_at_five(0, 2));
}

#[test]
fn the_digest_sees_times_payloads_and_records() {
    let digest = |time, payload, record| {
        let init = move |context: &mut Context<Script>| context.send(0, time, payload);
        let model = Script::new(1, init, move |_, _, context| context.emit(record));
        Simulation::new().digest(true).run(&model).unwrap().digest.unwrap()
    };
    for other in [digest(2.0, 0, 0), digest(1.0, 1, 0), digest(1.0, 0, 1)] {
        assert_ne!(other, digest(1.0, 0, 0));
    }
}

#[test]
fn a_bad_send_is_the_same_model_error_in_every_mode() {
    let cases = [
        (1, -1.0, "a delay of -1"),
        (1, f64::NAN, "a delay of NaN"),
        (1, f64::NEG_INFINITY, "a delay of -inf"),
        (9, f64::INFINITY, "sent to LP 9, but the model has 3 LPs"),
        (9, 1.0, "sent to LP 9, but the model has 3 LPs"),
        (1 << 32, 1.0, "but the model has 3 LPs"),
        (2, 1.0, "sent to LP 2, to which it declares no link"),
        (1, 0.25, "below its lookahead of 0.5"),
    ];
    for (receiver, delay, cause) in cases {
        let mut model =
            Script::from_one_event(3, 2.0, move |_, _, context| context.send(receiver, delay, 0));
        (model.lookahead, model.links) = (0.5, |lp| Some(vec![(lp + 1) % 3]));
        for mode in every_mode(&Simulation::new().seed(7)) {
            let error = mode.run(&model).unwrap_err().to_string();
            assert!(
                error.starts_with("LP 0 failed at time 2 (seed 7): ") && error.contains(cause),
                "{error}"
            );
        }
    }
}

#[test]
fn an_infinite_delay_or_mean_is_never() {
    const NEVER: f64 = f64::INFINITY;
    let model = Script::from_one_event(2, 1.0, |_, _, context| {
        let rng = context.rng();
        let delays = [
            rng.exponential(NEVER),
            rng.normal(NEVER, 1.0),
            rng.log_normal(NEVER, 1.0),
            rng.gamma(1e-9, NEVER),
            rng.weibull(1e-9, NEVER),
            rng.pareto(2.0, NEVER),
        ];
        delays.into_iter().for_each(|delay| context.send(1, delay, 0));
        context.send_at(1, NEVER, 0);
        let [kept, cancelled] = [context.set_timer(NEVER, 0), context.set_timer_at(NEVER, 0)];
        assert_eq!(kept.time(), NEVER);
        context.cancel(cancelled);
    });
    for mode in every_mode(&Simulation::new()) {
        let report = mode.run(&model).unwrap();
        assert_eq!((report.statistics.events_committed, report.end), (1, 1.0), "{mode:?}");
    }
}

#[test]
fn a_failure_in_init_names_its_lp() {
    let init = |context: &mut Context<Script>| {
        if context.id() == 2 {
            context.fail("no room");
        }
    };
    let error = Simulation::new().run(&Script::new(4, init, log)).unwrap_err();
    assert_eq!(error.to_string(), "LP 2 failed at time 0 (seed 1): no room");
}

struct FullDisk;

impl Observer<Script> for FullDisk {
    fn record(&mut self, _: Record<u64>) -> io::Result<()> {
        Err(io::ErrorKind::StorageFull.into())
    }
}

struct Warnings(Vec<String>);

impl Observer<Script> for Warnings {
    fn warning(&mut self, message: &str) {
        self.0.push(message.into());
    }
}

fn endless_ring() -> Script {
    let init = |context: &mut Context<Script>| context.send(context.id(), 1.0, 0);
    Script::new(6, init, |_, _, context| {
        let number = context.rng().random();
        context.emit(number);
        context.send((context.id() + 1) % 6, 1.0, 0);
    })
}

#[test]
fn an_observer_that_cannot_write_ends_an_endless_run() {
    for mode in every_mode(&Simulation::new()) {
        assert!(
            matches!(mode.run_with(&endless_ring(), &mut FullDisk), Err(Error::Io(_))),
            "{mode:?}"
        );
    }
}

#[test]
fn blocking_without_lookahead_is_warned_of_once() {
    for protocol in [Protocol::Conservative, Protocol::Stepped] {
        for (lookahead, expected) in [(0.0, 1), (1.0, 0)] {
            let (mut model, mut warnings) = (endless_ring(), Warnings(Vec::new()));
            model.lookahead = lookahead;
            Simulation::new()
                .until(9.0)
                .threads(2)
                .protocol(protocol)
                .run_with(&model, &mut warnings)
                .unwrap();
            assert_eq!(warnings.0.len(), expected);
        }
    }
}

#[test]
fn simulations_run_at_once_without_touching_each_other() {
    let digest = |seed, threads| {
        let simulation = Simulation::new().until(300.0).seed(seed).threads(threads).digest(true);
        simulation.protocol(Protocol::Optimistic).run(&endless_ring()).unwrap().digest
    };
    let together = thread::scope(|scope| {
        [1, 2, 3].map(|seed| scope.spawn(move || digest(seed, 2))).map(|run| run.join().unwrap())
    });
    assert_eq!(together, [1, 2, 3].map(|seed| digest(seed, 1)));
    assert_ne!(together[0], together[1]);
}

#[test]
fn settings_that_cannot_work_are_refused_with_the_reason() {
    let base = || Simulation::new().until(1.0).threads(2);
    let cases = [
        (base().until(f64::NAN), "cannot run until NaN"),
        (base().threads(0), "1 to 1024 threads"),
        (base().cluster(Cluster::new(0)), "1 to 16384 processors"),
        (base().cluster(Cluster::new(2).speeds([0.0])), "speeds"),
        (base().throttle(Throttle::Window(-1.0)), "cannot be -1 wide"),
        (base().save_every(SaveEvery::Events(0)), "at least 1 event"),
        (base().memory(100), "at least 8192 bytes"),
        (base().throttle(Throttle::StepsAhead(0)), "at least 1 step ahead"),
        (
            base().cluster(Cluster::new(2).count_buffers(true)).protocol(Protocol::Stepped),
            "only under Time Warp",
        ),
        (base().until(f64::INFINITY).phases(2), "needs a finite one"),
        (
            base().protocol(Protocol::Stepped).lazy_rollback(true),
            "lazy rollback belongs to Time Warp",
        ),
        (base().throttle(Throttle::Wait).cancellation(Cancellation::Lazy), "saves no state"),
        (
            base().protocol(Protocol::Optimistic).partition(Partition::custom(|lp, _| lp)),
            "LP 2 on worker 2",
        ),
    ];
    for (simulation, reason) in cases {
        let error = simulation.run(&endless_ring()).unwrap_err();
        assert!(matches!(&error, Error::Settings(text) if text.contains(reason)), "{error}");
    }
}

/// It starts itself again, to see what the run prints.
#[test]
fn a_warning_reaches_a_program_that_has_no_observer() {
    let name = std::thread::current().name().unwrap().to_owned();
    if std::env::var_os("STRAGGLER_TEST_CHILD").is_some() {
        let model = Script::from_one_event(2, 1.0, |_, _, _| {});
        Simulation::new().protocol(Protocol::Conservative).threads(2).run(&model).unwrap();
        return;
    }
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    child.args(["--exact", &name, "--nocapture"]).env("STRAGGLER_TEST_CHILD", "");
    let said = String::from_utf8(child.output().unwrap().stderr).unwrap();
    assert!(said.contains("warning: the lookahead between workers is zero"), "{said}");
}

#[test]
fn send_at_meets_its_time_exactly_and_keeps_the_rules() {
    let sends_at = |receiver: usize, time: f64| {
        let mut model = Script::from_one_event(2, 0.3, move |_, event, context| {
            if event == 0 {
                context.send_at(receiver, time, 1);
            }
        });
        model.lookahead = 0.5;
        Simulation::new().run(&model).map(|report| report.end).map_err(|error| error.to_string())
    };
    assert_ne!(0.3 + (0.9 - 0.3), 0.9);
    assert_eq!((sends_at(1, 0.9), sends_at(0, 0.3)), (Ok(0.9), Ok(0.3)));
    for (receiver, time, words) in [
        (0, 0.2, "not in the past"),
        (0, f64::NAN, "must be a number"),
        (1, 0.7, "its lookahead of 0.5 allows nothing before 0.8"),
        (2, 0.9, "the model has 2 LPs"),
    ] {
        let error = sends_at(receiver, time).unwrap_err();
        assert!(error.contains(words) && error.ends_with("; the event was 0"), "{error}");
    }
}

#[test]
fn draw_takes_the_numbers_that_rng_would() {
    let run = |handler: fn(&mut Vec<u64>, u64, &mut Context<Script>)| {
        Simulation::new().run(&Script::from_one_event(1, 0.0, handler)).map(|report| report.states)
    };
    let shared = run(|drawn, _, context| {
        drawn.extend([context.draw(|rng| rng.random::<u64>()), context.rng().random()]);
    });
    let plain =
        run(|drawn, _, context| drawn.extend([(); 2].map(|()| context.rng().random::<u64>())));
    assert_eq!(shared.unwrap(), plain.unwrap());
    let nested = run(|_, _, context| _ = context.draw(|_| context.draw(|rng| rng.index(2))));
    assert!(nested.unwrap_err().to_string().contains("inside another"));
}
