//! Lets a name in a compiled handler keep its record, as a name in Python does.
//!
//! A record lies inside its queue or its state, and a name is its address. While a statement runs that
//! some name outlives, each record that moves is noted here. The names then follow their records.

use foldhash::HashMap;
use std::cell::RefCell;

/// A record or an array. A record is deeper than its parts, and may share its address with the first.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub address: usize,
    pub depth: usize,
}

enum Change {
    Moved { from: Place, bytes: usize, to: usize },
    Resized { queue: usize },
}

#[derive(Default)]
struct Log {
    /// The statements under way that need the changes.
    watchers: usize,
    changes: Vec<Change>,
    /// For the address of a list, the number of changes that its items have followed.
    lists: HashMap<usize, usize>,
}

thread_local! {
    static LOG: RefCell<Log> = RefCell::default();
}

/// Returns the number of changes so far.
pub(crate) fn begin_watch() -> usize {
    LOG.with_borrow_mut(|log| {
        if log.watchers == 0 {
            log.changes.clear();
            log.lists.clear();
        }
        log.watchers += 1;
        log.changes.len()
    })
}

pub(crate) fn end_watch() {
    LOG.with_borrow_mut(|log| log.watchers -= 1);
}

/// An exception leaves a statement without ending its watch.
pub(crate) fn end_all_watches() {
    LOG.with_borrow_mut(|log| log.watchers = 0);
}

pub(crate) fn is_watched() -> bool {
    LOG.with_borrow(|log| log.watchers > 0)
}

pub(crate) fn note_move(from: Place, bytes: usize, to: usize) {
    LOG.with_borrow_mut(|log| log.changes.push(Change::Moved { from, bytes, to }));
}

pub(crate) fn note_resize(queue: usize) {
    LOG.with_borrow_mut(|log| log.changes.push(Change::Resized { queue }));
}

/// The address of a value after all but the first `since` changes, and whether it is a queue that has
/// gained or lost an item in them.
pub(crate) fn follow(Place { mut address, depth }: Place, since: usize) -> (usize, bool) {
    let mut is_resized = false;
    LOG.with_borrow(|log| {
        for change in &log.changes[since..] {
            match *change {
                Change::Moved { from, bytes, to } => {
                    let offset = address.wrapping_sub(from.address);
                    if offset < bytes && depth <= from.depth {
                        address = to + offset;
                    }
                }
                Change::Resized { queue } => is_resized |= queue == address,
            }
        }
    });
    (address, is_resized)
}

/// The first change that the items of a list have yet to follow. A list may have several names, and no
/// item may follow a change twice.
pub(crate) fn catch_up(list: usize, since: usize) -> usize {
    LOG.with_borrow_mut(|log| log.lists.insert(list, log.changes.len()).unwrap_or(0).max(since))
}
