//! A process's membership of an MPI job.

use super::{
    communicator::Communicator, connections::Connections, launcher::launched_ranks,
    transport::Transport,
};
use crate::{checkpoint::Identity, error::Error};
use std::{
    env,
    fmt::{self, Display},
    sync::{Arc, Mutex},
};

/// The processes, or *ranks*, that `mpirun` or `srun` has started together. It needs the cargo
/// feature `mpi`.
///
/// Every rank makes the same runs in the same order, with the same model and settings. Rank 0
/// gets the records and the final states, and reads and writes the checkpoints. Every rank gets
/// the same error, or the same [`Report`](crate::Report) but for its `states`.
///
/// ```no_run
/// # fn run(model: impl straggler::Model) -> Result<(), straggler::Error> {
/// use straggler::{Mpi, Simulation};
///
/// let mpi = Mpi::join()?;
/// let report = Simulation::new().mpi(&mpi).threads(8).until(1e6).run(&model)?;
/// if mpi.rank() == 0 {
///     println!("{} events", report.statistics.events_committed);
/// }
/// # Ok(()) }
/// ```
///
/// Dropping the last clone, on the thread that joined, waits for the other ranks to do likewise
/// and finalizes MPI.
#[derive(Clone)]
pub struct Mpi {
    connections: Arc<Mutex<Connections>>,
    rank: u32,
    ranks: u32,
    pub(crate) is_thread_multiple: bool,
}

impl Mpi {
    /// Initializes MPI, at the level `MPI_THREAD_MULTIPLE` if the library has it. A process that was
    /// started on its own forms a job of one rank.
    ///
    /// # Errors
    /// If the `mpi` feature is off, this process has initialized MPI before, or fewer ranks meet than
    /// the launcher has started.
    pub fn join() -> Result<Self, Error> {
        let launched = launched_ranks(&|name| env::var(name).ok()?.parse().ok());
        let transport = Transport::join()?;
        let (_, ranks) = transport.place();
        if let Some((name, launched)) = launched.filter(|it| it.1 > ranks.cast_signed()) {
            return Err(Error::Settings(format!(
                "{name} says that {launched} ranks were launched, but MPI has joined only {ranks}, so each \
                 would run the whole model: use this MPI library's own `mpirun`, or `srun --mpi=pmix`"
            )));
        }
        let is_thread_multiple = transport.is_thread_multiple;
        let connections = Connections::new(transport);
        Ok(Self {
            is_thread_multiple,
            rank: connections.rank,
            ranks: connections.ranks,
            connections: Arc::new(Mutex::new(connections)),
        })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank as usize
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.ranks as usize
    }

    /// Turns a failure on any rank, such as an input file that one of them cannot read, into the
    /// same failure on all, for rank 0 to report. Every rank must call it at the same point.
    ///
    /// # Errors
    /// [`Error::Settings`] with the message of the lowest rank whose outcome is an error.
    pub fn agree<T>(&self, outcome: Result<T, impl Display>) -> Result<T, Error> {
        self.communicator().agree(outcome.map_err(|cause| match self.rank {
            0 => Error::Settings(cause.to_string()),
            rank => Error::Settings(format!("on rank {rank}: {cause}")),
        }))
    }

    /// Checks that a value of your own is the same on all ranks; a run does so for its settings.
    /// Every rank must call it at the same point.
    ///
    /// # Errors
    /// [`Error::Settings`] on every rank, with the name and two values that differ.
    pub fn compare(&self, name: &str, value: impl Display) -> Result<(), Error> {
        let mut own = Identity::default();
        own.set(name, value);
        self.communicator().compare(own)
    }

    pub(crate) fn communicator(&self) -> Communicator<'_> {
        Communicator { connections: Some(&self.connections), rank: self.rank, ranks: self.ranks }
    }
}

impl fmt::Debug for Mpi {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let level = if self.is_thread_multiple { "MULTIPLE" } else { "SERIALIZED" };
        write!(formatter, "Mpi(rank {} of {}, MPI_THREAD_{level})", self.rank, self.ranks)
    }
}
