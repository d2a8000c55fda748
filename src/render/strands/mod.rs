//! Coats of strands: each strand is posed and lit once for a view, and then splatted as a chain of kernels.

mod rounds;
mod shared;
mod shelter;
mod splat;

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, UVec3};

pub use shared::header;

use super::camera::{BoundView, View};
use super::extract::{Placed, Snapshot};
use super::solids::BoundSolids;
use super::spectra::Spectra;
use crate::gpu::{Buffer, Commands, GpuError, Pass};
use crate::grid::Ball;
use crate::scene::{Blending, Coat, Root};
use crate::shape::rows;
use rounds::Batch;
use shared::{LARGEST_AREA, Strand, StrandPass};
use splat::PosedStrands;

/// Keeps each buffer well below the 128 MiB that every device can bind.
const STRANDS_PER_BATCH: usize = 1 << 18;
const THREADS: u32 = 64;
/// It leaves room for an optical depth of 16,384.
const SUM_SCALE: f64 = 262_144.0;

/// The roots of the last frame's coats, in batches.
#[derive(Default)]
pub struct RootStore(Vec<(Arc<[Root]>, Vec<Buffer>)>);

/// The coats of one view.
pub struct Coats<'a> {
    listed: Vec<ListedCoat<'a>>,
    blending: Blending,
    constants: StrandPass,
}

struct ListedCoat<'a> {
    encoded: shared::Coat,
    roots: &'a [Buffer],
    is_in_view: bool,
    segments: u32,
    kernel_pixels: u64,
    first_round: u32,
}

impl RootStore {
    fn update(&mut self, commands: &mut Commands, coats: &[Placed<Coat>]) -> Result<(), GpuError> {
        let kept = std::mem::take(&mut self.0);
        for roots in coats.iter().filter_map(|coat| coat.content.roots.clone()) {
            let batches = match kept.iter().find(|(own, _)| Arc::ptr_eq(own, &roots)) {
                Some((_, batches)) => batches.clone(),
                None => roots
                    .chunks(STRANDS_PER_BATCH)
                    .map(|batch| commands.store("roots", batch))
                    .collect::<Result<_, _>>()?,
            };
            self.0.push((roots, batches));
        }
        Ok(())
    }
}

impl<'a> Coats<'a> {
    pub fn new(
        commands: &mut Commands,
        store: &'a mut RootStore,
        scene: &Snapshot,
        view: &View,
        spectra: &mut Spectra,
    ) -> Result<Self, GpuError> {
        store.update(commands, &scene.coats)?;
        let list = |(coat, (_, roots)): (&Placed<Coat>, &'a (_, Vec<Buffer>))| ListedCoat {
            encoded: encode(coat, view, scene.time, spectra),
            roots,
            is_in_view: view.may_see(coat.ball),
            segments: coat.content.segments,
            kernel_pixels: kernel_pixels(coat, view),
            first_round: rounds::first_round(coat),
        };
        let shortest = scene
            .coats
            .iter()
            .map(|coat| coat.scale() * coat.content.length * coat.content.longest)
            .fold(f64::MAX, f64::min);
        Ok(Self {
            listed: scene.coats.iter().zip(&store.0).map(list).collect(),
            blending: scene.settings.blending,
            constants: StrandPass {
                coat_length: shortest as f32,
                typical_distance: view.camera.focus_distance() as f32,
                sum_scale: sum_scale(&scene.coats, view),
                ..Default::default()
            },
        })
    }

