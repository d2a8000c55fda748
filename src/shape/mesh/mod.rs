//! Triangle meshes, as distances.
//!
//! A file's triangles are welded and sorted into closed shells. The inside is where their winding number is not zero,
//! which holds however the shells touch or overlap. The distance is to the part of them that is not buried.

mod edges;
mod polygon;
mod shells;
mod surface;
#[cfg(test)]
mod tests;
mod union;
mod weld;

use glam::{DAffine3, DVec3, Vec3};

pub use polygon::triangulate;

use super::{Fingerprint, Form, Nearest, Outline, Program, sampled};
use shells::Shells;
use surface::{Foot, Surface, normal_of};
use union::Union;

/// The cosine of the angle between a face and a vertex's normal beyond which the vertex is a corner.
const CREASE: f64 = 0.85;

#[derive(Debug)]
pub struct Mesh {
    shells: Surface,
    /// `None` where it is the shells themselves.
    boundary: Option<Surface>,
    /// The normals of the boundary's faces, each weighted by its angle at the vertex.
    vertex_normals: Vec<Vec3>,
    outline: Outline,
    fingerprint: Fingerprint,
    /// Those that were closed.
    pub holes: usize,
    pub volume: f64,
    /// Whether the parts cross so often that their buried faces were kept, and their volumes added.
    pub is_tangled: bool,
}

impl Mesh {
    /// The indices must be in range and the vertices finite. `None` if it encloses nothing.
    pub fn new(vertices: &[DVec3], triangles: &[[u32; 3]]) -> Option<Self> {
        let (vertices, triangles) = weld::weld(vertices, triangles);
        let Shells { vertices, triangles, owners, patches, mut volumes, holes, has_branches } =
            Shells::new(vertices, triangles);
        let mut shells = Surface::new(vertices, triangles);
        let bounds = shells.tree.nodes.first()?.bounds;

        let mut union = Union::new(&mut shells, bounds);
        union.turn_outward(&owners, &mut volumes);
        let has_parts = volumes.len() > 1 || has_branches;
        let boundary = has_parts.then(|| union.boundary(&patches)).flatten();
        let volume = boundary.as_ref().map_or_else(|| volumes.iter().sum(), |boundary| boundary.volume);
        let boundary = boundary.map(|boundary| boundary.surface);

        let radius = shells.vertices.iter().map(|vertex| vertex.distance(bounds.centre())).fold(0.0, f64::max);
        let mut hasher = blake3::Hasher::new();
        hasher.update(bytemuck::cast_slice(&shells.vertices)).update(bytemuck::cast_slice(&shells.triangles));
        (volume > 1e-9 * radius.powi(3)).then(|| Self {
            vertex_normals: vertex_normals(boundary.as_ref().unwrap_or(&shells)),
            is_tangled: has_parts && boundary.is_none(),
            shells,
            boundary,
            outline: sampled::outline(bounds, radius, 1.0),
            fingerprint: hasher.finalize().into(),
            holes,
            volume,
        })
    }

    fn boundary(&self) -> &Surface {
        self.boundary.as_ref().unwrap_or(&self.shells)
    }

    fn signed_distance(&self, point: DVec3, foot: DVec3) -> f64 {
        point.distance(foot) * if self.shells.winding_number(point) == 0 { 1.0 } else { -1.0 }
    }
}

fn vertex_normals(surface: &Surface) -> Vec<Vec3> {
    let mut sums = vec![Vec3::ZERO; surface.vertices.len()];
    for (triangle, corners) in surface.triangles.iter().enumerate() {
        let (points, normal) = (surface.points(triangle), normal_of(surface.points(triangle)));
        for at in (0..3).filter(|_| normal != DVec3::ZERO) {
            let angle = (points[(at + 1) % 3] - points[at]).angle_between(points[(at + 2) % 3] - points[at]);
            sums[corners[at] as usize] += (normal * angle).as_vec3();
        }
    }
    sums.into_iter().map(Vec3::normalize_or_zero).collect()
}

impl Form for Mesh {
    fn outline(&self) -> Outline {
        self.outline
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.signed_distance(point, self.boundary().nearest(point).point)
    }

    fn nearest(&self, point: DVec3) -> Nearest {
        let boundary = self.boundary();
        let Foot { triangle, point: foot, weights } = boundary.nearest(point);
        let (distance, facing) = (self.signed_distance(point, foot), normal_of(boundary.points(triangle)));
        let is_off_surface = distance.abs() > 1e-9 * self.outline.radius;
        let normal = if is_off_surface { (point - foot) / distance } else { facing.normalize_or(DVec3::Y) };
        let smooth = |at: usize| {
            let own = self.vertex_normals[boundary.triangles[triangle][at] as usize].as_dvec3();
            if own.dot(facing) > CREASE { own } else { facing }
        };
        let shading_normal = (0..3).map(|at| smooth(at) * weights[at]).sum::<DVec3>().normalize_or(normal);
        Nearest { distance, normal, shading_normal }
    }

    fn effort(&self) -> u64 {
        // A typical search of the tree.
        60
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        sampled::encode(self, form_from_frame, program);
    }

    fn identity(&self) -> Option<Fingerprint> {
        Some(self.fingerprint)
    }
}
