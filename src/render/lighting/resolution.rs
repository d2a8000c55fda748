//! How fine the grids are. Memory is bounded, and no resolution ever jumps.

use crate::grid::{Ball, Viewpoint};
use crate::scene::fade_in;

/// The cells along a cube's side, where `settings.shadows` is 1. Its nodes then fill whole blocks.
const FINEST: f64 = 47.0;
const CELLS_PER_PIXEL: f64 = 4.0;
/// The texels of all the grids of extinction, at 8 bytes, and of all the pages of light, at 16.
const EXTINCTION_TEXELS: f64 = 12e6;
const LIGHT_TEXELS: f64 = 8e6;
/// Each cloud is shadowed by all that overlap it. Past this many, its pages get coarser to keep the work in step.
const FREE_OVERLAPS: f64 = 4.0;

pub struct Resolution {
    finest: f64,
    /// Of a cloud too small to see, which must still give the right amount of light.
    coarsest: f64,
    /// Keeps the pages of the whole scene within their budget, so that it does not matter which are in view.
    economy: f64,
    viewpoint: Viewpoint,
}

impl Resolution {
    /// Each receiver may need so many pages.
    pub fn new(receivers: impl Iterator<Item = Ball> + Clone, pages: f64, shadows: f64, viewpoint: Viewpoint) -> Self {
        let (finest, budget) = (FINEST * shadows, LIGHT_TEXELS / pages);
        let coarsest = (finest / 2.0).min((budget / 2.0 / receivers.clone().count() as f64).cbrt());
        let unlimited = Self { finest, coarsest, economy: 1.0, viewpoint };
        let texels: f64 = receivers.map(|ball| unlimited.wanted(ball).powi(3)).sum();
        Self { economy: (budget / texels).cbrt().min(1.0), ..unlimited }
    }

    /// The cells along a side of each of so many grids of extinction.
    pub fn of_extinction(grid_count: usize, shadows: f64) -> f64 {
        terraced((EXTINCTION_TEXELS / grid_count as f64).cbrt(), FINEST * shadows)
    }

    /// The same for the pages of a receiver that so many clouds overlap.
    pub fn of_light(&self, ball: Ball, overlaps: f64) -> f64 {
        terraced(self.wanted(ball) * self.economy * (FREE_OVERLAPS / overlaps).cbrt().min(1.0), self.finest)
    }

    fn wanted(&self, ball: Ball) -> f64 {
        let pixels = 2.0 * ball.radius / ball.centre.distance(self.viewpoint.position) / self.viewpoint.pixel_angle;
        (CELLS_PER_PIXEL * pixels).clamp(self.coarsest, self.finest)
    }
}

/// Near `wanted`, and mostly `finest` over a power of two. A grid is kept while the camera crosses a terrace, and its
/// cells slide smoothly on the slope to the next.
fn terraced(wanted: f64, finest: f64) -> f64 {
    let halvings = (finest / wanted).log2().max(0.0);
    finest / (halvings.floor() + fade_in(halvings.fract(), 0.25, 0.6)).exp2()
}
