//! HDF5 files: snapshots of particles, and plain arrays.

mod dataset;
mod lzf;
mod particles;
mod snapshot;

use std::sync::Arc;

use hdf5_reader::error::Error;
use hdf5_reader::{FileStorage, FilterRegistry, Hdf5File, OpenOptions};

use self::dataset::{Entry, damaged};
use super::array::{ArrayBuilder, Shape};
use super::field::{self, Field, Fitness};
use super::file::DataFile;
use super::{Result, Volume, VolumeOptions};

pub const MAX_VOXELS: u32 = 2048;
const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1A\n";

/// It may follow a block of the writer's own, as in MATLAB's files.
pub fn has_signature(head: &[u8]) -> bool {
    [0, 512, 1024, 2048].into_iter().any(|start| head.get(start..).is_some_and(|rest| rest.starts_with(SIGNATURE)))
}

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let hdf5 = open(file)?;
    let entries = dataset::list(&hdf5)?;
    if snapshot::is_snapshot(&entries) {
        return snapshot::read(file, &hdf5, &entries, options);
    }
    let fields: Vec<_> = entries.iter().map(field_of).collect();
    let entry = &entries[field::choose(&fields, options.field.as_deref())?];
    let axes = entry.axes();
    let mut builder = ArrayBuilder::new(Shape::new(&axes), options.component)?;
    entry.check_fits_in(file)?;
    entry.read(|values| builder.push_doubles(values))?;
    Ok(Volume { noun: "an HDF5 array", name: entry.path.clone(), unit: entry.unit(), fields, ..builder.finish()? })
}

fn open(file: &DataFile) -> Result<Hdf5File> {
    let storage = FileStorage::from_file(file.handle()?).map_err(damaged)?;
    let mut filters = FilterRegistry::default();
    let unpack = |packed: &[u8]| lzf::unpack(packed).ok_or_else(|| Error::InvalidData("a bad LZF chunk".into()));
    filters.register(lzf::FILTER, Box::new(move |_, packed, _| unpack(packed)));
    let options = OpenOptions::default().with_filter_registry(filters);
    let hdf5 = Hdf5File::from_storage_with_options(Arc::new(storage), options).map_err(damaged)?;
    match hdf5.superblock().eof_address {
        end if end > file.length => Err(damaged(format!("its header claims {end} bytes where it has {}", file.length))),
        _ => Ok(hdf5),
    }
}

fn field_of(entry: &Entry) -> Field {
    match entry.has_numbers() {
        true => Field::array(&entry.path, &entry.axes()),
        false => Field::new(&entry.path, "a dataset of something other than numbers", Fitness::Unfit),
    }
}
