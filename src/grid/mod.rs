//! The layered grid: an octree of layers, each with bricks of distance and mapping coordinates.
//!
//! Bricks lie in their shape's own frame. Moving a volume or changing its material therefore
//! rebuilds none, and volumes of one shape share theirs.

mod boxes;
mod detail;
mod field;
mod fill;
mod index;
mod interpolation;
mod lattice;
mod layer;
mod octree;
mod pages;
mod pool;
mod programs;
mod slots;
mod store;

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

pub use boxes::{Beam, BoxTree};
pub use detail::{Viewpoint, resolved_angle};
pub use field::Field;
pub use fill::Fill;
pub use index::LayerIndex;
pub use interpolation::Interpolation;
pub use lattice::Lattice;
pub use layer::{Layer, Widening};
pub use octree::{Ball, Octree};
pub use pages::{PageTable, pack};
pub use pool::BrickPool;
pub use programs::{Programs, ShapeVariant};

use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::gpu::layout::shared_constants;
use crate::gpu::{Bind, Buffer, Commands, Format, Gpu, GpuError, Image, Pass, Storage};
use crate::shape::{Kind, Stroke};
use detail::{Detail, FieldKey};
use fill::FillJob;

shared_constants! {
    pub const BRICK_TEXELS: u32 = 8;
    /// Bricks reach this far beyond their shape. No step is longer, so both ends of a step that
    /// crosses the boundary have a brick.
    pub const MARGIN_CELLS: f32 = 1.0;
    pub const PAGE_BITS: u32 = 3;
    pub const ENTRY_IS_BRICK: u32 = 1 << 31;
    pub const ENTRY_IS_PAGE: u32 = 1 << 30;
    pub const CLEARANCE_STEPS_PER_BRICK: f32 = 64.0;
    pub const STROKE_INFLUENCE: f32 = Stroke::INFLUENCE as f32;
}

/// A stroke updates distances only this far out, so a painted field's are not trusted beyond it.
pub const PAINTED_REACH_CELLS: f64 = 2.0;

/// `#include <grid>`.
pub fn header() -> String {
    let kinds = Kind::NAMES.iter().enumerate().map(|(number, name)| format!("const uint {name} = {number}u;\n"));
    glsl_constants() + &FillJob::glsl() + &kinds.collect::<String>()
}

/// What a grid is made for. A change to any of it takes a new grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridFormat {
    pub storage: Storage,
    pub interpolation: Interpolation,
    /// Without mapping coordinates, a texel is the distance alone.
    pub is_mapped: bool,
    pub budget_bytes: u64,
}

impl GridFormat {
    fn texel(&self) -> Format {
        if self.is_mapped { Format::Rgba32F } else { Format::R32F }
    }
}

impl Bind for GridFormat {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("INTERPOLATION", self.interpolation as u32).define("MAPPED", self.is_mapped)
    }
}

pub struct Grid {
    format: GridFormat,
    pool: BrickPool,
    detail: Detail,
    fields: HashMap<FieldKey, Field>,
    /// The field of each layer, and the share of the layer that it draws. An impostor has none.
    keys: Vec<Option<(FieldKey, f32)>>,
    pages: Buffer,
    /// Page tables are appended here until the buffer is full, and then packed afresh.
    pages_end: usize,
    /// The most that any layer could need, from any viewpoint.
    page_levels: u32,
}

impl Bind for Grid {
    fn bind(&self, pass: Pass) -> Pass {
        (pass.with(self.format).define("PAGE_LEVELS", self.page_levels))
            .read("pages", &self.pages)
            .read("bricks", self.bricks())
    }
}

impl Grid {
    pub fn new(gpu: &Gpu, format: GridFormat) -> Result<Self, GpuError> {
        let pool = BrickPool::new(gpu, format.storage, format.texel(), BRICK_TEXELS, format.budget_bytes)?;
        let (detail, pages) = (Detail::new(format.interpolation, pool.capacity()), Buffer::new(gpu, "pages", 0)?);
        Ok(Self { format, pool, detail, fields: HashMap::new(), keys: Vec::new(), pages, pages_end: 0, page_levels: 0 })
    }

    pub fn format(&self) -> GridFormat {
        self.format
    }

    pub fn bricks(&self) -> &Image {
        self.pool.image()
    }

    pub fn brick_count(&self) -> usize {
        self.pool.used()
    }

