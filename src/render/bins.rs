//! Sorts things into the tiles of a window that may show them, by descending a quadtree.

use super::lens::{Cone, Lens, Rect};
use super::shared::TILE_PIXELS;

/// For each tile, where its list of numbers starts, then the lists, each in rising order.
/// `glsl/lib/bins.glsl` reads it.
pub fn bin(lens: &Lens, window: Rect, count: usize, may_show: impl Fn(&Cone, usize) -> bool) -> Vec<u32> {
    let tiles = window.size().map(|side| side.div_ceil(TILE_PIXELS));
    let mut lists = vec![Vec::new(); tiles.element_product() as usize];
    let root_side = tiles.max_element().next_power_of_two() * TILE_PIXELS;
    let mut pending = vec![(window, root_side, Vec::from_iter(0..count as u32))];
    while let Some((rect, side, mut numbers)) = pending.pop() {
        let cone = lens.cone_around(rect);
        numbers.retain(|&number| may_show(&cone, number as usize));
        if side == TILE_PIXELS {
            let tile = (rect.low - window.low) / TILE_PIXELS;
            lists[(tile.x + tiles.x * tile.y) as usize] = numbers;
        } else if !numbers.is_empty() {
            pending.extend(rect.squares(side / 2).map(|quarter| (quarter, side / 2, numbers.clone())));
        }
    }
    let mut words = vec![lists.len() as u32 + 1];
    lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
    words.extend(lists.concat());
    words
}
