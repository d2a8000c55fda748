//! Stars: single ones, which can light the gas, and crowds of points, which are only seen.

use std::sync::Arc;

use glam::DVec3;

use crate::spectrum::Spectrum;

#[derive(Clone, Debug)]
pub struct Star {
    pub spectrum: Spectrum,
    pub intensity: f64,
    pub is_drawn: bool,
    pub lights_gas: bool,
}

impl Default for Star {
    fn default() -> Self {
        Self { spectrum: Spectrum::flat(), intensity: 1.0, is_drawn: true, lights_gas: true }
    }
}

#[derive(Clone, Debug)]
pub struct Points {
    pub points: Arc<[Point]>,
    /// Multiplies each point's own.
    pub intensity: f64,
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
    pub const MOST: usize = 8_000_000;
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
        // SplitMix64 (Steele, Lea and Flood, 2014), spelt out since a field must never change with a crate.
        let mut state = u64::from(self.seed) << 32;
        let mut uniform = || {
            state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
            let mixed = (state ^ state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
            let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
            ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
        };
        let hollow = (self.inner_radius / self.radius).powi(3);
        let point = |_| {
            let [height, turn, depth, rank, warmth] = [(); 5].map(|()| uniform());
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
