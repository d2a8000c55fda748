use glam::{DAffine3, DVec3};

use super::{Flow, Form, Kind, Outline, Program};

const BISECTIONS: u32 = 24;

#[derive(Debug)]
pub struct Ellipsoid {
    pub radii: DVec3,
}

impl Form for Ellipsoid {
    fn outline(&self) -> Outline {
        let (least, most) = (self.radii.min_element(), self.radii.max_element());
        Outline::exact(self.radii, least, (least / 5.0).min(most / 12.0), Flow::Axial { length: 2.0 * self.radii.y })
            .within(most)
    }

    /// The nearest point is r²p / (r² + t), for the Lagrange multiplier t that puts it on the surface.
    /// The unknown is u = t + min r², which is positive and may be of any magnitude. The shader bisects, since its
    /// threads go in step. Here Newton's method climbs to it from below (Moré and Sorensen, 1983).
    fn distance(&self, point: DVec3) -> f64 {
        let unit = self.radii.min_element();
        // On a plane of symmetry the multiplier is degenerate; just off it, it is not.
        let (radii, point) = (self.radii / unit, (point.abs() / unit).max(DVec3::splat(1e-4)));
        let excess = radii * radii - 1.0;
        let mut root = (radii * point - excess).max_element();
        for _ in 0..BISECTIONS {
            let shrink = (excess + root).recip();
            let squares = (radii * point * shrink) * (radii * point * shrink);
            let rise = (squares.element_sum().sqrt() - 1.0) * squares.element_sum() / squares.dot(shrink);
            root += rise;
            if rise < 1e-7 * root {
                break;
            }
        }
        unit * (root - 1.0) * (point / (excess + root)).length()
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        program.push(Kind::Ellipsoid, form_from_frame, &[self.radii.extend(0.0).as_vec4()], BISECTIONS);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::{any_point, config};
    use super::*;

    proptest! {
        #![proptest_config(config(200))]

        #[test]
        fn a_point_along_a_normal_is_that_far_away(heading in any_point(1.0), offset in -0.04..3.0f64) {
            let radii = DVec3::new(2.0, 0.3, 1.0);
            let surface = heading.normalize() * radii;
            let normal = (surface / (radii * radii)).normalize();
            let distance = Ellipsoid { radii }.distance(surface + normal * offset);
            prop_assert!((distance - offset).abs() < 1e-4);
        }
    }

    #[test]
    fn the_centre_is_as_deep_as_the_least_radius() {
        assert!((Ellipsoid { radii: DVec3::new(2.0, 0.3, 1.0) }.distance(DVec3::ZERO) + 0.3).abs() < 1e-4);
    }
}
