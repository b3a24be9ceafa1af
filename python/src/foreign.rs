//! The calls between Rust and a handler's machine code, and all of this crate's `unsafe`.
//!
//! # Why it is sound
//!
//! Only the package makes the code and calls the [`symbols`], and it keeps to these rules:
//!
//! 1. An entry has Numba's calling convention and the parameters of [`Entry`]. The package keeps its
//!    code and the model's parameters alive in the object that a `Description` was read from.
//! 2. The code reaches a state, an event or a record only through fields at fixed offsets and through
//!    indices that it checks, within the words of its `Layout`. It writes no parameter, and keeps no
//!    pointer beyond the call, since a state has no field for one.
//! 3. It takes the symbols for the size of its model. It passes them the frame of the call that is
//!    under way on its thread, and pointers to aligned words of the right layout. Interpreted handlers
//!    get a context that forgets its frame when the call returns.
//! 4. It reports each allocation of Numba's runtime, and each release. What is left when the entry
//!    has returned is therefore live, and unreachable by rule 2.
//!
//! Nothing unwinds through the code: the symbols catch the panics of bad parameters.

#![expect(unsafe_code, reason = "see above")]

use crate::{
    frame::{self, Frame, Head, WordModel},
    moves::{self, Place},
    scratch::{self, Allocation},
};
use std::{collections::BTreeMap, mem, ptr, slice};

/// Its result, its exception, and then the parameters, the state, the event and the frame.
type Entry = unsafe extern "C" fn(
    *mut usize,
    *mut *const Exception,
    usize,
    *mut u64,
    *mut u64,
    *mut Head,
) -> i32;

/// What an entry returns if it has not raised.
const SUCCESSES: [i32; 2] = [0, -2];

/// The start of Numba's description of an exception.
#[repr(C)]
struct Exception {
    pickle: *const u8,
    length: i32,
}

/// The start of Numba's header of counted memory.
#[repr(C)]
struct Counted {
    references: usize,
    destructor: Option<unsafe extern "C" fn(*mut u8, usize, *mut u8)>,
    destructor_argument: *mut u8,
    data: *mut u8,
    size: usize,
}

/// A compiled handler, with the address of its model's parameters.
pub(crate) struct MachineCode {
    entry: Entry,
    parameters: usize,
    uses_scratch: bool,
}

impl MachineCode {
    pub fn new(entry: usize, parameters: usize, uses_scratch: bool) -> Self {
        // SAFETY: rule 1.
        let entry =
            unsafe { mem::transmute::<*const (), Entry>(ptr::with_exposed_provenance(entry)) };
        Self { entry, parameters, uses_scratch }
    }

    /// The error is the pickle of the exception, which is a constant of the code.
    #[inline(always)]
    pub fn call<M: WordModel>(
        &self,
        state: &mut [u64],
        event: &mut [u64],
        frame: &mut Frame<M>,
    ) -> Result<(), &[u8]> {
        let (state, event, frame) =
            (state.as_mut_ptr(), event.as_mut_ptr(), ptr::from_mut(frame).cast());
        let mut exception = ptr::null();
        // SAFETY: rules 1 and 2.
        let status =
            unsafe { (self.entry)(&mut 0, &mut exception, self.parameters, state, event, frame) };
        let outcome =
            if SUCCESSES.contains(&status) { Ok(()) } else { Err(self.pickle(exception)) };
        if self.uses_scratch {
            free_scratch();
        }
        outcome
    }

    #[cold]
    fn pickle(&self, exception: *const Exception) -> &[u8] {
        // SAFETY: Numba has left the pointer null, or set it to an exception that is not yet freed.
        let exception = unsafe { exception.as_ref() };
        // SAFETY: rule 1.
        exception.map_or(&[], |it| unsafe { slice::from_raw_parts(it.pickle, it.length as usize) })
    }
}

#[inline(never)]
fn free_scratch() {
    moves::end_all_watches();
    let leaked = scratch::end_event();
    let counted =
        || leaked.iter().filter(|it| it.is_counted).map(|it| it.address.cast::<Counted>());
    // SAFETY: rule 4. The destructor of a list releases its items, which may be among these. So no
    // count may reach zero, and nothing is freed until all destructors have run.
    unsafe {
        counted().for_each(|header| (*header).references = usize::MAX / 2);
        for header in counted() {
            if let Some(destructor) = (*header).destructor.take() {
                destructor((*header).data, (*header).size, (*header).destructor_argument);
            }
        }
        leaked.iter().for_each(|it| (it.free)(it.address));
    }
}

/// The items at a pointer, by rule 3. With no items, it may be any pointer.
unsafe fn items<'a, T>(first: *const T, count: usize) -> &'a [T] {
    if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } }
}

