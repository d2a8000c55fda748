//! A finished picture on its way to the host.

use std::sync::Arc;

use glam::UVec2;

use crate::formats::{Canvas, Display, Picture, WarpMesh};
use crate::gpu::{FrameQueue, GpuError, Readback};

/// A mesh, and the size of the picture that it makes.
pub(super) type Warp = (WarpMesh, UVec2);

pub struct PendingPicture {
    pub(super) pixels: Pixels,
    pub(super) filters: [Arc<str>; 3],
    pub(super) warp: Option<Warp>,
}

pub(super) enum Pixels {
    /// A picture of several windows is put together on the host as it is drawn.
    OnHost(Canvas),
    InFlight {
        size: UVec2,
        linear: Readback,
        display: Readback,
        is_deep: bool,
        depths: Option<Readback>,
    },
}

impl PendingPicture {
    pub fn read(self, queue: &mut FrameQueue) -> Result<Picture, GpuError> {
        let canvas = match self.pixels {
            Pixels::OnHost(canvas) => canvas,
            Pixels::InFlight { size, linear, display, is_deep, depths } => {
                let display =
                    if is_deep { Display::Deep(queue.read(&display)?) } else { Display::Plain(queue.read(&display)?) };
                let depths = depths.map_or(Ok(Vec::new()), |depths| queue.read(&depths))?;
                Canvas { depths: depths.into(), ..Canvas::of(size, queue.read(&linear)?, display) }
            }
        };
        Ok(self
            .warp
            .iter()
            .fold(Picture::new(canvas, self.filters), |picture, (mesh, size)| picture.warped(mesh, *size)))
    }
}
