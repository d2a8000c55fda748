//! Forms that can be far thinner than they are long, and so fall between rays: wires and plates.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3, Vec3Swizzles, dvec3};

use super::{Cone, Cuboid, Disc, Ellipsoid, Shape, Torus, Tube};

/// A form of which a thicker one can be made.
pub trait Slender {
    /// A typical one, where it varies.
    fn half_thickness(&self) -> f64;

    /// A plate's normal, as long as its half-width exceeds its half-thickness. A wire has none.
    fn face(&self) -> DVec3 {
        DVec3::ZERO
    }

    /// The form whose half-thickness is greater by `growth`, in the same frame.
    fn thickened(&self, growth: f64) -> Shape;

    /// The factors that take the mapping of a point in that form to the like point in this one.
    /// Around a ring, X is the height and Y the way out.
    fn narrowing(&self, growth: f64) -> DVec3 {
        DVec2::splat(self.half_thickness() / (self.half_thickness() + growth)).extend(1.0)
    }

    /// Of the part that lies deeper than this below the boundary.
    fn volume_below(&self, depth: f64) -> f64;
}

impl Shape {
    pub fn slender(&self) -> Option<&dyn Slender> {
        let is_rod = |cone: &&Cone| cone.height > 4.0 * cone.half_thickness();
        // A tall, thin wall is a curved plate, which is never seen edge on all at once.
        let is_no_wall = |disc: &&Disc| disc.inner_radius == 0.0 || disc.thickness < 2.0 * disc.width();
        (self.downcast::<Tube>().map(|it| it as &dyn Slender))
            .or_else(|| self.downcast::<Torus>().map(|it| it as _))
            .or_else(|| self.downcast::<Cuboid>().map(|it| it as _))
            .or_else(|| self.downcast::<Ellipsoid>().map(|it| it as _))
            .or_else(|| self.downcast::<Disc>().filter(is_no_wall).map(|it| it as _))
            .or_else(|| self.downcast::<Cone>().filter(is_rod).map(|it| it as _))
    }
}

impl Slender for Torus {
    fn half_thickness(&self) -> f64 {
        self.thickness / 2.0
    }

    fn thickened(&self, growth: f64) -> Shape {
        Shape::new(Self { thickness: self.thickness + 2.0 * growth, ..*self })
    }

    fn volume_below(&self, depth: f64) -> f64 {
        TAU * self.radius * PI * (self.half_thickness() - depth).max(0.0).powi(2)
    }
}

/// For a form with these half-sizes along its axes.
fn face_of(halves: DVec3) -> DVec3 {
    let middle = halves.element_sum() - halves.min_element() - halves.max_element();
    DVec3::AXES[halves.min_position()] * (middle - halves.min_element())
}

impl Slender for Cuboid {
    fn half_thickness(&self) -> f64 {
        self.size.min_element() / 2.0
    }

    fn face(&self) -> DVec3 {
        face_of(self.size / 2.0)
    }

    fn thickened(&self, growth: f64) -> Shape {
        Shape::new(Self { size: self.size + 2.0 * growth })
    }

    fn narrowing(&self, growth: f64) -> DVec3 {
        (self.size / (self.size + 2.0 * growth)).zxy()
    }

    fn volume_below(&self, depth: f64) -> f64 {
        (self.size - 2.0 * depth).max(DVec3::ZERO).element_product()
    }
}

impl Slender for Ellipsoid {
    fn half_thickness(&self) -> f64 {
        self.radii.min_element()
    }

    fn face(&self) -> DVec3 {
        face_of(self.radii)
    }

    fn thickened(&self, growth: f64) -> Shape {
        Shape::new(Self { radii: self.radii + growth })
    }

    fn narrowing(&self, growth: f64) -> DVec3 {
        (self.radii / (self.radii + growth)).zxy()
    }

    /// It is thinner toward its rim, so a long axis loses more than the depth. This is exact for a ball and a thin plate.
    fn volume_below(&self, depth: f64) -> f64 {
        let (least, share) = (self.half_thickness(), (depth / self.half_thickness()).min(1.0));
        let kept_of_excess = ((1.0 - share) * (1.0 + share / 2.0)).sqrt();
        2.0 * TAU / 3.0 * (least * (1.0 - share) + (self.radii - least) * kept_of_excess).element_product()
    }
}

impl Disc {
    /// From its hole to its rim, or right across if it has no hole.
    fn width(&self) -> f64 {
        if self.inner_radius > 0.0 { self.radius - self.inner_radius } else { 2.0 * self.radius }
    }
}

