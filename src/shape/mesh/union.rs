//! Makes one solid of several shells, which may be mirrored, nested, touching or overlapping.

use std::cell::Cell;
use std::collections::BTreeMap;

use glam::DVec3;

use super::polygon::vector_area;
use super::surface::{Surface, bounds_of, normal_of, visit_boxes};
use crate::shape::Bounds;

/// Faces that are closer than this share of the mesh's size touch. It is a few roundings of a 32-bit float.
const CONTACT_GAP: f64 = 1e-6;
/// So many points of a shell must be within another for it to count as enclosed.
const PROBES: usize = 16;
/// Parts that all cross each other would take the square of their number in steps, or more. So each shell and each
/// triangle that is reached earns some steps, and the work stops when it has spent them and those that it began with.
const STEPS_EARNED: isize = 5000;
const FIRST_STEPS: isize = 50_000_000;

pub struct Union<'a> {
    surface: &'a mut Surface,

    gap: f64,
    /// Negative after a search that took more than there were.
    steps_left: Cell<isize>,
}

/// The part of the shells that has the inside on one side and the outside on the other. It faces outward.
pub struct Boundary {
    pub surface: Surface,
    pub volume: f64,
}

impl<'a> Union<'a> {
    pub fn new(surface: &'a mut Surface, bounds: Bounds) -> Self {
        Self { surface, gap: CONTACT_GAP * bounds.size().length(), steps_left: Cell::new(FIRST_STEPS) }
    }

    fn earn_steps(&self) {
        self.steps_left.update(|steps| steps + STEPS_EARNED);
    }

    /// `None` once the steps have run out.
    fn spend(&self, steps: usize) -> Option<()> {
        self.steps_left.update(|left| left - steps as isize);
        (self.steps_left.get() >= 0).then_some(())
    }

    /// Turns each shell outward, unless it lies within another. Then it turns with that one, so that a cavity stays
    /// a cavity. `owners` has each triangle's shell. `volumes` are the shells', and change sign as they turn.
    pub fn turn_outward(&mut self, owners: &[u32], volumes: &mut [f64]) {
        let mut members = vec![Vec::new(); volumes.len()];
        owners.iter().enumerate().for_each(|(triangle, &shell)| members[shell as usize].push(triangle));
        let bounds_of_shell =
            |triangles: &Vec<usize>| triangles.iter().map(|&it| bounds_of(&self.surface.points(it))).collect();
        let bounds: Vec<Bounds> = members.iter().map(bounds_of_shell).collect();

        let (mut order, mut is_turned) = (Vec::from_iter(0..volumes.len()), vec![false; volumes.len()]);
        order.sort_by(|&a, &b| volumes[b].abs().total_cmp(&volumes[a].abs()));
        for shell in order {
            self.earn_steps();
            let could_hold = |other: &usize| {
                let room = bounds[*other].grown(self.gap);
                volumes[*other].abs() > volumes[shell].abs()
                    && room.min.cmple(bounds[shell].min).all()
                    && bounds[shell].max.cmple(room.max).all()
            };
            let mut holders: Option<Vec<usize>> = None;
            for &triangle in members[shell].iter().step_by(members[shell].len().div_ceil(PROBES)) {
                let points = self.surface.points(triangle);
                let within = points.iter().sum::<DVec3>() / 3.0 - normal_of(points) * self.gap.copysign(volumes[shell]);
                let around = self.shells_around(within, owners);
                let holders = holders.get_or_insert_with(|| around.iter().copied().filter(could_hold).collect());
                holders.retain(|holder| around.binary_search(holder).is_ok());
                if holders.is_empty() {
                    break;
                }
            }
            let nearest = holders.into_iter().flatten().min_by(|&a, &b| volumes[a].abs().total_cmp(&volumes[b].abs()));
            is_turned[shell] = nearest.map_or(volumes[shell] < 0.0, |holder| is_turned[holder]);
        }
        for shell in (0..volumes.len()).filter(|&shell| is_turned[shell]) {
            volumes[shell] = -volumes[shell];
            members[shell].iter().for_each(|&triangle| self.surface.triangles[triangle].swap(1, 2));
        }
    }

    /// In rising order. There are none once the steps have run out.
    fn shells_around(&self, point: DVec3, owners: &[u32]) -> Vec<usize> {
        let mut windings = BTreeMap::<usize, i32>::new();
        if self.steps_left.get() > 0 {
            self.spend(self.surface.visit_crossings(point, |triangle, sign| {
                *windings.entry(owners[triangle] as usize).or_default() += sign
            }));
        }
        windings.into_iter().filter(|(_, winding)| *winding != 0).map(|(shell, _)| shell).collect()
    }

