//! Questions that the CPU answers of a shape placed in the world.

use glam::{DAffine3, DVec3};

use super::{Bounds, Shape};
use crate::meter::Meter;

/// Gaps and overlaps smaller than this share of the smaller shape are not told apart.
const CONTACT_TOLERANCE: f64 = 1e-3;
const MAX_CONTACT_CELLS: usize = 200_000;
/// Enough to find a crossing to the last bit.
const HALVINGS: u64 = 48;
const GROUND_STEPS: u64 = 8;

pub struct Placed<'a> {
    shape: &'a Shape,
    pub world_from_form: DAffine3,
    form_from_world: DAffine3,
}

impl<'a> Placed<'a> {
    /// The most that [`Self::ground_under`] evaluates.
    pub const DISTANCES_PER_GROUND: u64 = 4 * GROUND_STEPS;

    /// `None` if it is scaled to nothing.
    pub fn new(shape: &'a Shape, world_from_object: DAffine3) -> Option<Self> {
        let world_from_form = world_from_object * shape.object_from_form();
        world_from_form.matrix3.try_inverse()?;
        Some(Self { shape, world_from_form, form_from_world: world_from_form.inverse() })
    }

    pub fn in_form(&self, point: DVec3) -> DVec3 {
        self.form_from_world.transform_point3(point)
    }

    pub fn bounds(&self) -> Bounds {
        self.shape.outline().bounds.transformed(self.world_from_form)
    }

    pub fn normal_at(&self, point: DVec3) -> DVec3 {
        let normal = self.shape.form().nearest(self.in_form(point)).normal;
        (self.form_from_world.matrix3.transpose() * normal).normalize_or(DVec3::Y)
    }

    /// The point of the surface beneath another, and the way up from it. For all but terrain, that is the nearest.
    pub fn ground_under(&self, point: DVec3, smoothing: f64) -> (DVec3, DVec3) {
        let (form, point) = (self.shape.form(), self.in_form(point));
        let (ground, up) = match self.shape.downcast::<super::Terrain>() {
            Some(terrain) => terrain.ground_under(point, smoothing * self.form_from_world.matrix3.y_axis.length()),
            None => (0..GROUND_STEPS).fold((point, DVec3::Y), |(point, _), _| {
                let nearest = form.nearest(point);
                (point - nearest.normal * nearest.distance, nearest.normal)
            }),
        };
        (self.world_from_form.transform_point3(ground), self.world_from_form.transform_vector3(up).normalize())
    }

    /// How far along a unit ray the surface is first crossed, from either side.
    pub fn first_hit(&self, origin: DVec3, ray: DVec3, limit: f64, meter: &Meter) -> Option<f64> {
        let (origin, heading) = (self.in_form(origin), self.form_from_world.transform_vector3(ray));
        let outline = self.shape.outline();
        let span = outline.bounds.grown(1e-9 * outline.radius).clip(origin, heading);
        let (mut t, end) = (span.start, span.end.min(limit));
        let level = |t: f64| self.shape.form().level(origin + heading * t);
        let (mut gap, mut shortest) =
            ((t <= end && meter.allows(self.shape.effort())).then(|| level(t))?, 1e-7 * outline.radius);
        while t < end && meter.allows(self.shape.effort()) {
            let next = (t + (gap.abs() / outline.overstatement).max(shortest) / heading.length()).min(end);
            let next_gap = level(next);
            if (next_gap > 0.0) != (gap > 0.0) {
                let halve = |(near, far): (f64, f64), _| match near.midpoint(far) {
                    middle if (level(middle) > 0.0) == (gap > 0.0) => (middle, far),
                    middle => (near, middle),
                };
                let is_allowed = meter.allows(self.shape.effort().saturating_mul(HALVINGS));
                return is_allowed.then(|| (0..HALVINGS).fold((t, next), halve).1);
            }
            // A ray that creeps along the surface must still come to an end.
            (t, gap, shortest) = (next, next_gap, shortest * 1.003);
        }
        None
    }

    /// Searches the space that both may fill, for a point inside both (after Vyatkin's recursive subdivision).
    pub fn collides_with(&self, other: &Self, meter: &Meter) -> bool {
        if !self.bounds().meets(other.bounds()) {
            return false;
        }
        let finest = CONTACT_TOLERANCE * self.bounds().size().length().min(other.bounds().size().length());
        let [own, others] = [self, other].map(|it| {
            let rows = it.form_from_world.matrix3;
            let stretch = ((rows.transpose() * rows).abs() * DVec3::ONE).max_element().sqrt();
            move |point| it.shape.form().distance(it.in_form(point)) / (stretch * it.shape.outline().overstatement)
        });
        let mut pending = std::collections::VecDeque::from([self.bounds().intersection(other.bounds())]);
        let effort = self.shape.effort().saturating_add(other.shape.effort());
        for _ in 0..MAX_CONTACT_CELLS {
            let Some(cell) = pending.pop_front().filter(|_| meter.allows(effort)) else { break };
            let (gap, reach) = (own(cell.centre()).max(others(cell.centre())), cell.size().length() / 2.0);
            if gap <= 0.0 {
                return true;
            } else if gap < reach && reach > finest {
                pending.extend(cell.halves());
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};
    use crate::shape::{Base, Sphere, Terrain};

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn balls_collide_when_their_radii_span_the_gap(offset in any_point(2.0), scale in 0.2..2.0f64) {
            let ball = Shape::new(Sphere { radius: 1.0 });
            let moved = DAffine3::from_translation(offset) * DAffine3::from_scale(DVec3::splat(scale));
            let [a, b] = [DAffine3::IDENTITY, moved].map(|it| Placed::new(&ball, it).unwrap());
            let gap = offset.length() - 1.0 - scale;
            prop_assert!(gap.abs() < 0.02 || a.collides_with(&b, &Meter::default()) == (gap < 0.0));
        }

        #[test]
        fn a_ray_meets_a_ball_and_a_bare_globe_where_the_closed_form_says(from in any_point(3.0), toward in any_point(1.5)) {
            let ray = (toward - from).normalize();
            let (along, squared) = (-from.dot(ray), 1.0 - from.cross(ray).length_squared());
            let expected = [-1.0, 1.0].map(|side| along + side * squared.sqrt()).into_iter().find(|&t| t > 0.0);
            for shape in [Shape::new(Sphere { radius: 1.0 }), Shape::new(Terrain::bare(Base::Ellipsoid { radii: DVec3::ONE }))] {
                let found = Placed::new(&shape, DAffine3::IDENTITY).unwrap().first_hit(from, ray, f64::MAX, &Meter::default());
                prop_assert!((found.unwrap_or(-1.0) - expected.unwrap_or(-1.0)).abs() < 1e-9);
            }
        }
    }
}
