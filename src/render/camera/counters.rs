//! What the shaders count over a whole picture. `camera/counters.glsl` declares it.

use super::PATCH_PIXELS;
use crate::gpu::{Buffer, Commands, GpuError};

#[derive(Clone)]
pub struct Counters(pub Buffer);

impl Counters {
    pub fn new(commands: &mut Commands) -> Result<Self, GpuError> {
        commands.zeros("counters", 12).map(Self)
    }

    /// Estimates the fetches of the grid from the counters' final words. Fails if a shader could not finish.
    pub fn fetches(words: &[u32], device: &str) -> Result<f64, GpuError> {
        if let [0, low, high] = *words {
            return Ok((u64::from(high) << 32 | u64::from(low)) as f64 * f64::from(PATCH_PIXELS.pow(2)));
        }
        Err(GpuError::Unsupported(format!(
            "{device} cut a shader's loops short, so the picture would be wrong\n  = help: use Mesa 25 or later, or let \
             fewer volumes overlap"
        )))
    }
}
