//! The Vulkan backend. All of the crate's `unsafe` and all of its `ash` live here.

#![allow(unsafe_code)]

mod adapter;
mod buffer;
mod commands;
mod device;
mod error;
mod image;
mod instance;
pub mod layout;
mod paged;
mod pass;
mod pipeline;
mod screen;
mod shader;
mod submission;
mod swapchain;
mod timestamps;

pub use adapter::{DeviceInfo, list_devices};
pub use buffer::Buffer;
pub use commands::Commands;
pub use device::Gpu;
pub use error::GpuError;
pub use image::{Format, Image};
pub use paged::{PagedImage, Storage};
pub use pass::Pass;
pub use pipeline::{Pipeline, Pipelines};
pub use screen::{Overlay, Screen};
pub use shader::{Generated, Shader, Variant};
pub use timestamps::{PassTime, Timings};

type Result<T> = std::result::Result<T, GpuError>;
