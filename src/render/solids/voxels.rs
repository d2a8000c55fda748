//! The pre-filtered trees of a frame, in a pool of bricks.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{DVec2, DVec3, UVec3, UVec4, Vec3};

use super::shared::{MASK_DIRECTIONS, MASK_SAMPLES};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::gpu::{Bind, Buffer, Commands, Format, GpuError, Pass, Storage};
use crate::grid::BrickPool;
use crate::render::extract::PlacedBody;
use crate::shape::{Fingerprint, Relief};
use crate::voxel::{BRICK_NODES, Texels, VoxelTree};

const BRICKS_PER_UPLOAD: usize = 4096;

pub struct VoxelStore {
    pool: BrickPool,
    budget_bytes: u64,
    trees: BTreeMap<(Fingerprint, u32), StoredTree>,
    tables: Buffer,
    edge_masks: Buffer,
}

pub struct StoredTree {
    pub origin: DVec3,
    pub cell: f64,
    pub relief: (Relief, u32),
    pub top_size: UVec3,
    pub top_level: u32,
    /// In the buffer of all the tables.
    pub first_entry: u32,
    /// The tables of every level's first bricks, then those of the coarse levels' other two.
    entries: Vec<u32>,
    pub detail_offset: u32,
    slots: Vec<u32>,
    voxel_count: usize,
}

/// Only a pre-filtered body has one.
fn key_of(body: &PlacedBody) -> Option<(Fingerprint, u32)> {
    Some((body.shape.fingerprint(), body.voxels?))
}

impl Bind for VoxelStore {
    fn bind(&self, pass: Pass) -> Pass {
        pass.read("voxels", self.pool.image()).read("voxel_tables", &self.tables).read("edge_masks", &self.edge_masks)
    }
}

impl VoxelStore {
    pub fn fitted(
        kept: Option<Self>,
        commands: &mut Commands,
        storage: Storage,
        budget_bytes: u64,
    ) -> Result<Self, GpuError> {
        if let Some(kept) = kept.filter(|kept| kept.budget_bytes == budget_bytes) {
            return Ok(kept);
        }
        Ok(Self {
            pool: BrickPool::new(commands.gpu(), storage, Format::Rgba16F, BRICK_NODES, budget_bytes)?,
            budget_bytes,
            trees: BTreeMap::new(),
            tables: commands.store::<u32>("voxel tables", &[])?,
            edge_masks: commands.store("edge masks", &edge_masks())?,
        })
    }

