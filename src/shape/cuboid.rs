use glam::{DAffine3, DVec3};

use super::bounds::distance_from_faces;
use super::{Flow, Form, Kind, Outline, Program};

#[derive(Debug)]
pub struct Cuboid {
    pub size: DVec3,
}

impl Form for Cuboid {
    fn outline(&self) -> Outline {
        let half = self.size / 2.0;
        // Interpolation rounds the edges within a cell, so a box needs more cells than a smooth form.
        let cell = (half.min_element() / 12.0).min(half.max_element() / 24.0);
        Outline::exact(half, half.min_element(), cell, Flow::Axial { length: self.size.y })
    }

    fn distance(&self, point: DVec3) -> f64 {
        distance_from_faces(point.abs() - self.size / 2.0)
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        program.push(Kind::Cuboid, form_from_frame, &[(self.size / 2.0).extend(0.0).as_vec4()], 0);
    }
}
