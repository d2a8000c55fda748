//! Coats of strands.

use std::sync::Arc;

use glam::{DVec3, Vec3};

use crate::shape::Shape;
use crate::spectrum::Spectrum;

/// Where one strand grows, from the centre of its shape's bounds, and how it differs from the rest.
#[repr(C)]
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Root {
    pub position: Vec3,
    /// Multiplies the coat's, as the colour does.
    pub length: f32,
    pub normal: Vec3,
    /// The square roots of red, green and blue, and a byte to spare.
    pub colour: [u8; 4],
}

/// Lengths are in the entity's frame.
#[derive(Clone, Debug)]
pub struct Coat {
    pub shape: Shape,
    pub count: u32,
    pub seed: u32,
    /// `None` until the constructor has read all its fields.
    pub roots: Option<Arc<[Root]>>,
    /// The greatest of the roots' lengths.
    pub longest: f64,
    pub length: f64,
    pub width: f64,
    /// How much of the width is gone at the tip.
    pub taper: f64,
    pub opacity: f64,
    /// The kernels along each strand.
    pub segments: u32,
    pub colour: DVec3,
    pub tip_colour: Option<DVec3>,
    pub root_darkness: f64,
    pub ambient: f64,
    pub emission: Option<Spectrum>,
    pub tip_emission: Option<Spectrum>,
    pub brightness: f64,
    /// How far strands differ in direction and in length.
    pub scatter: f64,
    /// Tilts the strands at their roots.
    pub comb: DVec3,
    /// These bend them: in the world's axes, at random, and in gusts.
    pub gravity: DVec3,
    pub curl: f64,
    pub wind: DVec3,
    pub gust_length: Option<f64>,
    pub gusts_per_second: f64,
}

impl Coat {
    pub const MAX_STRANDS: u32 = 10_000_000;
    pub const MAX_SEGMENTS: u32 = 16;

    pub fn gust_length(&self) -> f64 {
        self.gust_length.unwrap_or(8.0 * self.length * self.longest)
    }

    pub fn new(shape: Shape) -> Self {
        let length = shape.outline().radius / 5.0;
        Self {
            shape,
            count: 10_000,
            seed: 0,
            roots: None,
            longest: 1.0,
            length,
            width: length / 50.0,
            taper: 0.0,
            opacity: 0.8,
            segments: 6,
            colour: DVec3::splat(0.8),
            tip_colour: None,
            root_darkness: 0.6,
            ambient: 0.0,
            emission: None,
            tip_emission: None,
            brightness: 1.0,
            scatter: 0.1,
            comb: DVec3::ZERO,
            gravity: DVec3::ZERO,
            curl: 0.0,
            wind: DVec3::ZERO,
            gust_length: None,
            gusts_per_second: 0.5,
        }
    }
}
