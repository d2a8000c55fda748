//! Shelters: how much more a small coat should hide of itself, and of the body within, than the pixels let it.

use glam::{UVec2, Vec2};

use super::shared::{SHELTER_CELLS, SHELTER_SIDE, Shelter};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::render::camera::View;
use crate::render::extract::Placed;
use crate::scene::{Coat, fade_in};

/// A shelter fades out as its coat grows between these widths, in pixels. Its cells are then wider than the blur.
const FADE_PIXELS: [f64; 2] = [16.0, 26.0];
/// And between these angles, since it is seen along parallel rays.
const FADE_ANGLES: [f64; 2] = [0.16, 0.26];
/// The standard deviation of the offset between two strands that are blurred into one pixel.
const BLUR_PIXELS: f64 = 0.77;
/// So many take 64 MiB.
const MAX_SHELTERS: usize = 2048;

/// Those of the coats in view. The pass that poses the strands fills them.
pub struct Shelters {
    /// For each coat of the scene.
    pub numbers: Vec<Option<u32>>,
    pub count: u32,
    pub cells: Buffer,
    table: Buffer,
}

impl Shelters {
    pub fn new(commands: &mut Commands, coats: &[Placed<Coat>], view: &View) -> Result<Self, GpuError> {
        let mut shelters = Vec::new();
        let number = |coat: &Placed<Coat>| {
            let offset = coat.ball.centre - view.position();
            let angle = 2.0 * coat.ball.radius / offset.length();
            let pixels = angle / view.traced.lens.pixel_angle;
            let share = 1.0
                - fade_in(pixels, FADE_PIXELS[0], FADE_PIXELS[1]).max(fade_in(angle, FADE_ANGLES[0], FADE_ANGLES[1]));
            (share > 0.0 && view.may_see(coat.ball) && shelters.len() < MAX_SHELTERS).then(|| {
                shelters.push(Shelter {
                    centre: offset.as_vec3(),
                    radius: coat.ball.radius as f32,
                    unused: UVec2::ZERO,
                    share: share as f32,
                    blur: (BLUR_PIXELS * f64::from(SHELTER_SIDE) / pixels) as f32,
                });
                shelters.len() as u32 - 1
            })
        };
        let numbers = coats.iter().map(number).collect();
        let bytes = shelters.len() * SHELTER_CELLS as usize * size_of::<Vec2>();
        Ok(Self {
            numbers,
            count: shelters.len() as u32,
            cells: commands.scratch("shelters' cells", bytes as u64)?,
            table: commands.upload("shelters", &shelters)?,
        })
    }
}

impl Bind for Shelters {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("shelters", &self.table).read("shelter_cells", &self.cells)
    }
}
