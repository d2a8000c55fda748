//! The materials of one frame, and the shader features that they need.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::TAU;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DVec3, UVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::shared::{
    self, FLOW_AXIAL, FLOW_DISC, FLOW_RADIAL, FLOW_RING, PALETTE_ALONG, PALETTE_BY_DEPTH, PALETTE_BY_IONISATION,
};
use super::{expression, noise};
use crate::gpu::Variant;
use crate::gpu::layout::fits_table;
use crate::grid::{Layer, Widening};
use crate::render::spectra::Spectra;
use crate::scene::{Expression, Material, MaterialId, Noise, RampKey};
use crate::shape::Flow;

const UNBOUNDED: f32 = 1e30;
/// Within this optical depth it hardly matters which of two overlapping layers comes first.
const DEEPEST_MERGER: f64 = 0.1;
const STEPS_ACROSS: f64 = 12.0;
/// An expression's detail is unknown. This guesses at the variance that steps leave unresolved in it.
const EXPRESSION_VARIANCE: f64 = 0.2;
/// A sample near an eroded boundary has all of the gas or none.
const EROSION_VARIANCE: f64 = 1.0;

pub struct Materials<'a> {
    pub(super) encoded: Vec<shared::Material>,
    /// By their text, so that their numbers do not depend on the order of the layers.
    pub expressions: BTreeMap<Arc<str>, Expression>,
    /// The most octaves that one sample can sum.
    pub max_octaves: u32,
    /// The most that any layer's shape carries.
    pub data_fields: u32,
    /// Leaves out of the shaders whatever no material uses.
    pub(super) variant: Variant,
    sources: Vec<&'a Material>,
    positions: HashMap<&'a MaterialId, u32>,
    time: f64,
}

/// What a layer takes from its material and its mapping.
pub struct LayerMaterial {
    pub number: u32,
    pub flow: shared::Flow,
    pub hollow_depth: f32,
    /// The longest step that resolves all its detail, in the form's units.
    pub detail: f64,
    /// The depth over which its edge fades in, or is broken up.
    pub softness: f64,
    pub is_eroded: bool,
    /// Whether depth matters only through the softness of its edge.
    pub is_soft: bool,
    /// In the world, noise aside.
    pub extinction: f64,
    /// About the relative error of a ray that crosses it in `STEPS_ACROSS` steps. Smooth gas has none.
    pub grain: Option<f64>,
    /// Steps may be merged up to this length in the world, since one closed form covers them all.
    pub longest_merger: f64,
}

impl<'a> Materials<'a> {
    pub fn new(
        layers: &'a [Layer],
        by_id: &'a HashMap<MaterialId, Material>,
        time: f64,
        spectra: &mut Spectra,
    ) -> Self {
        let (mut positions, mut sources, mut flow_kinds) = (HashMap::new(), Vec::<&Material>::new(), 0);
        for layer in layers {
            let position = *positions.entry(&layer.material).or_insert_with(|| {
                sources.push(&by_id[&layer.material]);
                sources.len() as u32 - 1
            });
            flow_kinds |= 1 << flow(layer, sources[position as usize], 0.0).kind;
        }
        let expressions: BTreeMap<_, _> =
            sources.iter().filter_map(|it| it.expression.clone()).map(|it| (it.glsl.clone(), it)).collect();
        let number = |material: &Material| {
            let position =
                material.expression.as_ref().and_then(|own| expressions.keys().position(|it| *it == own.glsl));
            position.map_or(0, |position| position as u32 + 1)
        };
        let data_fields = layers.iter().map(data_fields).max().unwrap_or(0);
        Self {
            data_fields,
            encoded: sources.iter().map(|material| encode(material, number(material), time, spectra)).collect(),
            max_octaves: sources.iter().map(|it| noises(it).map(|noise| noise.octaves).sum::<u32>()).max().unwrap_or(0),
            variant: variant(&sources, flow_kinds, &expressions)
                .define("DATA_FIELDS", data_fields)
                .define("WIDENING", layers.iter().any(|layer| layer.shape.slender().is_some())),
            expressions,
            sources,
            positions,
            time,
        }
    }

