//! Measured and simulated volumes, as sparse arrays of samples.

mod samples;

pub use samples::{LEAF_SIDE, LEAF_VOLUME, Leaf, Samples};
