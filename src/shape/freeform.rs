//! Vyatkin's freeforms: a quadric, pushed outward by the cubes of others.

use glam::{DAffine3, DVec3};

use super::bounds::distance_from_faces;
use super::{Bounds, Flow, Form, Kind, Outline, Program, Quadric, Shape};

/// The inside is where `base + Σ max(perturbation, 0)³ ≥ 0`, within a box about the origin.
#[derive(Debug)]
pub struct Freeform {
    base: Quadric,
    perturbations: Vec<Quadric>,
    half_size: DVec3,
}

impl Freeform {
    pub const MAX_PERTURBATIONS: usize = 32;

    /// A box that certainly holds the inside, if one plainly does. It is empty if the inside plainly is.
    pub fn natural_bounds(base: &Quadric, perturbations: &[Quadric]) -> Option<Bounds> {
        let is_nowhere = base.curvatures == [0.0; 2] && base.gradient(DVec3::ZERO) == DVec3::ZERO;
        let own = if is_nowhere && base.at(DVec3::ZERO) < 0.0 { Some(Bounds::EMPTY) } else { base.above(0.0) };
        let of_parts: Option<Bounds> = perturbations.iter().map(|it| it.above(0.0)).chain([own]).collect();
        let most_lift: Option<f64> = perturbations.iter().map(|it| Some(it.peak()?.max(0.0).powi(3))).sum();
        let of_lift = most_lift.and_then(|lift| base.above(-lift));
        [of_parts, of_lift].into_iter().flatten().reduce(Bounds::intersection)
    }

    /// Its frame lies at the centre of the bounds, so that the shaders' floats need not span the way there.
    pub fn shape(base: Quadric, perturbations: &[Quadric], bounds: Bounds) -> Shape {
        let centre = bounds.centre();
        let perturbations = perturbations.iter().map(|it| it.about(centre)).collect();
        let form = Self { base: base.about(centre), perturbations, half_size: bounds.size() / 2.0 };
        Shape::new(form).moved(DAffine3::from_translation(centre))
    }

    /// As a freeform, so that rays can meet it exactly.
    pub fn ellipsoid(radii: DVec3) -> Self {
        Self { base: Quadric::ellipsoid(radii), perturbations: Vec::new(), half_size: radii * 1.001 }
    }

    pub fn perturbation_count(&self) -> usize {
        self.perturbations.len()
    }

    /// A distance within which the function keeps its sign. It is the true distance to first order.
    fn distance_from_surface(&self, point: DVec3) -> f64 {
        let (mut value, mut gradient) = (self.base.at(point), self.base.gradient(point));
        let mut falling = (-self.base.curvatures[0]).max(0.0);
        for quadric in &self.perturbations {
            let lift = quadric.at(point).max(0.0);
            value += lift.powi(3);
            gradient += 3.0 * lift * lift * quadric.gradient(point);
            falling += 3.0 * lift * lift * (-quadric.curvatures[0]).max(0.0);
        }
        let (slope, rising) = (gradient.length(), self.base.curvatures[1].max(0.0));
        let gap = value.abs();
        let root = |bend: f64| 2.0 * gap / (slope + (slope * slope + 4.0 * bend * gap).sqrt()).max(1e-30);
        if value >= 0.0 {
            // A cube is convex, so it falls no faster than its tangent.
            return -root(falling);
        }
        // The most that the function can rise within a distance. It is convex, so a chord gives a safe root.
        let rise = |reach: f64| {
            let beyond_tangent = |quadric: &Quadric| {
                let (here, climb) = (quadric.at(point), quadric.gradient(point).length() * reach);
                let there = (here + climb + quadric.curvatures[1].max(0.0) * reach * reach).max(0.0);
                (there.powi(3) - here.max(0.0).powi(2) * (here + 3.0 * climb)).max(0.0)
            };
            reach * (slope + rising * reach) + self.perturbations.iter().map(beyond_tangent).sum::<f64>()
        };
        let share = |reach: f64| (gap / rise(reach).max(1e-30)).min(1.0);
        let reach = (0..3).fold(root(rising).min(self.half_size.length()), |reach, _| reach * share(reach).powf(0.25));
        reach * share(reach)
    }
}

impl Form for Freeform {
    fn outline(&self) -> Outline {
        let (thinnest, longest) = (self.half_size.min_element(), self.half_size.max_element());
        let parts = self.perturbations.iter().filter_map(|it| Some(0.6 * it.half_thickness()?));
        let feature =
            parts.chain(self.base.half_thickness()).fold(thinnest, f64::min).max(longest / 40.0).min(thinnest);
        let flow = Flow::Axial { length: 2.0 * self.half_size.y };
        Outline::exact(self.half_size, feature, (feature / 6.0).min(longest / 16.0), flow)
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.distance_from_surface(point).max(distance_from_faces(point.abs() - self.half_size))
    }

    fn effort(&self) -> u64 {
        4 + 2 * self.perturbations.len() as u64
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let count = self.perturbations.len() as u32;
        let mut parameters = vec![self.half_size.extend(count.into()).as_vec4()];
        parameters.extend([&self.base].into_iter().chain(&self.perturbations).flat_map(Quadric::encode));
        program.push(Kind::Freeform, form_from_frame, &parameters, 5 * (count + 2));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    fn bump(centre: DVec3, radii: DVec3) -> Quadric {
        Quadric::ellipsoid(radii).about(-centre)
    }

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn the_natural_bounds_hold_the_inside_and_the_distance_has_its_sign(
            bumps in proptest::collection::vec((any_point(1.2), any_point(0.4)), 0..4),
            points in vec![any_point(2.5); 300],
        ) {
            let base = Quadric::new([-1.0, -2.0, -1.5, 0.8, -0.3, 0.5, 0.2, 0.0, -0.1, 1.0]);
            let bumps: Vec<_> = bumps.iter().map(|&(centre, radii)| bump(centre, radii + 0.5)).collect();
            let bounds = Freeform::natural_bounds(&base, &bumps).unwrap();
            let shape = Freeform::shape(base, &bumps, bounds);
            for point in points {
                let value = base.at(point) + bumps.iter().map(|it| it.at(point).max(0.0).powi(3)).sum::<f64>();
                prop_assert_eq!(value > 0.0, shape.distance(point) < 0.0);
            }
        }
    }

    #[test]
    fn only_what_is_plainly_finite_has_natural_bounds() {
        let ball = Quadric::ellipsoid(DVec3::ONE);
        let rod = Quadric::new([-4.0, 0.0, -4.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
        let bowl = Quadric::new([-1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]);
        assert!(Freeform::natural_bounds(&rod, &[]).is_none());
        assert!(Freeform::natural_bounds(&ball, &[bowl]).is_none());
        let bounds = Freeform::natural_bounds(&ball, &[rod]).unwrap();
        assert!(bounds.max.abs_diff_eq(DVec3::splat(2f64.sqrt()), 1e-6));
    }
}
