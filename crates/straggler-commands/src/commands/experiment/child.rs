//! The program as a child of an experiment. It builds one model, and runs the seeds that it is sent.

use super::{
    channel::{self, Channel, Greeting, Refusal},
    grid::LEADING_WORDS,
    options::CHILD,
    profile::Profile,
};
use crate::process::{
    console,
    error::{Error, Status},
    job::{self, Execute},
};
use clap::Command;
use std::{
    ffi::OsString,
    io, process,
    sync::mpsc::{self, Sender},
    thread,
    time::Duration,
};
use straggler::internal::{Replicator, read_frame, write_frame};

/// How long a child may outlive its channel.
const GRACE: Duration = Duration::from_millis(500);

pub(crate) fn is_child(words: &[OsString]) -> bool {
    words.get(LEADING_WORDS).is_some_and(|word| *word == *format!("--{CHILD}"))
}

/// Executes the command line as usual, but joins no MPI job and leaves all reporting to the parent.
pub(crate) fn main(mut grammar: Command, words: &[OsString], execute: Execute) -> u8 {
    let matches = grammar.try_get_matches_from_mut(words).map_err(|error| job::refusal(&error));
    let Err(error) = matches.and_then(|matches| execute(&matches)) else {
        return 0;
    };
    let refusal = Refusal { is_usage: error.status == Status::Usage, message: error.to_string() };
    match channel::to_parent() {
        Ok(mut channel) => {
            // A parent that has gone needs no explanation.
            let _ = write_frame(&mut channel, &Greeting::Err(refusal));
            Status::Failed as u8
        }
        Err(_) => console::exit(Err(error)),
    }
}

pub(super) fn serve(profile: Profile, replicator: &dyn Replicator) -> Result<(), Error> {
    let serve = || -> io::Result<()> {
        let mut channel = channel::to_parent()?;
        write_frame(&mut channel, &Greeting::Ok(profile))?;
        let ((sender, seeds), requests) = (mpsc::channel(), channel.try_clone()?);
        thread::Builder::new().spawn(move || listen(requests, sender))?;
        for seed in seeds {
            write_frame(&mut channel, &replicator.replicate(0, 0, seed, &|| false))?;
        }
        Ok(())
    };
    serve().map_err(|cause| Error::failed(format!("cannot reach the experiment: {cause}")))
}

/// Passes seeds on until the channel closes. If the parent was killed, a run must not go on without it.
fn listen(mut requests: Channel, seeds: Sender<u64>) {
    while read_frame(&mut requests).is_ok_and(|seed| seeds.send(seed).is_ok()) {}
    drop(seeds);
    thread::sleep(GRACE);
    process::exit(Status::Interrupted as i32);
}
