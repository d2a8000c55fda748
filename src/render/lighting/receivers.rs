//! The lit clouds in view, and the pages that hold their light.

use std::f64::consts::PI;
use std::iter::once;

use glam::{DVec3, UVec3};

use super::atlas::Atlas;
use super::clouds::Cloud;
use super::lights::PointLight;
use super::occluders::Rays;
use super::shared::{self, BOUNCE_SLICES, KeyStar, LitCloud, NO_SHADOW_MAP, OPAQUE_CELL, Page, SHARP_EDGE_GAIN};
use super::survey::{Illumination, Shadowed, Survey};
use crate::render::signature::signature_of;
use crate::render::spectra::Spectra;
use crate::scene::fade_in;
use crate::shape::rows;

/// The shadows of many stars blur into each other anyway.
const MERGED_COARSENESS: f64 = 31.0 / 47.0;
/// Light that has scattered twice is smoother still, in thin gas and in gas of an optical radius of `THICK` or more.
const BOUNCE_COARSENESS: [f64; 2] = [15.0 / 47.0, 23.0 / 47.0];
const THICK: f64 = 4.0;
const MAX_BOUNCE_CELLS: f64 = 63.0;
/// A ray of `lighting/near_field.glsl` can take twice as many steps, but the rays of a whole segment do not.
const NEAR_RAY_STEPS: u32 = 14;
/// Keeps a product with a squared distance finite.
const MAX_INTENSITY: f64 = 1e36;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    /// The grey and dust depths toward one key star, of the other clouds and of the receiver itself.
    Shadows,
    /// The light of the other stars, and its mean direction.
    Merged,
    /// The share of the ionising photons that is used up, and where they come from.
    Ionisation,
    /// The extinction of all the gas in the box, and the part of it that scatters.
    Medium,
    /// The scattered light and the spread of its directions: of all orders, and of the last two.
    Bounces,
}

impl Content {
    fn slices(self) -> u32 {
        match self {
            Self::Shadows | Self::Medium => 1,
            Self::Merged | Self::Ionisation => 2,
            Self::Bounces => 3 * BOUNCE_SLICES,
        }
    }

    fn cells(self, cloud: &Cloud, across: f64) -> DVec3 {
        match self {
            Self::Shadows | Self::Ionisation | Self::Medium => cloud.cells(across),
            Self::Merged => cloud.cells(across * MERGED_COARSENESS),
            Self::Bounces => {
                let ([thin, thick], depth) = (BOUNCE_COARSENESS, (cloud.peaks.x + cloud.peaks.y) * cloud.ball.radius);
                let coarseness = thin + (thick - thin) * fade_in(depth, THICK / 2.0, THICK);
                cloud.cells(across * coarseness).min(DVec3::splat(MAX_BOUNCE_CELLS))
            }
        }
    }
}

pub struct PagePlan<'a> {
    pub content: Content,
    pub sources: &'a [Shadowed],
    pub cells: DVec3,
    /// Covers all that its texels depend on, and nothing else.
    pub signature: u64,
}

impl PagePlan<'_> {
    pub fn nodes(&self) -> UVec3 {
        self.cells.ceil().as_uvec3() + 1
    }

    pub fn size(&self) -> UVec3 {
        self.nodes() * UVec3::new(self.content.slices(), 1, 1)
    }
}

pub struct Receiver<'a> {
    pub cloud: &'a Cloud,
    pub light: &'a Illumination,
    /// Those of the key stars come first, in their order.
    pub pages: Vec<PagePlan<'a>>,
    across: f64,
}

impl<'a> Receiver<'a> {
    /// Its pages have `across` cells a side, and the grids of extinction `grids_across`.
    pub fn new(survey: &'a Survey, number: usize, (across, grids_across): (f64, f64), bounces: bool) -> Self {
        let (cloud, light) = (&survey.clouds[number], survey.illumination(number));
        let page = |content: Content, sources: &'a [Shadowed], signature: u64| PagePlan {
            content,
            sources,
            cells: content.cells(cloud, across),
            signature: signature_of((content, signature, across.to_bits(), grids_across.to_bits())),
        };
        let of_light = |sources: &[Shadowed]| signature_of(sources.iter().map(|it| it.signature).collect::<Vec<_>>());

