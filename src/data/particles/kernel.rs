//! The smoothing kernels of particle hydrodynamics, in three dimensions.

use std::f64::consts::PI;

/// The steps of a table, which runs over the square of the distance.
const STEPS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kernel {
    CubicSpline,
    QuarticSpline,
    QuinticSpline,
    WendlandC2,
    WendlandC4,
    WendlandC6,
}

/// A kernel whose support has a radius of 1, and whose integral is 1.
pub struct KernelTable(Vec<f64>);

impl Kernel {
    /// Not normalised. `distance` is in radii of the support.
    fn height(self, distance: f64) -> f64 {
        let within = |radius: f64, power: i32| (radius - distance).max(0.0).powi(power);
        match self {
            Self::CubicSpline => within(1.0, 3) - 4.0 * within(0.5, 3),
            Self::QuarticSpline => within(1.0, 4) - 5.0 * within(0.6, 4) + 10.0 * within(0.2, 4),
            Self::QuinticSpline => within(1.0, 5) - 6.0 * within(2.0 / 3.0, 5) + 15.0 * within(1.0 / 3.0, 5),
            Self::WendlandC2 => within(1.0, 4) * (1.0 + 4.0 * distance),
            Self::WendlandC4 => within(1.0, 6) * (1.0 + distance * (6.0 + 35.0 / 3.0 * distance)),
            Self::WendlandC6 => within(1.0, 8) * (1.0 + distance * (8.0 + distance * (25.0 + 32.0 * distance))),
        }
    }
}

impl KernelTable {
    pub fn new(kernel: Kernel) -> Self {
        let middles = || (0..STEPS).map(|step| (step as f64 + 0.5) / STEPS as f64);
        let shell = |distance: f64| 4.0 * PI * distance * distance * kernel.height(distance) / STEPS as f64;
        let integral: f64 = middles().map(shell).sum();
        Self(middles().map(|squared| kernel.height(squared.sqrt()) / integral).collect())
    }

    pub fn at(&self, distance_squared: f64) -> f64 {
        self.0.get((distance_squared * STEPS as f64) as usize).copied().unwrap_or(0.0)
    }
}
