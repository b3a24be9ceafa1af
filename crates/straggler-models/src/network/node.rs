//! The state of a host or a switch.

use super::{fabric::Fabric, forwarding::Ports, host::Host};
use serde::{Deserialize, Serialize};

/// The state of a host or a switch in a [`Network`](super::Network).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node<C> {
    pub(super) ports: Ports,
    /// `None` at a switch, and at a host without flows.
    pub(super) host: Option<Box<Host<C>>>,
}

impl<C> Node<C> {
    pub(super) fn new(fabric: &Fabric, id: u32) -> Self {
        let has_flows = !(fabric.flows.from(id).is_empty() && fabric.flows.to(id).is_empty());
        Self { ports: Ports::new(fabric, id), host: has_flows.then(Box::default) }
    }
}
