//! The blocks against formulas and exact answers.

mod formulas;
mod resource;
mod statistics;
mod store;
