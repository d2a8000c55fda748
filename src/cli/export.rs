//! `barnard export`: a scene's gas as a file of voxels.

use std::path::Path;

use glam::{IVec3, Vec4, Vec4Swizzles};
use indicatif::{ProgressBar, ProgressStyle};

use crate::data::LEAF_VOLUME;
use crate::error::Error;
use crate::formats::{VolumeWriter, VoxelLayout};
use crate::render::VoxelSink;
use crate::{Renderer, Scene};

const BAR_STEPS: u64 = 1000;

struct FileSink<'a> {
    path: &'a Path,
    writer: Option<VolumeWriter>,
    bar: ProgressBar,
}

/// `across` voxels lie along the longest side of the gas.
pub fn run(
    scene: &Scene,
    renderer: &mut Renderer,
    across: u32,
    telescope: Option<&str>,
    path: &Path,
) -> Result<(), Error> {
    let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left");
    let bar = ProgressBar::new(BAR_STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let mut sink = FileSink { path, writer: None, bar };
    let outcome = renderer.voxelise(&scene.world(), across, telescope, &mut sink);
    sink.bar.finish_and_clear();
    outcome.and_then(|()| sink.writer.map_or(Ok(()), VolumeWriter::finish))
}

impl VoxelSink for FileSink<'_> {
    fn begin(&mut self, layout: &VoxelLayout) -> Result<(), Error> {
        self.writer = Some(VolumeWriter::create(self.path, layout)?);
        Ok(())
    }

    fn add(&mut self, key: IVec3, voxels: &[Vec4; LEAF_VOLUME]) -> Result<(), Error> {
        let (density, emission) = (voxels.map(|voxel| voxel.w), voxels.map(|voxel| voxel.xyz().into()));
        self.writer.iter_mut().try_for_each(|writer| writer.add(key, &density, &emission))
    }

    fn note_progress(&mut self, share_done: f64) {
        self.bar.set_position((share_done * BAR_STEPS as f64) as u64);
    }
}
