//! The passes that cull and splat the kernels of posed strands, and blend them into the depth layers.

use std::ops::Range;

use glam::UVec3;

use super::rounds::{self, Batch};
use super::shared::{STRAND_BINS, StrandPass};
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::render::camera::{BoundView, PATCH_PIXELS};
use crate::render::solids::{BoundSolids, DepthLayers};
use crate::render::stars::Stars;
use crate::scene::Blending;

/// Keeps each buffer well below the 128 MiB that every device can bind.
const PIXELS_PER_BAND: u32 = 960 * 1024;
const THREADS: u32 = 64;
/// Of projecting a kernel.
const SETUP_TURNS: u64 = 8;

/// The strands of one view, combed and lit.
pub struct PosedStrands {
    pub(super) batches: Vec<Batch>,
    /// The bits of the most light that any strand gives. With no coat in the scene, there is none.
    pub(super) brightest: Option<Buffer>,
    pub(super) blending: Blending,
    /// With the fields that hold for the whole view.
    pub(super) constants: StrandPass,
}

/// The kernels of some strands that may show.
struct KernelList<'a> {
    batch: &'a Batch,
    listed: Buffer,
    /// Where in it lie those that a thread takes, and those that a workgroup does.
    small: Range<u32>,
    large: Range<u32>,
    /// The mean of a large one's pixels for each thread.
    large_turns: u64,
}

/// The rows that are being drawn, and the passes that draw them.
struct Band {
    constants: StrandPass,
    patch_count: u32,
    limits: Pass,
    cull: Pass,
    splat: Pass,
}

