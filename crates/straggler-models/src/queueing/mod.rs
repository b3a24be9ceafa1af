//! Open and closed networks of first-come, first-served queues, read from TOML.
//!
//! ```
//! use straggler::Simulation;
//! use straggler_models::{queueing::Queueing, text::Text};
//!
//! let file = r#"
//!     [source.customers]
//!     interarrival = { dist = "exponential", mean = 2 }
//!     route = { till = 1 }
//!
//!     [station.till]
//!     service = { dist = "constant", value = 1 }
//! "#;
//! let shop = Queueing::parse(&Text::decode("shop.toml", file)?)?.warmup(100.0);
//! let report = Simulation::new().until(100_000.0).run(&shop)?;
//! let till = &shop.results(report.states, report.end)["till"];
//! assert!((till.mean_wait.mean - 0.5).abs() < 0.05);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batches;
mod document;
mod model;
mod network;
mod reader;
mod results;
mod times;
mod traffic;

pub use model::{Event, Node, Queueing, Service};
pub use results::{Estimate, Figures};
