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
//! let shop = Queueing::parse(&Text::decode("shop.toml", file)?)?;
//! let (shortest, longest) = shop.ends().into_inner();
//! let report = Simulation::new().until(shortest).lengthen_up_to(longest).run(&shop)?;
//! let till = &shop.results(report.states, report.end)["till"];
//! let [low, high] = till.mean_wait.interval().expect("the run has gone on until there is one");
//! assert!(0.48 < low && high < 0.52);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batches;
mod class;
mod document;
mod findings;
mod length;
mod load;
mod measurement;
mod model;
mod moments;
mod network;
mod outlook;
mod reader;
mod results;
mod setting;
mod station_table;
mod times;
mod traffic;

pub use model::{Event, Node, Queueing, Service};
pub use results::{Estimate, Figures};
#[doc(hidden)]
pub use station_table::released_text;
