//! The command line of the Straggler simulation engine.
