//! Reading and writing files.

mod canvas;
mod catalogue;
mod curve;
mod fits;
mod inspect;
mod output;
mod picture;
mod spherical;
mod table;
mod text;
mod unit;
mod votable;
mod warp;

pub use canvas::{Canvas, Display};
pub use catalogue::{RaUnit, read_catalogue};
pub use curve::{CurveOptions, read_curve};
pub use inspect::inspect;
pub use output::Output;
pub use picture::{ImageFormat, Picture};
pub use spherical::{Eyes, Immersion, Sphere};
pub use text::read_text;
pub use unit::Unit;
pub use warp::WarpMesh;
