//! Tests of the command line, through the binary.

mod analyze;
mod docs;
mod helpers;
mod pages;
mod logic;
mod run;
mod stress;
mod theory;
