//! The compute pass that evaluates shapes at the nodes of stale bricks.

use glam::{UVec3, UVec4, Vec3};

use super::field::StaleBrick;
use super::pages::pack;
use super::pool::BrickPool;
use super::programs::Programs;
use super::store::Store;
use super::{BRICK_TEXELS, Grid, Lattice, Layer, ShapeVariant};
use crate::gpu::layout::shared_struct;
use crate::gpu::{Commands, GpuError, Pass};
use crate::shape::Shape;

/// With its apron.
const NODES_PER_BRICK: u64 = (BRICK_TEXELS as u64 + 2).pow(3);
/// Keeps the programs of a part well below the 128 MiB that every device can bind.
const MAX_WORDS_IN_PART: usize = 1 << 21;

shared_struct! {
    pub struct FillJob {
        pub corner: Vec3,
        pub cell: f32,
        pub words: UVec4,
        pub unused: UVec3,
        pub place_in_pool: u32,
    }
}

/// The bricks that an update of the grid has left to fill.
pub struct Fill {
    parts: Vec<Part>,
    stores: Vec<Store>,
    /// Of all the layers, so that one pipeline serves whichever need bricks.
    shapes: ShapeVariant,
    has_shapes: bool,
    has_data: bool,
    /// Whether the memory budget made any layer coarser.
    pub is_capped: bool,
}

#[derive(Default)]
struct Part {
    jobs: Vec<FillJob>,
    turns: Vec<u32>,
    programs: Programs,
}

impl Fill {
    pub(super) fn new(layers: &[Layer], is_capped: bool) -> Self {
        Self {
            parts: vec![Part::default()],
            stores: Vec::new(),
            shapes: ShapeVariant::of(layers.iter().filter(|layer| layer.shape.data().is_none())),
            has_shapes: layers.iter().any(|layer| layer.shape.data().is_none()),
            has_data: layers.iter().any(|layer| layer.shape.data().is_some()),
            is_capped,
        }
    }

    pub fn bricks(&self) -> usize {
        self.parts.iter().map(|part| part.jobs.len()).chain(self.stores.iter().map(Store::bricks)).sum()
    }

    pub(super) fn add(&mut self, shape: &Shape, lattice: &Lattice, bricks: &[StaleBrick], pool: &BrickPool) {
        if shape.data().is_some() {
            return self.stores.push(Store::new(shape, lattice, bricks, pool));
        }
        for brick in bricks {
            let part = match self.parts.last_mut().filter(|part| part.programs.words().len() < MAX_WORDS_IN_PART) {
                Some(part) => part,
                None => self.parts.push_mut(Part::default()),
            };
            part.turns.push(4 + shape.program().turns + brick.strokes.len() as u32);
            part.jobs.push(FillJob {
                corner: brick.corner.as_vec3(),
                cell: lattice.cell as f32,
                words: part.programs.add(shape, &brick.strokes),
                unused: UVec3::ZERO,
                place_in_pool: pack(pool.position(brick.slot)),
            });
        }
    }

    pub fn record(&self, commands: &mut Commands, grid: &Grid) -> Result<(), GpuError> {
        for Part { jobs, turns, programs } in self.parts.iter().filter(|_| self.has_shapes) {
            Pass::new("fill", "grid/fill.comp")
                .with(grid.format())
                .with(self.shapes)
                .read("programs", &commands.upload("shapes", programs.words())?)
                .write("bricks", grid.bricks())
                .in_batches(
                    commands,
                    jobs.len(),
                    |job| NODES_PER_BRICK * u64::from(turns[job]),
                    |pass, commands, batch| {
                        let groups = UVec3::new(batch.len() as u32, 1, 1);
                        pass.read("jobs", &commands.upload("fill jobs", &jobs[batch])?).dispatch(commands, groups)
                    },
                )?;
        }
        self.stores.iter().try_for_each(|store| store.record(commands, grid))?;
        if self.has_data { Store::compile_ahead(commands, grid) } else { Ok(()) }
    }
}
