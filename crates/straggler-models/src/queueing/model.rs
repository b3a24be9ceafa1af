//! The network as a model: one LP for each station and source.
//!
//! First come, first served, a job's departure is known when it arrives. So it is sent on at once,
//! as far ahead as can be, and waiting jobs live in the engine's queue, not in a state to be saved.

use super::{
    batches::Batches,
    network::{Network, Station},
    outlook::{self, Outlook},
    reader, station_table, traffic,
};
use crate::{
    checksum,
    text::{self, InputError, Text},
};
use serde::{Deserialize, Serialize};
use std::{collections::VecDeque, path::Path, sync::Arc};
use straggler::{Context, Model};

/// A network of queues; see the [module's example](super).
#[derive(Clone, Debug)]
pub struct Queueing {
    pub(super) network: Network,
    pub(super) outlooks: Vec<Outlook>,
    pub(super) traffic: f64,
    /// Unless it is set, each station's data decide.
    pub(super) warmup: Option<f64>,
}

/// The state of a station or a source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    /// The jobs here, waiting or in service.
    pub(super) present: u32,
    /// When each server that has work will be free, ascending.
    free_at: VecDeque<f64>,
    pub(super) batches: Batches,
}

/// What happens in a network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// A source has released this job, and prepares its next.
    Release(u64),
    /// This job comes to a station.
    Arrival(u64),
    /// A service ends.
    #[non_exhaustive]
    Departure {
        /// The job.
        job: u64,
        /// When it came.
        arrival: f64,
        /// When its service began.
        start: f64,
    },
}

/// The record of one service, emitted when it ends, also during the warm-up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Service {
    /// The station's name.
    pub station: Arc<str>,
    /// A number that the job keeps on its way through the network.
    pub job: u64,
    /// When it came to the station.
    pub arrival: f64,
    /// When its service began.
    pub start: f64,
    /// When its service ended.
    pub departure: f64,
}

impl Queueing {
    /// The size of the largest file that [`read`](Self::read) takes.
    #[doc(hidden)]
    pub const MOST_MEBIBYTES: u64 = 16;

    /// Reads a TOML file.
    ///
    /// # Errors
    /// The file cannot be read, or does not describe a network.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::parse(&Text::read(path, Self::MOST_MEBIBYTES)?)
    }

    /// Like [`read`](Self::read), from text.
    ///
    /// # Errors
    /// The text does not describe a network.
    pub fn parse(text: &Text) -> Result<Self, InputError> {
        reader::network(text).map(Self::of_network)
    }

    /// From a file or a table of stations. It is not part of the stable API.
    #[doc(hidden)]
    pub fn of_source(source: &text::Source) -> Result<Self, InputError> {
        match source {
            text::Source::Text(text) => Self::parse(text),
            text::Source::Table(table) => station_table::network(table).map(Self::of_network),
        }
    }

    fn of_network(network: Network) -> Self {
        let (outlooks, traffic) = (outlook::outlooks(&network), traffic::moves(&network));
        Self { network, outlooks, traffic, warmup: None }
    }

    /// Leaves everything before this time out of the results. Without it, each station of a run of at
    /// least the [usual length](Self::usual_length) leaves out as much as its data ask for.
    #[must_use]
    pub fn warmup(mut self, time: f64) -> Self {
        self.warmup = Some(time.max(0.0));
        self
    }

    /// A sentence for each overloaded station, for each way in which jobs are lost unseen, and for a
    /// file that is not UTF-8.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        traffic::warnings(&self.network)
    }

    /// Whether the network has no source and all its jobs leave within about 20 million services.
    #[must_use]
    pub fn drains(&self) -> bool {
        traffic::drains(&self.network)
    }

    /// About how many times in a unit of time a job moves; in a closed network, at most how many.
    #[must_use]
    pub fn traffic(&self) -> f64 {
        self.traffic
    }

    /// Sends a job on its way before it exists, which gives a source its lookahead.
    #[inline]
    fn prepare(&self, job: u64, context: &mut Context<Self>) {
        let (interarrival, route) = self.network.outlet(context.id());
        let delay = interarrival.draw(context.rng());
        context.send(context.id(), delay, Event::Release(job));
        if let Some(next) = route.draw(context.rng()) {
            context.send(next, delay, Event::Arrival(job));
        }
    }
}

impl Node {
    #[inline]
    pub(super) fn advance(&mut self, station: &Station, now: f64) {
        self.batches.advance(now, self.present, self.present.min(station.servers));
    }

    #[inline]
    fn admit(&mut self, station: &Station, job: u64, context: &mut Context<Queueing>) {
        let arrival = context.now();
        self.advance(station, arrival);
        self.present += 1;
        let all_taken = self.free_at.len() == station.servers as usize;
        let free_at = self.free_at.pop_front_if(|free_at| all_taken || *free_at <= arrival);
        let start = free_at.map_or(arrival, |free_at| free_at.max(arrival));
        let stay = (start - arrival) + station.service.draw(context.rng());
        let departure = arrival + stay;
        self.free_at.insert(self.free_at.partition_point(|&time| time <= departure), departure);

        context.send(context.id(), stay, Event::Departure { job, arrival, start });
        if let Some(next) = station.route.draw(context.rng()) {
            context.send(next, stay, Event::Arrival(job));
        }
    }
}

impl Model for Queueing {
    type State = Node;
    type Event = Event;
    type Output = Service;

    fn lps(&self) -> usize {
        self.network.lps()
    }

    fn init(&self, context: &mut Context<Self>) -> Node {
        let mean = self.network.outlet(context.id()).0.mean;
        let batches = Batches::new(self.start(), if mean > 0.0 { mean } else { 1.0 });
        let mut node = Node { present: 0, free_at: VecDeque::new(), batches };
        // Each LP numbers its jobs from its own id, in strides of the number of LPs.
        let first = context.id() as u64;
        match self.network.stations.get(context.id()) {
            Some(station) => (first..)
                .step_by(self.lps())
                .take(station.jobs)
                .for_each(|job| node.admit(station, job, context)),
            None => self.prepare(first, context),
        }
        node
    }

    #[inline]
    fn handle(&self, node: &mut Node, event: &Event, context: &mut Context<Self>) {
        match *event {
            Event::Release(job) => self.prepare(job + self.lps() as u64, context),
            Event::Arrival(job) => node.admit(&self.network.stations[context.id()], job, context),
            Event::Departure { job, arrival, start } => {
                let (station, departure) = (&self.network.stations[context.id()], context.now());
                node.advance(station, departure);
                node.present -= 1;
                node.batches.count(departure, start - arrival);
                // Replications side by side would contend for the name's reference count.
                let name = || Arc::clone(&station.name);
                context.emit_with(|| Service { station: name(), job, arrival, start, departure });
            }
        }
    }

    fn links(&self, lp: usize) -> Option<Vec<usize>> {
        Some(self.network.outlet(lp).1.shares().map(|(station, _)| station).collect())
    }

    #[inline]
    fn lookahead(&self, lp: usize) -> f64 {
        self.network.outlet(lp).0.least
    }

    fn checkpoint_layout(&self) -> Option<String> {
        let add = |hash, station: &Station| {
            let hash = checksum::add(hash, station.servers.into());
            checksum::add_list(hash, station.name.bytes().map(u64::from))
        };
        let hash = self.network.stations.iter().fold(0, add);
        Some(format!("stations whose names and servers have the hash {hash:016x}"))
    }

    fn summary(&self, nodes: impl Iterator<Item = Node>, end: f64) -> impl Serialize {
        self.findings(nodes, end)
    }
}
