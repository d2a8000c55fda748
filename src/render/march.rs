//! The passes that march the grid: `probe` narrows each tile's items down to its patches, and `march` draws them.

use std::time::Instant;

use glam::{UVec2, UVec3};

use super::Recorder;
use super::frame::{Frame, TURNS_PER_DISPATCH, lens_variant};
use super::lens::Rect;
use super::shared::*;
use super::slabs::in_same_slab;
use super::solids::Stretch;
use super::stage::Inputs;
use super::stars::Sky;
use super::tiles::{self, Tile};
use crate::error::Error;
use crate::gpu::{Buffer, GpuError, Pass, Pipeline, Variant};
use crate::grid::{Grid, Interpolation, PAGE_BITS};
use crate::scene::Material;

const PATCHES_ACROSS: u32 = TILE_PIXELS / PATCH_PIXELS;
const PATCHES: u32 = PATCHES_ACROSS.pow(2);
const THREADS: u32 = PATCH_PIXELS.pow(2);
/// With the largest tile added, this keeps each buffer below the 128 MiB that every device can bind.
const ITEMS_PER_BATCH: usize = 1 << 19;
const RUNS_PER_BATCH: usize = 1 << 17;
/// Items times loop turns in one submission: a few tenths of a second on a weak GPU.
const WORK_PER_SUBMISSION: u64 = 3_000_000;
/// A guess at the work that the slowest device does in a second.
const LEAST_WORK_PER_SECOND: f64 = 3e7;
const JOBS_PER_DISPATCH: usize = 65_535;

/// Returns the most layers that any slab integrates together.
pub fn record(
    recorder: &mut Recorder,
    frame: &Frame,
    inputs: &Inputs,
    stretches: &[Stretch],
    grid: &Grid,
) -> Result<usize, Error> {
    if frame.index.layers().is_empty() {
        return Ok(stretches.iter().try_for_each(|stretch| stretch.finish(recorder, frame, inputs)).map(|()| 0)?);
    }
    let sighted = tiles::sight(frame, grid);
    let turns_per_item = turns_per_item(frame, inputs);
    let items_per_job = (TURNS_PER_DISPATCH / turns_per_item) as usize;
    let hides_stars = inputs.stars.is_some() && frame.materials.any(Material::absorbs);
    // A star just outside the window spreads into it.
    let (window, apron) = (frame.window, if hides_stars { TILE_PIXELS } else { 0 });
    let area =
        Rect { low: window.low.saturating_sub(UVec2::splat(apron)), high: (window.high + apron).min(frame.lens.size) };
    let tiles = tiles::plan(frame, &sighted, inputs.specks, items_per_job, area)?;
    let layers: Vec<_> = sighted.iter().map(|layer| layer.as_ref().map(|it| it.encoded).unwrap_or_default()).collect();

    let items = || tiles.iter().flat_map(|tile| &tile.items);
    // Noise nearly always brings strides, and one variant of a large shader is enough to compile.
    let has_strides = grid.format().is_mapped || items().any(|item| item.bits >> ITEM_STRIDE_SHIFT & 3 != 0);
    let of_grid = |variant: Variant| {
        (grid.format().apply(variant))
            .define("STRIDES", has_strides)
            .define("PAINTED", frame.index.layers().iter().any(|layer| !layer.strokes.is_empty()))
            .define("PAGE_LEVELS", layers.iter().map(|layer| layer.root_shift / PAGE_BITS).max().unwrap_or(0))
            .define("FEW_LAYERS", fits_table::<Layer>(layers.len()))
            .define("SPECKS", !inputs.specks.is_empty())
    };
    let is_magnified = !frame.is_preview && items().any(|item| item.bits & ITEM_IS_MAGNIFIED != 0);
    let mut march = |is_of_stars| {
        let variant = of_grid(frame.ray_variant(is_of_stars))
            .define("MAGNIFIED", is_magnified)
            .define("NEARNESS", frame.is_preview);
        recorder.pipelines.get("march.comp", &variant.define("SHOW", frame.options.show as u32))
    };
    let passes = Passes {
        march: march(false)?,
        star_rays: hides_stars.then(|| march(true)).transpose()?,
        probe: recorder.pipelines.get("probe.comp", &of_grid(lens_variant(&frame.lens)))?,
        layers: recorder.commands.upload("layers", &layers)?,
        turns_per_item,
        sky: &frame.sky,
        window,
        inputs,
        grid,
    };

    let (mut batch, mut probed) = (Batch::default(), Vec::new());
    for tile in &tiles {
        batch.add(tile, items_per_job);
        if batch.items.len() > ITEMS_PER_BATCH || batch.runs.len() > RUNS_PER_BATCH {
            probed.push(passes.probe(recorder, std::mem::take(&mut batch))?);
        }
    }
    probed.push(passes.probe(recorder, batch)?);
    for stretch in stretches {
        probed.iter().try_for_each(|batch| passes.march(recorder, batch, stretch))?;
        stretch.finish(recorder, frame, inputs)?;
    }
    probed.iter().try_for_each(|batch| passes.follow_star_rays(recorder, batch))?;
    Ok(tiles.iter().flat_map(|tile| tile.items.chunk_by(in_same_slab)).map(<[Item]>::len).max().unwrap_or(0))
}

