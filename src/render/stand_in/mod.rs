//! A stand-in for a scene: a cloud of dots on its shapes. The CPU draws it in milliseconds, with no shader, so the
//! viewer can show it while the real ones compile.

mod dots;

use glam::{IVec2, UVec2, Vec3};

use super::camera::{Layout, Viewport, Window};
use super::extract::Snapshot;
use super::options::RenderOptions;
use crate::diagnostic::Diagnostic;
use crate::scene::{Camera, Dome};
use dots::Dot;

/// The window stretches the picture, which softens the dots.
const MAX_SIZE: UVec2 = UVec2::new(768, 384);
/// The share of the lit pixels that the exposure leaves below mid grey.
const DARK_SHARE: f32 = 0.6;

pub struct StandIn {
    dots: Vec<Dot>,
    dome: Dome,
}

impl StandIn {
    pub fn of(scene: &Snapshot) -> Self {
        Self { dots: dots::scatter(scene), dome: scene.dome }
    }

    /// Returns a size and opaque sRGB pixels. The picture has the options' projection, but is never warped.
    pub fn draw(&self, camera: &Camera, options: &RenderOptions) -> Result<(UVec2, Vec<[u8; 4]>), Diagnostic> {
        let unwarped = RenderOptions { warp: None, tile: None, ..options.clone() };
        let wanted = UVec2::from(options.size);
        let shrunk = wanted.as_dvec2() * (MAX_SIZE.as_dvec2() / wanted.as_dvec2()).min_element().min(1.0);
        let size = unwarped.fitted_within(shrunk.ceil().as_uvec2());
        let layout = Layout::new(&RenderOptions { size: size.into(), ..unwarped }, 0.0, false)?;

        let mut light = vec![Vec3::ZERO; size.element_product() as usize];
        for window in layout.eyes.iter().flatten() {
            self.splat(window, &layout.viewport(window, camera, &self.dome), size.x, &mut light);
        }
        Ok((size, tone_map(&light)))
    }

    /// Shares each dot's light among the four pixels around it.
    fn splat(&self, window: &Window, Viewport { lens, .. }: &Viewport, width: u32, light: &mut [Vec3]) {
        for dot in &self.dots {
            let way = lens.toward(dot.position - lens.position);
            let Some(place) = lens.pixel_of(way).filter(|_| way.dot(dot.facing.as_dvec3()) <= 0.0) else { continue };
            let place = place.as_vec2() - 0.5;
            for offset in [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE] {
                let pixel = place.floor().as_ivec2().saturating_add(offset);
                if pixel.min_element() >= 0 && window.rect.contains(pixel.as_uvec2()) {
                    let share = (1.0 - (place - pixel.as_vec2()).abs()).element_product();
                    let pixel = window.panel_corner + pixel.as_uvec2();
                    light[(pixel.y * width + pixel.x) as usize] += dot.colour * share;
                }
            }
        }
    }
}

/// Dots crowd together as the camera backs away, so the exposure follows the picture.
fn tone_map(light: &[Vec3]) -> Vec<[u8; 4]> {
    let mut lit: Vec<_> = light.iter().map(|it| it.max_element()).filter(|&it| it > 0.0).collect();
    let rank = (DARK_SHARE * lit.len() as f32) as usize;
    let grey = if lit.is_empty() { 1.0 } else { *lit.select_nth_unstable_by(rank, f32::total_cmp).1 };
    let shown = |light: &Vec3| {
        let levels = (light / (light.max_element() + 4.0 * grey)).sqrt() * 255.0;
        levels.extend(255.0).as_u8vec4().to_array()
    };
    light.iter().map(shown).collect()
}
