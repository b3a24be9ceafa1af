//! An ordered stream of packets, of any size, to and from each other rank.
//!
//! A stream travels in frames, and only a window of them may be unread at once: a frame's tag
//! returns the credit for those that its sender has read. What has no credit waits in a backlog,
//! and leaves in fewer and larger frames.
//!
//! A rank's last frame closes its connections. If that frame gives a reason, the job has failed: every rank gets
//! the reason as an error, so none is left waiting.

use super::{backoff::Backoff, transport::Transport};
use std::{
    collections::{BTreeSet, VecDeque},
    io, mem, thread,
};

const FRAME_BYTES: usize = 16 << 10;
/// Shared out among the peers, each of which gets 4 to 64.
const WINDOW_FRAMES: u32 = 2048;
/// A sender waits while its backlog for a peer is longer than this.
const BACKLOG_BYTES: usize = 256 << 10;
const LENGTH_BYTES: usize = size_of::<u64>();
const CLOSING_TAG: u16 = 1000;

#[derive(Default)]
struct Peer {
    backlog: VecDeque<u8>,
    /// Frames sent whose credit has not come back, and frames read whose credit has not gone back.
    in_flight: u16,
    owed: u16,
    frames: VecDeque<Vec<u8>>,
    /// The frames that are being read, and how far.
    unpacked: Vec<u8>,
    read: usize,
    has_left: bool,
}

pub(super) struct Connections {
    transport: Transport,
    pub rank: u32,
    pub ranks: u32,
    window: u16,
    peers: Vec<Peer>,
    /// The peers with a backlog, and those that may have packets to be taken.
    unflushed: BTreeSet<u32>,
    readable: BTreeSet<u32>,
    failure: Option<String>,
    has_left: bool,
}

impl Connections {
    pub fn new(mut transport: Transport) -> Self {
        let (rank, ranks) = transport.place();
        let window = (WINDOW_FRAMES / ranks).clamp(4, 64) as u16;
        // Twice the most in flight leaves a gap for a frame however the others lie; the third
        // share is for headers, credits and closing frames. Pages that stay unused cost nothing.
        let room = 3 * ranks as usize * usize::from(window) * FRAME_BYTES;
        transport.reserve(room.min(1 << 30));
        let mut peers: Vec<_> = (0..ranks).map(|_| Peer::default()).collect();
        peers[rank as usize].has_left = true;
        let (unflushed, readable) = Default::default();
        Self {
            transport,
            rank,
            ranks,
            window,
            peers,
            unflushed,
            readable,
            failure: None,
            has_left: false,
        }
    }

    /// Queues a packet that is made of these parts. It leaves at the next poll.
    pub fn post(&mut self, to: u32, parts: &[&[u8]]) {
        let backlog = &mut self.peers[to as usize].backlog;
        backlog.extend(&parts.iter().map(|part| part.len() as u64).sum::<u64>().to_le_bytes());
        parts.iter().for_each(|&part| backlog.extend(part));
        self.unflushed.insert(to);
    }

    pub fn is_congested(&self, to: u32) -> bool {
        self.peers[to as usize].backlog.len() > BACKLOG_BYTES
    }

    pub fn is_flushed(&self) -> bool {
        self.unflushed.is_empty()
    }

    /// Sends what the windows allow, and takes in what has arrived.
    pub fn poll(&mut self) -> io::Result<()> {
        if self.failure.is_none() {
            self.flush();
            self.collect();
        }
        self.failure.as_deref().map_or(Ok(()), |reason| Err(io::Error::other(reason)))
    }

    /// Polls until `attempt` succeeds.
    pub fn wait_for<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> io::Result<Option<T>>,
    ) -> io::Result<T> {
        let mut backoff = None;
        loop {
            if let Some(outcome) = attempt(self)? {
                return Ok(outcome);
            }
            match &backoff {
                None => backoff = Some(Backoff::new()),
                Some(backoff) => backoff.pause(thread::sleep),
            }
            self.poll()?;
        }
    }

    /// The first peer from `least` on that may have a packet to be taken.
    pub fn next_readable(&self, least: u32) -> Option<u32> {
        self.readable.range(least..).next().copied()
    }

    /// The next packet from a peer, if all of it has arrived.
    pub fn take(&mut self, from: u32) -> io::Result<Option<Vec<u8>>> {
        let peer = &mut self.peers[from as usize];
        loop {
            if let Some((length, rest)) = peer.unpacked[peer.read..].split_first_chunk()
                && let Some(packet) = rest.get(..u64::from_le_bytes(*length) as usize)
            {
                peer.read += LENGTH_BYTES + packet.len();
                return Ok(Some(packet.into()));
            }
            let Some(frame) = peer.frames.pop_front() else { break };
            peer.unpacked.drain(..mem::take(&mut peer.read));
            peer.unpacked.extend(frame);
            peer.owed += 1;
            if peer.owed >= self.window / 2 && !self.has_left {
                self.transport.send(from, mem::take(&mut peer.owed), &[]);
            }
        }
        if peer.read == peer.unpacked.len() {
            // One long packet must not keep its room for ever.
            peer.unpacked.drain(..mem::take(&mut peer.read));
            peer.unpacked.shrink_to(2 * FRAME_BYTES);
        }
        self.readable.remove(&from);
        if peer.has_left {
            return Err(io::Error::other(format!("rank {from} has left the job before its end")));
        }
        Ok(None)
    }

    /// Ends the job for all ranks, and returns the reason that they are given.
    pub fn fail(&mut self, cause: io::Error) -> io::Error {
        let reason = self.failure.get_or_insert_with(|| cause.to_string()).clone();
        self.leave(&reason);
        io::Error::other(reason)
    }

    fn leave(&mut self, reason: &str) {
        if !mem::replace(&mut self.has_left, true) {
            let reason = &reason[..reason.floor_char_boundary(FRAME_BYTES)];
            for to in (0..self.ranks).filter(|&to| to != self.rank) {
                self.transport.send(to, CLOSING_TAG, reason.as_bytes());
            }
        }
    }

    pub fn flush(&mut self) {
        self.unflushed.retain(|&to| {
            let peer = &mut self.peers[to as usize];
            while peer.in_flight < self.window && !peer.backlog.is_empty() && !peer.has_left {
                let (front, _) = peer.backlog.as_slices();
                let length = front.len().min(FRAME_BYTES);
                self.transport.send(to, mem::take(&mut peer.owed), &front[..length]);
                peer.backlog.drain(..length);
                peer.in_flight += 1;
            }
            if peer.backlog.is_empty() || peer.has_left {
                peer.backlog.clear();
                peer.backlog.shrink_to(2 * BACKLOG_BYTES);
            }
            !peer.backlog.is_empty()
        });
    }

    fn collect(&mut self) {
        self.transport.receive(&mut |from, tag, frame| {
            let peer = &mut self.peers[from as usize];
            if tag == CLOSING_TAG {
                peer.has_left = true;
                if !frame.is_empty() {
                    self.failure.get_or_insert_with(|| String::from_utf8_lossy(&frame).into());
                }
                self.readable.insert(from);
                return;
            }
            peer.in_flight -= tag;
            if !frame.is_empty() {
                peer.frames.push_back(frame);
                self.readable.insert(from);
            }
        });
    }
}

impl Drop for Connections {
    /// MPI may be finalized only when every frame has been received.
    fn drop(&mut self) {
        self.leave("");
        let backoff = Backoff::new();
        while !self.peers.iter().all(|peer| peer.has_left) {
            self.collect();
            backoff.pause(thread::sleep);
        }
    }
}
