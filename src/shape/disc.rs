use glam::{DAffine3, DVec3, Vec3Swizzles, dvec3, dvec4};

use super::bounds::distance_from_faces;
use super::{Flow, Form, Kind, Outline, Program};

/// A flat disc around Y, with a hole unless `inner_radius` is zero.
#[derive(Debug)]
pub struct Disc {
    pub radius: f64,
    pub inner_radius: f64,
    pub thickness: f64,
}

impl Disc {
    /// The middle and the half-width of the band of radii that it covers.
    fn band(&self) -> (f64, f64) {
        // With no hole the band reaches through the axis, or the axis would count as an edge.
        let inner = if self.inner_radius > 0.0 { self.inner_radius } else { -self.radius };
        ((self.radius + inner) / 2.0, (self.radius - inner) / 2.0)
    }
}

impl Form for Disc {
    fn outline(&self) -> Outline {
        let (radius, half) = (self.radius, self.thickness / 2.0);
        let feature = half.min(self.band().1);
        Outline::exact(dvec3(radius, half, radius), feature, (feature / 5.0).min(radius / 12.0), Flow::Disc { radius })
            .within(radius.hypot(half))
    }

    fn distance(&self, point: DVec3) -> f64 {
        let (middle, half_width) = self.band();
        let rim = (point.xz().length() - middle).abs() - half_width;
        distance_from_faces(dvec3(rim, point.y.abs() - self.thickness / 2.0, f64::MIN))
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let (middle, half_width) = self.band();
        program.push(Kind::Disc, form_from_frame, &[dvec4(middle, half_width, self.thickness / 2.0, 0.0).as_vec4()], 0);
    }
}
