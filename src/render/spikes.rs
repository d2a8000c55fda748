//! Lists, for each tile, the diffraction spikes that are bright enough to show in it.

use std::f32::consts::PI;

use glam::{DVec3, UVec2, Vec2};

use super::frame::Frame;
use super::shared::{Spike, TILE_PIXELS};

/// Of a star's light, in all its spikes.
const SHARE: f32 = 0.12;
/// A spike falls to a quarter within this share of the image's height.
const CORE: f32 = 0.006;
/// After exposure, fainter light than this does not show.
const FAINTEST: f32 = 0.003;
const MOST_STARS: usize = 2000;
const HALF_WIDTH_PIXELS: f32 = 3.0;

/// The spikes, then where each tile's list starts followed by the lists.
pub fn list(frame: &Frame, exposure: DVec3) -> (Vec<Spike>, Vec<u32>) {
    let (telescope, size) = (&frame.bands.telescope, frame.lens.size);
    let (lines, core) = (telescope.spikes / 2, CORE * size.y as f32);
    let strength = SHARE / (2.0 * lines as f32 * core * PI.sqrt());
    let reach_of = |(index, (point, &spectrum)): (u32, (&glam::Vec4, &u32))| {
        let colour = telescope.rgb_from_channels * frame.bands.band(spectrum).weights.iter().sum::<DVec3>() * exposure;
        let reach = core * ((point.z * colour.max_element() as f32 * strength / FAINTEST).sqrt() - 1.0);
        (reach > core).then_some((reach.min(size.as_vec2().length()), index))
    };
    let stars = (0..).zip(frame.sky.points.iter().zip(&frame.sky.spectra));
    let mut bright: Vec<_> = stars.take_while(|_| lines > 0).filter_map(reach_of).collect();
    bright.sort_by(|a, b| b.0.total_cmp(&a.0));
    bright.truncate(MOST_STARS);

    let tiles = size.map(|side| side.div_ceil(TILE_PIXELS));
    let (mut spikes, mut lists) = (Vec::new(), vec![Vec::new(); tiles.element_product() as usize]);
    for ((reach, point), line) in bright.into_iter().flat_map(|star| (0..lines).map(move |line| (star, line))) {
        let centre = frame.sky.points[point as usize].truncate().truncate();
        let direction = Vec2::from_angle(PI * (line as f32 + 0.5) / lines as f32);
        let tile_of = |place: Vec2| (place.as_uvec2() / TILE_PIXELS).min(tiles - 1);
        let half_extent = direction.abs() * reach + HALF_WIDTH_PIXELS;
        let (low, high) = (tile_of(centre - half_extent), tile_of(centre + half_extent));
        for tile in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| UVec2::new(x, y))) {
            let across = direction.perp_dot((tile.as_vec2() + 0.5) * TILE_PIXELS as f32 - centre);
            if across.abs() < direction.abs().element_sum() * TILE_PIXELS as f32 / 2.0 + HALF_WIDTH_PIXELS {
                lists[(tile.x + tiles.x * tile.y) as usize].push(spikes.len() as u32);
            }
        }
        spikes.push(Spike { centre, direction, core, reach, strength, point });
    }
    let mut words = vec![lists.len() as u32 + 1];
    lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
    words.extend(lists.concat());
    (spikes, words)
}
