//! Heartbeats go round a ring, and each puts off a timeout that lies far ahead. So every event cancels
//! one timer and sets another, and none ever fires.

use serde::{Deserialize, Serialize};
use straggler::{Context, Model, Timer};
use straggler_commands::Setup;

/// Watchdogs that never bark
#[derive(clap::Args)]
struct Watchdogs {
    #[arg(long, default_value_t = 1000)]
    lps: usize,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Event {
    Heartbeat,
    Timeout,
}

impl Model for Watchdogs {
    type State = Timer;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        self.lps
    }

    fn init(&self, context: &mut Context<Self>) -> Timer {
        context.send_self(0.0, Event::Heartbeat);
        Timer::default()
    }

    fn handle(&self, timeout: &mut Timer, event: &Event, context: &mut Context<Self>) {
        if *event == Event::Timeout {
            return context.fail("no heartbeat came");
        }
        context.cancel(*timeout);
        *timeout = context.set_timer(1e9, Event::Timeout);
        let next = (context.id() + 1) % self.lps;
        context.send(next, context.draw(|rng| rng.uniform(0.5, 1.5)), Event::Heartbeat);
    }

    fn lookahead(&self, _: usize) -> f64 {
        0.5
    }
}

fn main() -> std::process::ExitCode {
    straggler_commands::main_with(|model: Watchdogs| Ok(Setup::new(model).until(10_000.0)))
}
