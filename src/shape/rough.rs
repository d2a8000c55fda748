use glam::{DAffine3, DVec3};

use super::{Fingerprint, Form, Nearest, Outline, Program, Relief, Shape, fingerprint_of, sampled};

/// Any shape, with relief along its normals.
#[derive(Debug)]
pub struct Rough {
    pub base: Shape,
    pub relief: Relief,
}

impl Rough {
    /// The point of the base beneath another, the normal there, and the height above it.
    fn foot(&self, point: DVec3) -> (DVec3, DVec3, f64) {
        let nearest = self.base.form().nearest(self.base.form_from_object().transform_point3(point));
        let up = self.base.object_from_form().transform_vector3(nearest.normal);
        (point - up * nearest.distance, up, nearest.distance)
    }

    /// With the relief's height there.
    pub fn nearest_and_height(&self, point: DVec3) -> (Nearest, f64) {
        let (foot, up, altitude) = self.foot(point);
        let (height, step) =
            (self.relief.at(foot, up), 1e-3 * self.relief.each_octave().last().map_or(1.0, |it| it.wavelength));
        let slope = |along: DVec3| along * (self.relief.at(foot + along * step, up) - height) / step;
        let (east, north) = up.any_orthonormal_pair();
        let gradient = up - slope(east) - slope(north);
        let normal = gradient.normalize();
        (Nearest { distance: (altitude - height) / gradient.length(), normal, shading_normal: normal }, height)
    }
}

impl Form for Rough {
    fn outline(&self) -> Outline {
        let (base, [reach, _]) = (self.base.outline(), self.relief.reach_below(f64::MAX));
        let bounds = base.bounds.transformed(self.base.object_from_form()).grown(reach);
        sampled::outline(bounds, base.radius + reach, base.overstatement * self.relief.steepness().hypot(1.0))
    }

    fn distance(&self, point: DVec3) -> f64 {
        let (foot, up, altitude) = self.foot(point);
        altitude - self.relief.at(foot, up)
    }

    fn nearest(&self, point: DVec3) -> Nearest {
        self.nearest_and_height(point).0
    }

    fn effort(&self) -> u64 {
        // The base's normal takes four of its distances.
        self.base.effort().saturating_mul(4).saturating_add(self.relief.effort())
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        sampled::encode(self, form_from_frame, program);
    }

    fn identity(&self) -> Option<Fingerprint> {
        Some(fingerprint_of(&(self.base.fingerprint(), self.base.object_from_form(), self.relief)))
    }
}
