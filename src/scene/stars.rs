//! Stars: single ones, which can light the gas, and crowds of points, which are only seen.

use std::sync::Arc;

use glam::{DAffine3, DVec3, DVec4};

use crate::shape::uniform;
use crate::spectrum::Spectrum;

#[derive(Clone, Debug)]
pub struct Star {
    pub spectrum: Spectrum,
    pub intensity: f64,
    /// Photons a second that can ionise gas. It may lie far outside the range of an `f32`.
    pub ionising: f64,
    pub is_drawn: bool,
    pub lights_gas: bool,
    /// Softens the shadows that bodies cast on bodies.
    pub radius: f64,
    /// The full angle of a spot light's beam.
    pub spot_degrees: Option<f64>,
    /// The share of the beam, from its edge inward, over which it fades.
    pub spot_softness: f64,
    /// Of the beam, in the entity's frame.
    pub direction: DVec3,
}

impl Star {
    /// Its light in a direction is multiplied by `smoothstep(0, 1, beam · (direction, 1))`.
    pub fn beam(&self, world_from_object: DAffine3) -> DVec4 {
        let Some(half_angle) = self.spot_degrees.map(|degrees| degrees.to_radians() / 2.0) else { return DVec4::W };
        let (outer, inner) = (half_angle.cos(), (half_angle * (1.0 - self.spot_softness)).cos());
        world_from_object.transform_vector3(self.direction).normalize_or_zero().extend(-outer)
            / (inner - outer).max(1e-6)
    }
}

impl Default for Star {
    fn default() -> Self {
        Self {
            spectrum: Spectrum::flat(),
            intensity: 1.0,
            ionising: 0.0,
            is_drawn: true,
            lights_gas: true,
            radius: 0.0,
            spot_degrees: None,
            spot_softness: 0.2,
            direction: DVec3::NEG_Y,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Points {
    pub points: Arc<[Point]>,
    /// Multiplies each point's own.
    pub intensity: f64,
    /// In place of each point's temperature.
    pub spectrum: Option<Spectrum>,
}

/// A black body, in its entity's frame.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub position: DVec3,
    pub intensity: f32,
    /// Its temperature, in steps too fine to see, so that a million points need few spectra.
    pub heat: u8,
}

impl Point {
    pub const KELVIN: std::ops::RangeInclusive<f64> = 1500.0..=60_000.0;

    pub fn new(position: DVec3, intensity: f64, kelvin: f64) -> Self {
        Self { position, intensity: intensity.min(1e30) as f32, heat: Self::heat_of(kelvin) }
    }

    pub fn heat_of(kelvin: f64) -> u8 {
        (255.0 * (kelvin / Self::KELVIN.start()).log(Self::KELVIN.end() / Self::KELVIN.start())).round() as u8
    }

    pub fn kelvin_of(heat: u8) -> f64 {
        Self::KELVIN.start() * (Self::KELVIN.end() / Self::KELVIN.start()).powf(f64::from(heat) / 255.0)
    }
}

impl Points {
    /// In one entity, and in view in one frame.
    pub const MAX_COUNT: usize = 8_000_000;
}

/// Points scattered evenly between two spheres.
pub struct StarField {
    pub count: u32,
    pub radius: f64,
    pub inner_radius: f64,
    pub kelvin: [f64; 2],
    pub seed: u32,
}

impl StarField {
    /// The faintest has an intensity of 1. Most are faint and cool, and a few are far brighter.
    pub fn points(&self) -> Arc<[Point]> {
        let hollow = (self.inner_radius / self.radius).powi(3);
        let point = |index: u32| {
            let draw = |lane: u64| uniform(u64::from(self.seed) << 32, 5 * u64::from(index) + lane);
            let [height, turn, depth, rank, warmth] = [1, 2, 3, 4, 5].map(draw);
            let (height, (sine, cosine)) = (2.0 * height - 1.0, (std::f64::consts::TAU * turn).sin_cos());
            let across = (1.0 - height * height).sqrt();
            let position = DVec3::new(across * cosine, height, across * sine)
                * self.radius
                * (hollow + (1.0 - hollow) * depth).cbrt();
            let kelvin = self.kelvin[0] * (self.kelvin[1] / self.kelvin[0]).powf(warmth * warmth);
            Point::new(position, (1.0 - rank).max(1e-4).recip(), kelvin)
        };
        (0..self.count).map(point).collect()
    }
}
