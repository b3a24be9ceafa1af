//! One child process, as its parent sees it. Dropping it ends the process.

use super::{
    channel::{self, Channel, Greeting},
    grid::{Grid, LEADING_WORDS},
    options::CHILD,
};
use serde::de::DeserializeOwned;
use std::{
    io::{self, ErrorKind, Read},
    process::Child,
    thread,
    time::Duration,
};
use straggler::internal::{Outcome, read_frame, write_frame};

/// How often a worker that waits for its child looks whether it still should.
const POLL: Duration = Duration::from_millis(20);
/// Ctrl-C reaches the children too, and one may die of it before the experiment has noticed.
const POLLS_AFTER_DEATH: usize = 25;

pub(super) type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// Why a child gave no answer.
pub(super) enum Silence {
    Cancelled,
    Failed(String),
}

pub(super) struct Process {
    pub point: usize,
    // The fields are dropped in this order, and the end of its channel tells an idle child to exit.
    channel: Channel,
    child: Reaped,
}

struct Reaped(Child);

impl Drop for Reaped {
    fn drop(&mut self) {
        let _ = self.0.wait();
    }
}

impl Process {
    /// Starts the program again for a point, and waits until that has built its model.
    pub fn start(
        grid: &Grid,
        point: usize,
        is_cancelled: IsCancelled,
    ) -> Result<(Self, Greeting), Silence> {
        let spawn = || -> io::Result<Self> {
            let mut words = grid.words(point);
            words.insert(LEADING_WORDS, format!("--{CHILD}").into());
            let (channel, input) = channel::pair(POLL)?;
            let mut command = grid.invocation.restart()?;
            // What a model prints must not land among the experiment's own output.
            let child = command.args(&words[1..]).stdin(input).stdout(io::stderr()).spawn()?;
            Ok(Self { point, channel, child: Reaped(child) })
        };
        let mut process =
            spawn().map_err(|cause| Silence::Failed(format!("cannot start a process: {cause}")))?;
        let greeting = process.receive(is_cancelled)?;
        Ok((process, greeting))
    }

    pub fn replicate(&mut self, seed: u64, is_cancelled: IsCancelled) -> Result<Outcome, Silence> {
        // If the child has died, the read says how.
        let _ = write_frame(&mut self.channel, &seed);
        self.receive(is_cancelled)
    }

    /// After an error the child is dead.
    fn receive<T: DeserializeOwned>(&mut self, is_cancelled: IsCancelled) -> Result<T, Silence> {
        let received = read_frame(&mut Patient { channel: &mut self.channel, is_cancelled });
        received.map_err(|_| {
            let child = &mut self.child.0;
            for _ in 0..POLLS_AFTER_DEATH {
                if is_cancelled() {
                    let _ = child.kill();
                    return Silence::Cancelled;
                }
                thread::sleep(POLL);
            }
            Silence::Failed(match child.kill().and_then(|()| child.wait()) {
                Ok(status) => format!("its process ended with {status}"),
                Err(cause) => format!("its process was lost: {cause}"),
            })
        })
    }
}

/// Reads on through timeouts until it is cancelled.
struct Patient<'a> {
    channel: &'a mut Channel,
    is_cancelled: IsCancelled<'a>,
}

impl Read for Patient<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.channel.read(buffer) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock && !(self.is_cancelled)() => {}
                outcome => return outcome,
            }
        }
    }
}
