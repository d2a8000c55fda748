//! Makes a soup of triangles into a closed surface that faces outward.

use std::collections::{BTreeMap, HashMap};

use glam::DVec3;

/// Each directed edge, and a triangle that has it.
pub type Edges = HashMap<[u32; 2], u32>;

pub fn edges_of([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

pub fn index_edges(triangles: &[[u32; 3]]) -> Edges {
    (0..).zip(triangles).flat_map(|(number, &corners)| edges_of(corners).map(|edge| (edge, number))).collect()
}

/// Joins vertices that coincide, and drops unused ones and triangles that have lost a corner.
pub fn weld(vertices: &[DVec3], triangles: &[[u32; 3]]) -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let (mut numbers, mut welded) = (HashMap::new(), Vec::new());
    let mut number = |corner: u32| {
        // Adding zero makes -0 and 0 one value.
        let vertex = vertices[corner as usize] + 0.0;
        *numbers.entry(vertex.to_array().map(f64::to_bits)).or_insert_with(|| {
            welded.push(vertex);
            welded.len() as u32 - 1
        })
    };
    let renumbered = triangles.iter().map(|corners| corners.map(&mut number));
    let triangles = renumbered.filter(|[a, b, c]| a != b && b != c && c != a).collect();
    (welded, triangles)
}

/// Turns each triangle to agree with its neighbours, and each connected part the way that most of it faced.
pub fn orient(triangles: &mut [[u32; 3]]) {
    let mut sides: HashMap<_, [usize; 2]> = HashMap::new();
    for (number, &corners) in triangles.iter().enumerate() {
        edges_of(corners)
            .iter()
            .for_each(|&[a, b]| sides.entry([a.min(b), a.max(b)]).or_insert([number; 2])[1] = number);
    }
    let mut is_turned = vec![None; triangles.len()];
    for first in 0..triangles.len() {
        let mut part = Vec::from_iter(is_turned[first].is_none().then_some(first));
        is_turned[first].get_or_insert(false);
        let mut next = 0;
        while let Some(&number) = part.get(next) {
            next += 1;
            for [a, b] in edges_of(triangles[number]) {
                for other in sides[&[a.min(b), a.max(b)]] {
                    if is_turned[other].is_none() {
                        let disagrees = edges_of(triangles[other]).contains(&[a, b]);
                        is_turned[other] = is_turned[number].map(|own| own != disagrees);
                        part.push(other);
                    }
                }
            }
        }
        let majority = 2 * part.iter().filter(|&&it| is_turned[it] == Some(true)).count() > part.len();
        part.iter().filter(|&&it| is_turned[it] != Some(majority)).for_each(|&it| triangles[it].swap(1, 2));
    }
}

/// Closes each hole with a fan about its centre, and returns how many there were.
pub fn fill_holes(vertices: &mut Vec<DVec3>, triangles: &mut Vec<[u32; 3]>) -> usize {
    let (edges, mut open, mut holes) = (index_edges(triangles), BTreeMap::<u32, Vec<u32>>::new(), 0);
    for [a, b] in triangles.iter().flat_map(|&it| edges_of(it)).filter(|&[a, b]| !edges.contains_key(&[b, a])) {
        open.entry(b).or_default().push(a);
    }
    for start in Vec::from_iter(open.keys().copied()) {
        let rim: Vec<_> = std::iter::successors(Some(start), |from| open.get_mut(from)?.pop()).collect();
        if rim.len() > 3 {
            let centre = rim[1..].iter().map(|&it| vertices[it as usize]).sum::<DVec3>() / (rim.len() - 1) as f64;
            triangles.extend(rim.windows(2).map(|edge| [edge[0], edge[1], vertices.len() as u32]));
            vertices.push(centre);
            holes += 1;
        }
    }
    holes
}

/// Negative if the triangles face inward.
pub fn volume(vertices: &[DVec3], triangles: &[[u32; 3]]) -> f64 {
    let corners = triangles.iter().map(|it| it.map(|corner| vertices[corner as usize] - vertices[0]));
    corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}