    pub fn capacity_bytes(&self) -> u64 {
        self.pool.capacity() as u64 * self.pool.brick_bytes()
    }

    pub fn resident_bytes(&self) -> u64 {
        self.pool.resident_bytes()
    }

    /// The field of the layer at this position in the last update's list. An impostor has none.
    pub fn field(&self, position: usize) -> Option<&Field> {
        self.fields.get(&self.keys[position]?.0)
    }

    /// Falls from 1 to 0 as that layer becomes an impostor.
    pub fn share(&self, position: usize) -> f32 {
        self.keys[position].map_or(0.0, |(_, share)| share)
    }

    /// From the next update on, leaves so much of its budget to another pool.
    pub fn spare(&mut self, bytes: u64) {
        self.detail.spared = (bytes / self.pool.brick_bytes()) as usize;
    }

    /// Brings the bricks in line with the layers as seen from the viewpoint, and returns those that are left to fill.
    /// `drawn_as` takes a layer's position, and gives the layer or what stands for it. After an error, drop the grid.
    pub fn update<'a>(
        &mut self,
        commands: &mut Commands,
        layers: &[Layer],
        drawn_as: impl Fn(usize) -> Option<&'a Layer>,
        viewpoint: &Viewpoint,
        resolution: f64,
    ) -> Result<Fill, Error> {
        let (positions, drawn): (Vec<_>, Vec<_>) = (0..layers.len()).filter_map(|at| Some((at, drawn_as(at)?))).unzip();
        let choices = self.detail.choose(&drawn, viewpoint, resolution).ok_or_else(|| {
            Diagnostic::new("the volumes do not fit the grid's memory, however coarsely they are drawn")
                .help("raise `settings.memory`, or look for a shape that is very long and thin")
        })?;
        self.keys = vec![None; layers.len()];
        for (position, choice) in positions.into_iter().zip(&choices.fields) {
            self.keys[position] = choice.as_ref().map(|it| (it.key, it.share));
        }

        // All freeing comes before any allocating, since only the final count is known to fit.
        let wanted: HashSet<_> = self.keys.iter().flatten().map(|(key, _)| key).collect();
        self.fields.extract_if(|key, _| !wanted.contains(key)).for_each(|(_, field)| field.release(&mut self.pool));
        let mut stale = Vec::new();
        for (layer, choice) in drawn.into_iter().zip(choices.fields) {
            let Some(choice) = choice else { continue };
            let field = self.fields.entry(choice.key).or_insert_with(|| {
                Field::new(layer.shape.coarsened_to(choice.footprint.lattice.cell).clone(), choice.footprint)
            });
            field.repaint(&layer.strokes, &mut self.pool);
            stale.extend(field.is_stale().then_some(choice.key));
        }

        let mut fill = Fill::new(layers, choices.is_capped);
        for key in &stale {
            if let Some(field) = self.fields.get_mut(key) {
                let bricks = field.take_stale(&mut self.pool);
                fill.add(&field.shape, field.lattice(), &bricks, &self.pool);
            }
        }
        self.index_fields(commands)?;
        let foreseen = layers.iter().map(|layer| self.detail.max_page_levels(layer, resolution));
        self.page_levels =
            foreseen.chain(self.fields.values().map(|it| it.pages.root_shift / PAGE_BITS)).max().unwrap_or(0);
        self.pool.commit(commands)?;
        Ok(fill)
    }

    fn index_fields(&mut self, commands: &mut Commands) -> Result<(), GpuError> {
        let (mut changed, mut unchanged): (Vec<_>, Vec<_>) = self.fields.values_mut().partition(|it| it.needs_index());
        changed.par_iter_mut().for_each(|field| field.index(&self.pool));

        let entries_of = |fields: &[&mut Field]| fields.iter().map(|field| field.pages.entries.len()).sum::<usize>();
        if (self.pages_end + entries_of(&changed)) * size_of::<u32>() > self.pages.bytes() as usize {
            changed.append(&mut unchanged);
            self.pages = Buffer::new(commands.gpu(), "pages", (2 * entries_of(&changed) * size_of::<u32>()) as u64)?;
            self.pages_end = 0;
        }
        let mut entries = Vec::<u32>::new();
        for field in changed {
            field.first_page_entry = (self.pages_end + entries.len()) as u32;
            entries.extend(&field.pages.entries);
        }
        commands.write(&self.pages, self.pages_end, &entries)?;
        self.pages_end += entries.len();
        Ok(())
    }
}
