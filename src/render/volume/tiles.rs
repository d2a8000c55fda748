//! Lists, through the octree, the segments that each tile of the image may see, and cuts the lists into jobs.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::UVec2;
use rayon::prelude::*;

use super::Impostors;
use super::Lit;
use super::crowd::VisibleSheet;
use super::impostors::TEXELS_PER_PIXEL;
use super::shared::{self, RUN_SEGMENTS, Run, SEGMENT_IS_CLEAR, SEGMENT_IS_CROWD, SLAB_BINS, Segment, TileJob};
use super::slabs::{Chunk, SlabList, in_same_slab};
use super::visible::VisibleLayer;
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::gpu::layout::fits_table;
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::grid::{Grid, Interpolation};
use crate::render::camera::{Cone, Lens, PATCH_PIXELS, Rect, TILE_PIXELS, View, Viewport};
use crate::render::medium::{Medium, too_many_steps};
use crate::render::options::Show;
use crate::scene::Material;

/// The octree is asked once for a square of this many pixels a side.
const REGION_PIXELS: u32 = 4 * TILE_PIXELS;
/// In a large image, neighbouring tiles see nearly the same, so a square of them shares one list: if the square
/// spans no more than this share of the image's height, and meets no more than so many layers.
const SHARED_SQUARES_DOWN: u32 = 8;
const MAX_SHARED_LAYERS: usize = 12;
/// Up to this height, an image has too few tiles for sharing to save anything.
const MAX_UNSHARED_HEIGHT: u32 = 640;
const WIDENING_PIXELS: f64 = 1.5;
/// The loop turns of coming to a segment.
const LIST_TURNS: u32 = 4;
const MAX_SEGMENTS_IN_TILE: usize = 1 << 20;
const MAX_SEGMENTS: usize = 1 << 27;
/// With the largest tile added, these keep each buffer below the 128 MiB that every device can bind.
const SEGMENTS_PER_BATCH: u32 = 1 << 19;
const RUNS_PER_BATCH: usize = 1 << 17;

/// What each tile of a view may see. Binding it binds the layers and their bricks.
pub struct Tiles<'a> {
    pub(super) batches: Vec<Batch>,
    pub(super) max_layers: usize,
    /// At most, for one thread.
    pub(super) turns_per_segment: u32,
    /// How far within a patch's edge its outermost rays lie, in pixels.
    pub(super) ray_inset: f32,
    grid: &'a Grid,
    layers: Buffer,
    is_painted: bool,
    data_fields: u32,
    show: Show,
}

/// As many tiles as one set of buffers can hold.
pub(super) struct Batch {
    segments: Buffer,
    runs: Buffer,
    pub run_count: u32,
    /// One for each segment of each tile.
    pub stride_mask_count: u32,
    /// A tile's jobs lie in successive rounds, since each carries on from the one before. There is at least one round.
    pub rounds: Vec<Vec<TileJob>>,
}

/// The tiles of a square, and the segments that they share.
struct SegmentList {
    tiles: Rect,
    segments: Vec<Segment>,
    /// In segments. A job has whole slabs, even one that is longer than a job should be.
    job_lengths: Vec<u32>,
    max_layers: usize,
}

/// What the plan must allow for, beside the pixels' rays.
#[derive(Clone, Copy)]
pub struct Demands {
    pub has_star_rays: bool,
    pub show: Show,
}

impl<'a> Tiles<'a> {
    pub fn plan(
        commands: &mut Commands,
        view: &View,
        Lit { medium, spectra, receivers, crowd, casting }: Lit,
        grid: &'a Grid,
        impostors: &Impostors,
        demands: Demands,
    ) -> Result<Self, Error> {
        let taps = if medium.stepping.interpolation == Interpolation::Linear { 0 } else { 9 };
        let per_sample = taps + medium.materials.max_octaves + 3;
        let of_layer =
            (SLAB_BINS + 5) * (1 + (1 + receivers.samples) * per_sample) + medium.spectral_turns(spectra.nodes());
        let turns_per_segment = if impostors.is_empty() { of_layer } else { of_layer.max(TEXELS_PER_PIXEL) };

        let turns_per_segment = LIST_TURNS + turns_per_segment.max(crowd.map_or(0, |_| VisibleSheet::SEGMENT_TURNS));

        let see = |position| {
            let (field, role) = (grid.field(position)?, casting.marched(position)?);
            let mut seen = VisibleLayer::new(role.layer, field, medium, view.position(), receivers.number(position));
            seen.encoded.flow = role.adjust(seen.encoded.flow);
            Some(Box::new(seen))
        };
        let visible: Vec<_> = (0..medium.layers().len()).into_par_iter().with_min_len(1024).map(see).collect();
        let has_star_rays = demands.has_star_rays && medium.materials.any(Material::absorbs);
        let Viewport { lens, window } = &view.traced;
        // A star just outside the window spreads into it.
        let apron = if has_star_rays { PATCH_PIXELS } else { 0 };
        let planner = Planner {
            lens,
            area: window.grown(apron).aligned(TILE_PIXELS).intersection(Rect::of_size(lens.size)),
            medium,
            visible: &visible,
            impostors,
            sheets: crowd.map_or(&[], |crowd| &crowd.sheets),
            segments_per_job: (commands.gpu().max_loop_turns() / turns_per_segment).max(1) as usize,
            segment_count: AtomicUsize::new(0),
        };
        let lists = planner.plan()?;

        let layers: Vec<_> =
            visible.iter().map(|layer| layer.as_ref().map(|it| it.encoded).unwrap_or_default()).collect();
        Ok(Self {
            batches: if layers.is_empty() { Vec::new() } else { batch(commands, lens, &lists)? },
            max_layers: lists.iter().map(|list| list.max_layers).max().unwrap_or(0),
            turns_per_segment,
            // A star, or one of several samples, can lie anywhere in its pixel.
            ray_inset: if has_star_rays || view.sample_count() > 1 { 0.0 } else { 0.5 },
            grid,
            layers: commands.upload("layers", &layers)?,
            is_painted: medium.layers().iter().any(|layer| !layer.strokes.is_empty()),
            data_fields: medium.materials.data_fields,
            show: demands.show,
        })
    }
}

