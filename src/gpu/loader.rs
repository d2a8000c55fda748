//! Finding the Vulkan loader, and saying how to get one.

use std::path::PathBuf;

use super::{GpuError, Result};

/// What to install on this system to get a Vulkan device.
pub(super) const INSTALL_HELP: &str = if cfg!(target_os = "macos") {
    "install LunarG's Vulkan SDK, or run `brew install vulkan-loader molten-vk`"
} else if cfg!(windows) {
    "install your graphics card's current driver from its maker, which brings Vulkan with it"
} else {
    "install your graphics card's Vulkan driver, or Mesa's software one (`mesa-vulkan-drivers` on Debian, Ubuntu \
     and Fedora, `vulkan-swrast` on Arch)"
};

pub(super) fn open() -> Result<ash::Entry> {
    // SAFETY: loading the Vulkan loader runs only its own initialisation.
    let by_name = unsafe { ash::Entry::load() };
    by_name.or_else(|error| {
        let paths = if cfg!(target_os = "macos") { macos_paths(std::env::var_os("VULKAN_SDK")) } else { Vec::new() };
        // SAFETY: as above.
        let by_path = paths.into_iter().find_map(|path| unsafe { ash::Entry::load_from(path) }.ok());
        by_path.ok_or_else(|| GpuError::NoDevice(format!("the loader did not open: {error}")))
    })
}

/// macOS searches none of the folders in which the SDK, Homebrew and MacPorts put the loader.
fn macos_paths(sdk: Option<std::ffi::OsString>) -> Vec<PathBuf> {
    let prefixes =
        sdk.map(PathBuf::from).into_iter().chain(["/usr/local", "/opt/homebrew", "/opt/local"].map(Into::into));
    let folders: Vec<_> = prefixes.map(|prefix| prefix.join("lib")).collect();
    // MoltenVK serves without a loader too, though with no layers.
    let names = ["libvulkan.1.dylib", "libMoltenVK.dylib"];
    names.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_macos_the_sdk_comes_before_homebrew_and_any_loader_before_bare_moltenvk() {
        let paths = macos_paths(Some("/sdk/macOS".into()));
        let place = |path: &str| paths.iter().position(|found| found == std::path::Path::new(path)).unwrap();
        assert!(place("/sdk/macOS/lib/libvulkan.1.dylib") < place("/opt/homebrew/lib/libvulkan.1.dylib"));
        assert!(place("/usr/local/lib/libvulkan.1.dylib") < place("/sdk/macOS/lib/libMoltenVK.dylib"));
    }
}
