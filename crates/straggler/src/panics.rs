//! Catches a handler's panic without printing it: a speculative panic may never have happened.
//!
//! Rust has one panic hook a process, so ours is installed once and passes every panic outside a
//! handler on to the hook that it found.

use std::{
    any::Any,
    cell::Cell,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

thread_local! {
    static HANDLERS: Cell<u32> = const { Cell::new(0) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

pub(crate) fn install_hook() {
    static INSTALLED: Once = Once::new();
    // With `panic = "abort"` nothing can be caught, and the message is all that the user gets.
    if cfg!(panic = "unwind") {
        INSTALLED.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if HANDLERS.get() > 0 {
                    LOCATION.set(info.location().map(ToString::to_string));
                } else {
                    previous(info);
                }
            }));
        });
    }
}

/// Runs `handler`, and catches its panic.
#[inline(always)]
pub(crate) fn catch<T>(handler: impl FnOnce() -> T) -> Result<T, Box<dyn Any + Send>> {
    // A count and not a flag, since a handler may run a simulation of its own.
    HANDLERS.set(HANDLERS.get() + 1);
    let outcome = panic::catch_unwind(AssertUnwindSafe(handler));
    HANDLERS.set(HANDLERS.get() - 1);
    outcome
}

/// Runs other code of the model's, and words its panic.
///
/// # Errors
/// If it panics.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    install_hook();
    catch(work).map_err(describe)
}

/// The message and place of the panic that was caught last.
#[cold]
pub(crate) fn describe(payload: Box<dyn Any + Send>) -> String {
    let message = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("no message");
    match LOCATION.take() {
        Some(location) => format!("panicked at {location}: {message}"),
        None => format!("panicked: {message}"),
    }
}
