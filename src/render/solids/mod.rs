//! Bodies and air. They are drawn before the gas, into a few depth layers for each pixel, and the gas is then marched
//! from one layer to the next. A frame with no solids runs none of this.

mod atlas;
mod bodies;
mod depth_layers;
mod lights;
mod list;
mod maps;
mod passes;
mod shadows;
mod shared;
mod shelters;
mod sprites;
mod surfaces;
mod voxels;

use std::collections::HashSet;

use glam::Vec3;

pub use depth_layers::{DepthLayers, Interval};
pub use list::SolidList;
pub use passes::BoundSolids;
pub use shared::{SHELTER_CELLS, SHELTER_SIDE, header};

use super::camera::View;
use super::lighting::GasShadows;
use super::options::Method;
use super::spectra::{SpectrumTable, encode_rayleigh};
use crate::error::Error;
use crate::gpu::layout::fits_table;
use crate::gpu::{Commands, GpuError, Image, Storage};
use crate::grid::resolved_angle;
use crate::shape::Terrain;
use bodies::Bodies;
use maps::HeightAtlas;
use shared::{SolidsUniforms, SpriteGroup, SpriteRay};
use shelters::Shelters;
use sprites::Sprites;
use surfaces::ImageAtlas;
use voxels::VoxelStore;

/// Behind a wider pixel than this, height maps are still followed as closely, so that a small image keeps its ridges.
const COARSEST_STEPPING_ANGLE: f64 = 1.0 / 1500.0;

/// What is kept on the device from one frame to the next.
#[derive(Default)]
pub struct SolidStore {
    maps: Option<HeightAtlas>,
    images: Option<ImageAtlas>,
    voxels: Option<VoxelStore>,
    shadow_maps: Option<Image>,
}

/// The solids of one view, ready but for the gas that shadows them.
pub struct Solids<'a> {
    list: SolidList<'a>,
    bodies: Bodies,
    sprites: Sprites<'a>,
    method: Method,
    maps: &'a HeightAtlas,
    images: &'a ImageAtlas,
    voxels: Option<&'a VoxelStore>,
    shadow_maps: &'a mut Option<Image>,
}

impl SolidStore {
    /// Brings the maps, the images and the voxels up to date. The voxels' pool has this storage and this budget.
    pub fn prepare<'a>(
        &'a mut self,
        commands: &mut Commands,
        list: Option<SolidList<'a>>,
        view: &'a View,
        method: Method,
        (storage, budget_bytes): (Storage, u64),
    ) -> Result<Option<Solids<'a>>, Error> {
        let Some(list) = list else {
            *self = Self::default();
            return Ok(None);
        };
        let contents = || list.bodies.iter().map(|body| &body.content);
        if contents().any(|body| body.voxels.is_some()) {
            let store = VoxelStore::fitted(self.voxels.take(), commands, storage, budget_bytes)?;
            self.voxels.insert(store).update(commands, contents())?;
        }
        let (exact, mut seen) = (contents().filter(|body| body.voxels.is_none()), HashSet::new());
        let heights = exact.filter_map(|body| body.shape.downcast::<Terrain>()?.heights.clone());
        let maps = HeightAtlas::update(
            self.maps.take(),
            commands,
            heights.filter(|it| seen.insert(it.fingerprint)).collect(),
        )?;
        let images = ImageAtlas::update(self.images.take(), commands, &list.surfaces)?;
        let (maps, images, voxels) = (&*self.maps.insert(maps), &*self.images.insert(images), self.voxels.as_ref());
        let mut sprites = Sprites::new(view, list.bodies.len());
        let bodies = Bodies::new(&list, (view, method), &mut sprites, maps, voxels);
        for (number, (air, ball)) in list.airs.iter().zip(&list.air_balls).enumerate() {
            if air.sprite_share > 0.0 {
                sprites.add_air(number, *ball, air.sprite_share.into());
            }
        }
        Ok(Some(Solids { list, bodies, sprites, method, maps, images, voxels, shadow_maps: &mut self.shadow_maps }))
    }
}

impl<'a> Solids<'a> {
    /// The voxels of the pre-filtered bodies, and the memory behind them.
    pub fn voxel_totals(&self) -> (usize, u64) {
        self.voxels.map_or((0, 0), VoxelStore::totals)
    }

