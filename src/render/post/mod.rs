//! What becomes of the light: samples are summed, windows are put together, and the whole is tone-mapped.

mod bloom;
mod film;
mod grade;
mod grain;
mod mosaic;
mod picture;
mod psf;
mod reprojection;
mod shared;

pub use film::Film;
pub use grade::Grade;
pub use grain::GrainFilter;
pub use picture::PendingPicture;
pub use reprojection::{Preview, Reprojector};
pub use shared::header;
