//! Turns a scene's gas into voxels, a few leaves at a time.

use glam::{DVec3, IVec3, UVec2, UVec3, Vec4};
use rayon::prelude::*;

use super::shared::VoxelLeaf;
use crate::data::{LEAF_SIDE, LEAF_VOLUME, places_between};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::VoxelLayout;
use crate::gpu::{Commands, Pass};
use crate::grid::{Layer, Programs, ShapeVariant};
use crate::render::lighting::Receivers;
use crate::render::medium::{ExactLayer, Medium};
use crate::shape::Bounds;

/// Their voxels take 16 MiB.
const LEAVES_PER_BATCH: usize = 2048;
/// As in GLSL.
const STEPS_PER_VOXEL: u32 = 6;
const GROUPS_PER_LEAF: usize = 4;

/// Where the voxels go.
pub trait VoxelSink {
    fn begin(&mut self, layout: &VoxelLayout) -> Result<(), Error>;

    /// Each voxel is the light given per unit of length, and in W the extinction. No leaf is all zero.
    fn add(&mut self, key: IVec3, voxels: &[Vec4; LEAF_VOLUME]) -> Result<(), Error>;

    /// From 0 to 1.
    fn note_progress(&mut self, share_done: f64);
}

pub struct Voxeliser {
    layout: VoxelLayout,
}

impl Voxeliser {
    /// With so many voxels along the longest side of all the layers.
    pub fn new(layers: &[Layer], across: u32) -> Result<Self, Diagnostic> {
        if layers.is_empty() {
            return Err(
                Diagnostic::new("the scene has no gas to export at this time").help("only volumes are exported")
            );
        }
        let bounds: Bounds = layers.iter().map(Layer::world_bounds).collect();
        let voxel = bounds.size().max_element() / f64::from(across);
        let counts = (bounds.size() / voxel - 1e-6).ceil().max(DVec3::ONE);
        Ok(Self {
            layout: VoxelLayout { corner: bounds.centre() - counts * voxel / 2.0, voxel, counts: counts.as_uvec3() },
        })
    }

    pub fn centre(&self) -> DVec3 {
        self.layout.corner + self.layout.counts.as_dvec3() * self.layout.voxel / 2.0
    }

    /// `complete` binds the view from the centre, the medium, the spectra, the starlight and the grade.
    pub fn run(
        &self,
        commands: &mut Commands,
        (medium, receivers, spectral_nodes): (&Medium, &Receivers, u32),
        complete: impl Fn(Pass) -> Pass,
        sink: &mut dyn VoxelSink,
    ) -> Result<(), Error> {
        let (layers, voxel, mut programs) = (medium.layers(), self.layout.voxel, Programs::default());
        let encode = |(position, layer): (usize, &Layer)| {
            let coarser = layer.coarsened_to(voxel * layer.form_per_world);
            let object =
                medium.exact_layer(coarser.as_ref().unwrap_or(layer), layer.form_from(self.centre()), &mut programs);
            ExactLayer { receiver: receivers.number(position), ..object }
        };
        let objects: Vec<_> = layers.iter().enumerate().map(encode).collect();
        let pass = complete(Pass::new("voxels", "volume/voxelise.comp"))
            .with(ShapeVariant::of(layers))
            .read("objects", &commands.store("layers", &objects)?)
            .read("programs", &commands.store("shapes", programs.words())?)
            .constants(&[0, (voxel as f32).to_bits()]);
        let of_shape = layers.iter().map(|layer| medium.exact_turns(layer)).max().unwrap_or(1);
        let layer_turns =
            STEPS_PER_VOXEL * ((3 + receivers.samples) * of_shape + medium.spectral_turns(spectral_nodes));

        sink.begin(&self.layout)?;
        let mut in_order: Vec<_> =
            (0..).zip(layers).map(|(position, layer)| (position, layer, self.leaves_around(layer))).collect();
        in_order.sort_unstable_by_key(|(_, layer, _)| layer.serial);
        let slabs = self.layout.counts.z.div_ceil(LEAF_SIDE as u32) as i32;
        for z in 0..slabs {
            let reached = |&(position, layer, [low, high]): &(u32, &Layer, [IVec3; 2])| {
                let keys = places_between(low.with_z(z.max(low.z)), high.with_z(high.z.min(z + 1)));
                keys.filter(|&key| self.may_reach(layer, key)).map(|key| ([key.y, key.x], position)).collect::<Vec<_>>()
            };
            let mut pairs: Vec<_> = in_order
                .par_iter()
                .filter(|(.., [low, high])| (low.z..high.z).contains(&z))
                .flat_map_iter(reached)
                .collect();
            pairs.sort_by_key(|(key, _)| *key);
            let leaves: Vec<_> = (pairs.chunk_by(|a, b| a.0 == b.0))
                .map(|pairs| (IVec3::new(pairs[0].0[1], pairs[0].0[0], z), pairs.iter().map(|it| it.1).collect()))
                .collect();
            leaves
                .chunks(LEAVES_PER_BATCH)
                .try_for_each(|batch| self.fill(commands, &pass, layer_turns, batch, sink))?;
            sink.note_progress(f64::from(z + 1) / f64::from(slabs));
        }
        Ok(())
    }

