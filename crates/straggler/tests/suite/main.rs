//! The engine through its public API. The sequential run is the oracle for all the others.

mod alarms;
mod alone;
mod analysis;
mod balancing;
mod bursts;
mod cancelback;
mod changed_models;
mod chaos;
mod check;
mod checkpoints;
mod contract;
mod critical_path;
mod damaged_checkpoints;
mod differential;
mod distributions;
mod equivalence;
mod estimates;
mod experiments;
#[cfg(target_os = "linux")]
mod growth;
mod link_lookahead;
mod lottery;
mod memory;
mod naive;
mod oracle;
mod phases;
mod resumed_experiments;
mod samples;
mod script;
mod shop;
mod situations;
#[cfg(unix)]
mod soak;
mod spacetime;
mod start_up;
mod tape;
mod throttles;
mod ties;
mod timers;
mod traffic;
mod unstorable;
mod virtual_cluster;
