//! The bricks of data shapes, whose texels are the samples themselves.

use glam::{IVec3, UVec3};
use rayon::prelude::*;

use super::field::StaleBrick;
use super::lattice::{Footprint, Lattice};
use super::pages::pack;
use super::pool::BrickPool;
use super::{BRICK_TEXELS, Grid};
use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf};
use crate::gpu::{Commands, GpuError, Pass};
use crate::shape::{Data, Shape};

const _: () = assert!(BRICK_TEXELS as i32 == LEAF_SIDE);
/// They take 8 MiB on their way to the device.
const BRICKS_PER_UPLOAD: usize = 4096;

impl Footprint {
    /// The bricks that have any value in them, or `None` past `most`. Where there is no brick, the value is zero.
    pub fn of_data(data: &Data, cells_per_brick: u32, most: usize) -> Option<Self> {
        let side = IVec3::splat(cells_per_brick as i32);
        // A brick is no wider than a leaf, so there are at least as many.
        if data.densities.leaves.len() > most.saturating_mul(2) {
            return None;
        }
        let touched = |key: &IVec3| {
            let (low, high) =
                ((key * LEAF_SIDE - 1).div_euclid(side), (key * LEAF_SIDE + LEAF_SIDE - 1).div_euclid(side));
            super::lattice::positions(high - low + 1).map(move |place| {
                let IVec3 { x, y, z } = low + place;
                [z, y, x]
            })
        };
        let mut places: Vec<_> = data.densities.leaves.keys().flat_map(touched).collect();
        places.par_sort_unstable();
        places.dedup();
        let has_value = |place: &IVec3| {
            let is_own = |index: usize| Leaf::place_of(index).cmple(side).all();
            data.densities
                .cube_from(place * side)
                .iter()
                .enumerate()
                .any(|(index, &value)| value > 0.0 && is_own(index))
        };
        let mut bricks: Vec<_> =
            places.into_par_iter().map(|[z, y, x]| IVec3::new(x, y, z)).filter(has_value).collect();
        // A page table needs at least one.
        if bricks.is_empty() {
            bricks.push(data.densities.low.div_euclid(side));
        }
        let lattice = Lattice { origin: data.centre_of(IVec3::ZERO), cell: data.cell, cells_per_brick };
        (bricks.len() <= most).then_some(Self { lattice, bricks })
    }
}

/// The stale bricks of one level of one data shape.
pub struct Store {
    level: Shape,
    first_samples: Vec<IVec3>,
    places_in_pool: Vec<u32>,
}

impl Store {
    pub fn new(level: &Shape, lattice: &Lattice, bricks: &[StaleBrick], pool: &BrickPool) -> Self {
        Self {
            level: level.clone(),
            first_samples: bricks
                .iter()
                .map(|it| ((it.corner - lattice.origin) / lattice.cell).round().as_ivec3())
                .collect(),
            places_in_pool: bricks.iter().map(|it| pack(pool.position(it.slot))).collect(),
        }
    }

    pub fn bricks(&self) -> usize {
        self.places_in_pool.len()
    }

    pub fn record(&self, commands: &mut Commands, grid: &Grid) -> Result<(), GpuError> {
        let Some(data) = self.level.data() else { return Ok(()) };
        let fields: Vec<_> = std::iter::once(&data.densities).chain(&data.colours).collect();
        for (corners, places) in
            self.first_samples.chunks(BRICKS_PER_UPLOAD).zip(self.places_in_pool.chunks(BRICKS_PER_UPLOAD))
        {
            let gather = |index: usize| fields[index % fields.len()].cube_from(corners[index / fields.len()]);
            let cubes: Vec<[f32; LEAF_VOLUME]> =
                (0..corners.len() * fields.len()).into_par_iter().map(gather).collect();
            Self::pass(commands, grid, places, cubes.as_flattened())?
                .constants(&(fields.len() as u32))
                .dispatch(commands, UVec3::new(places.len() as u32, 1, 1))?;
            // The memory of each upload is free again once it has run.
            if self.bricks() > BRICKS_PER_UPLOAD {
                commands.submit()?;
            }
        }
        Ok(())
    }

    /// A flight may come to need the pass when this view does not.
    pub fn compile_ahead(commands: &mut Commands, grid: &Grid) -> Result<(), GpuError> {
        Self::pass(commands, grid, &[], &[])?.dispatch(commands, UVec3::ZERO)
    }

    fn pass(commands: &mut Commands, grid: &Grid, places: &[u32], samples: &[f32]) -> Result<Pass, GpuError> {
        Ok(Pass::new("fill", "grid/store.comp")
            .with(grid.format())
            .read("places_in_pool", &commands.upload("places of bricks", places)?)
            .read("samples", &commands.upload("samples", samples)?)
            .write("bricks", grid.bricks()))
    }
}