impl Bind for Tiles<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.with(self.grid)
            .define("PAINTED", self.is_painted)
            .define("DATA_FIELDS", self.data_fields)
            .define("SHOW", self.show as u32)
            .define(
                "FEW_LAYERS",
                fits_table::<shared::Layer>(self.layers.bytes() as usize / size_of::<shared::Layer>()),
            )
            .read("layers", &self.layers)
    }
}

impl Bind for Batch {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("segments", &self.segments).read("runs", &self.runs)
    }
}

struct Planner<'a> {
    lens: &'a Lens,
    /// The pixels whose tiles are wanted.
    area: Rect,
    medium: &'a Medium<'a>,
    /// One for each layer. An impostor has none, nor has a layer that a crowd draws.
    visible: &'a [Option<Box<VisibleLayer<'a>>>],
    impostors: &'a Impostors,
    sheets: &'a [VisibleSheet],
    segments_per_job: usize,
    segment_count: AtomicUsize,
}

impl Planner<'_> {
    /// Squares are laid out over the whole image, so that no list depends on the window.
    fn plan(&self) -> Result<Vec<SegmentList>, Diagnostic> {
        let regions: Vec<_> =
            Rect::of_size(self.lens.size).squares(REGION_PIXELS).filter(|&it| self.is_wanted(it)).collect();
        let plan_region = |region: Rect| {
            let (cone, mut lists) = (self.margined(self.lens.cone_around(region)), Vec::new());
            let candidates = self.medium.index.find(|ball| self.lens.may_see(&cone, ball), |it| self.is_drawn(it));
            self.plan_square(region, REGION_PIXELS, &candidates, &mut lists).map(|()| lists)
        };
        let planned: Result<Vec<_>, _> = regions.into_par_iter().map(plan_region).collect();
        planned.map(|regions| regions.into_iter().flatten().collect())
    }

    /// A widened layer reaches beyond its ball.
    fn margined(&self, cone: Cone) -> Cone {
        let pixel_angle = self.medium.stepping.pixel_angle.max(self.medium.stepping.lod_pixel_angle);
        Cone { spread: cone.spread + WIDENING_PIXELS * pixel_angle, ..cone }
    }

    fn is_drawn(&self, position: u32) -> bool {
        self.visible[position as usize].is_some() || self.impostors.of_layer(position).is_some()
    }

    fn is_wanted(&self, square: Rect) -> bool {
        square.intersection(self.area).size().min_element() > 0 && !self.lens.is_blank(square)
    }

    fn plan_square(
        &self,
        square: Rect,
        side: u32,
        candidates: &[u32],
        lists: &mut Vec<SegmentList>,
    ) -> Result<(), Diagnostic> {
        let (cone, layers, height) = (self.lens.cone_around(square), self.medium.layers(), self.lens.size.y);
        let margined = self.margined(cone);
        let met: Vec<_> =
            candidates.iter().copied().filter(|&it| self.lens.may_see(&margined, layers[it as usize].ball)).collect();
        let may_share =
            height > MAX_UNSHARED_HEIGHT && side * SHARED_SQUARES_DOWN <= height && met.len() <= MAX_SHARED_LAYERS;
        if met.is_empty() && self.sheets.is_empty() {
            return Ok(());
        } else if side > TILE_PIXELS && !may_share {
            let mut quarters = square.squares(side / 2).filter(|&it| self.is_wanted(it));
            return quarters.try_for_each(|quarter| self.plan_square(quarter, side / 2, &met, lists));
        }
        let segments = self.segments_in(&cone, &met);
        let count_before =
            self.segment_count.fetch_add(segments.len() * (side / TILE_PIXELS).pow(2) as usize, Ordering::Relaxed);
        if segments.len() >= MAX_SEGMENTS_IN_TILE || count_before > MAX_SEGMENTS {
            return Err(too_many_steps());
        }
        lists.extend(
            (!segments.is_empty())
                .then(|| SegmentList::new(square.intersection(self.area), segments, self.segments_per_job)),
        );
        Ok(())
    }

    fn segments_in(&self, cone: &Cone, layers: &[u32]) -> Vec<Segment> {
        let (mut chunks, mut spans, mut impostors) = (Vec::new(), Vec::new(), Vec::new());
        for &position in layers {
            if let Some(layer) = &self.visible[position as usize] {
                layer.spans_in(cone, &mut spans);
                let flags = u32::from(!layer.absorbs) * SEGMENT_IS_CLEAR;
                Chunk::cover(&layer.rule, (position, flags), &mut spans, MAX_SEGMENTS_IN_TILE, &mut chunks);
            }
            impostors.extend(self.impostors.of_layer(position));
        }
        for (number, sheet) in (0..).zip(self.sheets) {
            sheet.spans_in(cone, &mut spans);
            let flags = SEGMENT_IS_CROWD | (u32::from(!sheet.absorbs) * SEGMENT_IS_CLEAR);
            Chunk::cover(&sheet.rule, (number, flags), &mut spans, MAX_SEGMENTS_IN_TILE, &mut chunks);
        }
        impostors.sort_unstable_by_key(|(number, _)| *number);
        SlabList::build(
            &mut chunks,
            &impostors,
            self.medium.stepping.unit(),
            MAX_SEGMENTS_IN_TILE,
            self.segments_per_job,
        )
    }
}

