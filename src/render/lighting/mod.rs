//! The light volume: how much of each star's light gets through the gas to each point of it.
//!
//! It depends on the gas and the stars, and never on the camera. Each part is rebuilt only where
//! what it depends on has changed.

mod extinction;
mod lights;
mod shared;
mod voxels;

use glam::{DVec3, Vec3};

pub use extinction::Extinction;
pub use lights::{Lights, MAX_KEY_STARS, PointLight, ranked_lights};
pub use shared::{SHADOW_MAP_SIDE, ShadowMap, header};

use super::camera::BoundView;
use super::medium::Medium;
use super::spectra::{Spectra, encode_fast};
use crate::gpu::{Bind, Buffer, Commands, Format, Gpu, GpuError, Image, Pass};
use crate::shape::Bounds;
use shared::{BLOCK_VOXELS, KeyStar, Lighting, ShadowPass};
use voxels::Voxels;

/// Along a cube's side, where `settings.shadows` is 1.
const VOXELS_ACROSS: f64 = 72.0;
/// The merged stars' shadows blur into each other anyway.
const MERGED_COARSENESS: f64 = 2.0;
/// In voxels. Just enough to get clear of a voxel's own blur.
const RELIEF_LENGTH: f64 = 1.5;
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

/// What a pass needs to read the light volume. By default no gas is lit.
#[derive(Default)]
pub struct Starlight {
    lighting: Option<Buffer>,
    images: Vec<(&'static str, Image)>,
    key_count: u32,
    has_spots: bool,
    has_merged_stars: bool,
    has_erosion: bool,
    /// How each key star's map of the bodies is aimed, and the maps.
    pub body_shadows: Option<(Buffer, Image)>,
}

impl Bind for Starlight {
    fn bind(&self, pass: Pass) -> Pass {
        (self.images.iter().fold(pass, |pass, (name, image)| pass.read(name, image)))
            .define("LIT", self.lighting.is_some())
            .define("KEY_STARS", self.key_count)
            .define("SPOTS", self.has_spots)
            .define("MERGED_STARS", self.has_merged_stars)
            .define("RELIEF", self.has_erosion)
            .define("BODY_SHADOWS", self.body_shadows.is_some())
            .read_any("lighting", self.lighting.as_ref())
            .read_any("shadow_maps", self.body_shadows.as_ref().map(|(maps, _)| maps))
            .read_any("body_shadows", self.body_shadows.as_ref().map(|(_, image)| image))
    }
}

#[derive(Default)]
pub struct LightCache {
    volume: Option<LightVolume>,
    /// Of the gas between the stars and the solids.
    before_solids: Option<Extinction>,
}

impl LightCache {
    /// Brings the light volume up to date, or drops it if no gas is lit.
    pub fn light_gas(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        medium: &Medium,
        spectra: &Spectra,
        lights: &Lights,
    ) -> Result<Starlight, GpuError> {
        let (kept, Some(lit)) = (self.volume.take(), lights.lit) else { return Ok(Starlight::default()) };
        let across = VOXELS_ACROSS * medium.shadow_resolution;
        let voxels = Voxels::around(lit, across);
        let volume = self.volume.insert(kept.filter(|volume| volume.voxels == voxels).unwrap_or_else(|| LightVolume {
            voxels,
            merged_voxels: Voxels::within(voxels.bounds, across / MERGED_COARSENESS),
            extinction: None,
            shadows: Vec::new(),
            cast_from: Vec::new(),
            merged: None,
        }));

        // Only gas between a star and the lit gas can cast a shadow on it.
        let relevant =
            lights.all.iter().map(|light| Bounds::around(light.position, DVec3::ZERO)).fold(lit, Bounds::union);
        let (extinction, changed) =
            Extinction::update(volume.extinction.take(), commands, view, medium, relevant, across)?;
        volume.cast_shadows(commands, lights, &extinction, changed)?;
        volume.merge(commands, spectra, lights, &extinction, changed)?;
        volume.extinction = Some(extinction);
        let has_erosion = medium.materials.any(|it| it.answers_starlight() && it.eroding_noise().is_some());
        Ok(Starlight { has_erosion, ..volume.publish(commands, view.viewport.lens.position, spectra, lights)? })
    }

