//! Ready models for the Straggler simulation engine.