    /// A tree takes seconds to build, so one that is out of use is kept until another is needed.
    pub fn update<'a>(
        &mut self,
        commands: &mut Commands,
        bodies: impl Iterator<Item = &'a PlacedBody>,
    ) -> Result<(), Error> {
        let wanted: BTreeMap<_, _> = bodies.filter_map(|body| Some((key_of(body)?, body))).collect();
        if wanted.keys().any(|key| !self.trees.contains_key(key)) {
            commands.begin_step("voxels");
            for (_, tree) in self.trees.extract_if(.., |key, _| !wanted.contains_key(key)) {
                tree.slots.iter().for_each(|&slot| self.pool.free(slot));
            }
            for (key, body) in wanted {
                if !self.trees.contains_key(&key) {
                    let stored = self.store(commands, &VoxelTree::new(&body.shape, key.1))?;
                    self.trees.insert(key, stored);
                }
            }
            let mut entries = Vec::new();
            for tree in self.trees.values_mut() {
                tree.first_entry = entries.len() as u32;
                entries.extend_from_slice(&tree.entries);
            }
            self.tables = commands.store("voxel tables", &entries)?;
            commands.begin_step("bodies");
        }
        Ok(self.pool.commit(commands)?)
    }

    /// The voxels at all levels, and the memory behind them and their tables.
    pub fn totals(&self) -> (usize, u64) {
        (self.trees.values().map(|tree| tree.voxel_count).sum(), self.pool.resident_bytes() + self.tables.bytes())
    }

    pub fn tree_of(&self, body: &PlacedBody) -> Option<&StoredTree> {
        self.trees.get(&key_of(body)?)
    }

    pub fn texel(&self) -> Vec3 {
        self.pool.image().size().as_vec3().recip()
    }

    fn store(&mut self, commands: &mut Commands, tree: &VoxelTree) -> Result<StoredTree, Error> {
        let bricks = || tree.levels.iter().rev().flat_map(|level| &level.bricks);
        let contents: Vec<&Texels> = bricks().flat_map(|brick| &brick.texels).collect();
        if self.pool.used() + contents.len() > self.pool.capacity() {
            let needed_mib = ((self.pool.used() + contents.len()) * size_of::<Texels>()) >> 20;
            return Err(Diagnostic::new(format!(
                "the pre-filtered bodies need {needed_mib} MiB of voxels, more than they may take"
            ))
            .help("lower a body's `voxels`, let bodies share shapes, or raise `settings.memory`")
            .into());
        }
        let slots: Vec<_> = contents.iter().map(|_| self.pool.allocate()).collect();
        let places: Vec<_> =
            slots.iter().map(|&slot| self.pool.position(slot).dot(UVec3::new(1, 1 << 8, 1 << 16))).collect();
        self.pool.commit(commands)?;
        for (contents, places) in contents.chunks(BRICKS_PER_UPLOAD).zip(places.chunks(BRICKS_PER_UPLOAD)) {
            let texels: Vec<_> = contents.iter().flat_map(|it| it.iter().copied()).collect();
            Pass::new("store voxels", "solids/store_voxels.comp")
                .read("texels", &commands.upload("voxels", &texels)?)
                .read("places", &commands.upload("voxels' places", places)?)
                .write("voxels", self.pool.image())
                .dispatch(commands, UVec3::new(places.len() as u32, 1, 1))?;
            // The ring then needs room for only one part of a tree.
            commands.wait()?;
        }

        let (top_level, mut places) = (tree.levels.len() as u32 - 1, places.into_iter());
        let top_size = tree.levels[top_level as usize].size;
        let (mut fields, mut details, mut table) = (Vec::new(), Vec::new(), Vec::<[u32; 3]>::new());
        for (number, level) in tree.levels.iter().enumerate().rev() {
            let size = top_size << (top_level - number as u32);
            let index_in = |size: UVec3, brick: UVec3| (brick.x + size.x * (brick.y + size.y * brick.z)) as usize;
            let brick_at = |index: u32| UVec3::new(index % size.x, index / size.x % size.y, index / (size.x * size.y));
            let inherited = |index| table.get(index_in(size / 2, brick_at(index) / 2)).copied().unwrap_or_default();
            table = (0..size.element_product()).map(inherited).collect();
            for brick in &level.bricks {
                let entry = &mut table[index_in(size, brick.place.as_uvec3())][..brick.texels.len()];
                entry.iter_mut().zip(&mut places).for_each(|(entry, place)| *entry = place | (number as u32) << 24);
            }
            fields.extend(table.iter().map(|entry| entry[0]));
            details.extend(table.iter().filter(|_| number > 0).flat_map(|entry| &entry[1..]));
        }
        Ok(StoredTree {
            origin: tree.origin,
            cell: tree.cell,
            relief: tree.relief,
            top_size,
            top_level,
            first_entry: 0,
            detail_offset: fields.len() as u32,
            entries: [fields, details].concat(),
            slots,
            voxel_count: bricks().count() * BRICK_NODES.pow(3) as usize,
        })
    }
}

/// For each direction, as `mask_below` in GLSL numbers them, the masks of ever more of a disc's samples along it.
fn edge_masks() -> Vec<UVec4> {
    let count = f64::from(MASK_SAMPLES);
    let sample = |number: u32| {
        DVec2::from_angle(f64::from(number) * PI * (3.0 - 5f64.sqrt())) * ((f64::from(number) + 0.5) / count).sqrt()
    };
    let of_direction = |row: u32| {
        let turn = 4.0 * f64::from(row) / f64::from(MASK_DIRECTIONS);
        let x = (turn - 2.0).abs() - 1.0;
        let direction = DVec2::new(x, (1.0 - x.abs()).copysign(2.0 - turn));
        let mut order = Vec::from_iter(0..MASK_SAMPLES);
        order.sort_by(|&a, &b| sample(a).dot(direction).total_cmp(&sample(b).dot(direction)));
        let masks = order.into_iter().scan(UVec4::ZERO, |mask, number| {
            mask[number as usize / 32] |= 1 << (number % 32);
            Some(*mask)
        });
        [UVec4::ZERO].into_iter().chain(masks)
    };
    (0..MASK_DIRECTIONS).flat_map(of_direction).collect()
}
