//! The passes that fill a crowd's bricks. Each layer is measured on a lattice as fine as it needs, and its samples are
//! shared among the nodes around them. So however small it is, its light and its extinction are kept.

use glam::{DAffine3, DMat3, DVec2, DVec3, UVec3};

use super::bins::{Bin, Bins};
use super::census::{Census, Member};
use super::level::{CELLS_PER_BRICK, Level};
use super::shelf::Shelf;
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::grid::{BRICK_TEXELS, BrickPool, Programs, ShapeVariant, pack};
use crate::render::camera::BoundView;
use crate::render::medium::{ExactLayer, Medium};
use crate::render::volume::shared::{CROWD_HEADROOM, CrowdBrick, CrowdSplat};

/// These bound the scratch memory of one round, and the loop turns of one thread.
const BRICKS_PER_ROUND: usize = 1024;
const SPLATS_PER_UPLOAD: usize = 8192;
const ROWS_PER_SPLAT: u32 = 512;
/// What a sheet's bound is stored as. It leaves room for noise above, and for faint gas below.
pub const STORED_BOUND: f64 = 16384.0;

pub struct StaleBrick<'a> {
    pub level: Level,
    pub bins: &'a Bins,
    pub bin: &'a Bin,
    pub slot: u32,
}

pub struct Fill<'a> {
    pub bricks: Vec<StaleBrick<'a>>,
    pub census: &'a Census,
    pub shelf: &'a Shelf,
}

#[derive(Default)]
struct Splats {
    splats: Vec<CrowdSplat>,
    layers: Vec<ExactLayer>,
    work: Vec<u64>,
    programs: Programs,
}

impl StaleBrick<'_> {
    /// Sums are whole numbers of these, so that their order makes no difference.
    fn units(&self) -> DVec2 {
        (self.bin.bound * f64::from(CROWD_HEADROOM) / f64::from(u32::MAX)).max(DVec2::splat(f64::MIN_POSITIVE))
    }

    fn encode(&self, pool: &BrickPool) -> CrowdBrick {
        let stored_per_unit = STORED_BOUND * self.units() / self.bins.bound.max(self.units());
        CrowdBrick {
            stored_per_unit: stored_per_unit.as_vec2(),
            place_in_pool: pack(pool.position(self.slot)),
            slot: self.slot,
        }
    }
}

impl Fill<'_> {
    pub fn record(&self, commands: &mut Commands, view: &BoundView, medium: &Medium) -> Result<(), GpuError> {
        let splat = Pass::new("fill", "volume/splat_crowd.comp")
            .with(view)
            .with(medium)
            .with(ShapeVariant::of(medium.layers()));
        // With no bricks there is one empty round, in which the shaders can be compiled ahead.
        for bricks in self.bricks.chunks(BRICKS_PER_ROUND).chain(self.bricks.is_empty().then_some(&[][..])) {
            let sums = commands.zeros("crowd's sums", 16 * u64::from(BRICK_TEXELS.pow(3)) * bricks.len() as u64)?;
            let mut splats = Splats::default();
            for (number, brick) in (0..).zip(bricks) {
                for &member in &brick.bins.members[brick.bin.members.clone()] {
                    splats.add(medium, &self.census.members[member as usize], brick, number);
                    if splats.splats.len() >= SPLATS_PER_UPLOAD {
                        std::mem::take(&mut splats).dispatch(commands, &splat, &sums)?;
                    }
                }
            }
            splats.dispatch(commands, &splat, &sums)?;
            let encoded: Vec<_> = bricks.iter().map(|brick| brick.encode(&self.shelf.pool)).collect();
            Pass::new("fill", "volume/store_crowd.comp")
                .read("sums", &sums)
                .read("crowd_bricks", &commands.upload("crowd's bricks", &encoded)?)
                .write("crowd_pool", self.shelf.pool.image())
                .write("crowd_cards", &self.shelf.cards)
                .dispatch(commands, UVec3::new(bricks.len() as u32, 1, 1))?;
        }
        Ok(())
    }
}

impl Splats {
    fn add(&mut self, medium: &Medium, member: &Member, brick: &StaleBrick, number: u32) {
        let layer = &medium.layers()[member.position as usize];
        let (cell, corner, bounds) = (brick.level.cell(), brick.level.corner(brick.bin.brick), layer.world_bounds());
        let across = member.samples_across(brick.level);
        let in_samples = |cells: DVec3| (cells + 0.5) * across - 0.5;
        let first = in_samples(((bounds.min - corner) / cell).max(DVec3::splat(-1.0))).floor() + 1.0;
        let end = in_samples(((bounds.max - corner) / cell).min(DVec3::splat(CELLS_PER_BRICK + 1.0))).ceil();
        let counts = (end - first).as_uvec3();
        if counts.min_element() == 0 {
            return;
        }

        // Within a cell, a layer no longer hides its own far side, so that is left out of its sum.
        let hidden =
            (1.5 * member.feature * member.peaks.y * (1.0 - (member.feature / cell).min(1.0).powi(2))).max(1e-9);
        let weight = -(-hidden).exp_m1() / hidden / across.powi(3);
        let slices = (ROWS_PER_SPLAT / counts.y).max(1);
        for slice in (0..counts.z).step_by(slices as usize) {
            let first_node = (first + DVec3::Z * f64::from(slice) + 0.5) / across - 0.5;
            let form_from_samples =
                layer.form_from(corner + first_node * cell) * DAffine3::from_mat3(DMat3::IDENTITY * (cell / across));
            let counts = counts.with_z(slices.min(counts.z - slice));
            self.layers.push(medium.exact_layer(layer, form_from_samples, &mut self.programs));
            self.work.push(u64::from(counts.element_product() * medium.exact_turns(layer)));
            self.splats.push(CrowdSplat {
                counts,
                brick: number,
                first_node: first_node.as_vec3(),
                spacing: across.recip() as f32,
                peaks: member.peaks.as_vec2(),
                units_per_peak: (weight * member.peaks / brick.units()).as_vec2(),
                unused: UVec3::ZERO,
                form_spacing: (cell / across * layer.form_per_world) as f32,
            });
        }
    }

    fn dispatch(self, commands: &mut Commands, pass: &Pass, sums: &Buffer) -> Result<(), GpuError> {
        (pass.clone().write("sums", sums))
            .read("splats", &commands.upload("crowd's splats", &self.splats)?)
            .read("objects", &commands.upload("crowd's layers", &self.layers)?)
            .read("programs", &commands.upload("shapes", self.programs.words())?)
            .dispatch_in_batches(commands, self.splats.len(), |splat| self.work[splat])
    }
}
