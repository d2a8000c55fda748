use super::*;
use crate::shape::Sphere;

/// The nodes of a level that lie within half a cell of the surface: their places in the form, and their texels.
fn surface_nodes(tree: &VoxelTree, level: usize) -> Vec<(DVec3, Vec<DVec4>)> {
    let floats = |texel: [u16; 4]| DVec4::from(texel.map(|bits| f16::from_bits(bits).to_f64()));
    let nodes = tree.levels[level].bricks.iter().flat_map(|brick| {
        (0..NODES).map(move |index| {
            let place = (brick.place * BRICK_CELLS + node_of(index)).as_dvec3() * f64::from(1 << level) * tree.cell;
            (tree.origin + place, brick.texels.iter().map(|texels| floats(texels[index])).collect::<Vec<_>>())
        })
    });
    nodes.filter(|(_, texels)| texels[0].w.abs() < 0.5).collect()
}

#[test]
fn every_level_of_a_ball_has_its_distance_its_normal_and_its_area() {
    let tree = VoxelTree::new(&Shape::new(Sphere { radius: 1.0 }), 64);
    for level in 0..tree.levels.len() {
        let (nodes, cell) = (surface_nodes(&tree, level), tree.cell * f64::from(1 << level));
        for (place, texels) in &nodes {
            assert!((texels[0].w - (place.length() - 1.0) / cell).abs() < 0.06);
            assert!(texels[0].truncate().distance(place.normalize()) < 0.05);
        }
        // Neighbouring bricks share a layer of nodes.
        let area = nodes.len() as f64 * cell * cell * (7f64 / 8.0).powi(3);
        assert!((area / (4.0 * std::f64::consts::PI) - 1.0).abs() < 0.15, "{area}");
    }
}

#[test]
fn relief_too_fine_for_a_level_becomes_its_variances() {
    let relief = Relief { height: 0.002, wavelength: 0.06, octaves: 1, gain: 0.0, craters: 0.0, seed: 0 };
    let tree = VoxelTree::new(&Shape::new(Rough { base: Shape::new(Sphere { radius: 1.0 }), relief }), 128);
    let (nodes, cell) = (surface_nodes(&tree, 2), 4.0 * tree.cell);
    let mean = |of: fn(&[DVec4]) -> f64| nodes.iter().map(|(_, texels)| of(texels)).sum::<f64>() / nodes.len() as f64;
    assert!((mean(|it| it[1].w).sqrt() * cell / relief.height - 1.0).abs() < 0.3);
    assert!((mean(|it| it[2].w) * cell / (HEIGHT_CORRELATION * relief.height) - 1.0).abs() < 0.3);
    assert!((0.01..0.06).contains(&mean(|it| 1.0 - it[0].truncate().length_squared())));
}
