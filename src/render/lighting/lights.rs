//! The stars that give light, and how many are merged into few without a pop.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use glam::{DVec3, DVec4, UVec3};

use crate::grid::Ball;
use crate::render::extract::Snapshot;
use crate::render::spectra::Spectra;
use crate::scene::fade_in;

/// A candidate is chosen in full once it matters this many times as much as the first that is left out.
const CLEAR_LEAD: f64 = 1.15;
/// A source that gives less than this share of a region's light fades away.
const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// A star further from the origin is drawn in to here and dimmed to match, so that every product stays finite.
const FURTHEST: f64 = 4e18;

#[derive(Clone, Copy, Debug)]
pub struct PointLight {
    pub position: DVec3,
    pub intensity: f64,
    pub ionising: f64,
    pub spectrum: u32,
    /// The spectrum in each channel, and the same weighted by how fast dust takes it away.
    pub colour: [DVec3; 2],
    pub radius: f64,
    /// See [`crate::scene::Star::beam`].
    pub beam: DVec4,
}

impl PointLight {
    /// Those of a scene, in the order of their making.
    pub fn list(scene: &Snapshot, spectra: &mut Spectra) -> Vec<Self> {
        let shining = scene.stars.iter().filter(|(star, _)| star.lights_gas && star.intensity.max(star.ionising) > 0.0);
        let lights = shining.map(|(star, world_from_object)| {
            let (position, spectrum) = (world_from_object.translation, spectra.number(Some(&star.spectrum)));
            let (band, nearer) = (spectra.band(spectrum), (FURTHEST / position.abs().max_element()).min(1.0));
            Self {
                position: position * nearer,
                intensity: star.intensity * nearer * nearer,
                ionising: star.ionising * nearer * nearer,
                spectrum,
                colour: [band.behind(0.0), band.fading()],
                radius: star.radius * nearer,
                beam: star.beam(*world_from_object),
            }
        });
        lights.filter(|light| light.position.is_finite()).collect()
    }

    /// The share of all directions that its beam lights.
    fn coverage(&self) -> f64 {
        (0.5 + (self.beam.w - 0.5) / (2.0 * self.beam.truncate().length())).clamp(0.0, 1.0)
    }
}

impl Hash for PointLight {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // A spectrum's number may change from frame to frame, and only solids see a star's disc.
        let Self { position, intensity, ionising, colour, beam, spectrum: _, radius: _ } = *self;
        let numbers = [position.extend(intensity), colour[0].extend(ionising), colour[1].extend(0.0), beam];
        numbers.map(|it| it.to_array().map(f64::to_bits)).hash(hasher);
    }
}

/// Some of one star's light, or of several stars' as if it came from one place.
#[derive(Clone, Debug)]
pub struct Source {
    pub position: DVec3,
    /// An intensity, or a rate of ionising photons.
    pub strength: f64,
    /// The mean square of the stars' distances from the position.
    pub variance: f64,
    pub beam: DVec4,
    /// The number of each star, and its share of the strength.
    pub stars: Vec<(usize, f64)>,
}

impl Source {
    pub fn of_star(lights: &[PointLight], number: usize, strength: f64) -> Self {
        let PointLight { position, beam, .. } = lights[number];
        Self { position, strength, variance: 0.0, beam, stars: vec![(number, 1.0)] }
    }

    /// About the flux that it gives to a region.
    pub fn importance(&self, region: Ball) -> f64 {
        self.strength / reach(self.position, region)
    }

    /// See [`PointLight::colour`].
    pub fn colour(&self, lights: &[PointLight]) -> [DVec3; 2] {
        [0, 1].map(|moment| self.stars.iter().map(|&(star, share)| lights[star].colour[moment] * share).sum())
    }
}

/// A typical squared distance from a point to those of a region.
fn reach(point: DVec3, region: Ball) -> f64 {
    point.distance_squared(region.centre) + region.radius * region.radius / 4.0
}

/// How much of each candidate to choose, so that at most `count` are chosen at all.
///
/// The shares are continuous in the importances: two candidates change places only where neither is chosen.
pub fn choose(importances: &[f64], count: usize) -> Vec<f64> {
    if importances.len() <= count {
        return vec![1.0; importances.len()];
    }
    let first_left_out = *importances.to_vec().select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1;
    importances.iter().map(|it| fade_in(it / first_left_out.max(f64::MIN_POSITIVE), 1.0, CLEAR_LEAD)).collect()
}

