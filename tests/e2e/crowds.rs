//! Thousands of small volumes, merged into shared bricks.

use std::f64::consts::PI;

use crate::harness::{DRIVERS, Driver, Project};

const COUNT: f64 = 2500.0;
const RADIUS: f64 = 0.02;
/// Red and blue balls in a flat box, seen through a long lens, so that all are about as far away.
const BALLS: &str = r#"
    local distance = param("distance", 20)
    timeline { duration = 0.3, fps = 10 }
    local eye = camera { position = { 0, 0, distance }, fov = 9 }
    local ball, made = shape.sphere { radius = 0.02 }, {}
    local function gas(r, b) return material { emission = spectrum.rgb(r, 1, b), dust = param("dust", 0), softness = 0.01 } end
    local colours = { gas(1, 0.1), gas(0.1, 1) }
    math.randomseed(4)
    for i = 1, 2500 do
      local place = vec(math.random() - 0.5, math.random() - 0.5, 0.3 * (math.random() - 0.5))
      made[i] = volume { shape = ball, material = colours[place.x > 0 and 1 or 2], position = place }
    end
    function update(t)
      eye.position = { 0, 0, distance * (1 + t) }
      made[1].position = { 0.6 + t, 0, 0 }
    end"#;

#[test]
fn a_crowd_keeps_its_light_as_it_merges_and_recedes() {
    // The integral of a smoothstep over the outer half of the radius.
    let volume = 4.0 * PI * RADIUS.powi(3) * (1.0 / 24.0 + 0.5 * (0.5 - 0.35 + 0.25 * 4.0 / 15.0));
    let pixel_angle = 2.0 * 4.5f64.to_radians().tan() / 256.0;
    for (driver, distances) in [(Driver::Sparse, &[7.2, 8.2, 11.5, 20.0, 500.0][..]), (Driver::Dense, &[11.5, 300.0])] {
        let project = Project::new(driver, BALLS);
        for distance in distances {
            let green = project.render(&format!("--size 256x256 --set distance={distance}")).total(1);
            let ratio = green * (distance * pixel_angle).powi(2) / (COUNT * volume);
            println!("from {distance}: {ratio:.3}");
            assert!((ratio - 1.0).abs() < 0.04, "{driver:?}, from {distance}: {ratio}");
        }
    }
}

#[test]
fn a_dusty_crowd_looks_as_its_members_do_one_by_one() {
    let project = Project::new(Driver::Sparse, BALLS);
    let options = "--size 96x96 --set dust=6";
    assert!(project.profile(&format!("{options} --count 1"))["grid"]["max_layers"].as_u64().unwrap() <= 2);
    let reference = project.render(&format!("{options} --method direct")).binned(6);
    project.render(options).binned(6).assert_within(0.05, &reference, "merged");
}

#[test]
fn a_frame_of_a_crowd_depends_on_no_other_frame_and_on_no_tiling() {
    for driver in DRIVERS {
        let project = Project::new(driver, BALLS);
        let options = "--size 96x96";
        let in_sequence = project.record(options);
        for alone in ["--time 0.2", "--time 0.2 --tile 32"] {
            assert_eq!(project.render(&format!("{options} {alone}")).error_against(&in_sequence[2]), 0.0, "{alone}");
        }
        assert!(in_sequence[1].error_against(&in_sequence[2]) > 0.05);
    }
}
