//! A grid of the gas's extinction, through which shadows are cast.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use glam::{DAffine3, DVec3, UVec3};

use super::EVERYWHERE;
use super::shared::{BLOCK_VOXELS, VoxelBlock};
use super::voxels::Voxels;
use crate::gpu::{Commands, GpuError, Image, Pass};
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::render::camera::BoundView;
use crate::render::medium::{ExactLayer, Medium};
use crate::shape::Bounds;

pub struct Extinction {
    pub(super) voxels: Voxels,
    pub image: Image,
    /// The box and the number of the layers with each signature.
    contents: HashMap<u64, (Bounds, u32)>,
}

impl Extinction {
    /// Covers the absorbing layers as far as they lie in `relevant`. Also returns where it changed, if it did.
    pub fn update(
        kept: Option<Self>,
        commands: &mut Commands,
        view: &BoundView,
        medium: &Medium,
        relevant: Bounds,
        across: f64,
    ) -> Result<(Self, Option<Bounds>), GpuError> {
        let casts_shadow =
            |layer: &&Layer| medium.materials.source(layer).absorbs() && layer.world_bounds().meets(relevant);
        let mut layers: Vec<_> = medium.layers().iter().filter(casts_shadow).collect();
        layers.sort_unstable_by_key(|layer| layer.serial);
        let mut contents = HashMap::new();
        for layer in &layers {
            contents.entry(signature(medium, layer)).or_insert((layer.world_bounds(), 0)).1 += 1;
        }
        let gas = layers.iter().map(|layer| layer.world_bounds().intersection(relevant)).reduce(Bounds::union);
        let voxels = gas.map_or_else(|| Voxels::around(relevant, 1.0), |gas| Voxels::around(gas, across));

        let (image, changed) = match kept.filter(|kept| kept.voxels == voxels) {
            Some(kept) => {
                let only_in = |own: &HashMap<u64, (Bounds, u32)>, other: &HashMap<_, _>| {
                    own.iter()
                        .filter(|(key, entry)| other.get(*key) != Some(*entry))
                        .map(|(_, entry)| entry.0)
                        .reduce(Bounds::union)
                };
                let changed = only_in(&contents, &kept.contents).into_iter().chain(only_in(&kept.contents, &contents));
                // Once for the blur of a layer's edge, and once for the filtering of the grid.
                (kept.image, changed.reduce(Bounds::union).map(|it| it.grown(2.0 * voxels.voxel().max_element())))
            }
            None => (voxels.image(commands.gpu(), "extinction")?, Some(EVERYWHERE)),
        };
        let extinction = Self { voxels, image, contents };
        changed.map_or(Ok(()), |changed| extinction.fill(commands, view, medium, &layers, changed))?;
        Ok((extinction, changed))
    }

    pub fn bounds(&self) -> Bounds {
        self.voxels.bounds
    }

    /// In samples.
    pub fn longest_ray(&self) -> u32 {
        self.voxels.counts.as_vec3().length() as u32 + 1
    }

    fn fill(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        medium: &Medium,
        layers: &[&Layer],
        changed: Bounds,
    ) -> Result<(), GpuError> {
        let (voxel, counts) = (self.voxels.voxel(), self.voxels.counts / BLOCK_VOXELS);
        let blocks_in = |bounds: Bounds| {
            let in_blocks = |point: DVec3| (point - self.voxels.bounds.min) / (voxel * f64::from(BLOCK_VOXELS));
            let (low, high) = (in_blocks(bounds.min).as_uvec3(), in_blocks(bounds.max).ceil().as_uvec3().min(counts));
            (low.z..high.z)
                .flat_map(move |z| (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| UVec3::new(x, y, z))))
        };
        let mut lists: HashMap<_, _> = blocks_in(changed).map(|block| (block, Vec::new())).collect();
        let (mut objects, mut programs) = (Vec::new(), Programs::default());
        for layer in layers {
            for block in blocks_in(layer.world_bounds().grown(voxel.max_element())) {
                lists.get_mut(&block).into_iter().for_each(|list| list.push(objects.len() as u32));
            }
            let form_from_voxels = layer.form_from(self.voxels.bounds.min) * DAffine3::from_scale(voxel);
            let finest_step = (voxel.map(f64::cbrt).element_product() * layer.form_per_world) as f32;
            objects.push(ExactLayer { finest_step, ..medium.exact_layer(layer, form_from_voxels, &mut programs) });
        }
        let (mut blocks, mut entries) = (Vec::new(), Vec::new());
        for block in blocks_in(changed) {
            let first = entries.len() as u32;
            entries.extend(lists.remove(&block).unwrap_or_default());
            blocks.push(VoxelBlock {
                corner: block * BLOCK_VOXELS,
                first,
                unused: UVec3::ZERO,
                end: entries.len() as u32,
            });
        }

        let turns: Vec<_> = layers.iter().map(|layer| u64::from(medium.exact_turns(layer))).collect();
        let work_of = |block: usize| {
            let listed = &entries[blocks[block].first as usize..blocks[block].end as usize];
            u64::from(BLOCK_VOXELS.pow(3)) * (1 + listed.iter().map(|&layer| turns[layer as usize]).sum::<u64>())
        };
        Pass::new("extinction", "lighting/extinction.comp")
            .with(view)
            .with(medium)
            .with(ShapeVariant::of(layers.iter().copied()))
            .read("objects", &commands.upload("absorbers", &objects)?)
            .read("programs", &commands.upload("shapes", programs.words())?)
            .read("blocks", &commands.upload("blocks", &blocks)?)
            .read("lists", &commands.upload("lists of absorbers", &entries)?)
            .write("extinction", &self.image)
            .dispatch_in_batches(commands, blocks.len(), work_of)
    }
}

/// Covers all that a layer's extinction depends on, and nothing else: not its colour, nor its history.
fn signature(medium: &Medium, layer: &Layer) -> u64 {
    let mut hasher = DefaultHasher::new();
    layer.shape.fingerprint().hash(&mut hasher);
    layer.world_from_form.to_cols_array().map(f64::to_bits).hash(&mut hasher);
    layer.strokes.iter().for_each(|stroke| bytemuck::bytes_of(&stroke.encode()).hash(&mut hasher));
    medium.materials.hash_extinction(layer, &mut hasher);
    hasher.finish()
}
