//! What a user chooses about a frame, beside the scene.

use glam::UVec2;

use crate::diagnostic::Diagnostic;
use crate::formats::WarpMesh;
use crate::grid::Interpolation;

/// How to draw a frame. Start from [`Default`] and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Width and height, in pixels.
    pub size: [u32; 2],
    /// The trade between speed and grain.
    pub quality: Quality,
    /// The grid, or the reference.
    pub method: Method,
    /// How the grid is interpolated.
    pub interpolation: Interpolation,
    /// How light is summed over wavelengths.
    pub spectral: Spectral,
    /// A preset or one that the scene names, in place of the scene's own choice.
    pub telescope: Option<String>,
    /// The picture, or a debug view.
    pub show: Show,
    /// How directions are laid out in the image.
    pub projection: Projection,
    /// Rays through each pixel, from 1 to 256. By default it follows the quality and the shutter.
    pub samples: Option<u32>,
    /// How long the shutter is open, in place of the timeline's: 360 is a whole frame.
    pub shutter_degrees: Option<f64>,
    /// The distance between two eyes. The left one fills the left half of a flat image, or the top of a panorama.
    pub stereo: Option<f64>,
    /// Warps the finished image.
    pub warp: Option<WarpMesh>,
    /// The longest side of a tile, in pixels. By default only images larger than 4K are drawn in tiles.
    pub tile: Option<u32>,
    /// Whether to tone-map to 16 bits a channel, and not 8.
    pub is_deep: bool,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            size: [1280, 720],
            quality: Quality::default(),
            method: Method::default(),
            interpolation: Interpolation::default(),
            spectral: Spectral::default(),
            telescope: None,
            show: Show::default(),
            projection: Projection::default(),
            samples: None,
            shutter_degrees: None,
            stereo: None,
            warp: None,
            tile: None,
            is_deep: false,
        }
    }
}

impl RenderOptions {
    /// Shadow rays go through the exact shapes, so the spectral reference is drawn without the grid too.
    pub(super) fn uses_grid(&self) -> bool {
        self.method == Method::Grid && self.spectral == Spectral::Fast
    }

    /// Whether a preview can trace only some of its pixels.
    pub(crate) fn can_be_reprojected(&self) -> bool {
        let is_flat = self.projection == Projection::Perspective && self.stereo.is_none();
        is_flat && self.draws_through_grid()
    }

    /// The references and the debug views show each ray and each layer as it is, with no filter and no crowds.
    pub(super) fn draws_through_grid(&self) -> bool {
        self.uses_grid() && self.show == Show::Picture
    }

    pub(crate) fn check(&self) -> Result<(), Diagnostic> {
        let fault = |is_wrong: bool, cause: &str| if is_wrong { Err(Diagnostic::new(cause)) } else { Ok(()) };
        fault(self.size.contains(&0), "an image must be at least one pixel a side")?;
        fault(
            self.show != Show::Picture && !self.uses_grid(),
            "the debug views show the grid, which the references do not use",
        )?;
        fault(self.samples.is_some_and(|it| !(1..=256).contains(&it)), "a pixel takes 1 to 256 samples")?;
        let is_outside = |value: Option<f64>, most| value.is_some_and(|value| !(0.0..=most).contains(&value));
        fault(is_outside(self.shutter_degrees, 360.0), "the shutter angle must be from 0 to 360 degrees")?;
        fault(is_outside(self.stereo, 1e15), "the distance between the eyes must be from 0 to 1e15")?;
        fault(self.stereo.is_some() && self.warp.is_some(), "a stereo image cannot be warped")?;
        self.eye_layout().map(drop)
    }

    /// The least size of which the image's must be a multiple, if its shape is fixed.
    pub(crate) fn output_shape(&self) -> Option<UVec2> {
        match (self.projection, self.stereo) {
            _ if self.warp.is_some() => None,
            (Projection::Equirect, Some(_)) => Some(UVec2::splat(2)),
            (projection, _) => projection.shape(),
        }
    }

    /// The largest size that suits the projection and fits in a window, or else the least that suits it.
    #[cfg(feature = "viewer")]
    pub(crate) fn fitted_within(&self, window: UVec2) -> UVec2 {
        let even = if self.stereo.is_some() { window.with_x((window.x & !1).max(2)) } else { window };
        self.output_shape().map_or(even, |shape| shape * (window / shape).min_element().max(1))
    }

    /// The size of the image before any warp.
    pub(super) fn drawn_size(&self) -> UVec2 {
        let Some(mesh) = &self.warp else { return self.size.into() };
        let size = mesh.source_size(self.size.into());
        let shape = self.projection.shape().unwrap_or(size);
        shape * (size.y.div_ceil(shape.y)).max(size.x.div_ceil(shape.x))
    }

