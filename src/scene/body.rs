//! Solid bodies, what their surfaces are like, and the air around them.

use std::sync::{Arc, RwLock, RwLockReadGuard, RwLockWriteGuard};

use glam::DVec3;
use image::RgbaImage;

use super::Noise;
use crate::shape::{Mesh, Rough, Shape};
use crate::spectrum::Spectrum;

#[derive(Clone, Debug)]
pub struct Body {
    pub shape: Shape,
    pub surface: SurfaceId,
    pub prefilter: bool,
    /// Along the longest side, if it is pre-filtered.
    pub voxels: u32,
}

impl Body {
    pub fn new(shape: Shape) -> Self {
        Self { shape, surface: SurfaceId::default(), prefilter: false, voxels: 256 }
    }

    pub fn is_prefiltered(&self) -> bool {
        self.prefilter || self.shape.downcast::<Mesh>().is_some() || self.shape.downcast::<Rough>().is_some()
    }
}

/// Shared by the bodies that have it. Surfaces are read afresh every frame.
#[derive(Clone, Debug, Default)]
pub struct SurfaceId(Arc<RwLock<Surface>>);

impl SurfaceId {
    pub fn read(&self) -> RwLockReadGuard<'_, Surface> {
        self.0.read().expect("nothing panics while it edits a surface")
    }

    pub fn write(&self) -> RwLockWriteGuard<'_, Surface> {
        self.0.write().expect("nothing panics while it edits a surface")
    }

    /// Unique among the surfaces that exist.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl PartialEq for SurfaceId {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

#[derive(Clone, Debug)]
pub struct Surface {
    /// Linear sRGB.
    pub colour: Option<DVec3>,
    pub roughness: f64,
    /// The share of light that is mirrored, head on.
    pub specular: Option<f64>,
    /// From Lambert's law at 0 to Lommel and Seeliger's at 1.
    pub regolith: f64,
    pub opacity: f64,
    /// The radiance of a white light that comes from all around and casts no shadow.
    pub ambient: f64,
    pub emission: Option<Spectrum>,
    pub brightness: f64,
    pub limb_darkening: f64,
    pub image: Option<Texture>,
    pub noise: Option<Noise>,
    pub by_height: Vec<ColourKey>,
    pub by_noise: Vec<ColourKey>,
    pub by_slope: Vec<ColourKey>,
}

#[derive(Clone, Debug)]
pub struct Texture {
    /// As the scene gave it.
    pub file: String,
    pub pixels: Arc<RgbaImage>,
}

#[derive(Clone, Copy, Debug)]
pub struct ColourKey {
    pub at: f64,
    /// With none, the colour beneath the ramp shows.
    pub colour: Option<DVec3>,
}

impl Default for Surface {
    fn default() -> Self {
        Self {
            colour: None,
            roughness: 0.8,
            specular: None,
            regolith: 0.0,
            opacity: 1.0,
            ambient: 0.0,
            emission: None,
            brightness: 1.0,
            limb_darkening: 0.0,
            image: None,
            noise: None,
            by_height: Vec::new(),
            by_noise: Vec::new(),
            by_slope: Vec::new(),
        }
    }
}

impl Surface {
    pub fn base_colour(&self) -> DVec3 {
        self.colour.unwrap_or(DVec3::splat(if self.image.is_some() || self.emission.is_some() { 1.0 } else { 0.8 }))
    }

    /// By default that of rock, but less on a dark surface, so that black stays black.
    pub fn reflectance(&self) -> f64 {
        self.specular.unwrap_or(0.04 * self.base_colour().max_element().min(1.0) * (1.0 - self.roughness.powi(2)))
    }

    pub fn ramps(&self) -> [&[ColourKey]; 3] {
        [&self.by_height, &self.by_noise, &self.by_slope]
    }

    pub fn is_patterned(&self) -> bool {
        self.image.is_some() || self.noise.is_some() || self.ramps().iter().any(|keys| !keys.is_empty())
    }
}

/// Its altitudes count from `radius` or, with none, along the entity's Y.
#[derive(Clone, Debug)]
pub struct Atmosphere {
    pub radius: Option<f64>,
    /// The rise over which the air thins by a factor of e.
    pub height: f64,
    /// Optical depths at 550 nm, straight up from altitude 0.
    pub air: f64,
    pub haze: f64,
    pub haze_height: Option<f64>,
    pub anisotropy: f64,
    pub fog: Vec<FogLayer>,
}

#[derive(Clone, Copy, Debug)]
pub struct FogLayer {
    pub from: f64,
    pub to: f64,
    /// Extinction per unit of length.
    pub density: f64,
}

impl Atmosphere {
    pub const MAX_FOG_LAYERS: usize = 4;
    pub const MAX_COUNT: usize = 16;

    pub fn haze_height(&self) -> f64 {
        self.haze_height.unwrap_or(self.height / 5.0)
    }
}

impl Default for Atmosphere {
    /// The Earth's air.
    fn default() -> Self {
        Self { radius: None, height: 1.0, air: 0.1, haze: 0.0, haze_height: None, anisotropy: 0.7, fog: Vec::new() }
    }
}
