//! A rank's post office during a leg: it sorts the letters from the wire into its threads'
//! mailboxes. One thread at a time works here, so MPI needs no thread or core of its own.

use super::{
    codec::encode,
    rounds::{Report, Rounds, Ruling},
    wire::Wire,
};
use crate::{
    machine::mailbox::Mailbox,
    model::Data,
    protocol::{gvt::Tally, worker::Message},
};
use serde::{Deserialize, Serialize};
use std::io;

#[derive(Serialize, Deserialize)]
pub(super) enum Letter<T, O> {
    Batch {
        thread: u32,
        messages: Vec<T>,
    },
    Report(Box<Report<O>>),
    Ruling(Ruling),
    /// The sender's last letter in this leg. What follows it is not for the office to read.
    End,
}

pub(super) struct Office<'w, 'c, T, O> {
    wire: &'w mut Wire,
    mailboxes: &'w [Mailbox<T>],
    rounds: Rounds<'c, O>,
    has_ended: Vec<bool>,
    buffer: Vec<u8>,
}

impl<'w, 'c, T: Message, O: Data> Office<'w, 'c, T, O> {
    pub fn new(wire: &'w mut Wire, mailboxes: &'w [Mailbox<T>], rounds: Rounds<'c, O>) -> Self {
        let has_ended = (0..wire.ranks).map(|rank| rank == wire.rank).collect();
        Self { wire, mailboxes, rounds, has_ended, buffer: Vec::new() }
    }

    pub fn post_batch(&mut self, rank: u32, letter: &[u8]) {
        self.rounds.note_sent(rank);
        self.wire.post(rank, letter);
    }

    pub fn is_congested(&self, rank: u32) -> bool {
        self.wire.is_congested(rank)
    }

    pub fn report(&mut self, tally: Tally<O>) -> io::Result<()> {
        let report = self.rounds.add_tally(tally);
        report.map_or(Ok(()), |report| self.send(0, Letter::Report(Box::new(report))))
    }

    /// Sends what has been posted, and delivers what has arrived.
    pub fn work(&mut self) -> io::Result<()> {
        self.wire.poll()?;
        let mut least = 0;
        while let Some(from) = self.wire.next_caller(least) {
            while !self.has_ended[from as usize]
                && let Some(letter) = self.wire.take(from)?
            {
                self.open(from, letter)?;
            }
            least = from + 1;
        }
        // A verdict must not wait for this thread's next step.
        self.wire.flush();
        if let Some(verdict) = self.rounds.release() {
            self.mailboxes.iter().for_each(|mailbox| mailbox.post_verdict(verdict));
        }
        Ok(())
    }

    /// Tells the other ranks that this one's workers have stopped.
    pub fn announce_end(&mut self) -> io::Result<()> {
        (0..self.wire.ranks).try_for_each(|to| self.send(to, Letter::End))
    }

    pub fn have_all_ended(&self) -> bool {
        self.wire.is_flushed() && self.has_ended.iter().all(|&has_ended| has_ended)
    }

    /// Ends the job, here and on the other ranks.
    pub fn fail(&mut self, cause: io::Error) {
        self.wire.fail(cause);
        self.mailboxes.iter().for_each(Mailbox::abandon);
    }

    fn send(&mut self, to: u32, letter: Letter<T, O>) -> io::Result<()> {
        if to == self.wire.rank {
            return self.open(to, letter);
        }
        self.wire.post(to, encode(&letter, &mut self.buffer)?);
        Ok(())
    }

    fn open(&mut self, from: u32, letter: Letter<T, O>) -> io::Result<()> {
        match letter {
            Letter::Batch { thread, mut messages } => {
                self.mailboxes[thread as usize].post_messages(&mut messages);
                self.rounds.note_arrival(from);
            }
            Letter::Report(report) => {
                for (to, ruling) in (0..).zip(self.rounds.add_report(from, *report)) {
                    self.send(to, Letter::Ruling(ruling))?;
                }
            }
            Letter::Ruling(ruling) => self.rounds.hold(ruling),
            Letter::End => self.has_ended[from as usize] = true,
        }
        Ok(())
    }
}
