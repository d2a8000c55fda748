//! Which layers may be merged, and from which level on. None of it depends on the camera.

use glam::{DVec2, Vec2, Vec4};
use rayon::prelude::*;

use super::level::Level;
use crate::grid::Layer;
use crate::render::medium::{Materials, Medium};
use crate::render::signature::signature_of;

/// A layer is merged once half its thickness, and its radius, are no more than so many cells.
const FEATURE_CELLS: f64 = 2.4;
const RADIUS_CELLS: f64 = 20.0;
/// Its radius over half its thickness. A more slender layer would take too many samples to measure.
const MAX_SLENDERNESS: f64 = 24.0;
/// Through the middle. A mean density misrepresents gas that hides more of itself.
const MAX_DEPTH: f64 = 2.0;
/// Further from the origin than so many of its own radii, a layer has no place on a lattice.
const MAX_REMOTENESS: f64 = 1e12;
/// The widest spacing of a layer's samples, over half its thickness.
const SAMPLE_SPACING: f64 = 0.85;
/// A brick has one extinction, so layers are sorted by how much of theirs is dust, in this many steps.
pub const DUST_STEPS: f64 = 8.0;

/// The gas of one level that has one mix of grey and dust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sheet {
    pub level: Level,
    pub dustiness: u8,
}

pub struct Member {
    /// In the list of layers.
    pub position: u32,
    /// The finest that it belongs to. It belongs to all that are coarser.
    pub first_level: Level,
    pub dustiness: u8,
    /// Its brightest channel and its extinction, noise aside.
    pub peaks: DVec2,
    /// Half its thickness, in the world.
    pub feature: f64,
    pub signature: u64,
}

#[derive(Default)]
pub struct Census {
    pub members: Vec<Member>,
    /// Of all the members, in rising order.
    first_levels: Vec<Level>,
    pub signature: u64,
}

/// What a member takes from its material.
struct Makeup {
    dustiness: u8,
    peaks: DVec2,
    signature: u64,
}

/// One for each material. There is none for gas that changes by itself, or whose light is not its own.
fn makeups(materials: &Materials, has_starlight: bool) -> Vec<Option<Makeup>> {
    let makeups = materials.listed().map(|(source, encoded)| {
        let evolves = source.noise.iter().chain(source.eroding_noise()).any(|noise| noise.evolution != 0.0);
        let is_lit = has_starlight && source.answers_starlight() || source.recombines();
        let ramps = [encoded.by_depth, encoded.along].map(|keys| keys.into_iter().fold(keys[0], Vec4::max));
        let colour = encoded.palette.iter().map(|it| it.truncate().max_element()).fold(0.0, f32::max);
        let (light, extinction) = (encoded.brightness * colour, encoded.grey + encoded.dust);
        let scales = Vec2::new(light * ramps[0].y * ramps[1].y, extinction * ramps[0].z * ramps[1].z);
        (!evolves && !is_lit && source.expression.is_none()).then(|| Makeup {
            dustiness: (DUST_STEPS * source.dust / (source.grey + source.dust)).round() as u8,
            peaks: source.density * scales.as_dvec2(),
            signature: signature_of(bytemuck::bytes_of(encoded)),
        })
    });
    makeups.collect()
}

impl Member {
    fn new(position: usize, layer: &Layer, makeup: &Makeup) -> Option<Self> {
        let (feature, radius) = (layer.shape.outline().feature / layer.form_per_world, layer.ball.radius);
        let is_still = layer.mapping.scroll_per_second == 0.0;
        let has_place = layer.ball.centre.length() < MAX_REMOTENESS * radius;
        let is_measurable = layer.strokes.is_empty()
            && layer.shape.data().is_none()
            && radius <= MAX_SLENDERNESS * feature
            && makeup.peaks.is_finite();
        (is_still && has_place && is_measurable && 2.0 * feature * makeup.peaks.y <= MAX_DEPTH).then(|| Self {
            position: position as u32,
            first_level: Level::holding((feature / FEATURE_CELLS).max(radius / RADIUS_CELLS)),
            dustiness: makeup.dustiness,
            peaks: makeup.peaks,
            feature,
            signature: signature_of((layer.revision, makeup.signature)),
        })
    }

    /// Along each side of a cell. It is a whole number, so that neighbouring bricks take the same samples. One alone
    /// lies on the node.
    pub fn samples_across(&self, level: Level) -> f64 {
        (level.cell() / (SAMPLE_SPACING * self.feature)).ceil()
    }
}

impl Census {
    /// Does little unless a layer or a material has changed.
    pub fn follow(&mut self, medium: &Medium, has_starlight: bool) {
        let makeups = makeups(&medium.materials, has_starlight);
        let candidates = || {
            let numbered = medium.layers().par_iter().with_min_len(1024).enumerate();
            numbered.filter_map(|(position, it)| Some((position, it, makeups[medium.materials.number(it)].as_ref()?)))
        };
        let signatures =
            candidates().map(|(position, it, makeup)| signature_of((position, it.revision, makeup.signature)));
        let signature = signatures.reduce(|| 0, u64::wrapping_add);
        if std::mem::replace(&mut self.signature, signature) == signature {
            return;
        }
        self.members = candidates().filter_map(|(position, it, makeup)| Member::new(position, it, makeup)).collect();
        // Their bounds are summed in this order, which past edits must not change.
        self.members.par_sort_unstable_by_key(|it| medium.layers()[it.position as usize].serial);
        self.first_levels = self.members.iter().map(|it| it.first_level).collect();
        self.first_levels.par_sort_unstable();
    }

    /// How many members belong to a level.
    pub fn population(&self, level: Level) -> usize {
        self.first_levels.partition_point(|&first| first <= level)
    }
}
