//! Publishers' files, against the sums that other libraries give.

use super::super::{inspect, is_volume};
use super::*;

/// From the folder that `BARNARD_DATA` names. Without that folder the test is skipped, except in CI.
fn data_folder() -> Option<PathBuf> {
    let folder = std::env::var_os("BARNARD_DATA").map_or(fixture("../../../shared/data"), PathBuf::from);
    if folder.exists() {
        return Some(folder);
    }
    assert!(std::env::var_os("CI").is_none(), "there is no folder {}", folder.display());
    eprintln!("skipped: there is no folder {}", folder.display());
    None
}

#[test]
fn cubes_have_their_shapes_and_sums() {
    let Some(folder) = data_folder().map(|folder| folder.join("cubes")) else { return };
    for (name, size, sum, blanks) in [
        ("l1448_13co.fits", [105, 105, 53], 303203.876, 0),
        ("ngc6946.fits", [100, 100, 101], 1547.085, 1),
        ("grs-test_field_10x10.fits", [10, 10, 424], 2066.013, 474),
        ("Central_Datacube_bkg.fits", [101, 101, 10], 164692.804, 0),
        ("NGC4324.fits", [100, 100, 21], 20.4694, 0),
        ("made_l1448_rice.fits.fz", [105, 105, 53], 276028.782, 81196),
        ("made_l1448_fortran_be.npy", [40, 32, 53], 44936.904, 0),
        ("BallBinary30x30x30_gz.nrrd", [30, 30, 30], 3682296.0, 0),
    ] {
        assert!(is_volume(&folder.join(name)), "{name}");
        let dataset = read(&folder.join(name));
        let statistics = Statistics::of(&dataset.samples);
        assert_eq!((dataset.samples.size().to_array(), statistics.blanks), (size, blanks), "{name}");
        assert_close(statistics.sum, sum, 1e-6);
    }
    assert_close(read(&folder.join("l1448_13co.fits")).samples.at(ivec3(43, 70, 23)).into(), 4.00234, 1e-5);
    assert_eq!(read(&folder.join("made_l1448_fortran_be.npy")).samples.at(ivec3(20, 10, 30)), 0.33107296);
}

#[test]
fn grids_have_their_counts_and_sums() {
    let Some(folder) = data_folder().map(|folder| folder.join("vdb")) else { return };
    for (name, grid, sum) in [
        ("wdas_cloud_sixteenth.vdb", "density", 188542.104),
        ("grids.vdb", "density", 2057.876),
        ("grids.vdb", "density[1]", 9430.391),
        ("grids.vdb", "density[2]", 2959.642),
        ("made_l1448_zip.vdb", "density", 92809.691),
    ] {
        assert_close(Statistics::of(&read_volume(&folder.join(name), &field(grid)).unwrap().samples).sum, sum, 1e-6);
    }
    for (name, words) in [
        ("wdas_cloud_sixteenth.vdb", "active voxels: 415642\n"),
        ("grids.vdb", "active voxels: 491\n"),
        ("made_l1448_zip.vdb", "`temperature`"),
        ("sphere.vdb", "active voxels: 270638\n  a level set, whose active distances have the sum 1216.83"),
    ] {
        let (description, _) = inspect(&folder.join(name)).unwrap();
        assert!(description.contains(words), "{description}");
    }
    let fault = inspect(&folder.join("sphereCd.vdb")).unwrap_err().to_string();
    assert!(fault.contains("no `density`") && fault.contains("a vector grid"), "{fault}");
}

#[test]
fn snapshots_keep_their_mass() {
    let Some(folder) = data_folder().map(|folder| folder.join("particles")) else { return };
    let read = |name, voxels| {
        read_volume(&folder.join(name), &VolumeOptions { voxels: Some(voxels), ..VolumeOptions::default() }).unwrap()
    };
    for voxels in [2, 13, 48] {
        assert_close(mass_of(&read("SimSpin_example_EAGLE.hdf5", voxels)), 0.01865258, 0.002);
        assert_close(mass_of(&read("glassCube_16.hdf5", voxels)), 1.0, 0.002);
    }
    // With kernels as short as SWIFT's smoothing lengths, the glass would be lumpy.
    let glass = read("glassCube_16.hdf5", 48);
    for step in 0..20 {
        assert_close(sample_at(&glass, [0.3 + 0.02 * f64::from(step), 0.5, 0.5]).into(), 1.0, 0.04);
    }
}
