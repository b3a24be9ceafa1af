//! Real MPI jobs on this machine. Each test starts itself again under `mpirun`, and every rank
//! then makes many runs and checks them against its own sequential ones.

#[path = "../suite/alarms.rs"]
mod alarms;
#[path = "../suite/chaos.rs"]
mod chaos;
mod experiments;
mod launcher;
#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "../suite/lottery.rs"]
mod lottery;
#[allow(dead_code, reason = "the suite uses the rest")]
#[path = "../suite/script.rs"]
mod script;
#[path = "../suite/tape.rs"]
mod tape;

use crate::{
    alarms::Alarms,
    chaos::{Chaos, Dice, HOT_SPELL, UNTIL, dice, pick},
    launcher::{SHARED_MEMORY, TCP, mpirun},
    script::Script,
    tape::{Tape, case, results},
};
use std::{
    env,
    fmt::Debug,
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
    time::Duration,
};
use straggler::{
    Cancellation, Error, Model, Mpi, Partition, Protocol, SaveEvery, Scale, Simulation, Statistics,
    StopReason, Throttle, rand::RngExt,
};

/// Tells a rank that it is one, and where the job may write.
const FOLDER: &str = "STRAGGLER_TEST_JOB";

/// Runs `body` on every rank of one job for each number of ranks and transport.
fn in_jobs(jobs: &[(usize, &str)], body: impl Fn(&Mpi, &Path)) {
    if let Some(folder) = env::var_os(FOLDER) {
        return body(&Mpi::join().unwrap(), &PathBuf::from(folder));
    }
    for &(ranks, transport) in jobs {
        let folder = tempfile::tempdir().unwrap();
        let output = mpirun(transport, folder.path())
            .args(["-np", &ranks.to_string()])
            .env(FOLDER, folder.path())
            .arg(env::current_exe().unwrap())
            .args(["--exact", thread::current().name().unwrap(), "--nocapture"])
            .output()
            .expect("mpirun is installed");
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let passed = said.matches("1 passed").count();
        assert!(output.status.success() && passed == ranks, "{ranks} over {transport}:\n{said}");
    }
}

/// Holds a run on all ranks to the sequential one, error and records included.
fn assert_equivalent<M>(mpi: &Mpi, model: &M, base: &Simulation, mode: Simulation) -> Statistics
where
    M: Model<State: Debug>,
{
    let (mut all, mut records) = (Vec::new(), Vec::new());
    let expected =
        base.clone().digest(true).protocol(Protocol::Sequential).run_with(model, &mut all);
    let actual = mode.clone().digest(true).mpi(mpi).run_with(model, &mut records);
    let leads = mpi.rank() == 0;
    assert!(
        if leads { records == all } else { records.is_empty() },
        "the records differ: {mode:?}"
    );
    let (actual, expected) = match (actual, expected) {
        (Ok(actual), Ok(expected)) => (actual, expected),
        (actual, expected) => {
            assert_eq!(format!("{:?}", actual.err()), format!("{:?}", expected.err()), "{mode:?}");
            return Statistics::default();
        }
    };
    assert_eq!(results(&actual), results(&expected), "{mode:?}");
    assert_eq!(actual.samples, if leads { expected.samples } else { Vec::new() }, "{mode:?}");
    assert_eq!(actual.states, if leads { expected.states } else { Vec::new() }, "{mode:?}");
    actual.statistics
}

/// Every protocol, variant and throttle.
fn modes(base: &Simulation) -> Vec<Simulation> {
    use {Protocol::*, Throttle::*};
    let with = || base.clone();
    let protocols = [Protocol::Auto, Sequential, Optimistic, Conservative, Stepped, Spacetime];
    let scale = Scale::Auto;
    let throttles = [None, Window(0.5), Gmft(scale), Eta(scale), Reta(scale), Wait, StepsAhead(3)];
    let variants = [
        with().cancellation(Cancellation::Lazy),
        with().lazy_rollback(true),
        with().phases(3),
        with().phases(5).cancellation(Cancellation::Lazy).lazy_rollback(true),
        with().own_phases(),
        with().own_regions(),
        with().save_every(SaveEvery::Events(4)),
        with().memory(64 * 4096),
    ];
    let protocols = protocols.map(|protocol| with().protocol(protocol));
    [&protocols[..], &throttles.map(|throttle| with().throttle(throttle)), &variants].concat()
}

fn any_mode(base: &Simulation, dice: &mut Dice) -> Simulation {
    let mut modes = modes(base);
    modes.swap_remove(dice.random_range(0..modes.len())).partition(any_partition(dice))
}

