//! The participating medium: what each layer's gas is made of, and how finely rays sample it.

pub mod expression;
mod materials;
mod noise;
mod shared;
mod stepping;
mod widening;

use glam::DAffine3;

pub use materials::{LayerMaterial, Materials};
pub use noise::{encode as encode_noise, variant as noise_variant};
pub use shared::{ExactLayer, Flow, Noise, header};
pub use stepping::{StepRule, Stepping, too_many_steps};
pub use widening::{Spacing, Widener};

use crate::diagnostic::Diagnostic;
use crate::gpu::{Bind, Buffer, Commands, GpuError, Pass};
use crate::grid::{Layer, LayerIndex, Programs};
use crate::shape::rows;

const MAX_FIXED_STEPS: f64 = 2e6;

/// All the gas of one instant. Binding it binds its materials.
pub struct Medium<'a> {
    pub index: &'a LayerIndex,
    pub materials: Materials<'a>,
    pub stepping: Stepping,
    table: Buffer,
}

impl<'a> Medium<'a> {
    pub fn new(
        commands: &mut Commands,
        index: &'a LayerIndex,
        materials: Materials<'a>,
        stepping: Stepping,
    ) -> Result<Self, GpuError> {
        Ok(Self { index, table: commands.upload("materials", &materials.encoded)?, materials, stepping })
    }

    pub fn layers(&self) -> &'a [Layer] {
        self.index.layers()
    }

    /// Refuses a fixed step so short that the frame would never finish.
    pub fn check_step(&self) -> Result<(), Diagnostic> {
        let is_endless = |step: f64| self.layers().iter().any(|it| 2.0 * it.ball.radius / step > MAX_FIXED_STEPS);
        if self.stepping.fixed_step.is_some_and(is_endless) { Err(too_many_steps()) } else { Ok(()) }
    }

    /// A layer as `medium/exact.glsl` takes it, for points given in any frame.
    pub fn exact_layer(&self, layer: &Layer, form_from_frame: DAffine3, programs: &mut Programs) -> ExactLayer {
        let (material, outline) = (self.materials.of_layer(layer), layer.shape.outline());
        let rule = self.stepping.rule(layer, &material, outline.cell / (self.stepping.resolution * layer.resolution));
        ExactLayer {
            form_from_view: rows(form_from_frame),
            words: programs.add(&layer.shape, &layer.strokes),
            finest_step: rule.finest as f32,
            coarsest_step: rule.coarsest as f32,
            trust: outline.overstatement.recip() as f32,
            hollow_depth: material.hollow_depth,
            unused: 0,
            receiver: 0,
            step_angle: rule.angle as f32,
            material: material.number,
            flow: material.flow,
        }
    }

    /// An upper bound on the loop turns of one exact evaluation of a layer and its gas.
    pub fn exact_turns(&self, layer: &Layer) -> u32 {
        layer.shape.program().turns + layer.strokes.len() as u32 + self.materials.max_octaves + 6
    }

    /// The loop turns of reddening a material's spectra and one star's, where each has so many exponentials.
    pub fn spectral_turns(&self, nodes: u32) -> u32 {
        (self.materials.palette_keys() + 1) * (nodes + 1)
    }
}

impl Bind for Medium<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        pass.with(&self.materials.variant).read("materials", &self.table)
    }
}
