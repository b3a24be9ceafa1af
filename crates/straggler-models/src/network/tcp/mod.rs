//! The sending side of TCP. Sequence numbers and windows count segments.

mod congestion;
mod dctcp;
mod sender;
mod timeout;

pub use congestion::{Ack, CongestionControl, NewReno, Window};
pub use dctcp::Dctcp;
pub(super) use sender::{Expiry, Sender};
