//! Tests of the command line, through the binary.

mod analyze;
#[cfg(target_os = "linux")]
mod checkpoints;
mod digests;
mod docs;
#[cfg(target_os = "linux")]
mod endless;
mod experiment;
#[cfg(target_os = "linux")]
mod files;
mod generate;
mod helpers;
mod hints;
mod inputs;
mod intervals;
#[cfg(target_os = "linux")]
mod kills;
#[cfg(target_os = "linux")]
mod limits;
mod logic;
mod models;
mod network;
mod ns_3;
mod pages;
mod reports;
mod reproduce;
mod run;
#[cfg(target_os = "linux")]
mod running;
mod samples;
mod stress;
mod theory;
