//! Time Warp: a worker runs events as they come, and undoes what a straggler proves wrong.
//!
//! The worker has six parts, each of which keeps its state to itself:
//!
//! | Part | Holds |
//! |---|---|
//! | `processes` | The LPs and their history. It runs, undoes and commits events |
//! | `cancellation` | The pending events, and the messages and anti-messages that go out |
//! | `lazy` | Undone events whose messages or results may yet stand |
//! | `phases` | The states that pass from one phase to the next; space-time shares it |
//! | `returns` | The messages that have been returned to free memory |
//! | `throttle` | The limit on optimism, by a `window`, a `step_limit` or `elastic` delays |
//!
//! `worker` is the main loop. Its rarer steps are in `rollback`, which undoes events and settles undone
//! ones, `cancelback`, which frees memory, and `feedback`, which tells other workers' throttles the news.

mod activity;
mod buffers;
mod cancelback;
mod cancellation;
mod cancelled_timers;
mod elastic;
mod feedback;
mod lazy;
mod lending;
mod processes;
mod returns;
mod rollback;
mod step_limit;
mod throttle;
mod window;
mod worker;

pub(crate) use worker::Optimistic;