    /// Combs and bends the strands for this instant, and lights them.
    pub fn pose(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        solids: &BoundSolids,
    ) -> Result<PosedStrands, GpuError> {
        let mut posed =
            PosedStrands { batches: Vec::new(), brightest: None, blending: self.blending, constants: self.constants };
        if self.listed.is_empty() {
            return Ok(posed);
        }
        let brightest = posed.brightest.insert(commands.zeros("brightest strand", 4)?);
        let pass =
            Pass::new("pose strands", "strands/pose.comp").with(view).with(solids).write("brightest", &*brightest);
        let work = u64::from(THREADS) * (16 + solids.shading_turns());
        let sheltering = Pass::new("pose strands", "strands/shelter.comp").with(view).with(solids);
        for (coat, &shelter) in self.listed.iter().zip(&solids.shelters.numbers) {
            let first_batch = posed.batches.len();
            let pass = pass.clone().read("coat", &commands.upload("coat", &[coat.encoded])?);
            // A coat out of view keeps one empty batch, so that its shaders are compiled ahead.
            for (number, roots) in coat.roots.iter().enumerate().filter(|(number, _)| coat.is_in_view || *number == 0) {
                let count = if coat.is_in_view { (roots.bytes() / size_of::<Root>() as u64) as u32 } else { 0 };
                let strands = commands.scratch("strands", u64::from(count) * size_of::<Strand>() as u64)?;
                let first = (number * STRANDS_PER_BATCH) as u32;
                (pass.clone().read("roots", roots).write("strands", &strands))
                    .constants(&UVec3::new(0, first, count))
                    .dispatch_in_batches(commands, count.div_ceil(THREADS) as usize, |_| work)?;
                let ListedCoat { segments, kernel_pixels, first_round, .. } = *coat;
                posed.batches.push(Batch {
                    strands,
                    in_coat: first..first + count,
                    first_round,
                    segments,
                    kernel_pixels,
                });
            }
            shelter::record(commands, sheltering.clone(), solids, shelter, &posed.batches[first_batch..])?;
        }
        Ok(posed)
    }
}

/// The whole numbers to a unit of optical depth. Coats that together cover only part of a pixel need more of them.
fn sum_scale(coats: &[Placed<Coat>], view: &View) -> f32 {
    let pixels_across =
        |ball: Ball| 2.0 * ball.radius / ball.centre.distance(view.position()) / view.traced.lens.pixel_angle;
    let covered: f64 = coats.iter().map(|coat| pixels_across(coat.ball).powi(2)).sum();
    (SUM_SCALE / (covered / 16.0).clamp(1e-12, 1.0)) as f32
}

/// About how many pixels a kernel on the near side of a coat covers, up to those of a large one.
fn kernel_pixels(placed: &Placed<Coat>, view: &View) -> u64 {
    let (coat, ball) = (&placed.content, placed.ball);
    let distance = (ball.centre.distance(view.position()) - ball.radius).max(ball.radius / 8.0);
    let pixels = |length: f64| {
        4.0 + 3.0 * (length * placed.scale() + view.blur_at(ball.centre)) / (distance * view.traced.lens.pixel_angle)
    };
    (pixels(coat.length / f64::from(coat.segments)) * pixels(coat.width)).min(LARGEST_AREA.into()) as u64
}

fn encode(placed: &Placed<Coat>, view: &View, time: f64, spectra: &mut Spectra) -> shared::Coat {
    let (coat, axes, scale) = (&placed.content, placed.world_from_form.matrix3, placed.scale());
    let [emission, tip_emission] =
        [coat.emission.as_ref(), coat.tip_emission.as_ref().or(coat.emission.as_ref())].map(|spectrum| {
            let number = spectra.number(spectrum);
            (spectra.band(number).behind(0.0) * coat.brightness).as_vec3()
        });
    let gust_length = coat.gust_length() * scale;
    shared::Coat {
        world_from_coat: rows(DAffine3::from_mat3(axes)),
        world_from_normal: rows(DAffine3::from_mat3(axes.inverse().transpose() * scale)),
        pivot: (placed.ball.centre - view.position()).as_vec3(),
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
        gust_phase: (TAU * (coat.gusts_per_second * time).rem_euclid(10.0)) as f32,
        seed: coat.seed,
        unused: 0,
    }
}
