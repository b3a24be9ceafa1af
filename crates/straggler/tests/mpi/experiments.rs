//! Replications that are shared among ranks.

use crate::{
    in_jobs,
    launcher::{SHARED_MEMORY, TCP},
    lottery::{Fate, Lottery},
};
use serde_json::json;
use std::{
    fs,
    ops::ControlFlow::{Break, Continue},
    path::Path,
    thread,
    time::Duration,
};
use straggler::{
    Mpi, Simulation,
    experiment::{Error, Experiment, Point},
};

/// A model whose runs have this fate on the last rank. The other ranks wait until that has begun one.
fn led_by_last_rank<'a>(mpi: &Mpi, mark: &'a Path, fate: Fate) -> Lottery<'a> {
    let is_last = mpi.rank() == mpi.ranks() - 1;
    Lottery::new(1.0).with_fate(move |_| {
        if is_last {
            fs::write(mark, "").unwrap();
            return fate;
        }
        while !mark.exists() {
            thread::sleep(Duration::from_millis(1));
        }
        Fate::Ends
    })
}

#[track_caller]
fn assert_same(mpi: &Mpi, found: Point, mut expected: Point) {
    if mpi.rank() > 0 {
        expected.runs.clear();
    }
    assert!(found == expected);
}

#[test]
fn ranks_share_replications_with_the_results_of_one_thread() {
    in_jobs(&[(2, SHARED_MEMORY), (3, TCP)], |mpi, folder| {
        let (alone, job) = (Simulation::new().threads(1), Simulation::new().mpi(mpi));
        let precise =
            |scenario: &Simulation| Experiment::new(scenario).precision("prize", 0.04, 500);
        let (mark, mut plain) = (folder.join("first"), Lottery::new(1.0));
        let mut model = led_by_last_rank(mpi, &mark, Fate::Ends);
        // Such a summary takes several frames.
        model.summary = |prize| json!({ "prize": prize, "text": "x".repeat(100_000) });
        plain.summary = model.summary;
        let found = precise(&job.clone().threads(1 + mpi.rank())).run(&model).unwrap();
        assert_same(mpi, found, precise(&alone).run(&plain).unwrap());

        let failing = Lottery::new(0.0).with_fate(|seed| match seed {
            ..4 => Fate::Ends,
            4 => Fate::Fails,
            _ => Fate::NeverEnds,
        });
        let error = Experiment::new(&job.clone().threads(2)).run(&failing).unwrap_err();
        assert!(matches!(error, Error::Replication { seed: 4, .. }), "{error}");

        let model = Lottery::new(0.0);
        for (experiment, cause) in [
            (Experiment::new(&job).replications(2 + mpi.rank()), "`replications` is 2 on rank 0"),
            (Experiment::new(&job.clone().seed(mpi.rank() as u64)), "`seed` is 0 on rank 0"),
            (Experiment::new(&job).precision("prise", 0.1, 20), "did you mean `prize`?"),
            (Experiment::new(&job.clone().resume("missing")), "cannot resume from missing"),
        ] {
            let message = experiment.run(&model).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }

        // The last rank interrupts a run that never ends, and the job resumes.
        let (mark, is_last) = (folder.join("second"), mpi.rank() == mpi.ranks() - 1);
        let stuck = led_by_last_rank(mpi, &mark, Fate::NeverEnds);
        let stop = |_: &_| if is_last && mark.exists() { Break(()) } else { Continue(()) };
        let saving = Experiment::new(&job.clone().checkpoint("saved"));
        assert!(!saving.sweep_with([("", stuck)], stop).unwrap()[0].is_complete);
        let model = Lottery::new(1.0);
        let resumed = Experiment::new(&job.resume("saved")).run(&model).unwrap();
        assert_same(mpi, resumed, Experiment::new(&alone).run(&model).unwrap());
    });
}
