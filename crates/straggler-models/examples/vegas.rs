//! A congestion control of one's own: TCP Vegas, which keeps queues short by watching the round trip.
//!
//! `cargo run --release --example vegas -- run topology.txt flows.txt` has all options of `run`.

use serde::{Deserialize, Serialize};
use std::{path::PathBuf, process::ExitCode, time::Duration};
use straggler_commands::{Error, Setup, clap};
use straggler_models::network::{Ack, CongestionControl, Network, Window};

/// A flow aims to have this many of its segments waiting in queues.
const FEWEST_QUEUED: f64 = 2.0;
const MOST_QUEUED: f64 = 4.0;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Vegas {
    least_round_trip: Duration,
}

impl CongestionControl for Vegas {
    fn on_ack(&mut self, window: &mut Window, ack: &Ack) {
        if window.size < window.threshold {
            window.grow(ack);
        }
        let Some(round_trip) = ack.round_trip.filter(|_| !ack.is_in_recovery) else { return };
        self.least_round_trip = self.least_round_trip.min(round_trip);
        let queued = window.size * (1.0 - self.least_round_trip.div_duration_f64(round_trip));
        if queued > MOST_QUEUED {
            window.cut_to((window.size - (queued - MOST_QUEUED) / 2.0).max(2.0));
        } else if queued < FEWEST_QUEUED {
            window.size += 1.0;
        }
    }
}

/// Flows over TCP Vegas
#[derive(clap::Args)]
struct Files {
    topology: PathBuf,
    flows: PathBuf,
}

fn main() -> ExitCode {
    straggler_commands::main_with(|Files { topology, flows }| {
        let network = Network::read(topology, flows).map_err(Error::usage)?;
        let network = network.tcp(Vegas { least_round_trip: Duration::MAX });
        Ok(Setup::new(network).time_unit(Duration::from_nanos(1)))
    })
}
