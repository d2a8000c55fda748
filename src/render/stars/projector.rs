//! Finds where a star lands in the image, and how much light it brings there.

use glam::{DAffine3, DVec2, DVec3, DVec4, Vec3Swizzles, Vec4};

use crate::render::camera::{Lens, Optics};
use crate::scene::Point;

/// A pixel's light must stay finite in 32 bits.
const MAX_LIGHT: f64 = 1e30;

/// It gives points as `ProjectedStars` lists them, and only those within a rectangle of the image's plane.
pub struct Projector<'a> {
    pub lens: &'a Lens,
    pub low: DVec2,
    pub high: DVec2,
}

impl Projector<'_> {
    /// Gives the points that draw a star. A panorama needs one on each side of its seam, and toward its poles,
    /// where pixels grow narrow, a row of them to keep the star round.
    pub fn project(&self, offset: DVec3, intensity: f64, mut found: impl FnMut(Vec4)) {
        let (lens, way, period) = (self.lens, self.lens.toward(offset), self.lens.period());
        let may_show =
            |pixel: &DVec2| (self.low.y..self.high.y).contains(&pixel.y) && (period.is_some() || self.holds(pixel.x));
        let Some(pixel) = lens.pixel_of(way).filter(|pixel| intensity > 0.0 && may_show(pixel)) else { return };
        let (solid_angle, distance) = (lens.pixel_solid_angle(way), way.length());
        let point = |x: f64, count: f64| {
            let light = lens.seam_gain(way, point_spread) * intensity / (distance * distance * solid_angle * count);
            DVec4::new(x, pixel.y, light.min(MAX_LIGHT), distance).as_vec4()
        };
        let Some(period) = period else { return found(point(pixel.x, 1.0)) };
        let count = (2.0 * lens.pixel_angle.powi(2) / solid_angle - 1.0).round().max(1.0);
        let row = (0..count as u32).map(|index| pixel.x + f64::from(index) - (count - 1.0) / 2.0);
        row.flat_map(|x| [x - period, x, x + period]).filter(|&x| self.holds(x)).for_each(|x| found(point(x, count)));
    }

    /// The same for each star of a cloud, with its heat.
    pub fn project_cloud(
        &self,
        stars: &[Point],
        world_from_object: DAffine3,
        gain: f64,
        mut found: impl FnMut(Vec4, u8),
    ) {
        let lens = self.lens;
        let view_from_object = DAffine3::from_translation(-lens.position) * world_from_object;
        if lens.optics != Optics::Flat || lens.is_face {
            for &Point { position, intensity, heat } in stars {
                let offset = view_from_object.transform_point3(position);
                self.project(offset, gain * f64::from(intensity), |point| found(point, heat));
            }
            return;
        }
        // This loop is most of a starry frame's time on the CPU. A flat lens is linear up to one division, so a star
        // that is out of view is found with none.
        let lens_from_object = DAffine3::from_mat3(lens.axes.transpose()) * view_from_object;
        let [low, high] = [self.low, self.high].map(|pixel| (pixel - lens.centre) * lens.pixel_angle);
        let pixels_per_radian = lens.pixel_angle.recip();
        for &Point { position, intensity, heat } in stars {
            let (local, intensity) = (lens_from_object.transform_point3(position), gain * f64::from(intensity));
            if !(local.xy().cmpge(low * local.z) & local.xy().cmplt(high * local.z)).all() {
                continue;
            }
            let distance = local.length();
            if intensity > 0.0 && local.z > Lens::MIN_FLAT_COSINE * distance {
                let per_depth = local.z.recip();
                let pixels_per_unit = per_depth * pixels_per_radian;
                let light = intensity * pixels_per_unit * pixels_per_unit * (distance * per_depth);
                let pixel = local.xy() * pixels_per_unit + lens.centre;
                found(DVec4::new(pixel.x, pixel.y, light.min(MAX_LIGHT), distance).as_vec4(), heat);
            }
        }
    }

    fn holds(&self, x: f64) -> bool {
        (self.low.x..self.high.x).contains(&x)
    }
}

/// The cubic B-spline, as in `stars/splat.comp`.
fn point_spread(offset: f64) -> f64 {
    let [outer, inner] = [2.0, 1.0].map(|reach| (reach - offset.abs()).max(0.0).powi(3));
    (outer - 4.0 * inner) / 6.0
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, DQuat, UVec2};
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(50))]

        #[test]
        fn the_stars_of_a_cloud_land_as_single_ones_do(
            places in vec![any_point(4.0); 200],
            turn in any_point(2.0),
            eye in any_point(1.0),
        ) {
            let axes = DMat3::from_quat(DQuat::from_scaled_axis(turn));
            let lens = Lens::new(eye, axes, UVec2::new(64, 48), 0.05, Optics::Flat);
            let projector = Projector { lens: &lens, low: DVec2::new(5.0, -2.5), high: DVec2::new(66.5, 40.0) };
            let placed = DAffine3::from_scale_rotation_translation(DVec3::new(1.0, 2.0, 1.5), DQuat::from_rotation_x(1.0), -eye);
            let stars: Vec<_> = places.iter().map(|&place| Point::new(place, 3.0, 5000.0)).collect();
            let (mut together, mut singly) = (Vec::new(), Vec::new());
            projector.project_cloud(&stars, placed, 2.0, |point, _| together.push(point));
            for &place in &places {
                projector.project(placed.transform_point3(place) - eye, 6.0, |point| singly.push(point));
            }
            prop_assert!(!singly.is_empty() && together.len() == singly.len());
            for (own, other) in together.iter().zip(singly) {
                prop_assert!((*own - other).abs().cmple(1e-6 * (other.abs() + 1.0)).all(), "{own} {other}");
            }
        }
    }
}
