use glam::{DAffine3, DVec3, Vec3Swizzles, dvec2, dvec3, dvec4};

use super::{Flow, Form, Kind, Outline, Program};

/// A ring around Y. `radius` is that of its centre line.
#[derive(Debug)]
pub struct Torus {
    pub radius: f64,
    pub thickness: f64,
}

impl Form for Torus {
    fn outline(&self) -> Outline {
        let (half, outer) = (self.thickness / 2.0, self.radius + self.thickness / 2.0);
        Outline::exact(dvec3(outer, half, outer), half, half / 5.0, Flow::Ring { radius: self.radius }).within(outer)
    }

    fn distance(&self, point: DVec3) -> f64 {
        dvec2(point.xz().length() - self.radius, point.y).length() - self.thickness / 2.0
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        program.push(Kind::Torus, form_from_frame, &[dvec4(self.radius, self.thickness / 2.0, 0.0, 0.0).as_vec4()], 0);
    }
}
