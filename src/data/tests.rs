use glam::{DAffine3, DVec3, IVec3, ivec3};
use proptest::prelude::*;

use super::smooth::smooth;
use super::*;
use crate::shape::testing::config;

fn samples(low: IVec3, high: IVec3, sample: impl Fn(IVec3) -> f32) -> Samples {
    let extent = Samples { low, high, ..Samples::default() };
    let inside = |place| if extent.contains(place) { sample(place) } else { 0.0 };
    let leaf = |key| Some((key, Leaf::from_fn(|place| inside(key * LEAF_SIDE + place))?));
    Samples { leaves: keys_covering(low, high).filter_map(leaf).collect(), low, high }
}

/// A cube with cells of size 1.
fn dataset(side: i32, fills_box: bool, sample: impl Fn(IVec3) -> f32) -> Dataset {
    Dataset {
        samples: samples(IVec3::ZERO, IVec3::splat(side), sample),
        object_from_cells: DAffine3::IDENTITY,
        fills_box,
        is_level_set: false,
        name: String::new(),
        unit: String::new(),
        identity: blake3::hash(&[]),
        warnings: Vec::new(),
    }
}

fn ranged(low: f64, high: f64) -> Shaping {
    Shaping { range: Some([low, high]), ..Shaping::default() }
}

fn sum_of(samples: &Samples) -> f64 {
    Statistics::of(samples).sum
}

/// Twelve numbers from 0 to 1 that follow from a place.
fn random(place: IVec3) -> [f32; 12] {
    let hash = blake3::hash(bytemuck::bytes_of(&place));
    std::array::from_fn(|index| (f32::from(hash.as_bytes()[index]) + 0.5) / 256.0)
}

fn normal(place: IVec3) -> f32 {
    random(place).iter().sum::<f32>() - 6.0
}

fn blob(place: IVec3, sigma: f32) -> f32 {
    (-0.5 * (place - 20).length_squared() as f32 / sigma.powi(2)).exp()
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn blocks_and_halves_agree_with_single_samples(low in [-12..4, -12..4, -12..4], size in [1..20, 1..20, 1..20]) {
        let (low, size) = (IVec3::from(low), IVec3::from(size));
        let samples = samples(low, low + size, |place| if place.x < 0 { 1.0 } else { random(place)[0] });
        let singles: Vec<_> = places_between(low - 3, low + size - 1).map(|place| samples.at(place)).collect();
        prop_assert_eq!(samples.block(low - 3, size + 2), singles);
        prop_assert!((8.0 * sum_of(&samples.halved()) / sum_of(&samples) - 1.0).abs() < 1e-5);
    }

    #[test]
    fn smoothing_keeps_the_sum_and_the_blanks(sigma in 0.2..4.0, fills_box: bool, side in 3..20) {
        let sample = |place: IVec3| match random(place) {
            [..0.1, ..] => f32::NAN,
            [_, value, ..] => if place.x % 16 < 3 { value } else { 0.0 },
        };
        let mut samples = samples(IVec3::ZERO, IVec3::splat(side), sample);
        let before = Statistics::of(&samples);
        smooth(&mut samples, sigma, fills_box);
        let after = Statistics::of(&samples);
        prop_assert!((after.sum / before.sum - 1.0).abs() < 1e-5 && after.greatest <= before.greatest);
        prop_assert_eq!((after.blanks, samples.low == IVec3::ZERO), (before.blanks, fills_box));
    }

    #[test]
    fn particles_of_any_size_keep_their_mass(
        particles in proptest::collection::vec(([-1.0..1.0, -1.0..1.0, -1.0..1.0], -4.0..0.3), 1..12),
        kernel in proptest::sample::select(KERNELS),
        voxels in 1..32u32,
    ) {
        let particle = |(position, size): ([f64; 3], f64)| {
            Particle { position: position.into(), radius: 10f64.powf(size), mass: 2.0, value: 0.0 }
        };
        let particles: Vec<_> = particles.into_iter().map(particle).collect();
        let raster = Raster::new(&particles, kernel, voxels, None).unwrap();
        let mass = sum_of(&raster.densities().0) * raster.object_from_cells().matrix3.determinant();
        prop_assert!((mass / (2.0 * particles.len() as f64) - 1.0).abs() < 0.003, "{mass}");
    }
}

