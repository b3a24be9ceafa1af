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
    static IN_HANDLER: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

pub(crate) fn install_hook() {
    static INSTALLED: Once = Once::new();
    // With `panic = "abort"` nothing can be caught, and the message is all that the user gets.
    if cfg!(panic = "unwind") {
        INSTALLED.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if IN_HANDLER.get() {
                    LOCATION.set(info.location().map(ToString::to_string));
                } else {
                    previous(info);
                }
            }));
        });
    }
}

/// Runs `handler`, and describes its panic if there is one.
#[inline(always)]
pub(crate) fn catch<T>(handler: impl FnOnce() -> T) -> Result<T, String> {
    let outer = IN_HANDLER.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(handler));
    IN_HANDLER.set(outer);
    outcome.map_err(describe)
}

#[cold]
fn describe(payload: Box<dyn Any + Send>) -> String {
    let message = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("no message");
    match LOCATION.take() {
        Some(location) => format!("panicked at {location}: {message}"),
        None => format!("panicked: {message}"),
    }
}
