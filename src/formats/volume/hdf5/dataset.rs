//! The datasets and attributes of an HDF5 file, as doubles whatever their type.

use std::collections::{HashSet, VecDeque};

use hdf5_reader::error::Error;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype, H5Type, Hdf5File, SliceInfo, SliceInfoElem};

use crate::diagnostic::Diagnostic;
use crate::formats::sample::SampleType;
use crate::formats::volume::Result;
use crate::formats::volume::array::BATCH;
use crate::formats::volume::file::DataFile;

const MAX_OBJECTS: usize = 100_000;
/// A read takes whole chunks along the slowest axes, so that none is unpacked twice, unless that is more than this.
const MAX_READ_VALUES: u64 = 1 << 25;
/// Chunks may be packed, and empty ones left out. Beyond this ratio to its file, a dataset is taken for damaged.
const MAX_CHUNKED_RATIO: u64 = 1 << 14;

pub struct Entry {
    /// From the root, without the first slash.
    pub path: String,
    dataset: Dataset,
}

/// Any real number.
#[derive(Clone, Copy)]
struct Number(f64);

/// Nearest the root first, and otherwise by name.
pub fn list(file: &Hdf5File) -> Result<Vec<Entry>> {
    let (mut entries, mut visited) = (Vec::new(), HashSet::new());
    let mut waiting = VecDeque::from([(String::new(), file.root_group().map_err(damaged)?)]);
    while let Some((prefix, group)) = waiting.pop_front() {
        // Links can lead in a circle.
        if !visited.insert(group.address()) {
            continue;
        }
        let (mut groups, mut datasets) = group.members().map_err(unlisted)?;
        // SWIFT links names such as GasParticles to its numbered groups, whose own names are the ones to keep.
        groups.sort_by_cached_key(|group| (!group.name().contains("PartType"), group.name().to_owned()));
        datasets.sort_by(|first, second| first.name().cmp(second.name()));
        let path_of = |name: &str| format!("{prefix}{}", name.rsplit('/').next().unwrap_or_default());
        entries.extend(datasets.into_iter().map(|dataset| Entry { path: path_of(dataset.name()), dataset }));
        waiting.extend(groups.into_iter().map(|group| (path_of(group.name()) + "/", group)));
        if entries.len() + waiting.len() + visited.len() > MAX_OBJECTS {
            return Err(Diagnostic::new(format!("it has more than the limit of {MAX_OBJECTS} groups and datasets")));
        }
    }
    Ok(entries)
}

impl Entry {
    /// The slowest axis first.
    pub fn shape(&self) -> &[u64] {
        self.dataset.shape()
    }

    /// The fastest first.
    pub fn axes(&self) -> Vec<u64> {
        self.shape().iter().rev().copied().collect()
    }

    pub fn has_numbers(&self) -> bool {
        number_type(self.dataset.dtype()).is_some()
    }

    pub fn unit(&self) -> String {
        let text = |name| self.dataset.attribute(name).and_then(|attribute| attribute.read_string()).ok();
        ["units", "unit", "Units", "Unit"].into_iter().find_map(text).unwrap_or_default()
    }

    pub fn check_fits_in(&self, file: &DataFile) -> Result<()> {
        let ratio = if self.dataset.chunks().is_some() { MAX_CHUNKED_RATIO } else { 1 };
        match self.dataset.raw_byte_len().map_err(damaged)? as u64 {
            bytes if bytes <= file.length.saturating_mul(ratio) => Ok(()),
            bytes => Err(damaged(format!("`{}` claims {bytes} bytes, in a file of {}", self.path, file.length))),
        }
    }

    /// Hands over all its values in order, some whole rows at a time.
    pub fn read(&self, mut take: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
        let shape = self.shape();
        let values_after = |axis: usize| shape[axis + 1..].iter().fold(1u64, |all, &length| all.saturating_mul(length));
        let Some(axis) = (0..shape.len()).find(|&axis| values_after(axis) <= MAX_READ_VALUES) else { return Ok(()) };
        if shape.contains(&0) {
            return Ok(());
        }
        let chunk = self.dataset.chunks().and_then(|chunk| chunk.get(axis).copied()).map_or(1, u64::from).max(1);
        let step = (BATCH as u64)
            .div_ceil(values_after(axis))
            .next_multiple_of(chunk)
            .min(MAX_READ_VALUES / values_after(axis));

        let mut slice = SliceInfo::all(shape.len());
        for mut outer in 0..shape[..axis].iter().product() {
            for (selection, length) in slice.selections.iter_mut().zip(&shape[..axis]).rev() {
                (*selection, outer) = (SliceInfoElem::Index(outer % length), outer / length);
            }
            for start in (0..shape[axis]).step_by(step as usize) {
                slice.selections[axis] = SliceInfoElem::Slice { start, end: shape[axis].min(start + step), step: 1 };
                let values = self.dataset.read_slice::<Number>(&slice).map_err(damaged)?;
                take(&values.into_iter().map(|number| number.0).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}

pub fn attribute(file: &Hdf5File, group: &str, name: &str) -> Option<Attribute> {
    file.group(group).and_then(|group| group.attribute(name)).ok()
}

/// One of the numbers of a group's attribute.
pub fn attribute_number(file: &Hdf5File, group: &str, name: &str, index: usize) -> Option<f64> {
    let Attribute { datatype, raw_data, .. } = attribute(file, group, name)?;
    let (sample_type, is_big_endian) = number_type(&datatype)?;
    raw_data.chunks_exact(sample_type.bytes()).nth(index).map(|bytes| sample_type.read(bytes, is_big_endian))
}

/// Also whether it is big-endian.
fn number_type(datatype: &Datatype) -> Option<(SampleType, bool)> {
    let (sample_type, order) = match datatype {
        Datatype::FixedPoint { size, signed, byte_order } => {
            (SampleType::integer(8 * u64::from(*size), *signed), byte_order)
        }
        Datatype::FloatingPoint { size, byte_order } => (SampleType::float(8 * u64::from(*size)), byte_order),
        _ => return None,
    };
    Some((sample_type?, matches!(order, ByteOrder::BigEndian)))
}

impl H5Type for Number {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], datatype: &Datatype) -> std::result::Result<Self, Error> {
        match number_type(datatype) {
            Some((kind, is_big_endian)) if bytes.len() >= kind.bytes() => Ok(Self(kind.read(bytes, is_big_endian))),
            _ => Err(Error::InvalidData("a value is no number".into())),
        }
    }

    fn element_size(datatype: &Datatype) -> usize {
        number_type(datatype).map_or(0, |(sample_type, _)| sample_type.bytes())
    }
}

/// The crate cannot list a group that has a virtual dataset, and names only the number of that layout.
fn unlisted(error: Error) -> Diagnostic {
    match error.to_string().contains("layout class 3") {
        true => Diagnostic::new("it has virtual datasets, which barnard does not read")
            .help("name a file that holds the data itself, such as the part NAME.0.hdf5 of a snapshot"),
        false => damaged(error),
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("the HDF5 file is truncated, damaged or of a kind that barnard does not read: {cause}"))
}