fn any_partition(dice: &mut Dice) -> Partition {
    let lopsided = Partition::custom(|lp, workers| lp * lp % 5 % workers);
    pick(dice, [Partition::Block, Partition::Cyclic, Partition::Graph, lopsided])
}

fn every_mode_gives_the_sequential_results(mpi: &Mpi, _: &Path) {
    let (dice, mut total) = (&mut dice(mpi.ranks() as u64), Statistics::default());
    let base = Simulation::new().until(UNTIL / 3.0).seed(dice.random());
    // Two LPs are fewer than the ranks, or than the workers.
    for (threads, lps) in [(1, 17), (2, 17), (1, 2), (2, 2)] {
        for mode in modes(&base.clone().threads(threads)) {
            let model = Chaos { lps, panics: None, ..Chaos::random(dice) };
            total += assert_equivalent(mpi, &model, &base, mode.partition(any_partition(dice)));
        }
    }
    assert!(total.remote_messages > 0 && total.null_messages > 0, "{total:?}");
    assert!(total.events_rolled_back > 0 && total.anti_messages > 0, "{total:?}");
}

#[test]
fn timers_stops_and_samples_are_those_of_the_sequential_run() {
    in_jobs(&[(3, SHARED_MEMORY)], |mpi, folder| {
        let (dice, mut total) = (&mut dice(7), Statistics::default());
        let sampled = Simulation::new().until(UNTIL / 2.0).sample_every(2.5);
        for base in [sampled.clone(), sampled.clone().threads(2), sampled.clone().stop_when("0>=5")]
        {
            for mode in modes(&base) {
                let model = Alarms { stops: pick(dice, [0.0, 0.005]), ..Alarms::random(dice) };
                total += assert_equivalent(mpi, &model, &base, mode);
            }
        }
        // The ranks share out a checkpoint a second time, to replay from it.
        for seed in 0..10 {
            let shape = Chaos { lps: 17, lookahead: 1.0, ..Chaos::random(dice) };
            let model = Alarms { shape, hops: 30, timers: 1, far: 0.1, stops: 0.005 };
            let (base, path) = (Simulation::new().digest(true), folder.join(seed.to_string()));
            let stepped = base.clone().protocol(Protocol::Stepped).mpi(mpi);
            stepped.clone().until(2.0).checkpoint(&path).run(&model).unwrap();
            let report = stepped.resume(&path).run(&model).unwrap();
            assert_eq!(results(&report), results(&base.threads(1).run(&model).unwrap()));
            total += report.statistics;
        }
        assert!(total.timers_restored > 0 && total.events_replayed > 0, "{total:?}");
    });
}

#[test]
fn lps_move_between_ranks_and_auto_tries_other_protocols() {
    in_jobs(&[(2, SHARED_MEMORY)], |mpi, _| {
        let model =
            Chaos { lookahead: 0.25, ..Chaos::skewed(&mut dice(1), Duration::from_micros(40)) };
        // Both go by the wall clock, so a run is made longer until they have had time to act.
        let happens = |protocol, has_happened: fn(Statistics) -> bool| {
            (0..6).any(|doublings| {
                let base = Simulation::new().until(HOT_SPELL * f64::from(4 << doublings));
                has_happened(assert_equivalent(mpi, &model, &base, base.clone().protocol(protocol)))
            })
        };
        assert!(happens(Protocol::Optimistic, |seen| seen.lps_moved > 0));
        assert!(happens(Protocol::Conservative, |seen| seen.lps_moved > 0));
        assert!(happens(Protocol::Auto, |seen| seen.states_saved > 0 && seen.null_messages > 0));
    });
}

#[test]
fn every_mode_over_shared_memory() {
    in_jobs(
        // From the sixth on, ranks report through others.
        &[1, 2, 3, 7].map(|ranks| (ranks, SHARED_MEMORY)),
        every_mode_gives_the_sequential_results,
    );
}

#[test]
fn every_mode_over_tcp() {
    in_jobs(&[1, 2, 3, 4].map(|ranks| (ranks, TCP)), every_mode_gives_the_sequential_results);
}

