//! The passes that splat the kernels of posed strands, and blend them into the depth layers.

use glam::{UVec2, UVec3};

use super::shared::{STRAND_BINS, StrandPass};
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::render::camera::BoundView;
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

pub(super) struct Batch {
    pub strands: Buffer,
    pub segments: u32,
    pub kernel_count: u32,
    /// About how many pixels a kernel covers, unless it is a large one.
    pub kernel_pixels: u64,
}

/// The kernels of a batch that cover so many pixels that a whole workgroup takes each.
struct LargeKernels {
    /// Their number, then the columns of 64 pixels that they cover in all.
    totals: Buffer,
    listed: Buffer,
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
        let fronts = commands.scratch("strands' fronts", 16 * u64::from(rows * size.x))?;
        let sums = commands.scratch("strands' sums", 16 * u64::from(STRAND_BINS * rows * size.x))?;
        let new_pass = |name, file| {
            (Pass::new(name, file).with(view).with(solids).define("BLENDING", self.blending as u32))
                .write("fronts", &fronts)
                .write("sums", &sums)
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
            blend(commands, true)?;
            // Exact sorting peels one fragment off each pixel in a round.
            loop {
                self.splat_band(commands, new_pass("splat strands", "strands/splat.comp"), band)?;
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

    /// Once to find each pixel's nearest fragment, and once to add them all up. A thread takes a kernel, but hands a
    /// large one on to a workgroup.
    fn splat_band(&self, commands: &mut Commands, pass: Pass, band: StrandPass) -> Result<(), GpuError> {
        let large_of = |batch: &Batch| {
            let listed = commands.scratch("large kernels", 4 * u64::from(batch.kernel_count))?;
            Ok(LargeKernels { totals: commands.zeros("large kernels' totals", 8)?, listed })
        };
        let large: Vec<_> = self.batches.iter().map(large_of).collect::<Result<_, GpuError>>()?;
        // `kernels` is how many there are, and how many a workgroup takes.
        let run = |commands: &mut Commands, index: usize, adds_light: bool, kernels: UVec2, work: u64| {
            let (batch, large, [end, per_group]) = (&self.batches[index], &large[index], kernels.to_array());
            (pass.clone().define("LARGE", per_group == 1).read("strands", &batch.strands))
                .write("large_count", &large.totals)
                .write("large_kernels", &large.listed)
                .in_batches(
                    commands,
                    end.div_ceil(per_group) as usize,
                    |_| work,
                    |pass, commands, groups| {
                        commands.checkpoint(0.0)?;
                        let (first, segments) = (groups.start as u32 * per_group, batch.segments);
                        let pass =
                            pass.constants(&StrandPass { first, end, segments, flag: adds_light.into(), ..band });
                        pass.dispatch(commands, UVec3::new(groups.len() as u32, 1, 1))
                    },
                )
        };
        let run_small = |commands: &mut Commands, adds_light: bool| {
            self.batches.iter().enumerate().try_for_each(|(index, batch)| {
                let work = u64::from(THREADS) * (SETUP_TURNS + batch.kernel_pixels);
                run(commands, index, adds_light, UVec2::new(batch.kernel_count, THREADS), work)
            })
        };
        run_small(commands, false)?;
        // The one stall: large kernels cannot be cut by cost until it is known what they cover.
        let readbacks: Vec<_> = large.iter().map(|large| commands.download(&large.totals)).collect::<Result<_, _>>()?;
        let totals: Vec<_> = readbacks.iter().map(|it| commands.read::<u32>(it)).collect::<Result<_, _>>()?;
        let run_large = |commands: &mut Commands, adds_light: bool| {
            totals.iter().enumerate().try_for_each(|(index, totals)| {
                let work = u64::from(THREADS) * (SETUP_TURNS + u64::from(totals[1] / totals[0].max(1)));
                run(commands, index, adds_light, UVec2::new(totals[0], 1), work)
            })
        };
        run_large(commands, false)?;
        run_small(commands, true)?;
        run_large(commands, true)
    }
}
