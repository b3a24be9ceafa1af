//! A packet-level network: hosts and switches, links with finite queues, and flows over UDP or TCP.
//! Time is in whole nanoseconds, and the LP of a node has the node's number.
//!
//! ```
//! use straggler::Simulation;
//! use straggler_models::{
//!     network::{Dctcp, Network},
//!     text::Text,
//! };
//!
//! // Hosts 0 and 1 hang on switch 2.
//! let topology = Text::decode("star", "3 1 2\n2\n0 2 10Gbps 1us 0\n1 2 10Gbps 1us 0")?;
//! let flows = Text::decode("flows.csv", "src,dst,bytes,start_ns\n0,1,1458,0")?;
//! let network = Network::parse(topology, flows)?.tcp(Dctcp::default());
//!
//! let mut records = Vec::new();
//! Simulation::new().run_with(&network, &mut records)?;
//! assert_eq!(records[0].value.finish_ns, Some(8_582));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod completions;
mod fabric;
mod flows;
mod forwarding;
mod host;
mod ideal;
mod input;
mod lots;
mod model;
mod node;
mod packet;
mod port;
mod queue_history;
mod receivers;
mod released;
mod results;
mod routes;
mod rules;
mod stack;
mod tcp;
mod topology;

pub use flows::FlowRecord;
pub use input::FlowFiles;
pub use model::Network;
pub use node::Node;
pub use packet::Event;
pub use rules::Like;
pub use tcp::{Ack, CongestionControl, Dctcp, NewReno, Window};

/// What the `straggler` binary needs for its options, its page and `generate`. It is not part of the
/// stable API.
#[doc(hidden)]
pub mod internal {
    pub use super::{
        completions::{Completions, Observations, SIZE_CLASSES, SizeClass},
        flows::{Flow, LATEST_START, MOST_FLOWS},
        input::{MOST_MEBIBYTES, Switches, read_topology, sizes::Sizes, units},
        results::{LinkUse, Results},
        topology::{MOST_LINKS, MOST_NODES, MOST_PORTS, Topology},
    };
}
