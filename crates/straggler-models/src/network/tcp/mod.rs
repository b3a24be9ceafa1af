//! The sending side of TCP. Sequence numbers and windows count segments.

mod backlog;
mod congestion;
mod dctcp;
mod rules;
mod sender;
mod timeout;

pub(super) use backlog::Backlog;
pub use congestion::{Ack, CongestionControl, NewReno, Window};
pub use dctcp::Dctcp;
pub(super) use rules::TcpRules;
pub(super) use sender::{Expiry, Moment, Sender};
pub(super) use timeout::Timeout;
