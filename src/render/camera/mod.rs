//! How the picture is taken: lenses, the windows and samples that a picture is cut into, and the state of its rays.

mod counters;
mod layout;
mod lens;
mod rays;
mod rect;
mod shared;
mod tile_lists;
mod view;

pub use counters::Counters;
pub use layout::{Layout, Sample, Window};
pub use lens::{Cone, Lens, Optics};
pub use rays::Rays;
pub use rect::Rect;
pub use shared::{PATCH_PIXELS, PATCHES_PER_TILE, TILE_PIXELS, header};
pub use tile_lists::TileLists;
pub use view::{BoundView, RayConstants, View, Viewport};
