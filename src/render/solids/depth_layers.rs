//! The images that hold what lies in the way of each pixel's ray, and the intervals of the ray between them.

use glam::UVec2;

use crate::gpu::{Bind, Format, Gpu, GpuError, Image, Pass};

const NAMES: [[&str; 2]; 3] =
    [["layer_light_0", "layer_place_0"], ["layer_light_1", "layer_place_1"], ["layer_light_2", "layer_place_2"]];

/// The light of each, and its place. Either there is one, which is opaque, or there are three.
pub struct DepthLayers(Vec<[Image; 2]>);

/// The part of the rays between two depth layers. Binding it binds both.
#[derive(Clone, Copy)]
pub struct Interval<'a> {
    near: Option<&'a [Image; 2]>,
    far: Option<&'a [Image; 2]>,
}

impl DepthLayers {
    /// The kept ones if they suit, and otherwise new ones in their place.
    pub fn fitted<'a>(
        kept: &'a mut Option<Self>,
        gpu: &Gpu,
        size: UVec2,
        is_opaque: bool,
    ) -> Result<&'a Self, GpuError> {
        let mut layers = kept
            .take()
            .map(|kept| kept.0)
            .filter(|it| it[0][0].size().truncate().cmpge(size).all())
            .unwrap_or_default();
        let (count, size) =
            (if is_opaque { 1 } else { NAMES.len() }, layers.first().map_or(size, |it| it[0].size().truncate()));
        let image = || Image::flat(gpu, "depth layer", Format::Rgba32F, size);
        layers.truncate(count);
        while layers.len() < count {
            layers.push([image()?, image()?]);
        }
        Ok(kept.insert(Self(layers)))
    }

    pub fn count(&self) -> u32 {
        self.0.len() as u32
    }

    /// Three in place of one, or one in place of three: good only for compiling a shader.
    pub(super) fn with_other_count(&self) -> Self {
        Self(vec![self.0[0].clone(); if self.0.len() == 1 { NAMES.len() } else { 1 }])
    }

    /// From front to back. A ray that meets no layer is done after the first.
    pub fn intervals(&self) -> impl Iterator<Item = Interval<'_>> {
        let count = if self.0.len() == 1 { 1 } else { self.0.len() + 1 };
        (0..count).map(|index| Interval { near: index.checked_sub(1).map(|it| &self.0[it]), far: self.0.get(index) })
    }
}

impl Bind for DepthLayers {
    fn bind(&self, pass: Pass) -> Pass {
        let images = NAMES.iter().flatten().zip(self.0.iter().flatten());
        images.fold(pass.define("DEPTH_LAYERS", self.count()), |pass, (name, image)| pass.write(name, image))
    }
}

impl<'a> Interval<'a> {
    pub const WHOLE_RAY: Self = Self { near: None, far: None };

    /// Whether there is a layer before it, and one after.
    pub fn ends(self) -> UVec2 {
        UVec2::new(self.near.is_some().into(), self.far.is_some().into())
    }

    pub(super) fn far_layer(self) -> Option<&'a [Image; 2]> {
        self.far
    }
}

impl Bind for Interval<'_> {
    fn bind(&self, pass: Pass) -> Pass {
        let [near, far] = [self.near.or(self.far), self.far.or(self.near)].map(|layer| layer.map(|[_, place]| place));
        pass.define("INTERVALS", near.is_some()).read_any("layer_before", near).read_any("layer_after", far)
    }
}
