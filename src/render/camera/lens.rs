//! From pixels to rays and back. `camera/lens.glsl` is the twin.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DMat3, DVec2, DVec3, UVec2, Vec3Swizzles};

use super::Rect;
use super::shared::{LENS_FISHEYE, LENS_FLAT, LENS_PANORAMA, View};
use crate::grid::Ball;

/// Nearer to a panorama's pole than this many pixels, a point's spread would be cut off.
const POLE_PIXELS: f64 = 1.5;

#[derive(Clone, Copy, Debug)]
pub struct Lens {
    pub position: DVec3,
    pub size: UVec2,
    /// Unit vectors: right and down in the image, and along its axis.
    pub axes: DMat3,
    /// Where the axis lands, from the top left corner.
    pub centre: DVec2,
    /// At the axis, in radians.
    pub pixel_angle: f64,
    pub optics: Optics,
    /// Whether it is one of the six that make a cube.
    pub is_face: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Optics {
    Flat,
    /// Equidistant, from a projector within a dome. Both places are in the dome's radii, along the world's axes.
    Fisheye {
        projector: DVec3,
        viewer: DVec3,
    },
    /// Equirectangular. Each ray starts `eye` to its own right, and less toward the poles, where the two eyes merge.
    Panorama {
        eye: f64,
    },
}

/// The points within `(t + slack) * spread` of `origin + t * axis`. The origin counts from the camera.
#[derive(Clone, Copy, Debug)]
pub struct Cone {
    pub origin: DVec3,
    pub axis: DVec3,
    pub spread: f64,
    pub slack: f64,
}

impl Lens {
    /// A flat lens sees nothing that lies further from its axis, where the image's plane has no end.
    pub const MIN_FLAT_COSINE: f64 = 1e-3;

    pub fn new(position: DVec3, axes: DMat3, size: UVec2, pixel_angle: f64, optics: Optics) -> Self {
        Self { position, size, axes, centre: size.as_dvec2() / 2.0, pixel_angle, optics, is_face: false }
    }

    /// The lens whose pixels' centres lie this far from this one's.
    fn shifted(self, pixels: DVec2) -> Self {
        Self { centre: self.centre - pixels, ..self }
    }

    /// A flat lens from a place beside this one's, whose image agrees with it at the focus.
    pub fn stepped_aside(self, offset: DVec2, focus: f64) -> Self {
        Self {
            position: self.position + self.axes * offset.extend(0.0),
            ..self.shifted(-offset / focus / self.pixel_angle)
        }
    }

    /// How a ray turns from a pixel to the next, across and down.
    pub fn ray_derivatives(&self, pixel: DVec2) -> [DVec3; 2] {
        DVec2::AXES.map(|axis| (self.ray_through(pixel + axis / 64.0) - self.ray_through(pixel - axis / 64.0)) * 32.0)
    }

    /// The lens with one pixel for each square of `stride` pixels a side: the one at `phase` in it.
    pub fn thinned(self, stride: u32, phase: UVec2) -> Self {
        Self {
            size: self.size.map(|side| side.div_ceil(stride)),
            centre: (self.centre - phase.as_dvec2() - 0.5) / f64::from(stride) + 0.5,
            pixel_angle: self.pixel_angle * f64::from(stride),
            ..self
        }
    }

    pub fn ray_through(&self, pixel: DVec2) -> DVec3 {
        let angles = (pixel - self.centre) * self.pixel_angle;
        match self.optics {
            Optics::Flat => (self.axes * angles.extend(1.0)).normalize(),
            Optics::Fisheye { projector, viewer } => {
                let (sine, cosine) = angles.length().sin_cos();
                let beam = self.axes * (angles.normalize_or_zero() * sine).extend(cosine);
                (onto_dome(projector, beam) - viewer).normalize()
            }
            Optics::Panorama { .. } => {
                let ((east, ahead), (below, level)) = (angles.x.sin_cos(), angles.y.sin_cos());
                self.axes * DVec3::new(east * level, below, ahead * level)
            }
        }
    }

    /// Where a ray starts, from the camera.
    pub fn origin_of(&self, ray: DVec3) -> DVec3 {
        self.eye() * ray.cross(-self.axes.y_axis)
    }

    fn eye(&self) -> f64 {
        if let Optics::Panorama { eye } = self.optics { eye } else { 0.0 }
    }

    /// The ray that reaches a point given from the camera, as long as the way there.
    pub fn toward(&self, offset: DVec3) -> DVec3 {
        let turns = if self.eye() == 0.0 { 0 } else { 4 };
        (0..turns).fold(offset, |way, _| offset - self.origin_of(way.normalize_or_zero()))
    }

