//! From pixels to rays and back. `glsl/lib/lens.glsl` is the twin.

use glam::{DMat3, DVec2, DVec3, UVec2, Vec3Swizzles};

use crate::grid::{Ball, Viewpoint};
use crate::scene::Camera;

pub struct Lens {
    pub position: DVec3,
    pub size: UVec2,
    /// A pixel to the right and a pixel down on the plane one unit ahead, and the way ahead.
    pub axes: DMat3,
    /// At the centre of the image, in radians.
    pub pixel_angle: f64,
}

/// The points within `t * spread` of `t * axis`, seen from the camera.
pub struct Cone {
    pub axis: DVec3,
    pub spread: f64,
}

impl Lens {
    pub fn new(camera: &Camera, size: UVec2) -> Self {
        let pixel_angle = 2.0 * (camera.fov_degrees.to_radians() / 2.0).tan() / f64::from(size.y);
        let axes = camera.axes() * DMat3::from_diagonal(DVec3::new(pixel_angle, -pixel_angle, 1.0));
        Self { position: camera.position, size, axes, pixel_angle }
    }

    pub fn viewpoint(&self) -> Viewpoint {
        Viewpoint { position: self.position, pixel_angle: self.pixel_angle }
    }

    /// `pixel` counts from the top left corner of the image.
    pub fn ray_through(&self, pixel: DVec2) -> DVec3 {
        (self.axes * (pixel - self.size.as_dvec2() / 2.0).extend(1.0)).normalize()
    }

    /// Where a direction lands on the image's plane, if it does.
    pub fn pixel_of(&self, direction: DVec3) -> Option<DVec2> {
        let local = self.axes.transpose() * direction;
        let scale = local.z * self.pixel_angle * self.pixel_angle;
        (local.z > 1e-3 * direction.length()).then(|| local.xy() / scale + self.size.as_dvec2() / 2.0)
    }

    /// A cone around every ray through a square of pixels.
    pub fn cone_around(&self, corner: UVec2, side: u32) -> Cone {
        let (low, high) = (corner.as_dvec2(), (corner + side).min(self.size).as_dvec2());
        let axis = self.ray_through((low + high) / 2.0);
        let corners = [low, high, low.with_x(high.x), high.with_x(low.x)];
        Cone { axis, spread: corners.map(|it| self.ray_through(it).distance(axis)).into_iter().fold(0.0, f64::max) }
    }

    pub fn may_see(&self, cone: &Cone, ball: Ball) -> bool {
        // The ray that passes nearest to the ball does so no further away than its far side.
        let offset = ball.centre - self.position;
        let reach = ball.radius + cone.spread * (offset.length() + ball.radius);
        offset.distance_squared(cone.axis * offset.dot(cone.axis).max(0.0)) <= reach * reach
    }

    /// Of the pixel that a direction lands in.
    pub fn pixel_solid_angle(&self, direction: DVec3) -> f64 {
        self.pixel_angle.powi(2) * (self.axes.z_axis.dot(direction) / direction.length()).powi(3)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn a_tile_sees_what_lies_on_its_rays(look_at in any_point(5.0), fov in 1.0..170.0, x in 0.0..32.0, y in 0.0..32.0) {
            let lens = Lens::new(&Camera { look_at, fov_degrees: fov, ..Camera::default() }, UVec2::new(160, 96));
            let pixel = DVec2::new(128.0 + x, y);
            let ray = lens.ray_through(pixel);
            prop_assert!(lens.pixel_of(ray * 7.0).unwrap().distance(pixel) < 1e-6);
            let ball = Ball { centre: lens.position + ray * 7.0, radius: 1e-9 };
            prop_assert!(lens.may_see(&lens.cone_around(UVec2::new(128, 0), 32), ball));
        }
    }
}
