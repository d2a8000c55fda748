//! Shapes and strokes, gathered into one buffer for `glsl/shape/program.glsl`.

use std::collections::HashMap;

use glam::{UVec4, Vec4};

use super::Layer;
use crate::gpu::{Bind, Pass};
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
        let add = |all: Self, layer: &Layer| Self {
            is_painted: all.is_painted || !layer.strokes.is_empty(),
            ..all.with(&layer.shape)
        };
        layers.into_iter().fold(Self::default(), add)
    }

    pub fn with(self, shape: &Shape) -> Self {
        let program = shape.program();
        Self { kinds: self.kinds | program.kinds, stack_depth: self.stack_depth.max(program.stack_depth), ..self }
    }
}

impl Bind for ShapeVariant {
    fn bind(&self, pass: Pass) -> Pass {
        pass.define("SHAPE_KINDS", self.kinds)
            .define("SHAPE_STACK", self.stack_depth)
            .define("PAINTED", self.is_painted)
    }
}
