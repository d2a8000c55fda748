//! Flights and motion blur.

use crate::harness::{DRIVERS, Driver, Project};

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

#[test]
fn the_shutter_smears_a_mover_over_its_path_and_keeps_its_light() {
    let script = r#"
        timeline { fps = 1 }
        local ball = volume { shape = shape.sphere { radius = 0.3 }, material = material { emission = spectrum.flat() } }
        function update(t) ball.position = { t - 1, 0, 0 } end"#;
    for driver in DRIVERS {
        let project = Project::new(driver, script);
        let [sharp, blurred] =
            [0, 360].map(|angle| project.render(&format!("--size 96x96 --time 1 --shutter {angle}")));
        assert!((blurred.total(0) / sharp.total(0) - 1.0).abs() < 0.02);
        let pixels_a_unit = 48.0 / 20f64.to_radians().tan() / 6.0;
        assert!((sharp.centroid().x - blurred.centroid().x - pixels_a_unit / 2.0).abs() < 0.5);
        assert!(blurred.at(37, 48)[0] < 0.6 * sharp.at(48, 48)[0]);
    }
}
