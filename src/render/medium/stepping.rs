//! How long the steps through each layer are.

use std::ops::RangeInclusive;

use super::LayerMaterial;
use super::shared::SHORTEST_RELATIVE_STEP;
use crate::diagnostic::Diagnostic;
use crate::grid::{Interpolation, Layer, MARGIN_CELLS};
use crate::render::options::Quality;
use crate::scene::fade_in;
use crate::shape::Data;

/// Behind a long lens, steps as fine as the pixels would number in the hundreds of thousands.
const FINEST_STEPPING_ANGLE: f64 = 1.0 / 4000.0;
/// Detail much finer than a step only adds grain.
const BLURS_PER_STEP: f64 = 8.0;
/// If its noise is finer than the steps, half of a layer's thickness takes as many as this many pixels would.
const FEATURE_PIXELS: f64 = 48.0;
/// Along the longest side of data: the fewest steps if it is smooth, and the fewest if it has noise or is seen closely.
const DATA_STEPS_ACROSS: [f64; 2] = [32.0, 64.0];
/// The optical depth of a step through data whose value is 1. A deeper one would blur an opaque cloud's outline.
const DEEPEST_DATA_STEP: f64 = 0.5;
/// As many as one stride can have.
const MAX_MERGED_STEPS: f64 = 8.0;
/// The grain filter makes up for steps that are twice as long. Beside grainier gas, mild gas can take longer ones still
/// before it adds much to the picture's grain.
const SHARING_GAIN: RangeInclusive<f64> = 2.0..=5.0;
/// No gas is let become grainier than this, however grainy the rest is. See [`LayerMaterial::grain`].
const TOLERABLE_GRAIN: f64 = 0.225;

/// What the choice of steps depends on, beside the layer.
#[derive(Clone, Copy)]
pub struct Stepping {
    pub quality: Quality,
    pub interpolation: Interpolation,
    /// The scene's `step` and `resolution`.
    pub fixed_step: Option<f64>,
    pub resolution: f64,
    pub pixel_angle: f64,
    /// That for which the grid was chosen.
    pub lod_pixel_angle: f64,
    /// Of the picture, in pixels.
    pub shorter_side: u32,
    /// Of each pixel.
    pub sample_count: u32,
    /// Of any layer.
    pub worst_grain: f64,
}

/// How long a layer's steps are, at each distance.
#[derive(Clone, Copy, Debug)]
pub struct StepRule {
    pub finest: f64,
    pub coarsest: f64,
    /// In between, a step is this share of its distance from the camera.
    pub angle: f64,
    /// Steps are this times a power of two.
    pub unit: f64,
    /// The field is taken to be linear over this length.
    pub longest_stride: f64,
    /// A longer step would cut corners between two nodes, and has one sample at its middle instead.
    pub longest_chord: f64,
    /// The layer's cell, in the world.
    pub cell: f64,
    pub pixel_angle: f64,
}

impl StepRule {
    /// Joins the steps between two fetches of the field into one, of at most this length.
    pub fn merged(self, longest: f64) -> Self {
        let factor = (self.longest_stride.min(longest) / self.coarsest).clamp(1.0, MAX_MERGED_STEPS);
        Self { finest: factor * self.finest, coarsest: factor * self.coarsest, ..self }
    }

    /// Takes and gives the rule's units.
    pub fn step_at(&self, t: f64) -> f64 {
        let wanted = (t * self.angle).max(self.finest / self.unit).min(self.coarsest / self.unit);
        let exponent_only = wanted.max(t * f64::from(SHORTEST_RELATIVE_STEP)).to_bits() & 0x7FF << 52;
        f64::from_bits(exponent_only)
    }
}

impl Stepping {
    /// Steps are this times a power of two.
    pub fn unit(&self) -> f64 {
        self.fixed_step.unwrap_or(1.0)
    }

    /// Detail narrower than this is averaged over.
    pub fn blur_angle(&self) -> f64 {
        self.pixel_angle * (self.step_pixels() / BLURS_PER_STEP).clamp(1.0, 3.0)
    }

    /// From 0 to 1: how far rays share their samples with their neighbours. In a small picture those see different gas.
    pub fn sharing(&self) -> f64 {
        fade_in(self.shorter_side.into(), 128.0, 256.0)
    }