const KERNELS: &[Kernel] = &[
    Kernel::CubicSpline,
    Kernel::QuarticSpline,
    Kernel::QuinticSpline,
    Kernel::WendlandC2,
    Kernel::WendlandC4,
    Kernel::WendlandC6,
];

#[test]
fn an_estimated_radius_reaches_the_thirty_second_neighbour() {
    let point = |number| DVec3::from_slice(&random(IVec3::splat(number)).map(f64::from));
    let mut particles: Vec<_> = (0..300).map(|it| Particle { position: point(it), ..Particle::default() }).collect();
    assert!(estimate_radii(&mut particles));
    for particle in &particles {
        let mut distances: Vec<_> = particles.iter().map(|other| other.position.distance(particle.position)).collect();
        distances.sort_by(f64::total_cmp);
        assert_eq!(particle.radius, distances[32]);
    }
}

#[test]
fn statistics_count_blanks_and_leave_zeros_out_of_the_ranks() {
    let sample = |place: IVec3| [place.x as f32, f32::NAN, 0.0][place.y as usize];
    let statistics = Statistics::of(&samples(IVec3::ZERO, ivec3(102, 3, 1), sample));
    assert_eq!((statistics.count, statistics.zeros, statistics.blanks), (204, 103, 102));
    assert_eq!((statistics.sum, statistics.least, statistics.greatest), (5151.0, 0.0, 101.0));
    assert_eq!([0.0, 12.5, 100.0].map(|percent| statistics.percentile(percent)), [1.0, 13.5, 101.0]);
    assert_eq!(statistics.histogram(&[0.0, 10.0, 101.0]), [9, 92]);
}

#[test]
fn a_point_is_smoothed_into_a_gaussian_and_an_even_field_stays_even() {
    let mut point = samples(IVec3::ZERO, IVec3::ONE, |_| 1.0);
    smooth(&mut point, 2.0, false);
    for place in [IVec3::ZERO, ivec3(-3, 0, 1), ivec3(2, -2, 5)] {
        let expected = blob(place + 20, 2.0) / (8.0 * std::f32::consts::PI).powf(1.5);
        assert!((point.at(place) / expected - 1.0).abs() < 1e-3, "at {place}");
    }
    let mut even = dataset(10, true, |place| if place.x == 4 { f32::NAN } else { 3.0 }).samples;
    smooth(&mut even, 1.5, true);
    let statistics = Statistics::of(&even);
    assert_eq!((statistics.least, statistics.greatest), (3.0, 3.0));
}

#[test]
fn a_sample_stands_for_its_place_in_the_range() {
    let stored = [f32::NAN, -3.0, 0.0, 1.0, 7.0];
    let shaped = |fills_box, shaping| {
        let sample =
            |place: IVec3| if place.y < 8 { stored.get(place.x as usize).copied().unwrap_or(0.0) } else { 0.0 };
        dataset(11, fills_box, sample).values(&shaping).samples
    };
    let first_row = |samples: &Samples| samples.block(IVec3::ZERO, ivec3(5, 1, 1));
    let array = shaped(true, ranged(-1.0, 3.0));
    assert_eq!(first_row(&array), [0.0, 0.0, 0.25, 0.5, 2.0]);
    assert_eq!([10, 11].map(|it| array.at(IVec3::splat(it))), [0.25, 0.0]);
    assert_eq!(first_row(&shaped(false, ranged(-1.0, 3.0))), [0.0, 0.0, 0.0, 0.5, 2.0]);
    let floored = Shaping { floor: Some(Floor::Stored(2.0)), ..ranged(0.0, 1.0) };
    assert_eq!(first_row(&shaped(true, floored)), [0.0, 0.0, 0.0, 0.0, 7.0]);
}

