//! SwiftShader against lavapipe. They share no code, so they part where a shader relies on what Vulkan leaves open.

use crate::golden::BUILT_IN_OPTIONS;
use crate::harness::{Driver, Image, Project};
use crate::snapshot::in_tests;

fn assert_drivers_agree(arguments: &str) {
    let [on_lavapipe, on_swiftshader] = [Driver::Sparse, Driver::SwiftShader].map(|driver| {
        let project = Project::new(driver, "");
        project.copy_in(&in_tests("golden/scenes"));
        project.run(&format!("render {arguments} -o out.exr")).succeeds();
        Image::read(&project.path("out.exr"))
    });
    on_swiftshader.assert_within(2e-3, &on_lavapipe, arguments);
}

#[test]
fn the_driver_is_swiftshader() {
    assert!(Project::new(Driver::SwiftShader, "").run("devices").succeeds().stdout.contains("SwiftShader"));
}

#[test]
fn a_nebula_agrees() {
    assert_drivers_agree(&format!("ring {BUILT_IN_OPTIONS}"));
}

#[test]
fn lit_volumes_of_all_sizes_agree() {
    assert_drivers_agree("swarm.lua --size 64x36 --set lit=true");
}

#[test]
fn bodies_and_strands_agree() {
    assert_drivers_agree(&format!("hair {BUILT_IN_OPTIONS}"));
}
