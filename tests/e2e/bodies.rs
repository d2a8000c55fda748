//! Freeforms and other exact bodies, their light, and their place among the gas, the air and the stars.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};

use crate::harness::{DRIVERS, Driver, Project};
use crate::reference::{assert_near, camera, first_root, lua, photograph, share_agreeing, smoothstep};

const VIEW: [DVec3; 2] = [dvec3(1.0, 1.5, 5.0), DVec3::ZERO];
const STAR: DVec3 = dvec3(-5.0, 3.0, 2.0);
const MATTE: &str = "surface { color = 0.6, specular = 0 }";

/// A unit ball with a lump and a thin horn.
const LUMPY: &str = "shape.freeform { base = { -1, -1, -1, 0, 0, 0, 0, 0, 0, 1 }, perturbations = {
    { -3, -3, -3, 0, 0, 0, 4.8, 1.8, 0, -1 }, { -90, -0.8, -90, 3, 0, 0, 0, 1.6, 0, 0.5 } } }";

fn lumpy(p: DVec3) -> f64 {
    let lump = -3.0 * p.length_squared() + 4.8 * p.x + 1.8 * p.y - 1.0;
    let horn = -90.0 * (p.x * p.x + p.z * p.z) - 0.8 * p.y * p.y + 3.0 * p.x * p.y + 1.6 * p.y + 0.5;
    1.0 - p.length_squared() + lump.max(0.0).powi(3) + horn.max(0.0).powi(3)
}

fn star() -> String {
    format!("star {{ position = {}, intensity = 100, point = false }}\n", lua(STAR))
}

/// The distance to a ball from outside it.
fn ball_hit(origin: DVec3, ray: DVec3, centre: DVec3, radius: f64) -> f64 {
    let offset = centre - origin;
    let t = offset.dot(ray) - (radius * radius - offset.cross(ray).length_squared()).sqrt();
    if t > 0.0 { t } else { f64::INFINITY }
}

#[test]
fn a_freeform_has_the_depths_of_brute_force_and_fills_the_same_space_as_gas() {
    let field = |ray: DVec3| move |t: f64| lumpy(VIEW[0] + ray * t);
    for driver in DRIVERS {
        let project = Project::new(driver, camera(VIEW) + &format!("body {{ shape = {LUMPY} }}"));
        let image = project.render("--size 160x160");
        assert!(share_agreeing(&image, VIEW, 0.003, |ray| first_root(2.0..8.0, 5e-4, field(ray))) > 0.999);
        let sampled = project.render("--size 160x160 --samples 4 --tile 64");
        assert!(share_agreeing(&sampled, VIEW, 0.003, |ray| first_root(2.0..8.0, 5e-4, field(ray))) > 0.999);
    }
    let gas = format!("volume {{ shape = {LUMPY}, material = material {{ emission = spectrum.flat() }} }}");
    let chords = photograph(VIEW[0], VIEW[1], 64, |ray| {
        let chord = (2000..8000).filter(|&it| field(ray)(f64::from(it) * 1e-3) > 0.0).count() as f64 * 1e-3;
        [chord, chord, chord, 0.0]
    });
    Project::new(Driver::Sparse, camera(VIEW) + &gas).render("--size 64x64").assert_within(
        0.03,
        &chords,
        "freeform gas",
    );
}

#[test]
fn a_set_operation_has_the_depths_of_brute_force() {
    let cut = format!("body {{ shape = shape.subtract {{ {LUMPY}, shape.box {{ size = {{ 0.6, 0.6, 4 }} }} }} }}");
    let inside = |p: DVec3| lumpy(p).min(p.x.abs().max(p.y.abs()) - 0.3);
    for driver in DRIVERS {
        let image = Project::new(driver, camera(VIEW) + &cut).render("--size 96x96");
        assert!(
            share_agreeing(&image, VIEW, 0.003, |ray| first_root(2.0..8.0, 5e-4, |t| inside(VIEW[0] + ray * t))) > 0.99
        );
    }
}

