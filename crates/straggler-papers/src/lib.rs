//! Five papers' published figures, set beside the theory's and the engine's.
//!
//! Each [`Paper`] runs its experiments in a [`Lab`] and yields a [`Section`], which [`render`]
//! writes out. This crate serves `straggler reproduce`, and its API is not stable.

mod claim;
mod comparison;
mod curves;
mod error;
mod lab;
mod papers;
pub mod render;
mod section;
mod subject;

pub use error::Error;
pub use lab::Lab;
pub use papers::{Paper, reproduce};
pub use section::Section;
