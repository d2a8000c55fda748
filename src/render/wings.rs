//! The wings of bright stars on a screen: a round halo, and diffraction spikes. Each tile lists
//! those that are bright enough to show in it.

use std::f32::consts::PI;

use glam::{DVec3, UVec2, Vec2, Vec4};

use super::frame::Frame;
use super::shared::{TILE_PIXELS, Wing};

/// Of a star's light, in all its spikes.
const SPIKE_SHARE: f32 = 0.1;
/// Spikes and the halo fall to a quarter within these shares of the image's height.
const SPIKE_CORE: f32 = 0.006;
const HALO_CORE: f32 = 0.0025;
/// After exposure, fainter light than this does not show.
const FAINTEST: f32 = 0.003;
const MOST_STARS: usize = 2000;
const SPIKE_HALF_WIDTH_PIXELS: f32 = 3.0;

/// The wings, then where each tile's list starts followed by the lists.
pub fn list(frame: &Frame, exposure: DVec3, glow: f32) -> (Vec<Wing>, Vec<u32>) {
    let (telescope, size) = (&frame.bands.telescope, frame.lens.size);
    let shown_light = |(index, (point, &spectrum)): (u32, (&Vec4, &u32))| {
        let colour = telescope.rgb_from_channels * frame.bands.band(spectrum).weights.iter().sum::<DVec3>() * exposure;
        Some((point.z * colour.max_element() as f32, index)).filter(|(light, _)| *light > 1.0)
    };
    let mut bright: Vec<_> =
        (0..).zip(frame.sky.points.iter().zip(&frame.sky.spectra)).filter_map(shown_light).collect();
    bright.sort_by(|a, b| b.0.total_cmp(&a.0));
    bright.truncate(MOST_STARS);

    let lines = telescope.spikes / 2;
    let (spike_core, halo_core) = (SPIKE_CORE * size.y as f32, (HALO_CORE * size.y as f32).max(1.5));
    let mut wings = Vec::new();
    for (light, point) in bright {
        let centre = frame.sky.points[point as usize].truncate().truncate();
        // How far past its core a wing of this strength shows, in its own measure of distance.
        let visible = |strength: f32| ((light * strength / FAINTEST).sqrt() - 1.0).min(1e4);
        let strength = glow / (PI * halo_core * halo_core);
        wings.push(Wing { centre, direction: Vec2::ZERO, core: halo_core, reach: visible(strength), strength, point });
        wings.extend((0..lines).map(|line| {
            let strength = SPIKE_SHARE / (2.0 * lines as f32 * spike_core * PI.sqrt());
            let direction = Vec2::from_angle(PI * (line as f32 + 0.5) / lines as f32);
            Wing { centre, direction, core: spike_core, reach: visible(strength), strength, point }
        }));
    }
    wings.retain(|wing| wing.reach > 0.0);
    let lists = bin(&wings, size);
    (wings, lists)
}

fn bin(wings: &[Wing], size: UVec2) -> Vec<u32> {
    let tiles = size.map(|side| side.div_ceil(TILE_PIXELS));
    let tile_of = |place: Vec2| (place.as_uvec2() / TILE_PIXELS).min(tiles - 1);
    let mut lists = vec![Vec::new(); tiles.element_product() as usize];
    for (number, &Wing { centre, direction, core, reach, .. }) in (0..).zip(wings) {
        let half_extent = match direction {
            Vec2::ZERO => Vec2::splat(core * reach.sqrt()),
            _ => direction.abs() * core * reach + SPIKE_HALF_WIDTH_PIXELS,
        };
        let (low, high) = (tile_of(centre - half_extent), tile_of(centre + half_extent));
        for tile in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| UVec2::new(x, y))) {
            let across = direction.perp_dot((tile.as_vec2() + 0.5) * TILE_PIXELS as f32 - centre);
            if across.abs() < direction.abs().element_sum() * TILE_PIXELS as f32 / 2.0 + SPIKE_HALF_WIDTH_PIXELS {
                lists[(tile.x + tiles.x * tile.y) as usize].push(number);
            }
        }
    }
    let mut words = vec![lists.len() as u32 + 1];
    lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
    words.extend(lists.concat());
    words
}
