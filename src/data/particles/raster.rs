//! Lays cells over particles, and adds up their kernels there.

use glam::{DAffine3, DVec3, IVec3, ivec3};
use rayon::prelude::*;

use super::Particle;
use super::kernel::{Kernel, KernelTable};
use crate::data::samples::{LEAF_SIDE, LEAF_VOLUME, Leaf, Samples};

/// In cells. A smaller kernel could fall between their centres, and would jump from one to the next as it moved.
const MIN_RADIUS: f64 = 1.5;
/// In cells. From this radius on, a kernel's sum over their centres is its integral to a part in a thousand.
const RESOLVED_RADIUS: f64 = 6.0;

pub struct Raster<'a> {
    particles: &'a [Particle],
    kernel: KernelTable,
    corner: DVec3,
    cell: f64,
    counts: IVec3,
}

/// A particle, in cells.
struct Footprint {
    /// Samples lie at whole values.
    centre: DVec3,
    radius: f64,
}

/// For each cell, the mass and the mass times the value.
type Sums = [[f64; 2]; LEAF_VOLUME];

impl<'a> Raster<'a> {
    /// With `voxels` cells along the longest edge of the `region`, or else of a box round all the kernels.
    pub fn new(particles: &'a [Particle], kernel: Kernel, voxels: u32, region: Option<[DVec3; 2]>) -> Option<Self> {
        let widen = |[low, high]: [DVec3; 2], it: &Particle| {
            [low.min(it.position - it.radius), high.max(it.position + it.radius)]
        };
        let [low, high] = region.unwrap_or_else(|| particles.iter().fold([DVec3::MAX, DVec3::MIN], widen));
        let cell = (high - low).max_element() / f64::from(voxels);
        if !(cell > 0.0 && cell.powi(3).is_normal() && low.cmple(high).all()) {
            return None;
        }
        // The margin holds the kernels that are widened.
        let margin = if region.is_some() { 0.0 } else { MIN_RADIUS.floor() };
        let counts = (((high - low) / cell - 1e-9).ceil().max(DVec3::ONE) + 2.0 * margin).as_ivec3();
        Some(Self { particles, kernel: KernelTable::new(kernel), corner: low - margin * cell, cell, counts })
    }

    pub fn object_from_cells(&self) -> DAffine3 {
        DAffine3::from_translation(self.corner) * DAffine3::from_scale(DVec3::splat(self.cell))
    }

    /// How many cells the boxes of all the kernels cover together, which is the work of spreading them.
    pub fn visits(&self) -> f64 {
        let boxes = self.particles.iter().map(|particle| self.footprint(particle).cells_in(IVec3::ZERO, self.counts));
        boxes.map(|[low, high]| (high - low).max(IVec3::ZERO).as_dvec3().element_product()).sum()
    }

    /// A bound on the cells in all the leaves that get any mass.
    pub fn most_cells(&self) -> f64 {
        let boxes = self.particles.iter().map(|particle| self.footprint(particle).cells_in(IVec3::ZERO, self.counts));
        let padded =
            boxes.map(|[low, high]| (high - low + 2 * LEAF_SIDE).max(IVec3::ZERO).as_dvec3().element_product());
        padded.sum::<f64>().min(self.counts.as_dvec3().element_product())
    }

    /// Mass per volume. Also returns the greatest, before it is rounded to a float.
    pub fn densities(&self) -> (Samples, f64) {
        self.spread(|[mass, _]| mass / self.cell.powi(3))
    }

    /// Of the particles' values, weighted by mass, and zero where there is none. Also returns the greatest magnitude.
    pub fn weighted_means(&self) -> (Samples, f64) {
        self.spread(|[mass, moment]| if mass > 0.0 { moment / mass } else { 0.0 })
    }

    fn footprint(&self, particle: &Particle) -> Footprint {
        Footprint {
            centre: (particle.position - self.corner) / self.cell - 0.5,
            radius: (particle.radius / self.cell).max(MIN_RADIUS),
        }
    }

