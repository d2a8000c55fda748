//! Pre-filters a surface into a sparse voxel octree, after Heitz and Neyret (2012). No Vulkan.
//!
//! A brick's nodes span seven cells, and each level's cells are twice as wide as those of the one before.

mod moments;

use std::collections::HashMap;

use exr::prelude::f16;
use glam::{DVec3, DVec4, IVec3, UVec3};
use rayon::prelude::*;

pub use moments::HEIGHT_CORRELATION;

use crate::shape::{Form, Nearest, Relief, Rough, Shape};
use moments::{Descriptor, Moments, Patches};

pub const BRICK_NODES: u32 = 8;
pub const BRICK_CELLS: i32 = BRICK_NODES as i32 - 1;
const NODES: usize = BRICK_NODES.pow(3) as usize;
/// The coarsest level has no more cells than this along the shape.
const TOP_CELLS: f64 = 16.0;
/// Around the bounds, in the coarsest cells: room for the widest cone.
const MARGIN_CELLS: f64 = 2.0;
/// An octave is stored if its wavelength spans this many cells.
const CELLS_PER_WAVELENGTH: f64 = 3.5;
/// Procedural detail goes on until it is as fine as this many cells along the shape would hold.
const VIRTUAL_CELLS: f64 = 8192.0;

/// Seen edge on, a rough surface reaches about this many standard deviations above its mean. The stored distance is
/// to that level, so that an outline keeps its place as its relief becomes too fine to see.
pub const OUTLINE_RISE: f64 = 1.2;

/// Half floats, with X running fastest.
pub type Texels = [[u16; 4]; NODES];

pub struct Brick {
    pub place: IVec3,
    /// Lengths are in the level's cells. The first holds the mean normal and the mean distance. At the finest
    /// level there is no spread, and no other. Elsewhere, the second holds the variances of the normal and of the
    /// distance, and the third the normal's XY and YZ covariances, the attribute and its slope. ZX is in place of
    /// the variance along Z, which follows from the others and the normal's length.
    pub texels: Vec<Texels>,
}

pub struct Level {
    /// In bricks.
    pub size: UVec3,
    pub bricks: Vec<Brick>,
}

pub struct VoxelTree {
    /// The first node of every level, in the form's frame.
    pub origin: DVec3,
    /// Of the finest level.
    pub cell: f64,
    /// From the finest. The coarsest has all its bricks.
    pub levels: Vec<Level>,
    /// All of the shape's relief down to the virtual resolution, and how many of its octaves are stored.
    pub relief: (Relief, u32),
}

fn octants() -> impl Iterator<Item = IVec3> {
    (0..8).map(|it| IVec3::new(it & 1, it >> 1 & 1, it >> 2))
}

fn node_of(index: usize) -> IVec3 {
    IVec3::new(index as i32 % 8, index as i32 / 8 % 8, index as i32 / 64)
}

fn halves(texel: DVec4) -> [u16; 4] {
    texel.to_array().map(|value| f16::from_f64(value.clamp(-6e4, 6e4)).to_bits())
}

/// A shape as one level sees it. Lengths are in the finest cells, from the origin.
struct Field<'a> {
    form: &'a dyn Form,
    /// With only the relief that the level can hold.
    rough: Option<Rough>,
    origin: DVec3,
    cell: f64,
    /// The level's cell.
    side: f64,
}

