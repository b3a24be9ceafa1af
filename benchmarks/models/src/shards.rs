//! A key-value store whose shards call each other at random. Time is in milliseconds.
//!
//! The low shards are far more popular than the high ones. There are no links and no lookahead.

use serde::{Deserialize, Serialize};
use std::collections::{HashMap, VecDeque};
use straggler::{Context, Model};

pub const UNTIL: f64 = 15_000.0;

const SHARDS: usize = 1_000;
const KEYS: usize = 200;
const CLIENTS_PER_SHARD: usize = 4;
const MEAN_THINKING: f64 = 20.0;
const MEAN_SERVICE: f64 = 0.05;
const MEAN_TRANSIT: f64 = 5.0;

pub struct Shards;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Request {
    home: usize,
    key: u32,
    is_write: bool,
    issued: f64,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    versions: HashMap<u32, u64>,
    /// The request at the front is being served.
    queue: VecDeque<Request>,
    /// How many answers took each whole number of milliseconds.
    latencies: Vec<u64>,
    versions_seen: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Issue,
    Arrive(Request),
    Served,
    Answer { version: u64, issued: f64 },
}

fn send(context: &mut Context<Shards>, to: usize, mean_delay: f64, event: Event) {
    let delay = context.rng().exponential(mean_delay);
    context.send(to, delay, event);
}

impl Model for Shards {
    type State = Shard;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        SHARDS
    }

    fn init(&self, context: &mut Context<Self>) -> Shard {
        for _ in 0..CLIENTS_PER_SHARD {
            send(context, context.id(), MEAN_THINKING, Event::Issue);
        }
        Shard { latencies: vec![0; 64], ..Shard::default() }
    }

    fn handle(&self, shard: &mut Shard, event: &Event, context: &mut Context<Self>) {
        let here = context.id();
        match event {
            Event::Issue => {
                let draw = context.rng().uniform(0.0, 1.0);
                let owner = (draw * draw * draw * SHARDS as f64) as usize;
                let (key, is_write) =
                    (context.rng().index(KEYS) as u32, context.rng().bernoulli(0.3));
                let request = Request { home: here, key, is_write, issued: context.now() };
                send(context, owner, MEAN_TRANSIT, Event::Arrive(request));
            }
            Event::Arrive(request) => {
                shard.queue.push_back(request.clone());
                if shard.queue.len() == 1 {
                    send(context, here, MEAN_SERVICE, Event::Served);
                }
            }
            Event::Served => {
                let Request { home, key, is_write, issued } =
                    shard.queue.pop_front().expect("a request was being served");
                let version = shard.versions.entry(key).or_default();
                *version += u64::from(is_write);
                send(context, home, MEAN_TRANSIT, Event::Answer { version: *version, issued });
                if !shard.queue.is_empty() {
                    send(context, here, MEAN_SERVICE, Event::Served);
                }
            }
            Event::Answer { version, issued } => {
                shard.latencies[((context.now() - issued) as usize).min(63)] += 1;
                shard.versions_seen += version;
                send(context, here, MEAN_THINKING, Event::Issue);
            }
        }
    }

    fn summary(&self, shards: impl Iterator<Item = Shard>, _: f64) -> impl Serialize {
        shards.fold((0, 0), |(answers, versions), shard| {
            (answers + shard.latencies.iter().sum::<u64>(), versions + shard.versions_seen)
        })
    }
}
