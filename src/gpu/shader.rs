//! GLSL to SPIR-V, through shaderc and a cache on disk.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use include_dir::{Dir, File, include_dir};

use super::cache::CacheEntry;
use super::{GpuError, Result};

/// By their paths in `glsl/`. `BARNARD_SHADERS` names a folder to read them from, so that an edit needs no build.
static SOURCES: LazyLock<BTreeMap<&Path, String>> = LazyLock::new(|| {
    static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/glsl");
    let folder = std::env::var_os("BARNARD_SHADERS").map(PathBuf::from);
    let read = |file: &'static File| {
        let edited = folder.as_ref().and_then(|folder| std::fs::read_to_string(folder.join(file.path())).ok());
        (file.path(), edited.unwrap_or_else(|| String::from_utf8_lossy(file.contents()).into()))
    };
    BUILT_IN.dirs().flat_map(Dir::files).map(read).collect()
});

/// Covers every file, so that a change in any of them misses the cache.
static SOURCES_HASH: LazyLock<blake3::Hasher> = LazyLock::new(|| {
    let mut hasher = blake3::Hasher::new();
    hasher.update(env!("CARGO_PKG_VERSION").as_bytes());
    SOURCES.values().for_each(|text| _ = hasher.update(text.as_bytes()));
    hasher
});

/// The macro that puts `PASS_CONSTANTS` and `FRAME_CONSTANTS` in storage buffers.
pub(super) const BUFFERED_CONSTANTS: &str = "BUFFERED_CONSTANTS";

/// What specialises a shader: macros, and text for `#include <name>`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variant {
    macros: BTreeMap<&'static str, u32>,
    generated: BTreeMap<&'static str, Generated>,
}

/// Text that is cheap to clone and to compare, since every pass looks up its pipeline every frame.
#[derive(Clone, Debug, Eq)]
pub struct Generated(Arc<(blake3::Hash, String)>);

impl From<String> for Generated {
    fn from(text: String) -> Self {
        Self(Arc::new((blake3::hash(text.as_bytes()), text)))
    }
}

impl PartialEq for Generated {
    fn eq(&self, other: &Self) -> bool {
        self.0.0 == other.0.0
    }
}

impl Hash for Generated {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.0.hash(hasher);
    }
}

impl Variant {
    pub fn define(mut self, name: &'static str, value: impl Into<u32>) -> Self {
        self.macros.insert(name, value.into());
        self
    }

    pub fn include(mut self, name: &'static str, text: impl Into<Generated>) -> Self {
        self.generated.insert(name, text.into());
        self
    }

    /// With another's too, which come first where both have a name.
    pub fn and(mut self, other: &Self) -> Self {
        self.macros.extend(&other.macros);
        self.generated.extend(other.generated.iter().map(|(name, text)| (*name, text.clone())));
        self
    }
}

/// A compute shader in `glsl/`, specialised.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    pub file: &'static str,
    pub variant: Variant,
}

/// Whether what is compiled is worth keeping for later runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caching {
    Stored,
    Transient,
}

impl Shader {
    /// Whether the two differ in nothing but generated text, such as a scene's expressions.
    pub(super) fn is_akin_to(&self, other: &Self) -> bool {
        self.file == other.file && self.variant.macros == other.variant.macros
    }

    /// The SPIR-V, from the cache if it is there. Needs no device.
    pub fn spirv(&self, caching: Caching) -> Result<Vec<u32>> {
        let cached = CacheEntry::new("shaders", SOURCES_HASH.clone().update(format!("{self:?}").as_bytes()).finalize());
        if let Some(bytes) = cached.read() {
            return Ok(bytes.as_chunks().0.iter().map(|word| u32::from_ne_bytes(*word)).collect());
        }
        let words = self.compile().map_err(|error| GpuError::Shader {
            name: self.file.into(),
            message: match error {
                shaderc::Error::CompilationError(_, log) => log,
                other => other.to_string(),
            },
        })?;
        if caching == Caching::Stored {
            cached.write(bytemuck::cast_slice(&words));
        }
        Ok(words)
    }

    fn compile(&self) -> shaderc::Result<Vec<u32>> {
        let source_of = |file: &str| SOURCES.get(Path::new(file)).map(String::as_str);
        let mut options = shaderc::CompileOptions::new()?;
        options.set_target_env(shaderc::TargetEnv::Vulkan, shaderc::EnvVersion::Vulkan1_1 as u32);
        options.set_optimization_level(shaderc::OptimizationLevel::Performance);
        // Passes bind resources by name, so the names must survive and the numbers do not matter.
        options.set_generate_debug_info();
        options.set_auto_bind_uniforms(true);
        for (name, value) in &self.variant.macros {
            options.add_macro_definition(name, Some(&value.to_string()));
        }
        let [of_pass, of_frame] = match self.variant.macros.get(BUFFERED_CONSTANTS) {
            Some(1) => ["layout(std430) readonly buffer Constants", "layout(std140) readonly buffer"],
            _ => ["layout(push_constant) uniform Constants", "layout(std140) uniform"],
        };
        options.add_macro_definition("PASS_CONSTANTS", Some(of_pass));
        options.add_macro_definition("FRAME_CONSTANTS", Some(of_frame));
        options.set_include_callback(|name, kind, _, _| {
            let content = match kind {
                shaderc::IncludeType::Standard => self.variant.generated.get(name).map(|text| text.0.1.as_str()),
                shaderc::IncludeType::Relative => source_of(name),
            };
            let content = content.ok_or_else(|| format!("there is no `{name}`"))?;
            // Each file takes effect once, which spares them all include guards.
            let guard = format!("INCLUDED_{}", name.replace(['/', '.'], "_"));
            let content = format!("#ifndef {guard}\n#define {guard}\n#line 1\n{content}\n#endif\n");
            Ok(shaderc::ResolvedInclude { resolved_name: name.into(), content })
        });
        let source = source_of(self.file).ok_or_else(|| shaderc::Error::InternalError("no such file".into()))?;
        let compiler = shaderc::Compiler::new()?;
        let artifact =
            compiler.compile_into_spirv(source, shaderc::ShaderKind::Compute, self.file, "main", Some(&options))?;
        Ok(artifact.as_binary().to_vec())
    }
}
