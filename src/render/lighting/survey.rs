//! What lights each cloud, and what stands in the way. None of it depends on the camera.

use std::collections::HashSet;
use std::hash::Hash;
use std::sync::OnceLock;

use glam::DVec3;

use super::clouds::Cloud;
use super::lights::{PointLight, Source, choose, drop_negligible, merge};
use super::occluders::{self, Shade};
use super::shared::MAX_KEY_STARS;
use crate::grid::{Ball, Octree};
use crate::render::signature::signature_of;
use crate::scene::fade_in;

/// A star that gives less than this share of a cloud's light is merged, however few the others are.
const LEAST_KEY_SHARE: f64 = 0.002;
/// Of the stars that are not key, how many keep their own places, and the nodes a side of the lattice for the rest.
const MERGED_APART: usize = 16;
const MERGED_LATTICE: u32 = 7;
/// A front is sharp, so its rays are four times as many as those of merged light.
const IONISING_APART: usize = 8;
const IONISING_LATTICE: u32 = 3;
const MAX_KEY_OCCLUDERS: usize = 256;
const MAX_IONISING_OCCLUDERS: usize = 64;
const MAX_MERGED_OCCLUDERS: usize = 16;
const MAX_NEIGHBOURS: usize = 64;

/// It lasts for as long as no cloud and no star changes.
pub struct Survey {
    pub clouds: Vec<Cloud>,
    /// How many different grids of extinction they have.
    pub grid_count: usize,
    index: Octree<usize>,
    lights: Vec<PointLight>,
    /// Of each cloud that has been in view.
    illuminations: Vec<OnceLock<Illumination>>,
    signature: u64,
}

pub struct Illumination {
    /// The stars that matter most, each with shadows of its own.
    pub keys: Vec<Shadowed>,
    pub merged: Vec<Shadowed>,
    pub ionising: Vec<Shadowed>,
    /// The clouds that overlap it and absorb, itself among them.
    pub neighbours: Vec<Shade>,
    /// About how many clouds of its size or larger overlap it. It changes smoothly.
    pub overlaps: f64,
    /// The sum of the importances of all the stars.
    pub flux: f64,
}

pub struct Shadowed {
    pub source: Source,
    /// See [`PointLight::colour`].
    pub colour: [DVec3; 2],
    pub occluders: Vec<Shade>,
    /// Covers its shadows, and then its light too.
    pub shadow_signature: u64,
    pub signature: u64,
}

impl Survey {
    /// Keeps the last one if it still holds.
    pub fn renew<'a>(kept: &'a mut Option<Self>, clouds: Vec<Cloud>, lights: &[PointLight]) -> &'a Self {
        let roles: Vec<_> = clouds.iter().map(|it| (it.signature, it.answers_starlight)).collect();
        let signature = signature_of((roles, lights));
        if let Some(survey) = kept.take().filter(|survey| survey.signature == signature) {
            return kept.insert(Self { clouds, ..survey });
        }
        let mut index = Octree::default();
        clouds.iter().enumerate().for_each(|(number, cloud)| index.insert(cloud.ball, number));
        kept.insert(Self {
            grid_count: clouds.iter().map(|cloud| cloud.content).collect::<HashSet<_>>().len(),
            illuminations: clouds.iter().map(|_| OnceLock::new()).collect(),
            lights: lights.to_vec(),
            clouds,
            index,
            signature,
        })
    }

    pub fn illumination(&self, number: usize) -> &Illumination {
        self.illuminations[number].get_or_init(|| self.illuminate(&self.clouds[number]))
    }

    /// The at most `count` clouds that most shade a region from a point.
    pub fn absorbers(&self, source: DVec3, region: Ball, count: usize) -> Vec<Shade> {
        occluders::find((&self.clouds, &self.index), (source, region), count, Cloud::absorbs)
    }

    /// Covers the clouds of a list, wherever they are in the survey's.
    pub fn signature_of(&self, shades: &[Shade], own: impl Fn(&Cloud) -> u64) -> impl Hash {
        shades.iter().map(|&(number, weight)| (own(&self.clouds[number]), weight.to_bits())).collect::<Vec<_>>()
    }

    fn illuminate(&self, cloud: &Cloud) -> Illumination {
        let (region, lights) = (cloud.ball, &self.lights[..]);
        let mut intensities: Vec<_> =
            lights.iter().map(|light| if cloud.answers_starlight { light.intensity } else { 0.0 }).collect();
        let importances: Vec<_> =
            (0..lights.len()).map(|it| Source::of_star(lights, it, intensities[it]).importance(region)).collect();
        let flux: f64 = importances.iter().sum();

        let mut keys = Vec::new();
        for (number, chosen) in choose(&importances, MAX_KEY_STARS as usize).into_iter().enumerate() {
            let chosen = chosen * fade_in(importances[number] / flux, LEAST_KEY_SHARE, 2.0 * LEAST_KEY_SHARE);
            if chosen > 0.0 {
                keys.push(Source::of_star(lights, number, chosen * intensities[number]));
                intensities[number] *= 1.0 - chosen;
            }
        }
        let mut merged = merge(lights, &intensities, region, MERGED_APART, MERGED_LATTICE);
        drop_negligible(&mut merged, region, flux);

        let photons: Vec<_> =
            lights.iter().map(|it| if cloud.recombines() { it.ionising.min(1e250) } else { 0.0 }).collect();
        let mut ionising = merge(lights, &photons, region, IONISING_APART, IONISING_LATTICE);
        let photon_flux = ionising.iter().map(|source| source.importance(region)).sum();
        drop_negligible(&mut ionising, region, photon_flux);

        let shadowed = |sources: Vec<Source>, count: usize, takes_light: fn(&Cloud) -> bool| {
            sources.into_iter().map(|source| self.shadowed(source, cloud, count, takes_light)).collect()
        };
        let neighbours = self.absorbers(region.centre, region, MAX_NEIGHBOURS);
        Illumination {
            keys: shadowed(keys, MAX_KEY_OCCLUDERS, Cloud::absorbs),
            merged: shadowed(merged, MAX_MERGED_OCCLUDERS, Cloud::absorbs),
            ionising: shadowed(ionising, MAX_IONISING_OCCLUDERS, Cloud::recombines),
            overlaps: neighbours.iter().map(|&(it, weight)| weight * overlap(region, self.clouds[it].ball)).sum(),
            neighbours,
            flux,
        }
    }

    fn shadowed(&self, source: Source, cloud: &Cloud, count: usize, takes_light: fn(&Cloud) -> bool) -> Shadowed {
        let occluders = occluders::find((&self.clouds, &self.index), (source.position, cloud.ball), count, takes_light);
        let (colour, bits) = (source.colour(&self.lights), |it: DVec3| it.to_array().map(f64::to_bits));
        let shadow_signature =
            signature_of((cloud.signature, bits(source.position), self.signature_of(&occluders, |it| it.signature)));
        let light =
            [colour[0], colour[1], source.beam.truncate(), DVec3::new(source.beam.w, source.strength, source.variance)];
        Shadowed {
            signature: signature_of((shadow_signature, light.map(bits))),
            shadow_signature,
            source,
            colour,
            occluders,
        }
    }
}

/// From 0 for a ball that is apart from a region or much smaller, to 1 for one that holds it.
fn overlap(region: Ball, ball: Ball) -> f64 {
    let apart = region.centre.distance(ball.centre) / (region.radius + ball.radius);
    (1.0 - fade_in(apart, 0.3, 1.0)) * (ball.radius / region.radius).min(1.0).powi(2)
}
