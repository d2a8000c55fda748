//! The stars that light the gas: the few that matter most, and the rest, gathered into clusters.

use glam::{DVec3, DVec4};

use super::shared::KeyStar;
use crate::grid::Layer;
use crate::render::extract::Snapshot;
use crate::render::spectra::{Spectra, encode_fast};
use crate::shape::Bounds;
use crate::spectrum::Band;

pub const MAX_KEY_STARS: usize = 6;
/// Each costs a shadow ray from every voxel.
const MAX_CLUSTERS: usize = 128;

#[derive(Clone, Copy, Debug)]
pub struct PointLight {
    pub position: DVec3,
    pub intensity: f64,
    pub spectrum: u32,
    pub radius: f64,
    /// See [`crate::scene::Star::beam`].
    pub beam: DVec4,
}

/// One star, or several as one.
pub struct LightCluster {
    position: DVec3,
    intensity: f64,
    beam: DVec4,
    band: Band,
}

/// The stars that give light, from the one that gives most to a box.
pub fn ranked_lights(scene: &Snapshot, lit: Bounds, spectra: &mut Spectra) -> Vec<PointLight> {
    let mut ranked = Vec::new();
    for (star, world_from_object) in &scene.stars {
        if star.lights_gas && star.intensity > 0.0 {
            let (position, beam) = (world_from_object.translation, star.beam(*world_from_object));
            let reach = position.distance_squared(lit.centre()) + lit.size().length_squared() / 16.0;
            let spectrum = spectra.number(Some(&star.spectrum));
            let light = PointLight { position, intensity: star.intensity, spectrum, radius: star.radius, beam };
            ranked.push((star.intensity / reach, light));
        }
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(.., light)| light).collect()
}

#[derive(Default)]
pub struct Lights {
    /// From the one that lights the gas most.
    pub all: Vec<PointLight>,
    /// Around the gas that answers starlight. `None` if there is none, or no star.
    pub lit: Option<Bounds>,
}

impl Lights {
    pub fn new(scene: &Snapshot, spectra: &mut Spectra) -> Self {
        let receivers =
            scene.volumes.layers().iter().filter(|layer| scene.materials[&layer.material].answers_starlight());
        let Some(lit) = receivers.map(Layer::world_bounds).reduce(Bounds::union) else { return Self::default() };
        let all = ranked_lights(scene, lit, spectra);
        Self { lit: (!all.is_empty()).then_some(lit), all }
    }

    pub fn keys(&self) -> &[PointLight] {
        &self.all[..self.all.len().min(MAX_KEY_STARS)]
    }

    pub fn others(&self) -> &[PointLight] {
        &self.all[self.keys().len()..]
    }

    /// The stars that are not key, as at most `most` beacons. The widest cluster is halved until there are enough.
    pub fn merged(&self, most: usize, spectra: &Spectra) -> Vec<LightCluster> {
        let extent = |lights: &[PointLight]| {
            lights.iter().map(|it| Bounds::around(it.position, DVec3::ZERO)).collect::<Bounds>().size()
        };
        let spread = |lights: &[PointLight]| {
            extent(lights).length() * lights.iter().map(|light| light.intensity).sum::<f64>().sqrt()
        };
        let mut lights = self.others().to_vec();
        let mut clusters = Vec::from_iter((!lights.is_empty()).then(|| (spread(&lights), &mut lights[..])));
        while (1..most.min(MAX_CLUSTERS)).contains(&clusters.len()) && clusters[clusters.len() - 1].0 > 0.0 {
            let (_, widest) = clusters.remove(clusters.len() - 1);
            let axis = extent(widest).max_position();
            widest.sort_by(|a, b| a.position[axis].total_cmp(&b.position[axis]));
            let (near, far) = widest.split_at_mut(widest.len() / 2);
            clusters.extend([near, far].map(|half| (spread(half), half)));
            clusters.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        clusters.iter().map(|(_, lights)| LightCluster::of(lights, spectra)).collect()
    }

    /// How the sum of the stars that are not key fades behind dust, scaled so that it starts by fading at a rate of 1.
    pub fn merged_fading(&self, spectra: &Spectra) -> Band {
        let mut band = LightCluster::of(self.others(), spectra).band;
        let fading: DVec3 = band.weights.iter().zip(&band.rates).map(|(weight, rate)| weight * rate).sum();
        band.weights.iter_mut().for_each(|weight| *weight /= fading.max(DVec3::splat(1e-300)));
        band
    }
}

impl PointLight {
    pub fn beacon(&self, spectra: &Spectra) -> LightCluster {
        LightCluster {
            position: self.position,
            intensity: self.intensity,
            beam: self.beam,
            band: spectra.band(self.spectrum).shortened(),
        }
    }
}

impl LightCluster {
    fn of(lights: &[PointLight], spectra: &Spectra) -> Self {
        let intensity: f64 = lights.iter().map(|light| light.intensity).sum();
        let (mut position, mut sum) = (DVec3::ZERO, Band { weights: Vec::new(), rates: Vec::new() });
        for light in lights {
            let (band, share) = (spectra.band(light.spectrum), light.intensity / intensity);
            position += light.position * share;
            sum.weights.extend(band.weights.iter().map(|weight| weight * share));
            sum.rates.extend(&band.rates);
        }
        // Spot lights that are merged spread their light all around.
        let coverage =
            |light: &PointLight| (0.5 + (light.beam.w - 0.5) / (2.0 * light.beam.truncate().length())).clamp(0.0, 1.0);
        let (intensity, beam) = match lights {
            [only] => (intensity, only.beam),
            _ => (lights.iter().map(|light| light.intensity * coverage(light)).sum(), DVec4::W),
        };
        Self { position, intensity, beam, band: sum.shortened() }
    }

    pub fn encode(&self, origin: DVec3) -> KeyStar {
        KeyStar {
            position: (self.position - origin).as_vec3(),
            intensity: self.intensity as f32,
            beam: self.beam.as_vec4(),
            band: encode_fast(&self.band),
        }
    }
}