    pub fn of_layer(&self, layer: &Layer) -> LayerMaterial {
        let position = self.positions[&layer.material];
        let (source, encoded) = (self.sources[position as usize], &self.encoded[position as usize]);
        let squeeze = layer.mapping.stretch.recip().max(1.0);
        let of_noise = detail(source) / squeeze;
        // An expression's detail is unknown.
        let of_expression = if source.expression.is_some() { layer.shape.outline().cell / 16.0 } else { f64::MAX };
        let Widening { excess, factor, softness, dilution, .. } = widening(layer, source);
        let extinction = source.density * f64::from(dilution) * (source.grey + source.dust);
        let hollow_depth = (excess + factor * (encoded.hollow_depth + encoded.erosion)).min(UNBOUNDED);
        LayerMaterial {
            number: position,
            flow: flow(layer, source, self.time),
            // Near a carving stroke, or in data, depth is no distance.
            hollow_depth: if layer.strokes.is_empty() && layer.shape.data().is_none() {
                hollow_depth
            } else {
                UNBOUNDED
            },
            detail: of_noise.min(of_expression),
            softness: f64::from(factor)
                * (layer.widening.map_or(source.softness, |_| softness.into()) + f64::from(encoded.erosion)),
            is_eroded: encoded.erosion > 0.0,
            is_soft: encoded.erosion == 0.0 && source.by_depth.is_empty() && !source.recombines(),
            extinction,
            grain: grain(source, layer),
            longest_merger: match source.is_plain() {
                true => DEEPEST_MERGER / extinction,
                false => 0.0,
            },
        }
    }

    /// See [`LayerMaterial::grain`].
    pub fn worst_grain(&self, layers: &[Layer]) -> f64 {
        layers
            .par_iter()
            .with_min_len(1024)
            .filter_map(|layer| grain(self.source(layer), layer))
            .reduce(|| 0.0, f64::max)
    }

    /// Its material's place in [`Self::listed`].
    pub fn number(&self, layer: &Layer) -> usize {
        self.positions[&layer.material] as usize
    }

    /// Each as the scene has it, and as the shaders do.
    pub fn listed(&self) -> impl Iterator<Item = (&Material, &shared::Material)> {
        self.sources.iter().copied().zip(&self.encoded)
    }

    pub fn source(&self, layer: &Layer) -> &Material {
        self.sources[self.number(layer)]
    }

    pub fn any(&self, test: impl Fn(&Material) -> bool) -> bool {
        self.sources.iter().any(|material| test(material))
    }

    /// Whether a texel must hold more than a distance. The mapping of data is its position, which needs no storing.
    pub fn need_mapping(&self, layers: &[Layer]) -> bool {
        let is_mapped = |layer: &Layer| match data_fields(layer) {
            0 => self.source(layer).reads_mapping(),
            count => count > 1,
        };
        layers.iter().any(is_mapped)
    }

    pub fn palette_keys(&self) -> u32 {
        palette_keys(&self.sources)
    }

    /// Feeds a hasher with all of a layer's material and mapping that the pattern of its gas depends on.
    pub fn hash_density(&self, layer: &Layer, hasher: &mut impl Hasher) {
        // There is no `..` here, so that a new field does not compile until it has been given a side.
        let shared::Material {
            softness,
            erosion,
            noise,
            erosion_noise,
            by_depth,
            along,
            hollow_depth,
            recombines,
            // These scale all of it alike.
            density: _,
            grey: _,
            dust: _,
            log_recombination: _,
            // These follow from the others, or from the expression's text.
            settled_depth: _,
            expression: _,
            pattern_scale: _,
            detail: _,
            roughness: _,
            unused: _,
            // These only give light.
            brightness: _,
            fluorescence: _,
            albedo: _,
            anisotropy: _,
            palette_ramp: _,
            palette: _,
            by_ionisation: _,
        } = self.encoded[self.number(layer)];
        let unlit_ramps = [by_depth, along].map(|keys| keys.map(|key| key.with_y(0.0)));
        (bytemuck::bytes_of(&[softness, erosion, hollow_depth]), recombines).hash(hasher);
        (bytemuck::bytes_of(&[noise, erosion_noise]), bytemuck::bytes_of(&unlit_ramps)).hash(hasher);
        bytemuck::bytes_of(&flow(layer, self.source(layer), self.time)).hash(hasher);
        if let Some(Expression { glsl, .. }) = &self.source(layer).expression {
            (glsl, glsl.contains("time").then(|| self.time.to_bits())).hash(hasher);
        }
    }
}

