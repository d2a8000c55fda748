//! What gas is made of.

use std::sync::Arc;

use hecs::Entity;

use crate::diagnostic::Place;
use crate::spectrum::Spectrum;

/// Keeps its material in the world: one that nothing refers to is removed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MaterialId(pub(super) Arc<Entity>);

#[derive(Clone, Debug)]
pub struct Material {
    pub emission: Option<Spectrum>,
    pub brightness: f64,
    pub density: f64,
    /// Multiplies the density.
    pub expression: Option<Expression>,
    pub grey: f64,
    /// Extinction at 550 nm that follows the scene's dust law.
    pub dust: f64,
    pub albedo: f64,
    pub anisotropy: f64,
    /// Adds to the brightness, in proportion to the starlight that arrives.
    pub fluorescence: f64,
    /// The ionising photons that a unit of volume uses up in a second, at a density of 1. It may lie far outside
    /// the range of an `f32`.
    pub recombination: f64,
    pub softness: f64,
    pub noise: Option<Noise>,
    /// The most that noise eats into the boundary.
    pub erosion: f64,
    /// The noise that does so, if it is not `noise`.
    pub erosion_noise: Option<Noise>,
    pub by_depth: Vec<RampKey>,
    pub along: Vec<RampKey>,
    /// Over U, the share of the stars' ionising photons that is used up: 0 at a star, and 1 at the front.
    pub by_ionisation: Vec<RampKey>,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            emission: None,
            brightness: 1.0,
            density: 1.0,
            expression: None,
            grey: 0.0,
            dust: 0.0,
            albedo: 0.0,
            anisotropy: 0.0,
            fluorescence: 0.0,
            recombination: 0.0,
            softness: 0.0,
            noise: None,
            erosion: 0.0,
            erosion_noise: None,
            by_depth: Vec::new(),
            along: Vec::new(),
            by_ionisation: Vec::new(),
        }
    }
}

impl Material {
    pub fn absorbs(&self) -> bool {
        self.dust + self.grey > 0.0
    }

    pub fn answers_starlight(&self) -> bool {
        self.fluorescence > 0.0 || self.albedo > 0.0 && self.absorbs()
    }

    /// Whether it emits only where stars ionise it, and then as the square of its density.
    pub fn recombines(&self) -> bool {
        self.recombination > 0.0
    }

    pub fn reads_mapping(&self) -> bool {
        self.noise.is_some() || self.eroding_noise().is_some() || self.expression.is_some() || !self.along.is_empty()
    }

    /// Whether its light and its extinction vary with nothing but the softness of its edge.
    pub fn is_plain(&self) -> bool {
        !self.reads_mapping() && self.by_depth.is_empty() && !self.answers_starlight() && !self.recombines()
    }

    pub fn lacks_eroding_noise(&self) -> bool {
        self.erosion > 0.0 && self.eroding_noise().is_none()
    }

    pub fn eroding_noise(&self) -> Option<&Noise> {
        self.erosion_noise.as_ref().or(self.noise.as_ref()).filter(|_| self.erosion > 0.0)
    }
}

/// One stop of a ramp. Between two stops the values ease from one to the other.
#[derive(Clone, Debug)]
pub struct RampKey {
    pub at: f64,
    /// Replaces the material's.
    pub emission: Option<Spectrum>,
    /// Multiplies the material's.
    pub brightness: f64,
    /// Multiplies the material's.
    pub extinction: f64,
}

impl RampKey {
    pub const MAX_COUNT: usize = 8;

    pub fn set_emission(keys: &[Self]) -> bool {
        keys.iter().any(|key| key.emission.is_some())
    }
}

/// A GLSL expression, and where the scene gave it.
#[derive(Clone, Debug)]
pub struct Expression {
    pub glsl: Arc<str>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    Simplex,
    Ridged,
    Billowy,
    Cellular,
}

/// A sum of octaves, turned into a density whose mean is 1.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    pub basis: Basis,
    pub frequency: f64,
    pub octaves: u32,
    /// Each octave's amplitude over the one before.
    pub gain: f64,
    /// Each octave's frequency over the one before.
    pub lacunarity: f64,
    /// How far the domain is displaced, in wavelengths of the first octave.
    pub warp: f64,
    /// The standard deviation of the density's logarithm.
    pub contrast: f64,
    /// The share of space that is left empty.
    pub threshold: f64,
    pub seed: u32,
    /// Roughly how many times a second the pattern renews itself.
    pub evolution: f64,
}

impl Noise {
    pub const MAX_OCTAVES: u32 = 20;

    pub fn new(basis: Basis) -> Self {
        Self {
            basis,
            frequency: 1.0,
            octaves: 5,
            gain: 0.55,
            lacunarity: 2.0,
            warp: 0.0,
            contrast: 0.7,
            threshold: 0.0,
            seed: 0,
            evolution: 0.0,
        }
    }

    pub fn highest_frequency(&self) -> f64 {
        self.frequency * self.lacunarity.powi(self.octaves as i32 - 1)
    }
}
