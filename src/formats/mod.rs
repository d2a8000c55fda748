//! Reading and writing files.

mod binary;
mod canvas;
mod catalogue;
mod curve;
mod digests;
mod fits;
mod format;
#[cfg(test)]
mod fuzz;
mod gzip;
mod heights;
mod input;
mod inspect;
mod mesh;
mod output;
mod picture;
mod sample;
mod spherical;
mod table;
#[cfg(test)]
mod testing;
mod text;
mod texture;
mod unit;
mod volume;
mod warp;

pub use canvas::{Canvas, Display, Planes};
pub use catalogue::{CatalogueOptions, Frame, Quantity, RaUnit, read_catalogue};
pub use curve::{CurveOptions, Values, read_curve};
pub use digests::with_digests;
pub use heights::{HeightOptions, Layout, read_height_map};
pub use input::read_text;
pub use inspect::inspect;
pub use mesh::read_mesh;
pub use output::Output;
pub use picture::{ImageFormat, Picture};
pub use sample::SampleType;
pub use spherical::{Eyes, Immersion, Sphere, turn_cube_poles};
pub use table::ColumnChoice;
pub use texture::{alpha_warning, read_texture};
pub use unit::{SpectralUnit, Unit};
pub use volume::{MAX_VOXELS, RawLayout, VolumeOptions, VolumeWriter, VoxelLayout, is_volume, read_volume};
pub use warp::WarpMesh;
