//! A sheet of a crowd, as the camera sees it.

use std::ops::Range;

use glam::{DVec3, I64Vec3, IVec3, Vec3, Vec3A};

use super::bins::Bins;
use super::census::{DUST_STEPS, Sheet};
use super::choice::Chosen;
use super::fill::STORED_BOUND;
use super::level::Shells;
use super::shelf::Place;
use crate::grid::{Beam, BoxTree, BrickPool, PageTable};
use crate::render::camera::Cone;
use crate::render::medium::{Medium, StepRule, Stepping};
use crate::render::spectra::Spectra;
use crate::render::volume::shared::{CrowdSheet, SLAB_BINS};

/// Longer steps would miss parts of the thinnest things that the cells can hold.
const STEP_CELLS: f64 = 1.6;
/// One of a slab's bins holds several samples, up to this length, if the densest member is no deeper than this across it.
const LONGEST_BIN_CELLS: f64 = 12.0;
const DEEPEST_BIN: f64 = 0.3;

pub struct VisibleSheet {
    pub rule: StepRule,
    pub absorbs: bool,
    encoded: CrowdSheet,
    boxes: BoxTree,
    distances: Range<f32>,
}

/// The sheets of one view, and their page tables.
pub struct VisibleSheets {
    pub sheets: Vec<VisibleSheet>,
    pub pages: Vec<u32>,
    camera: DVec3,
    shells: Shells,
    stepping: Stepping,
    /// What they all have alike.
    common: CrowdSheet,
}

impl VisibleSheets {
    pub fn new(camera: DVec3, shells: Shells, pool: &BrickPool, medium: &Medium, spectra: &Spectra) -> Self {
        let (pool_texel, rates) = (Vec3::ONE / pool.image().size().as_vec3(), mean_rates(medium, spectra).as_vec3());
        let common = CrowdSheet { pool_texel, rates, ..Default::default() };
        Self { sheets: Vec::new(), pages: Vec::new(), camera, shells, stepping: medium.stepping, common }
    }

    /// `places` has one for each of the chosen bins, of which there is at least one.
    pub fn add(&mut self, Sheet { level, dustiness }: Sheet, all: &Bins, chosen: &Chosen, places: &[Place]) {
        let low = chosen.bins.iter().map(|bin| bin.brick).fold(I64Vec3::MAX, I64Vec3::min);
        let mut bricks: Vec<IVec3> = chosen.bins.iter().map(|bin| (bin.brick - low).as_ivec3()).collect();
        let slots: Vec<_> = bricks.iter().zip(places).map(|(&brick, place)| (brick, place.slot)).collect();
        let table = PageTable::new(&slots, |_| 0.0);
        let (span, scales) = (self.shells.span(level), (chosen.strength * all.bound / STORED_BOUND).as_vec2());
        let encoded = CrowdSheet {
            camera: ((self.camera - level.corner(low)) / level.brick_size()).as_vec3(),
            bricks_per_world: level.brick_size().recip() as f32,
            root_size: table.root_size,
            root_shift: table.root_shift,
            first_entry: self.pages.len() as u32,
            dust_share: (f64::from(dustiness) / DUST_STEPS) as f32,
            near: span.start as f32,
            light_scale: scales.x,
            extinction_scale: scales.y,
            step: (STEP_CELLS * level.cell()) as f32,
            ..self.common
        };
        self.pages.extend(table.entries);
        let bin_cells = (DEEPEST_BIN / (all.densest * level.cell())).clamp(STEP_CELLS, LONGEST_BIN_CELLS);
        self.sheets.push(VisibleSheet {
            rule: self.stepping.even_rule(bin_cells * level.cell()),
            absorbs: scales.y > 0.0,
            encoded,
            boxes: BoxTree::new(&mut bricks, [Vec3A::MIN, Vec3A::MAX]),
            distances: span.start as f32..span.end as f32,
        });
    }

    pub fn encode(&self) -> Vec<CrowdSheet> {
        self.sheets.iter().map(|sheet| sheet.encoded).collect()
    }
}

/// How fast dust takes away the light of the scene's gas.
fn mean_rates(medium: &Medium, spectra: &Spectra) -> DVec3 {
    let bands = medium.materials.listed().map(|(_, encoded)| spectra.band(encoded.palette[0].w as u32));
    let [light, fading] =
        bands.fold([DVec3::ZERO; 2], |[light, fading], band| [light + band.behind(0.0), fading + band.fading()]);
    fading / light.max(DVec3::splat(f64::MIN_POSITIVE))
}

impl VisibleSheet {
    /// The loop turns of marching one segment, at most: for each sample, two passes down a few levels of pages.
    pub const SEGMENT_TURNS: u32 = 10 * (SLAB_BINS as f64 * LONGEST_BIN_CELLS / STEP_CELLS) as u32;

    /// Replaces `spans` with the distances at which a cone's rays may meet its bricks. They may overlap.
    pub fn spans_in(&self, cone: &Cone, spans: &mut Vec<Range<f32>>) {
        let (scale, slack) = (f64::from(self.encoded.bricks_per_world), cone.slack as f32);
        let apex = Vec3A::from(self.encoded.camera) + ((cone.origin - cone.axis * cone.slack) * scale).as_vec3a();
        let beam = Beam::new(apex, (cone.axis * scale).as_vec3a(), Vec3A::splat((cone.spread * scale) as f32));
        spans.clear();
        self.boxes.spans(&beam, |span| {
            let within = (span.start - slack).max(self.distances.start)..(span.end - slack).min(self.distances.end);
            spans.extend((!within.is_empty()).then_some(within));
        });
    }
}
