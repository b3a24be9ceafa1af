//! Phases of a model's own: telescopes that are each busy for a few nights of the year.
//!
//!     cargo run --release --example telescopes -- run --virtual 8 --phases own

use serde::{Deserialize, Serialize};
use std::time::Duration;
use straggler::{Context, Model};
use straggler_commands::Setup;

/// Two telescopes, each with one campaign of planned exposures
#[derive(clap::Args)]
struct Telescopes {
    /// Let a later phase start from the initial state
    #[arg(long)]
    no_guesses: bool,
}

fn main() -> std::process::ExitCode {
    straggler_commands::main_with(|model: Telescopes| Ok(Setup::new(model).until(YEAR)))
}

const YEAR: f64 = 365.0;
/// The day on which each campaign begins.
const FIRST_DAYS: [f64; 2] = [30.0, 200.0];
const EXPOSURES: u32 = 400;
const EXPOSURE_DAYS: f64 = 1.0 / 64.0;
const FILTERS: u32 = 3;
const PHASES: u32 = 4;

/// Stands for the work of simulating an image.
const EXPOSURE_COST: Duration = Duration::from_millis(1);

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Camera {
    exposures: u32,
    filter: u32,
}

/// What is random goes into the records, so that the state can be guessed.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Image {
    number: u32,
    filter: u32,
    stars: u64,
}

fn planned_time(telescope: usize, exposure: u32) -> f64 {
    FIRST_DAYS[telescope] + f64::from(exposure) * EXPOSURE_DAYS
}

impl Model for Telescopes {
    type State = Camera;
    type Event = ();
    type Output = Image;

    fn lps(&self) -> usize {
        FIRST_DAYS.len()
    }

    fn init(&self, context: &mut Context<Self>) -> Camera {
        for exposure in 0..EXPOSURES {
            context.send(context.id(), planned_time(context.id(), exposure), ());
        }
        Camera { exposures: 0, filter: 0 }
    }

    fn handle(&self, camera: &mut Camera, (): &(), context: &mut Context<Self>) {
        context.work(EXPOSURE_COST);
        let stars = context.rng().poisson(f64::from(100 * (camera.filter + 1)));
        context.emit(Image { number: camera.exposures, filter: camera.filter, stars });
        camera.exposures += 1;
        camera.filter = (camera.filter + 1) % FILTERS;
    }

    fn phase_boundaries(&self, telescope: usize) -> Vec<f64> {
        (1..PHASES).map(|phase| planned_time(telescope, phase * EXPOSURES / PHASES)).collect()
    }

    fn guess_state(&self, telescope: usize, time: f64) -> Option<Camera> {
        let planned = (time - FIRST_DAYS[telescope]) / EXPOSURE_DAYS;
        let exposures = (planned.ceil() as u32).min(EXPOSURES);
        (!self.no_guesses).then_some(Camera { exposures, filter: exposures % FILTERS })
    }
}

#[test]
fn own_boundaries_and_guesses_gain_where_equal_phases_give_nothing() {
    use straggler::{Cluster, Protocol, Simulation};

    let base = Simulation::new().until(YEAR).digest(true);
    let speedup = |no_guesses, simulation: Simulation| {
        let model = Telescopes { no_guesses };
        let report = simulation.run(&model).unwrap();
        let sequential = base.clone().protocol(Protocol::Sequential).run(&model).unwrap();
        assert_eq!(report.digest, sequential.digest);
        report.virtual_time.unwrap().speedup()
    };
    let eight = || base.clone().cluster(Cluster::new(8));
    let plain = speedup(false, eight());
    assert!(speedup(false, eight().phases(4)) <= plain);
    assert!(speedup(true, eight().own_phases()) <= plain);
    assert!(speedup(false, eight().own_phases()) > 3.9 * plain);
}
