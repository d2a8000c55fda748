//! The renderer. A frame takes four steps:
//!
//! 1. [`extract`] copies one instant out of the world.
//! 2. [`prepare`] does each technique's work on the CPU.
//! 3. [`graph`] records the passes. Its one function is the place to start reading.
//! 4. The backend submits them as they are recorded, and [`Renderer`] waits only when a result is read.
//!
//! Each technique is a folder here, with its shaders in the folder of the same name in `glsl/`. A technique uses only
//! what another's `mod.rs` exports, and imports run one way: `post`, `volume`, `strands`, `solids`, `stars`,
//! `lighting`, `medium`, `camera`.

mod camera;
mod extract;
mod graph;
mod lighting;
mod medium;
mod options;
mod post;
mod prepare;
mod renderer;
mod report;
mod signature;
mod solids;
mod spectra;
#[cfg(feature = "viewer")]
mod stand_in;
mod stars;
mod strands;
#[cfg(test)]
mod tests;
mod volume;

#[cfg(feature = "viewer")]
pub use camera::Layout;
#[cfg(feature = "viewer")]
pub use extract::Extractor;
pub use medium::expression::Checker as ExpressionChecker;
pub use options::{Method, Projection, Quality, RenderOptions, Show, Spectral};
#[cfg(feature = "viewer")]
pub use post::Preview;
#[cfg(feature = "viewer")]
pub use prepare::Adjustments;
pub use renderer::{FrameInFlight, FrameRequest, Renderer};
pub use report::FrameReport;
#[cfg(feature = "viewer")]
pub use stand_in::StandIn;
pub use volume::VoxelSink;
