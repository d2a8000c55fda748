//! The stars that light the gas: the few that matter most, and the rest, gathered into clusters.

use glam::{DVec3, DVec4};

use crate::grid::Layer;
use crate::render::bands::{Bands, encode_fast};
use crate::render::shared::KeyStar;
use crate::scene::{Star, World};
use crate::shape::Bounds;
use crate::spectrum::Band;

pub const MOST_KEY_STARS: usize = 6;
/// Each costs a shadow ray from every voxel.
const MOST_CLUSTERS: usize = 128;

#[derive(Clone, Copy, Debug)]
pub struct Lamp {
    pub position: DVec3,
    pub intensity: f64,
    pub spectrum: u32,
    pub radius: f64,
    /// See [`Star::beam`].
    pub beam: DVec4,
}

/// One star, or several as one.
pub struct Beacon {
    position: DVec3,
    intensity: f64,
    beam: DVec4,
    band: Band,
}

/// The stars that give light, from the one that gives most to a box.
pub fn ranked_lamps(world: &World, lit: Bounds, bands: &mut Bands) -> Vec<Lamp> {
    let mut ranked = Vec::new();
    world.each::<Star>(|_, star, placement| {
        if placement.visible && star.lights_gas && star.intensity > 0.0 {
            let (position, beam) = (placement.world_from_object.translation, star.beam(placement.world_from_object));
            let reach = position.distance_squared(lit.centre()) + lit.size().length_squared() / 16.0;
            let spectrum = bands.number(Some(&star.spectrum));
            let lamp = Lamp { position, intensity: star.intensity, spectrum, radius: star.radius, beam };
            ranked.push((star.intensity / reach, placement.serial, lamp));
        }
    });
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    ranked.into_iter().map(|(.., lamp)| lamp).collect()
}

#[derive(Default)]
pub struct Lamps {
    /// From the one that lights the gas most.
    pub all: Vec<Lamp>,
    /// Around the gas that answers starlight. `None` if there is none, or no star.
    pub lit: Option<Bounds>,
}

impl Lamps {
    pub fn new(world: &World, layers: &[Layer], bands: &mut Bands) -> Self {
        let receivers = layers.iter().filter(|layer| world.material(&layer.material).answers_starlight());
        let Some(lit) = receivers.map(Layer::world_bounds).reduce(Bounds::union) else { return Self::default() };
        let all = ranked_lamps(world, lit, bands);
        Self { lit: (!all.is_empty()).then_some(lit), all }
    }

    pub fn keys(&self) -> &[Lamp] {
        &self.all[..self.all.len().min(MOST_KEY_STARS)]
    }

    pub fn others(&self) -> &[Lamp] {
        &self.all[self.keys().len()..]
    }

    /// The stars that are not key, as at most `most` beacons. The widest cluster is halved until there are enough.
    pub fn merged(&self, most: usize, bands: &Bands) -> Vec<Beacon> {
        let extent =
            |lamps: &[Lamp]| lamps.iter().map(|it| Bounds::around(it.position, DVec3::ZERO)).collect::<Bounds>().size();
        let spread =
            |lamps: &[Lamp]| extent(lamps).length() * lamps.iter().map(|lamp| lamp.intensity).sum::<f64>().sqrt();
        let mut lamps = self.others().to_vec();
        let mut clusters = Vec::from_iter((!lamps.is_empty()).then(|| (spread(&lamps), &mut lamps[..])));
        while (1..most.min(MOST_CLUSTERS)).contains(&clusters.len()) && clusters[clusters.len() - 1].0 > 0.0 {
            let (_, widest) = clusters.remove(clusters.len() - 1);
            let axis = extent(widest).max_position();
            widest.sort_by(|a, b| a.position[axis].total_cmp(&b.position[axis]));
            let (near, far) = widest.split_at_mut(widest.len() / 2);
            clusters.extend([near, far].map(|half| (spread(half), half)));
            clusters.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        clusters.iter().map(|(_, lamps)| Beacon::of(lamps, bands)).collect()
    }

    /// How the sum of the stars that are not key fades behind dust, scaled so that it starts by fading at a rate of 1.
    pub fn merged_fading(&self, bands: &Bands) -> Band {
        let mut band = Beacon::of(self.others(), bands).band;
        let fading: DVec3 = band.weights.iter().zip(&band.rates).map(|(weight, rate)| weight * rate).sum();
        band.weights.iter_mut().for_each(|weight| *weight /= fading.max(DVec3::splat(1e-300)));
        band
    }
}

impl Lamp {
    pub fn beacon(&self, bands: &Bands) -> Beacon {
        Beacon {
            position: self.position,
            intensity: self.intensity,
            beam: self.beam,
            band: bands.band(self.spectrum).shortened(),
        }
    }
}

impl Beacon {
    fn of(lamps: &[Lamp], bands: &Bands) -> Self {
        let intensity: f64 = lamps.iter().map(|lamp| lamp.intensity).sum();
        let (mut position, mut sum) = (DVec3::ZERO, Band::default());
        for lamp in lamps {
            let (band, share) = (bands.band(lamp.spectrum), lamp.intensity / intensity);
            position += lamp.position * share;
            sum.add(band, share);
        }
        // Spot lights that are merged spread their light all around.
        let coverage =
            |lamp: &Lamp| (0.5 + (lamp.beam.w - 0.5) / (2.0 * lamp.beam.truncate().length())).clamp(0.0, 1.0);
        let (intensity, beam) = match lamps {
            [only] => (intensity, only.beam),
            _ => (lamps.iter().map(|lamp| lamp.intensity * coverage(lamp)).sum(), DVec4::W),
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
