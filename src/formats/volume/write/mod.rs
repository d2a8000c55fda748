//! Writes gas as voxels, for other programs.

mod fits;
mod spool;
mod vdb;

use std::path::{Path, PathBuf};

use glam::{DVec3, IVec3, UVec3};

use self::spool::Spool;
use crate::data::{LEAF_SIDE, LEAF_VOLUME, Leaf};
use crate::diagnostic::Diagnostic;
use crate::error::Error;
use crate::formats::output::Output;

/// A box of cubic voxels, along the world's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VoxelLayout {
    /// The least corner of the first voxel.
    pub corner: DVec3,
    /// The edge of each.
    pub voxel: f64,
    pub counts: UVec3,
}

#[derive(Clone, Copy)]
enum VolumeFormat {
    Vdb,
    Fits,
}

/// Takes a volume leaf by leaf, and keeps only their keys in memory. The file appears when it is finished.
pub struct VolumeWriter {
    path: PathBuf,
    format: VolumeFormat,
    layout: VoxelLayout,
    spool: Spool,
}

impl VolumeWriter {
    /// The extension chooses between OpenVDB and FITS.
    pub fn create(path: &Path, layout: &VoxelLayout) -> Result<Self, Error> {
        let format = match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "vdb" => VolumeFormat::Vdb,
            "fits" | "fit" | "fts" => VolumeFormat::Fits,
            _ => {
                let fault =
                    Diagnostic::new("its extension is not that of a format of voxels").help("use .vdb or .fits");
                return Err(fault.in_file(&path.display().to_string()).into());
            }
        };
        Output::prepare(path)?;
        let spool = Spool::beside(path).map_err(|source| Error::Output { path: path.into(), source })?;
        Ok(Self { path: path.into(), format, layout: *layout, spool })
    }

    /// Keys count from zero, and each comes at most once, in any order. In a leaf X runs fastest, then Y. Voxels beyond
    /// the layout's counts are dropped.
    pub fn add(
        &mut self,
        leaf_key: IVec3,
        density: &[f32; LEAF_VOLUME],
        emission: &[[f32; 3]; LEAF_VOLUME],
    ) -> Result<(), Error> {
        let mut channels = [[0.0; LEAF_VOLUME]; spool::CHANNELS];
        for (index, (&density, &[red, green, blue])) in density.iter().zip(emission).enumerate() {
            let place = leaf_key * LEAF_SIDE + Leaf::place_of(index);
            if place.min_element() >= 0 && place.as_uvec3().cmplt(self.layout.counts).all() {
                channels.iter_mut().zip([density, red, green, blue]).for_each(|(channel, it)| channel[index] = it);
            }
        }
        self.spool.add(leaf_key, &channels).map_err(|source| Error::Output { path: self.path.clone(), source })
    }

    pub fn finish(self) -> Result<(), Error> {
        Output::prepared(&self.path).write_with(|file| match self.format {
            VolumeFormat::Vdb => vdb::write(file, &self.layout, &self.spool),
            VolumeFormat::Fits => fits::write(file, &self.layout, &self.spool),
        })
    }
}

impl VoxelLayout {
    /// Both formats place a voxel by its centre.
    fn first_centre(&self) -> DVec3 {
        self.corner + self.voxel / 2.0
    }
}
