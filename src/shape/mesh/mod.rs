//! Triangle meshes, as distances.

mod repair;

use glam::{DAffine3, DVec3, Vec3};

use super::{Bounds, Bvh, Fingerprint, Form, Nearest, Outline, Program, sampled};

/// The cosine of the angle between a face and a vertex's normal beyond which the vertex is a corner.
const CREASE: f32 = 0.85;

#[derive(Debug)]
pub struct Mesh {
    vertices: Vec<DVec3>,
    /// The faces' normals, each weighted by its angle at the vertex.
    vertex_normals: Vec<Vec3>,
    faces: Vec<Face>,
    tree: Bvh,
    outline: Outline,
    fingerprint: Fingerprint,
    /// Those that were closed.
    pub holes: usize,
    pub volume: f64,
}

#[derive(Debug)]
struct Face {
    corners: [u32; 3],
    normal: Vec3,
    /// The face across the edge that starts at each corner.
    neighbours: [u32; 3],
}

impl Mesh {
    /// The indices must be in range and the vertices finite. `None` if it encloses nothing.
    pub fn new(vertices: &[DVec3], triangles: &[[u32; 3]]) -> Option<Self> {
        let (mut vertices, mut triangles) = repair::weld(vertices, triangles);
        repair::orient(&mut triangles);
        let holes = repair::fill_holes(&mut vertices, &mut triangles);
        let volume = repair::volume(&vertices, &triangles);
        if volume < 0.0 {
            triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
        let (edges, mut vertex_normals) = (repair::index_edges(&triangles), vec![Vec3::ZERO; vertices.len()]);
        let (mut faces, mut boxes) = (Vec::new(), Vec::new());
        for (number, &corners) in (0..).zip(&triangles) {
            let points = corners.map(|corner| vertices[corner as usize]);
            let normal = (points[1] - points[0]).cross(points[2] - points[0]).normalize_or_zero().as_vec3();
            for at in (0..3).filter(|_| normal != Vec3::ZERO) {
                let angle = (points[(at + 1) % 3] - points[at]).angle_between(points[(at + 2) % 3] - points[at]);
                vertex_normals[corners[at] as usize] += normal * angle as f32;
            }
            let neighbours = repair::edges_of(corners).map(|[a, b]| *edges.get(&[b, a]).unwrap_or(&number));
            faces.push(Face { corners, normal, neighbours });
            boxes.push(points.into_iter().map(|point| Bounds::around(point, DVec3::ZERO)).collect());
        }
        vertex_normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());

        let tree = Bvh::new(&boxes, 4);
        let bounds = tree.nodes.first()?.bounds;
        let radius = vertices.iter().map(|vertex| vertex.distance(bounds.centre())).fold(0.0, f64::max);
        let mut hasher = blake3::Hasher::new();
        let fingerprint =
            hasher.update(bytemuck::cast_slice(&vertices)).update(bytemuck::cast_slice(&triangles)).finalize().into();
        let (outline, volume) = (sampled::outline(bounds, radius, 1.0), volume.abs());
        (volume > 1e-9 * radius.powi(3)).then_some(Self {
            vertices,
            vertex_normals,
            faces,
            tree,
            outline,
            fingerprint,
            holes,
            volume,
        })
    }

    /// The nearest point of a face, and its corners' weights there.
    fn nearest_on(&self, face: &Face, point: DVec3) -> (DVec3, DVec3) {
        let corners = face.corners.map(|corner| self.vertices[corner as usize]);
        let [a, b, c] = corners.map(|corner| corner - point);
        let normal = (b - a).cross(c - a);
        let areas = DVec3::new(b.cross(c).dot(normal), c.cross(a).dot(normal), a.cross(b).dot(normal));
        if areas.min_element() > 0.0 {
            return (point + normal * a.dot(normal) / normal.length_squared(), areas / areas.element_sum());
        }
        let on_edge = |at: usize| {
            let (from, edge) = (corners[at], corners[(at + 1) % 3] - corners[at]);
            let along = ((point - from).dot(edge) / edge.length_squared().max(1e-300)).clamp(0.0, 1.0);
            (from + edge * along, DVec3::AXES[at] * (1.0 - along) + DVec3::AXES[(at + 1) % 3] * along)
        };
        let nearer = |a: (DVec3, DVec3), b: (DVec3, DVec3)| {
            if a.0.distance_squared(point) < b.0.distance_squared(point) { a } else { b }
        };
        nearer(nearer(on_edge(0), on_edge(1)), on_edge(2))
    }
}

impl Form for Mesh {
    fn outline(&self) -> Outline {
        self.outline
    }

    fn distance(&self, point: DVec3) -> f64 {
        self.nearest(point).distance
    }

    /// The sign is that of the angle-weighted normal of the nearest feature (Bærentzen and Aanæs, 2005).
    fn nearest(&self, point: DVec3) -> Nearest {
        let (mut least, mut face, mut foot, mut weights) = (f64::MAX, &self.faces[0], point, DVec3::X);
        self.tree.nearest(point, |number| {
            let (own_foot, own_weights) = self.nearest_on(&self.faces[number as usize], point);
            if own_foot.distance_squared(point) < least {
                (least, face, foot, weights) =
                    (own_foot.distance_squared(point), &self.faces[number as usize], own_foot, own_weights);
            }
            least
        });
        let of_vertex = |at: usize| self.vertex_normals[face.corners[at] as usize];
        let outward = match weights.cmpgt(DVec3::ZERO).bitmask().count_ones() {
            3 => face.normal,
            2 => face.normal + self.faces[face.neighbours[(weights.min_position() + 1) % 3] as usize].normal,
            _ => of_vertex(weights.max_position()),
        };
        let distance = least.sqrt().copysign((point - foot).dot(outward.into()));
        let normal = if distance.abs() > 1e-9 * self.outline.radius {
            (point - foot) / distance
        } else {
            outward.as_dvec3().normalize_or(DVec3::Y)
        };
        let smooth = |at: usize| if of_vertex(at).dot(face.normal) > CREASE { of_vertex(at) } else { face.normal };
        let shading_normal = (0..3).map(|at| smooth(at).as_dvec3() * weights[at]).sum::<DVec3>().normalize_or(normal);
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::Cuboid;
    use crate::shape::testing::{any_point, config, cube_mesh};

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
            for point in points {
                let exact = Cuboid { size: DVec3::splat(2.0) }.distance(point);
                prop_assert!((mesh.distance(point) - exact).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_lone_triangle_encloses_nothing() {
        assert!(Mesh::new(&DVec3::AXES, &[[0, 1, 2]]).is_none());
    }
}