    pub fn upload(
        self,
        commands: &mut Commands,
        view: &'a View,
        spectra: &'a SpectrumTable,
        gas_shadows: Option<GasShadows>,
    ) -> Result<BoundSolids<'a>, GpuError> {
        let (list, bodies, camera) = (&self.list, &self.bodies, view.position());
        let (sprites, pixel_angle) = (&self.sprites, view.full.lens.pixel_angle);
        let shelters = Shelters::new(commands, list.coats, view)?;
        let mut lights = list.lights.encoded.clone();
        for (light, (occluders, scale)) in lights.iter_mut().zip(gas_shadows.iter().flat_map(|it| &it.of_lights)) {
            (light.first_occluder, light.end_occluder, light.occluder_scale) = (occluders.start, occluders.end, *scale);
        }
        let uniforms = SolidsUniforms {
            gas_texel: gas_shadows.as_ref().map_or(Vec3::ONE, |it| it.texel),
            spread: view.cone_spread() as f32,
            unused_2: Vec3::ZERO,
            aperture: view.cone_aperture() as f32,
            voxel_texel: self.voxels.map_or(Vec3::ONE, VoxelStore::texel),
            per_focus: view.camera.focus_distance().recip() as f32,
            white_rates: spectra.band(list.white).rate_moment(1).as_vec3(),
            cone_scale: if self.method == Method::Direct { 0.02 } else { 1.0 },
            traced_count: bodies.traced_count as u32,
            node_count: bodies.nodes.len() as u32,
            light_count: lights.len() as u32,
            max_steps: bodies.max_steps(),
            unused: 0,
            shelter_count: shelters.count,
            resolved_share: (resolved_angle(pixel_angle) / pixel_angle) as f32,
            shortest_step: (COARSEST_STEPPING_ANGLE / view.cone_spread()).min(1.5) as f32,
            white: spectra.fast(list.white),
            white_rayleigh: encode_rayleigh(&spectra.band(list.white).shortened()),
            white_reflectance: list.white_reflectance,
        };
        let balls: Vec<_> =
            bodies.balls.iter().map(|ball| (ball.centre - camera).extend(ball.radius).as_vec4()).collect();
        let tables: [(_, &[u8]); 14] = [
            ("solids", bytemuck::bytes_of(&uniforms)),
            ("bodies", bytemuck::cast_slice(&bodies.encoded)),
            ("balls", bytemuck::cast_slice(&balls)),
            ("body_nodes", bytemuck::cast_slice(&bodies.nodes)),
            ("sprites", bytemuck::cast_slice(&sprites.encoded)),
            ("group_owners", bytemuck::cast_slice(&sprites.group_owners)),
            ("programs", bytemuck::cast_slice(bodies.programs.words())),
            ("terrains", bytemuck::cast_slice(&bodies.terrains)),
            ("trees", bytemuck::cast_slice(&bodies.trees)),
            ("anchors", bytemuck::cast_slice(&bodies.anchors)),
            ("surfaces", bytemuck::cast_slice(&list.surfaces.encoded)),
            ("colour_keys", bytemuck::cast_slice(&list.surfaces.colour_keys)),
            ("solid_lights", bytemuck::cast_slice(&lights)),
            ("airs", bytemuck::cast_slice(&list.airs)),
        ];
        let fits =
            |names: &[&str]| tables.iter().all(|(name, bytes)| !names.contains(name) || fits_table::<u8>(bytes.len()));
        let fog_layers = list.airs.iter().filter_map(|air| air.fog.iter().rposition(|layer| layer.z > 0.0)).max();
        let has_places =
            list.surfaces.any(|surface| surface.image.is_some()) || bodies.terrains.iter().any(|it| it.level_count > 0);
        let variant = (bodies.variant().and(&list.surfaces.variant()))
            .define("SPECTRAL", spectra.has_dust)
            .define("FEW_BODIES", fits(&["bodies", "balls", "body_nodes"]))
            .define("FEW_SHAPES", fits(&["terrains", "trees", "anchors"]))
            .define("FEW_SURFACES", fits(&["surfaces"]))
            .define("MAPS", has_places)
            .define("AIRS", list.airs.len() as u32)
            .define("FOG_LAYERS", fog_layers.map_or(0, |last| last as u32 + 1))
            .define("GAS_SHADOWS", gas_shadows.is_some())
            .define("SOFT_SHADOWS", lights.iter().any(|light| light.radius > 0.0));
        let upload = |&(name, bytes): &(_, &[u8])| Ok((name, commands.upload(name, bytes)?));
        Ok(BoundSolids {
            tables: tables.iter().map(upload).collect::<Result<_, GpuError>>()?,
            sprite_groups: commands
                .scratch("sprites' groups", (sprites.group_owners.len() * size_of::<SpriteGroup>()) as u64)?,
            sprite_rays: commands
                .scratch("sprites' rays", u64::from(sprites.ray_count) * size_of::<SpriteRay>() as u64)?,
            shelters,
            gas_shadows,
            variant,
            view,
            spectra,
            solids: self,
        })
    }
}
