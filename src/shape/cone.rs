use glam::{DAffine3, DVec2, DVec3, Vec3Swizzles, dvec2, dvec3, dvec4};

use super::{Flow, Form, Kind, Outline, Program};

/// A cone along Y with flat ends: `radius` at the bottom, `top_radius` at the top.
#[derive(Debug)]
pub struct Cone {
    pub height: f64,
    pub radius: f64,
    pub top_radius: f64,
}

impl Form for Cone {
    fn outline(&self) -> Outline {
        let (half, widest) = (self.height / 2.0, self.radius.max(self.top_radius));
        let feature = half.min((self.radius + self.top_radius) / 2.0);
        Outline::exact(dvec3(widest, half, widest), feature, feature / 7.0, Flow::Axial { length: self.height })
    }

    fn distance(&self, point: DVec3) -> f64 {
        let (point, half) = (dvec2(point.xz().length(), point.y), self.height / 2.0);
        let (bottom, top) = (dvec2(self.radius, -half), dvec2(self.top_radius, half));
        let to_end = |rim: DVec2| point.distance(dvec2(point.x.min(rim.x), rim.y));
        let side = top - bottom;
        let on_side = bottom + side * ((point - bottom).dot(side) / side.length_squared()).clamp(0.0, 1.0);
        let nearest = to_end(bottom).min(to_end(top)).min(point.distance(on_side));
        if point.y.abs() < half && side.perp_dot(point - bottom) > 0.0 { -nearest } else { nearest }
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let parameters = dvec4(self.radius, self.top_radius, self.height / 2.0, 0.0);
        program.push(Kind::Cone, form_from_frame, &[parameters.as_vec4()], 0);
    }
}
