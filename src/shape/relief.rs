//! Procedural hills and craters, in octaves. `glsl/solids/relief.glsl` is the twin.

use std::sync::LazyLock;

use glam::{DMat3, DVec3, I64Vec3, UVec3};

/// The standard deviation of the simplex noise's sum is one over this.
pub const SIMPLEX_SCALE: f64 = 103.77;
const LATTICE_PRIMES: UVec3 = UVec3::new(0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D);

/// Turns each octave, so that no two lattices line up.
static OCTAVE_TURN: LazyLock<DMat3> = LazyLock::new(|| {
    DMat3::from_cols_array(&[2.0, 3.0, 6.0, 3.0, -6.0, 2.0, 6.0, 2.0, -3.0]) / 7.0
        * DMat3::from_cols_array(&[0.8, 0.6, 0.0, -0.6, 0.8, 0.0, 0.0, 0.0, 1.0])
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relief {
    /// The standard deviation of the first octave's hills.
    pub height: f64,
    pub wavelength: f64,
    pub octaves: u32,
    pub gain: f64,
    /// The share of the possible craters that exist.
    pub craters: f64,
    pub seed: u32,
}

/// The sizes of one octave's features.
#[derive(Clone, Copy)]
pub struct Octave {
    pub wavelength: f64,
    hills: f64,
    crater_depth: f64,
}

impl Octave {
    /// How far it can raise the ground, and lower it. Several octaves never all reach their extremes together.
    pub fn reach(&self) -> [f64; 2] {
        [0.4, 1.2].map(|share| 2.8 * self.hills + share * self.crater_depth)
    }
}

impl Relief {
    pub const LACUNARITY: f64 = 2.4;
    pub const MAX_OCTAVES: u32 = 24;
    pub const NONE: Self = Self { height: 0.0, wavelength: 1.0, octaves: 0, gain: 0.0, craters: 0.0, seed: 0 };

    pub fn each_octave(&self) -> impl Iterator<Item = Octave> {
        let (per_deepest, gain) = (self.deepest_crater().recip(), self.gain);
        let next = move |&(wavelength, hills): &(f64, f64)| Some((wavelength * Self::LACUNARITY.recip(), hills * gain));
        let sizes = std::iter::successors(Some((self.wavelength, self.height)), next).take(self.octaves as usize);
        // A small crater is a fifth as deep as it is wide. A large one slumps.
        sizes.map(move |(wavelength, hills)| Octave {
            wavelength,
            hills,
            crater_depth: wavelength / (6.25 + wavelength * per_deepest),
        })
    }

    pub fn deepest_crater(&self) -> f64 {
        if self.craters > 0.0 { 4.0 * self.height } else { 1e-30 }
    }

    /// Up and down, of the octaves finer than a wavelength.
    pub fn reach_below(&self, wavelength: f64) -> [f64; 2] {
        let finer = self.each_octave().filter(|octave| octave.wavelength < wavelength);
        finer.map(|octave| octave.reach()).fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]])
    }

    /// A slope that is seldom exceeded.
    pub fn steepness(&self) -> f64 {
        let squares = |it: Octave| (8.0 * it.hills.hypot(0.5 * it.crater_depth) / it.wavelength).powi(2);
        self.each_octave().map(squares).sum::<f64>().sqrt()
    }

    /// Of one height, as [`super::Form::effort`] counts it.
    pub fn effort(&self) -> u64 {
        3 * u64::from(self.octaves)
    }

    /// With the octaves no finer than a wavelength.
    pub fn down_to(self, wavelength: f64) -> Self {
        Self { octaves: self.each_octave().filter(|octave| octave.wavelength >= wavelength).count() as u32, ..self }
    }

    /// Above a point of a surface with this normal.
    pub fn at(&self, point: DVec3, mut up: DVec3) -> f64 {
        let (mut place, mut sum) = (point * Self::LACUNARITY.recip() / self.wavelength, 0.0);
        let turn = *OCTAVE_TURN;
        for (number, octave) in (0..).zip(self.each_octave()) {
            (place, up) = (turn * place * Self::LACUNARITY, turn * up);
            for (offset, key) in corners_around(place, self.seed_of(number)) {
                let falloff = 0.5 - offset.length_squared();
                if falloff <= 0.0 {
                    continue;
                }
                let random = random_vector(key);
                sum += octave.hills * SIMPLEX_SCALE * falloff * falloff * falloff * random.dot(offset);
                if random.x < 2.0 * self.craters - 1.0 {
                    sum += octave.crater_depth * crater(offset, up, random);
                }
            }
        }
        sum
    }

    /// For each octave, where a point lies in its cell, and that cell's key. The shaders add only small offsets.
    pub fn anchored_at(&self, point: DVec3) -> impl Iterator<Item = (DVec3, u32)> {
        let mut place = point * Self::LACUNARITY.recip() / self.wavelength;
        (0..self.octaves).map(move |number| {
            place = *OCTAVE_TURN * place * Self::LACUNARITY;
            cell_around(place, self.seed_of(number))
        })
    }

    /// To an octave's axes.
    pub fn turn_of(octave: u32) -> DMat3 {
        (0..octave).fold(*OCTAVE_TURN, |turn, _| *OCTAVE_TURN * turn)
    }

    fn seed_of(&self, octave: u32) -> u32 {
        self.seed.wrapping_mul(0x27D4_EB2F).rotate_left(13).wrapping_add(octave.wrapping_mul(0x632B_E5AB))
    }
}

