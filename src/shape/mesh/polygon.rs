//! Cuts polygons into triangles.

use glam::DVec3;

/// Twice the area, along the normal. The polygon need not be flat.
pub fn vector_area(points: impl Iterator<Item = DVec3> + Clone) -> DVec3 {
    let origin = points.clone().next().unwrap_or_default();
    points.clone().zip(points.skip(1)).map(|(from, to)| (from - origin).cross(to - origin)).sum()
}

/// Whether triangles from a point to each side cover the polygon without folding over each other.
pub fn is_fan_sound(vertices: &[DVec3], corners: &[u32], hub: DVec3) -> bool {
    let points = corners.iter().map(|&corner| vertices[corner as usize]);
    let normal = vector_area(points.clone());
    points.clone().zip(points.cycle().skip(1)).all(|(from, to)| (from - hub).cross(to - hub).dot(normal) >= 0.0)
}

/// Appends triangles that run the same way round as a face of three or more corners, which may be concave.
pub fn triangulate(vertices: &[DVec3], corners: &[u32], triangles: &mut Vec<[u32; 3]>) {
    let is_simple = corners.len() == 3 || is_fan_sound(vertices, corners, vertices[corners[0] as usize]);
    match (!is_simple).then(|| clip_ears(vertices, corners)).flatten() {
        Some(ears) => triangles.extend(ears),
        None => triangles.extend(corners[1..].windows(2).map(|side| [corners[0], side[0], side[1]])),
    }
}

/// `None` if the polygon crosses itself, as seen along its normal. A corner on a straight side may be passed over.
pub fn clip_ears(vertices: &[DVec3], corners: &[u32]) -> Option<Vec<[u32; 3]>> {
    let point = |corner: u32| vertices[corner as usize] - vertices[corners[0] as usize];
    let area = vector_area(corners.iter().map(|&corner| point(corner)));
    // Dropping an axis, unlike turning the polygon, keeps straight sides exactly straight.
    let axis = area.abs().max_position();
    let flat = corners.iter().map(|&corner| [1, 2].map(|step| point(corner)[(axis + step) % 3]));
    let mut indices = Vec::<u32>::new();
    earcut::Earcut::new().earcut(flat, &[], &mut indices);

    let mut ears: Vec<_> =
        indices.as_chunks::<3>().0.iter().map(|ear| ear.map(|index| corners[index as usize])).collect();
    let covered: f64 = ears.iter().map(|ear| vector_area(ear.iter().map(|&corner| point(corner)))[axis]).sum();
    if covered * area[axis] < 0.0 {
        ears.iter_mut().for_each(|ear| ear.swap(1, 2));
    }
    ((covered / area[axis]).abs() - 1.0).abs().le(&1e-6).then_some(ears)
}
