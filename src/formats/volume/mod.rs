//! Cubes, grids and snapshots of particles.

mod array;
mod describe;
mod field;
mod file;
mod fits;
mod hdf5;
mod npy;
mod npz;
mod nrrd;
mod raw;
#[cfg(test)]
mod tests;
mod tiles;
mod vdb;
mod write;

use std::path::Path;

use glam::{DAffine3, DVec3};

use self::field::Field;
use self::file::DataFile;
pub use self::hdf5::MAX_VOXELS;
pub use self::raw::RawLayout;
pub use self::write::{VolumeWriter, VoxelLayout};
use super::digests;
use super::format::Format;
use crate::data::{Dataset, LEAF_VOLUME, Leaf, Samples};
use crate::diagnostic::Diagnostic;

/// The leaves of a cube of 2048 cells a side.
const MAX_LEAVES: u64 = 1 << 24;
/// For the leaves whose samples differ.
const MAX_GIB: u64 = 8;
/// The longest edge of an array's box, unless its size is given.
const DEFAULT_EDGE: f64 = 2.0;
/// Enough to tell a format by.
const HEAD_BYTES: u64 = 4096;

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VolumeOptions {
    /// A grid, an extension or a dataset.
    pub field: Option<String>,
    /// From 1: the place along an array's fourth axis, or the component of a vector.
    pub component: Option<u64>,
    /// The positive edges of the box, which is then centred on the origin, even for a grid or a snapshot.
    pub size: Option<DVec3>,
    /// With one, the file is taken for raw samples.
    pub layout: Option<RawLayout>,
    /// The cells along the longest edge of a snapshot, up to `MAX_VOXELS`.
    pub voxels: Option<u32>,
    /// The least and the greatest corner of the part of a snapshot to keep, in its own coordinates.
    pub region: Option<[DVec3; 2]>,
}

/// What a reader makes of a file.
#[derive(Default)]
struct Volume {
    samples: Samples,
    /// An array has none of its own.
    object_from_cells: Option<DAffine3>,
    is_level_set: bool,
    name: String,
    unit: String,
    /// As in "a FITS cube".
    noun: &'static str,
    /// All that the file has.
    fields: Vec<Field>,
    /// Further lines for `inspect`.
    facts: Vec<String>,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fits,
    Npy,
    Npz,
    Nrrd,
    Vdb,
    Hdf5,
}

pub fn read_volume(path: &Path, options: &VolumeOptions) -> Result<Dataset> {
    let (volume, read) = digests::with_digests(|| parse(path, options));
    let mut identity = blake3::Hasher::new();
    identity.update(format!("{options:?}").as_bytes());
    for (path, hash) in read {
        identity.update(hash.as_bytes());
        digests::note_with(&path, || hash);
    }
    let Volume { samples, object_from_cells, is_level_set, name, unit, warnings, .. } = volume?;
    Ok(Dataset {
        fills_box: object_from_cells.is_none(),
        object_from_cells: match object_from_cells {
            Some(own) if options.size.is_none() => own,
            _ => centred_box(&samples, options.size),
        },
        samples,
        is_level_set,
        name,
        unit,
        identity: identity.finalize(),
        warnings,
    })
}

/// Whether a file is meant as a volume, even one that turns out to be unfit. Only headers are read.
pub fn is_volume(path: &Path) -> bool {
    let examine = |file: DataFile| match kind_of(&file) {
        Ok(Kind::Fits) => fits::has_image(&file),
        kind => kind.is_ok(),
    };
    DataFile::open(path).is_ok_and(examine)
}

/// A description, and the warnings that a scene would get.
pub(super) fn inspect(path: &Path) -> Result<(String, Vec<String>)> {
    parse(path, &VolumeOptions::default()).map(|volume| (describe::describe(&volume), volume.warnings))
}

fn parse(path: &Path, options: &VolumeOptions) -> Result<Volume> {
    let read = |file: DataFile| {
        let volume = match options.layout {
            Some(layout) => raw::read(&file, layout),
            None => match kind_of(&file)? {
                Kind::Fits => fits::read(&file, options),
                Kind::Npy => npy::read(&file, options),
                Kind::Npz => npz::read(&file, options),
                Kind::Nrrd => nrrd::read(&file, options),
                Kind::Vdb => vdb::read(&file, options),
                Kind::Hdf5 => hdf5::read(&file, options),
            },
        }?;
        file.finish().map(|()| volume)
    };
    let name = path.display().to_string();
    let mut volume = DataFile::open(path).and_then(read).map_err(|fault| fault.in_file(&name))?;
    volume.warnings.iter_mut().for_each(|warning| *warning = format!("{name}: {warning}"));
    Ok(volume)
}

fn kind_of(file: &DataFile) -> Result<Kind> {
    let head = file.content()?.up_to(HEAD_BYTES)?;
    match Format::of(&head, "") {
        Format::Fits => Ok(Kind::Fits),
        Format::Npy => Ok(Kind::Npy),
        Format::Nrrd => Ok(Kind::Nrrd),
        Format::Vdb => Ok(Kind::Vdb),
        // Editors put a byte order mark before a header that is typed by hand.
        _ if head.starts_with("\u{FEFF}NRRD0".as_bytes()) => Ok(Kind::Nrrd),
        _ if hdf5::has_signature(&head) => Ok(Kind::Hdf5),
        _ if npz::has_signature(&head) => Ok(Kind::Npz),
        _ if head.is_empty() => Err(Diagnostic::new("it is empty")),
        format => Err(Diagnostic::new(format!("this is {}, which barnard does not read as a volume", format.noun()))
            .help("a volume can be FITS, NumPy, NRRD, OpenVDB or HDF5, or raw samples with a `layout`")),
    }
}

fn centred_box(samples: &Samples, size: Option<DVec3>) -> DAffine3 {
    let counts = samples.size().as_dvec3().max(DVec3::ONE);
    let cell = size.map_or(DVec3::splat(DEFAULT_EDGE / counts.max_element()), |size| size / counts);
    DAffine3::from_scale(cell) * DAffine3::from_translation(-samples.low.as_dvec3() - counts / 2.0)
}

/// Counts the leaves that a reader keeps, against the limits.
#[derive(Default)]
struct LeafBudget {
    leaves: u64,
    dense: u64,
}

impl LeafBudget {
    /// For a leaf that has been counted.
    fn weigh(&mut self, leaf: &Leaf) -> Result<()> {
        self.dense += u64::from(matches!(leaf, Leaf::Dense(_)));
        match self.dense * size_of::<[f32; LEAF_VOLUME]>() as u64 <= MAX_GIB << 30 {
            true => Ok(()),
            false => Err(Diagnostic::new(format!("its samples take more than the limit of {MAX_GIB} GiB"))
                .help("zeros and blanks take no room: mask the noise, or cut or bin the volume")),
        }
    }

    fn spend(&mut self, leaves: u64) -> Result<()> {
        self.leaves = self.leaves.saturating_add(leaves);
        match self.leaves <= MAX_LEAVES {
            true => Ok(()),
            false => Err(Diagnostic::new("it fills more cells than the limit, which is those of a cube of 2048")),
        }
    }
}

/// As in "105 x 105 x 53".
fn shape_text<T: ToString>(lengths: impl IntoIterator<Item = T>) -> String {
    lengths.into_iter().map(|length| length.to_string()).collect::<Vec<_>>().join(" x ")
}