#[test]
fn a_flood_of_large_values_gets_through_the_windows() {
    in_jobs(&[(3, SHARED_MEMORY), (2, TCP)], |mpi, _| {
        // Each LP sends megabytes in one step, to a rank that is doing the same.
        let model = Script::new(
            3,
            |context| context.send(context.id(), 1.0, u64::MAX),
            |state, event, context| match event {
                u64::MAX => (0..60_000)
                    .for_each(|count| context.send((context.id() + 1) % 3, 1.0, count << 40)),
                _ => {
                    context.emit(event);
                    if event == 0 {
                        state.extend((0..300_000).map(|count| count << 40));
                    }
                }
            },
        );
        let base = Simulation::new().partition(Partition::Cyclic);
        assert_equivalent(mpi, &model, &base, base.clone().protocol(Protocol::Conservative));
    });
}

#[test]
fn a_rank_makes_only_its_own_states() {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    in_jobs(&[(3, SHARED_MEMORY)], |mpi, _| {
        let model = Script::new(30, |_| _ = MADE.fetch_add(1, Relaxed), |_, _, _| {});
        Simulation::new().mpi(mpi).threads(2).run(&model).unwrap();
        assert_eq!(MADE.load(Relaxed), 10);
    });
}

#[test]
fn a_failure_on_one_rank_is_the_same_error_on_all() {
    in_jobs(&[(3, SHARED_MEMORY)], |mpi, _| {
        let base = Simulation::new().until(UNTIL);
        let dice = &mut dice(0);
        for _ in 0..12 {
            let model = Chaos { lps: 9, writes: 1.0, panics: Some(40), ..Chaos::random(dice) };
            assert!(matches!(base.run(&model), Err(Error::Model { .. })));
            assert_equivalent(mpi, &model, &base, any_mode(&base, dice));
        }
        let init = |context: &mut straggler::Context<Script>| {
            context.emit(context.id() as u64);
            assert!(![4, 8].contains(&context.id()), "no such LP");
        };
        assert_equivalent(mpi, &Script::new(9, init, |_, _, _| {}), &base, base.clone());

        let (model, job, is_last) = (case(1).0, base.mpi(mpi), mpi.rank() == 2);
        let error = |simulation: Simulation| simulation.run(&model).unwrap_err().to_string();
        assert_eq!(
            error(job.clone().seed(if is_last { 5 } else { 1 })),
            "the ranks were started differently: `seed` is 1 on rank 0, but 5 on rank 2"
        );
        assert!(
            error(job.clone().parameter("input", is_last)).contains("`input` is false on rank 0")
        );
        assert!(error(job.clone().threads(if is_last { 0 } else { 1 })).contains("`threads` is 1"));
        let partition = Partition::custom(move |_, _| usize::from(is_last));
        assert_eq!(
            error(job.clone().partition(partition)),
            "rank 2 and rank 0 partition the LPs differently"
        );
        let unread = mpi.agree(if is_last { Err("no such file") } else { Ok(()) });
        assert_eq!(unread.unwrap_err().to_string(), "on rank 2: no such file");
        let full = job.run_with(&model, &mut Tape { room: model.lps + 3, ..Tape::default() });
        assert!(matches!(full, Err(Error::Io(_))));
    });
}

#[test]
fn a_rank_that_leaves_early_is_missed() {
    in_jobs(&[(3, TCP)], |mpi, _| {
        if mpi.rank() != 1 {
            let error = Simulation::new().mpi(mpi).run(&case(1).0).unwrap_err();
            assert_eq!(error.to_string(), "rank 1 has left the job before its end");
        }
    });
}

#[test]
fn a_run_moves_between_threads_and_ranks() {
    in_jobs(&[(2, TCP), (3, SHARED_MEMORY)], |mpi, folder| {
        let mut interruptions = 0;
        for seed in 0..6 {
            let (model, base, expected, all) = case(seed);
            let (dice, mut tape) = (&mut dice(seed), Tape::default());
            let path = folder.join(format!("{seed}.checkpoint"));
            let mut next = |until| {
                let simulation = base.clone().threads(dice.random_range(1..=2)).until(until);
                any_mode(&simulation, dice).checkpoint(&path)
            };
            let every = Duration::from_millis(2);
            next(4.0).mpi(mpi).checkpoint_every(every).run_with(&model, &mut tape).unwrap();
            let alone = next(8.0).resume(&path);
            if mpi.rank() == 0 {
                alone.run_with(&model, &mut tape).unwrap();
            }
            // Any rank's observer can stop the run.
            tape.interrupts = mpi.rank() == 1;
            let stopped = next(UNTIL).mpi(mpi).resume(&path).run_with(&model, &mut tape).unwrap();
            interruptions += u32::from(stopped.stop_reason == StopReason::Interrupted);
            tape.interrupts = false;

            let report = next(UNTIL).mpi(mpi).resume(&path).run_with(&model, &mut tape).unwrap();
            assert_eq!(results(&report), results(&expected), "seed {seed}");
            if mpi.rank() == 0 {
                assert_eq!(report.states, expected.states, "seed {seed}");
                assert!(tape.records == all.records, "the records differ: seed {seed}");
            }
            let refused = base.seed(99).mpi(mpi).resume(&path).run(&model);
            assert!(matches!(refused, Err(Error::Checkpoint { .. })));
        }
        assert!(interruptions > 0);
    });
}

