//! Reads a grid's tree: first all its topology and tiles, then the values of its leaves.

use glam::IVec3;

use super::stream::{Stream, damaged};
use super::tree::{ACTIVE_VALUES_ONLY, LEAF, LEVELS, Level, Mask};
use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf, Samples, keys_covering};
use crate::formats::sample::SampleType;
use crate::formats::volume::array::check_magnitude;
use crate::formats::volume::field::component_index;
use crate::formats::volume::{LeafBudget, Result};

#[derive(Clone, Copy)]
pub struct Storage {
    pub sample_type: SampleType,
    pub components: usize,
    /// Whether the values in blocks are half floats. Single values keep their type.
    pub is_halved: bool,
    pub compression: u32,
}

#[derive(Default)]
pub struct Tree {
    pub samples: Samples,
    pub active_voxels: u64,
    pub active_sum: f64,
}

struct Reader<'a, 'b> {
    stream: &'a mut Stream<'b>,
    storage: Storage,
    /// A vector without one stands for its length.
    component: Option<usize>,
    /// In a fog, whatever is inactive is empty.
    is_level_set: bool,
    background: f64,
    /// In the order of their values.
    leaf_origins: Vec<IVec3>,
    /// The origin, side and value of each.
    tiles: Vec<(IVec3, i32, f32)>,
    budget: LeafBudget,
    greatest_magnitude: f64,
    tree: Tree,
}

pub fn read(stream: &mut Stream, storage: Storage, is_level_set: bool, component: Option<u64>) -> Result<Tree> {
    let component = component.map(|it| component_index(it, storage.components as u64)).transpose()?;
    let mut reader = Reader {
        stream,
        storage,
        component: component.map(|index| index as usize).or((storage.components == 1).then_some(0)),
        is_level_set,
        background: 0.0,
        leaf_origins: Vec::new(),
        tiles: Vec::new(),
        budget: LeafBudget::default(),
        greatest_magnitude: 0.0,
        tree: Tree { samples: Samples { low: IVec3::MAX, high: IVec3::MIN, ..Samples::default() }, ..Tree::default() },
    };
    reader.read_root()?;
    for origin in std::mem::take(&mut reader.leaf_origins) {
        reader.read_leaf(origin)?;
    }
    reader.finish()
}

impl Reader<'_, '_> {
    fn read_root(&mut self) -> Result<()> {
        if self.stream.read::<u32>()? != 1 {
            return Err(damaged("several buffers for each leaf"));
        }
        self.background = self.single_value()?;
        let [tiles, children] = self.stream.read::<[u32; 2]>()?;
        for _ in 0..tiles {
            let (origin, value) = (self.stream.origin(LEVELS[0])?, self.single_value()?);
            let is_active = self.stream.read::<u8>()? != 0;
            self.add_tile(origin, LEVELS[0].side(), value, is_active)?;
        }
        (0..children).try_for_each(|_| self.stream.origin(LEVELS[0]).and_then(|origin| self.read_node(&LEVELS, origin)))
    }

    /// The node is of the first of the `levels`.
    fn read_node(&mut self, levels: &[Level], origin: IVec3) -> Result<()> {
        let &[level, _, ..] = levels else {
            self.leaf_origins.push(origin);
            // The mask comes again with the values.
            return self.budget.spend(1).and_then(|()| self.stream.mask(LEAF)).map(drop);
        };
        let (children, active) = (self.stream.mask(level)?, self.stream.mask(level)?);
        for (slot, value) in self.values(level, &active)?.into_iter().enumerate() {
            if !children.has(slot) && (active.has(slot) || value < 0.0) {
                self.add_tile(origin + level.offset_of(slot), level.slot_side(), value, active.has(slot))?;
            }
        }
        children.slots().try_for_each(|slot| self.read_node(&levels[1..], origin + level.offset_of(slot)))
    }

    fn add_tile(&mut self, origin: IVec3, side: i32, value: f64, is_active: bool) -> Result<()> {
        if is_active {
            self.count_active(value, (side as u64).pow(3));
        }
        if is_active && value != 0.0 || self.is_level_set && (is_active || value < 0.0) {
            self.budget.spend(((side / LEAF_SIDE) as u64).pow(3))?;
            self.enclose(origin, origin + side);
            self.tiles.push((origin, side, self.sample_of(value)));
        }
        Ok(())
    }