    /// Where a direction lands on the image's plane, if it does.
    pub fn pixel_of(&self, direction: DVec3) -> Option<DVec2> {
        let angles = match self.optics {
            Optics::Flat => {
                let local = self.axes.transpose() * direction;
                (local.z > Self::MIN_FLAT_COSINE * direction.length()).then(|| local.xy() / local.z)?
            }
            Optics::Fisheye { projector, viewer } => {
                let local = self.axes.transpose() * (onto_dome(viewer, direction.try_normalize()?) - projector);
                local.xy().normalize_or(DVec2::X) * local.xy().length().atan2(local.z)
            }
            Optics::Panorama { .. } => {
                let local = self.axes.transpose() * direction.try_normalize()?;
                let furthest = (FRAC_PI_2 - POLE_PIXELS * self.pixel_angle).max(0.0);
                DVec2::new(local.x.atan2(local.z), local.y.atan2(local.xz().length()).clamp(-furthest, furthest))
            }
        };
        Some(angles / self.pixel_angle + self.centre)
    }

    /// Of the pixel that a direction lands in.
    pub fn pixel_solid_angle(&self, direction: DVec3) -> f64 {
        let ray = direction.normalize();
        let share = match self.optics {
            Optics::Flat => self.axes.z_axis.dot(ray).powi(3),
            Optics::Fisheye { projector, viewer } => {
                let spot = onto_dome(viewer, ray);
                // The solid angle of a unit of the dome's area.
                let seen_from = |place: DVec3| spot.dot(spot - place) / spot.distance(place).powi(3);
                let angle =
                    self.axes.z_axis.angle_between(spot - projector).clamp(1e-6, PI - self.pixel_angle.min(1.0));
                angle.sin() / angle * seen_from(viewer) / seen_from(projector)
            }
            Optics::Panorama { .. } => {
                self.axes.y_axis.cross(ray).length().max((POLE_PIXELS * self.pixel_angle).min(FRAC_PI_2).sin())
            }
        };
        self.pixel_angle.powi(2) * share
    }

    /// The factor that keeps the light of a point which is spread over the pixels within two of it. Each face of a cube
    /// spreads it in its own plane, so at a corner the three would hold only three quarters of it.
    pub fn seam_gain(&self, direction: DVec3, spread: impl Fn(f64) -> f64) -> f64 {
        let (local, half) = ((self.axes.transpose() * direction).abs(), f64::from(self.size.y) / 2.0);
        let second = local.element_sum() - local.max_element() - local.min_element();
        if !self.is_face || second * half < local.max_element() * (half - 2.0) {
            return 1.0;
        }
        let solid_angle = |place: DVec2| (1.0 + (place / half).length_squared()).powf(-1.5);
        let in_face = |local: DVec3| -> f64 {
            let place = (local.xy() / local.z).min(DVec2::splat(2.0)) * half;
            let pixels = (0..16)
                .map(|it| (place + half + DVec2::new((it % 4).into(), (it / 4).into()) - 1.5).floor() + 0.5 - half);
            let share = |pixel: DVec2| spread(pixel.x - place.x) * spread(pixel.y - place.y) * solid_angle(pixel);
            pixels.filter(|pixel| pixel.abs().max_element() < half).map(share).sum::<f64>() / solid_angle(place)
        };
        [local, local.yzx(), local.zxy()].map(in_face).iter().sum::<f64>().recip()
    }

    /// The width after which the image repeats, if it does.
    pub fn period(&self) -> Option<f64> {
        matches!(self.optics, Optics::Panorama { .. }).then(|| self.size.x.into())
    }

    /// No pixel spans more than this angle.
    fn widest_pixel(&self) -> f64 {
        let Optics::Fisheye { projector, viewer } = self.optics else { return self.pixel_angle };
        let (throw, incidence) = (1.0 + projector.length(), (1.0 - projector.length_squared()).sqrt());
        self.pixel_angle * throw / incidence / (1.0 - viewer.length())
    }

    /// A cone around every ray through a rectangle.
    pub fn cone_around(&self, rect: Rect) -> Cone {
        let (low, high) = (rect.low.as_dvec2(), rect.high.as_dvec2());
        let axis = self.ray_through((low + high) / 2.0);
        let spread = if self.optics == Optics::Flat {
            // A turn changes no angle, so the corners are compared in the lens's own frame.
            let ray = |pixel: DVec2| ((pixel - self.centre) * self.pixel_angle).extend(1.0).normalize();
            let (middle, corners) = (ray((low + high) / 2.0), [low, high, low.with_x(high.x), high.with_x(low.x)]);
            corners.iter().map(|&it| ray(it).distance_squared(middle)).fold(0.0, f64::max).sqrt()
        } else {
            (low.distance(high) / 2.0 * self.widest_pixel()).min(2.0)
        };
        Cone { origin: self.origin_of(axis), axis, spread, slack: self.eye().abs() }
    }

