//! Gate-level simulation of synchronous circuits, with two values and a delay of 1 a gate.
//!
//! Each cycle applies a vector, lets the logic settle, records the outputs and clocks the
//! flip-flops, which start at 0.
//!
//! ```
//! use straggler::Simulation;
//! use straggler_models::{
//!     logic::{Design, Logic, Netlist, Output, Vectors},
//!     text::Text,
//! };
//!
//! let netlist = Netlist::parse(&Text::decode("4 x 4", Design::multiplier(4).to_string())?)?;
//! let vectors = Vectors::parse(&Text::decode("6 x 7", "0110 0111")?, &netlist)?;
//! let mut records = Vec::new();
//! Simulation::new().run_with(&Logic::new(netlist, vectors)?, &mut records)?;
//! assert!(matches!(&records[0].value, Output::Cycle(cycle) if cycle.outputs == "00101010"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bench;
mod clock;
mod clusters;
mod gate;
mod gate_order;
mod generate;
mod model;
mod netlist;
mod part;
mod patterns;
mod records;
mod truth_table;
mod undriven;
mod vcd;
mod vector_table;
mod vectors;
mod wiring;

pub use generate::Design;
pub use model::{Event, Logic, LogicError, State};
pub use netlist::Netlist;
pub use records::{Changes, Cycle, Output};
pub use vcd::Vcd;
pub use vectors::Vectors;
