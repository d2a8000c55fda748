//! Each cloud's grid of extinction, through which shadows are cast.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3, UVec3, Vec3};

use super::atlas::Atlas;
use super::clouds::Cloud;
use super::shared::{BLOCK_SIDE, ExtinctionBlock};
use crate::gpu::{Commands, Format, GpuError, Image, Pass};
use crate::grid::{Programs, ShapeVariant};
use crate::render::camera::BoundView;
use crate::render::medium::{ExactLayer, Medium};
use crate::render::signature::signature_of;
use crate::shape::Bounds;

/// The grids that one frame reads.
pub struct Grids<'a> {
    atlas: &'a Atlas,
    pub image: Image,
    /// The cells along a cube's side.
    across: f64,
    needed: BTreeMap<u64, &'a Cloud>,
}

impl<'a> Grids<'a> {
    pub fn reserve(
        commands: &mut Commands,
        atlas: &'a mut Atlas,
        clouds: impl Iterator<Item = &'a Cloud>,
        across: f64,
    ) -> Result<Self, GpuError> {
        let needed: BTreeMap<_, _> = clouds.map(|cloud| (signature(cloud, across), cloud)).collect();
        let requests = needed.iter().map(|(key, cloud)| (*key, cloud.cells(across).ceil().as_uvec3())).collect();
        let image = atlas.reserve(commands, ("extinction", Format::Rgba16F), &requests)?;
        Ok(Self { atlas, image, across, needed })
    }

    /// The corner of a cloud's grid in the atlas, and its cells.
    pub fn of(&self, cloud: &Cloud) -> (UVec3, DVec3) {
        (self.atlas.slot(signature(cloud, self.across)).corner, cloud.cells(self.across))
    }

    pub fn texel(&self) -> Vec3 {
        self.atlas.texel()
    }

    /// Fills those that are new, from the layers' exact shapes.
    pub fn fill(&self, commands: &mut Commands, view: &BoundView, medium: &Medium) -> Result<(), GpuError> {
        let mut fill = Fill::default();
        for (_, cloud) in self.needed.iter().filter(|(key, _)| self.atlas.slot(**key).is_new) {
            fill.add(medium, cloud, self.of(cloud));
        }
        let work_of = |block: usize| {
            let listed = &fill.lists[fill.blocks[block].first as usize..fill.blocks[block].end as usize];
            u64::from(BLOCK_SIDE.pow(3)) * (1 + listed.iter().map(|&it| fill.turns[it as usize]).sum::<u64>())
        };
        Pass::new("extinction", "lighting/extinction.comp")
            .with(view)
            .with(medium)
            .with(ShapeVariant::of(medium.layers()))
            .read("objects", &commands.upload("absorbers", &fill.objects)?)
            .read("shares", &commands.upload("absorbers' shares", &fill.shares)?)
            .read("programs", &commands.upload("shapes", fill.programs.words())?)
            .read("blocks", &commands.upload("blocks", &fill.blocks)?)
            .read("lists", &commands.upload("lists of absorbers", &fill.lists)?)
            .write("extinction", &self.image)
            .dispatch_in_batches(commands, fill.blocks.len(), work_of)
    }
}

fn signature(cloud: &Cloud, across: f64) -> u64 {
    signature_of((cloud.content, across.to_bits()))
}

/// Blocks of cells, each with a list of the layers that reach it.
#[derive(Default)]
struct Fill {
    objects: Vec<ExactLayer>,
    shares: Vec<glam::Vec4>,
    turns: Vec<u64>,
    programs: Programs,
    blocks: Vec<ExtinctionBlock>,
    lists: Vec<u32>,
}

impl Fill {
    fn add(&mut self, medium: &Medium, cloud: &Cloud, (corner, cells): (UVec3, DVec3)) {
        let counts = (cells / f64::from(BLOCK_SIDE)).ceil().as_uvec3();
        let index = |block: UVec3| (block.x + counts.x * (block.y + counts.y * block.z)) as usize;
        let mut lists = vec![Vec::new(); counts.element_product() as usize];
        for layer in cloud.layers.iter().map(|&it| &medium.layers()[it]) {
            let form_from_cells = cloud.form_from_box(layer) * DAffine3::from_scale(cells.recip());
            let Bounds { min, max } = layer.bounds.transformed(form_from_cells.inverse()).grown(1.0);
            let [low, high] = [min, max].map(|it| (it / f64::from(BLOCK_SIDE)).as_uvec3());
            blocks_between(low, (high + 1).min(counts)).for_each(|it| lists[index(it)].push(self.objects.len() as u32));

            let sides = DVec3::from(DVec3::AXES.map(|axis| form_from_cells.transform_vector3(axis).length()));
            let mean_side = sides.map(f64::cbrt).element_product();
            self.objects.push(ExactLayer {
                finest_step: sides.min_element() as f32,
                coarsest_step: mean_side as f32,
                ..medium.exact_layer(
                    layer.coarsened_to(1.4 * mean_side).as_ref().unwrap_or(layer),
                    form_from_cells,
                    &mut self.programs,
                )
            });
            self.shares.push(cloud.shares_of(medium, layer).extend(0.0).as_vec4());
            self.turns.push(medium.exact_turns(layer).into());
        }
        for block in blocks_between(UVec3::ZERO, counts) {
            let first = self.lists.len() as u32;
            self.lists.extend(&lists[index(block)]);
            let (first_cell, end) = (block * BLOCK_SIDE, self.lists.len() as u32);
            self.blocks.push(ExtinctionBlock { corner, first, first_cell, end, cells: cells.as_vec3(), unused: 0 });
        }
    }
}

pub fn blocks_between(low: UVec3, high: UVec3) -> impl Iterator<Item = UVec3> {
    (low.z..high.z)
        .flat_map(move |z| (low.y..high.y).flat_map(move |y| (low.x..high.x).map(move |x| UVec3::new(x, y, z))))
}
