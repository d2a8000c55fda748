//! The passes that pose strands, splat their kernels and blend them into the sheets.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, UVec3};

use super::Scenery;
use super::cast::Placed;
use super::shared::{self, STRAND_BINS, Strand, StrandPass};
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::render::Recorder;
use crate::render::frame::Frame;
use crate::render::stage::Inputs;
use crate::scene::{Blending, Coat, Root};
use crate::shape::rows;

/// These keep each buffer well below the 128 MiB that every device can bind.
const STRANDS_PER_BATCH: usize = 1 << 18;
const PIXELS_PER_BAND: u32 = 960 * 1024;
const THREADS: u32 = 64;
const GROUPS_PER_SUBMISSION: u32 = 16_384;

/// The roots of the last frame's coats, in batches.
#[derive(Default)]
pub struct RootStore(Vec<(Arc<[Root]>, Vec<Buffer>)>);

impl RootStore {
    pub fn update(&mut self, commands: &mut Commands, coats: &[Placed<Coat>]) -> Result<(), GpuError> {
        let kept = std::mem::take(&mut self.0);
        for roots in coats.iter().filter_map(|coat| coat.content.roots.clone()) {
            let batches = match kept.iter().find(|(own, _)| Arc::ptr_eq(own, &roots)) {
                Some((_, batches)) => batches.clone(),
                None => roots
                    .chunks(STRANDS_PER_BATCH)
                    .map(|batch| commands.upload("roots", batch))
                    .collect::<Result<_, _>>()?,
            };
            self.0.push((roots, batches));
        }
        Ok(())
    }
}

struct Batch {
    strands: Buffer,
    segments: u32,
    kernel_count: u32,
}

/// What the strands add up to in some rows of the window.
struct Band {
    fronts: Buffer,
    sums: Buffer,
    brightest: Buffer,
    pass: StrandPass,
    pixels: u32,
}

impl Band {
    fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        pass.write("fronts", &self.fronts).write("sums", &self.sums).read("brightest", &self.brightest)
    }
}

