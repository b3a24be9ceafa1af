//! Parallel discrete-event simulation with the same results under every protocol.
