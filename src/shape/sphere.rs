use glam::{DAffine3, DVec3, dvec4};

use super::{Flow, Form, Kind, Outline, Program};

#[derive(Debug)]
pub struct Sphere {
    pub radius: f64,
}

impl Form for Sphere {
    fn outline(&self) -> Outline {
        let radius = self.radius;
        Outline::exact(DVec3::splat(radius), radius, radius / 12.0, Flow::Axial { length: 2.0 * radius }).within(radius)
    }

    fn distance(&self, point: DVec3) -> f64 {
        point.length() - self.radius
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        program.push(Kind::Sphere, form_from_frame, &[dvec4(self.radius, 0.0, 0.0, 0.0).as_vec4()], 0);
    }
}