    /// The first leaf of a box around a layer, and the one after the last.
    fn leaves_around(&self, layer: &Layer) -> [IVec3; 2] {
        let Bounds { min, max } = layer.world_bounds().grown(self.layout.voxel);
        let [low, high] = [min, max].map(|point| ((point - self.layout.corner) / self.layout.voxel).as_uvec3());
        [low / LEAF_SIDE as u32, high.min(self.layout.counts - 1) / LEAF_SIDE as u32 + UVec3::ONE]
            .map(|it| it.as_ivec3())
    }

    fn may_reach(&self, layer: &Layer, key: IVec3) -> bool {
        let side = f64::from(LEAF_SIDE) * self.layout.voxel;
        let centre = layer.form_from(self.layout.corner + side * (key.as_dvec3() + 0.5)).translation;
        let to_shape = layer.shape.form().distance(centre) / layer.shape.outline().overstatement;
        let added = layer.strokes.iter().filter(|stroke| !stroke.carves).map(|stroke| stroke.distance(centre));
        // Half its diagonal, and a voxel for the blur of an edge.
        added.fold(to_shape, f64::min) < side * layer.form_per_world
    }

    /// Each leaf comes with the positions of its layers.
    fn fill(
        &self,
        commands: &mut Commands,
        pass: &Pass,
        layer_turns: u32,
        batch: &[(IVec3, Vec<u32>)],
        sink: &mut dyn VoxelSink,
    ) -> Result<(), Error> {
        let voxels = commands.zeros("voxels", (batch.len() * LEAF_VOLUME * size_of::<Vec4>()) as u64)?;
        let per_round = (commands.gpu().max_loop_turns() / layer_turns).max(1) as usize;
        for round in 0..batch.iter().map(|(_, layers)| layers.len().div_ceil(per_round)).max().unwrap_or(0) {
            let (mut leaves, mut lists) = (Vec::new(), Vec::new());
            for (number, (key, layers)) in batch.iter().enumerate() {
                let Some(listed) = layers.chunks(per_round).nth(round) else { continue };
                let corner = self.layout.corner + self.layout.voxel * (key * LEAF_SIDE).as_dvec3() - self.centre();
                let (first_voxel, first) = ((number * LEAF_VOLUME) as u32, lists.len() as u32);
                lists.extend_from_slice(listed);
                leaves.push(VoxelLeaf {
                    corner: corner.as_vec3(),
                    first_voxel,
                    unused: UVec2::ZERO,
                    first,
                    end: lists.len() as u32,
                });
            }
            let work_of = |group: usize| {
                let leaf = &leaves[group / GROUPS_PER_LEAF];
                (LEAF_VOLUME / GROUPS_PER_LEAF) as u64 * u64::from(leaf.end - leaf.first) * u64::from(layer_turns)
            };
            (pass.clone().write("voxels", &voxels))
                .read("leaves", &commands.upload("leaves", &leaves)?)
                .read("lists", &commands.upload("lists of layers", &lists)?)
                .dispatch_in_batches(commands, GROUPS_PER_LEAF * leaves.len(), work_of)?;
        }
        let readback = commands.download(&voxels)?;
        let voxels = commands.read::<Vec4>(&readback)?;
        let mut filled =
            batch.iter().zip(voxels.as_chunks().0).filter(|(_, voxels)| voxels.iter().any(|it| *it != Vec4::ZERO));
        filled.try_for_each(|((key, _), voxels)| sink.add(*key, voxels))
    }
}
