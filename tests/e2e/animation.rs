//! Time, flights and recording.

use crate::harness::{DRIVERS, Driver, Image, Project};

const WANDERER: &str = r#"
    timeline { duration = 0.5, fps = 10 }
    local cloud = volume { shape = shape.sphere { radius = 0.5 }, material = require "parts.gas" }
    function update(t, dt)
      cloud.position = cloud.position + vec(math.random(), math.random(), 0) * dt * 3
      cloud.shape = shape.sphere { radius = 0.5 + t }
    end"#;

#[test]
fn a_frame_is_the_same_alone_and_in_sequence() {
    for driver in DRIVERS {
        let project = Project::new(driver, WANDERER);
        project
            .write("parts/gas.lua", "return material { emission = spectrum.flat(), noise = noise.fbm { evolve = 1 } }");
        project.run("record scene.lua -o all/f_%03d.exr --size 48x32").succeeds();
        assert_eq!(project.files_in("all"), [0, 1, 2, 3, 4].map(|frame| format!("f_00{frame}.exr")));
        project.run("record scene.lua -o some/%d.exr --size 48x32 --frames 3..4").succeeds();
        assert_eq!(project.files_in("some"), ["3.exr", "4.exr"]);

        let third = Image::read(&project.path("all/f_003.exr"));
        assert_eq!(third, Image::read(&project.path("some/3.exr")));
        assert_eq!(third, project.render("--size 48x32 --quality final --time 0.3"));
        assert_ne!(third, Image::read(&project.path("some/4.exr")));
        project.run("record scene.lua -o %d.png --frames 3..5").fails(2, &["ends at frame 4"]);
    }
}

#[test]
fn a_flight_overrides_only_the_fields_that_it_names() {
    let ball =
        "volume { shape = shape.box { size = { 1, 2, 1 } }, material = material { emission = spectrum.flat() } }";
    let flown = format!(
        "camera {{ fov = 25, look_at = {{ 0, 0.5, 0 }} }} {ball}
         flight {{ {{ time = 0, position = {{ 0, 0, 6 }} }}, {{ time = 4, position = {{ 8, 4, 2 }} }} }}"
    );
    let placed = format!("camera {{ fov = 25, look_at = {{ 0, 0.5, 0 }}, position = {{ 2, 1, 5 }} }} {ball}");
    let expected = Project::new(Driver::Sparse, placed).render("--size 32x32");
    Project::new(Driver::Sparse, flown).render("--size 32x32 --time 1").assert_within(1e-4, &expected, "flight");
}