#[test]
fn a_body_half_in_a_cloud_is_veiled_and_casts_its_shadow() {
    const BALL: DVec3 = dvec3(-1.0, 0.4, 0.9);
    let script = format!(
        "{}{}body {{ shape = shape.sphere {{ radius = 0.6 }}, position = {}, surface = {MATTE} }}
         volume {{ shape = shape.sphere {{ radius = 1.5 }}, material = material {{ grey = 0.8, albedo = 0.9, softness = 0.3 }} }}",
        camera(VIEW),
        star(),
        lua(BALL)
    );
    let extinction = |point: DVec3| 0.8 * smoothstep(0.3, 1.5 - point.length());
    let arriving = |point: DVec3, casts_shadow: bool| {
        let way = (STAR - point).normalize();
        let depth: f64 = (0..160).map(|step| extinction(point + way * (f64::from(step) + 0.5) * 0.02) * 0.02).sum();
        let is_shadowed = casts_shadow && ball_hit(point, way, BALL, 0.6).is_finite();
        if is_shadowed { 0.0 } else { 100.0 * (-depth).exp() / point.distance_squared(STAR) }
    };
    let draw = |casts_shadow: bool| {
        photograph(VIEW[0], VIEW[1], 64, |ray| {
            let (wall, mut light, mut depth) = (ball_hit(VIEW[0], ray, BALL, 0.6), 0.0, 0.0f64);
            let step = (wall.min(7.0) - 3.0) / 400.0;
            for point in (0..400)
                .map(|it| VIEW[0] + ray * (3.0 + (f64::from(it) + 0.5) * step))
                .filter(|&it| extinction(it) > 0.0)
            {
                let own = extinction(point) * step;
                light += (-depth - own / 2.0).exp() * own * 0.9 / (4.0 * PI) * arriving(point, casts_shadow);
                depth += own;
            }
            if wall.is_finite() {
                let point = VIEW[0] + ray * wall;
                let cosine = ((point - BALL) / 0.6).dot((STAR - point).normalize()).max(0.0);
                light += (-depth).exp() * 0.6 / PI * cosine * arriving(point, false);
            }
            [light, light, light, if wall.is_finite() { 1.0 } else { 1.0 - (-depth).exp() }]
        })
    };
    let reference = draw(true);
    assert!(draw(false).error_against(&reference) > 0.08, "the shadow must matter");
    for (driver, method) in [(Driver::Dense, "grid"), (Driver::Sparse, "grid"), (Driver::Sparse, "direct")] {
        let image = Project::new(driver, &script).render(&format!("--size 64x64 --method {method}"));
        image.assert_within(0.03, &reference, "a ball half in a cloud");
        let is_outline = |at: &usize| image.depths[*at].is_finite() != image.depths[at + 1].is_finite();
        let outline: Vec<_> = (0..64 * 64 - 1).filter(is_outline).flat_map(|at| [at, at + 1]).collect();
        let sum = |value: &dyn Fn(usize) -> f64| outline.iter().map(|&at| value(at)).sum::<f64>();
        let error =
            sum(&|at| (image.pixels[at][1] - reference.pixels[at][1]).abs()) / sum(&|at| reference.pixels[at][1]);
        println!("at the outline: {:.2}%", 100.0 * error);
        assert!(error < 0.05);
    }
}

#[test]
fn a_ball_too_small_for_the_rays_keeps_its_light_and_a_clear_one_dims_what_is_behind() {
    let ball = |fields: &str| format!("body {{ shape = shape.sphere {{ radius = 1 }}, {fields} }}\n");
    let pixel_solid_angle = (2.0 * 20f64.to_radians().tan() / 33.0).powi(2);
    for driver in DRIVERS {
        let sun = "star { position = { 0, 0, 1e4 }, intensity = 1e8 }";
        let tiny =
            Project::new(driver, ball(&format!("scale = 0.01, position = {{ 0.04, 0, 0 }}, surface = {MATTE}")) + sun);
        // A full Lambertian ball has a geometric albedo of two thirds of its own.
        let flux = 2.0 / 3.0 * 0.6 * (0.01f64 / 6.0).powi(2);
        assert_near(tiny.render("--size 33x33").total(1) * pixel_solid_angle, flux, 0.02, "a tiny ball's flux");

        let far_star = "star { position = { 0, 0, -4 }, intensity = 100, lights = false }\n";
        for (opacity, through) in [(0.25, 0.75), (1.0, 0.0)] {
            let screen = ball(&format!("surface = surface {{ color = 0, opacity = {opacity} }}"));
            let image = Project::new(driver, screen + far_star).render("--size 33x33");
            assert!(
                (image.total(1) * pixel_solid_angle - through).abs() < 0.01
                    && (image.at(16, 16)[3] - opacity).abs() < 1e-4
            );
        }
    }
}