    /// The size of one eye's image, and where a second eye's lies.
    pub(super) fn eye_layout(&self) -> Result<(UVec2, UVec2), Diagnostic> {
        let size = self.drawn_size();
        let eyes = match (self.stereo, self.projection) {
            (None, _) => UVec2::ONE,
            (Some(_), Projection::Perspective) => UVec2::new(2, 1),
            (Some(_), Projection::Equirect) => UVec2::new(1, 2),
            _ => return Err(Diagnostic::new("stereo needs the `perspective` or the `equirect` projection")),
        };
        let (eye, shape) = (size / eyes, self.projection.shape());
        let is_strip = self.projection == Projection::Cubemap && eye.x == 6 * eye.y;
        if eye * eyes == size && (is_strip || shape.is_none_or(|shape| eye.x * shape.y == eye.y * shape.x)) {
            return Ok((eye, size - eye));
        }
        let needs = match (self.projection, self.stereo) {
            (Projection::Perspective, _) => "a side-by-side image needs an even width",
            (Projection::Dome, _) => "a dome master is square",
            (Projection::Equirect, None) => "an equirectangular image is twice as wide as it is high",
            (Projection::Equirect, Some(_)) => "two equirectangular images, one above the other, make a square",
            (Projection::Cubemap, _) => "a cube map has its faces three by two, or six in a row",
        };
        let near = shape.map_or(eye.max(UVec2::ONE), |shape| shape * eye.y.div_ceil(shape.y).max(1)) * eyes;
        Err(Diagnostic::new(format!("{needs}, but the size is {}x{}", size.x, size.y))
            .help(format!("try `--size {}x{}`", near.x, near.y)))
    }

    pub(super) fn sample_count(&self, is_blurred: bool, spans_lens: bool) -> u32 {
        let of_quality = if self.quality == Quality::Final { 4 } else { 1 };
        let factor = if spans_lens { 8 } else { 4 };
        let count =
            self.samples.unwrap_or(if is_blurred || spans_lens { factor * of_quality.max(2) } else { of_quality });
        if self.show == Show::Picture { count } else { 1 }
    }
}

/// How directions are laid out in an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Projection {
    /// A flat picture, with the camera's field of view.
    #[default]
    Perspective,
    /// A dome master: a square fisheye, with the zenith at its centre.
    Dome,
    /// All directions, by longitude and latitude.
    Equirect,
    /// All directions, as the six faces of a cube.
    Cubemap,
}

impl Projection {
    /// The ratio of its sides, if that is fixed.
    pub(crate) fn shape(self) -> Option<UVec2> {
        match self {
            Self::Perspective => None,
            Self::Dome => Some(UVec2::ONE),
            Self::Equirect => Some(UVec2::new(2, 1)),
            Self::Cubemap => Some(UVec2::new(3, 2)),
        }
    }
}

/// The trade between speed and grain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Quality {
    /// Long steps and fewer octaves.
    Draft,
    /// For looking at.
    #[default]
    Normal,
    /// Short steps and several samples of each pixel, for keeping.
    Final,
}

impl Quality {
    /// The longest step through fine detail, in pixel widths.
    pub(super) fn step_pixels(self) -> f64 {
        match self {
            Self::Draft => 24.0,
            Self::Normal => 8.0,
            Self::Final => 3.0,
        }
    }

    /// For plain gas. A chord this long shaves about 1% off the thinnest tube, and less off any other shape.
    pub(super) fn longest_stride_cells(self) -> f64 {
        if self == Self::Final { 1.0 } else { 1.5 }
    }

    /// Of the light along a ray through data, from its steps.
    pub(super) fn tolerable_data_error(self) -> f64 {
        match self {
            Self::Draft => 0.04,
            Self::Normal => 0.015,
            Self::Final => 0.005,
        }
    }

    pub(super) fn shortest_edge_step_cells(self) -> f64 {
        if self == Self::Draft { 1.0 } else { 0.25 }
    }
}

/// How volumes are found along a ray.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Through the layered grid.
    #[default]
    Grid,
    /// By evaluating every shape at every step: the slow reference.
    Direct,
}

/// How light is summed over wavelengths, and how stars cast shadows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Spectral {
    /// Three exponentials a channel, and a light volume.
    #[default]
    Fast,
    /// Wavelength by wavelength, with a shadow ray to each star through the exact shapes.
    Reference,
}

/// The picture, or a view of how the grid drew it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Show {
    /// The scene's light.
    #[default]
    Picture,
    /// The cell where each ray first meets gas, coloured by its brick.
    Cells,
    /// The most layers that each ray integrates together.
    Layers,
    /// How deep each ray goes into a shape, with a contour for each cell.
    Distance,
    /// The mapping coordinates where each ray first meets gas.
    Mapping,
    /// The density summed along each ray.
    Density,
    /// The samples of the grid that each ray takes.
    Samples,
}
