//! Measured and simulated volumes, as sparse arrays of samples.

mod blend;
mod colour;
mod dataset;
mod particles;
mod resample;
mod samples;
mod shaping;
mod smooth;
mod statistics;
#[cfg(test)]
mod tests;

pub use dataset::{Dataset, Shaped, transformed_box};
pub use particles::{Kernel, Particle, Raster, estimate_radii};
pub use samples::{LEAF_SIDE, LEAF_VOLUME, Leaf, MAX_COORDINATE, Samples, keys_covering, places_between};
pub use shaping::{Floor, Shaping, Stretch};
pub use smooth::MAX_SMOOTHING;
pub use statistics::Statistics;