    /// `cell` is in the form's units.
    pub fn rule(&self, layer: &Layer, material: &LayerMaterial, cell: f64) -> StepRule {
        if let Some(level) = layer.shape.coarsened_to(cell).data() {
            return self.data_rule(layer, material, level);
        }
        // A ray that only grazes a sharp edge can slip between two nodes, which stipples the outline.
        let cells = (material.softness / cell).clamp(self.quality.shortest_edge_step_cells(), MARGIN_CELLS.into());
        // Fine noise in a thin layer is grainy unless enough samples average it.
        let against_grain = material.detail.max(layer.shape.outline().feature / (FEATURE_PIXELS / self.step_pixels()));
        let coarsest = self.fixed_step.unwrap_or((cells * cell).min(against_grain) / layer.form_per_world);
        let stride_cells = match self.interpolation {
            // Plain gas has no mapping to lose if a stride ends beyond the bricks.
            Interpolation::Linear if material.longest_merger > 0.0 => {
                (material.softness / cell).min(self.quality.longest_stride_cells()).max(cells)
            }
            Interpolation::Linear => cells,
            // A cubic kernel is chosen for its curves, which a long stride would straighten again.
            _ => cells.min(0.25),
        };
        let cell = cell / layer.form_per_world;
        StepRule {
            finest: self.fixed_step.unwrap_or((material.detail / layer.form_per_world).max(1e-5 * cell).min(coarsest)),
            coarsest,
            // Undersampled density averages out along a ray. An undersampled boundary does not.
            angle: self.step_angle() * if material.is_eroded { 0.5 } else { 1.0 },
            unit: self.unit(),
            longest_stride: stride_cells * cell,
            longest_chord: f64::MAX,
            cell,
            pixel_angle: self.lod_pixel_angle,
        }
    }

    /// The same for rays that share their samples with their neighbours, which lets noisy gas take longer steps.
    pub fn shared_rule(&self, layer: &Layer, material: &LayerMaterial, cell: f64) -> StepRule {
        let own = self.rule(layer, material, cell);
        if layer.shape.data().is_some() {
            return own;
        }
        let (Some(grain), None) = (material.grain, self.fixed_step) else { return own.merged(material.longest_merger) };
        let most = match material.is_eroded {
            // The camera sees only the first step into opaque gas, so no other makes up for one that misses a bump.
            true => *SHARING_GAIN.start() - fade_in(material.extinction * own.coarsest, 0.3, 1.2),
            false => (SHARING_GAIN.start() * self.worst_grain.min(TOLERABLE_GRAIN) / grain.max(1e-9))
                .clamp(*SHARING_GAIN.start(), *SHARING_GAIN.end()),
        };
        let most = if self.quality == Quality::Final { (most / SHARING_GAIN.start()).max(1.0) } else { most };
        // Steps that resolve the noise leave no grain, and longer ones would.
        let unresolved = fade_in(own.coarsest * layer.form_per_world / material.detail, 1.5, 3.0);
        let factor = most.powf(self.sharing() * unresolved);
        let longest_chord = own.longest_stride.max(own.coarsest);
        let of_points = (2.0 * material.softness).min(layer.shape.outline().feature / 1.5) / layer.form_per_world;
        let (longest, longest_chord) = match material.is_soft {
            true => (longest_chord.max(of_points), longest_chord),
            false => (longest_chord, f64::MAX),
        };
        StepRule { coarsest: longest.min(factor * own.coarsest), angle: factor * own.angle, longest_chord, ..own }
    }

    /// Data has no edge to find. Its steps are as long as its own smoothness allows.
    fn data_rule(&self, layer: &Layer, material: &LayerMaterial, level: &Data) -> StepRule {
        let size = layer.bounds.size().max_element();
        let shortest = level.cell.min(size / DATA_STEPS_ACROSS[1]);
        let longest = match material.grain {
            Some(_) => shortest,
            None => (level.longest_step(self.quality.tolerable_data_error()).min(size / DATA_STEPS_ACROSS[0]))
                .min(DEEPEST_DATA_STEP / material.extinction * layer.form_per_world)
                .max(shortest),
        };
        let in_world = |length: f64| self.fixed_step.unwrap_or(length / layer.form_per_world);
        StepRule {
            finest: in_world(material.detail.clamp(1e-5 * shortest, shortest)),
            coarsest: in_world(longest),
            angle: self.step_angle(),
            longest_stride: shortest / layer.form_per_world / 2.0,
            ..self.even_rule(level.cell / layer.form_per_world)
        }
    }

    /// For gas that is smooth over this length, and has no field.
    pub fn even_rule(&self, step: f64) -> StepRule {
        let (unit, pixel_angle) = (self.unit(), self.lod_pixel_angle);
        StepRule {
            finest: step,
            coarsest: step,
            angle: 0.0,
            unit,
            longest_stride: 0.0,
            longest_chord: f64::MAX,
            cell: step,
            pixel_angle,
        }
    }

    /// The longest step through fine detail, in pixel widths. A pixel's samples fill in each other's gaps.
    fn step_pixels(&self) -> f64 {
        let own = self.quality.step_pixels();
        (own * f64::from(self.sample_count).sqrt()).min(own.max(Quality::Normal.step_pixels()))
    }

    fn step_angle(&self) -> f64 {
        // A small image must not be a wrong one, so steps never grow past a fraction of their distance.
        self.pixel_angle.clamp(FINEST_STEPPING_ANGLE, 1.0 / 400.0) * self.step_pixels()
    }
}

pub fn too_many_steps() -> Diagnostic {
    Diagnostic::new("the rays of this frame would take millions of steps each")
        .help("raise `settings.step` or leave it out, or use fewer overlapping volumes")
}
