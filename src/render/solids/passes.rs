//! The passes that trace bodies and air.

use glam::{DVec3, UVec2, UVec3};

use super::shared::GROUP_RAYS;
use super::shelters::Shelters;
use super::{DepthLayers, Interval, Solids};
use crate::gpu::{Bind, Buffer, Commands, GpuError, Image, Pass, Variant};
use crate::grid::Ball;
use crate::render::camera::{BoundView, Cone, PATCHES_PER_TILE, Rays, Sample, TILE_PIXELS, TileLists, View};
use crate::render::lighting::GasShadows;
use crate::render::spectra::SpectrumTable;
use crate::render::stars::Stars;

/// As `AIR_STEPS` in GLSL, with the work of each.
const AIR_TURNS: u64 = 4 * 24;

/// The solids of one view, on the device.
pub struct BoundSolids<'a> {
    pub(super) solids: Solids<'a>,
    pub(super) view: &'a View<'a>,
    pub(super) spectra: &'a SpectrumTable<'a>,
    pub(super) tables: Vec<(&'static str, Buffer)>,
    pub(super) sprite_groups: Buffer,
    pub(super) sprite_rays: Buffer,
    pub shelters: Shelters,
    pub(super) gas_shadows: Option<GasShadows>,
    pub(super) variant: Variant,
}

impl Bind for BoundSolids<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        let Solids { maps, images, voxels, bodies, .. } = &self.solids;
        (self.tables.iter().fold(pass, |pass, (name, table)| pass.read(name, table)))
            .with(&self.variant)
            .with(bodies.shapes)
            .with(maps)
            .with(&self.shelters)
            .with(images)
            .with_any(*voxels)
            .with_any(self.gas_shadows.as_ref())
    }
}

