//! The stars that light the solids.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DVec3};

use super::shared::SolidLight;
use crate::grid::Ball;
use crate::render::lighting::{PointLight, Source, choose, merge};
use crate::render::spectra::{Spectra, encode_fast, encode_rayleigh};
use crate::scene::fade_in;
use crate::shape::rows;
use crate::spectrum::Band;

/// As many as a body's mask of them has bits. The rest are merged on a lattice.
const LIGHTS_APART: usize = 32;
const LATTICE: u32 = 3;
/// Air is dear to light. The strongest few always do, since any may be all that the night side has, and others do if
/// they give more than a share of the light.
const AIR_LIGHTS: usize = 3;
const LEAST_AIR_SHARE: f64 = 0.003;

pub struct SolidLights {
    pub positions: Vec<DVec3>,
    pub encoded: Vec<SolidLight>,
}

impl SolidLights {
    pub fn new(lights: &[PointLight], region: Ball, camera: DVec3, spectra: &mut Spectra) -> Self {
        let intensities: Vec<_> = lights.iter().map(|light| light.intensity).collect();
        let sources = merge(lights, &intensities, region, LIGHTS_APART, LATTICE);
        let importances: Vec<_> = sources.iter().map(|source| source.importance(region)).collect();
        let total: f64 = importances.iter().sum();
        let encode = |(number, strongest): (usize, f64)| SolidLight {
            bit: 1u32.checked_shl(number as u32).unwrap_or(0),
            air_share: strongest.max(fade_in(importances[number] / total, LEAST_AIR_SHARE, 2.0 * LEAST_AIR_SHARE))
                as f32,
            ..encode(&sources[number], lights, camera, spectra)
        };
        Self {
            encoded: choose(&importances, AIR_LIGHTS).into_iter().enumerate().map(encode).collect(),
            positions: sources.iter().map(|source| source.position).collect(),
        }
    }

    /// The bits of those whose places pass a test.
    pub fn mask(&self, test: impl Fn(DVec3) -> bool) -> u32 {
        self.positions.iter().zip(&self.encoded).filter(|(position, _)| test(**position)).map(|(_, it)| it.bit).sum()
    }
}

/// Where the solids mostly are, as the camera sees them: a mean of their balls, by how large each looks.
pub fn region(balls: impl Iterator<Item = Ball> + Clone, camera: DVec3) -> Ball {
    let weight = |ball: &Ball| (ball.radius / (ball.radius + ball.centre.distance(camera))).powi(2);
    let total: f64 = balls.clone().map(|ball| weight(&ball)).sum();
    let centre = camera + balls.clone().map(|it| (it.centre - camera) * weight(&it)).sum::<DVec3>() / total;
    let radius = balls.map(|it| (it.centre.distance(centre) + it.radius) * weight(&it)).sum::<f64>() / total;
    if total > 0.0 { Ball { centre, radius } } else { Ball { centre: camera, radius: 1.0 } }
}

fn encode(source: &Source, lights: &[PointLight], camera: DVec3, spectra: &mut Spectra) -> SolidLight {
    let mut shares = BTreeMap::<_, f64>::new();
    source.stars.iter().for_each(|&(star, share)| *shares.entry(lights[star].spectrum).or_default() += share);
    let (mut band, mut reflectance) = (Band::default(), DMat3::ZERO);
    for (spectrum, share) in shares {
        band.add(spectra.band(spectrum), share);
        reflectance += spectra.reflectance(spectrum) * share;
    }
    let band = band.shortened();
    SolidLight {
        position: (source.position - camera).as_vec3(),
        intensity: source.strength as f32,
        beam: source.beam.as_vec4(),
        radius: source.stars.iter().map(|&(star, share)| lights[star].radius * share).sum::<f64>() as f32,
        band: encode_fast(&band),
        rayleigh: encode_rayleigh(&band),
        reflectance: rows(DAffine3::from_mat3(reflectance)),
        ..Default::default()
    }
}
