//! The layers of a scene, kept in step with it, and the octree that finds them.

use std::collections::HashMap;

use super::Layer;
use super::octree::{Ball, Octree};
use crate::scene::{Entity, Moment, Volume};

#[derive(Default)]
pub struct LayerIndex {
    layers: Vec<Layer>,
    positions: HashMap<Entity, u32>,
    octree: Octree<u32>,
}

impl LayerIndex {
    /// In an order that depends on past edits. Sort by serial wherever the order shows.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The positions in [`Self::layers`] of the wanted ones whose balls pass the test, in the order of their making.
    pub fn find(&self, may_touch: impl Fn(Ball) -> bool, is_wanted: impl Fn(u32) -> bool) -> Vec<u32> {
        let mut found = self.octree.find(may_touch);
        found.retain(|&position| is_wanted(position));
        found.sort_unstable_by_key(|&position| self.layers[position as usize].serial);
        found
    }

    /// Touches only the layers whose revision has changed.
    pub fn follow(&mut self, moment: &Moment) {
        let (mut is_current, mut fresh) = (vec![false; self.layers.len()], Vec::new());
        moment.each::<Volume>(|entity, volume, placement| match self.positions.get(&entity) {
            Some(&position) if self.layers[position as usize].revision == placement.revision => {
                is_current[position as usize] = true;
            }
            _ => fresh.extend(Layer::new(entity, volume, placement)),
        });
        for position in (0..self.layers.len()).rev().filter(|&position| !is_current[position]) {
            self.remove(position as u32);
        }
        for layer in fresh {
            self.layers.push(layer);
            self.list(self.layers.len() as u32 - 1);
        }
    }

    fn remove(&mut self, position: u32) {
        let removed = self.layers.swap_remove(position as usize);
        self.octree.remove(removed.ball, position);
        self.positions.remove(&removed.entity);
        if let Some(moved) = self.layers.get(position as usize) {
            self.octree.remove(moved.ball, self.layers.len() as u32);
            self.list(position);
        }
    }

    fn list(&mut self, position: u32) {
        let layer = &self.layers[position as usize];
        self.octree.insert(layer.ball, position);
        self.positions.insert(layer.entity, position);
    }
}
