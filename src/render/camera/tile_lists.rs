//! Sorts things into the tiles of a window that may show them, by descending a quadtree.

use std::ops::Range;

use super::{Cone, TILE_PIXELS, Viewport};

/// For each tile, where its list of numbers starts, then the lists, each in rising order.
/// `camera/tile_lists.glsl` reads it.
pub struct TileLists(pub Vec<u32>);

impl TileLists {
    pub fn new(viewport: &Viewport, count: usize, may_show: impl Fn(&Cone, usize) -> bool) -> Self {
        Self::shared(viewport, TILE_PIXELS, count, may_show)
    }

    /// The tiles of each square of `shared_side` pixels get the same list. That is a tile's side times a power of two.
    pub fn shared(
        Viewport { lens, window }: &Viewport,
        shared_side: u32,
        count: usize,
        may_show: impl Fn(&Cone, usize) -> bool,
    ) -> Self {
        let tiles = window.size().map(|side| side.div_ceil(TILE_PIXELS));
        let root_side = tiles.max_element().next_power_of_two() * TILE_PIXELS;
        // Every node's list lies in this one vector, since most are too short to be worth an allocation.
        let mut numbers = Vec::from_iter(0..count as u32);
        let (mut listed, mut lists) = (Vec::new(), vec![Range::default(); tiles.element_product() as usize]);
        let mut pending = vec![(*window, root_side, 0..count)];
        while let Some((rect, side, of_parent)) = pending.pop() {
            let (cone, first) = (lens.cone_around(rect), of_parent.end);
            numbers.truncate(first);
            numbers.extend_from_within(of_parent);
            let mut end = first;
            for index in first..numbers.len() {
                // The answers are hard to predict, so this does not branch on them.
                numbers[end] = numbers[index];
                end += usize::from(may_show(&cone, numbers[end] as usize));
            }
            if side <= shared_side {
                rect.squares(TILE_PIXELS).map(|tile| (tile.low - window.low) / TILE_PIXELS).for_each(|tile| {
                    lists[(tile.x + tiles.x * tile.y) as usize] = listed.len()..listed.len() + end - first;
                });
                listed.extend_from_slice(&numbers[first..end]);
            } else if end > first {
                rect.squares(side / 2).for_each(|quarter| pending.push((quarter, side / 2, first..end)));
            }
        }
        let mut words = Vec::with_capacity(lists.len() + 1 + listed.len());
        words.push(lists.len() as u32 + 1);
        lists.iter().for_each(|list| words.push(words[words.len() - 1] + list.len() as u32));
        lists.into_iter().for_each(|list| words.extend_from_slice(&listed[list]));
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
