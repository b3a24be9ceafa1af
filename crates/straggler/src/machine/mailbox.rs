//! Where a thread finds its messages and GVT updates.
//!
//! Both lie under one lock, so an update cannot overtake a message. The atomic flag changes only
//! under that lock; outside it is a hint that saves taking the lock, and carries no data.

use crate::{data::codec::CodecResult, protocol::gvt::GvtUpdate};
use std::thread::Thread;
use std::{
    hint, mem,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

/// An idle thread spins, then offers its core to others, then sleeps. A virtual machine may lend a
/// sleeping core to another tenant, and is slow to get it back.
const SPIN_TIME: Duration = Duration::from_micros(5);
const YIELD_TIME: Duration = Duration::from_millis(5);

/// Another worker has died, so the segment cannot end in order.
pub(crate) struct Abandoned;

/// A list of any model's messages.
pub(crate) trait Inbox: Send {
    /// Adds a batch from another rank.
    fn add_encoded(&mut self, batch: &[u8]) -> CodecResult<()>;
}

/// A `Mailbox<Vec<_>>` is seen as a `Mailbox<dyn Inbox>` by the code that does not know its messages.
pub(crate) struct Mailbox<I: ?Sized> {
    has_news: OwnCacheLine,
    contents: Mutex<Contents<I>>,
}

/// Polling the flag must not slow the threads that take the lock. Processors fetch lines in pairs.
#[repr(align(128))]
struct OwnCacheLine(AtomicBool);

struct Contents<I: ?Sized> {
    update: Option<GvtUpdate>,
    is_abandoned: bool,
    /// The owner, if it has gone to sleep since the last news.
    sleeper: Option<Thread>,
    messages: I,
}

impl<T> Mailbox<Vec<T>> {
    pub fn new() -> Self {
        Self {
            has_news: OwnCacheLine(AtomicBool::new(false)),
            contents: Mutex::new(Contents {
                update: None,
                is_abandoned: false,
                sleeper: None,
                messages: Vec::new(),
            }),
        }
    }

    pub fn post_messages(&self, batch: &mut Vec<T>) {
        self.post(|contents| contents.messages.append(batch));
    }

    /// Swaps the messages into the empty `inbox`.
    pub fn collect(&self, inbox: &mut Vec<T>) -> Result<Option<GvtUpdate>, Abandoned> {
        if !self.has_news() {
            return Ok(None);
        }
        let mut contents = self.lock();
        if contents.is_abandoned {
            return Err(Abandoned);
        }
        self.has_news.0.store(false, Relaxed);
        mem::swap(&mut contents.messages, inbox);
        Ok(contents.update.take())
    }
}

impl<I: ?Sized> Mailbox<I> {
    pub fn has_news(&self) -> bool {
        self.has_news.0.load(Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, Contents<I>> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post<R>(&self, change: impl FnOnce(&mut Contents<I>) -> R) -> R {
        let mut contents = self.lock();
        let outcome = change(&mut contents);
        self.has_news.0.store(true, Relaxed);
        let sleeper = contents.sleeper.take();
        drop(contents);
        if let Some(sleeper) = sleeper {
            sleeper.unpark();
        }
        outcome
    }
}

impl Mailbox<dyn Inbox + '_> {
    pub fn post_encoded(&self, batch: &[u8]) -> CodecResult<()> {
        self.post(|contents| contents.messages.add_encoded(batch))
    }

    pub fn post_update(&self, update: GvtUpdate) {
        self.post(|contents| contents.update = Some(update));
    }

    pub fn abandon(&self) {
        self.post(|contents| contents.is_abandoned = true);
    }

    /// Has the next news wake this thread. False if there is some already.
    fn set_alarm(&self) -> bool {
        let mut contents = self.lock();
        contents.sleeper = Some(thread::current());
        !self.has_news()
    }
}

/// Waits for news or the timeout. Spinning pays only while each thread has a core of its own.
pub(super) fn wait_for_any(
    mailboxes: &[&Mailbox<dyn Inbox + '_>],
    timeout: Option<Duration>,
    may_spin: bool,
) {
    let has_news = || mailboxes.iter().any(|mailbox| mailbox.has_news());
    if has_news() {
        return;
    }
    let (start, timeout) = (Instant::now(), timeout.unwrap_or(Duration::MAX));
    while !has_news() {
        let waited = start.elapsed();
        if waited >= timeout {
            return;
        } else if may_spin && waited < SPIN_TIME {
            hint::spin_loop();
        } else if waited < YIELD_TIME {
            thread::yield_now();
        } else {
            return sleep(mailboxes, timeout - waited);
        }
    }
}

/// Sleeps until one of the mailboxes has news, or the timeout. It may wake sooner.
pub(super) fn sleep(mailboxes: &[&Mailbox<dyn Inbox + '_>], timeout: Duration) {
    if mailboxes.iter().all(|mailbox| mailbox.set_alarm()) {
        // News that comes before the thread has parked makes this return at once.
        thread::park_timeout(timeout);
    }
}