    /// The extinction of the gas within a box around the solids and their stars, if there is any.
    pub fn shadow_solids(
        &mut self,
        commands: &mut Commands,
        view: &BoundView,
        medium: &Medium,
        paths: Option<Bounds>,
    ) -> Result<Option<&Extinction>, GpuError> {
        let has_dust_in = |paths: &Bounds| {
            medium.layers().iter().any(|it| medium.materials.source(it).absorbs() && it.world_bounds().meets(*paths))
        };
        let (kept, Some(paths)) = (self.before_solids.take(), paths.filter(has_dust_in)) else { return Ok(None) };
        let (extinction, _) =
            Extinction::update(kept, commands, view, medium, paths, VOXELS_ACROSS * medium.shadow_resolution)?;
        Ok(Some(self.before_solids.insert(extinction)))
    }
}

impl LightVolume {
    fn cast_shadows(
        &mut self,
        commands: &mut Commands,
        lights: &Lights,
        extinction: &Extinction,
        changed: Option<Bounds>,
    ) -> Result<(), GpuError> {
        let keys = lights.keys();
        self.shadows.truncate(keys.len().div_ceil(2));
        while 2 * self.shadows.len() < keys.len() {
            self.shadows.push(self.voxels.image(commands.gpu(), "shadows")?);
        }
        for (index, light) in keys.iter().enumerate() {
            let Some(changed) =
                (if self.cast_from.get(index) == Some(&light.position) { changed } else { Some(EVERYWHERE) })
            else {
                continue;
            };
            let star = (light.position - self.voxels.bounds.min).as_vec3();
            let constants = ShadowPass { star, index: index as u32, ..self.voxels.shadow_pass(extinction, changed) };
            let pass = Pass::new("shadows", "lighting/shadows.comp")
                .read("extinction", &extinction.image)
                .write("shadows", &self.shadows[index / 2]);
            self.voxels.dispatch(commands, pass.constants(&constants), extinction.longest_ray())?;
        }
        self.cast_from = keys.iter().map(|light| light.position).collect();
        Ok(())
    }

    fn merge(
        &mut self,
        commands: &mut Commands,
        spectra: &Spectra,
        lights: &Lights,
        extinction: &Extinction,
        changed: Option<Bounds>,
    ) -> Result<(), GpuError> {
        let (voxels, most) = (self.merged_voxels, commands.gpu().max_loop_turns() / (extinction.longest_ray() + 4));
        let stars: Vec<_> =
            lights.merged(most as usize, spectra).iter().map(|it| it.encode(voxels.bounds.min)).collect();
        let new_images =
            |gpu: &Gpu| Ok::<_, GpuError>([voxels.image(gpu, "merged light")?, voxels.image(gpu, "merged direction")?]);
        let (images, changed) = match self.merged.take() {
            _ if stars.is_empty() => return Ok(()),
            Some((images, before)) => (images, if before == stars { changed } else { Some(EVERYWHERE) }),
            None => (new_images(commands.gpu())?, Some(EVERYWHERE)),
        };
        if let Some(changed) = changed {
            let buffer = commands.upload("merged stars", &stars)?;
            let constants = ShadowPass { index: stars.len() as u32, ..voxels.shadow_pass(extinction, changed) };
            let samples = extinction.longest_ray() * stars.len() as u32;
            let pass = Pass::new("merge", "lighting/merge.comp")
                .read("extinction", &extinction.image)
                .read("stars", &buffer)
                .write("merged_light", &images[0])
                .write("merged_direction", &images[1]);
            voxels.dispatch(commands, pass.constants(&constants), samples)?;
        }
        self.merged = Some((images, stars));
        Ok(())
    }

    fn publish(
        &self,
        commands: &mut Commands,
        camera: DVec3,
        spectra: &Spectra,
        lights: &Lights,
    ) -> Result<Starlight, GpuError> {
        let bounds = self.voxels.bounds;
        let key = |index| lights.keys().get(index).map(|light: &PointLight| light.beacon(spectra).encode(camera));
        let lighting = Lighting {
            volume_scale: bounds.size().recip().as_vec3(),
            relief_length: (RELIEF_LENGTH * self.voxels.voxel().max_element()) as f32,
            volume_offset: ((camera - bounds.min) / bounds.size()).as_vec3(),
            unused: 0,
            keys: std::array::from_fn(|index| key(index).unwrap_or_default()),
            merged_band: encode_fast(&lights.merged_fading(spectra)),
        };
        let shadows = ["shadows_0", "shadows_1", "shadows_2"].into_iter().zip(self.shadows.iter().cloned());
        let merged = self
            .merged
            .iter()
            .flat_map(|(images, _)| ["merged_light", "merged_direction"].into_iter().zip(images.clone()));
        Ok(Starlight {
            lighting: Some(commands.upload("lighting", &[lighting])?),
            images: shadows.chain(merged).collect(),
            key_count: lights.keys().len() as u32,
            has_spots: lights.all.iter().any(|light| light.beam != glam::DVec4::W),
            has_merged_stars: !lights.others().is_empty(),
            ..Default::default()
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

    /// Runs a pass over every voxel.
    fn dispatch(&self, commands: &mut Commands, pass: Pass, samples_per_voxel: u32) -> Result<(), GpuError> {
        let work = u64::from(BLOCK_VOXELS.pow(3)) * u64::from(samples_per_voxel);
        pass.dispatch_in_batches(commands, (self.counts / BLOCK_VOXELS).element_product() as usize, |_| work)
    }
}
