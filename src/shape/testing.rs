//! Random shapes for property tests.

use glam::{DAffine3, DQuat, DVec2, DVec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(33), failure_persistence: None, ..Default::default() }
}

pub fn any_point(reach: f64) -> impl Strategy<Value = DVec3> + Clone {
    [-reach..reach, -reach..reach, -reach..reach].prop_map(DVec3::from)
}

/// From -1 to 1, with two triangles for each face in turn.
pub fn cube_mesh() -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let vertices = (0..8).map(|it| glam::uvec3(it & 1, it >> 1 & 1, it >> 2).as_dvec3() * 2.0 - 1.0);
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    (vertices.collect(), faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect())
}

pub fn any_shape() -> impl Strategy<Value = Shape> {
    let operation = prop_oneof![
        Just(Operation::Union),
        Just(Operation::Subtraction),
        Just(Operation::Intersection),
        Just(Operation::Morph)
    ];
    let combined = (operation, 0.0..0.5, any_primitive(), any_primitive())
        .prop_map(|(operation, amount, a, b)| Shape::new(Combination { operation, amount, operands: vec![a, b] }));
    prop_oneof![3 => any_primitive(), 1 => combined]
}

fn any_primitive() -> impl Strategy<Value = Shape> {
    let sizes = [0.5..1.5, 0.2..0.9, 0.3..1.0];
    (0..12, sizes, vec![any_point(0.3); 5], any_point(0.5), any_point(3.0)).prop_map(
        |(kind, [a, b, c], wobble, position, rotation)| {
            let path = |turn: f64| -> Vec<_> {
                let around = |k: usize| DVec2::from_angle(k as f64 * turn).extend(0.0) * 1.5;
                (0..5).map(|k| (around(k) + wobble[k]).extend(0.2 + 0.05 * k as f64 * c)).collect()
            };
            let shape = match kind {
                0 => Shape::new(Sphere { radius: a }),
                1 => Shape::new(Cuboid { size: DVec3::new(a, b, c) * 2.0 }),
                2 => Shape::new(Ellipsoid { radii: DVec3::new(a, b, c) }),
                3 => Shape::new(Shell { radius: a, thickness: b }),
                4 => Shape::new(Torus { radius: a, thickness: b }),
                5 => Shape::new(Disc { radius: a, inner_radius: b - 0.5f64.min(b), thickness: c }),
                6 => Shape::new(Cone { height: 2.0 * a, radius: c, top_radius: b - 0.2 }),
                7 => Shape::new(Sheet::new(DVec2::new(3.0, 2.0 * a), b / 2.0, DVec2::new(c, -b), 0.1 * c, 1.5, 3)),
                8 => Tube::through(&path(0.7), false),
                9 => Tube::through(&path(1.25), true),
                10 => {
                    let bump = |at: DVec3| Quadric::ellipsoid(DVec3::new(c, b, a) * 0.8).about(at * 4.0);
                    let (base, bumps) = (Quadric::ellipsoid(DVec3::new(a, 1.0, c)), [bump(wobble[0]), bump(wobble[1])]);
                    Freeform::shape(base, &bumps, Freeform::natural_bounds(&base, &bumps).unwrap())
                }
                _ => Spiral { inner_radius: 0.6, radius: 1.0 + a, turns: c, width: 0.6, thickness: b / 2.0 }.shape(),
            };
            shape.moved(DAffine3::from_rotation_translation(DQuat::from_scaled_axis(rotation), position))
        },
    )
}
