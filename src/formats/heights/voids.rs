//! Fills the gaps in a map.

use glam::{UVec2, Vec2};

/// Gives each NaN the value that a map of half the size has there, and fills that map in the same way.
/// At least one sample must be a number.
pub fn fill(samples: &mut [f32], size: UVec2) {
    if !samples.iter().any(|it| it.is_nan()) {
        return;
    }
    let half = size.map(|side| side.div_ceil(2));
    let place_of = |index: usize, width: u32| UVec2::new(index as u32 % width, index as u32 / width);
    let corners = |low: UVec2, size: UVec2| {
        [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE]
            .map(|step| (low + step).min(size - 1))
            .map(|it| (it.x + size.x * it.y) as usize)
    };
    let mean = |index: usize| {
        let known =
            corners(2 * place_of(index, half.x), size).map(|at| samples[at]).into_iter().filter(|it| !it.is_nan());
        known.clone().sum::<f32>() / known.count() as f32
    };
    let mut coarse: Vec<_> = (0..half.element_product() as usize).map(mean).collect();
    fill(&mut coarse, half);
    for (index, sample) in samples.iter_mut().enumerate().filter(|(_, it)| it.is_nan()) {
        let place = (place_of(index, size.x).as_vec2() / 2.0 - 0.25).max(Vec2::ZERO);
        let ([a, b, c, d], share) = (corners(place.as_uvec2(), half).map(|at| coarse[at]), place.fract());
        let (upper, lower) = (a + (b - a) * share.x, c + (d - c) * share.x);
        *sample = upper + (lower - upper) * share.y;
    }
}
