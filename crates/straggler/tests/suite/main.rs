//! The engine through its public API. The sequential run is the oracle for all the others.

mod analysis;
mod chaos;
mod check;
mod contract;
mod equivalence;
mod memory;
mod oracle;
mod script;
mod situations;
mod spacetime;
mod throttles;
mod virtual_cluster;
