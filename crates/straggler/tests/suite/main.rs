//! The engine through its public API. The sequential run is the oracle for all the others.

mod analysis;
mod balancing;
mod changed_models;
mod chaos;
mod check;
mod checkpoints;
mod contract;
mod damaged_checkpoints;
mod distributions;
mod equivalence;
mod link_lookahead;
mod memory;
mod oracle;
mod script;
mod situations;
mod spacetime;
mod start_up;
mod tape;
mod throttles;
mod virtual_cluster;
