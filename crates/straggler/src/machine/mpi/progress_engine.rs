//! Keeps a rank's traffic moving during a segment: it sends what the threads have posted, and sorts
//! what arrives into their mailboxes. One thread at a time does this work, so MPI needs no thread or
//! core of its own.

use super::{
    communicator::unsendable,
    connections::Connections,
    gvt::{Completed, CountedUpdate, RankReport, Rounds},
};
use crate::{
    data::codec::{self, CodecResult},
    machine::{interface::Workers, mailbox::Mailbox},
    protocol::gvt::GvtReport,
};
use serde::{Deserialize, Serialize};
use std::io;

/// The start of a packet. What follows it is encoded by code that knows the model's types.
#[derive(Serialize, Deserialize)]
enum Header {
    /// Messages for the worker follow.
    Batch {
        worker: u32,
        round: u8,
    },
    /// The records that it announces follow.
    Report(Box<RankReport>),
    Update(CountedUpdate),
    /// The sender's last packet in this segment. Later ones are for the communicator.
    End,
}

pub(super) struct ProgressEngine<'w, 'c> {
    connections: &'w mut Connections,
    workers: &'w dyn Workers,
    rounds: Rounds<'c>,
    has_ended: Vec<bool>,
    /// Room for a header.
    buffer: Vec<u8>,
}

impl<'w, 'c> ProgressEngine<'w, 'c> {
    pub fn new(
        connections: &'w mut Connections,
        workers: &'w dyn Workers,
        rounds: Rounds<'c>,
    ) -> Self {
        let has_ended = (0..connections.ranks).map(|rank| rank == connections.rank).collect();
        Self { connections, workers, rounds, has_ended, buffer: Vec::new() }
    }

    pub fn post_batch(
        &mut self,
        rank: u32,
        worker: u32,
        batch: CodecResult<&[u8]>,
    ) -> io::Result<()> {
        let round = self.rounds.note_sent(rank);
        self.send(rank, Header::Batch { worker, round }, batch.map_err(|_| unsendable())?)
    }

    pub fn is_congested(&self, rank: u32) -> bool {
        self.connections.is_congested(rank)
    }

    pub fn report(&mut self, report: GvtReport) -> io::Result<()> {
        self.rounds.add_thread_report(report).map_or(Ok(()), |own| self.add_rank_report(own))
    }

    fn add_rank_report(&mut self, report: RankReport) -> io::Result<()> {
        match self.rounds.add_rank_report(report) {
            None => Ok(()),
            Some(Completed::Report { parent, sum }) => {
                let mut records = Vec::new();
                if sum.report.has_records {
                    self.workers.records().take_encoded(&mut records).map_err(|_| unsendable())?;
                }
                self.send(parent, Header::Report(sum), &records)
            }
            Some(Completed::Updates(updates)) => (0..)
                .zip(updates)
                .try_for_each(|(to, update)| self.send(to, Header::Update(update), &[])),
        }
    }

    /// Sends what has been posted, and delivers what has arrived.
    pub fn work(&mut self) -> io::Result<()> {
        self.connections.poll()?;
        let mut least = 0;
        while let Some(from) = self.connections.next_readable(least) {
            while !self.has_ended[from as usize]
                && let Some(packet) = self.connections.take(from)?
            {
                let mut body = packet.as_slice();
                let header = codec::decode(&mut body).map_err(io::Error::other)?;
                self.open(from, header, body)?;
            }
            least = from + 1;
        }
        // An update must not wait for this thread's next step.
        self.connections.flush();
        if let Some(update) = self.rounds.release() {
            self.workers.mailboxes().for_each(|mailbox| mailbox.post_update(update));
        }
        Ok(())
    }

    /// Tells the other ranks that this one's workers have stopped.
    pub fn announce_end(&mut self) -> io::Result<()> {
        (0..self.connections.ranks).try_for_each(|to| self.send(to, Header::End, &[]))
    }

    pub fn have_all_ended(&self) -> bool {
        self.connections.is_flushed() && self.has_ended.iter().all(|&has_ended| has_ended)
    }

    /// Ends the job, here and on the other ranks.
    pub fn fail(&mut self, cause: io::Error) {
        self.connections.fail(cause);
        self.workers.mailboxes().for_each(Mailbox::abandon);
    }

    fn send(&mut self, to: u32, header: Header, body: &[u8]) -> io::Result<()> {
        if to == self.connections.rank {
            return self.open(to, header, body);
        }
        self.buffer.clear();
        codec::encode(&header, &mut self.buffer).map_err(io::Error::other)?;
        self.connections.post(to, &[&self.buffer, body]);
        Ok(())
    }

    fn open(&mut self, from: u32, header: Header, body: &[u8]) -> io::Result<()> {
        match header {
            Header::Batch { worker, round } => {
                self.workers.mailbox(worker).post_encoded(body).map_err(|_| unsendable())?;
                self.rounds.note_arrival(round);
            }
            Header::Report(report) => {
                if !body.is_empty() {
                    self.workers.records().add_encoded(body).map_err(|_| unsendable())?;
                }
                self.add_rank_report(*report)?;
            }
            Header::Update(update) => self.rounds.hold(update),
            Header::End => self.has_ended[from as usize] = true,
        }
        Ok(())
    }
}
