//! Bodies, air and strands. They are drawn before the gas, into a few sheets for each pixel, and the gas is then
//! marched from one sheet to the next. A frame with none of them runs none of this.

mod atlas;
mod bodies;
mod cast;
mod maps;
mod shadows;
mod shared;
mod sheets;
mod strands;
mod surfaces;
mod voxels;

use std::collections::HashSet;

use glam::{DVec3, UVec3, Vec3};

pub use cast::Cast;
pub use sheets::Stretch;

use super::frame::{Common, Frame};
use super::lens::{Cone, Lens};
use super::light::Extinction;
use super::shared::{PATCH_PIXELS, fits_table};
use super::stars::StarBuffers;
use super::{Method, Recorder, bins};
use crate::error::Error;
use crate::gpu::{Buffer, GpuError, Image, Pass, Storage, Variant};
use crate::grid::Ball;
use crate::shape::{Bounds, Terrain};
use bodies::Bodies;
use maps::HeightAtlas;
use shared::MOTE_RAYS;
use sheets::Sheets;
use strands::RootStore;
use surfaces::ImageAtlas;
use voxels::VoxelStore;

/// These keep a submission to a few tenths of a second on a weak GPU.
const PIXELS_PER_SUBMISSION: u32 = 1 << 18;
const MOTES_PER_SUBMISSION: usize = 4096;
/// Behind a wider pixel than this, height maps are still followed as closely, so that a small image keeps its ridges.
const COARSEST_STEPPING_ANGLE: f64 = 1.0 / 1500.0;

/// What is kept on the device from one frame to the next.
pub struct SolidStore {
    maps: HeightAtlas,
    images: ImageAtlas,
    voxels: Option<VoxelStore>,
    /// Of the gas between the stars and the solids.
    extinction: Option<Extinction>,
    roots: RootStore,
    sheets: Sheets,
}

/// The solids of one frame, on the device.
pub struct Scenery<'a> {
    store: &'a SolidStore,
    buffers: Vec<(&'static str, Buffer)>,
    mote_rays: Buffer,
    bodies: Bodies,
    variant: Variant,
    strand_variant: Variant,
}

impl SolidStore {
    pub fn update(
        kept: Option<Self>,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        storage: Storage,
    ) -> Result<Self, Error> {
        let (maps, images, mut voxels, extinction, mut roots, sheets) = match kept {
            Some(it) => (Some(it.maps), Some(it.images), it.voxels, it.extinction, it.roots, Some(it.sheets)),
            None => Default::default(),
        };
        let (cast, bodies) = (&frame.cast, || frame.cast.bodies.iter().map(|body| &body.content));
        let prefiltered = || bodies().filter(|body| body.is_prefiltered());
        if prefiltered().next().is_some() {
            let store =
                VoxelStore::fitted(voxels.take(), &mut recorder.commands, storage, frame.settings.memory_bytes())?;
            voxels.insert(store).update(recorder, prefiltered())?;
        }
        let between = cast
            .lamps
            .iter()
            .map(|lamp| Bounds::around(lamp.position, DVec3::ZERO))
            .chain(cast.bounds())
            .collect::<Bounds>();
        let absorbs =
            |layer: &crate::grid::Layer| frame.materials.source(layer).absorbs() && layer.world_bounds().meets(between);
        let extinction =
            match !cast.lamps.is_empty() && cast.bounds().is_some() && frame.index.layers().iter().any(absorbs) {
                true => Some(Extinction::update(extinction, recorder, frame, common, between)?.0),
                false => None,
            };

        let (commands, mut seen) = (&mut recorder.commands, HashSet::new());
        let heights = bodies()
            .filter(|body| !body.is_prefiltered())
            .filter_map(|body| body.shape.downcast::<Terrain>()?.heights.clone());
        let maps = HeightAtlas::update(maps, commands, heights.filter(|it| seen.insert(it.fingerprint)).collect())?;
        let images = ImageAtlas::update(images, commands, &cast.surfaces)?;
        roots.update(commands, &cast.coats)?;
        let is_opaque = cast.airs.is_empty()
            && cast.coats.is_empty()
            && !cast.surfaces.any(|surface| surface.opacity < 1.0)
            && cast.bodies.iter().all(|body| !body.content.is_prefiltered() && !bodies::is_mote(frame, body));
        let sheets = Sheets::fitted(sheets, commands.gpu(), frame.window.size(), is_opaque)?;
        Ok(Self { maps, images, voxels, extinction, roots, sheets })
    }