fn variant(materials: &[&Material], flow_kinds: u32, expressions: &BTreeMap<Arc<str>, Expression>) -> Variant {
    let any = |test: fn(&Material) -> bool| materials.iter().any(|material| test(material));
    let most = |keys: fn(&Material) -> usize| materials.iter().map(|it| keys(it)).max().unwrap_or(0) as u32;
    noise::variant(materials.iter().flat_map(|material| noises(material)))
        .define("CROWDS", false)
        .define("NOISE", any(|it| it.noise.is_some()))
        .define("FEW_MATERIALS", fits_table::<shared::Material>(materials.len()))
        .define("EROSION", any(|it| it.eroding_noise().is_some()))
        .define("DEPTH_KEYS", most(|it| it.by_depth.len()))
        .define("ALONG_KEYS", most(|it| it.along.len()))
        .define("RECOMBINES", any(Material::recombines))
        .define("IONISATION_KEYS", most(|it| ionisation_ramp(it).len()))
        .define("PALETTE_KEYS", palette_keys(materials))
        .define("FLOW_KINDS", flow_kinds)
        .define("EXPRESSIONS", !expressions.is_empty())
        .include("expressions", expression::cases(expressions.keys().map(|glsl| &**glsl)))
}

fn palette_keys(materials: &[&Material]) -> u32 {
    materials.iter().map(|material| palette(material).1.len()).fold(1, usize::max) as u32
}

fn noises(material: &Material) -> impl Iterator<Item = &Noise> + Clone {
    material.noise.iter().chain(material.eroding_noise())
}

/// The longest step that resolves its noise, unless a mapping squeezes that.
fn detail(material: &Material) -> f64 {
    noises(material).map(|noise| 0.25 / noise.highest_frequency()).fold(f64::MAX, f64::min)
}

/// See [`LayerMaterial::grain`].
fn grain(material: &Material, layer: &Layer) -> Option<f64> {
    let thickness = 2.0 * layer.shape.outline().feature * layer.mapping.stretch.recip().max(1.0);
    let of_noise = material.noise.as_ref().map(|it| noise::unresolved_variance(it, thickness / STEPS_ACROSS));
    let of_expression = material.expression.as_ref().map(|_| EXPRESSION_VARIANCE);
    let of_erosion = material.eroding_noise().map(|_| EROSION_VARIANCE);
    let variance = [of_noise, of_expression, of_erosion].into_iter().flatten().reduce(|a, b| a + b);
    variance.map(|variance| (variance / STEPS_ACROSS).sqrt())
}

/// From 0 to 1: how much its samples differ, where they are too far apart to resolve it.
fn roughness(material: &Material) -> f64 {
    let of_noise = material.noise.as_ref().map_or(0.0, |it| 2.0 * noise::unresolved_variance(it, f64::MAX).sqrt());
    if material.eroding_noise().is_some() || material.expression.is_some() { 1.0 } else { of_noise.min(1.0) }
}

fn ionisation_ramp(material: &Material) -> &[RampKey] {
    if material.recombines() { &material.by_ionisation } else { &[] }
}

/// The ramp that sets the emission, if one does.
fn palette(material: &Material) -> (u32, &[RampKey]) {
    let ramps = [
        (PALETTE_BY_IONISATION, ionisation_ramp(material)),
        (PALETTE_BY_DEPTH, &material.by_depth[..]),
        (PALETTE_ALONG, &material.along[..]),
    ];
    ramps.into_iter().find(|(_, keys)| RampKey::set_emission(keys)).unwrap_or_default()
}

