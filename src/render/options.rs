//! What a user chooses about a frame, beside the scene.

use crate::diagnostic::Diagnostic;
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
        }
    }
}

impl RenderOptions {
    /// Shadow rays go through the exact shapes, so the spectral reference is drawn without the grid too.
    pub(super) fn uses_grid(&self) -> bool {
        self.method == Method::Grid && self.spectral == Spectral::Fast
    }

    pub(super) fn check(&self) -> Result<(), Diagnostic> {
        match self.show == Show::Picture || self.uses_grid() {
            true => Ok(()),
            false => Err(Diagnostic::new("the debug views show the grid, which the references do not use")),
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
    /// Short steps, for keeping.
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

    /// The fewest steps through half of a layer's thickness, if its noise is finer than they are.
    pub(super) fn steps_per_feature(self) -> f64 {
        48.0 / self.step_pixels()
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
