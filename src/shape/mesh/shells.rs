//! Sorts welded triangles into shells, which are closed surfaces whose triangles agree on which side is out.

use std::collections::{BTreeMap, HashSet};

use glam::DVec3;

use super::edges::{Edges, Side, imbalance};
use super::polygon::{clip_ears, is_fan_sound, vector_area};

/// A rim with more corners gets a fan, whatever its shape, as clipping ears can take their square in steps.
const MAX_CORNERS_TO_CLIP: usize = 20_000;

pub struct Shells {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, the number of its shell.
    pub owners: Vec<u32>,
    /// For each triangle, a number that it shares with those that are joined to it by unbranched edges.
    pub patches: Vec<u32>,
    /// Each shell's. It is negative if the shell faces inward.
    pub volumes: Vec<f64>,
    /// Those that were closed.
    pub holes: usize,
    /// Whether more than two triangles meet along some edge.
    pub has_branches: bool,
}

impl Shells {
    pub fn new(vertices: Vec<DVec3>, triangles: Vec<[u32; 3]>) -> Self {
        let (vertex_count, triangle_count) = (vertices.len(), triangles.len());
        let mut shells = Self::assemble(vertices, triangles);
        if !shells.has_branches {
            return shells;
        }
        // A shell that has each face twice, once for each side, encloses nothing until one of the two is dropped.
        let (mut seen, mut single, gross_volumes) = (HashSet::new(), Vec::new(), shells.sum_over_cones(f64::abs));
        for (corners, &shell) in shells.triangles[..triangle_count].iter().zip(&shells.owners) {
            let is_empty = shells.volumes[shell as usize].abs() <= 1e-9 * gross_volumes[shell as usize];
            let mut key = *corners;
            key.sort_unstable();
            single.extend((!is_empty || seen.insert(key)).then_some(*corners));
        }
        if single.len() == triangle_count {
            return shells;
        }
        shells.vertices.truncate(vertex_count);
        Self::assemble(shells.vertices, single)
    }

    fn assemble(vertices: Vec<DVec3>, mut triangles: Vec<[u32; 3]>) -> Self {
        let patches = orient_patches(&mut triangles);
        let edges = Edges::of(&triangles);
        let (owners, count) = join_patches(&patches, &edges);
        let has_branches = edges.iter().any(|sides| sides.len() > 2);
        let mut shells =
            Self { vertices, triangles, owners, patches, volumes: vec![0.0; count], holes: 0, has_branches };
        shells.fill_holes(&edges);
        shells.volumes = shells.sum_over_cones(|volume| volume);
        shells
    }

    /// For each shell, sums a function of the signed volumes of the cones from one of its vertices to its triangles.
    fn sum_over_cones(&self, function: fn(f64) -> f64) -> Vec<f64> {
        let (mut sums, mut apexes) = (vec![0.0; self.volumes.len()], vec![None; self.volumes.len()]);
        for (corners, &shell) in self.triangles.iter().zip(&self.owners) {
            let points = corners.map(|corner| self.vertices[corner as usize]);
            let apex = *apexes[shell as usize].get_or_insert(points[0]);
            let [a, b, c] = points.map(|point| point - apex);
            sums[shell as usize] += function(a.dot(b.cross(c)) / 6.0);
        }
        sums
    }

    /// Adds triangles until, within each shell, as many run each way along every edge.
    fn fill_holes(&mut self, edges: &Edges) {
        // From a shell and a vertex to the next vertices of its rims, and whether nothing else is at that edge.
        let mut missing = BTreeMap::<(u32, u32), Vec<(u32, bool)>>::new();
        for sides in edges.iter() {
            let [low, high] = sides[0].ends;
            for (shell, excess) in imbalances(sides, &self.owners) {
                let (from, to) = if excess > 0 { (high, low) } else { (low, high) };
                missing
                    .entry((shell, from))
                    .or_default()
                    .extend(vec![(to, sides.len() == 1); excess.unsigned_abs() as usize]);
            }
        }
        for (shell, start) in Vec::from_iter(missing.keys().copied()) {
            // Where rims touch, the walk comes back to a vertex early, and that loop is a hole of its own.
            let (mut path, mut places, mut at) = (Vec::new(), BTreeMap::new(), start);
            while let Some((next, is_open)) = missing.get_mut(&(shell, at)).and_then(Vec::pop) {
                places.insert(at, path.len());
                path.push((at, is_open));
                at = next;
                if let Some(&first) = places.get(&at) {
                    let (rim, openness): (Vec<_>, Vec<_>) = path.drain(first..).unzip();
                    rim.iter().for_each(|corner| _ = places.remove(corner));
                    self.cap(shell, &rim, openness.contains(&true));
                }
            }
        }
    }

