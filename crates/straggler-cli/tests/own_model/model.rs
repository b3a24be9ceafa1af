//! A model that misbehaves on request.

use serde::{Deserialize, Serialize};
use std::{
    collections::{BTreeMap, HashSet},
    fs,
    path::{Path, PathBuf},
    sync::{
        LazyLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};
use straggler::{Context, Model};
use straggler_commands::{Error, Setup};

static HIDDEN: AtomicU64 = AtomicU64::new(0);
static UNORDERED: LazyLock<HashSet<u64>> = LazyLock::new(|| (0..100).collect());

/// LP 0 emits a record at each whole time, for ever.
#[derive(clap::Args)]
pub struct Unruly {
    /// A file that holds the records' label
    file: Option<PathBuf>,
    #[arg(long, default_value = "tock")]
    label: String,
    #[arg(long)]
    panic_at: Option<u64>,
    #[arg(long)]
    cheat_at: Option<u64>,
    /// Take the first item of a set, whose order is the same only within one process
    #[arg(long)]
    peek_at: Option<u64>,
    #[arg(long)]
    hang_at: Option<u64>,
    /// Let a reply overtake its request, which panics and leaves the file `panicked`
    #[arg(long)]
    overtake: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Tick(u64),
    Request,
    Reply,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    tick: u64,
    label: String,
}

impl Unruly {
    pub fn setup(mut self) -> Result<Setup<Self>, Error> {
        let Some(path) = self.file.take() else { return Ok(Setup::new(self)) };
        let label = fs::read_to_string(&path).map_err(Error::usage)?;
        self.label.clone_from(&label);
        Ok(Setup::new(self).input(path, label).until(3.0).warning("the label is from a file"))
    }

    fn tick(&self, tick: u64, state: &mut u64, context: &mut Context<Self>) {
        assert!(self.panic_at != Some(tick), "out of luck");
        if self.cheat_at == Some(tick) {
            *state = HIDDEN.fetch_add(1, Relaxed);
        }
        if self.peek_at == Some(tick) {
            *state = *UNORDERED.iter().next().unwrap();
        }
        while self.hang_at == Some(tick) {
            fs::write("hanging", "").unwrap();
            thread::park();
        }
        if self.overtake && tick == 0 {
            // Holds the request back until the other worker has run the reply.
            while !Path::new("panicked").exists() {
                thread::sleep(Duration::from_millis(1));
            }
            context.send(1, 0.1, Event::Request);
        }
        context.emit(Row { tick, label: self.label.clone() });
        context.send(0, 1.0, Event::Tick(tick + 1));
    }
}

impl Model for Unruly {
    type State = u64;
    type Event = Event;
    type Output = Row;

    fn lps(&self) -> usize {
        2
    }

    fn init(&self, context: &mut Context<Self>) -> u64 {
        match context.id() {
            0 => context.send(0, 0.0, Event::Tick(0)),
            _ if self.overtake => context.send(1, 0.2, Event::Reply),
            _ => {}
        }
        0
    }

    fn handle(&self, state: &mut u64, event: &Event, context: &mut Context<Self>) {
        match *event {
            Event::Tick(tick) => self.tick(tick, state, context),
            Event::Request => *state = 1,
            Event::Reply if *state == 0 => {
                fs::write("panicked", "").unwrap();
                panic!("a reply without a request");
            }
            Event::Reply => {}
        }
    }

    fn summary(&self, _: impl Iterator<Item = u64>, _: f64) -> impl Serialize {
        assert!(self.label != "fatal", "nothing to sum up");
        (self.label == "pairs").then(|| BTreeMap::from([((0, 1), 1_u128 << 70)]))
    }
}
