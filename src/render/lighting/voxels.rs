//! A box of the world, cut into voxels.

use glam::{DVec3, UVec3};

use super::shared::BLOCK_VOXELS;
use crate::shape::Bounds;

const MAX_ACROSS: f64 = 256.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Voxels {
    pub bounds: Bounds,
    /// Whole blocks.
    pub counts: UVec3,
}

impl Voxels {
    /// A little larger than `content`, and rounded outward, so that content that moves seldom changes it.
    pub fn around(content: Bounds, across: f64) -> Self {
        let size = content
            .size()
            .max(DVec3::splat(1e-3 * content.size().max_element()))
            .max(1e-12 * content.centre().abs() + 1e-18);
        let (margin, quantum) = (size / across, (size / 16.0).map(|side| side.log2().floor().exp2()));
        let min = ((content.min - margin) / quantum).floor() * quantum;
        Self::within(Bounds { min, max: ((content.max + margin) / quantum).ceil() * quantum }, across)
    }

    /// About `across`³ voxels, as near to cubes as the limits allow.
    pub fn within(bounds: Bounds, across: f64) -> Self {
        let (side, block) = (bounds.size().map(f64::cbrt).element_product() / across, f64::from(BLOCK_VOXELS));
        let blocks = (bounds.size() / side / block).round().clamp(DVec3::splat(2.0), DVec3::splat(MAX_ACROSS / block));
        Self { bounds, counts: blocks.as_uvec3() * BLOCK_VOXELS }
    }

    pub fn voxel(&self) -> DVec3 {
        self.bounds.size() / self.counts.as_dvec3()
    }
}
