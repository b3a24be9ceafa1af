//! Tests of the ready models, through their public API.

mod logic;
