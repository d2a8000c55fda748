//! Shapes and strokes, gathered into one buffer for `glsl/shape/program.glsl`.

use std::collections::HashMap;

use glam::{UVec4, Vec4};

use super::Layer;
use crate::gpu::Variant;
use crate::shape::{Fingerprint, Shape, Stroke};

#[derive(Default)]
pub struct Programs {
    words: Vec<Vec4>,
    starts: HashMap<Fingerprint, u32>,
}

impl Programs {
    /// Returns what `evaluate_shape` takes.
    pub fn add(&mut self, shape: &Shape, strokes: &[Stroke]) -> UVec4 {
        let program = &shape.program().words;
        let start = *self.starts.entry(shape.fingerprint()).or_insert_with(|| {
            self.words.extend(program);
            (self.words.len() - program.len()) as u32
        });
        let first_stroke = self.words.len() as u32;
        self.words.extend(strokes.iter().flat_map(Stroke::encode));
        UVec4::new(start, start + program.len() as u32, first_stroke, self.words.len() as u32)
    }

    pub fn words(&self) -> &[Vec4] {
        &self.words
    }
}

/// What a shader must be able to evaluate.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShapeVariant {
    kinds: u32,
    stack_depth: u32,
    is_painted: bool,
}

impl ShapeVariant {
    pub fn of<'a>(layers: impl IntoIterator<Item = &'a Layer>) -> Self {
        layers.into_iter().fold(Self::default(), |all, layer| Self {
            kinds: all.kinds | layer.shape.program().kinds,
            stack_depth: all.stack_depth.max(layer.shape.program().stack_depth),
            is_painted: all.is_painted || !layer.strokes.is_empty(),
        })
    }

    pub fn apply(self, variant: Variant) -> Variant {
        variant
            .define("SHAPE_KINDS", self.kinds)
            .define("SHAPE_STACK", self.stack_depth)
            .define("PAINTED", self.is_painted)
    }
}