impl Slender for Disc {
    fn half_thickness(&self) -> f64 {
        self.thickness.min(self.width()) / 2.0
    }

    fn face(&self) -> DVec3 {
        DVec3::Y * (self.width() - self.thickness).max(0.0) / 2.0
    }

    fn thickened(&self, growth: f64) -> Shape {
        let inner_radius = (self.inner_radius - growth).max(0.0);
        Shape::new(Self { radius: self.radius + growth, inner_radius, thickness: self.thickness + 2.0 * growth })
    }

    fn narrowing(&self, growth: f64) -> DVec3 {
        let sizes = dvec3(self.radius, self.radius, self.thickness / 2.0);
        sizes / (sizes + growth)
    }

    fn volume_below(&self, depth: f64) -> f64 {
        let hole = if self.inner_radius > 0.0 { self.inner_radius + depth } else { 0.0 };
        PI * ((self.radius - depth).max(hole).powi(2) - hole * hole) * (self.thickness - 2.0 * depth).max(0.0)
    }
}

impl Slender for Cone {
    fn half_thickness(&self) -> f64 {
        (self.radius + self.top_radius) / 2.0
    }

    /// Both ends grow by the same factor, so that the light stays where it was along the rod.
    fn thickened(&self, growth: f64) -> Shape {
        let factor = 1.0 + growth / self.half_thickness();
        let (radius, top_radius) = (factor * self.radius, factor * self.top_radius);
        Shape::new(Self { height: self.height + 2.0 * growth, radius, top_radius })
    }

    fn volume_below(&self, depth: f64) -> f64 {
        let [thin, thick] = [self.radius.min(self.top_radius), self.radius.max(self.top_radius)].map(|it| it - depth);
        let left = if thin < 0.0 { thick.max(0.0) / (thick - thin).max(f64::MIN_POSITIVE) } else { 1.0 };
        let (length, thin) = (left * (self.height - 2.0 * depth).max(0.0), thin.max(0.0));
        PI / 3.0 * length * (thin * thin + thin * thick + thick * thick)
    }
}

#[cfg(test)]
mod tests {
    use glam::{dvec3, dvec4};

    use super::super::{Spiral, uniform};
    use super::*;

    /// By counting the points of a jittered lattice over its box.
    fn counted_volume(shape: &Shape, depth: f64) -> f64 {
        const SIDE: u64 = 48;
        let bounds = shape.outline().bounds;
        let is_below = |&index: &u64| {
            let cell = dvec3((index % SIDE) as f64, (index / SIDE % SIDE) as f64, (index / SIDE / SIDE) as f64);
            let jitter = DVec3::from([0, 1, 2].map(|axis| uniform(axis, index)));
            shape.form().distance(bounds.min + bounds.size() * (cell + jitter) / SIDE as f64) < -depth
        };
        (0..SIDE.pow(3)).filter(is_below).count() as f64 / SIDE.pow(3) as f64 * bounds.size().element_product()
    }

    #[test]
    fn volumes_match_a_count_before_and_after_thickening() {
        let knots = [dvec4(0.0, 0.0, 0.0, 0.1), dvec4(1.0, 0.3, 0.0, 0.16), dvec4(2.0, 0.0, 0.2, 0.08)];
        let shapes = [
            Shape::new(Torus { radius: 1.0, thickness: 0.2 }),
            Shape::new(Cuboid { size: dvec3(2.0, 0.2, 1.0) }),
            Shape::new(Ellipsoid { radii: dvec3(2.0, 0.1, 1.0) }),
            Shape::new(Ellipsoid { radii: dvec3(2.0, 0.1, 0.1) }),
            Shape::new(Disc { radius: 1.0, inner_radius: 0.4, thickness: 0.1 }),
            Shape::new(Cone { height: 3.0, radius: 0.2, top_radius: 0.0 }),
            Tube::through(&knots, false),
            Spiral { inner_radius: 1.0, radius: 2.0, turns: 0.7, width: 0.4, thickness: 0.1 }.shape(),
        ];
        for thin in &shapes {
            let (half, thick) = (thin.slender().unwrap().half_thickness(), thin.slender().unwrap().thickened(0.1));
            assert!((thick.slender().unwrap().half_thickness() - half - 0.1).abs() < 1e-6, "{thin:?}");
            for (shape, depth) in [thin, &thick].into_iter().flat_map(|it| [(it, 0.0), (it, 0.3 * half)]) {
                let ratio = shape.slender().unwrap().volume_below(depth) / counted_volume(shape, depth);
                assert!((ratio - 1.0).abs() < 0.05, "{ratio} at a depth of {depth} in {shape:?}");
            }
        }
    }
}