    /// Each slab of leaves takes its particles in their order, so the sums do not depend on the threads.
    fn spread(&self, sample_of: impl Fn([f64; 2]) -> f64 + Sync) -> (Samples, f64) {
        let leaves = (self.counts + LEAF_SIDE - 1) / LEAF_SIDE;
        let mut members = vec![Vec::new(); leaves.z as usize];
        for (index, particle) in (0u32..).zip(self.particles) {
            let [low, high] = self.footprint(particle).cells_in(IVec3::ZERO, self.counts);
            if low.cmplt(high).all() {
                (low.z / LEAF_SIDE..=(high.z - 1) / LEAF_SIDE).for_each(|slab| members[slab as usize].push(index));
            }
        }
        let finish_slab = |(slab, members): (usize, Vec<u32>)| {
            let (mut finished, mut greatest) = (Vec::new(), 0f64);
            for (number, sums) in (0..).zip(self.add_up_slab(slab as i32, &members, leaves)) {
                let Some(values) = sums.map(|sums| sums.map(&sample_of)) else { continue };
                greatest = values.iter().filter(|it| it.is_finite()).fold(greatest, |most, it| most.max(it.abs()));
                let leaf = Leaf::new(&values.map(|value| if value.is_finite() { value as f32 } else { f32::NAN }));
                finished.extend(leaf.map(|leaf| (ivec3(number % leaves.x, number / leaves.x, slab as i32), leaf)));
            }
            (finished, greatest)
        };
        let (slabs, greatest): (Vec<_>, Vec<_>) =
            members.into_par_iter().with_max_len(1).enumerate().map(finish_slab).unzip();
        let samples = Samples { leaves: slabs.into_iter().flatten().collect(), low: IVec3::ZERO, high: self.counts };
        (samples, greatest.into_iter().fold(0.0, f64::max))
    }

    fn add_up_slab(&self, slab: i32, members: &[u32], leaves: IVec3) -> Vec<Option<Box<Sums>>> {
        let mut sums: Vec<Option<Box<Sums>>> = vec![None; (leaves.x * leaves.y) as usize];
        let (low, high) =
            (ivec3(0, 0, slab * LEAF_SIDE), self.counts.with_z(self.counts.z.min((slab + 1) * LEAF_SIDE)));
        for particle in members.iter().map(|&index| &self.particles[index as usize]) {
            let footprint = self.footprint(particle);
            let mass_per_weight = particle.mass / footprint.total_weight(&self.kernel);
            footprint.visit(&self.kernel, low, high, |x, y, z, weight| {
                let leaf = &mut sums[(x / LEAF_SIDE + y / LEAF_SIDE * leaves.x) as usize];
                let index = x % LEAF_SIDE + LEAF_SIDE * (y % LEAF_SIDE + LEAF_SIDE * (z % LEAF_SIDE));
                let [mass, moment] = &mut leaf.get_or_insert_with(|| Box::new([[0.0; 2]; LEAF_VOLUME]))[index as usize];
                *mass += mass_per_weight * weight;
                *moment += mass_per_weight * weight * particle.value;
            });
        }
        sums
    }
}

impl Footprint {
    /// The first of those in a box that it may cover, and the one after the last.
    fn cells_in(&self, low: IVec3, high: IVec3) -> [IVec3; 2] {
        let corners = [(self.centre - self.radius).ceil(), (self.centre + self.radius).floor() + 1.0];
        corners.map(|corner| corner.as_ivec3().clamp(low, high))
    }

    /// Over all cells, even those beyond a region. Dividing by it conserves the mass of a particle of any size.
    fn total_weight(&self, kernel: &KernelTable) -> f64 {
        if self.radius >= RESOLVED_RADIUS {
            return self.radius.powi(3);
        }
        let mut total = 0.0;
        self.visit(kernel, IVec3::MIN, IVec3::MAX, |_, _, _, weight| total += weight);
        total
    }

    /// Gives the place and the weight of each cell of a box that it covers.
    fn visit(&self, kernel: &KernelTable, low: IVec3, high: IVec3, mut take: impl FnMut(i32, i32, i32, f64)) {
        let ([low, high], per_radius) = (self.cells_in(low, high), self.radius.recip());
        let squared = |place: i32, centre: f64| ((f64::from(place) - centre) * per_radius).powi(2);
        for z in low.z..high.z {
            for y in low.y..high.y {
                let off_row = squared(y, self.centre.y) + squared(z, self.centre.z);
                if off_row >= 1.0 {
                    continue;
                }
                for x in low.x..high.x {
                    let weight = kernel.at(off_row + squared(x, self.centre.x));
                    if weight > 0.0 {
                        take(x, y, z, weight);
                    }
                }
            }
        }
    }
}