impl Field<'_> {
    /// With the attribute, which is the relief's height.
    fn nearest(&self, place: DVec3) -> (Nearest, f64) {
        let point = self.origin + place * self.cell;
        let (nearest, height) =
            self.rough.as_ref().map_or_else(|| (self.form.nearest(point), 0.0), |it| it.nearest_and_height(point));
        (Nearest { distance: nearest.distance / self.cell, ..nearest }, height / self.cell)
    }

    /// Whether the surface may come within a cell or so of a brick.
    fn may_touch(&self, brick: IVec3) -> bool {
        let (corner, slack) = ((brick * BRICK_CELLS).as_dvec3(), if self.rough.is_some() { 2.0 } else { 1.0 });
        let is_near =
            |place: DVec3, radius: f64| self.nearest(place * self.side).0.distance.abs() < (radius + slack) * self.side;
        is_near(corner + 3.5, 6.5) && octants().any(|it| is_near(corner + 1.75 + 3.5 * it.as_dvec3(), 3.1))
    }

    /// The brick, unless it turns out to be clear of the surface, and the moments of the surface near its nodes.
    fn finest_brick(&self, place: IVec3) -> Option<(Brick, Vec<(IVec3, Moments)>)> {
        let (mut texels, mut patches, mut least) = ([[0; 4]; NODES], Vec::<(IVec3, Moments)>::new(), f64::MAX);
        for (index, texel) in texels.iter_mut().enumerate() {
            let node = (place * BRICK_CELLS + node_of(index)).as_dvec3();
            let (Nearest { distance, normal, shading_normal }, attribute) = self.nearest(node);
            (*texel, least) = (halves(shading_normal.extend(distance)), least.min(distance.abs()));
            // A tent across the surface, summed over the nodes, measures its area. The last nodes are a neighbour's.
            if distance.abs() < 1.0 && node_of(index).max_element() < BRICK_CELLS {
                let foot = node - normal * distance;
                let cell = (foot / 2.0).floor().as_ivec3();
                let at = patches.iter().rposition(|(other, _)| *other == cell).unwrap_or_else(|| {
                    patches.push((cell, Moments::default()));
                    patches.len() - 1
                });
                patches[at].1.add(&Moments::of(foot, shading_normal, attribute), 1.0 - distance.abs());
            }
        }
        (least < 1.0).then(|| (Brick { place, texels: vec![texels] }, patches))
    }

    fn coarse_brick(&self, place: IVec3, patches: &Patches, is_needed: bool) -> Option<Brick> {
        let (mut texels, mut least) = (vec![[[0; 4]; NODES]; 3], f64::MAX);
        for (index, node) in (0..NODES).map(node_of).enumerate() {
            let node = (place * BRICK_CELLS + node).as_dvec3() * self.side;
            let (Nearest { distance, normal, .. }, attribute) = self.nearest(node);
            let plain = Descriptor { normal, centroid: node - normal * distance, attribute, ..Default::default() };
            let is_near = distance.abs() < 3.0 * self.side;
            let own = is_near.then(|| patches.around(plain.centroid, normal).describe()).flatten().unwrap_or(plain);
            // The mean surface stands for the true one only nearby, and only where the patch is fairly flat.
            let trust =
                (2.5 - distance.abs() / self.side).clamp(0.0, 1.0) * (3.0 * own.normal.length() - 1.0).clamp(0.0, 1.0);
            let sinking =
                (plain.centroid - own.centroid).dot(own.normal.normalize()) - OUTLINE_RISE * own.height_variance.sqrt();
            let distance = (distance + trust * sinking) / self.side;
            let [variances, covariances] = own.normal_covariance.0;
            texels[0][index] = halves(own.normal.extend(distance));
            texels[1][index] = halves(variances.with_z(covariances.z).extend(own.height_variance / self.side.powi(2)));
            texels[2][index] =
                halves(covariances.with_z(own.attribute / self.side).extend(own.attribute_slope / self.side));
            least = least.min(distance.abs());
        }
        (is_needed || least < 1.0).then_some(Brick { place, texels })
    }
}

impl VoxelTree {
    /// `resolution` is the number of the finest cells along the shape's longest side.
    pub fn new(shape: &Shape, resolution: u32) -> Self {
        let (bounds, rough) = (shape.outline().bounds, shape.downcast::<Rough>());
        let cell = bounds.size().max_element() / f64::from(resolution);
        let top = (f64::from(resolution) / TOP_CELLS).log2().ceil().max(1.0) as u32;
        let space = bounds.grown(MARGIN_CELLS * cell * f64::from(1 << top));
        let field = |level: u32| {
            let side = f64::from(1 << level);
            let smoothed = |it: &Rough| Rough {
                base: it.base.clone(),
                relief: it.relief.down_to(CELLS_PER_WAVELENGTH * side * cell),
            };
            Field { form: shape.form(), rough: rough.map(smoothed), origin: space.min, cell, side }
        };
        let size = |level: u32| (space.size() / (cell * f64::from(BRICK_CELLS << level))).ceil().as_ivec3();

        let all = size(top);
        let mut places = vec![Vec::from_iter(
            (0..all.element_product()).map(|it| IVec3::new(it % all.x, it / all.x % all.y, it / (all.x * all.y))),
        )];
        for level in (0..top).rev() {
            let (field, children) =
                (field(level), places[0].iter().flat_map(|parent| octants().map(move |it| 2 * parent + it)));
            let children: Vec<_> = children.filter(|child| child.cmplt(size(level)).all()).collect();
            places.insert(0, children.into_par_iter().filter(|&child| field.may_touch(child)).collect());
        }

        let (finest, mut bricks, mut patches) = (field(0), Vec::new(), Patches { cells: HashMap::new(), side: 2.0 });
        for batch in places[0].chunks(4096) {
            for (brick, moments) in batch.par_iter().filter_map(|&place| finest.finest_brick(place)).collect::<Vec<_>>()
            {
                moments.iter().for_each(|(cell, moments)| patches.cells.entry(*cell).or_default().add(moments, 1.0));
                bricks.push(brick);
            }
        }
        let mut levels = vec![Level { size: size(0).as_uvec3(), bricks }];
        for level in 1..=top {
            let field = field(level);
            let bricks = places[level as usize]
                .par_iter()
                .filter_map(|&place| field.coarse_brick(place, &patches, level == top));
            levels.push(Level { size: size(level).as_uvec3(), bricks: bricks.collect() });
            patches = patches.coarser();
        }
        let virtual_cell = bounds.size().max_element() / VIRTUAL_CELLS;
        let relief = rough.map_or(Relief::NONE, |it| it.relief.down_to(2.0 * virtual_cell));
        Self { origin: space.min, cell, levels, relief: (relief, finest.rough.map_or(0, |it| it.relief.octaves)) }
    }
}

#[cfg(test)]
mod tests;