        let mut pages: Vec<_> =
            light.keys.chunks(1).map(|key| page(Content::Shadows, key, key[0].shadow_signature)).collect();
        for (content, sources) in [(Content::Merged, &light.merged), (Content::Ionisation, &light.ionising)] {
            pages.extend((!sources.is_empty()).then(|| page(content, sources, of_light(sources))));
        }
        if bounces && cloud.albedo > 0.0 && light.flux > 0.0 {
            let scattering =
                survey.signature_of(&light.neighbours, |it| signature_of((it.signature, it.albedo.to_bits())));
            let medium = signature_of((cloud.signature, scattering));
            let sources =
                (of_light(&light.keys), of_light(&light.merged), [cloud.anisotropy, cloud.albedo].map(f64::to_bits));
            pages.extend([
                page(Content::Medium, &[], medium),
                page(Content::Bounces, &[], signature_of((medium, sources))),
            ]);
        }
        Self { cloud, light, pages, across }
    }

    /// The numbers of the clouds whose extinction one of its pages is made from.
    pub fn occluders_of(&self, page: &'a PagePlan) -> impl Iterator<Item = usize> + 'a {
        let neighbours = if page.content == Content::Medium { &self.light.neighbours[..] } else { &[] };
        page.sources.iter().map(|it| &it.occluders[..]).chain(once(neighbours)).flatten().map(|it| it.0)
    }

    /// About the most samples of one of its layers that it takes to light a step.
    pub fn samples(&self) -> u32 {
        let cell_side = self.cloud.cell_sides(self.cloud.cells(self.across)).max_element();
        let has_relief =
            (self.cloud.peaks.x + self.cloud.peaks.y) * cell_side > f64::from(OPAQUE_CELL / SHARP_EDGE_GAIN);
        let per_key = if has_relief { NEAR_RAY_STEPS } else { 1 };
        per_key * self.light.keys.len() as u32 + if self.light.ionising.is_empty() { 0 } else { NEAR_RAY_STEPS }
    }

    /// A source's place and strength in its frame.
    pub fn localise(&self, position: DVec3, strength: f64) -> (DVec3, f64) {
        let (position, nearer) = Rays::local_source(self.cloud.ball, position);
        (position, strength * (nearer / self.cloud.ball.radius).powi(2))
    }

    /// The ionising sources' strengths are in this unit, which brings them near 1.
    pub fn photon_flux(&self) -> f64 {
        self.light.ionising.iter().map(|it| it.source.importance(self.cloud.ball)).sum()
    }

    pub fn encode(&self, atlas: &Atlas, camera: DVec3, lights: &[PointLight], spectra: &Spectra) -> LitCloud {
        let (Self { cloud, light, .. }, cells) = (self, self.cloud.cells(self.across));
        let encode_page = |plan: &PagePlan| Page {
            corner: atlas.slot(plan.signature).corner.as_vec3(),
            slice: plan.nodes().x as f32,
            cells: plan.cells.as_vec3(),
            unused: 0,
        };
        let page = |content| self.pages.iter().find(|it| it.content == content).map(encode_page).unwrap_or_default();
        let key = |(Shadowed { source, .. }, plan): (&Shadowed, _)| {
            let ((position, intensity), number) = (self.localise(source.position, source.strength), source.stars[0].0);
            KeyStar {
                position: position.as_vec3(),
                intensity: intensity.min(MAX_INTENSITY) as f32,
                beam: source.beam.as_vec4(),
                corner: encode_page(plan).corner,
                share: (source.importance(cloud.ball) / light.flux) as f32,
                shadow_map: NO_SHADOW_MAP,
                number: number as u32,
                band: spectra.fast(lights[number].spectrum),
                ..Default::default()
            }
        };
        let mut keys = light.keys.iter().zip(&self.pages).map(key);
        let receiver = shared::Receiver {
            box_from_receiver: rows(cloud.box_from_receiver()),
            centre: (cloud.ball.centre - camera).as_vec3(),
            radius: cloud.ball.radius as f32,
            cells: cells.as_vec3(),
            key_count: light.keys.len() as u32,
            texel: atlas.texel(),
            cell_side: cloud.cell_sides(cells).min_element() as f32,
            merged_rates: self.mean_rates(light.merged.iter()).as_vec3(),
            photon_scale: ((4.0 * PI * cloud.ball.radius).log2() - self.photon_flux().max(1e-300).log2()) as f32,
            bounce_rates: self.mean_rates(light.keys.iter().chain(&light.merged)).as_vec3(),
            anisotropy: cloud.anisotropy as f32,
            merged: page(Content::Merged),
            ionisation: page(Content::Ionisation),
            medium: page(Content::Medium),
            bounces: page(Content::Bounces),
        };
        LitCloud { receiver, keys: std::array::from_fn(|_| keys.next().unwrap_or_default()) }
    }

    /// How fast dust takes away the sum of some sources' light.
    fn mean_rates(&self, sources: impl Iterator<Item = &'a Shadowed> + Clone) -> DVec3 {
        let sum =
            |moment: usize| sources.clone().map(|it| it.colour[moment] * it.source.importance(self.cloud.ball)).sum();
        rates_of([sum(0), sum(1)])
    }
}

/// See [`PointLight::colour`].
pub fn rates_of([light, fading]: [DVec3; 2]) -> DVec3 {
    fading / light.max(DVec3::splat(f64::MIN_POSITIVE))
}
