//! What a compiled handler leaves on its thread: the records that it has made, the memory that Numba
//! has allocated for it, and the details of an exception.
//!
//! A state is plain data, so none of that outlives the event.

use bumpalo::Bump;
use foldhash::HashMap;
use std::{
    alloc::Layout,
    cell::{Cell, RefCell},
    fmt::{Display, Write},
    mem, ptr,
};

/// The records of one event may take this much memory.
const MOST_RECORD_BYTES: usize = 1 << 30;
/// Recursion may take this much of a thread's stack, which has 8 MiB on Linux.
const MOST_STACK_BYTES: usize = 1 << 20;
/// A trace has at most this many calls.
const MOST_LINES: usize = 8;

/// Memory from Numba's runtime.
#[derive(Clone, Copy)]
pub(crate) struct Allocation {
    pub address: *mut u8,
    pub free: unsafe extern "C" fn(*mut u8),
    /// Whether it begins with a count of references, and a destructor.
    pub is_counted: bool,
}

thread_local! {
    static RECORDS: RefCell<Bump> = RefCell::new({
        let arena = Bump::new();
        arena.set_allocation_limit(Some(MOST_RECORD_BYTES));
        arena
    });
    static ALLOCATIONS: RefCell<HashMap<*mut u8, Allocation>> = RefCell::default();
    static EXPLANATION: RefCell<String> = const { RefCell::new(String::new()) };
    static HAS_REACHED_LIMIT: Cell<bool> = const { Cell::new(false) };
    static TRACE: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
    static STACK_TOP: Cell<usize> = const { Cell::new(0) };
}

/// Room for a record until the event ends, or null.
#[inline]
pub(crate) fn new_record(bytes: usize) -> *mut u8 {
    let Ok(layout) = Layout::from_size_align(bytes, 8) else { return ptr::null_mut() };
    RECORDS.with_borrow(|arena| {
        arena.try_alloc_layout(layout).map_or(ptr::null_mut(), |it| it.as_ptr())
    })
}

pub(crate) fn track(allocation: Allocation) {
    if !allocation.address.is_null() {
        ALLOCATIONS.with_borrow_mut(|live| live.insert(allocation.address, allocation));
    }
}

pub(crate) fn forget(address: *mut u8) {
    ALLOCATIONS.with_borrow_mut(|live| live.remove(&address));
}

/// Drops the event's records, and returns what Numba has failed to free: it skips that on the way of
/// an exception.
#[inline]
pub(crate) fn end_event() -> Vec<Allocation> {
    RECORDS.with_borrow_mut(Bump::reset);
    ALLOCATIONS.with_borrow_mut(|live| match live.is_empty() {
        true => Vec::new(),
        false => live.drain().map(|(_, leaked)| leaked).collect(),
    })
}

/// Begins the message of an exception.
pub(crate) fn begin_explanation() {
    EXPLANATION.with_borrow_mut(String::clear);
}

pub(crate) fn explain(part: impl Display) {
    EXPLANATION.with_borrow_mut(|text| write!(text, "{part}")).expect("a string takes any text");
}

pub(crate) fn take_explanation() -> String {
    HAS_REACHED_LIMIT.set(false);
    EXPLANATION.take()
}

/// Marks the exception as one that plain Python would not raise, so that no `except` catches it.
pub(crate) fn reach_limit() {
    HAS_REACHED_LIMIT.set(true);
}

pub(crate) fn has_reached_limit() -> bool {
    HAS_REACHED_LIMIT.get()
}

/// Notes a line at which an exception has begun, or which it has passed through.
pub(crate) fn note_line(line: u64, is_origin: bool) {
    TRACE.with_borrow_mut(|trace| {
        if is_origin {
            trace.clear();
        }
        if trace.len() < MOST_LINES && !trace.contains(&line) {
            trace.push(line);
        }
    });
}

/// The lines of the last exception, the innermost first.
pub(crate) fn take_trace() -> Vec<u64> {
    TRACE.with_borrow_mut(mem::take)
}

/// Called before each recursive call. Stacks grow downward, so the highest address seen is near the top.
pub(crate) fn is_stack_low() -> bool {
    let marker = 0_u8;
    let here = ptr::from_ref(&marker).addr();
    STACK_TOP.set(STACK_TOP.get().max(here));
    STACK_TOP.get() - here > MOST_STACK_BYTES
}