impl PosedStrands {
    /// `stars` are dimmed by the strands in front of them.
    pub fn splat(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        solids: &BoundSolids,
        layers: &DepthLayers,
        stars: Option<&Stars>,
    ) -> Result<(), GpuError> {
        let (Some(brightest), size) = (&self.brightest, view.viewport.window.size()) else { return Ok(()) };
        let rows = (PIXELS_PER_BAND / size.x).clamp(1, size.y);
        let fronts = commands.scratch("strands' fronts", 20 * u64::from(rows * size.x))?;
        let sums = commands.scratch("strands' sums", 16 * u64::from(STRAND_BINS * rows * size.x))?;
        let patches_in = |rows: u32| size.x.div_ceil(PATCH_PIXELS) * rows.div_ceil(PATCH_PIXELS);
        let patch_limits = commands.scratch("strands' limits", 4 * u64::from(patches_in(rows)))?;
        let new_pass = |name, file| {
            (Pass::new(name, file).with(view).with(solids).define("BLENDING", self.blending as u32))
                .write("fronts", &fronts)
                .write("sums", &sums)
                .write("patch_limits", &patch_limits)
                .read("brightest", brightest)
        };
        for first_row in (0..size.y).step_by(rows as usize) {
            let band = StrandPass { first_row, row_count: rows.min(size.y - first_row), ..self.constants };
            let pixels = band.row_count * size.x;
            // It adds the sums to the depth layers and clears them. The first time, it only clears them.
            let blend = |commands: &mut Commands, is_first: bool| {
                let is_unfinished = commands.zeros("flag", 4)?;
                (new_pass("blend strands", "strands/blend.comp").with(layers).write("is_unfinished", &is_unfinished))
                    .constants(&StrandPass { flag: is_first.into(), end: pixels, ..band })
                    .dispatch(commands, UVec3::new(pixels.div_ceil(THREADS), 1, 1))
                    .map(|()| is_unfinished)
            };
            let passes = Band {
                constants: band,
                patch_count: patches_in(band.row_count),
                limits: new_pass("limit strands", "strands/limits.comp"),
                cull: new_pass("cull strands", "strands/cull.comp"),
                splat: new_pass("splat strands", "strands/splat.comp"),
            };
            blend(commands, true)?;
            // Exact sorting peels one fragment off each pixel in a turn.
            loop {
                passes.draw(commands, &self.batches)?;
                if let Some(stars) = stars {
                    (new_pass("stars", "strands/occlude_stars.comp").with(stars))
                        .constants(&StrandPass { end: stars.count(), ..band })
                        .dispatch(commands, UVec3::new(stars.count().div_ceil(256), 1, 1))?;
                }
                let is_unfinished = blend(commands, false)?;
                if self.blending != Blending::Sorted || commands.read_word(&is_unfinished)? == 0 {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Band {
    /// Once to find each pixel's nearest fragment, and once to add up the fragments behind it.
    fn draw(&self, commands: &mut Commands, batches: &[Batch]) -> Result<(), GpuError> {
        let rounds = rounds::split(batches);
        let Some((first, later)) = rounds.split_first() else { return Ok(()) };
        // Only bodies hide anything of the first round, so its lists serve both times.
        let first = self.cull(commands, first, false)?;
        for adds_light in [false, true] {
            self.splat(commands, &first, adds_light)?;
            for round in later {
                let lists = self.cull(commands, round, adds_light)?;
                self.splat(commands, &lists, adds_light)?;
            }
        }
        Ok(())
    }

    /// It stalls, since splats cannot be cut by cost until it is known how many there are and what they cover.
    fn cull<'a>(
        &self,
        commands: &mut Commands,
        round: &[(&'a Batch, Range<u32>)],
        adds_light: bool,
    ) -> Result<Vec<KernelList<'a>>, GpuError> {
        (self.limits.clone().constants(&StrandPass {
            end: self.patch_count,
            flag: adds_light.into(),
            ..self.constants
        }))
        .dispatch(commands, UVec3::new(self.patch_count.div_ceil(THREADS), 1, 1))?;
        let mut pending = Vec::new();
        for (batch, strands) in round {
            let length = strands.len() as u32 * batch.segments;
            let (listed, totals) =
                (commands.scratch("kernels", 4 * u64::from(length))?, commands.zeros("kernels' totals", 12)?);
            let pass = self
                .cull
                .clone()
                .read("strands", &batch.strands)
                .write("listed", &listed)
                .write("small_count", &totals);
            let constants = StrandPass { segments: batch.segments, flag: length, ..self.constants };
            let turns = u64::from(batch.segments) * (SETUP_TURNS + batch.kernel_pixels / 8);
            dispatch(commands, pass, constants, (strands.clone(), THREADS), turns)?;
            pending.push((*batch, listed, length, commands.download(&totals)?));
        }
        let read = |(batch, listed, length, totals)| {
            let totals = commands.read::<u32>(&totals)?;
            let (small, large) = (0..totals[0], length - totals[1]..length);
            Ok(KernelList { batch, listed, small, large, large_turns: (totals[2] / totals[1].max(1)).into() })
        };
        pending.into_iter().map(read).collect()
    }

    fn splat(&self, commands: &mut Commands, lists: &[KernelList], adds_light: bool) -> Result<(), GpuError> {
        for KernelList { batch, listed, small, large, large_turns } in lists {
            let constants = StrandPass { segments: batch.segments, flag: adds_light.into(), ..self.constants };
            for (slots, per_group, turns) in [(small, THREADS, batch.kernel_pixels), (large, 1, *large_turns)] {
                let pass = self
                    .splat
                    .clone()
                    .define("LARGE", per_group == 1)
                    .read("strands", &batch.strands)
                    .read("listed", listed);
                dispatch(commands, pass, constants, (slots.clone(), per_group), SETUP_TURNS + turns)?;
            }
        }
        Ok(())
    }
}

/// Runs a pass over a range of items, of which a workgroup takes `per_group`. `turns` are those of one thread.
fn dispatch(
    commands: &mut Commands,
    pass: Pass,
    constants: StrandPass,
    (items, per_group): (Range<u32>, u32),
    turns: u64,
) -> Result<(), GpuError> {
    let group_count = items.len().div_ceil(per_group as usize);
    pass.in_batches(
        commands,
        group_count,
        |_| u64::from(THREADS) * turns,
        |pass, commands, groups| {
            commands.checkpoint(0.0)?;
            let first = items.start + groups.start as u32 * per_group;
            pass.constants(&StrandPass { first, end: items.end, ..constants })
                .dispatch(commands, UVec3::new(groups.len() as u32, 1, 1))
        },
    )
}
