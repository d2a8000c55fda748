use glam::dvec3;

use super::*;

fn read_field(name: &str, options: VolumeOptions) -> Dataset {
    let options = VolumeOptions { field: Some(name.into()), voxels: Some(42), ..options };
    read_volume(&fixture("gadget.1.hdf5"), &options).unwrap()
}

#[test]
fn all_parts_are_read_in_their_own_coordinates() {
    let (gas, digests) = crate::formats::digests::with_digests(|| read_field("density", VolumeOptions::default()));
    assert_close(mass_of(&gas), 4.0, 1e-3);
    assert_close((sample_at(&gas, [10.1, 0.1, 0.1]) / sample_at(&gas, [0.1, 0.1, 0.1])).into(), 3.0, 1e-3);
    assert_eq!((sample_at(&gas, [5.0, 0.0, 0.0]), gas.fills_box, digests.len()), (0.0, false, 2));

    let lone = read_bytes(&std::fs::read(fixture("gadget.1.hdf5")).unwrap(), &VolumeOptions::default()).unwrap();
    assert_close(mass_of(&lone), 3.0, 1e-3);
    assert!(lone.warnings[0].contains("one of 2 parts"));
}

#[test]
fn another_dataset_is_a_mean_on_the_same_cells() {
    let [gas, heat] = ["density", "temperature"].map(|name| read_field(name, VolumeOptions::default()));
    assert_eq!((heat.object_from_cells, heat.samples.high), (gas.object_from_cells, gas.samples.high));
    assert_eq!([0.5, 9.0].map(|x| sample_at(&heat, [x, 0.0, 0.0])), [100.0, 200.0]);
}

#[test]
fn particles_with_no_masses_or_sizes_of_their_own_keep_their_mass() {
    assert_close(mass_of(&read_field("PartType1", VolumeOptions::default())), 100.0, 1e-3);
}

#[test]
fn a_region_keeps_only_the_mass_in_it() {
    let region = Some([dvec3(10.0, -3.0, -3.0), dvec3(16.0, 3.0, 3.0)]);
    assert_close(mass_of(&read_field("density", VolumeOptions { region, ..VolumeOptions::default() })), 1.5, 1e-3);
}
