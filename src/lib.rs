//! A Vulkan renderer for nebulae, galaxies and other astronomical objects.
//!
//! ```
//! use barnard::{RenderOptions, Renderer, Scene, SceneOptions, Storage};
//!
//! let script = "volume { shape = shape.sphere { radius = 1 }, material = material { emission = spectrum.flat() } }";
//! let scene = Scene::from_source("ball.lua", script, &SceneOptions::default())?;
//!
//! let mut options = RenderOptions::default();
//! options.size = [65, 65];
//! let mut renderer = Renderer::new(None, Storage::Auto)?;
//! renderer.draw(&scene, &options)?;
//!
//! // The middle ray crosses two units of glowing gas.
//! let [red, ..] = renderer.picture()?.linear()[32 * 65 + 32];
//! assert!((red - 2.0).abs() < 0.02);
//! # Ok::<(), barnard::Error>(())
//! ```
//!
//! The programs in `examples/` move the camera, step through a timeline and save pictures.

mod api;
mod cli;
mod console;
mod data;
mod diagnostic;
mod error;
mod formats;
mod gpu;
mod grid;
mod meter;
mod profile;
mod record;
mod render;
mod scene;
mod script;
mod shape;
mod spectrum;
#[cfg(feature = "viewer")]
mod viewer;
mod voxel;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

pub use api::Camera;
pub use cli::run_command_line;
pub use diagnostic::Diagnostic;
pub use error::Error;
pub use formats::{Picture, WarpMesh};
pub use gpu::{DeviceInfo, GpuError, PassTime, Storage, list_devices};
pub use grid::Interpolation;
pub use render::{FrameReport, Method, Projection, Quality, RenderOptions, Renderer, Show, Spectral};
pub use script::{Scene, SceneOptions};
