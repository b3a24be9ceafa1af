//! Performance models and bounds for parallel simulation.
