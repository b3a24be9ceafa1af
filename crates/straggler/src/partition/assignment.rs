//! Assigns the LPs to a number of workers.

use super::{
    block::{block, block_of},
    link_graph,
};
use crate::{error::Error, model::links::Links};
use std::{fmt, ops::Range, sync::Arc};

/// How LPs are assigned to workers. It changes the speed of a run, never its results.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Partition {
    /// Blocks at first. Then the engine measures each LP's load and traffic, and moves LPs between
    /// workers when that repays the move. Time Warp with phases and space-time keep the blocks.
    #[default]
    Auto,
    /// Runs of consecutive LPs.
    Block,
    /// LP `i` goes to worker `i % workers`.
    Cyclic,
    /// A balanced cut through few of the model's links; blocks if they cut no more, or if it
    /// declares none.
    Graph,
    /// Your own; see [`Partition::custom`].
    #[non_exhaustive]
    Custom(Arc<dyn Fn(usize, usize) -> usize + Send + Sync>),
}

impl Partition {
    /// Puts each LP on the worker `place(lp, workers)`, which must be below `workers`.
    pub fn custom(place: impl Fn(usize, usize) -> usize + Send + Sync + 'static) -> Self {
        Self::Custom(Arc::new(place))
    }
}

impl fmt::Debug for Partition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Auto => "Auto",
            Self::Block => "Block",
            Self::Cyclic => "Cyclic",
            Self::Graph => "Graph",
            Self::Custom(_) => "Custom",
        })
    }
}

/// An LP's worker, and its index among that worker's LPs in the order of their ids.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub worker: u32,
    pub index: u32,
}

pub(super) enum Assignment {
    /// Needs no table, and so no cache miss.
    Block {
        lps: u32,
        workers: u32,
    },
    /// Runs of consecutive LPs: where each worker's begins, and where the last ends.
    Runs(Vec<u32>),
    Table(Vec<Location>),
}

impl Assignment {
    pub fn new(
        partition: &Partition,
        lps: u32,
        links: Option<&Links>,
        workers: u32,
    ) -> Result<Self, Error> {
        let count = workers as usize;
        match partition {
            _ if workers == 1 => Ok(Self::Block { lps, workers }),
            Partition::Auto | Partition::Block => Ok(Self::Block { lps, workers }),
            Partition::Graph => {
                match links.and_then(|links| link_graph::cut(links, lps, workers)) {
                    Some(places) => Self::table(lps, count, |lp| places[lp] as usize),
                    None => Ok(Self::Block { lps, workers }),
                }
            }
            Partition::Cyclic => Self::table(lps, count, |lp| lp % count),
            Partition::Custom(place) => Self::table(lps, count, |lp| place(lp, count)),
        }
    }

    pub fn table(lps: u32, workers: usize, place: impl Fn(usize) -> usize) -> Result<Self, Error> {
        let mut counts = vec![0; workers];
        let locate = |lp| {
            let worker = place(lp);
            let count = counts.get_mut(worker).ok_or_else(|| {
                Error::Settings(format!(
                    "the partition puts LP {lp} on worker {worker}, but there are {workers} workers"
                ))
            })?;
            *count += 1;
            Ok(Location { worker: worker as u32, index: *count - 1 })
        };
        (0..lps as usize).map(locate).collect::<Result<_, _>>().map(Self::Table)
    }

    /// An LP after `lp`, such that all between them have the worker of `lp`.
    pub fn end_of_range(&self, lp: u32) -> u32 {
        self.range_of(self.worker(lp)).map_or(lp + 1, |run| run.end)
    }

    /// The LPs of a worker, unless there is a table or no such worker.
    pub fn range_of(&self, worker: u32) -> Option<Range<u32>> {
        match *self {
            Self::Block { lps, workers } => (worker < workers).then(|| block(lps, workers, worker)),
            Self::Runs(ref starts) => {
                starts.get(worker as usize + 1).map(|&end| starts[worker as usize]..end)
            }
            Self::Table(_) => None,
        }
    }

    #[inline(always)]
    pub fn worker(&self, lp: u32) -> u32 {
        match *self {
            Self::Block { lps, workers } => block_of(lp, lps, workers),
            Self::Runs(ref starts) => starts[1..].partition_point(|&end| end <= lp) as u32,
            Self::Table(ref locations) => locations[lp as usize].worker,
        }
    }
}
