//! A grid of the gas's extinction, through which shadows are cast.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use glam::{DAffine3, DVec3, UVec3};

use super::voxels::Voxels;
use super::{EVERYWHERE, VOXELS_ACROSS};
use crate::gpu::{GpuError, Image};
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::render::Recorder;
use crate::render::frame::{Common, Frame};
use crate::render::shared::{BLOCK_VOXELS, ExactLayer, VoxelBlock};
use crate::shape::Bounds;

const BLOCKS_PER_SUBMISSION: usize = 4096;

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
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        relevant: Bounds,
    ) -> Result<(Self, Option<Bounds>), GpuError> {
        let across = VOXELS_ACROSS * frame.settings.shadows;
        let casts_shadow =
            |layer: &&Layer| frame.materials.source(layer).absorbs() && layer.world_bounds().meets(relevant);
        let mut layers: Vec<_> = frame.index.layers().iter().filter(casts_shadow).collect();
        layers.sort_unstable_by_key(|layer| layer.serial);
        let mut contents = HashMap::new();
        for layer in &layers {
            contents.entry(signature(frame, layer)).or_insert((layer.world_bounds(), 0)).1 += 1;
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
            None => (voxels.image(recorder.commands.gpu(), "extinction")?, Some(EVERYWHERE)),
        };
        let extinction = Self { voxels, image, contents };
        changed.map_or(Ok(()), |changed| extinction.fill(recorder, frame, common, &layers, changed))?;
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
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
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
            objects.push(ExactLayer { finest_step, ..frame.exact_layer(layer, form_from_voxels, &mut programs) });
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

        let variant = ShapeVariant::of(layers.iter().copied()).apply(frame.gas_variant.clone());
        let (pipeline, commands) = (recorder.pipelines.get("extinction.comp", &variant)?, &mut recorder.commands);
        let objects = commands.upload("absorbers", &objects)?;
        let programs = commands.upload("shapes", programs.words())?;
        let entries = commands.upload("lists of absorbers", &entries)?;
        for batch in blocks.chunks(BLOCKS_PER_SUBMISSION) {
            let blocks = commands.upload("blocks", batch)?;
            commands
                .compute("extinction", &pipeline)
                .with(|pass| common.offer(pass))
                .read("objects", &objects)
                .read("programs", &programs)
                .read("blocks", &blocks)
                .read("lists", &entries)
                .write("extinction", &self.image)
                .dispatch(UVec3::new(batch.len() as u32, 1, 1))?;
            commands.split()?;
        }
        Ok(())
    }
}

/// Covers all that a layer's extinction depends on, and nothing else: not its colour, nor its history.
fn signature(frame: &Frame, layer: &Layer) -> u64 {
    let mut hasher = DefaultHasher::new();
    layer.shape.fingerprint().hash(&mut hasher);
    layer.world_from_form.to_cols_array().map(f64::to_bits).hash(&mut hasher);
    layer.strokes.iter().for_each(|stroke| bytemuck::bytes_of(&stroke.encode()).hash(&mut hasher));
    frame.materials.hash_extinction(layer, &mut hasher);
    hasher.finish()
}
