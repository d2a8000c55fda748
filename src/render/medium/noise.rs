//! A noise's parameters, as `glsl/lib/noise.glsl` takes them.

use glam::Vec3;

use super::shared;
use crate::gpu::Variant;
use crate::scene::{Basis, Noise, fade_in};

/// The mean and the standard deviation of the magnitude of the standardised simplex noise.
const MAGNITUDE: (f32, f32) = (0.8037, 0.595);
/// With no contrast at all, a floor would take everything or nothing.
const LEAST_CONTRAST_WITH_FLOOR: f64 = 0.05;

pub fn encode(noise: &Noise, time: f64) -> shared::Noise {
    let variance: f64 = (0..noise.octaves as i32).map(|octave| noise.gain.powi(2 * octave)).sum();
    let billow = Vec3::new(0.0, 1.0, -MAGNITUDE.0) / MAGNITUDE.1;
    let (contrast, lowest_visible) = match noise.threshold > 0.0 {
        true => (noise.contrast.max(LEAST_CONTRAST_WITH_FLOOR), normal_quantile(noise.threshold)),
        false => (noise.contrast, -1e3),
    };
    let log_floor = if noise.threshold > 0.0 { contrast * (lowest_visible - contrast / 2.0) } else { -80.0 };
    let mean = normal_below(contrast - lowest_visible) - log_floor.exp() * normal_below(-lowest_visible);
    shared::Noise {
        frequency: noise.frequency as f32,
        lacunarity: noise.lacunarity as f32,
        first_amplitude: variance.sqrt().recip() as f32,
        gain: noise.gain as f32,
        octaves: noise.octaves,
        seed: noise.seed.wrapping_mul(0x27D4_EB2F).rotate_left(13),
        drift: (noise.evolution * time) as f32,
        warp: noise.warp as f32,
        fold: match noise.basis {
            Basis::Simplex => Vec3::X,
            Basis::Billowy => billow,
            Basis::Ridged => -billow,
            // Dense at the points, which makes knots.
            Basis::Cellular => -Vec3::X,
        },
        is_cellular: (noise.basis == Basis::Cellular).into(),
        contrast: contrast as f32,
        log_floor: log_floor as f32,
        rescale: mean.recip() as f32,
        lowest_visible: lowest_visible as f32,
    }
}

/// About the variance of a noise's density that lies in the octaves that steps of this length cannot resolve.
pub fn unresolved_variance(noise: &Noise, step: f64) -> f64 {
    // A fold puts a crease wherever an octave crosses zero, which is twice as often as it peaks.
    let frequency = noise.frequency * if noise.basis == Basis::Simplex { 1.0 } else { 2.0 };
    let (mut unresolved, mut total) = (0.0, 0.0);
    for octave in 0..noise.octaves as i32 {
        let variance = noise.gain.powi(2 * octave);
        unresolved += variance * fade_in(step * frequency * noise.lacunarity.powi(octave), 0.25, 0.75);
        total += variance;
    }
    // A floor leaves the same mean in less of the volume.
    unresolved / total * (noise.contrast.powi(2) + noise.threshold) / (1.0 - noise.threshold).max(1e-3)
}

/// Leaves out of a shader whatever none of these noises uses.
pub fn variant<'a>(noises: impl Iterator<Item = &'a Noise> + Clone) -> Variant {
    let any = |test: fn(&Noise) -> bool| noises.clone().any(test);
    Variant::default()
        .define("WARP", any(|it| it.warp > 0.0))
        .define("THRESHOLD", any(|it| it.threshold > 0.0))
        .define("FOLDED", any(|it| it.basis != Basis::Simplex))
        .define("CELLULAR", any(|it| it.basis == Basis::Cellular))
}

/// The shader's approximation, so that the rescaling is exact for what the shader computes.
fn normal_below(x: f64) -> f64 {
    let x = x.clamp(-8.0, 8.0);
    1.0 / (1.0 + (-x * (1.595_769 + 0.071_355 * x * x)).exp())
}

fn normal_quantile(share: f64) -> f64 {
    (0..40).fold(0.0, |x, halvings| x + 4f64.copysign(share - normal_below(x)) * 0.5f64.powi(halvings))
}
