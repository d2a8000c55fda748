use glam::{DAffine3, DVec3, dvec4};

use super::{Flow, Form, Kind, Outline, Program};

/// A hollow sphere. `radius` is that of the middle of its wall.
#[derive(Debug)]
pub struct Shell {
    pub radius: f64,
    pub thickness: f64,
}

impl Form for Shell {
    fn outline(&self) -> Outline {
        let Self { radius, thickness } = *self;
        let (half, outer) = (thickness / 2.0, radius + thickness / 2.0);
        Outline::exact(DVec3::splat(outer), half, (half / 3.0).min(outer / 12.0), Flow::Radial { radius, thickness })
            .within(outer)
    }

    fn distance(&self, point: DVec3) -> f64 {
        (point.length() - self.radius).abs() - self.thickness / 2.0
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        program.push(Kind::Shell, form_from_frame, &[dvec4(self.radius, self.thickness / 2.0, 0.0, 0.0).as_vec4()], 0);
    }
}
