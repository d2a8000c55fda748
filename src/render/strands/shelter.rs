//! The passes that fill a small coat's shelter, and dim its strands by it.

use glam::UVec3;

use super::rounds::Batch;
use crate::gpu::{Commands, GpuError, Pass};
use crate::render::solids::{BoundSolids, SHELTER_CELLS, SHELTER_SIDE};

const THREADS: u32 = SHELTER_SIDE * SHELTER_SIDE;

/// As `STAGE` in GLSL.
#[derive(Clone, Copy)]
enum Stage {
    Tally,
    Resolve,
    Apply,
}

/// `pass` binds the view, the solids and the brightest strand. With no number, the shaders are only compiled ahead.
pub fn record(
    commands: &mut Commands,
    pass: Pass,
    solids: &BoundSolids,
    number: Option<u32>,
    batches: &[Batch],
) -> Result<(), GpuError> {
    let tallies = commands.zeros("shelter's tallies", number.map_or(0, |_| 4 * u64::from(SHELTER_CELLS)))?;
    let pass = pass.write("tallies", &tallies).write("shelter_cells", &solids.shelters.cells);
    let work = u64::from(THREADS) * (16 + solids.ray_turns());
    for stage in [Stage::Tally, Stage::Resolve, Stage::Apply] {
        let of_strands = !matches!(stage, Stage::Resolve);
        for batch in batches.iter().take(if of_strands { usize::MAX } else { 1 }) {
            let count = number.map_or(0, |_| if of_strands { batch.in_coat.len() as u32 } else { THREADS });
            (pass.clone().define("STAGE", stage as u32).write("strands", &batch.strands))
                .constants(&UVec3::new(0, count, number.unwrap_or(0)))
                .dispatch_in_batches(commands, count.div_ceil(THREADS) as usize, |_| work)?;
        }
    }
    Ok(())
}
