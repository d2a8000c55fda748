//! The Vulkan backend. All of the crate's `unsafe` and all of its `ash` live here.
//!
//! A [`FrameQueue`] begins each frame's [`Commands`], into which each [`Pass`] is dispatched.

#![allow(unsafe_code)]

mod adapter;
mod buffer;
mod cache;
mod commands;
mod device;
mod error;
mod families;
mod hazards;
mod image;
mod instance;
pub mod layout;
mod loader;
mod paged;
mod pass;
mod pipeline;
mod queue;
mod ring;
#[cfg(feature = "viewer")]
mod screen;
#[cfg(feature = "viewer")]
mod screen_picture;
mod shader;
mod stopwatch;
mod submission;
#[cfg(feature = "viewer")]
mod surface;
#[cfg(feature = "viewer")]
mod swapchain;
mod throughput;
mod timestamps;
mod transfers;
mod tuning;

pub use adapter::{DeviceInfo, list_devices};
pub use buffer::Buffer;
pub use commands::{Commands, Pace};
pub use device::Gpu;
pub use error::GpuError;
pub use image::{Format, Image};
pub use paged::{PagedImage, Storage};
pub use pass::{Bind, Pass};
pub use queue::{FrameQueue, Submitted, Timings};
#[cfg(feature = "viewer")]
pub use screen::{Overlay, Screen};
#[cfg(feature = "viewer")]
pub use screen_picture::ScreenPicture;
pub use shader::{Caching, Shader, Variant};
pub use timestamps::PassTime;
pub use transfers::Readback;

type Result<T> = std::result::Result<T, GpuError>;
