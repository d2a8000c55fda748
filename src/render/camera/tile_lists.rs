//! Sorts things into the tiles of a window that may show them, by descending a quadtree.

use super::{Cone, TILE_PIXELS, Viewport};

/// For each tile, where its list of numbers starts, then the lists, each in rising order.
/// `camera/tile_lists.glsl` reads it.
pub struct TileLists(pub Vec<u32>);

impl TileLists {
    pub fn new(Viewport { lens, window }: &Viewport, count: usize, may_show: impl Fn(&Cone, usize) -> bool) -> Self {
        let tiles = window.size().map(|side| side.div_ceil(TILE_PIXELS));
        let mut lists = vec![Vec::new(); tiles.element_product() as usize];
        let root_side = tiles.max_element().next_power_of_two() * TILE_PIXELS;
        let mut pending = vec![(*window, root_side, Vec::from_iter(0..count as u32))];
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
        Self(words)
    }

    pub fn tile_count(&self) -> usize {
        self.0[0] as usize - 1
    }

    /// Tiles are numbered row by row.
    pub fn of_tile(&self, tile: usize) -> &[u32] {
        &self.0[self.0[tile] as usize..self.0[tile + 1] as usize]
    }
}
