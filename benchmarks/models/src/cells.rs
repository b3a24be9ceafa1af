//! Mobile calls that move over a square of radio cells. Time is in seconds.
//!
//! A call carries the list of the cells that it has crossed, so events own heap memory too. Half-way
//! through the run a crowd gathers in the north. A hand-off has no least duration.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use straggler::{Context, Model};

pub const UNTIL: f64 = 6_000.0;

const SIDE: usize = 40;
const CHANNELS: usize = 60;
const MEAN_GAP: f64 = 12.0;
const MEAN_CROWDED_GAP: f64 = 3.0;
const MEAN_DURATION: f64 = 120.0;
const MEAN_STAY: f64 = 60.0;
const MEAN_HAND_OFF: f64 = 0.5;

pub struct Cells {
    pub crowd_gathers: f64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Call {
    ends: f64,
    path: Vec<u32>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    calls: BTreeMap<u64, Call>,
    admitted: u64,
    blocked: u64,
    completed: u64,
    cells_crossed: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Dial,
    Enter(Call),
    Leave(u64),
    HangUp(u64),
}

fn neighbours(cell: usize) -> Vec<usize> {
    let (x, y) = (cell % SIDE, cell / SIDE);
    let around = [(x + 1, y), (x.wrapping_sub(1), y), (x, y + 1), (x, y.wrapping_sub(1))];
    around.into_iter().filter(|&(x, y)| x < SIDE && y < SIDE).map(|(x, y)| y * SIDE + x).collect()
}

impl Cell {
    fn admit(&mut self, mut call: Call, context: &mut Context<Cells>) {
        if self.calls.len() == CHANNELS {
            self.blocked += 1;
            return;
        }
        let (here, channel) = (context.id(), self.admitted);
        let (stay, left) =
            (context.rng().exponential(MEAN_STAY), (call.ends - context.now()).max(0.0));
        let next = if stay < left { Event::Leave(channel) } else { Event::HangUp(channel) };
        context.send(here, stay.min(left), next);
        call.path.push(here as u32);
        self.calls.insert(channel, call);
        self.admitted += 1;
    }

    fn release(&mut self, channel: u64) -> Call {
        self.calls.remove(&channel).expect("a call leaves its channel once")
    }
}

impl Cells {
    fn schedule_dial(&self, context: &mut Context<Self>) {
        let is_crowded = context.now() >= self.crowd_gathers && context.id() < SIDE * SIDE / 3;
        let gap = context.rng().exponential(if is_crowded { MEAN_CROWDED_GAP } else { MEAN_GAP });
        context.send(context.id(), gap, Event::Dial);
    }
}

impl Model for Cells {
    type State = Cell;
    type Event = Event;
    type Output = ();

    fn lps(&self) -> usize {
        SIDE * SIDE
    }

    fn init(&self, context: &mut Context<Self>) -> Cell {
        self.schedule_dial(context);
        Cell::default()
    }

    fn handle(&self, cell: &mut Cell, event: &Event, context: &mut Context<Self>) {
        match event {
            Event::Dial => {
                self.schedule_dial(context);
                let ends = context.now() + context.rng().exponential(MEAN_DURATION);
                cell.admit(Call { ends, path: Vec::new() }, context);
            }
            Event::Enter(call) => cell.admit(call.clone(), context),
            Event::Leave(channel) => {
                let around = neighbours(context.id());
                let next = around[context.rng().index(around.len())];
                let delay = context.rng().exponential(MEAN_HAND_OFF);
                context.send(next, delay, Event::Enter(cell.release(*channel)));
            }
            Event::HangUp(channel) => {
                cell.cells_crossed += cell.release(*channel).path.len() as u64;
                cell.completed += 1;
            }
        }
    }

    fn links(&self, cell: usize) -> Option<Vec<usize>> {
        Some(neighbours(cell))
    }

    fn summary(&self, cells: impl Iterator<Item = Cell>, _: f64) -> impl Serialize {
        cells.fold((0, 0, 0), |(completed, blocked, crossed), cell| {
            (completed + cell.completed, blocked + cell.blocked, crossed + cell.cells_crossed)
        })
    }
}
