//! The OpenVDB reader and the writers, against the library's own Python module.

use std::process::Command;

use glam::{DVec3, UVec3, dvec3, uvec3};

use super::super::{VolumeWriter, VoxelLayout};
use super::*;
use crate::data::{LEAF_SIDE, Leaf, Shaping};

/// Debian's module belongs to the system's Python. Any warning fails the test.
fn run_python(folder: &Path, script: &str) -> String {
    let script = format!("import numpy, pyopenvdb as vdb\n{script}");
    let output = Command::new("/usr/bin/python3").args(["-c", &script]).current_dir(folder).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && errors.is_empty(), "{errors}\n`tools/setup.sh test` installs pyopenvdb");
    String::from_utf8(output.stdout).unwrap()
}

/// The density is the ramp, and the emission is that times 1, 2 and 3.
pub fn export(path: &Path, counts: UVec3, keys: impl IntoIterator<Item = IVec3>) {
    let layout = VoxelLayout { corner: dvec3(-1.0, 2.0, 3.0), voxel: 0.25, counts };
    let mut writer = VolumeWriter::create(path, &layout).unwrap();
    for key in keys {
        let density = std::array::from_fn(|index| ramp(key * LEAF_SIDE + Leaf::place_of(index)));
        writer.add(key, &density, &density.map(|value| [value, 2.0 * value, 3.0 * value])).unwrap();
    }
    assert!(!path.exists());
    writer.finish().unwrap();
}

#[test]
fn the_library_reads_an_export_with_its_values_in_their_places() {
    let folder = tempfile::tempdir().unwrap();
    // These lie under different nodes of each level.
    let keys = [ivec3(0, 0, 0), ivec3(600, 0, 0), ivec3(1, 20, 0), ivec3(0, 1, 1), ivec3(17, 0, 600)];
    export(&folder.path().join("gas.vdb"), UVec3::splat(5000), keys);
    export(&folder.path().join("empty.vdb"), UVec3::ONE, []);
    let script = "
for grid in vdb.readAll('gas.vdb')[0]:
    print(grid.name, grid.gridClass, grid.activeVoxelCount(), grid['file_voxel_count'], grid['file_bbox_max'])
    print(grid.transform.indexToWorld((4, 0, 2)))
    factors = 1 if grid.name == 'density' else numpy.array([1, 2, 3])
    assert all(numpy.all(it.value == numpy.dot(it.min, (1, 10, 100)) * factors) for it in grid.citerOnValues())
print(vdb.read('empty.vdb', 'emission').empty())";
    let lines = |name| format!("{name} fog volume 2559 2559 (4807, 167, 4807)\n(0.125, 2.125, 3.625)\n");
    assert_eq!(run_python(folder.path(), script), lines("density") + &lines("emission") + "True\n");
}

#[test]
fn an_export_is_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let blue = VolumeOptions { component: Some(3), ..field("emission") };
    for (name, blue) in [("gas.vdb", blue), ("gas.fits", field("emission_b"))] {
        let path = folder.path().join(name);
        export(&path, uvec3(10, 3, 9), places_between(IVec3::ZERO, ivec3(2, 1, 2)));
        assert_is_ramp(&read(&path));
        assert_eq!(read_volume(&path, &blue).unwrap().samples.at(ivec3(9, 2, 8)), 3.0 * 829.0);
    }
    assert_eq!(read(&folder.path().join("gas.vdb")).bounds(), [dvec3(-1.0, 2.0, 3.0), dvec3(1.5, 2.75, 5.25)]);
    let layout = VoxelLayout { corner: DVec3::ZERO, voxel: 1.0, counts: UVec3::ONE };
    assert!(VolumeWriter::create(&folder.path().join("gas.png"), &layout).is_err());
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn the_grids_that_the_library_writes_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let script = "
fog = vdb.FloatGrid()
fog.copyFromArray(numpy.tensordot((1, 10, 100), numpy.indices((10, 3, 9)), 1).astype('f4'))
half, tiled = fog.deepCopy(), vdb.FloatGrid()
half.saveFloatAsHalf = True
tiled.fill((-128, -128, -128), (9, -1, -1), 2.0)
tiled.fill((0, 0, 0), (11, 11, 11), 5.0, active=False)
moved = fog.copy()
moved.transform = vdb.createLinearTransform([[0, 2, 0, 0], [-1, 0, 0, 0], [0, 0, 3, 0], [5, 6, 7, 1]])
ball = vdb.createLevelSetSphere(2.0, (1, 0, 0), 0.1)
grids = dict(fog=fog, half=half, tiled=tiled, moved=moved, ball=ball, mask=vdb.BoolGrid())
for name, grid in grids.items():
    grid.name = name
vdb.write('all.vdb', list(grids.values()))
print(*moved.transform.indexToWorld((3, 2, 1)))";
    let place: Vec<f64> = run_python(folder.path(), script).split_whitespace().map(|it| it.parse().unwrap()).collect();
    let read = |name| read_volume(&folder.path().join("all.vdb"), &field(name));
    ["fog", "half", "moved"].into_iter().for_each(|name| assert_is_ramp(&read(name).unwrap()));
    let centre = read("moved").unwrap().object_from_cells.transform_point3(dvec3(3.5, 2.5, 1.5));
    assert_eq!(centre, DVec3::from_slice(&place));
    assert_eq!(mass_of(&read("tiled").unwrap()), 2.0 * 138.0 * 128.0 * 128.0);
    assert!(read("mask").unwrap_err().message().contains("Tree_bool"));

    let ball = read("ball").unwrap();
    for place in places_between(ball.samples.low, ball.samples.high) {
        let distance = (0.1 * place.as_vec3()).distance(glam::Vec3::X) - 2.0;
        assert!((ball.samples.at(place) - distance.clamp(-0.3, 0.3)).abs() < 1e-4, "at {place}");
    }
    let inside = Statistics::of(&ball.values(&Shaping::default()).samples).sum * 1e-3;
    assert_close(inside, 32.0 / 3.0 * std::f64::consts::PI, 0.005);
}

#[test]
fn a_file_that_was_written_as_a_stream_needs_no_offsets() {
    const HAS_OFFSETS: usize = 20;
    let folder = tempfile::tempdir().unwrap();
    export(&folder.path().join("gas.vdb"), SIZE.as_uvec3(), [IVec3::ZERO]);
    let mut bytes = std::fs::read(folder.path().join("gas.vdb")).unwrap();
    bytes[HAS_OFFSETS] = 0;
    let length =
        read_bytes(&crate::formats::testing::gzipped(&bytes), &field("emission")).unwrap().samples.at(IVec3::X);
    assert_close(length.into(), 14f64.sqrt(), 1e-6);
}
