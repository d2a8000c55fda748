//! Triangles in a hierarchy of boxes: the nearest point on them, and how often they wind round a point.

use glam::{DVec2, DVec3, Vec3Swizzles};

use crate::shape::{Bounds, Bvh};

#[derive(Debug)]
pub struct Surface {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    pub tree: Bvh,
}

/// A point of a triangle, and its corners' weights there.
#[derive(Clone, Copy)]
pub struct Foot {
    pub triangle: usize,
    pub point: DVec3,
    pub weights: DVec3,
}

pub fn bounds_of(points: &[DVec3]) -> Bounds {
    points.iter().map(|&point| Bounds::around(point, DVec3::ZERO)).collect()
}

pub fn normal_of([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize_or_zero()
}

/// Visits the members of every leaf that meets or touches the bounds. Returns the number of steps that it took.
pub fn visit_boxes(tree: &Bvh, bounds: Bounds, mut visit: impl FnMut(u32)) -> usize {
    let (mut index, mut steps) = (0, 0);
    while let Some(node) = tree.nodes.get(index) {
        steps += 1;
        if node.bounds.meets(bounds) {
            node.members.clone().for_each(|member| visit(tree.order[member as usize]));
            (index, steps) = (index + 1, steps + node.members.len());
        } else {
            index = node.after as usize;
        }
    }
    steps
}

impl Surface {
    pub fn new(vertices: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Self {
        let boxes: Vec<_> = triangles.iter().map(|it| bounds_of(&it.map(|corner| vertices[corner as usize]))).collect();
        Self { vertices, triangles, tree: Bvh::new(&boxes, 4) }
    }

    pub fn points(&self, triangle: usize) -> [DVec3; 3] {
        self.triangles[triangle].map(|corner| self.vertices[corner as usize])
    }

    pub fn nearest(&self, point: DVec3) -> Foot {
        let (mut least, mut foot) = (f64::MAX, Foot { triangle: 0, point, weights: DVec3::X });
        self.tree.nearest(point, |triangle| {
            let (own, weights) = nearest_on(self.points(triangle as usize), point);
            if own.distance_squared(point) < least {
                (least, foot) =
                    (own.distance_squared(point), Foot { triangle: triangle as usize, point: own, weights });
            }
            least
        });
        foot
    }

    /// Visits each triangle that a ray along +X passes through, with 1 if it leaves there and -1 if it enters.
    /// Returns the number of steps that it took.
    pub fn visit_crossings(&self, origin: DVec3, mut visit: impl FnMut(usize, i32)) -> usize {
        visit_boxes(&self.tree, Bounds { min: origin, max: origin.with_x(f64::MAX) }, |triangle| {
            let [a, b, c] = self.points(triangle as usize).map(|point| point - origin);
            let [(area_a, side), (area_b, side_b), (area_c, side_c)] =
                [(b, c), (c, a), (a, b)].map(|(from, to)| turn(from.yz(), to.yz()));
            let ahead = area_a * a.x + area_b * b.x + area_c * c.x;
            if side == side_b && side == side_c && ahead * f64::from(side) > 0.0 {
                visit(triangle as usize, side);
            }
        })
    }

    /// Of a closed surface. It is 0 outside, and counts the shells around a point, with -1 for one that faces inward.
    pub fn winding_number(&self, point: DVec3) -> i32 {
        let mut winding = 0;
        self.visit_crossings(point, |_, sign| winding += sign);
        winding
    }
}

/// Twice the signed area between the origin and an edge, and its sign.
///
/// The sign is exact, and a tie is broken as if the origin had moved a little (Edelsbrunner and Mücke, 1990). So a ray
/// through an edge or a vertex crosses just one of the triangles there, as the rays of a grid often do.
fn turn(from: DVec2, to: DVec2) -> (f64, i32) {
    let (left, right) = (from.x * to.y, from.y * to.x);
    let sign = |value: f64| i32::from(value > 0.0) - i32::from(value < 0.0);
    if left != right {
        return (left - right, sign(left - right));
    }
    let rounding = from.x.mul_add(to.y, -left) - from.y.mul_add(to.x, -right);
    (rounding, [rounding, from.y - to.y, to.x - from.x].map(sign).into_iter().find(|&it| it != 0).unwrap_or(0))
}

/// The nearest point of a triangle, and its corners' weights there.
fn nearest_on(corners: [DVec3; 3], point: DVec3) -> (DVec3, DVec3) {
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
