//! The compute pass that evaluates shapes at the nodes of stale bricks.

use glam::{UVec3, UVec4, Vec3};

use super::field::StaleBrick;
use super::pages::pack;
use super::pool::BrickPool;
use super::programs::Programs;
use super::{GridFormat, shared_glsl};
use crate::gpu::layout::shared_struct;
use crate::gpu::{Commands, GpuError, Pipelines, Variant};
use crate::shape::Shape;

/// Bricks times loop turns in one submission: a few tenths of a second on a weak GPU.
const WORK_PER_SUBMISSION: u64 = 200_000;

shared_struct! {
    pub struct FillJob {
        pub corner: Vec3,
        pub cell: f32,
        pub words: UVec4,
        pub unused: UVec3,
        pub place_in_pool: u32,
    }
}

#[derive(Default)]
pub struct Fill {
    batches: Vec<Batch>,
    /// The union of the batches' needs, so that one pipeline serves them all.
    pub variant: super::ShapeVariant,
}

#[derive(Default)]
struct Batch {
    jobs: Vec<FillJob>,
    programs: Programs,
    work: u64,
}

impl Fill {
    pub fn bricks(&self) -> usize {
        self.batches.iter().map(|batch| batch.jobs.len()).sum()
    }

    pub fn add(&mut self, shape: &Shape, cell: f64, bricks: &[StaleBrick], pool: &BrickPool) {
        for brick in bricks {
            if self.batches.last().is_none_or(|batch| batch.work > WORK_PER_SUBMISSION) {
                self.batches.push(Batch::default());
            }
            let last = self.batches.len() - 1;
            let batch = &mut self.batches[last];
            batch.work += 4 + u64::from(shape.program().turns) + brick.strokes.len() as u64;
            batch.jobs.push(FillJob {
                corner: brick.corner.as_vec3(),
                cell: cell as f32,
                words: batch.programs.add(shape, &brick.strokes),
                unused: UVec3::ZERO,
                place_in_pool: pack(pool.position(brick.slot)),
            });
        }
    }

    pub fn record(
        &self,
        commands: &mut Commands,
        pipelines: &mut Pipelines,
        pool: &BrickPool,
        format: GridFormat,
    ) -> Result<(), GpuError> {
        for batch in &self.batches {
            let variant = Variant::default().include("shared", shared_glsl() + &FillJob::glsl());
            let pipeline = pipelines.get("fill.comp", &format.apply(self.variant.apply(variant)))?;
            let jobs = commands.upload("fill jobs", &batch.jobs)?;
            let programs = commands.upload("shapes", batch.programs.words())?;
            commands
                .compute("fill", &pipeline)
                .read("jobs", &jobs)
                .read("programs", &programs)
                .write("bricks", pool.image())
                .dispatch(UVec3::new(batch.jobs.len() as u32, 1, 1))?;
            commands.split()?;
        }
        Ok(())
    }
}
