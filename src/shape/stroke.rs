//! Brush strokes, which add to a shape or carve it.

use glam::{DAffine3, DVec3, Vec4};

use super::Bounds;

/// A capsule. `glsl/shape/stroke.glsl` applies it, and has no effect further than
/// [`Stroke::INFLUENCE`] radii from its surface, which is what keeps a rebuild local.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub from: DVec3,
    pub to: DVec3,
    pub radius: f64,
    pub carves: bool,
}

impl Stroke {
    pub const INFLUENCE: f64 = 1.0;

    pub fn distance(&self, point: DVec3) -> f64 {
        let line = self.to - self.from;
        let along = ((point - self.from).dot(line) / line.length_squared().max(1e-300)).clamp(0.0, 1.0);
        point.distance(self.from + line * along) - self.radius
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.from.min(self.to), max: self.from.max(self.to) }.grown(self.radius)
    }

    pub fn moved(self, motion: DAffine3) -> Self {
        Self { from: motion.transform_point3(self.from), to: motion.transform_point3(self.to), ..self }
    }

    pub fn encode(&self) -> [Vec4; 2] {
        [self.from.extend(self.radius).as_vec4(), self.to.extend(self.carves.into()).as_vec4()]
    }
}
