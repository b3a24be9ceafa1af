//! Error potentials against cases worked out on paper.
