use glam::{DQuat, IVec3, dvec3};
use proptest::prelude::*;

use super::*;
use crate::shape::Cuboid;
use crate::shape::testing::{any_point, config, cube_mesh};

/// Triangles that share no vertices, as an STL has them.
type Soup = Vec<[DVec3; 3]>;

/// A negative side mirrors it, and so turns it inside out.
fn block(centre: DVec3, size: DVec3) -> Soup {
    let (vertices, triangles) = cube_mesh();
    triangles.iter().map(|it| it.map(|corner| centre + vertices[corner as usize] * size / 2.0)).collect()
}

fn mesh_of(soup: &[[DVec3; 3]]) -> Mesh {
    Mesh::new(soup.as_flattened(), &Vec::from_iter((0..soup.len() as u32).map(|it| [3 * it, 3 * it + 1, 3 * it + 2])))
        .unwrap()
}

#[track_caller]
fn assert_is_cube(mesh: &Mesh, points: &[DVec3], tolerance: f64) {
    assert!((mesh.volume - 8.0).abs() < 24.0 * tolerance, "the volume is {}", mesh.volume);
    for &point in points {
        assert!(
            (mesh.distance(point) - Cuboid { size: DVec3::splat(2.0) }.distance(point)).abs() < tolerance,
            "at {point}"
        );
    }
}

/// Their rays run through edges and vertices.
fn lattice() -> Vec<DVec3> {
    (0..343).map(|it| IVec3::new(it % 7, it / 7 % 7, it / 49).as_dvec3() / 2.0 - 1.5).collect()
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn a_cube_keeps_its_distance_with_a_face_missing_and_others_turned(
        missing in 0..6usize,
        turned in proptest::collection::vec(0..10usize, 0..10),
        points in vec![any_point(2.0); 100],
    ) {
        let (vertices, mut triangles) = cube_mesh();
        triangles.drain(2 * missing..2 * missing + 2);
        turned.iter().for_each(|&it| triangles[it].swap(0, 1));
        let mesh = Mesh::new(&vertices, &triangles).unwrap();
        prop_assert_eq!(mesh.holes, 1);
        assert_is_cube(&mesh, &points, 1e-9);
    }

    #[test]
    fn corners_that_nearly_meet_are_welded(shifts in vec![any_point(1.0); 36], exponent in 4..17i32) {
        let (mut soup, gap) = (block(DVec3::ZERO, DVec3::splat(2.0)), 0.1f64.powi(exponent));
        soup.as_flattened_mut().iter_mut().zip(shifts).for_each(|(point, shift)| *point += shift * gap);
        let mesh = mesh_of(&soup);
        prop_assert_eq!(mesh.holes, 0);
        assert_is_cube(&mesh, &lattice(), 1e-9 + 4.0 * gap);
    }

    /// The blocks touch at faces, edges and corners, overlap, coincide and nest.
    #[test]
    fn blocks_make_their_union(
        blocks in proptest::collection::vec(([0..4, 0..4, 0..4], [1..3, 1..3, 1..3]), 2..7),
        axis in prop_oneof![Just(DVec3::ZERO), any_point(2.0)],
        points in vec![any_point(3.0); 40],
    ) {
        let (blocks, turn) = (blocks.iter().map(|&(low, size)| (IVec3::from(low), IVec3::from(size))), DQuat::from_scaled_axis(axis));
        let soup = blocks.clone().flat_map(|(low, size)| block(low.as_dvec3() + size.as_dvec3() / 2.0, size.as_dvec3()));
        let mesh = mesh_of(&soup.map(|it| it.map(|point| turn * point)).collect::<Soup>());

        let is_filled = |cell: IVec3| blocks.clone().any(|(low, size)| cell.cmpge(low).all() && cell.cmplt(low + size).all());
        let cells = || (0..512).map(|it| IVec3::new(it % 8, it / 8 % 8, it / 64) - 1);
        prop_assert!((mesh.volume - cells().filter(|&it| is_filled(it)).count() as f64).abs() < 1e-6, "{}", mesh.volume);
        prop_assert_eq!(mesh.holes, 0);
        for point in points.into_iter().map(|it| it + 2.5) {
            let is_inside = is_filled(point.floor().as_ivec3());
            let gap = |cell: IVec3| point.distance(point.clamp(cell.as_dvec3(), cell.as_dvec3() + 1.0));
            let exact = cells().filter(|&it| is_filled(it) != is_inside).map(gap).fold(f64::MAX, f64::min);
            prop_assert!((mesh.distance(turn * point) - if is_inside { -exact } else { exact }).abs() < 1e-6, "at {point}");
        }
    }

    #[test]
    fn a_concave_face_keeps_its_outline(radii in proptest::collection::vec(0.2..2.0f64, 4..24), axis in any_point(3.0)) {
        let (count, turn) = (radii.len() as u32, DQuat::from_scaled_axis(axis));
        let spoke = |(index, radius)| DQuat::from_rotation_z(std::f64::consts::TAU * f64::from(index) / f64::from(count)) * DVec3::X * radius;
        let vertices: Vec<_> = (0..count).zip(radii).map(spoke).map(|point| turn * point).collect();
        let mut triangles = Vec::new();
        triangulate(&vertices, &Vec::from_iter(0..count), &mut triangles);
        let areas = triangles.iter().map(|it| polygon::vector_area(it.iter().map(|&corner| vertices[corner as usize])).dot(turn * DVec3::Z));
        prop_assert!(areas.clone().all(|area| area > -1e-12));
        prop_assert!((areas.sum::<f64>() - polygon::vector_area(vertices.iter().copied()).length()).abs() < 1e-9);
    }
}

