//! Spreads particles over cells by their smoothing kernels.

mod kernel;
mod neighbours;
mod raster;

use glam::DVec3;

pub use self::kernel::Kernel;
pub use self::neighbours::estimate_radii;
pub use self::raster::Raster;

#[derive(Clone, Copy, Debug, Default)]
pub struct Particle {
    pub position: DVec3,
    /// Of its kernel's support.
    pub radius: f64,
    pub mass: f64,
    /// Such as its temperature.
    pub value: f64,
}

impl Particle {
    pub fn is_sound(&self) -> bool {
        self.position.is_finite() && self.mass.is_finite() && self.mass > 0.0
    }
}