impl SegmentList {
    fn new(tiles: Rect, segments: Vec<Segment>, segments_per_job: usize) -> Self {
        let (mut job_lengths, mut max_layers) = (Vec::<u32>::new(), 0);
        for slab in segments.chunk_by(in_same_slab).map(<[Segment]>::len) {
            match job_lengths.last_mut().filter(|length| **length as usize + slab <= segments_per_job) {
                Some(length) => *length += slab as u32,
                None => job_lengths.push(slab as u32),
            }
            max_layers = max_layers.max(slab);
        }
        Self { tiles, segments, job_lengths, max_layers }
    }
}

/// There is at least one batch.
fn batch(commands: &mut Commands, lens: &Lens, lists: &[SegmentList]) -> Result<Vec<Batch>, GpuError> {
    let (mut batches, mut open) = (Vec::new(), OpenBatch::default());
    for list in lists {
        let mut first_segment = None;
        for tile in list.tiles.squares(TILE_PIXELS).filter(|&tile| !lens.is_blank(tile)) {
            if open.stride_mask_count > SEGMENTS_PER_BATCH || open.runs.len() > RUNS_PER_BATCH {
                batches.push(std::mem::take(&mut open).upload(commands)?);
                first_segment = None;
            }
            let first_segment = *first_segment.get_or_insert_with(|| open.add_segments(&list.segments));
            open.add_tile(tile.low / TILE_PIXELS, first_segment, &list.job_lengths);
        }
    }
    batches.push(open.upload(commands)?);
    Ok(batches)
}

#[derive(Default)]
struct OpenBatch {
    segments: Vec<Segment>,
    runs: Vec<Run>,
    stride_mask_count: u32,
    rounds: Vec<Vec<TileJob>>,
}

impl OpenBatch {
    /// Returns where they start.
    fn add_segments(&mut self, segments: &[Segment]) -> u32 {
        self.segments.extend_from_slice(segments);
        (self.segments.len() - segments.len()) as u32
    }

    fn add_tile(&mut self, place: UVec2, mut first_segment: u32, job_lengths: &[u32]) {
        self.rounds.resize_with(self.rounds.len().max(job_lengths.len()), Vec::new);
        for (round, &length) in job_lengths.iter().enumerate() {
            let (tile, first_stride_mask) = (place.x | place.y << 16, self.stride_mask_count);
            self.rounds[round].push(TileJob {
                tile,
                first_segment,
                first_stride_mask,
                first_run: self.runs.len() as u32,
                run_count: length.div_ceil(RUN_SEGMENTS),
                continues: (round > 0).into(),
                ..Default::default()
            });
            self.runs.extend((0..length).step_by(RUN_SEGMENTS as usize).map(|skipped| Run {
                tile,
                first_segment: first_segment + skipped,
                segment_count: RUN_SEGMENTS.min(length - skipped),
                first_stride_mask: first_stride_mask + skipped,
            }));
            (first_segment, self.stride_mask_count) = (first_segment + length, first_stride_mask + length);
        }
    }

    fn upload(mut self, commands: &mut Commands) -> Result<Batch, GpuError> {
        self.rounds.resize_with(self.rounds.len().max(1), Vec::new);
        Ok(Batch {
            segments: commands.upload("segments", &self.segments)?,
            runs: commands.upload("runs", &self.runs)?,
            run_count: self.runs.len() as u32,
            stride_mask_count: self.stride_mask_count,
            rounds: self.rounds,
        })
    }
}