impl BoundSolids<'_> {
    /// Whether no light passes through any of them, in this view.
    pub fn is_opaque(&self) -> bool {
        self.solids.list.is_opaque() && self.solids.bodies.encoded.iter().all(|body| body.traced_share == 1.0)
    }

    /// About the loop turns of one ray that may meet any body.
    pub fn ray_turns(&self) -> u64 {
        let bodies = &self.solids.bodies;
        bodies.turns.iter().copied().max().map_or(0, |turns| u64::from(turns + 8 * (bodies.nodes.len().ilog2() + 1)))
    }

    /// About the loop turns of lighting one point.
    pub fn shading_turns(&self) -> u64 {
        let through_gas = self.gas_shadows.as_ref().map_or(0, |it| it.turns);
        self.solids.list.lights.encoded.len() as u64 * (8 + self.ray_turns()) + through_gas
    }

    /// About the loop turns of one ray through one atmosphere.
    fn air_turns(&self) -> u64 {
        let lights = self.solids.list.lights.encoded.iter().filter(|light| light.air_share > 0.0).count();
        AIR_TURNS * lights.max(1) as u64 + self.shading_turns()
    }

    /// Draws each body and atmosphere that spans only a few pixels with rays of its own.
    pub fn draw_sprites(&self, commands: &mut Commands, view: &BoundView) -> Result<(), GpuError> {
        let (Solids { list, bodies, sprites, .. }, shading_turns) = (&self.solids, self.shading_turns());
        let pass = |file, first: usize| {
            (Pass::new("motes", file).with(view).with(self).constants(&[0, first as u32]))
                .write("sprite_groups", &self.sprite_groups)
                .write("sprite_rays", &self.sprite_rays)
        };
        let (of_bodies, of_all) = (sprites.body_group_count(), sprites.group_owners.len());
        if !list.bodies.is_empty() {
            let turns_of =
                |group: usize| bodies.turns[sprites.encoded[sprites.group_owners[group] as usize].owner as usize];
            let work_of = |group| u64::from(GROUP_RAYS) * (u64::from(turns_of(group)) + shading_turns);
            pass("solids/body_sprites.comp", 0).dispatch_in_batches(commands, of_bodies, work_of)?;
        }
        if list.airs.is_empty() {
            return Ok(());
        }
        let work = u64::from(GROUP_RAYS) * self.air_turns();
        pass("solids/air_sprites.comp", of_bodies).dispatch_in_batches(commands, of_all - of_bodies, |_| work)
    }

    /// Fills the depth layers. In a pixel's first sample, it also finds the depth along the ray through the pixel's centre.
    pub fn trace(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        sample: &Sample,
        layers: &DepthLayers,
        depths: &Image,
    ) -> Result<(), GpuError> {
        let (Solids { list, bodies, .. }, tile_lists) = (&self.solids, self.tile_lists());
        let pass = Pass::new("bodies", "solids/bodies.comp")
            .with(view)
            .with(self)
            .read("tile_lists", &commands.upload("lists of bodies", &tile_lists.0)?)
            .read("sprite_groups", &self.sprite_groups)
            .read("sprite_rays", &self.sprite_rays)
            .write("depths", depths);
        let with_layers = |layers: &DepthLayers| {
            pass.clone().with(layers).define("SPRITES", layers.count() > 1 && list.bodies.len() + list.airs.len() > 0)
        };

        let shading_turns = self.shading_turns();
        let air_turns = list.airs.len() as u64 * self.air_turns();
        let turns_of = |entry: usize| if entry < bodies.traced_count { bodies.turns[entry] } else { 2 * GROUP_RAYS };
        let work_of = |tile: usize| {
            let tracing: u64 = tile_lists.of_tile(tile).iter().map(|&entry| u64::from(turns_of(entry as usize))).sum();
            u64::from(TILE_PIXELS.pow(2)) * (4 + air_turns + tracing + if tracing > 0 { shading_turns } else { 0 })
        };
        let trace = |commands: &mut Commands, writes_light: bool, writes_depth: bool| {
            with_layers(layers).in_batches(commands, tile_lists.tile_count(), work_of, |pass, commands, tiles| {
                commands.checkpoint(tiles.start as f32 / tile_lists.tile_count() as f32)?;
                let UVec2 { x, y } = self.view.full.window.low;
                let pass = pass.constants(&[x, y, tiles.start as u32, writes_light.into(), writes_depth.into()]);
                pass.dispatch(commands, UVec3::new(PATCHES_PER_TILE, tiles.len() as u32, 1))
            })
        };
        if sample.count > 1 && sample.index == 0 && !list.bodies.is_empty() {
            trace(commands, false, true)?;
        }
        trace(commands, true, sample.count == 1)?;
        // From elsewhere, a body that is a sprite may not be, and one that is not may be.
        if list.is_opaque() { with_layers(&layers.with_other_count()).dispatch(commands, UVec3::ZERO) } else { Ok(()) }
    }

    /// The bodies that pixels trace, and after them the sprites.
    fn tile_lists(&self) -> TileLists {
        let (view, Solids { bodies, sprites, .. }) = (self.view, &self.solids);
        let lens = &view.traced.lens;
        TileLists::new(&view.traced, bodies.traced_count + sprites.balls.len(), |cone, index| {
            let Ball { centre, radius } = index
                .checked_sub(bodies.traced_count)
                .map_or_else(|| bodies.balls[index], |sprite| sprites.balls[sprite]);
            // A cone is wider than its ray, and a sprite's light spreads further still.
            let blur = view.blur_at(centre) + view.cone_aperture() * radius / view.camera.focus_distance();
            let margin_pixels = if index < bodies.traced_count { 0.6 } else { 1.5 };
            let cone = Cone { spread: cone.spread + lens.pixel_angle * margin_pixels, ..*cone };
            lens.may_see(&cone, Ball { centre, radius: 1.25 * radius + blur })
        })
    }

    /// Takes the rays through the depth layer that ends an interval.
    pub fn composite(
        &self,
        commands: &mut Commands,
        view: &BoundView,
        interval: Interval,
        rays: &Rays,
    ) -> Result<(), GpuError> {
        let Some([light, place]) = interval.far_layer() else { return Ok(()) };
        let white = self.spectra.band(self.solids.list.white);
        let variances = (white.rate_moment(2) - white.rate_moment(1).powf(2.0)).max(DVec3::ZERO);
        Pass::new("sheets", "solids/composite.comp")
            .with(view)
            .with(rays)
            .define("SPECTRAL", self.spectra.has_dust)
            .read("layer_light", light)
            .read("layer_place", place)
            .constants(&variances.as_vec3())
            .dispatch_over(commands, view.viewport.window.size())
    }

    /// Call once the stars have their colours.
    pub fn occlude_stars(&self, commands: &mut Commands, view: &BoundView, stars: &Stars) -> Result<(), GpuError> {
        let list = &self.solids.list;
        if list.bodies.is_empty() && list.airs.is_empty() {
            return Ok(());
        }
        let work = 64 * (self.ray_turns() + list.airs.len() as u64 * AIR_TURNS);
        Pass::new("stars", "solids/occlude_stars.comp")
            .with(view)
            .with(self)
            .with(stars)
            .write("point_colours", &stars.colours)
            .constants(&[0, stars.count()])
            .dispatch_in_batches(commands, stars.count().div_ceil(64) as usize, |_| work)
    }
}