    pub fn scenery(&self, recorder: &mut Recorder, frame: &Frame) -> Result<Scenery<'_>, GpuError> {
        let (cast, camera, commands) = (&frame.cast, frame.lens.position, &mut recorder.commands);
        let bodies = Bodies::new(frame, &self.maps, self.voxels.as_ref());
        let gas = self.extinction.as_ref().map_or(Bounds::around(camera, DVec3::ZERO), Extinction::bounds);
        let uniforms = shared::Scenery {
            gas_low: (gas.min - camera).as_vec3(),
            spread: frame.cone_spread() as f32,
            gas_high: (gas.max - camera).as_vec3(),
            aperture: frame.cone_aperture as f32,
            voxel_texel: self.voxels.as_ref().map_or(Vec3::ONE, VoxelStore::texel),
            per_focus: frame.camera.focus_distance().recip() as f32,
            white_rates: frame.bands.band(cast.white).rate_moment(1).as_vec3(),
            cone_scale: if frame.options.method == Method::Direct { 0.02 } else { 1.0 },
            traced_count: bodies.traced_count as u32,
            node_count: bodies.nodes.len() as u32,
            lamp_count: cast.lamps.len() as u32,
            most_steps: bodies.most_steps(),
            unused: Vec3::ZERO,
            shortest_step: (COARSEST_STEPPING_ANGLE / frame.cone_spread()).min(1.5) as f32,
            white: frame.bands.fast(cast.white),
            white_reflectance: cast.white_reflectance,
        };
        let balls: Vec<_> =
            bodies.balls.iter().map(|ball| (ball.centre - camera).extend(ball.radius).as_vec4()).collect();
        let lists: [(_, &[u8]); 13] = [
            ("scenery", bytemuck::bytes_of(&uniforms)),
            ("bodies", bytemuck::cast_slice(&bodies.encoded)),
            ("balls", bytemuck::cast_slice(&balls)),
            ("body_nodes", bytemuck::cast_slice(&bodies.nodes)),
            ("motes", bytemuck::cast_slice(&bodies.motes)),
            ("programs", bytemuck::cast_slice(bodies.programs.words())),
            ("terrains", bytemuck::cast_slice(&bodies.terrains)),
            ("trees", bytemuck::cast_slice(&bodies.trees)),
            ("anchors", bytemuck::cast_slice(&bodies.anchors)),
            ("surfaces", bytemuck::cast_slice(&cast.surfaces.encoded)),
            ("colour_keys", bytemuck::cast_slice(&cast.surfaces.colour_keys)),
            ("solid_lamps", bytemuck::cast_slice(&cast.encoded_lamps)),
            ("airs", bytemuck::cast_slice(&cast.airs)),
        ];
        let buffers = lists
            .iter()
            .map(|&(name, bytes)| Ok((name, commands.upload(name, bytes)?)))
            .collect::<Result<_, GpuError>>()?;
        let mote_rays =
            Buffer::new(commands.gpu(), "tiny bodies", bodies.motes.len() as u64 * u64::from(MOTE_RAYS + 2) * 16)?;

        let fits =
            |names: &[&str]| lists.iter().all(|(name, bytes)| !names.contains(name) || fits_table::<u8>(bytes.len()));
        let base = frame
            .spectral_variant
            .clone()
            .include("solids", shared::GLSL.clone())
            .define("SHEETS", self.sheets.count())
            .define("FEW_BODIES", fits(&["bodies", "balls", "body_nodes"]))
            .define("FEW_SHAPES", fits(&["terrains", "trees", "anchors"]))
            .define("FEW_SURFACES", fits(&["surfaces"]));
        let fog_layers = cast.airs.iter().filter_map(|air| air.fog.iter().rposition(|layer| layer.z > 0.0)).max();
        let has_places =
            cast.surfaces.any(|surface| surface.image.is_some()) || bodies.terrains.iter().any(|it| it.level_count > 0);
        let variant = (bodies.specialise(cast.surfaces.specialise(base.clone())))
            .define("MAPS", has_places)
            .define("MOTES", self.sheets.count() > 1 && !cast.bodies.is_empty())
            .define("AIRS", cast.airs.len() as u32)
            .define("FOG_LAYERS", fog_layers.map_or(0, |last| last as u32 + 1))
            .define("GAS_SHADOWS", self.extinction.is_some())
            .define("SOFT_SHADOWS", cast.lamps.iter().any(|lamp| lamp.radius > 0.0));
        let strand_variant = base.define("BLENDING", frame.settings.blending as u32);
        recorder.log.lap("bodies");
        Ok(Scenery { store: self, buffers, mote_rays, bodies, variant, strand_variant })
    }
}