    /// Whether a rectangle lies wholly in a dome master's black corners.
    pub fn is_blank(&self, rect: Rect) -> bool {
        let nearest = self.centre.clamp(rect.low.as_dvec2(), rect.high.as_dvec2());
        matches!(self.optics, Optics::Fisheye { .. }) && nearest.distance(self.centre) > f64::from(self.size.y / 2 + 4)
    }

    pub fn may_see(&self, cone: &Cone, ball: Ball) -> bool {
        // The ray that passes nearest to the ball does so no further away than its far side.
        let offset = ball.centre - self.position - cone.origin;
        let reach = ball.radius + cone.spread * (offset.length() + ball.radius + 3.0 * cone.slack);
        offset.distance_squared(cone.axis * offset.dot(cone.axis).max(0.0)) <= reach * reach
    }

    /// The shaders' `LENS`.
    pub(super) fn kind(&self) -> u32 {
        match self.optics {
            Optics::Flat => LENS_FLAT,
            Optics::Fisheye { .. } => LENS_FISHEYE,
            Optics::Panorama { .. } => LENS_PANORAMA,
        }
    }

    /// The fields that describe the lens, and the part of its image that is being drawn.
    pub(super) fn encode(&self, window: Rect) -> View {
        let (projector, viewer) = match self.optics {
            Optics::Fisheye { projector, viewer } => (projector.as_vec3(), viewer.as_vec3()),
            _ => Default::default(),
        };
        View {
            forward: self.axes.z_axis.as_vec3(),
            right: self.axes.x_axis.as_vec3(),
            down: self.axes.y_axis.as_vec3(),
            projector,
            viewer,
            eye: self.eye() as f32,
            pixel_angle: self.pixel_angle as f32,
            widest_pixel: self.widest_pixel() as f32,
            size: self.size,
            centre: self.centre.as_vec2(),
            window_low: window.low,
            window_high: window.high,
            two: 2,
            ..Default::default()
        }
    }
}

/// Where a ray from within the unit sphere leaves it.
fn onto_dome(from: DVec3, ray: DVec3) -> DVec3 {
    let along = from.dot(ray);
    from + ray * ((along * along + 1.0 - from.length_squared()).sqrt() - along)
}

#[cfg(test)]
mod tests {
    use glam::DQuat;
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    fn any_lens() -> impl Strategy<Value = Lens> {
        let optics = prop_oneof![
            Just(Optics::Flat),
            (any_point(0.5), any_point(0.5)).prop_map(|(projector, viewer)| Optics::Fisheye { projector, viewer }),
            (-0.1..0.1).prop_map(|eye| Optics::Panorama { eye }),
        ];
        (optics, any_point(3.0)).prop_map(|(optics, turn)| {
            let axes = DMat3::from_quat(DQuat::from_scaled_axis(turn));
            Lens::new(turn, axes, UVec2::new(256, 128), PI / 128.0, optics)
        })
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn a_tile_sees_what_lies_on_its_rays(lens in any_lens(), x in 0.0..32.0, y in 2.0..32.0) {
            let pixel = DVec2::new(160.0 + x, y);
            let ray = lens.ray_through(pixel);
            let offset = lens.origin_of(ray) + ray * 7.0;
            prop_assert!(lens.pixel_of(lens.toward(offset)).unwrap().distance(pixel) < 1e-4);
            let cone = lens.cone_around(Rect { low: UVec2::new(160, 0), high: UVec2::new(192, 32) });
            prop_assert!(offset.distance(cone.origin + cone.axis * 7.0) <= (7.0 + cone.slack) * cone.spread);
            let ball = Ball { centre: lens.position + offset, radius: 1e-9 };
            prop_assert!(lens.may_see(&cone, ball));
        }

        #[test]
        fn a_pixel_has_the_solid_angle_that_its_rays_span(lens in any_lens(), x in 60.0..200.0, y in 2.0..126.0) {
            let pixel = DVec2::new(x, y);
            let [right, down] = [DVec2::X, DVec2::Y]
                .map(|axis| (lens.ray_through(pixel + axis * 1e-3) - lens.ray_through(pixel - axis * 1e-3)) * 500.0);
            prop_assert!((right.cross(down).length() / lens.pixel_solid_angle(lens.ray_through(pixel)) - 1.0).abs() < 1e-5);
        }
    }
}