#[test]
fn threads_get_the_level_multiple() {
    in_jobs(&[(2, SHARED_MEMORY)], |mpi, _| {
        assert!(format!("{mpi:?}").contains("MPI_THREAD_MULTIPLE"), "{mpi:?}");
    });
}

#[test]
fn a_rank_goes_on_while_the_sender_of_a_large_frame_is_in_a_handler() {
    const STEPS: u64 = 5000;
    in_jobs(&[(2, SHARED_MEMORY)], |mpi, folder| {
        let (sent, went_on) = (folder.join("sent"), folder.join("went on"));
        let wait_for = |path: &Path| {
            let appears = (0..3000).any(|_| {
                thread::sleep(Duration::from_millis(10));
                path.exists()
            });
            assert!(appears, "{path:?} never came");
        };
        // Each LP takes many steps. Rank 1 sends in its first and waits in its last, which rank 0 does
        // the other way round.
        let model = Script::new(
            2,
            |context| context.send(context.id(), 1.0, 0),
            move |_, step, context| {
                match (context.id(), step) {
                    (1, 0) => (0..5000).for_each(|_| context.send(0, 1e6, u64::MAX)),
                    (1, STEPS) => std::fs::write(&sent, "").map(|()| wait_for(&went_on)).unwrap(),
                    (0, 0) => wait_for(&sent),
                    (0, STEPS) => std::fs::write(&went_on, "").unwrap(),
                    _ => {}
                }
                if step < STEPS {
                    context.send(context.id(), 1.0, step + 1);
                }
            },
        );
        let simulation = Simulation::new().throttle(Throttle::None).partition(Partition::Block);
        let report = simulation.mpi(mpi).run(&model).unwrap();
        assert_eq!(report.statistics.events_committed, 2 * (STEPS + 1) + 5000);
    });
}

#[test]
fn migrated_states_and_events_reach_their_ranks() {
    struct Old;
    impl Model for Old {
        type State = u8;
        type Event = bool;
        type Output = ();

        fn lps(&self) -> usize {
            4
        }

        fn init(&self, context: &mut straggler::Context<Self>) -> u8 {
            context.send(context.id(), 1.0, true);
            7
        }

        fn handle(&self, _: &mut u8, _: &bool, _: &mut straggler::Context<Self>) {}
    }
    in_jobs(&[(2, TCP)], |mpi, folder| {
        let (job, path) =
            (Simulation::new().mpi(mpi).parameter("model", "m"), folder.join("saved"));
        job.clone().until(0.5).checkpoint(&path).run(&Old).unwrap();
        let report = (job.resume(&path))
            .migrate_state(|_, old: u8| vec![u64::from(old)])
            .migrate_event(|lp, _: bool| lp as u64)
            .run(&Script::new(4, |_| {}, |state, event, _| state.push(event)));
        let expected = (0..4).filter(|_| mpi.rank() == 0).map(|lp| vec![7, lp]);
        assert_eq!(report.unwrap().states, expected.collect::<Vec<_>>());
    });
}

#[test]
fn an_event_that_would_arrive_changed_ends_the_job() {
    /// Its count is lost on the way to another rank.
    #[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
    struct Ball {
        #[serde(skip)]
        hits: u32,
    }
    struct Rally;
    impl Model for Rally {
        type State = ();
        type Event = Ball;
        type Output = ();

        fn lps(&self) -> usize {
            2
        }

        fn init(&self, context: &mut straggler::Context<Self>) {
            context.send_self(1.0, Ball { hits: 0 });
        }

        fn handle(&self, (): &mut (), ball: &Ball, context: &mut straggler::Context<Self>) {
            context.send(1 - context.id(), 1.0, Ball { hits: ball.hits + 1 });
        }
    }
    in_jobs(&[(2, SHARED_MEMORY)], |mpi, _| {
        let error = Simulation::new().mpi(mpi).until(9.0).run(&Rally).unwrap_err().to_string();
        assert!(error.contains("does not read back equal"), "{error}");
    });
}
