//! The tutorial's model: an epidemic that spreads within towns and travels between them.
//!
//!     cargo run --release --example epidemic -- run --output arrivals.csv

use serde::{Deserialize, Serialize};
use straggler::{Context, Model};

/// The parameters, which never change.
struct Epidemic {
    towns: usize,
    residents: u32,
}

/// What one town remembers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Town {
    cases: u32,
    ill: u32,
    most_ill: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Exposure,
    Recovery,
}

/// The record of a town's first case.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Arrival {
    town: usize,
    day: f64,
}

impl Model for Epidemic {
    type State = Town;
    type Event = Event;
    type Output = Arrival;

    fn lps(&self) -> usize {
        self.towns
    }

    fn init(&self, context: &mut Context<Self>) -> Town {
        if context.id() == 0 {
            context.send(0, 0.0, Event::Exposure);
        }
        Town::default()
    }

    fn handle(&self, town: &mut Town, event: &Event, context: &mut Context<Self>) {
        match event {
            Event::Exposure => {
                // Whoever has had it is immune.
                let immune = f64::from(town.cases) / f64::from(self.residents);
                if !context.rng().bernoulli(immune) {
                    self.fall_ill(town, context);
                }
            }
            Event::Recovery => town.ill -= 1,
        }
    }

    /// No journey takes less than a day.
    fn lookahead(&self, _: usize) -> f64 {
        1.0
    }

    fn summary(&self, towns: impl Iterator<Item = Town>, _: f64) -> impl Serialize {
        #[derive(Default, Serialize)]
        struct Summary {
            cases: u64,
            most_ill_in_one_town: u32,
        }
        towns.fold(Summary::default(), |all, town| Summary {
            cases: all.cases + u64::from(town.cases),
            most_ill_in_one_town: all.most_ill_in_one_town.max(town.most_ill),
        })
    }
}

impl Epidemic {
    fn fall_ill(&self, town: &mut Town, context: &mut Context<Self>) {
        let here = context.id();
        if town.cases == 0 {
            context.emit(Arrival { town: here, day: context.now() });
        }
        town.cases += 1;
        town.ill += 1;
        town.most_ill = town.most_ill.max(town.ill);

        let illness = context.rng().uniform(4.0, 10.0);
        context.send(here, illness, Event::Recovery);
        // The patient meets three people while ill. One in twenty lives elsewhere.
        for _ in 0..3 {
            let delay = context.rng().uniform(1.0, illness);
            let travels = context.rng().bernoulli(0.05);
            let place = if travels { context.rng().index(self.towns) } else { here };
            context.send(place, delay, Event::Exposure);
        }
    }
}

fn main() -> std::process::ExitCode {
    straggler_commands::main(Epidemic { towns: 2_000, residents: 1_000 })
}

#[test]
fn parallel_equals_sequential() -> Result<(), straggler::Error> {
    use straggler::{Protocol, Simulation};

    let model = Epidemic { towns: 20, residents: 500 };
    let sequential = Simulation::new().protocol(Protocol::Sequential).run(&model)?;

    let mut arrivals = Vec::new();
    let time_warp = Simulation::new().protocol(Protocol::Optimistic).threads(4);
    let parallel = time_warp.run_with(&model, &mut arrivals)?;

    assert_eq!(parallel.states, sequential.states);
    assert_eq!(arrivals.len(), 20);
    assert_eq!(Simulation::new().check(&model)?.divergence, None);
    Ok(())
}
