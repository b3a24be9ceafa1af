//! The part of the machines that knows a model's types. It is compiled again for each model, so it
//! only holds and moves the model's values, and leaves every decision to the machines.

mod instance;
mod lent_lps;
mod lock;
mod record_buffer;
mod share_slot;
mod workers;

pub(crate) use instance::Instance;
pub(crate) use lent_lps::LentLps;
pub(crate) use record_buffer::Records;