    /// Cuts each triangle where others pass through it or end on it, and keeps the pieces that are not buried.
    /// `None` if they cross too often for that.
    pub fn boundary(&self, patches: &[u32]) -> Option<Boundary> {
        let (mut vertices, mut triangles, mut volume) = (self.surface.vertices.clone(), Vec::new(), 0.0);
        for (triangle, &[a, b, c]) in self.surface.triangles.iter().enumerate() {
            self.earn_steps();
            let points = self.surface.points(triangle);
            let (normal, mut pieces) = (normal_of(points), Vec::new());
            for piece in self.cut(triangle, patches)? {
                let centre = piece.iter().sum::<DVec3>() / piece.len() as f64;
                let [behind, before] = [
                    self.winding_number(centre - normal * self.gap)?,
                    self.winding_number(centre + normal * self.gap)?,
                ];
                let outwardness = i32::from(behind != 0) - i32::from(before != 0);
                if outwardness != 0 {
                    // Where faces coincide, they share the step in the winding number, and so the volume beneath.
                    let cone = (centre - self.surface.vertices[0]).dot(vector_area(piece.iter().copied())) / 6.0;
                    volume += cone * f64::from(outwardness) / f64::from(behind - before);
                }
                pieces.push((piece, outwardness));
            }
            let mut keep = |outwardness, [a, b, c]: [u32; 3]| match outwardness {
                1 => triangles.push([a, b, c]),
                -1 => triangles.push([a, c, b]),
                _ => {}
            };
            if pieces.iter().all(|(_, outwardness)| *outwardness == pieces[0].1) {
                keep(pieces[0].1, [a, b, c]);
                continue;
            }
            for (piece, outwardness) in pieces.into_iter().filter(|(_, outwardness)| *outwardness != 0) {
                let number_of = |point: DVec3| match points.iter().position(|&corner| corner == point) {
                    Some(at) => [a, b, c][at],
                    None => {
                        vertices.push(point);
                        vertices.len() as u32 - 1
                    }
                };
                let corners: Vec<_> = piece.into_iter().map(number_of).collect();
                corners[1..].windows(2).for_each(|side| keep(outwardness, [corners[0], side[0], side[1]]));
            }
        }
        Some(Boundary { surface: Surface::new(vertices, triangles), volume })
    }

    fn winding_number(&self, point: DVec3) -> Option<i32> {
        let mut winding = 0;
        self.spend(self.surface.visit_crossings(point, |_, sign| winding += sign)).map(|()| winding)
    }

    /// Convex pieces of a triangle, none of which another triangle passes through. There is at least one.
    fn cut(&self, triangle: usize, patches: &[u32]) -> Option<Vec<Vec<DVec3>>> {
        let (points, mut cutters) = (self.surface.points(triangle), Vec::new());
        let own_plane = Plane::of(points);
        self.spend(visit_boxes(&self.surface.tree, bounds_of(&points).grown(self.gap), |other| {
            // Its neighbours in its own patch only continue it.
            let touches =
                self.surface.triangles[other as usize].iter().any(|it| self.surface.triangles[triangle].contains(it));
            if !touches || patches[other as usize] != patches[triangle] {
                let corners = self.surface.points(other as usize);
                let [low, high] = own_plane.reach(&corners);
                // One that lies in the same plane ends where its neighbours leave that plane, and they do the cutting.
                cutters.extend((low <= self.gap && high >= -self.gap && high - low > self.gap).then_some(corners));
            }
        }))?;
        let (mut pending, mut pieces) = (vec![(points.to_vec(), cutters)], Vec::new());
        while let Some((piece, mut cutters)) = pending.pop() {
            self.spend(1 + 4 * cutters.len())?;
            let room = bounds_of(&piece).grown(self.gap);
            cutters.retain(|&corners| {
                let [low, high] = Plane::of(corners).reach(&piece);
                low < -self.gap && high > self.gap && bounds_of(&corners).meets(room)
            });
            // They are in the tree's order, so the middle one parts the rest about evenly.
            let Some(plane) = cutters.get(cutters.len() / 2).map(|&corners| Plane::of(corners)) else {
                pieces.push(piece);
                continue;
            };
            for half in [plane, Plane { normal: -plane.normal, ..plane }] {
                let reaching = cutters.iter().copied().filter(|corners| half.reach(corners)[1] > self.gap);
                pending.push((half.clip(&piece), reaching.collect()));
            }
        }
        Some(pieces)
    }
}

#[derive(Clone, Copy)]
struct Plane {
    point: DVec3,
    normal: DVec3,
}

impl Plane {
    fn of(triangle: [DVec3; 3]) -> Self {
        Self { point: triangle[0], normal: normal_of(triangle) }
    }

    fn height(&self, point: DVec3) -> f64 {
        (point - self.point).dot(self.normal)
    }

    /// The least and the greatest height.
    fn reach(&self, points: &[DVec3]) -> [f64; 2] {
        points
            .iter()
            .map(|&it| self.height(it))
            .fold([f64::MAX, f64::MIN], |[low, high], it| [low.min(it), high.max(it)])
    }

    /// The part of a convex polygon that is above it.
    fn clip(&self, polygon: &[DVec3]) -> Vec<DVec3> {
        let mut kept = Vec::new();
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let [start, end] = [from, to].map(|point| self.height(point));
            kept.extend((start >= 0.0).then_some(from));
            kept.extend((start * end < 0.0).then(|| from.lerp(to, start / (start - end))));
        }
        kept
    }
}