fn corner_of(job: &TileJob) -> UVec2 {
    UVec2::new(job.tile & 0xFFFF, job.tile >> 16) * TILE_PIXELS
}

fn turns_per_item(frame: &Frame, inputs: &Inputs) -> u32 {
    let taps = if frame.options.interpolation == Interpolation::Linear { 0 } else { 9 };
    // Relief reads the field and its erosion a second time.
    let reads = if frame.lamps.lit.is_some() { 2 } else { 1 };
    let of_layer = (SLAB_BINS + 5) * (4 + reads * (taps + frame.materials.most_octaves)) + frame.spectral_turns();
    if inputs.specks.is_empty() { of_layer } else { of_layer.max((SPRITE_SIDE + 2).pow(2)) }
}

#[derive(Default)]
struct Batch {
    items: Vec<Item>,
    runs: Vec<Run>,
    /// A tile's jobs lie in successive rounds, since each carries on from the one before.
    rounds: Vec<Vec<TileJob>>,
}

impl Batch {
    fn add(&mut self, tile: &Tile, items_per_job: usize) {
        let (mut rest, mut round) = (&tile.items[..], 0);
        while !rest.is_empty() {
            // A slab is never cut, even one that is longer than a job should be.
            let mut length = 0;
            for slab in rest.chunk_by(in_same_slab) {
                if length > 0 && length + slab.len() > items_per_job {
                    break;
                }
                length += slab.len();
            }
            let (first_item, first_run) = (self.items.len() as u32, self.runs.len() as u32);
            for run in rest[..length].chunks(RUN_ITEMS as usize) {
                let (first_item, item_count) = (self.items.len() as u32, run.len() as u32);
                self.runs.push(Run { tile: tile.position, first_item, item_count, unused: 0 });
                self.items.extend(run);
            }
            self.rounds.resize_with(self.rounds.len().max(round + 1), Vec::new);
            self.rounds[round].push(TileJob {
                tile: tile.position,
                first_item,
                first_run,
                run_count: self.runs.len() as u32 - first_run,
                continues: (round > 0).into(),
                ..Default::default()
            });
            (rest, round) = (&rest[length..], round + 1);
        }
    }
}

/// A batch on the device, with the items that each quarter of a patch needs, and their strides.
struct Probed {
    items: Buffer,
    masks: Buffer,
    strides: Buffer,
    rounds: Vec<Vec<TileJob>>,
}

struct Passes<'a> {
    probe: Pipeline,
    march: Pipeline,
    layers: Buffer,
    turns_per_item: u32,
    star_rays: Option<Pipeline>,
    sky: &'a Sky,
    window: Rect,
    inputs: &'a Inputs<'a>,
    grid: &'a Grid,
}

