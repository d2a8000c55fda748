//! Voxels as an OpenVDB file of format 224, with the grids `density` and `emission`.

use std::io::{self, SeekFrom, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use glam::{DVec3, IVec3};
use rayon::prelude::*;

use super::VoxelLayout;
use super::spool::{Channel, Spool};
use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf};
use crate::formats::output::Sink;
use crate::formats::volume::vdb::tree::{ACTIVE_VALUES_ONLY, LEAF, LEVELS, Level, MAGIC, Mask, ZIP};

const FORMAT: u32 = 224;
/// The version of the library whose files these are like.
const LIBRARY: [u32; 2] = [8, 1];
/// So many leaves are compressed at a time.
const BATCH: usize = 1024;

struct Grid {
    name: &'static str,
    value_type: &'static str,
    channels: Range<usize>,
}

const GRIDS: [Grid; 2] = [
    Grid { name: "density", value_type: "float", channels: 0..1 },
    Grid { name: "emission", value_type: "vec3s", channels: 1..4 },
];

struct ActiveLeaf {
    origin: IVec3,
    /// In the spool.
    number: usize,
    mask: Mask,
}

/// A name, a type and the bytes of a value.
type Metadatum = (&'static str, &'static str, Vec<u8>);

pub fn write(file: &mut dyn Sink, layout: &VoxelLayout, spool: &Spool) -> io::Result<()> {
    file.write_all(&MAGIC.to_le_bytes())?;
    file.write_all([FORMAT, LIBRARY[0], LIBRARY[1]].map(u32::to_le_bytes).as_flattened())?;
    let has_grid_offsets = 1;
    file.write_all(&[has_grid_offsets])?;
    // Programs cache grids by this identifier, so it follows from the contents.
    let hex = spool.hasher.clone().update(format!("{layout:?}").as_bytes()).finalize().to_hex();
    file.write_all([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..32]].join("-").as_bytes())?;
    write_metadata(file, &[("creator", "string", "barnard".into())])?;
    write_count(file, GRIDS.len())?;
    GRIDS.iter().try_for_each(|grid| grid.write(file, layout, spool))
}

impl Grid {
    fn write(&self, file: &mut dyn Sink, layout: &VoxelLayout, spool: &Spool) -> io::Result<()> {
        let instance_parent = "";
        for text in [self.name, &format!("Tree_{}_5_4_3", self.value_type), instance_parent] {
            write_sized(file, text.as_bytes())?;
        }
        let offsets_place = file.stream_position()?;
        file.write_all([[0; size_of::<u64>()]; 3].as_flattened())?;

        let (start, leaves) = (file.stream_position()?, self.active_leaves(spool)?);
        file.write_all(&(ZIP | ACTIVE_VALUES_ONLY).to_le_bytes())?;
        write_metadata(file, &self.metadata(&leaves))?;
        write_transform(file, layout)?;
        self.write_topology(file, &leaves)?;
        let buffers = file.stream_position()?;
        for batch in leaves.chunks(BATCH) {
            let values = batch.iter().map(|leaf| spool.read(leaf.number, self.channels.clone()));
            let values = values.collect::<io::Result<Vec<_>>>()?;
            let packed: Vec<_> = batch.par_iter().zip(values).map(|(leaf, values)| leaf.buffer(&values)).collect();
            packed.into_iter().try_for_each(|buffer| file.write_all(&buffer?))?;
        }
        let end = file.stream_position()?;
        file.seek(SeekFrom::Start(offsets_place))?;
        file.write_all([start, buffers, end].map(u64::to_le_bytes).as_flattened())?;
        file.seek(SeekFrom::Start(end)).map(drop)
    }

    /// In the order of the tree.
    fn active_leaves(&self, spool: &Spool) -> io::Result<Vec<ActiveLeaf>> {
        let mut leaves = Vec::new();
        for (key, number) in spool.leaves() {
            let channels = spool.read(number, self.channels.clone())?;
            let active = (0..LEAF_VOLUME).filter(|&index| channels.iter().any(|channel| channel[index] != 0.0));
            let mask = Mask::of(LEAF, active.map(|index| LEAF.slot_of(Leaf::place_of(index))));
            leaves.extend((mask.count() > 0).then_some(ActiveLeaf { origin: key * LEAF_SIDE, number, mask }));
        }
        leaves.sort_by_cached_key(|leaf| LEVELS.map(|level| level.origin_of(leaf.origin).to_array()));
        Ok(leaves)
    }

