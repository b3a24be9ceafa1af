//! Building blocks for [Straggler](straggler) models. Each is plain data that goes in an LP's state, so
//! rollback, checkpoints and MPI need nothing more.
//!
//! | To | Use |
//! |---|---|
//! | Share servers among jobs, with priorities, pre-emption and giving up | [`Resource`] |
//! | Pass items from producers to consumers | [`Store`] |
//! | Get the mean and spread of observations, such as waits | [`Tally`] |
//! | Get their median and other quantiles | [`Quantiles`] |
//! | Get the mean of a level over time, such as a queue's length | [`TimeAverage`] |
//!
//! Each has a method `warm_up`: what happens before that time does not count in its statistics.
//! A number that makes no sense, such as NaN, is a panic, which in a handler is a model error.

mod line;
mod quantiles;
mod request;
mod resource;
mod resource_statistics;
mod store;
mod tally;
mod time_average;
mod waiting_room;

pub use quantiles::Quantiles;
pub use request::{Changes, Due, Exit, Request, Start, Ticket};
pub use resource::Resource;
pub use resource_statistics::ResourceStatistics;
pub use store::{Store, Transfer};
pub use tally::Tally;
pub use time_average::TimeAverage;

/// Runs the examples of the how-to pages with the documentation tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/how-to/timers.md")]
#[doc = include_str!("../../../docs/how-to/simultaneous-events.md")]
#[doc = include_str!("../../../docs/how-to/resources.md")]
#[doc = include_str!("../../../docs/how-to/statistics.md")]
#[doc = include_str!("../../../docs/how-to/stopping.md")]
#[doc = include_str!("../../../docs/how-to/samples.md")]
#[doc = include_str!("../../../docs/how-to/debugging.md")]
struct HowTo;
