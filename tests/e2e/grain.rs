//! Long steps through noisy gas, and the filter that makes up for them.

use crate::harness::{DRIVERS, Driver, Project};

const CLOUD: &str = r#"
    camera { position = { 0, 0, 9 }, fov = 32 }
    settings { background = spectrum.rgb(0.2, 0.2, 0.2) }
    volume { shape = shape.ellipsoid { radii = { 0.9, 0.9, 0.6 } }, material = material {
      emission = spectrum.flat(), grey = 1, softness = 0.4, noise = noise.fbm { frequency = 3, octaves = 6, gain = 0.7 },
    } }
    local ball = { shape = shape.sphere { radius = 0.3 }, position = { 0.25, 0, 1 } }
    if param("ball", false) then
      star { position = { 5, 5, 9 }, intensity = 100, point = false }
      body(ball)
    end"#;

#[test]
fn shared_samples_leave_about_the_grain_of_twice_as_many_and_keep_the_light() {
    let project = Project::new(Driver::Sparse, CLOUD);
    let converged = project.render("--size 256x256 --quality final --samples 16");
    let [shared, alone] = ["grid", "direct"].map(|method| project.render(&format!("--size 256x256 --method {method}")));
    let [grain, grain_alone] = [&shared, &alone].map(|image| image.error_against(&converged));
    println!("grain: {grain:.4} against {grain_alone:.4}, flux: {:.4}", shared.flux_error_against(&converged));
    // With no filter, half the samples would leave twice the grain.
    assert!(grain < 1.25 * grain_alone, "{grain} against {grain_alone}");
    assert!(shared.flux_error_against(&converged) < 0.01);
}

#[test]
fn the_filter_crosses_the_seams_of_tiles_and_spares_a_body() {
    for driver in DRIVERS {
        let project = Project::new(driver, CLOUD);
        let whole = project.render("--size 256x256 --set ball=true");
        project.render("--size 256x256 --set ball=true --tile 128").assert_within(1e-5, &whole, "tiles");

        project.write("scene.lua", CLOUD.replace("grey = 1,", "grey = 1, density = 0,"));
        let [among_gas, by_itself] = [whole, project.render("--size 256x256 --set ball=true")];
        // This square's corners lie just within the ball's rim.
        by_itself.cropped([131, 117], [22, 22]).assert_within(
            1e-5,
            &among_gas.cropped([131, 117], [22, 22]),
            "the ball",
        );
    }
}
