//! What a file says of a grid before its tree.

use glam::{DAffine3, DMat4};

use super::nodes::Storage;
use super::stream::{Stream, damaged};
use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;
use crate::formats::volume::Result;

const HALF_SUFFIX: &str = "_HalfFloat";
/// Parts a name from the number that makes it unique.
const RECORD_SEPARATOR: char = '\x1E';

pub struct Descriptor {
    pub unique_name: String,
    pub tree_type: String,
    /// The unique name of the grid whose tree it shares, if any.
    pub instance_of: String,
    pub start: u64,
    /// Only in a file with offsets.
    pub end: u64,
}

pub struct Preamble {
    pub compression: u32,
    pub is_level_set: bool,
    /// A frustum has none.
    linear_map: Option<DAffine3>,
}

impl Descriptor {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        let (unique_name, tree_type, instance_of) = (stream.string()?, stream.string()?, stream.string()?);
        let [_start, _buffers, end] = stream.read::<[u64; 3]>()?;
        Ok(Self { unique_name, tree_type, instance_of, start: stream.0.position, end })
    }

    pub fn name(&self) -> &str {
        self.unique_name.split(RECORD_SEPARATOR).next().filter(|name| !name.is_empty()).unwrap_or("unnamed")
    }

    /// The type of its components, and how many a value has. `None` for masks, points and other trees.
    pub fn value_type(&self) -> Option<(SampleType, usize)> {
        Some(match self.tree_type.trim_end_matches(HALF_SUFFIX).strip_prefix("Tree_")?.strip_suffix("_5_4_3")? {
            "half" => (SampleType::Float16, 1),
            "float" => (SampleType::Float32, 1),
            "double" => (SampleType::Float64, 1),
            "int32" => (SampleType::Int32, 1),
            "int64" => (SampleType::Int64, 1),
            "vec3s" => (SampleType::Float32, 3),
            "vec3d" => (SampleType::Float64, 3),
            "vec3i" => (SampleType::Int32, 3),
            _ => return None,
        })
    }

    pub fn storage(&self, compression: u32) -> Result<Storage> {
        let (sample_type, components) = self.value_type().ok_or_else(|| {
            Diagnostic::new(format!("barnard does not read `{}`, of the type {}", self.name(), self.tree_type))
        })?;
        let is_halved =
            self.tree_type.ends_with(HALF_SUFFIX) && matches!(sample_type, SampleType::Float32 | SampleType::Float64);
        Ok(Storage { sample_type, components, is_halved, compression })
    }
}

impl Preamble {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        let (compression, metadata) = (stream.read()?, stream.metadata()?);
        let is_level_set = metadata.get("class").is_some_and(|class| class == "level set");
        let linear_map = match &*stream.string()? {
            "NonlinearFrustumMap" => {
                let (_box_taper_and_depth, inner) = (stream.read::<[f64; 8]>()?, stream.string()?);
                read_linear_map(stream, &inner).map(|_| None)?
            }
            kind => Some(read_linear_map(stream, kind)?),
        };
        Ok(Self { compression, is_level_set, linear_map })
    }

    pub fn world_from_index(&self) -> Result<DAffine3> {
        let map = self.linear_map.ok_or_else(|| {
            Diagnostic::new("its grid fills a camera's frustum").help("resample it to a grid with a linear transform")
        })?;
        let is_moderate = map.to_cols_array().iter().all(|entry| entry.abs() < 1e60);
        match is_moderate && map.matrix3.determinant().abs() > 1e-180 {
            true => Ok(map),
            false => Err(damaged("a transform that cannot be undone")),
        }
    }
}

fn read_linear_map(stream: &mut Stream, kind: &str) -> Result<DAffine3> {
    // Four vectors that follow from the scale come after it.
    let scale =
        |stream: &mut Stream| stream.read::<[[f64; 3]; 5]>().map(|[scale, ..]| DAffine3::from_scale(scale.into()));
    match kind {
        "ScaleMap" | "UniformScaleMap" => scale(stream),
        "ScaleTranslateMap" | "UniformScaleTranslateMap" => {
            Ok(DAffine3::from_translation(stream.vector()?) * scale(stream)?)
        }
        "TranslationMap" => stream.vector().map(DAffine3::from_translation),
        // The library multiplies row vectors, so its rows are our columns.
        "AffineMap" | "UnitaryMap" => Ok(DAffine3::from_mat4(DMat4::from_cols_array(&stream.read()?))),
        _ => Err(damaged(format!("a transform of the unknown kind `{kind:.40}`"))),
    }
}
