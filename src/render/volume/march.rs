//! The passes that march the grid: `cull` narrows each tile's segments down to its patches, and `march` draws them.

use glam::{UVec2, UVec3};

use super::Impostors;
use super::shared::{RUN_SEGMENTS, TileJob};
use super::tiles::{Batch, Tiles};
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::render::camera::{BoundView, PATCH_PIXELS, PATCHES_PER_TILE, Rect, TILE_PIXELS};
use crate::render::solids::Interval;
use crate::render::stars::ProjectedStars;

const PATCHES_ACROSS: u32 = TILE_PIXELS / PATCH_PIXELS;
const THREADS: u32 = PATCH_PIXELS.pow(2);
/// The loop turns of culling one segment for one patch, at most.
const CULL_TURNS: u32 = 40;

/// A view's tiles, with the segments that each quarter of a patch needs, and their strides.
pub struct Culled<'a> {
    tiles: Tiles<'a>,
    /// For each batch of tiles.
    masks: Vec<Masks>,
}

struct Masks {
    of_segments: Buffer,
    of_strides: Buffer,
}

impl<'a> Culled<'a> {
    pub fn new(
        commands: &mut Commands,
        view: &BoundView,
        tiles: Tiles<'a>,
        impostors: &Impostors,
    ) -> Result<Self, GpuError> {
        let pass =
            Pass::new("probe", "volume/cull.comp").with(view).with(&tiles).with(impostors).define("SPECTRAL", false);
        let mut cull = |batch: &Batch| {
            let threads = batch.run_count * PATCHES_PER_TILE;
            let masks = Masks {
                of_segments: commands.scratch("masks", 16 * u64::from(threads))?,
                of_strides: commands.scratch("strides", 4 * u64::from(batch.stride_mask_count * PATCHES_PER_TILE))?,
            };
            (pass.clone().with(batch))
                .write("masks", &masks.of_segments)
                .write("needed_strides", &masks.of_strides)
                .constants(&[0, batch.run_count, tiles.ray_inset.to_bits()])
                .dispatch_in_batches(commands, threads.div_ceil(64) as usize, |_| {
                    u64::from(64 * RUN_SEGMENTS * CULL_TURNS)
                })?;
            Ok(masks)
        };
        Ok(Self { masks: tiles.batches.iter().map(&mut cull).collect::<Result<_, GpuError>>()?, tiles })
    }

    /// `complete` binds all that does not come from the tiles.
    pub fn march(
        &self,
        commands: &mut Commands,
        complete: impl Fn(Pass) -> Pass,
        window: Rect,
        interval: Interval,
    ) -> Result<(), GpuError> {
        let pass = complete(Pass::new("march", "volume/march.comp")).constants(&interval.ends());
        let tiles = window.aligned(TILE_PIXELS);
        let own = |round: &[TileJob]| round.iter().copied().filter(|job| tiles.contains(corner_of(job))).collect();
        self.dispatch(commands, pass, PATCHES_PER_TILE, own)
    }

    pub fn march_to_stars(
        &self,
        commands: &mut Commands,
        complete: impl Fn(Pass) -> Pass,
        stars: &ProjectedStars,
    ) -> Result<(), GpuError> {
        let pass = complete(Pass::new("star rays", "volume/march.comp"));
        self.dispatch(commands, pass, 1, |round| star_jobs(round, stars))
    }

    /// Runs jobs of so many patches each, round by round.
    fn dispatch(
        &self,
        commands: &mut Commands,
        pass: Pass,
        patches: u32,
        jobs_of: impl Fn(&[TileJob]) -> Vec<TileJob>,
    ) -> Result<(), GpuError> {
        let work_per_run = u64::from(RUN_SEGMENTS * patches * THREADS) * u64::from(self.tiles.turns_per_segment);
        for (batch, masks) in self.tiles.batches.iter().zip(&self.masks) {
            let pass = pass
                .clone()
                .with(&self.tiles)
                .with(batch)
                .read("masks", &masks.of_segments)
                .read("needed_strides", &masks.of_strides);
            for jobs in batch.rounds.iter().map(|round| jobs_of(round)) {
                let work_of = |job: usize| u64::from(jobs[job].run_count) * work_per_run;
                pass.in_batches(commands, jobs.len(), work_of, |pass, commands, range| {
                    commands.checkpoint(if patches > 1 {
                        range.start as f32 / jobs.len().max(1) as f32
                    } else {
                        1.0
                    })?;
                    let groups = UVec3::new(patches, range.len() as u32, 1);
                    pass.read("jobs", &commands.upload("jobs", &jobs[range])?).dispatch(commands, groups)
                })?;
            }
        }
        Ok(())
    }
}

fn corner_of(job: &TileJob) -> UVec2 {
    UVec2::new(job.tile & 0xFFFF, job.tile >> 16) * TILE_PIXELS
}

/// Each job again for the stars of each of its tile's patches, a workgroup's worth at a time.
fn star_jobs(round: &[TileJob], stars: &ProjectedStars) -> Vec<TileJob> {
    let mut jobs = Vec::with_capacity(stars.points.len().min(round.len() * PATCHES_PER_TILE as usize));
    for job in round {
        let corner = corner_of(job) / PATCH_PIXELS;
        for patch in 0..PATCHES_PER_TILE {
            let mut rest = stars.in_patch(corner + UVec2::new(patch % PATCHES_ACROSS, patch / PATCHES_ACROSS));
            while !rest.is_empty() {
                let count = THREADS.min(rest.end - rest.start);
                jobs.push(TileJob { first_point: rest.start, points: count | patch << 16, ..*job });
                rest.start += count;
            }
        }
    }
    jobs
}
