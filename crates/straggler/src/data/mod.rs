//! Tools for a model's values, whatever their types: encoding, describing, hashing, weighing and
//! storing them.
//!
//! Generic code is compiled again for each model, so these keep their generic parts thin.

pub(crate) mod codec;
pub(crate) mod forms;
pub(crate) mod inspect;
pub(crate) mod json;
pub(crate) mod key_map;
pub(crate) mod merge;
pub(crate) mod misread;
mod probe;
pub(crate) mod shape;
pub(crate) mod show;
pub(crate) mod slab;
pub(crate) mod sorting;
pub(crate) mod visit;
