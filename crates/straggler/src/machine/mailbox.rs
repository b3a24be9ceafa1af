//! Where a thread finds its messages and verdicts.
//!
//! Both lie under one lock, so a verdict cannot overtake a message. The atomic flag changes only
//! under that lock; outside it is a hint that saves taking the lock, and carries no data.

use super::driver::Abandoned;
use crate::protocol::gvt::Verdict;
use crossbeam_utils::CachePadded;
use std::{
    hint, mem,
    sync::{
        Condvar, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

/// An idle thread spins, then offers its core to others, then sleeps.
const SPIN_TIME: Duration = Duration::from_micros(5);
const YIELD_TIME: Duration = Duration::from_micros(300);

struct Contents<T> {
    messages: Vec<T>,
    verdict: Option<Verdict>,
    is_abandoned: bool,
    is_owner_asleep: bool,
}

pub(crate) struct Mailbox<T> {
    contents: Mutex<Contents<T>>,
    alarm: Condvar,
    has_news: CachePadded<AtomicBool>,
}

impl<T> Mailbox<T> {
    pub fn new() -> Self {
        Self {
            contents: Mutex::new(Contents {
                messages: Vec::new(),
                verdict: None,
                is_abandoned: false,
                is_owner_asleep: false,
            }),
            alarm: Condvar::new(),
            has_news: CachePadded::default(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Contents<T>> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, change: impl FnOnce(&mut Contents<T>)) {
        let mut contents = self.lock();
        change(&mut contents);
        self.has_news.store(true, Relaxed);
        let must_wake = mem::take(&mut contents.is_owner_asleep);
        drop(contents);
        if must_wake {
            self.alarm.notify_one();
        }
    }

    pub fn post_messages(&self, batch: &mut Vec<T>) {
        self.post(|contents| contents.messages.append(batch));
    }

    pub fn post_verdict(&self, verdict: Verdict) {
        self.post(|contents| contents.verdict = Some(verdict));
    }

    pub fn abandon(&self) {
        self.post(|contents| contents.is_abandoned = true);
    }

    /// Swaps the messages into the empty `inbox`.
    pub fn collect(&self, inbox: &mut Vec<T>) -> Result<Option<Verdict>, Abandoned> {
        if !self.has_news.load(Relaxed) {
            return Ok(None);
        }
        let mut contents = self.lock();
        if contents.is_abandoned {
            return Err(Abandoned);
        }
        self.has_news.store(false, Relaxed);
        mem::swap(&mut contents.messages, inbox);
        Ok(contents.verdict.take())
    }

    /// Waits for news or the timeout. Spinning pays only while each thread has a core of its own.
    pub fn wait(&self, timeout: Option<Duration>, may_spin: bool) {
        let (start, timeout) = (Instant::now(), timeout.unwrap_or(Duration::MAX));
        while !self.has_news.load(Relaxed) {
            let waited = start.elapsed();
            if waited >= timeout {
                return;
            } else if may_spin && waited < SPIN_TIME {
                hint::spin_loop();
            } else if waited < YIELD_TIME {
                thread::yield_now();
            } else {
                return self.sleep(timeout - waited);
            }
        }
    }

    pub fn has_news(&self) -> bool {
        self.has_news.load(Relaxed)
    }

    /// Sleeps until there is news, or the timeout.
    pub fn sleep(&self, timeout: Duration) {
        let mut contents = self.lock();
        if !self.has_news.load(Relaxed) {
            contents.is_owner_asleep = true;
            drop(self.alarm.wait_timeout(contents, timeout));
        }
    }
}
