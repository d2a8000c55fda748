//! Where the picture is taken from.

use std::ops::RangeInclusive;

use glam::{DMat3, DVec3};

use super::components::Transform;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub position: DVec3,
    pub look_at: DVec3,
    pub up: DVec3,
    /// Vertical.
    pub fov_degrees: f64,
    /// Clockwise, as seen from behind.
    pub roll_degrees: f64,
    /// By default, the distance to `look_at`.
    pub focus: Option<f64>,
    /// The lens's radius.
    pub aperture: f64,
    /// How far above a dome's horizon the view direction lands.
    pub dome_elevation_degrees: f64,
}

/// A theatre's dome: the unit sphere, with +Y at its zenith, -Z at its front and +X on the right.
#[derive(Clone, Copy, Debug)]
pub struct Dome {
    /// Across the projector's fisheye.
    pub fov_degrees: f64,
    pub projector: DVec3,
    /// Unturned, it points at the zenith.
    pub projector_rotation_degrees: DVec3,
    /// Where the picture looks right from.
    pub viewer: DVec3,
}

impl Default for Dome {
    fn default() -> Self {
        Self {
            fov_degrees: 180.0,
            projector: DVec3::ZERO,
            projector_rotation_degrees: DVec3::ZERO,
            viewer: DVec3::ZERO,
        }
    }
}

impl Dome {
    /// Nearer the screen, a pixel could cover any angle.
    pub const FURTHEST: f64 = 0.95;

    pub fn projector_turn(&self) -> DMat3 {
        Transform { rotation_degrees: self.projector_rotation_degrees, ..Default::default() }.matrix().matrix3
    }
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            position: DVec3::Z * 6.0,
            look_at: DVec3::ZERO,
            up: DVec3::Y,
            fov_degrees: 40.0,
            roll_degrees: 0.0,
            focus: None,
            aperture: 0.0,
            dome_elevation_degrees: 30.0,
        }
    }
}

impl Camera {
    pub const FOV_DEGREES: RangeInclusive<f64> = 0.0001..=179.0;

    pub fn forward(&self) -> DVec3 {
        (self.look_at - self.position).normalize_or(DVec3::NEG_Z)
    }

    pub fn toward(&self, other: &Self, share: f64) -> Self {
        Self {
            position: self.position + (other.position - self.position) * share,
            look_at: self.look_at + (other.look_at - self.look_at) * share,
            up: self.up + (other.up - self.up) * share,
            fov_degrees: self.fov_degrees + (other.fov_degrees - self.fov_degrees) * share,
            roll_degrees: self.roll_degrees + (other.roll_degrees - self.roll_degrees) * share,
            ..*self
        }
    }

    /// With this up in place of its own, if that gives the same view.
    #[cfg(feature = "viewer")]
    pub fn levelled(self, up: DVec3) -> Self {
        Some(Self { up, ..self }).filter(|level| level.axes().abs_diff_eq(self.axes(), 1e-9)).unwrap_or(self)
    }

    pub fn focus_distance(&self) -> f64 {
        self.focus.unwrap_or_else(|| self.position.distance(self.look_at))
    }

    /// The columns are right, up and forward.
    pub fn axes(&self) -> DMat3 {
        let forward = self.forward();
        let up = self.up.normalize_or(DVec3::Y);
        // Looking along `up`, take the view that tilting from -Z would reach.
        let right = [forward.cross(up), DVec3::X.reject_from(forward), DVec3::Z.reject_from(forward)]
            .into_iter()
            .find(|right| right.length() > 1e-9)
            .map_or(DVec3::X, DVec3::normalize);
        DMat3::from_cols(right, right.cross(forward), forward) * DMat3::from_rotation_z(-self.roll_degrees.to_radians())
    }
}
