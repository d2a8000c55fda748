//! What can go wrong with a device, and what a user can do about it.

use ash::vk;
use gpu_allocator::AllocationError;

use super::loader::INSTALL_HELP;

/// A fault of the device or its driver.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GpuError {
    /// The machine has no usable Vulkan device.
    #[error("no Vulkan device was found ({0})\n  = help: {INSTALL_HELP}")]
    NoDevice(String),
    /// No device has the name or the index that was asked for.
    #[error("no device matches `{wanted}`\n  = help: the devices are {available}")]
    UnknownDevice {
        /// The name or index.
        wanted: String,
        /// The devices that there are.
        available: String,
    },
    /// The device lacks something that the work needs.
    #[error("{0}")]
    Unsupported(String),
    /// An allocation failed.
    #[error("the GPU has too little memory\n  = help: lower `settings.memory` or `--size`, or close other programs")]
    OutOfMemory,
    /// A shader did not compile, or does not fit the pass that runs it.
    #[error("shader `{name}`: {message}")]
    Shader {
        /// The shader's file.
        name: String,
        /// The cause.
        message: String,
    },
    /// The validation layer, which `BARNARD_VALIDATE=1` turns on, reported a fault.
    #[error("the Vulkan validation layer reported: {0}")]
    Validation(String),
    /// The driver reset the device, or it went away. All that was on it is gone, and so is the [`Renderer`](crate::Renderer).
    #[error(
        "the connection to {device} was lost{}, and with it the unfinished frames\n  = help: a driver resets a GPU \
         that takes too long or overheats. Try again with a smaller `--size`, with `--quality draft` or with \
         `--storage dense`, and with no other program on the GPU; or choose another with `--device`",
        while_running(passes)
    )]
    #[non_exhaustive]
    DeviceLost {
        /// Its name.
        device: String,
        /// Those that it had been given.
        passes: Vec<&'static str>,
    },
    /// The frame was no longer wanted. Only the viewer and the recorder cancel frames.
    #[doc(hidden)]
    #[error("the frame was cancelled")]
    Cancelled,
    /// Any other failure of the driver.
    #[error("the Vulkan driver failed: {0}\n  = help: update the driver, or choose another with `--device`")]
    Driver(String),
}

fn while_running(passes: &[&str]) -> String {
    if passes.is_empty() { String::new() } else { format!(" while it ran `{}`", passes.join("`, `")) }
}

impl From<vk::Result> for GpuError {
    fn from(result: vk::Result) -> Self {
        match result {
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => Self::OutOfMemory,
            vk::Result::ERROR_DEVICE_LOST => Self::DeviceLost { device: "the GPU".into(), passes: Vec::new() },
            other => Self::Driver(format!("{other:?}")),
        }
    }
}

impl From<AllocationError> for GpuError {
    fn from(error: AllocationError) -> Self {
        match error {
            AllocationError::OutOfMemory => Self::OutOfMemory,
            other => Self::Driver(other.to_string()),
        }
    }
}