    fn metadata(&self, leaves: &[ActiveLeaf]) -> Vec<Metadatum> {
        let voxels = leaves.iter().flat_map(|leaf| leaf.mask.slots().map(|slot| leaf.origin + LEAF.offset_of(slot)));
        let (low, high, count) = voxels
            .fold((IVec3::MAX, IVec3::MIN, 0u64), |(low, high, count), it| (low.min(it), high.max(it), count + 1));
        let corner = |corner: IVec3| corner.to_array().map(i32::to_le_bytes).concat();
        let memory = (leaves.len() * self.channels.len() * size_of::<Channel>()) as u64;
        vec![
            ("class", "string", "fog volume".into()),
            ("file_bbox_max", "vec3i", corner(high)),
            ("file_bbox_min", "vec3i", corner(low)),
            ("file_compression", "string", "zip + active values".into()),
            ("file_mem_bytes", "int64", memory.to_le_bytes().into()),
            ("file_voxel_count", "int64", count.to_le_bytes().into()),
            ("is_local_space", "bool", vec![0]),
            ("is_saved_as_half_float", "bool", vec![0]),
            ("name", "string", self.name.into()),
            ("value_type", "string", self.value_type.into()),
            ("vector_type", "string", "invariant".into()),
        ]
    }

    fn write_topology(&self, file: &mut dyn Write, leaves: &[ActiveLeaf]) -> io::Result<()> {
        let (buffers_per_leaf, tiles) = (1, 0);
        write_count(file, buffers_per_leaf)?;
        let background = vec![0; self.channels.len() * size_of::<f32>()];
        file.write_all(&background)?;
        write_count(file, tiles)?;
        write_count(file, nodes(LEVELS[0], leaves).count())?;
        nodes(LEVELS[0], leaves).try_for_each(|node| {
            file.write_all(LEVELS[0].origin_of(node[0].origin).to_array().map(i32::to_le_bytes).as_flattened())?;
            write_node(file, &LEVELS, node)
        })
    }
}

impl ActiveLeaf {
    fn buffer(&self, channels: &[Channel]) -> io::Result<Vec<u8>> {
        let indices = self.mask.slots().map(|slot| Leaf::index_of(LEAF.offset_of(slot)));
        let values = indices.flat_map(|index| channels.iter().map(move |channel| channel[index].to_le_bytes()));
        let mut buffer = self.mask.0.clone();
        write_active_values(&mut buffer, values.collect::<Vec<_>>().as_flattened()).map(|()| buffer)
    }
}

/// The leaves under each node of a level.
fn nodes(level: Level, leaves: &[ActiveLeaf]) -> impl Iterator<Item = &[ActiveLeaf]> {
    leaves.chunk_by(move |first, second| level.origin_of(first.origin) == level.origin_of(second.origin))
}

/// The node is of the first of the `levels`.
fn write_node(file: &mut dyn Write, levels: &[Level], leaves: &[ActiveLeaf]) -> io::Result<()> {
    let &[level, below, ..] = levels else { return file.write_all(&leaves[0].mask.0) };
    let (children, active_tiles) = (leaves.iter().map(|leaf| level.slot_of(leaf.origin)), []);
    file.write_all(&Mask::of(level, children).0)?;
    file.write_all(&Mask::of(level, active_tiles).0)?;
    write_active_values(file, &[])?;
    nodes(below, leaves).try_for_each(|child| write_node(file, &levels[1..], child))
}

fn write_active_values(file: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    let inactive_values_are_background = 0;
    file.write_all(&[inactive_values_are_background])?;
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish())?;
    // A length that is not positive marks bytes that are stored as they are.
    let (sign, stored) = if packed.len() < bytes.len() { (1, &*packed) } else { (-1, bytes) };
    file.write_all(&(sign * stored.len() as i64).to_le_bytes())?;
    file.write_all(stored)
}

fn write_transform(file: &mut dyn Write, layout: &VoxelLayout) -> io::Result<()> {
    write_sized(file, b"UniformScaleTranslateMap")?;
    // The library stores what it derives from the scale, too.
    let edge = layout.voxel;
    let scales = [edge, edge, 1.0 / edge, 1.0 / (edge * edge), 0.5 / edge].map(DVec3::splat);
    let mut vectors = [layout.first_centre()].into_iter().chain(scales);
    vectors.try_for_each(|vector| file.write_all(vector.to_array().map(f64::to_le_bytes).as_flattened()))
}

fn write_metadata(file: &mut dyn Write, metadata: &[Metadatum]) -> io::Result<()> {
    write_count(file, metadata.len())?;
    let mut parts = metadata.iter().flat_map(|(name, kind, value)| [name.as_bytes(), kind.as_bytes(), value]);
    parts.try_for_each(|part| write_sized(file, part))
}

fn write_sized(file: &mut dyn Write, bytes: &[u8]) -> io::Result<()> {
    write_count(file, bytes.len()).and_then(|()| file.write_all(bytes))
}

fn write_count(file: &mut dyn Write, count: usize) -> io::Result<()> {
    file.write_all(&(count as u32).to_le_bytes())
}
