use std::f64::consts::{PI, TAU};

use glam::{DVec3, dvec4};

use super::{Shape, Tube};

const KNOTS_PER_TURN: f64 = 20.0;

/// An arm that winds outward in the XZ plane as a logarithmic spiral, and tapers toward both ends.
pub struct Spiral {
    pub inner_radius: f64,
    pub radius: f64,
    /// Positive turns wind counter-clockwise, seen from +Y.
    pub turns: f64,
    pub width: f64,
    pub thickness: f64,
}

impl Spiral {
    pub fn shape(&self) -> Shape {
        let spans = (self.turns.abs() * KNOTS_PER_TURN).ceil().max(8.0) as u32;
        let knots: Vec<_> = (0..=spans)
            .map(|index| {
                let along = f64::from(index) / f64::from(spans);
                let radius = self.inner_radius * (self.radius / self.inner_radius).powf(along);
                let (sine, cosine) = (TAU * self.turns * along).sin_cos();
                dvec4(radius * cosine, 0.0, -radius * sine, self.width / 2.0 * (0.5 + 0.5 * (PI * along).sin()))
            })
            .collect();
        Shape::new(Tube::new(&knots, false, (self.width / self.thickness).max(1.0), DVec3::Y))
    }
}