    fn cap(&mut self, shell: u32, rim: &[u32], is_open: bool) {
        let points = rim.iter().map(|&corner| self.vertices[corner as usize]);
        let centre = points.clone().sum::<DVec3>() / rim.len() as f64;
        let width_squared = points.clone().map(|point| point.distance_squared(centre)).fold(0.0, f64::max);
        self.holes += usize::from(is_open && vector_area(points).length() > 1e-9 * width_squared);
        let needs_ears = rim.len() <= MAX_CORNERS_TO_CLIP && !is_fan_sound(&self.vertices, rim, centre);
        match needs_ears.then(|| clip_ears(&self.vertices, rim)).flatten() {
            Some(ears) => self.triangles.extend(ears),
            None => {
                let hub = self.vertices.len() as u32;
                self.triangles.extend(rim.iter().zip(rim.iter().cycle().skip(1)).map(|(&from, &to)| [from, to, hub]));
                self.vertices.push(centre);
            }
        }
        self.owners.resize(self.triangles.len(), shell);
        self.patches.resize(self.triangles.len(), self.patches.len() as u32);
    }
}

/// The groups that do not close an edge by themselves, each with its imbalance. `groups` has each triangle's.
fn imbalances(sides: &[Side], groups: &[u32]) -> Vec<(u32, i32)> {
    let group_of = |side: &Side| groups[side.triangle as usize];
    if let [a, b] = sides
        && group_of(a) == group_of(b)
        && a.is_forward != b.is_forward
    {
        return Vec::new();
    }
    let mut sides = sides.to_vec();
    sides.sort_by_key(group_of);
    let runs = sides.chunk_by(|a, b| group_of(a) == group_of(b));
    runs.map(|run| (group_of(&run[0]), imbalance(run))).filter(|(_, excess)| *excess != 0).collect()
}

/// A patch spreads over the edges at which just two triangles meet. Turns each triangle to agree with its patch, and
/// each patch the way that most of it faced. Returns each triangle's patch, as the number of the first in it.
fn orient_patches(triangles: &mut [[u32; 3]]) -> Vec<u32> {
    // Each with whether the two disagree.
    let mut neighbours = vec![[None; 3]; triangles.len()];
    for sides in Edges::of(triangles).iter() {
        if let [a, b] = sides {
            for (own, other) in [(a, b), (b, a)] {
                let slot = neighbours[own.triangle as usize].iter_mut().find(|slot| slot.is_none());
                slot.into_iter().for_each(|slot| *slot = Some((other.triangle, a.is_forward == b.is_forward)));
            }
        }
    }
    let (mut patches, mut is_turned) = (vec![u32::MAX; triangles.len()], vec![false; triangles.len()]);
    for first in 0..triangles.len() {
        if patches[first] != u32::MAX {
            continue;
        }
        let (mut members, mut next) = (vec![first], 0);
        patches[first] = first as u32;
        while let Some(&own) = members.get(next) {
            next += 1;
            for (other, disagrees) in neighbours[own].iter().flatten().map(|&(other, it)| (other as usize, it)) {
                if patches[other] == u32::MAX {
                    (patches[other], is_turned[other]) = (first as u32, is_turned[own] != disagrees);
                    members.push(other);
                }
            }
        }
        let majority = 2 * members.iter().filter(|&&it| is_turned[it]).count() > members.len();
        members.iter().filter(|&&it| is_turned[it] != majority).for_each(|&it| triangles[it].swap(1, 2));
    }
    patches
}

/// Patches that end at the same edge belong to one shell. Returns each triangle's shell, and how many there are.
fn join_patches(patches: &[u32], edges: &Edges) -> (Vec<u32>, usize) {
    fn root(parents: &mut [u32], mut at: u32) -> usize {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at as usize
    }
    let mut parents = Vec::from_iter(0..patches.len() as u32);
    for sides in edges.iter().filter(|sides| sides.len() > 2) {
        for pair in imbalances(sides, patches).windows(2) {
            let [a, b] = [pair[0].0, pair[1].0].map(|patch| root(&mut parents, patch));
            parents[a.max(b)] = a.min(b) as u32;
        }
    }
    let mut numbers = BTreeMap::new();
    let owners = patches.iter().map(|&patch| {
        let next = numbers.len() as u32;
        *numbers.entry(root(&mut parents, patch)).or_insert(next)
    });
    (owners.collect(), numbers.len())
}