    fn read_leaf(&mut self, origin: IVec3) -> Result<()> {
        let (active, mut samples) = (self.stream.mask(LEAF)?, [0.0; LEAF_VOLUME]);
        for (slot, value) in self.values(LEAF, &active)?.into_iter().enumerate() {
            let place = LEAF.offset_of(slot);
            if active.has(slot) {
                self.count_active(value, 1);
            }
            if active.has(slot) || self.is_level_set {
                samples[Leaf::index_of(place)] = self.sample_of(value);
                self.enclose(origin + place, origin + place + 1);
            }
        }
        if let Some(leaf) = Leaf::new(&samples) {
            self.budget.weigh(&leaf)?;
            self.tree.samples.leaves.insert(origin / LEAF_SIDE, leaf);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Tree> {
        check_magnitude(self.greatest_magnitude)?;
        let (outside, samples) = (self.sample_of(self.background), &mut self.tree.samples);
        if samples.low.cmpge(samples.high).any() {
            return Ok(Tree { samples: Samples { high: IVec3::ONE, ..Samples::default() }, ..self.tree });
        }
        if self.is_level_set {
            // No distance is left out, since a missing leaf would read as a part of the surface.
            let leaves =
                (samples.size() / LEAF_SIDE).to_array().into_iter().fold(1u64, |all, it| all.saturating_mul(it as u64));
            LeafBudget::default().spend(leaves)?;
            for key in keys_covering(samples.low, samples.high) {
                samples.leaves.entry(key).or_insert(Leaf::Uniform(outside));
            }
        }
        for (origin, side, sample) in self.tiles {
            samples.leaves.extend(keys_covering(origin, origin + side).map(|key| (key, Leaf::Uniform(sample))));
        }
        Ok(self.tree)
    }

    fn count_active(&mut self, value: f64, voxels: u64) {
        self.tree.active_voxels = self.tree.active_voxels.saturating_add(voxels);
        if value.is_finite() {
            self.greatest_magnitude = self.greatest_magnitude.max(value.abs());
            self.tree.active_sum += f64::from(value as f32) * voxels as f64;
        }
    }

    fn enclose(&mut self, low: IVec3, high: IVec3) {
        let samples = &mut self.tree.samples;
        (samples.low, samples.high) = (samples.low.min(low), samples.high.max(high));
    }

    fn sample_of(&self, value: f64) -> f32 {
        match value as f32 {
            sample if sample.is_finite() => sample,
            sample if self.is_level_set => sample.clamp(f32::MIN, f32::MAX),
            _ => f32::NAN,
        }
    }

    fn decode(&self, sample_type: SampleType, bytes: &[u8]) -> f64 {
        let component = |index: usize| sample_type.read(&bytes[index * sample_type.bytes()..], false);
        self.component.map_or_else(|| (0..self.storage.components).map(component).fold(0.0, f64::hypot), component)
    }

    fn single_value(&mut self) -> Result<f64> {
        let Storage { sample_type, components, .. } = self.storage;
        let bytes = self.stream.0.exactly((components * sample_type.bytes()) as u64)?;
        Ok(self.decode(sample_type, &bytes))
    }

    /// For every slot of a node.
    fn values(&mut self, level: Level, active: &Mask) -> Result<Vec<f64>> {
        // Most nodes have at most two inactive values, and then store only the active ones.
        let (scheme, background) = (self.stream.read::<u8>()?, self.background);
        let (inactive, has_choice) = match scheme {
            0 | 6 => ([background; 2], false),
            1 => ([-background; 2], false),
            2 => ([self.single_value()?; 2], false),
            3 => ([-background, background], true),
            4 => ([self.single_value()?, background], true),
            5 => ([self.single_value()?, self.single_value()?], true),
            _ => return Err(damaged("a node that is packed in an unknown way")),
        };
        let choice = has_choice.then(|| self.stream.mask(level)).transpose()?;
        let has_all = scheme == 6 || self.storage.compression & ACTIVE_VALUES_ONLY == 0;
        let mut stored = self.block_of_values(if has_all { level.slots() } else { active.count() })?.into_iter();
        let value = |slot| match has_all || active.has(slot) {
            true => stored.next().unwrap_or_default(),
            false => inactive[usize::from(choice.as_ref().is_some_and(|choice| choice.has(slot)))],
        };
        Ok((0..level.slots()).map(value).collect())
    }

    fn block_of_values(&mut self, count: usize) -> Result<Vec<f64>> {
        let Storage { sample_type, components, is_halved, compression } = self.storage;
        // An empty block of half floats has not even a length.
        if is_halved && count == 0 {
            return Ok(Vec::new());
        }
        let sample_type = if is_halved { SampleType::Float16 } else { sample_type };
        let width = components * sample_type.bytes();
        Ok(self
            .stream
            .block(count * width, compression)?
            .chunks(width)
            .map(|it| self.decode(sample_type, it))
            .collect())
    }
}
