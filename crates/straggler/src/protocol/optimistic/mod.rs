//! Time Warp: a worker runs events as they come, and undoes what a straggler proves wrong.
//!
//! `worker` holds the parts, and `main_loop` drives them. `rollback`, `lazy` and `fossil` are the
//! steps that take several parts at once; each of the other files is one part.

mod cancellation;
mod effects;
mod elastic;
mod fossil;
mod history;
mod lazy;
mod main_loop;
mod phases;
mod rollback;
mod state_saving;
mod throttle;
mod undone;
mod worker;

pub(crate) use worker::Optimistic;