/// Defines functions for the code to call, and `symbols`, which lists their addresses by name. Their
/// bodies rely on rule 3, and `_calls.py` has their signatures.
macro_rules! symbols {
    ($(fn $name:ident$(<$model:ident>)?($($parameter:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {
        $(unsafe extern "C" fn $name$(<$model: WordModel>)?($($parameter: $type),*) $(-> $result)? $body)*

        pub(crate) fn symbols<M: WordModel>() -> BTreeMap<&'static str, usize> {
            [$((stringify!($name), ($name$(::<$model>)? as *const ()).expose_provenance())),*].into()
        }
    };
}

symbols! {
    fn send<M>(frame: &mut Frame<M>, receiver: i64, delay: f64, priority: i64, event: *const u64) {
        frame.send(receiver, delay, priority, unsafe { items(event, frame.layouts.event.words) });
    }
    fn send_at<M>(frame: &mut Frame<M>, receiver: i64, time: f64, event: *const u64) {
        frame.send_at(receiver, time, unsafe { items(event, frame.layouts.event.words) });
    }
    fn set_timer<M>(frame: &mut Frame<M>, delay: f64, event: *const u64, timer: &mut [u64; 4]) {
        *timer = frame.set_timer(delay, unsafe { items(event, frame.layouts.event.words) });
    }
    fn set_timer_at<M>(frame: &mut Frame<M>, time: f64, event: *const u64, timer: &mut [u64; 4]) {
        *timer = frame.set_timer_at(time, unsafe { items(event, frame.layouts.event.words) });
    }
    fn cancel<M>(frame: &mut Frame<M>, timer: &[u64; 4]) { frame.cancel(*timer) }
    fn emit<M>(frame: &mut Frame<M>, record: *const u64) {
        frame.emit(unsafe { items(record, frame.layouts.output.words) });
    }
    fn stop<M>(frame: &mut Frame<M>) { frame.stop() }
    fn work<M>(frame: &mut Frame<M>, seconds: f64) { frame.work(seconds) }

    fn random(head: &mut Head) -> f64 { head.rng.uniform(0.0, 1.0) }
    fn uniform(head: &mut Head, low: f64, high: f64) -> f64 {
        head.draw(|rng| rng.uniform(low, high))
    }
    fn integer(head: &mut Head, low: i64, high: i64, endpoint: i64) -> i64 {
        head.draw(|rng| frame::integer(rng, low, high, endpoint != 0))
    }
    fn exponential(head: &mut Head, mean: f64) -> f64 { head.draw(|rng| rng.exponential(mean)) }
    fn normal(head: &mut Head, mean: f64, deviation: f64) -> f64 {
        head.draw(|rng| rng.normal(mean, deviation))
    }
    fn log_normal(head: &mut Head, mean: f64, deviation: f64) -> f64 {
        head.draw(|rng| rng.log_normal(mean, deviation))
    }
    fn gamma(head: &mut Head, shape: f64, scale: f64) -> f64 {
        head.draw(|rng| rng.gamma(shape, scale))
    }
    fn weibull(head: &mut Head, shape: f64) -> f64 { head.draw(|rng| rng.weibull(shape, 1.0)) }
    fn pareto(head: &mut Head, shape: f64) -> f64 { head.draw(|rng| rng.pareto(shape, 1.0)) }
    fn triangular(head: &mut Head, low: f64, mode: f64, high: f64) -> f64 {
        head.draw(|rng| rng.triangular(low, mode, high))
    }
    fn poisson(head: &mut Head, mean: f64) -> u64 { head.draw(|rng| rng.poisson(mean)) }
    fn binomial(head: &mut Head, trials: u64, probability: f64) -> u64 {
        head.draw(|rng| rng.binomial(trials, probability))
    }
    fn geometric(head: &mut Head, probability: f64) -> u64 {
        head.draw(|rng| rng.geometric(probability).min(i64::MAX as u64))
    }

    fn new_record(bytes: usize) -> *mut u8 { scratch::new_record(bytes) }
    fn track(address: *mut u8, free: unsafe extern "C" fn(*mut u8), is_counted: i64) {
        scratch::track(Allocation { address, free, is_counted: is_counted != 0 });
    }
    fn forget(address: *mut u8) { scratch::forget(address) }
    fn is_stack_low() -> i64 { scratch::is_stack_low().into() }
    fn note_line(line: u64, is_origin: i64) { scratch::note_line(line, is_origin != 0) }
    fn begin_explanation() { scratch::begin_explanation() }
    fn reach_limit() { scratch::reach_limit() }
    fn has_reached_limit() -> i64 { scratch::has_reached_limit().into() }
    fn explain_int(number: i64) { scratch::explain(number) }
    fn explain_float(number: f64) { scratch::explain(format_args!("{number:?}")) }
    fn explain_character(code: i64) { scratch::explain(char::from_u32(code as u32).unwrap_or('?')) }
    fn explain_text(text: *const u8, length: usize) {
        scratch::explain(String::from_utf8_lossy(unsafe { items(text, length) }));
    }

    fn begin_watch() -> usize { moves::begin_watch() }
    fn end_watch() { moves::end_watch() }
    fn is_watched() -> i64 { moves::is_watched().into() }
    fn note_move(address: usize, depth: usize, bytes: usize, to: usize) {
        moves::note_move(Place { address, depth }, bytes, to);
    }
    fn note_resize(queue: usize) { moves::note_resize(queue) }
    fn follow(address: usize, depth: usize, since: usize) -> usize {
        moves::follow(Place { address, depth }, since).0
    }
    fn is_resized(address: usize, depth: usize, since: usize) -> i64 {
        moves::follow(Place { address, depth }, since).1.into()
    }
    fn catch_up(list: usize, since: usize) -> usize { moves::catch_up(list, since) }
}