#[test]
fn a_stretch_keeps_the_ends_of_its_range() {
    for (stretch, at_ten) in [(Stretch::Log, 0.5), (Stretch::Sqrt, 0.3015), (Stretch::Asinh, 0.2720)] {
        let values = [0.5, 1.0, 10.0, 100.0].map(stretch.over([1.0, 100.0]));
        assert!(
            values.iter().zip([0.0, 0.0, at_ten, 1.0]).all(|(it, wanted)| (it - wanted).abs() < 1e-3),
            "{values:?}"
        );
    }
}

#[test]
fn a_chosen_range_hides_the_noise_and_shows_the_source() {
    for level in [0.0, 2.0, 500.0] {
        let cube = dataset(40, true, |place| level + normal(place) + 12.0 * blob(place, 3.0));
        let noise = Statistics::of(&cube.samples).noise();
        assert!((noise.level - f64::from(level)).abs() < 0.3 && (noise.sigma - 1.0).abs() < 0.2, "{noise:?}");
        let floored = Shaping { floor: Some(Floor::Sigmas(3.0)), ..Shaping::default() };
        for shaping in [Shaping::default(), floored, cube.suggested_shaping()] {
            let values = cube.clone().values(&shaping).samples;
            assert!(Statistics::of(&values).zeros > 60_000, "{level}, {shaping:?}");
            assert!((0.7..1.5).contains(&values.at(IVec3::splat(20))), "{level}, {shaping:?}");
        }
    }
}

#[test]
fn values_that_span_decades_are_given_a_logarithm_and_plain_ones_are_not() {
    let decades = dataset(30, true, |place| 1e-24 * (2.5 * normal(place)).exp());
    assert_eq!(decades.suggested_shaping().stretch, Stretch::Log);
    for plain in [dataset(40, true, |place| blob(place, 4.0)), dataset(40, true, |_| 5.0)] {
        assert_eq!(plain.suggested_shaping(), Shaping::default());
        assert!((1.0..1.3).contains(&plain.values(&Shaping::default()).samples.at(IVec3::splat(20))));
    }
}

#[test]
fn colours_reach_one_cell_beyond_the_gas() {
    let has_gas = |place: IVec3| place.min_element() >= 8;
    let gas = dataset(16, false, |place| f32::from(has_gas(place))).values(&ranged(0.0, 1.0));
    let heat = dataset(16, false, |place| if has_gas(place) { 100.0 + place.x as f32 } else { 0.0 });
    let colours = heat.colours_for(&gas, Some([100.0, 110.0]), Stretch::Linear).samples;
    assert_eq!([[7, 7, 7], [9, 9, 9], [16, 16, 16]].map(|place| colours.at(place.into())), [0.8, 0.9, 1.0]);
    assert_eq!(heat.colours_for(&gas, None, Stretch::Linear).range, [108.0, 115.0]);

    let object_from_cells = DAffine3::from_scale(DVec3::splat(4.0));
    let coarse = Dataset { object_from_cells, ..dataset(4, true, |place| 4.0 * place.x as f32 + 2.0) };
    let colours = coarse.colours_for(&gas, Some([0.0, 16.0]), Stretch::Linear).samples;
    assert_eq!([9, 15].map(|x| 16.0 * colours.at(ivec3(x, 9, 9))), [9.5, 14.0]);
}

#[test]
fn a_blend_has_the_weighted_mass_whatever_the_cells() {
    let first = dataset(40, false, |place| blob(place, 3.0)).values(&ranged(0.0, 1.0));
    let mass = |it: &Shaped| sum_of(&it.samples) * it.object_from_cells.matrix3.determinant();
    for (scale, shift) in [(1.0, 0.0), (1.0, 70.3), (0.3, 5.0), (1.7, -9.0)] {
        let object_from_cells =
            DAffine3::from_translation(DVec3::X * shift) * DAffine3::from_scale(DVec3::splat(scale));
        let second = Dataset { object_from_cells, ..dataset(40, false, |it| blob(it, 4.0)) }.values(&ranged(0.0, 0.5));
        let expected = 0.75 * mass(&first) + 0.25 * mass(&second);
        assert!((mass(&first.blend(&second, 0.25)) / expected - 1.0).abs() < 0.005, "{scale}, {shift}");
    }
}
