//! OpenVDB grids, of formats 222 to 225.

mod blosc;
mod grid;
mod nodes;
mod stream;
pub mod tree;

use std::ops::RangeInclusive;

use glam::{DAffine3, DVec3};

use self::grid::{Descriptor, Preamble};
use self::stream::{Stream, damaged};
use super::describe::to_digits;
use super::field::{self, Field, Fitness};
use super::file::DataFile;
use super::{Result, Volume, VolumeOptions};
use crate::diagnostic::Diagnostic;

const FORMATS: RangeInclusive<u32> = 222..=225;
const MAX_GRIDS: u32 = 10_000;
const UUID_BYTES: u64 = 36;

pub fn read(file: &DataFile, options: &VolumeOptions) -> Result<Volume> {
    let grids = list_grids(file)?;
    let mut fields: Vec<_> = grids.iter().map(field_of).collect();
    field::number_repeats(&mut fields);
    let index = field::choose(&fields, options.field.as_deref())?;

    // An instance has its own transform and metadata, and the tree of another grid.
    let own = &grids[index];
    let owner = match &*own.instance_of {
        "" => own,
        parent => grids.iter().find(|it| it.unique_name == parent).ok_or_else(|| damaged("an instance of no grid"))?,
    };
    let preamble = Preamble::read(&mut Stream(file.content_from(own.start)?))?;
    let world_from_index = preamble.world_from_index()?;
    let mut stream = Stream(file.content_from(owner.start)?);
    let compression = Preamble::read(&mut stream)?.compression;
    let tree = nodes::read(&mut stream, owner.storage(compression)?, preamble.is_level_set, options.component)?;
    stream.0.verify()?;

    let mut facts = vec![format!("active voxels: {}", tree.active_voxels)];
    if preamble.is_level_set {
        facts.push(format!("a level set, whose active distances have the sum {}", to_digits(tree.active_sum, 9)));
    }
    Ok(Volume {
        samples: tree.samples,
        // A voxel's centre is at its index.
        object_from_cells: Some(world_from_index * DAffine3::from_translation(DVec3::splat(-0.5))),
        is_level_set: preamble.is_level_set,
        name: fields[index].name.clone(),
        noun: "an OpenVDB grid",
        fields,
        facts,
        ..Volume::default()
    })
}

fn list_grids(file: &DataFile) -> Result<Vec<Descriptor>> {
    let mut stream = Stream(file.content()?);
    let (_magic, format) = (stream.read::<u64>()?, stream.read::<u32>()?);
    if !FORMATS.contains(&format) {
        let (first, last) = FORMATS.into_inner();
        return Err(Diagnostic::new(format!(
            "it is of OpenVDB's format {format}, and barnard reads {first} to {last}"
        )));
    }
    let (_library, has_offsets) = (stream.read::<u64>()?, stream.read::<u8>()? != 0);
    stream.0.skip(UUID_BYTES)?;
    stream.metadata()?;
    let count = stream.read::<u32>()?;
    if count > MAX_GRIDS {
        return Err(Diagnostic::new(format!("its header claims {count} grids, and the limit is {MAX_GRIDS}")));
    }
    let next = |_| {
        let grid = Descriptor::read(&mut stream)?;
        if has_offsets {
            stream
                .0
                .skip(grid.end.checked_sub(grid.start).ok_or_else(|| damaged("a grid that ends before it starts"))?)?;
        } else {
            // In a file that was written as a stream, only reading a grid finds its end.
            let preamble = Preamble::read(&mut stream)?;
            if grid.instance_of.is_empty() {
                nodes::read(&mut stream, grid.storage(preamble.compression)?, false, None)?;
            }
        }
        Ok(grid)
    };
    (0..count).map(next).collect()
}

fn field_of(grid: &Descriptor) -> Field {
    let (summary, fitness) = match grid.value_type() {
        Some((_, 1)) => ("a scalar grid".into(), Fitness::Fit),
        Some(_) => ("a vector grid".into(), Fitness::ByName),
        None => (format!("a grid of the type {}", grid.tree_type), Fitness::Unfit),
    };
    Field::new(grid.name(), summary, fitness)
}
