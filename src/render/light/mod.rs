//! The light volume: how much of each star's light gets through the gas to each point of it.
//!
//! It depends on the gas and the stars, and never on the camera. Each part is rebuilt only where
//! what it depends on has changed.

mod extinction;
mod lamps;
mod voxels;

use glam::{DVec3, Vec3};

pub use extinction::Extinction;
pub use lamps::{Lamp, Lamps, MOST_KEY_STARS, ranked_lamps};

use super::Recorder;
use super::bands::encode_fast;
use super::frame::{Common, Frame, TURNS_PER_DISPATCH, base_variant};
use super::shared::{BLOCK_VOXELS, KeyStar, Lighting, ShadowPass};
use crate::gpu::{Buffer, Commands, Format, Gpu, GpuError, Image, Pass, Pipeline};
use crate::shape::Bounds;

use voxels::Voxels;

/// Along a cube's side, where `settings.shadows` is 1.
const VOXELS_ACROSS: f64 = 72.0;
/// The merged stars' shadows blur into each other anyway.
const MERGED_COARSENESS: f64 = 2.0;
/// In voxels. Just enough to get clear of a voxel's own blur.
const RELIEF_LENGTH: f64 = 1.5;
/// Samples in one submission: a few tenths of a second on a weak GPU.
const SAMPLES_PER_SUBMISSION: u64 = 400_000_000;
const EVERYWHERE: Bounds = Bounds { min: DVec3::splat(-1e30), max: DVec3::splat(1e30) };

pub struct LightVolume {
    voxels: Voxels,
    merged_voxels: Voxels,
    extinction: Option<Extinction>,
    /// Each holds two key stars.
    shadows: Vec<Image>,
    /// Where each key star was when its shadows were cast.
    cast_from: Vec<DVec3>,
    /// The summed light, its mean direction, and the stars that they are of.
    merged: Option<([Image; 2], Vec<KeyStar>)>,
}

/// What a pass needs to read the light volume. With none, it offers nothing.
#[derive(Default)]
pub struct Starlight {
    lighting: Option<Buffer>,
    images: Vec<(&'static str, Image)>,
    /// How each key star's map of the bodies is aimed, and the maps.
    pub body_shadows: Option<(Buffer, Image)>,
}

impl Starlight {
    pub fn offer<'a>(&self, pass: Pass<'a>) -> Pass<'a> {
        let pass = self.lighting.iter().fold(pass, |pass, lighting| pass.read("lighting", lighting));
        let pass = self
            .body_shadows
            .iter()
            .fold(pass, |pass, (maps, image)| pass.read("shadow_maps", maps).read("body_shadows", image));
        self.images.iter().fold(pass, |pass, (name, image)| pass.read(name, image))
    }
}

/// Brings the light volume up to date, or drops it if no gas is lit.
pub fn record(
    kept: &mut Option<LightVolume>,
    recorder: &mut Recorder,
    frame: &Frame,
    common: &Common,
) -> Result<Starlight, GpuError> {
    let Some(lit) = frame.lamps.lit else {
        *kept = None;
        return Ok(Starlight::default());
    };
    let across = VOXELS_ACROSS * frame.settings.shadows;
    let voxels = Voxels::around(lit, across);
    let volume = kept.take().filter(|volume| volume.voxels == voxels).unwrap_or_else(|| LightVolume {
        voxels,
        merged_voxels: Voxels::within(voxels.bounds, across / MERGED_COARSENESS),
        extinction: None,
        shadows: Vec::new(),
        cast_from: Vec::new(),
        merged: None,
    });
    let volume = kept.insert(volume);

    // Only gas between a star and the lit gas can cast a shadow on it.
    let stars = frame.lamps.all.iter().map(|lamp| Bounds::around(lamp.position, DVec3::ZERO));
    let (extinction, changed) =
        Extinction::update(volume.extinction.take(), recorder, frame, common, stars.fold(lit, Bounds::union))?;
    volume.cast_shadows(recorder, frame, &extinction, changed)?;
    volume.merge(recorder, frame, &extinction, changed)?;
    volume.extinction = Some(extinction);
    volume.publish(&mut recorder.commands, frame)
}

impl LightVolume {
    fn cast_shadows(
        &mut self,
        recorder: &mut Recorder,
        frame: &Frame,
        extinction: &Extinction,
        changed: Option<Bounds>,
    ) -> Result<(), GpuError> {
        let keys = frame.lamps.keys();
        self.shadows.truncate(keys.len().div_ceil(2));
        while 2 * self.shadows.len() < keys.len() {
            self.shadows.push(self.voxels.image(recorder.commands.gpu(), "shadows")?);
        }
        for (index, lamp) in keys.iter().enumerate() {
            let Some(changed) =
                (if self.cast_from.get(index) == Some(&lamp.position) { changed } else { Some(EVERYWHERE) })
            else {
                continue;
            };
            let pipeline = recorder.pipelines.get("shadows.comp", &base_variant())?;
            let star = (lamp.position - self.voxels.bounds.min).as_vec3();
            let constants = ShadowPass { star, index: index as u32, ..self.voxels.shadow_pass(extinction, changed) };
            self.voxels.dispatch(
                &mut recorder.commands,
                ("shadows", &pipeline),
                constants,
                extinction.longest_ray(),
                |pass| pass.read("extinction", &extinction.image).write("shadows", &self.shadows[index / 2]),
            )?;
        }
        self.cast_from = keys.iter().map(|lamp| lamp.position).collect();
        Ok(())
    }