#[test]
fn a_spot_light_and_a_penumbra_fall_where_geometry_puts_them() {
    let stage = format!(
        "camera {{ position = {{ 0, 3, 0 }}, up = {{ 0, 0, -1 }}, fov = 90 }}
         body {{ shape = shape.plane {{ size = {{ 20, 20 }} }}, surface = {MATTE} }}\n"
    );
    let column_of = |x: f64| (x / 6.0 * 121.0 + 60.5) as usize;
    for driver in DRIVERS {
        let spot = "star { position = { 0, 2, 0 }, intensity = 4, spot = 60, point = false }";
        let image = Project::new(driver, stage.clone() + spot).render("--size 121x121");
        assert_near(image.at(60, 60)[1], 0.6 / PI, 0.005, "under a spot light");
        assert!(image.at(column_of(1.0), 60)[1] > 0.05 && image.at(column_of(1.22), 60)[1] == 0.0);

        // A straight edge above the camera, a tenth of the way to the star. The penumbra is a ninth of the star's width.
        let shade = "star { position = { 0, 40, 0 }, intensity = 1600, radius = 4.5, point = false }
                     body { shape = shape.box { size = { 10, param('thickness', 1.6), 10 } }, position = { 5, 4, 0 } }";
        let project = Project::new(driver, stage.clone() + shade);
        let under_a_plate = project.render("--size 121x121 --set thickness=0.02").at(column_of(0.6), 60)[1];
        assert_eq!(under_a_plate, 0.0);
        let image = project.render("--size 121x121");
        let lit = |x: f64| image.at(column_of(x), 60)[1] / (0.6 / PI);
        assert!(
            lit(-0.7) > 0.98 && (0.35..0.65).contains(&lit(0.0)) && (0.6..0.95).contains(&lit(-0.2)),
            "{:?}",
            [-0.6, -0.2, 0.0].map(lit)
        );
        assert!(lit(0.6) < 0.02, "{}", lit(0.6));
    }
}

#[test]
fn thin_air_scatters_as_rayleigh_says_and_fog_has_its_depth() {
    let up = "camera { position = { 0, 0, 0 }, look_at = { 0, 1, 0 }, up = { 0, 0, 1 } }
              telescope { filters = { filter.band(699, 701), filter.band(549, 551), filter.band(399, 401) } }
              star { position = { 6e7, 8e7, 0 }, intensity = 1e16, point = false }\n";
    for driver in DRIVERS {
        let sky =
            Project::new(driver, format!("{up}atmosphere {{ height = 8, air = 0.001 }}")).render("--size 5x5").at(2, 2);
        for (channel, nm) in [700.0, 550.0, 400.0f64].into_iter().enumerate() {
            assert_near(
                sky[channel],
                0.001 * (550.0 / nm).powi(4) * 3.0 / (16.0 * PI) * (1.0 + 0.8 * 0.8),
                0.02,
                "the zenith",
            );
        }
        let fog = "atmosphere { height = 8, air = 0, haze = 0.2, fog = { { from = 1, to = 2, density = 0.5 } } }";
        let image = Project::new(driver, format!("{up}{fog}")).render("--size 5x5");
        assert_near(-(1.0 - image.at(2, 2)[3]).ln(), 0.7, 0.05, "haze and fog");
    }
}

#[test]
fn a_script_can_ask_where_bodies_are() {
    let script = r#"
        local quadric, weather = require "quadric", require "weather"
        local function near(a, b) assert(math.abs(a - b) < 1e-6, a .. " is not " .. b) end
        local egg = quadric.ellipsoid { radii = { 1, 3, 1 }, rotation = { 0, 0, 90 }, position = { 1, 0, 0 } }
        local a = body { shape = shape.freeform { base = egg }, position = { 0, 5, 0 } }
        local b = body { shape = shape.sphere { radius = 1 }, position = { 5.1, 5, 0 } }
        assert(not collide(a, b))
        b.position.x = 4.9
        assert(collide(a, b))
        local hit = raycast({ -9, 5, 0 }, { 2, 0, 0 })
        assert(hit.body == a and raycast({ -9, 5, 0 }, { 1, 0, 0 }, 6) == nil)
        near(hit.distance, 7) near(hit.normal.x, -1)

        local slope = shape.terrain { base = shape.plane { size = { 4, 4 } }, heightmap = { { 0, 2 }, { 0, 2 } }, height_scale = 0.5 }
        local hill = body { shape = slope, position = { 0, -1, 0 } }
        near(hill:ground { 1, 9, 0 }.y, -0.25) near(hill:altitude { 1, 9, 0 }, 9.25)
        flight { clearance = 0.1, { time = 0, position = { -2, 0.5, 0 } }, { time = 1, position = { 2, -1, 0 } } }
        local snow = weather.snow { count = 10 }
        function update(t)
          assert(hill:altitude(camera().position) > 0.0999)
          snow.update(t)
          assert(#snow.points.points == 10)
        end"#;
    Project::new(Driver::Sparse, script).run("render scene.lua -o a.png --size 8x8 --time 1 --show layers").succeeds();
    let endless = "body { shape = shape.freeform { base = require('quadric').cylinder { radius = 1 } } }";
    Project::new(Driver::Absent, endless).run("check scene.lua").fails(2, &["scene.lua:1", "needs `bounds`"]);
}
