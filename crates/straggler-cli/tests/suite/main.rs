//! Tests of the command line, through the binary.

mod analyze;
mod docs;
mod helpers;
mod logic;
mod models;
mod pages;
mod reproduce;
mod run;
mod stress;
mod theory;