/// Stars of these strengths as at most `apart + lattice³` sources, for lighting a region.
///
/// The `apart` that matter most stay as they are. Each of the others is shared among the nearest nodes of a lattice
/// that is fixed around the region, and each node's source lies at the centre of what it was given. So no star
/// ever jumps from one cluster to another.
pub fn merge(lights: &[PointLight], strengths: &[f64], region: Ball, apart: usize, lattice: u32) -> Vec<Source> {
    let importances: Vec<_> = lights.iter().zip(strengths).map(|(it, own)| own / reach(it.position, region)).collect();
    let (mut sources, mut nodes) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (number, chosen) in choose(&importances, apart).into_iter().enumerate() {
        sources.extend(
            (chosen * strengths[number] > 0.0).then(|| Source::of_star(lights, number, chosen * strengths[number])),
        );
        // A spot light that is merged spreads its light all around.
        let rest = (1.0 - chosen) * importances[number] * lights[number].coverage();
        for (node, share) in nodes_around(lights[number].position, region, lattice).filter(|it| it.1 * rest > 0.0) {
            nodes.entry(node.to_array()).or_default().push((number, share * rest));
        }
    }
    sources.extend(nodes.into_values().map(|stars| cluster(lights, stars, region)));
    sources
}

/// Fades away the sources that give next to nothing beside a total importance.
pub fn drop_negligible(sources: &mut Vec<Source>, region: Ball, total: f64) {
    sources.retain_mut(|source| {
        source.strength *= fade_in(source.importance(region) / total, NEGLIGIBLE_SHARE, 2.0 * NEGLIGIBLE_SHARE);
        source.strength > 0.0
    });
}

/// Trilinear weights on a lattice that spans all space, and is finest within the region.
fn nodes_around(point: DVec3, region: Ball, lattice: u32) -> impl Iterator<Item = (UVec3, f64)> {
    let (offset, cells) = ((point - region.centre) / region.radius, f64::from(lattice - 1));
    let place = (0.5 + 0.5 * offset / (0.5 + offset.abs().max_element())) * cells;
    let low = place.floor().min(DVec3::splat(cells - 1.0));
    (0..8).map(move |corner: u32| {
        let side = UVec3::new(corner & 1, corner >> 1 & 1, corner >> 2);
        (low.as_uvec3() + side, (1.0 - (place - low - side.as_dvec3()).abs()).element_product())
    })
}

/// One source that gives a region the light of several stars, each with its importance.
fn cluster(lights: &[PointLight], stars: Vec<(usize, f64)>, region: Ball) -> Source {
    let importance: f64 = stars.iter().map(|it| it.1).sum();
    // Of two stars that give the same light, the nearer one's place matters more.
    let pulls = stars.iter().map(|&(star, own)| {
        let offset = lights[star].position - region.centre;
        (offset, own / importance / (1.0 + offset.length() / region.radius))
    });
    let total: f64 = pulls.clone().map(|it| it.1).sum();
    let centre = pulls.clone().map(|(offset, pull)| offset * pull).sum::<DVec3>() / total;
    let variance = pulls.map(|(offset, pull)| offset.distance_squared(centre) * pull).sum::<f64>() / total;
    Source {
        position: region.centre + centre,
        strength: importance * reach(region.centre + centre, region),
        variance: variance.min(region.radius * region.radius / 16.0),
        beam: DVec4::W,
        stars: stars.into_iter().map(|(star, own)| (star, own / importance)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const REGION: Ball = Ball { centre: DVec3::ZERO, radius: 1.0 };

    fn light(position: [f64; 3]) -> PointLight {
        let (position, colour) = (position.into(), [DVec3::ONE; 2]);
        PointLight { position, intensity: 1.0, ionising: 0.0, spectrum: 0, colour, radius: 0.0, beam: DVec4::W }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(16), ..ProptestConfig::with_cases(64) })]

        #[test]
        fn merging_keeps_the_light_and_changes_it_no_faster_than_the_stars_move(
            places in proptest::collection::vec(proptest::array::uniform3(-4.0..4.0f64), 1..200),
        ) {
            let merged = |shift: f64| {
                let lights: Vec<_> = places.iter().map(|it| light([it[0] + shift, it[1], it[2]])).collect();
                merge(&lights, &vec![1.0; lights.len()], REGION, 4, 3)
            };
            let flux = |sources: &[Source], at: Ball| sources.iter().map(|it| it.importance(at)).sum::<f64>();
            let (before, after) = (merged(0.0), merged(1e-4));
            let exact: f64 = places.iter().map(|&it| reach(it.into(), REGION).recip()).sum();
            prop_assert!(before.len() <= 4 + 27 && (flux(&before, REGION) / exact - 1.0).abs() < 1e-9);
            let elsewhere = Ball { centre: DVec3::splat(0.5), ..REGION };
            prop_assert!((flux(&after, elsewhere) / flux(&before, elsewhere) - 1.0).abs() < 2e-3);
        }
    }

    #[test]
    fn candidates_that_tie_for_the_last_place_are_both_left_out() {
        assert_eq!(choose(&[1.0, 5.0, 1.0], 2), [0.0, 1.0, 0.0]);
        assert_eq!(choose(&[1.0, 5.0, 2.0], 2), [0.0, 1.0, 1.0]);
    }
}