impl Scenery<'_> {
    fn offer<'p>(&self, pass: Pass<'p>) -> Pass<'p> {
        let SolidStore { maps, images, voxels, extinction, .. } = self.store;
        let pass =
            self.buffers.iter().fold(maps.offer(images.offer(pass)), |pass, (name, buffer)| pass.read(name, buffer));
        (voxels.iter().fold(pass, |pass, voxels| voxels.offer(pass)))
            .read_if_any("extinction", extinction.as_ref().map(|it| &it.image))
    }

    pub fn stretches(&self) -> Vec<Stretch<'_>> {
        self.store.sheets.stretches()
    }

    /// Fills the sheets. In a pixel's first sample, it also finds the depth along the ray through the pixel's centre.
    pub fn draw_bodies(
        &self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        depths: &Image,
    ) -> Result<(), GpuError> {
        let count = self.bodies.motes.len();
        for first in (0..count).step_by(MOTES_PER_SUBMISSION) {
            (recorder.commands.compute("motes", &recorder.pipelines.get("motes.comp", &self.variant)?))
                .with(|pass| self.offer(common.offer(pass)))
                .write("mote_rays", &self.mote_rays)
                .constants(&(first as u32))
                .dispatch(UVec3::new((count - first).min(MOTES_PER_SUBMISSION) as u32, 1, 1))?;
            recorder.commands.split()?;
        }
        let is_alone = frame.sample.count == 1;
        if !is_alone && frame.sample.index == 0 && !frame.is_preview && !frame.cast.bodies.is_empty() {
            self.trace(recorder, frame, common, (&frame.lens.shifted(-frame.sample.shift), depths), [false, true])?;
        }
        self.trace(recorder, frame, common, (&frame.lens, depths), [true, is_alone])
    }

    /// `writes` says whether it is the light that is wanted, and whether the depth.
    fn trace(
        &self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        (lens, depths): (&Lens, &Image),
        writes: [bool; 2],
    ) -> Result<(), GpuError> {
        let Bodies { balls, traced_count, motes, .. } = &self.bodies;
        let may_show = |cone: &Cone, index: usize| {
            let Ball { centre, radius } = balls[index];
            // A cone is wider than its ray, and a mote's light spreads further still.
            let blur = frame.blur_at(centre) + frame.cone_aperture * radius / frame.camera.focus_distance();
            let cone = Cone {
                spread: cone.spread + lens.pixel_angle * if index < *traced_count { 0.6 } else { 1.5 },
                ..*cone
            };
            lens.may_see(&cone, Ball { centre, radius: 1.12 * radius + blur })
        };
        let bins = recorder
            .commands
            .upload("lists of bodies", &bins::bin(lens, frame.window, traced_count + motes.len(), may_show))?;
        let view = recorder.commands.upload("view", &[frame.view(lens, frame.window)])?;
        let (pipeline, size) = (recorder.pipelines.get("bodies.comp", &self.variant)?, frame.window.size());
        let pixels = PIXELS_PER_SUBMISSION / if recorder.pace.is_some() { 8 } else { 1 };
        let rows = (pixels / size.x).max(1).next_multiple_of(PATCH_PIXELS);
        for first_row in (0..size.y).step_by(rows as usize) {
            (recorder.commands.compute("bodies", &pipeline).read("view", &view))
                .with(|pass| self.offer(common.offer(self.store.sheets.offer(pass))))
                .read("bins", &bins)
                .read("mote_rays", &self.mote_rays)
                .write("depths", depths)
                .constants(&[first_row, writes[0].into(), writes[1].into()])
                .dispatch(
                    size.with_y(rows.min(size.y - first_row)).map(|side| side.div_ceil(PATCH_PIXELS)).extend(1),
                )?;
            if !recorder.pause(first_row as f32 / size.y as f32)? {
                break;
            }
        }
        Ok(())
    }

    /// Call once the stars have their colours.
    pub fn hide_stars_behind(
        &self,
        recorder: &mut Recorder,
        frame: &Frame,
        common: &Common,
        stars: &StarBuffers,
    ) -> Result<(), GpuError> {
        let count =
            if frame.cast.bodies.is_empty() && frame.cast.airs.is_empty() { 0 } else { frame.sky.points.len() as u32 };
        for first in (0..count).step_by(PIXELS_PER_SUBMISSION as usize) {
            (recorder.commands.compute("stars", &recorder.pipelines.get("star_screens.comp", &self.variant)?))
                .with(|pass| self.offer(common.offer(stars.offer(pass))))
                .write("point_colours", &stars.colours)
                .constants(&[first, count])
                .dispatch(UVec3::new((count - first).min(PIXELS_PER_SUBMISSION).div_ceil(64), 1, 1))?;
            recorder.commands.split()?;
        }
        Ok(())
    }
}