/// A bowl with a raised rim. Those whose lattice points lie further from the surface are smaller.
fn crater(offset: DVec3, up: DVec3, random: DVec3) -> f64 {
    let above = offset.dot(up);
    let size = (1.0 - above * above / 0.36).max(1e-6) * (0.8 + 0.2 * random.y);
    let across = (offset.length_squared() - above * above).max(0.0).sqrt() / (0.4 * size);
    let (bowl, apron) = (across * across - 0.78, 0.39 * (1.75 - across).max(0.0).powi(2));
    // An old crater is shallow, and its rim is worn.
    let freshness = (0.5 + 0.5 * random.z).powi(2);
    let rounding = 0.7 - 0.6 * freshness;
    let overlap = (rounding - (bowl - apron).abs()).max(0.0);
    size * (0.25 + 0.75 * freshness) * (bowl.min(apron) - overlap * overlap / (4.0 * rounding))
}

/// The offset from the first corner of the point's cell of the simplex lattice, and that corner's key.
fn cell_around(place: DVec3, seed: u32) -> (DVec3, u32) {
    // Without SSE 4.1, `floor` is a call.
    let skewed = place + place.element_sum() / 3.0;
    let cell = skewed.as_i64vec3() - I64Vec3::from(skewed.cmplt(DVec3::ZERO));
    (place - cell.as_dvec3() + cell.as_dvec3().element_sum() / 6.0, key_of(cell.as_uvec3(), seed))
}

fn key_of(cell: UVec3, seed: u32) -> u32 {
    cell.wrapping_mul(LATTICE_PRIMES).to_array().into_iter().fold(seed, u32::wrapping_add)
}

/// The offset from each, and its key. `simplex_around` in GLSL is the twin.
fn corners_around(place: DVec3, seed: u32) -> [(DVec3, u32); 4] {
    let (offset, first) = cell_around(place, seed);
    let (largest, smallest) = (offset.max_position(), offset.min_position());
    let last = key_of(UVec3::ONE, first);
    [
        (offset, first),
        (offset - DVec3::AXES[largest] + 1.0 / 6.0, first.wrapping_add(LATTICE_PRIMES[largest])),
        (offset + DVec3::AXES[smallest] - 2.0 / 3.0, last.wrapping_sub(LATTICE_PRIMES[smallest])),
        (offset - 0.5, last),
    ]
}

fn random_vector(key: u32) -> DVec3 {
    let mixed = (key ^ key >> 15).wrapping_mul(0x2C1B_3C6D);
    let mixed = mixed ^ mixed >> 14;
    UVec3::new(mixed, mixed << 10, mixed << 20).as_ivec3().as_dvec3() / f64::from(1u32 << 31)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    const CRATERED: Relief = Relief { height: 0.05, wavelength: 1.0, octaves: 4, gain: 0.4, craters: 1.0, seed: 7 };

    #[test]
    fn the_shaders_have_the_variances_of_hills_and_craters() {
        let hills = Relief { height: 1.0, wavelength: 1.0, octaves: 1, gain: 0.0, craters: 0.0, seed: 1 };
        let craters = Relief { craters: 1.0, ..hills };
        let depth = craters.each_octave().next().unwrap().crater_depth;
        let heights = |point| {
            glam::dvec2(hills.at(point, DVec3::Y), (craters.at(point, DVec3::Y) - hills.at(point, DVec3::Y)) / depth)
        };
        let points = || {
            (0..200_000).map(|it| DVec3::from([0, 1, 2].map(|axis| 500.0 * crate::shape::uniform(1, 3 * it + axis))))
        };
        let mean = |of: &dyn Fn(DVec3) -> glam::DVec2| points().map(of).sum::<glam::DVec2>() / 200_000.0;
        let of_heights = mean(&|it| heights(it).powf(2.0)) - mean(&heights).powf(2.0);
        let of_slopes = mean(&|it| ((heights(it + DVec3::X * 1e-5) - heights(it)) / 1e-5).powf(2.0));
        let [of_heights, of_slopes] = [
            format!("vec2({:.1}, {:.3})", of_heights.x, of_heights.y),
            format!("vec2({:.1}, {:.2})", of_slopes.x, of_slopes.y),
        ];
        let source = include_str!("../../glsl/solids/relief.glsl");
        assert!(source.contains(&of_heights) && source.contains(&of_slopes), "{of_heights} {of_slopes}");
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn relief_is_continuous_and_keeps_within_its_reach(start in any_point(50.0), up in any_point(1.0)) {
            let (up, [above, below]) = (up.normalize(), CRATERED.reach_below(f64::MAX));
            let height = |step: u32| CRATERED.at(start + up.any_orthonormal_vector() * 1e-3 * f64::from(step), up);
            for step in 0..300 {
                prop_assert!((-below..above).contains(&height(step)));
                prop_assert!((height(step + 1) - height(step)).abs() < 3e-3 * CRATERED.steepness());
            }
        }
    }
}
