//! Tests of the command line, through the binary.

mod docs;
mod helpers;
mod run;
mod stress;
mod theory;