impl Passes<'_> {
    fn offer<'p>(&self, pass: Pass<'p>) -> Pass<'p> {
        (self.inputs.offer(pass))
            .read("layers", &self.layers)
            .read("pages", self.grid.pages())
            .read("bricks", self.grid.bricks())
    }

    fn probe(&self, recorder: &mut Recorder, batch: Batch) -> Result<Probed, GpuError> {
        let commands = &mut recorder.commands;
        let run_count = batch.runs.len() as u32;
        let items = commands.upload("items", &batch.items)?;
        let runs = commands.upload("runs", &batch.runs)?;
        let masks = Buffer::new(commands.gpu(), "masks", u64::from(run_count * PATCHES) * 16)?;
        let strides = Buffer::new(commands.gpu(), "strides", batch.items.len() as u64 * u64::from(PATCHES) * 4)?;
        commands
            .compute("probe", &self.probe)
            .with(|pass| self.offer(pass))
            .read("items", &items)
            .read("runs", &runs)
            .write("masks", &masks)
            .write("needed_strides", &strides)
            // A star can lie anywhere in a patch, but a pixel's ray goes through its centre.
            .constants(&[run_count, if self.star_rays.is_some() { 0f32 } else { 0.5 }.to_bits()])
            .dispatch(UVec3::new((run_count * PATCHES).div_ceil(64), 1, 1))?;

        Ok(Probed { items, masks, strides, rounds: batch.rounds })
    }

    fn march(&self, recorder: &mut Recorder, batch: &Probed, stretch: &Stretch) -> Result<(), GpuError> {
        batch.rounds.iter().try_for_each(|round| {
            let own: Vec<_> = round.iter().copied().filter(|job| self.window.contains(corner_of(job))).collect();
            self.dispatch(recorder, ("march", &self.march), PATCHES, &own, (batch, stretch))
        })
    }

    fn follow_star_rays(&self, recorder: &mut Recorder, batch: &Probed) -> Result<(), GpuError> {
        let Some(star_rays) = &self.star_rays else { return Ok(()) };
        batch.rounds.iter().try_for_each(|round| {
            let jobs: Vec<_> = round.iter().flat_map(|job| self.star_jobs(*job)).collect();
            self.dispatch(recorder, ("star rays", star_rays), 1, &jobs, (batch, &Stretch::default()))
        })
    }

    /// Runs jobs of so many patches each, in submissions that are short enough.
    fn dispatch(
        &self,
        recorder: &mut Recorder,
        (name, pipeline): (&'static str, &Pipeline),
        patches: u32,
        jobs: &[TileJob],
        (batch, stretch): (&Probed, &Stretch),
    ) -> Result<(), GpuError> {
        let most_work = WORK_PER_SUBMISSION * u64::from(PATCHES);
        let paced = recorder.pace.map(|pace| (LEAST_WORK_PER_SECOND * pace.interval.as_secs_f64()) as u64);
        let (mut rest, mut budget) = (jobs, paced.unwrap_or(most_work));
        while !rest.is_empty() && !recorder.was_stopped {
            let mut work = 0;
            let fits = |job: &&TileJob| {
                let has_room = work < budget;
                work += u64::from(job.run_count * RUN_ITEMS * patches) * u64::from(self.turns_per_item);
                has_room
            };
            let count = rest.iter().take(JOBS_PER_DISPATCH).take_while(fits).count();
            let listed = recorder.commands.upload("jobs", &rest[..count])?;
            (recorder.commands.compute(name, pipeline))
                .with(|pass| self.offer(stretch.offer(pass)))
                .read("items", &batch.items)
                .read("masks", &batch.masks)
                .read("needed_strides", &batch.strides)
                .read("jobs", &listed)
                .constants(&stretch.ends())
                .dispatch(UVec3::new(patches, count as u32, 1))?;
            recorder.commands.split()?;
            rest = &rest[count..];
            if let Some(pace) = recorder.pace {
                let start = Instant::now();
                recorder.commands.run()?;
                let growth = pace.interval.div_duration_f64(start.elapsed()).clamp(0.25, 2.0);
                budget = ((budget as f64 * growth) as u64).clamp(1024, 16 * most_work);
                recorder.was_stopped =
                    !(pace.goes_on)(if patches > 1 { 1.0 - rest.len() as f32 / jobs.len() as f32 } else { 1.0 });
            }
        }
        Ok(())
    }

    /// The same job for the stars of each of the tile's patches, a workgroup's worth at a time.
    fn star_jobs(&self, job: TileJob) -> impl Iterator<Item = TileJob> {
        let corner = corner_of(&job) / PATCH_PIXELS;
        (0..PATCHES).flat_map(move |patch_index| {
            let stars =
                self.sky.in_patch(corner + UVec2::new(patch_index % PATCHES_ACROSS, patch_index / PATCHES_ACROSS));
            let of_group = move |first_point| TileJob {
                patch_index,
                first_point,
                point_count: THREADS.min(stars.end - first_point),
                ..job
            };
            stars.clone().step_by(THREADS as usize).map(of_group)
        })
    }
}
