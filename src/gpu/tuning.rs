//! Where devices differ in what suits them, and in what they get wrong.

use std::time::Duration;

use super::{DeviceInfo, GpuError, Result, Variant};

/// Mesa 22's lavapipe silently ends a shader's loops once they have made 65,535 turns between them.
const OLD_LAVAPIPE_LOOP_TURNS: u32 = 60_000;
/// One thread cannot be cut in two, so its longest run must suit a driver's watchdog.
const LOOP_TURNS: u32 = 250_000;

/// How shaders and submissions are fitted to one device.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tuning {
    /// A GPU wants few registers a thread. A software driver wants few loads.
    is_for_gpu: bool,
    /// Whether shaders read the host's memory as quickly as any other.
    pub shares_host_memory: bool,
    /// Lavapipe before Mesa 25 limits loops. It also compiles a shader again around any uniform that decides a
    /// branch, and in doing so crashes on a push constant, and overruns an array on the fourth uniform block.
    is_old_lavapipe: bool,
}

impl Tuning {
    /// `choice` is the value of `BARNARD_TUNE`.
    pub fn new(device: &DeviceInfo, vulkan_minor: u32, choice: Option<&str>) -> Result<Self> {
        let is_for_gpu = match choice.map(str::to_lowercase).as_deref() {
            None | Some("" | "auto") => device.kind != "software",
            Some("gpu") => true,
            Some("cpu") => false,
            Some(other) => {
                return Err(GpuError::Unsupported(format!(
                    "BARNARD_TUNE is `{other}`\n  = help: it can be `gpu`, `cpu` or `auto`"
                )));
            }
        };
        Ok(Self {
            is_for_gpu,
            shares_host_memory: device.kind == "integrated" || device.kind == "software" && !is_for_gpu,
            is_old_lavapipe: device.name.starts_with("llvmpipe") && vulkan_minor < 4,
        })
    }

    /// The most loop turns that one thread may take in one dispatch.
    pub fn max_loop_turns(self) -> u32 {
        if self.is_old_lavapipe { OLD_LAVAPIPE_LOOP_TURNS } else { LOOP_TURNS }
    }

    /// How long a submission should take. Drivers reset a GPU that spends two seconds on one, and the margin covers
    /// a poor estimate. A software driver has no watchdog, and its threads idle at the end of each dispatch.
    pub fn submission_time(self) -> Duration {
        Duration::from_millis(if self.is_for_gpu { 60 } else { 1000 })
    }

    /// Whether the renderer can share the window's queue. A software driver compiles a shader on its only queue, at
    /// the first dispatch, and for seconds on end nothing else could be presented.
    #[cfg(feature = "viewer")]
    pub fn shares_queue_with_window(self) -> bool {
        self.is_for_gpu
    }

    /// The macros that every shader gets.
    pub fn variant(self) -> Variant {
        Variant::default()
            .define("TUNE_GPU", self.is_for_gpu)
            .define("LOOP_LIMIT", self.is_old_lavapipe)
            .define(super::shader::BUFFERED_CONSTANTS, self.is_old_lavapipe)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tuning(name: &str, kind: &'static str, vulkan_minor: u32, choice: Option<&str>) -> Result<Tuning> {
        let device = DeviceInfo {
            index: 0,
            name: name.into(),
            kind,
            vulkan: String::new(),
            memory_bytes: 0,
            sparse_images: false,
            timestamps: false,
            lacks: None,
        };
        Tuning::new(&device, vulkan_minor, choice)
    }

    #[test]
    fn the_loop_limit_binds_only_old_lavapipe() {
        let turns = |name, kind, minor| tuning(name, kind, minor, None).unwrap().max_loop_turns();
        assert!(turns("llvmpipe (LLVM 15)", "software", 3) < 65_535);
        assert!(turns("llvmpipe (LLVM 19)", "software", 4) > 65_535 && turns("Radeon", "discrete", 3) > 65_535);
    }

    #[test]
    fn a_software_driver_can_be_given_the_tuning_of_a_gpu() {
        assert_eq!(
            tuning("llvmpipe", "software", 4, Some("GPU")).unwrap(),
            tuning("Radeon", "discrete", 3, None).unwrap()
        );
        assert!(tuning("llvmpipe", "software", 4, Some("fast")).is_err());
    }
}