impl Scenery<'_> {
    pub fn draw_strands(&self, recorder: &mut Recorder, frame: &Frame, inputs: &Inputs) -> Result<(), GpuError> {
        let (coats, size) = (&frame.cast.coats, frame.window.size());
        let Some(shortest) =
            coats.iter().map(|coat| coat.scale() * coat.content.length * coat.content.longest).reduce(f64::min)
        else {
            return Ok(());
        };
        let brightest = recorder.commands.zeros("brightest strand", 4)?;
        let batches = self.pose(recorder, frame, inputs, &brightest)?;
        let rows = (PIXELS_PER_BAND / size.x).clamp(1, size.y);
        let (gpu, pixels) = (recorder.commands.gpu(), u64::from(rows * size.x));
        let fronts = Buffer::new(gpu, "strands' fronts", 16 * pixels)?;
        let sums = Buffer::new(gpu, "strands' sums", 16 * u64::from(STRAND_BINS) * pixels)?;
        for first_row in (0..size.y).step_by(rows as usize) {
            let pass = StrandPass {
                first_row,
                row_count: rows.min(size.y - first_row),
                coat_length: shortest as f32,
                typical_distance: frame.camera.focus_distance() as f32,
                ..Default::default()
            };
            let band = Band {
                fronts: fronts.clone(),
                sums: sums.clone(),
                brightest: brightest.clone(),
                pass,
                pixels: pass.row_count * size.x,
            };
            self.blend(recorder, inputs, &band, None)?;
            // Exact sorting peels one fragment off each pixel in a round.
            loop {
                self.splat(recorder, inputs, &band, &batches)?;
                self.hide_stars(recorder, frame, inputs, &band)?;
                let is_unfinished = recorder.commands.zeros("flag", 4)?;
                self.blend(recorder, inputs, &band, Some(&is_unfinished))?;
                if frame.settings.blending != Blending::Sorted
                    || recorder.commands.read_buffer::<u32>(&is_unfinished)? == [0]
                {
                    break;
                }
            }
        }
        Ok(())
    }

    fn pose(
        &self,
        recorder: &mut Recorder,
        frame: &Frame,
        inputs: &Inputs,
        brightest: &Buffer,
    ) -> Result<Vec<Batch>, GpuError> {
        let (pipeline, commands, mut batches) =
            (recorder.pipelines.get("strand_poses.comp", &self.variant)?, &mut recorder.commands, Vec::new());
        let in_view = frame.lens.cone_around(frame.window);
        for (index, coat) in
            frame.cast.coats.iter().enumerate().filter(|(_, coat)| frame.lens.may_see(&in_view, coat.ball))
        {
            let encoded = commands.upload("coat", &[encode(frame, coat, frame.cast.coat_spectra[index])])?;
            for (number, roots) in self.store.roots.0[index].1.iter().enumerate() {
                let count = (roots.bytes() / size_of::<Root>() as u64) as u32;
                let strands = Buffer::new(commands.gpu(), "strands", u64::from(count) * size_of::<Strand>() as u64)?;
                (commands.compute("pose strands", &pipeline))
                    .with(|pass| self.offer(inputs.offer(pass)))
                    .read("coat", &encoded)
                    .read("roots", roots)
                    .write("strands", &strands)
                    .write("brightest", brightest)
                    .constants(&[(number * STRANDS_PER_BATCH) as u32, count])
                    .dispatch(UVec3::new(count.div_ceil(THREADS), 1, 1))?;
                commands.split()?;
                batches.push(Batch {
                    strands,
                    segments: coat.content.segments,
                    kernel_count: count * coat.content.segments,
                });
            }
        }
        Ok(batches)
    }

    /// Once to find each pixel's nearest fragment, and once to add them all up. A thread takes a kernel,
    /// but hands one that covers many pixels on to a workgroup.
    fn splat(&self, recorder: &mut Recorder, inputs: &Inputs, band: &Band, batches: &[Batch]) -> Result<(), GpuError> {
        let mut pipeline = |is_large| {
            recorder.pipelines.get("strand_splats.comp", &self.strand_variant.clone().define("LARGE", is_large))
        };
        let (small, large, commands) = (pipeline(false)?, pipeline(true)?, &mut recorder.commands);
        for adds_light in [0, 1] {
            for batch in batches {
                let count = commands.zeros("count", 4)?;
                let listed = Buffer::new(commands.gpu(), "large kernels", 4 * u64::from(batch.kernel_count))?;
                let run = |commands: &mut Commands, pipeline, end: u32, per_group: u32| {
                    for first in (0..end).step_by((GROUPS_PER_SUBMISSION * per_group) as usize) {
                        (commands.compute("splat strands", pipeline))
                            .with(|pass| self.offer(inputs.offer(band.offer(pass))))
                            .read("strands", &batch.strands)
                            .write("large_count", &count)
                            .write("large_kernels", &listed)
                            .constants(&StrandPass {
                                first,
                                end,
                                segments: batch.segments,
                                flag: adds_light,
                                ..band.pass
                            })
                            .dispatch(UVec3::new((end - first).div_ceil(per_group).min(GROUPS_PER_SUBMISSION), 1, 1))?;
                        commands.split()?;
                    }
                    Ok::<_, GpuError>(())
                };
                run(commands, &small, batch.kernel_count, THREADS)?;
                let large_count = commands.read_buffer::<u32>(&count)?[0];
                run(commands, &large, large_count, 1)?;
            }
        }
        Ok(())
    }

    /// Adds the band's sums to the sheets and clears them. With no flag to raise, it only clears them.
    fn blend(
        &self,
        recorder: &mut Recorder,
        inputs: &Inputs,
        band: &Band,
        is_unfinished: Option<&Buffer>,
    ) -> Result<(), GpuError> {
        (recorder
            .commands
            .compute("blend strands", &recorder.pipelines.get("strand_blend.comp", &self.strand_variant)?))
        .with(|pass| self.offer(inputs.offer(band.offer(self.store.sheets.offer(pass)))))
        .write("is_unfinished", is_unfinished.unwrap_or(&band.brightest))
        .constants(&StrandPass { flag: is_unfinished.is_none().into(), end: band.pixels, ..band.pass })
        .dispatch(UVec3::new(band.pixels.div_ceil(THREADS), 1, 1))
    }

    fn hide_stars(&self, recorder: &mut Recorder, frame: &Frame, inputs: &Inputs, band: &Band) -> Result<(), GpuError> {
        let end = if inputs.stars.is_some() { frame.sky.points.len() as u32 } else { return Ok(()) };
        (recorder.commands.compute("stars", &recorder.pipelines.get("strand_stars.comp", &self.strand_variant)?))
            .with(|pass| inputs.offer(band.offer(pass)))
            .constants(&StrandPass { end, ..band.pass })
            .dispatch(UVec3::new(end.div_ceil(256), 1, 1))
    }
}

fn encode(frame: &Frame, placed: &Placed<Coat>, spectra: [u32; 2]) -> shared::Coat {
    let (coat, axes, scale) = (&placed.content, placed.world_from_form.matrix3, placed.scale());
    let [emission, tip_emission] =
        spectra.map(|number| (frame.bands.band(number).behind(0.0) * coat.brightness).as_vec3());
    let gust_length = coat.gust_length() * scale;
    shared::Coat {
        world_from_coat: rows(DAffine3::from_mat3(axes)),
        world_from_normal: rows(DAffine3::from_mat3(axes.inverse().transpose() * scale)),
        pivot: (placed.ball.centre - frame.lens.position).as_vec3(),
        span: (coat.length * scale) as f32,
        colour: coat.colour.as_vec3(),
        width: (coat.width * scale) as f32,
        tip_colour: coat.tip_colour.unwrap_or(coat.colour).as_vec3(),
        root_darkness: coat.root_darkness as f32,
        emission,
        opacity: coat.opacity as f32,
        tip_emission,
        taper: coat.taper as f32,
        comb: (placed.world_from_object.matrix3 * coat.comb / scale).as_vec3(),
        scatter: coat.scatter as f32,
        gravity: coat.gravity.as_vec3(),
        curl: coat.curl as f32,
        wind: coat.wind.as_vec3(),
        ambient: coat.ambient as f32,
        gust_number: (TAU / gust_length) as f32,
        // The gusts repeat after ten, which keeps the phase small.
        gust_phase: (TAU * (coat.gusts_per_second * frame.time).rem_euclid(10.0)) as f32,
        seed: coat.seed,
        unused: 0,
    }
}