fn encode(material: &Material, expression: u32, time: f64, spectra: &mut Spectra) -> shared::Material {
    let (palette_ramp, keys) = palette(material);
    let palette = std::array::from_fn(|index| {
        let number =
            spectra.number(padded(keys, index).and_then(|key| key.emission.as_ref()).or(material.emission.as_ref()));
        spectra.band(number).behind(0.0).min(DVec3::splat(1e30)).extend(number.into()).as_vec4()
    });

    let last = material.by_depth.last();
    let ends_empty = |key: &&RampKey| key.brightness == 0.0 && (key.extinction == 0.0 || !material.absorbs());
    let hollow_depth = last.filter(ends_empty).map_or(UNBOUNDED, |key| key.at as f32);
    let settled_depth = match material.expression {
        Some(_) => UNBOUNDED,
        None => last.map_or(0.0, |key| key.at).max(material.softness) as f32,
    };
    let encode_noise = |noise: Option<&Noise>| noise.map(|noise| noise::encode(noise, time)).unwrap_or_default();
    shared::Material {
        brightness: material.brightness as f32,
        fluorescence: material.fluorescence as f32,
        grey: material.grey as f32,
        dust: material.dust as f32,
        recombines: material.recombines().into(),
        log_recombination: material.recombination.max(f64::MIN_POSITIVE).log2() as f32,
        albedo: if material.absorbs() { material.albedo as f32 } else { 0.0 },
        anisotropy: material.anisotropy as f32,

        softness: material.softness as f32,
        hollow_depth,
        settled_depth: settled_depth.min(hollow_depth),
        erosion: material.eroding_noise().map_or(0.0, |_| material.erosion as f32),
        expression,
        density: material.density as f32,
        palette_ramp,
        pattern_scale: noises(material).next().map_or(1.0, |noise| noise.frequency as f32),
        detail: if material.expression.is_some() { 0.0 } else { detail(material).min(UNBOUNDED.into()) as f32 },
        roughness: roughness(material) as f32,
        unused: UVec2::ZERO,
        noise: encode_noise(material.noise.as_ref()),
        erosion_noise: encode_noise(material.eroding_noise()),
        by_depth: encode_ramp(&material.by_depth),
        along: encode_ramp(&material.along),
        by_ionisation: encode_ramp(ionisation_ramp(material)),
        palette,
    }
}

/// Repeating the last key lets one unrolled loop serve ramps of every length.
fn padded(keys: &[RampKey], index: usize) -> Option<&RampKey> {
    keys.get(index).or(keys.last())
}

fn encode_ramp(keys: &[RampKey]) -> [Vec4; RampKey::MAX_COUNT] {
    std::array::from_fn(|index| match padded(keys, index) {
        Some(key) => DVec3::new(key.at, key.brightness, key.extinction).extend(0.0).as_vec4(),
        None => Vec4::new(0.0, 1.0, 1.0, 0.0),
    })
}

fn data_fields(layer: &Layer) -> u32 {
    layer.shape.data().map_or(0, |data| 1 + u32::from(data.colours.is_some()))
}

/// That of a layer which is not widened changes nothing.
fn widening(layer: &Layer, material: &Material) -> Widening {
    layer.widening.unwrap_or(Widening {
        excess: 0.0,
        factor: 1.0,
        softness: material.softness as f32,
        dilution: 1.0,
        narrowing: Vec3::ONE,
        overhang: 0.0,
    })
}

fn flow(layer: &Layer, material: &Material, time: f64) -> shared::Flow {
    let Widening { excess, factor, softness, dilution, narrowing, .. } = widening(layer, material);
    let mapping = &layer.mapping;
    let (twist, travel) = (mapping.twist_degrees.to_radians(), mapping.scroll_per_second * time);
    let (kind, size, thickness, twist, scroll) = match layer.shape.outline().flow {
        Flow::Axial { length } => (FLOW_AXIAL, length, 0.0, twist, travel),
        Flow::Ring { radius } => (FLOW_RING, radius, 0.0, (twist / TAU).round() * TAU, travel / radius % TAU),
        Flow::Disc { radius } => (FLOW_DISC, radius, 0.0, twist, travel / radius % TAU),
        Flow::Radial { radius, thickness } => (FLOW_RADIAL, radius, thickness, twist, travel / radius % TAU),
    };
    shared::Flow {
        size: size.max(1e-30) as f32,
        squeeze: mapping.stretch.recip() as f32,
        twist: twist as f32,
        scroll: scroll as f32,
        offset: mapping.offset.as_vec3(),
        kind,
        thickness: thickness as f32,
        share: dilution,
        light_share: 1.0,
        widest_footprint: UNBOUNDED,
        depth_scale: -factor.recip(),
        depth_offset: -excess / factor,
        softness,
        data_fields: data_fields(layer),
        narrowing,
        unused_2: 0,
    }
}
