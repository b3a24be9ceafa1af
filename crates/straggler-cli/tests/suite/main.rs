//! Tests of the command line, through the binary.

mod analyze;
#[cfg(target_os = "linux")]
mod checkpoints;
mod docs;
mod helpers;
mod logic;
mod models;
#[cfg(target_os = "linux")]
mod network;
mod pages;
mod reproduce;
mod run;
#[cfg(target_os = "linux")]
mod running;
mod stress;
mod theory;