    fn merge(
        &mut self,
        recorder: &mut Recorder,
        frame: &Frame,
        extinction: &Extinction,
        changed: Option<Bounds>,
    ) -> Result<(), GpuError> {
        let (voxels, most) = (self.merged_voxels, TURNS_PER_DISPATCH / (extinction.longest_ray() + 4));
        let stars: Vec<_> =
            frame.lamps.merged(most as usize, &frame.bands).iter().map(|it| it.encode(voxels.bounds.min)).collect();
        let new_images =
            |gpu: &Gpu| Ok::<_, GpuError>([voxels.image(gpu, "merged light")?, voxels.image(gpu, "merged direction")?]);
        let (images, changed) = match self.merged.take() {
            _ if stars.is_empty() => return Ok(()),
            Some((images, before)) => (images, if before == stars { changed } else { Some(EVERYWHERE) }),
            None => (new_images(recorder.commands.gpu())?, Some(EVERYWHERE)),
        };
        if let Some(changed) = changed {
            let pipeline = recorder.pipelines.get("merge.comp", &base_variant())?;
            let buffer = recorder.commands.upload("merged stars", &stars)?;
            let constants = ShadowPass { index: stars.len() as u32, ..voxels.shadow_pass(extinction, changed) };
            let samples = extinction.longest_ray() * stars.len() as u32;
            voxels.dispatch(&mut recorder.commands, ("merge", &pipeline), constants, samples, |pass| {
                (pass.read("extinction", &extinction.image))
                    .read("stars", &buffer)
                    .write("merged_light", &images[0])
                    .write("merged_direction", &images[1])
            })?;
        }
        self.merged = Some((images, stars));
        Ok(())
    }

    fn publish(&self, commands: &mut Commands, frame: &Frame) -> Result<Starlight, GpuError> {
        let (bounds, camera) = (self.voxels.bounds, frame.lens.position);
        let key = |index| frame.lamps.keys().get(index).map(|lamp: &Lamp| lamp.beacon(&frame.bands).encode(camera));
        let lighting = Lighting {
            volume_scale: bounds.size().recip().as_vec3(),
            relief_length: (RELIEF_LENGTH * self.voxels.voxel().max_element()) as f32,
            volume_offset: ((camera - bounds.min) / bounds.size()).as_vec3(),
            unused: 0,
            keys: std::array::from_fn(|index| key(index).unwrap_or_default()),
            merged_band: encode_fast(&frame.lamps.merged_fading(&frame.bands)),
        };
        let shadows = ["shadows_0", "shadows_1", "shadows_2"].into_iter().zip(self.shadows.iter().cloned());
        let merged = self
            .merged
            .iter()
            .flat_map(|(images, _)| ["merged_light", "merged_direction"].into_iter().zip(images.clone()));
        Ok(Starlight {
            lighting: Some(commands.upload("lighting", &[lighting])?),
            images: shadows.chain(merged).collect(),
            body_shadows: None,
        })
    }
}

impl Voxels {
    fn image(&self, gpu: &Gpu, name: &str) -> Result<Image, GpuError> {
        Image::volume(gpu, name, Format::Rgba32F, self.counts)
    }

    fn shadow_pass(&self, extinction: &Extinction, changed: Bounds) -> ShadowPass {
        let local = |point: DVec3| -> Vec3 { (point - self.bounds.min).as_vec3() };
        ShadowPass {
            gas_low: local(extinction.voxels.bounds.min),
            gas_high: local(extinction.voxels.bounds.max),
            changed_low: local(changed.min),
            changed_high: local(changed.max),
            voxel: self.voxel().as_vec3(),
            ..Default::default()
        }
    }

    /// Runs a pass over every voxel, a few slices to a submission.
    fn dispatch(
        &self,
        commands: &mut Commands,
        (name, pipeline): (&'static str, &Pipeline),
        constants: ShadowPass,
        samples_per_voxel: u32,
        offer: impl Fn(Pass) -> Pass,
    ) -> Result<(), GpuError> {
        let blocks = self.counts / BLOCK_VOXELS;
        let per_layer = u64::from(self.counts.x * self.counts.y * BLOCK_VOXELS) * u64::from(samples_per_voxel);
        let layers = (SAMPLES_PER_SUBMISSION / per_layer).clamp(1, blocks.z.into()) as u32;
        for z in (0..blocks.z).step_by(layers as usize) {
            offer(commands.compute(name, pipeline))
                .constants(&ShadowPass { first_slice: z * BLOCK_VOXELS, ..constants })
                .dispatch(blocks.with_z(layers.min(blocks.z - z)))?;
            commands.split()?;
        }
        Ok(())
    }
}
