//! Where the picture is taken from.

use std::ops::RangeInclusive;

use glam::{DMat3, DVec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub position: DVec3,
    pub look_at: DVec3,
    pub up: DVec3,
    /// Vertical.
    pub fov_degrees: f64,
}

impl Default for Camera {
    fn default() -> Self {
        Self { position: DVec3::Z * 6.0, look_at: DVec3::ZERO, up: DVec3::Y, fov_degrees: 40.0 }
    }
}

impl Camera {
    pub const FOV_DEGREES: RangeInclusive<f64> = 0.0001..=179.0;

    /// The columns are right, up and forward.
    pub fn axes(&self) -> DMat3 {
        let forward = (self.look_at - self.position).normalize_or(DVec3::NEG_Z);
        let up = self.up.normalize_or(DVec3::Y);
        // Looking along `up`, take the view that tilting from -Z would reach.
        let right = [forward.cross(up), DVec3::X.reject_from(forward), DVec3::Z.reject_from(forward)]
            .into_iter()
            .find(|right| right.length() > 1e-9)
            .map_or(DVec3::X, DVec3::normalize);
        DMat3::from_cols(right, right.cross(forward), forward)
    }
}
