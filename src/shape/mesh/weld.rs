//! Joins triangles that were meant to meet. Only open edges are moved, so a sound mesh keeps its finest detail.

use std::collections::{BTreeMap, HashMap};

use glam::DVec3;

use super::edges::Edges;
use super::surface::visit_boxes;
use crate::shape::{Bounds, Bvh};

/// The gaps that are closed, as shares of the mesh's size. The narrowest is the rounding of a 32-bit float.
const NARROWEST_GAP: f64 = 3e-7;
const WIDEST_GAP: f64 = 1e-3;
/// Between those limits, a gap must be narrower than this share of the open edges beside it.
const GAP_PER_EDGE: f64 = 0.2;
/// Of a vertex from another triangle's edge, as a share of the mesh's size.
const JUNCTION_GAP: f64 = 1e-5;
/// The vertices that may be looked at for each that is open. A heap of slivers could ask for all, each time.
const SEARCH_STEPS: usize = 200;

/// The vertices that are in use, and the triangles that still have three corners.
pub fn weld(vertices: &[DVec3], triangles: &[[u32; 3]]) -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let (mut vertices, mut triangles) = join_equal(vertices, triangles);
    let size = vertices.iter().map(|&vertex| Bounds::around(vertex, DVec3::ZERO)).collect::<Bounds>().size().length();
    let edges = Edges::of(&triangles);
    if edges.open().next().is_some() {
        snap_near(&mut vertices, &edges, size);
        (vertices, triangles) = join_equal(&vertices, &triangles);
        split_at_junctions(&vertices, &mut triangles, JUNCTION_GAP * size);
    }
    (vertices, triangles)
}

fn join_equal(vertices: &[DVec3], triangles: &[[u32; 3]]) -> (Vec<DVec3>, Vec<[u32; 3]>) {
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

/// The ends of the open edges.
struct Rim {
    corners: Vec<u32>,
    tree: Bvh,
    steps_left: usize,
}

impl Rim {
    fn new(vertices: &[DVec3], edges: &Edges) -> Self {
        let mut corners: Vec<_> = edges.open().flat_map(|side| side.ends).collect();
        corners.sort_unstable();
        corners.dedup();
        let boxes: Vec<_> = corners.iter().map(|&it| Bounds::around(vertices[it as usize], DVec3::ZERO)).collect();
        Self { steps_left: SEARCH_STEPS * corners.len().max(10_000), corners, tree: Bvh::new(&boxes, 4) }
    }

    /// Visits those that may be within the bounds.
    fn visit(&mut self, bounds: Bounds, mut visit: impl FnMut(usize)) {
        if self.steps_left > 0 {
            let steps = visit_boxes(&self.tree, bounds, |index| visit(self.corners[index as usize] as usize));
            self.steps_left = self.steps_left.saturating_sub(steps);
        }
    }
}

/// Moves open vertices onto others that are nearly in the same place.
fn snap_near(vertices: &mut [DVec3], edges: &Edges, size: f64) {
    let mut reaches = vec![WIDEST_GAP * size; vertices.len()];
    for [a, b] in edges.open().map(|side| side.ends.map(|end| end as usize)) {
        let reach = (GAP_PER_EDGE * vertices[a].distance(vertices[b])).max(NARROWEST_GAP * size);
        (reaches[a], reaches[b]) = (reaches[a].min(reach), reaches[b].min(reach));
    }
    let (mut rim, mut is_settled) = (Rim::new(vertices, edges), vec![false; vertices.len()]);
    for anchor in rim.corners.clone().into_iter().map(|corner| corner as usize) {
        if !is_settled[anchor] {
            let (place, reach) = (vertices[anchor], reaches[anchor]);
            rim.visit(Bounds::around(place, DVec3::splat(reach)), |other| {
                if !is_settled[other] && vertices[other].distance(place) <= reach.min(reaches[other]) {
                    (vertices[other], is_settled[other]) = (place, true);
                }
            });
        }
    }
}

/// Cuts each open edge at the open vertices that lie along it, where a finer face meets a coarser one.
fn split_at_junctions(vertices: &[DVec3], triangles: &mut Vec<[u32; 3]>, gap: f64) {
    let edges = Edges::of(triangles);
    let (mut rim, mut cuts) = (Rim::new(vertices, &edges), BTreeMap::<_, Vec<_>>::new());
    for side in edges.open() {
        let [from, to] = side.directed().map(|end| vertices[end as usize]);
        let (gap, mut found) = (gap.min(0.01 * from.distance(to)), Vec::new());
        rim.visit(Bounds { min: from.min(to), max: from.max(to) }.grown(gap), |corner| {
            let along = (vertices[corner] - from).dot(to - from) / from.distance_squared(to);
            let is_own = triangles[side.triangle as usize].contains(&(corner as u32));
            if !is_own && along > 0.0 && along < 1.0 && vertices[corner].distance(from.lerp(to, along)) <= gap {
                found.push((along, corner as u32));
            }
        });
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.entry(side.triangle).or_default().extend((!found.is_empty()).then_some((side.directed(), found)));
    }
    for (triangle, cuts) in cuts {
        let mut pieces = vec![triangles[triangle as usize]];
        for ([from, to], found) in cuts {
            // The piece that has this side now is replaced by a fan from its third corner.
            let apex_of = |piece: &[u32; 3]| {
                (0..3).find(|&at| [piece[at], piece[(at + 1) % 3]] == [from, to]).map(|at| piece[(at + 2) % 3])
            };
            let Some((index, apex)) = pieces.iter().enumerate().find_map(|(index, it)| Some((index, apex_of(it)?)))
            else {
                continue;
            };
            let stops: Vec<_> = [from].into_iter().chain(found.iter().map(|it| it.1)).chain([to]).collect();
            pieces.swap_remove(index);
            pieces.extend(stops.windows(2).filter(|step| !step.contains(&apex)).map(|step| [step[0], step[1], apex]));
        }
        triangles[triangle as usize] = pieces.pop().unwrap_or(triangles[triangle as usize]);
        triangles.extend(pieces);
    }
}
