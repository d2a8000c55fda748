//! Reading and writing files.

mod binary;
mod canvas;
mod catalogue;
mod curve;
mod digests;
mod fits;
#[cfg(test)]
mod fuzz;
mod heights;
mod inspect;
mod mesh;
mod output;
mod picture;
mod spherical;
mod table;
mod text;
mod texture;
mod unit;
mod votable;
mod warp;

pub use canvas::{Canvas, Display, Planes};
pub use catalogue::{RaUnit, read_catalogue};
pub use curve::{CurveOptions, read_curve};
pub use digests::with_digests;
pub use heights::{Layout, SampleType, read_height_map};
pub use inspect::inspect;
pub use mesh::read_mesh;
pub use output::Output;
pub use picture::{ImageFormat, Picture};
pub use spherical::{Eyes, Immersion, Sphere, turn_cube_poles};
pub use text::read_text;
pub use texture::read_texture;
pub use unit::Unit;
pub use warp::WarpMesh;
