//! Cuts the time of each LP into phases, and gives each phase a worker.
//!
//! A phase is a rectangle of space-time, one LP wide. All that a worker holds are its region, which
//! can therefore have any shape. A worker keeps them in *slots*, by LP and then by time.

use crate::{
    error::Error,
    model::{definition::Topology, key::Key},
};
use std::{io, iter, ops::Range};

#[derive(Clone, Copy)]
pub(crate) struct Phase {
    pub lp: u32,
    /// An LP's first phase begins at 0, wherever the segment does.
    pub start: f64,
    pub worker: u32,
    pub slot: u32,
}

impl Phase {
    /// The bound at which it begins.
    pub fn boundary(&self) -> Key {
        Key::at(self.start)
    }
}

/// Where the LPs would be without phases.
pub(crate) struct Homes<'a> {
    pub workers: u32,
    /// The worker of an LP in a lane.
    pub worker: &'a dyn Fn(u32, usize) -> u32,
}

pub(crate) struct PhaseTable {
    /// By LP, and then by time.
    phases: Vec<Phase>,
    /// Where the phases of each LP begin, and where those of the last end.
    offsets: Vec<u32>,
    /// The starts of every LP's phases, if they are equal; else empty. They spare a search in `phases`.
    shared_starts: Vec<f64>,
    /// By worker and slot: an index into `phases`.
    slots: Vec<Vec<u32>>,
    /// The times of the segment. A phase that lies outside them is left out.
    span: Range<f64>,
}

impl PhaseTable {
    /// So many equal phases for every LP, which go round the lanes.
    pub fn equal(count: usize, homes: &Homes, lps: u32, span: Range<f64>) -> Result<Self, Error> {
        let Range { start, end } = span;
        let mut table = Self::new(homes, span, lps as usize * count)?;
        for lp in 0..lps {
            let boundary = |phase| start + (end - start) / count as f64 * phase as f64;
            table.add_lp((0..count).map(|phase| (boundary(phase), (homes.worker)(lp, phase))))?;
        }
        let of_first = table.phases.iter().take_while(|phase| phase.lp == 0);
        table.shared_starts = of_first.map(|phase| phase.start).collect();
        Ok(table)
    }

    /// The model's own phases. An LP's first is on its worker in `homes`, and each other on the next.
    pub fn own(model: &dyn Topology, homes: &Homes, span: Range<f64>) -> Result<Self, Error> {
        Self::declared("phase boundaries", model.lp_count(), homes, span, &|lp| {
            let home = (homes.worker)(lp as u32, 0) as usize;
            model.phase_boundaries_of(lp).into_iter().zip(home + 1..).collect()
        })
    }

    /// The model's own regions, which go round the workers. Until its first, an LP is at its home.
    pub fn of_regions(
        model: &dyn Topology,
        homes: &Homes,
        span: Range<f64>,
    ) -> Result<Self, Error> {
        Self::declared("regions", model.lp_count(), homes, span, &|lp| model.regions_of(lp))
    }

    /// `moves` gives the times at which an LP moves, each with a number that picks the worker.
    fn declared(
        name: &str,
        lps: usize,
        homes: &Homes,
        span: Range<f64>,
        moves: &dyn Fn(usize) -> Vec<(f64, usize)>,
    ) -> Result<Self, Error> {
        let (mut table, mut has_any) = (Self::new(homes, span, lps)?, false);
        for lp in 0..lps {
            let moves = moves(lp);
            check_order(&moves)
                .map_err(|problem| Error::Settings(format!("the {name} of LP {lp} {problem}")))?;
            has_any |= !moves.is_empty();
            let workers = homes.workers as usize;
            let moves = moves.into_iter().map(|(time, number)| (time, (number % workers) as u32));
            table.add_lp(iter::once((0.0, (homes.worker)(lp as u32, 0))).chain(moves))?;
        }
        let missing = || Error::Settings(format!("the model declares no {name} of its own"));
        has_any.then_some(table).ok_or_else(missing)
    }

    fn new(homes: &Homes, span: Range<f64>, room: usize) -> Result<Self, Error> {
        let mut phases = Vec::new();
        phases.try_reserve_exact(checked_count(room)? as usize).map_err(io::Error::from)?;
        let slots = vec![Vec::new(); homes.workers as usize];
        Ok(Self { phases, offsets: vec![0], shared_starts: Vec::new(), slots, span })
    }

    /// Adds the next LP, given the start and the worker of each of its phases.
    fn add_lp(&mut self, phases: impl Iterator<Item = (f64, u32)>) -> Result<(), Error> {
        let (lp, first) = (self.offsets.len() as u32 - 1, self.phases.len());
        for (time, worker) in phases {
            let start = if time <= self.span.start { 0.0 } else { time };
            if start > 0.0 && start >= self.span.end {
                break;
            }
            // A phase that holds no time gives way to the next.
            self.phases.pop_if(|last| last.lp == lp && last.start == start);
            self.phases.push(Phase { lp, start, worker, slot: 0 });
        }
        self.offsets.push(checked_count(self.phases.len())?);
        for (index, phase) in (first as u32..).zip(&mut self.phases[first..]) {
            let slots = &mut self.slots[phase.worker as usize];
            phase.slot = slots.len() as u32;
            slots.push(index);
        }
        Ok(())
    }

    pub fn all(&self) -> &[Phase] {
        &self.phases
    }

    pub fn of_lp(&self, lp: u32) -> &[Phase] {
        &self.phases[self.offsets[lp as usize] as usize..self.offsets[lp as usize + 1] as usize]
    }

    pub fn at(&self, lp: u32, time: f64) -> &Phase {
        if let starts @ [_, later @ ..] = self.shared_starts.as_slice() {
            let phase = later.partition_point(|&start| start <= time);
            return &self.phases[lp as usize * starts.len() + phase];
        }
        let phases = self.of_lp(lp);
        &phases[phases.partition_point(|phase| phase.start <= time) - 1]
    }

    pub fn slot_count(&self, worker: u32) -> usize {
        self.slots[worker as usize].len()
    }

    /// The phase in a slot, and its LP's next.
    pub fn in_slot(&self, worker: u32, slot: usize) -> (&Phase, Option<&Phase>) {
        let index = self.slots[worker as usize][slot] as usize;
        let phase = &self.phases[index];
        (phase, self.phases.get(index + 1).filter(|next| next.lp == phase.lp))
    }

    /// Whether a slot holds its LP's state as it is just before `cut`.
    pub fn is_current(&self, worker: u32, slot: usize, cut: &Key) -> bool {
        let (phase, next) = self.in_slot(worker, slot);
        (phase.start == 0.0 || phase.boundary() < *cut)
            && next.is_none_or(|next| next.boundary() >= *cut)
    }
}

fn checked_count(phases: usize) -> Result<u32, Error> {
    u32::try_from(phases)
        .map_err(|_| Error::Settings(format!("the LPs have more than {} phases in all", u32::MAX)))
}

fn check_order(moves: &[(f64, usize)]) -> Result<(), String> {
    let mut earlier = 0.0;
    for &(time, _) in moves {
        if !(0.0..).contains(&time) {
            return Err(format!("include {time}, which is not a time"));
        } else if time < earlier {
            return Err(format!("are out of order: {time} follows {earlier}"));
        }
        earlier = time;
    }
    Ok(())
}
