//! Regions of a model's own: trains that follow each other down a line. Each train's journey is a
//! staircase in space-time, and no message leaves it.
//!
//!     cargo run --release --example railway -- run --virtual 8 --own-regions

use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::{Context, Model};

/// An LP is one section of the line.
struct Railway;

fn main() -> std::process::ExitCode {
    straggler_commands::main(Railway)
}

const SECTIONS: usize = 4;
const TRAINS: usize = 8;
/// By the timetable, in minutes. A train may be a little early or late.
const SECTION_TIME: f64 = 10.0;
const HEADWAY: f64 = 15.0;
const SLACK: f64 = 2.0;

/// The steps in which a train's motion through a section is worked out, and what each costs.
const STEPS: u32 = 100;
const STEP_COST: Duration = Duration::from_micros(200);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Section {
    trains_passed: usize,
}

/// A train has so many steps of this section behind it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Step(u32);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Passage {
    train: usize,
    section: usize,
    minute: f64,
}

/// The time from which a section is clear for a train.
fn cleared_at(section: usize, train: usize) -> f64 {
    train as f64 * HEADWAY + section as f64 * SECTION_TIME
}

impl Model for Railway {
    type State = Section;
    type Event = Step;
    type Output = Passage;

    fn lps(&self) -> usize {
        SECTIONS
    }

    fn init(&self, context: &mut Context<Self>) -> Section {
        if context.id() == 0 {
            (0..TRAINS).for_each(|train| context.send(0, cleared_at(0, train) + SLACK, Step(0)));
        }
        Section { trains_passed: 0 }
    }

    fn handle(&self, section: &mut Section, &Step(done): &Step, context: &mut Context<Self>) {
        context.work(STEP_COST);
        let here = context.id();
        let delay = context.rng().uniform(0.5, 1.5) * SECTION_TIME / f64::from(STEPS);
        if done + 1 < STEPS {
            return context.send(here, delay, Step(done + 1));
        }
        context.emit(Passage {
            train: section.trains_passed,
            section: here,
            minute: context.now(),
        });
        section.trains_passed += 1;
        if here + 1 < SECTIONS {
            context.send(here + 1, delay, Step(0));
        }
    }

    fn regions(&self, section: usize) -> Vec<(f64, usize)> {
        (0..TRAINS).map(|train| (cleared_at(section, train), train)).collect()
    }

    fn guess_state(&self, section: usize, time: f64) -> Option<Section> {
        let has_passed = |&train: &usize| cleared_at(section, train) + SLACK + SECTION_TIME < time;
        Some(Section { trains_passed: (0..TRAINS).filter(has_passed).count() })
    }
}

#[test]
fn staircases_gain_where_no_grid_does() {
    use straggler::{Cluster, Protocol, Simulation, Throttle};

    let base = Simulation::new().digest(true);
    let sequential = base.clone().protocol(Protocol::Sequential).run(&Railway).unwrap();
    let speedup = |simulation: Simulation| {
        let report = simulation.cluster(Cluster::new(8)).run(&Railway).unwrap();
        assert_eq!((report.digest, report.end), (sequential.digest, sequential.end));
        report.virtual_time.unwrap().speedup()
    };
    assert!(speedup(base.clone().own_regions()) > 7.8);
    assert!(speedup(base.clone().throttle(Throttle::None)) < 3.0);
    for parts in [1, 2, 4, 8] {
        for length in [5.0, HEADWAY, 40.0, 1000.0] {
            let grid = speedup(base.clone().region_parts(parts).region_interval(length));
            assert!(grid < 4.0, "{parts} parts of {length} minutes: {grid}");
        }
    }
}
