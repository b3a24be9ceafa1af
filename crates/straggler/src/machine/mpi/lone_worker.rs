//! A segment with one worker, which is the leader's. The other ranks have no part in its rounds, but
//! each can still stop it.
//!
//! A follower sends the leader exactly one empty packet: when it wants to stop, or else once the leader
//! has sent its own to say that the segment is over. So none is left for the next segment.

use super::communicator::Communicator;
use crate::{
    machine::{
        interface::{Conclude, Workers},
        threads,
    },
    model::key::Key,
    protocol::gvt::GvtReport,
};
use std::{io, thread, time::Duration};

/// How often either side looks for the other's packet.
const PERIOD: Duration = Duration::from_millis(2);

pub(crate) fn lead(
    communicator: Communicator,
    workers: &dyn Workers,
    conclude: Conclude,
) -> io::Result<GvtReport> {
    let mut unheard: Vec<u32> = communicator.followers().collect();
    let mut next_look = Duration::ZERO;
    let report = threads::run(workers, false, &mut |mut report, elapsed| {
        if elapsed >= next_look {
            next_look = elapsed + PERIOD;
            // If the job has failed, the error comes again below.
            let heard = communicator.first_to_have_sent(&unheard);
            report.is_interrupted |= !matches!(heard, Ok(None));
            unheard.retain(|&rank| !matches!(heard, Ok(Some(sender)) if sender == rank));
        }
        conclude(report, elapsed)
    });
    communicator.broadcast(())?;
    unheard.into_iter().try_for_each(|rank| communicator.receive::<()>(rank))?;
    report
}

/// `look` shows the rank's observer its progress, and notes an interruption in the report.
pub(crate) fn follow(
    communicator: Communicator,
    start: Key,
    look: &mut dyn FnMut(Key, &mut GvtReport),
) -> io::Result<()> {
    let (mut report, mut is_over) = (GvtReport::default(), false);
    while !report.is_interrupted && !is_over {
        thread::sleep(PERIOD);
        look(start, &mut report);
        is_over = communicator.first_to_have_sent(&[0])?.is_some();
    }
    communicator.send(0, &())?;
    communicator.flush()?;
    if is_over { Ok(()) } else { communicator.receive(0) }
}
