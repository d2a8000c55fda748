//! GLSL to SPIR-V, through shaderc and a cache on disk.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use include_dir::{Dir, include_dir};

use super::{GpuError, Result};

static SOURCES: Dir = include_dir!("$CARGO_MANIFEST_DIR/glsl");

/// Covers every file, so that a change in any of them misses the cache.
static SOURCES_HASH: LazyLock<blake3::Hasher> = LazyLock::new(|| {
    fn add(hasher: &mut blake3::Hasher, folder: &Dir) {
        folder.files().for_each(|file| _ = hasher.update(file.contents()));
        folder.dirs().for_each(|folder| add(hasher, folder));
    }
    let mut hasher = blake3::Hasher::new();
    hasher.update(env!("CARGO_PKG_VERSION").as_bytes());
    add(&mut hasher, &SOURCES);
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generated(Arc<(blake3::Hash, String)>);

impl From<String> for Generated {
    fn from(text: String) -> Self {
        Self(Arc::new((blake3::hash(text.as_bytes()), text)))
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

    /// With another's macros too.
    pub fn and(mut self, other: &Self) -> Self {
        self.macros.extend(&other.macros);
        self
    }
}

/// A compute shader in `glsl/`, specialised.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shader {
    pub file: &'static str,
    pub variant: Variant,
}

impl Shader {
    /// The SPIR-V, from the cache if it is there. Needs no device.
    pub fn spirv(&self) -> Result<Vec<u32>> {
        let cached = self.cache_path();
        if let Some(words) = cached.as_deref().and_then(read_cached) {
            return Ok(words);
        }
        let words = self.compile().map_err(|error| GpuError::Shader {
            name: self.file.into(),
            message: match error {
                shaderc::Error::CompilationError(_, log) => log,
                other => other.to_string(),
            },
        })?;
        if let Some(path) = cached {
            // A read-only or full disk only costs the next run a compilation.
            let _ = write_cached(&path, &words);
        }
        Ok(words)
    }

    fn compile(&self) -> shaderc::Result<Vec<u32>> {
        let source_of = |file: &str| SOURCES.get_file(file).and_then(|file| file.contents_utf8());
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

    fn cache_path(&self) -> Option<PathBuf> {
        let folder = match std::env::var_os("BARNARD_CACHE") {
            Some(folder) => PathBuf::from(folder),
            None => dirs::cache_dir()?.join("barnard"),
        };
        let key = SOURCES_HASH.clone().update(format!("{self:?}").as_bytes()).finalize();
        Some(folder.join("shaders").join(&key.to_hex()[..32]))
    }
}

/// An entry starts with its own hash, since damaged SPIR-V can crash a driver.
fn read_cached(path: &Path) -> Option<Vec<u32>> {
    let bytes = std::fs::read(path).ok()?;
    let (hash, spirv) = bytes.split_first_chunk::<{ blake3::OUT_LEN }>()?;
    let words = spirv.as_chunks().0.iter().map(|word| u32::from_ne_bytes(*word));
    (blake3::hash(spirv) == *hash).then(|| words.collect())
}

fn write_cached(path: &Path, words: &[u32]) -> std::io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let spirv = bytemuck::cast_slice(words);
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(blake3::hash(spirv).as_bytes())?;
    file.write_all(spirv)?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_cache_entry_is_a_miss() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("entry");
        write_cached(&path, &[1, 2, 3]).unwrap();
        assert_eq!(read_cached(&path), Some(vec![1, 2, 3]));

        let bytes = std::fs::read(&path).unwrap();
        for length in 0..bytes.len() {
            std::fs::write(&path, &bytes[..length]).unwrap();
            assert_eq!(read_cached(&path), None);
        }
    }
}