#[test]
fn a_cube_is_a_cube_however_it_is_built() {
    let (cube, half) = (block(DVec3::ZERO, DVec3::splat(2.0)), dvec3(1.0, 2.0, 2.0));
    let reversed = cube.iter().map(|&[a, b, c]| [a, c, b]);
    let [a, b, c] = cube[0];
    let finer = [[a, a.lerp(b, 0.3), c], [a.lerp(b, 0.3), b, c]];
    for soup in [
        cube.iter().copied().chain(reversed).collect(),
        [&cube[..], &cube[..1]].concat(),
        [&cube[1..], &finer].concat(),
        [block(DVec3::X * 0.5, half), block(DVec3::X * -0.5, half * dvec3(-1.0, 1.0, 1.0))].concat(),
        [block(DVec3::X * 0.25, half.with_x(1.5)), block(DVec3::X * -0.5, half * dvec3(-1.0, 1.0, 1.0))].concat(),
    ] {
        let mesh = mesh_of(&soup);
        assert_eq!(mesh.holes, 0);
        assert_is_cube(&mesh, &lattice(), 1e-9);
    }
}

#[test]
fn a_cavity_stays_one_even_in_a_mirrored_part() {
    for mirror in [1.0, -1.0] {
        let hollow = [block(DVec3::ZERO, DVec3::splat(4.0 * mirror)), block(DVec3::ZERO, DVec3::splat(-2.0 * mirror))];
        let mesh = mesh_of(&[hollow.concat(), block(DVec3::X * 9.0, DVec3::splat(5.0))].concat());
        assert!((mesh.volume - (64.0 - 8.0 + 125.0)).abs() < 1e-9);
        assert_eq!([0.0, 1.5, 3.0].map(|x| mesh.distance(DVec3::X * x)), [1.0, -0.5, 1.0]);
        assert_eq!(mesh.nearest(DVec3::X * 1.25).normal, DVec3::NEG_X);
    }
}

#[test]
fn a_concave_hole_is_closed_within_its_rim() {
    let outline = [[0.0, 0.0], [3.0, 0.0], [3.0, 3.0], [2.0, 3.0], [2.0, 1.0], [1.0, 1.0], [1.0, 3.0], [0.0, 3.0]];
    let corner = |index: usize, z: f64| dvec3(outline[index % 8][0], outline[index % 8][1], z);
    let wall = |at: usize| {
        [
            [corner(at, 0.0), corner(at + 1, 0.0), corner(at + 1, 1.0)],
            [corner(at, 0.0), corner(at + 1, 1.0), corner(at, 1.0)],
        ]
    };
    let mesh = mesh_of(&(0..8).flat_map(wall).collect::<Soup>());
    assert!(mesh.holes == 2 && (mesh.volume - 7.0).abs() < 1e-9 && mesh.distance(dvec3(1.5, 1.75, 1.0)) == 0.5);
}

#[test]
fn parts_that_all_cross_each_other_still_have_an_inside() {
    let turned = |count: i32| {
        let turn = DQuat::from_scaled_axis(dvec3(0.37, 0.91, 1.73).map(|rate| (rate * f64::from(count)).sin() * 2.0));
        block(DVec3::ZERO, DVec3::splat(2.0)).into_iter().map(move |corners| corners.map(|point| turn * point))
    };
    let mesh = mesh_of(&(0..400).flat_map(turned).collect::<Soup>());
    assert!(mesh.is_tangled && (mesh.distance(DVec3::ZERO) + 1.0).abs() < 1e-9 && mesh.distance(DVec3::X * 2.0) > 0.0);
}

#[test]
fn a_lone_triangle_encloses_nothing() {
    assert!(Mesh::new(&DVec3::AXES, &[[0, 1, 2]]).is_none());
}
