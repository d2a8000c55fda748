mod arrays;
mod fuzz;
mod grids;
mod published;
mod snapshots;

use std::path::{Path, PathBuf};

use glam::{IVec3, ivec3};

use super::{VolumeOptions, read_volume};
use crate::data::{Dataset, Statistics, places_between};

/// Of the cube that most of the test files hold.
const SIZE: IVec3 = ivec3(10, 3, 9);

fn ramp(place: IVec3) -> f32 {
    place.dot(ivec3(1, 10, 100)) as f32
}

fn ramp_values() -> impl Iterator<Item = f32> {
    places_between(IVec3::ZERO, SIZE).map(ramp)
}

#[track_caller]
fn assert_is_ramp(dataset: &Dataset) {
    assert_eq!((dataset.samples.low, dataset.samples.high), (IVec3::ZERO, SIZE));
    assert_eq!(dataset.samples.block(IVec3::ZERO, SIZE), ramp_values().collect::<Vec<_>>());
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} is not {expected}");
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/volumes").join(name)
}

fn field(name: &str) -> VolumeOptions {
    VolumeOptions { field: Some(name.into()), ..VolumeOptions::default() }
}

fn read(path: &Path) -> Dataset {
    read_volume(path, &VolumeOptions::default()).unwrap()
}

/// A fault comes as its text.
fn read_bytes(bytes: &[u8], options: &VolumeOptions) -> Result<Dataset, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sample"), bytes).unwrap();
    read_volume(&folder.path().join("sample"), options).map_err(|fault| fault.to_string())
}

fn mass_of(dataset: &Dataset) -> f64 {
    Statistics::of(&dataset.samples).sum * dataset.object_from_cells.matrix3.determinant()
}

/// The sample of the cell that holds a point.
fn sample_at(dataset: &Dataset, point: [f64; 3]) -> f32 {
    dataset.samples.at(dataset.object_from_cells.inverse().transform_point3(point.into()).floor().as_ivec3())
}
