//! The engine through its public API. The sequential run is the oracle for all the others.

mod analysis;
mod balancing;
mod cancelback;
mod changed_models;
mod chaos;
mod check;
mod checkpoints;
mod contract;
mod critical_path;
mod damaged_checkpoints;
mod distributions;
mod equivalence;
mod link_lookahead;
mod memory;
mod oracle;
mod phases;
mod script;
mod situations;
mod spacetime;
mod start_up;
mod tape;
mod throttles;
mod virtual_cluster;
