//! Links shaderc's own dependencies where the system's package leaves them out.

use std::path::PathBuf;

/// What Debian's `libshaderc_combined.a` needs and, despite its name, does not hold.
const ARCHIVES: [&str; 8] = [
    "SPIRV",
    "glslang",
    "MachineIndependent",
    "OSDependent",
    "OGLCompiler",
    "GenericCodeGen",
    "SPIRV-Tools-opt",
    "SPIRV-Tools",
];

fn main() {
    for embedded in ["build.rs", "glsl", "scenes", "scripts"] {
        println!("cargo:rerun-if-changed={embedded}");
    }
    let Some(folder) = debian_library_folder() else {
        return;
    };
    println!("cargo:rustc-link-search=native={}", folder.display());
    for archive in ARCHIVES {
        // Later releases of glslang merge some of these.
        if folder.join(format!("lib{archive}.a")).exists() {
            println!("cargo:rustc-link-lib=static={archive}");
        }
    }
    println!("cargo:rustc-link-lib=stdc++");
}

/// The multiarch folder, if that is where `shaderc-sys` finds its library.
fn debian_library_folder() -> Option<PathBuf> {
    for chosen_elsewhere in ["SHADERC_LIB_DIR", "VULKAN_SDK"] {
        println!("cargo:rerun-if-env-changed={chosen_elsewhere}");
        if std::env::var_os(chosen_elsewhere).is_some() {
            return None;
        }
    }
    if std::env::var("CARGO_CFG_TARGET_OS").ok()? != "linux" {
        return None;
    }
    let architecture = std::env::var("CARGO_CFG_TARGET_ARCH").ok()?;
    let folder = PathBuf::from(format!("/usr/lib/{architecture}-linux-gnu"));
    folder.join("libshaderc_combined.a").exists().then_some(folder)
}
