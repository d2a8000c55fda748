use super::*;

fn load(script: &str) -> Result<Scene, Error> {
    Scene::from_source("test.lua", script, &SceneOptions::default())
}

const PREAMBLE: &str =
    "local ball = shape.sphere { radius = 1 } local v = volume { shape = ball, material = material {} }";

#[test]
fn each_mistake_names_its_line_and_its_cause() {
    for (mistake, cause) in [
        ("shape.sphere { radius = -1 }", "must be positive, but is -1"),
        ("shape.sphere { radius = 0/0 }", "NaN"),
        ("shape.sphere { radius = '1' }", "without quotes"),
        ("shape.sphere {}", "needs the field `radius`"),
        ("shape.sphere(1)", "takes a table"),
        ("shape.sphere { 1 }", "no name"),
        ("shape.shpere { radius = 1 }", "did you mean `sphere`"),
        ("shape.box { size = { 1, 2 } }", "vector of 3"),
        ("shape.box { size = { 1, -2, 1 } }", "positive"),
        ("shape.tube { points = { { 0, 0, 0 }, { 0, 0, 0 } }, radius = 1 }", "two different points"),
        ("shape.tube { points = { { 0, 0, 0 }, { 1, 0, 0 } }, radius = { 1 } }", "each of the 2 points"),
        ("for _ = 1, 99 do ball = shape.union { ball, ball } end", "limit"),
        ("volum {}", "did you mean `volume`"),
        ("volume { shape = ball, material = ball }", "must be a material, but is a shape"),
        ("v.postion = { 0, 0, 0 }", "did you mean `position`"),
        ("print(v.colour)", "no field `colour`"),
        ("v.position = { 0, 1/0, 0 }", "finite"),
        ("v.position.x = 'a'", "must be a number"),
        ("v.mapping = { strech = 2 }", "did you mean `stretch`"),
        ("v.parent = group { parent = v }", "cycle"),
        ("v:remove() v.visible = false", "removed"),
        ("v.remove()", "colon"),
        ("group {}:paint { points = { { 0, 0, 0 } }, radius = 1 }", "not a volume"),
        ("material { emission = spectrum.flat }", "has not been called"),
        ("material { erosion = 1 }", "no noise"),
        ("material { by_depth = { { at = 1 }, { at = 0 } } }", "rising order"),
        ("material { recombination = -1e49 }", "zero or positive, but is -1e49"),
        ("material { by_ionisation = { { at = 1.5 } } }", "1 at the front"),
        (
            "local keys = { { at = 0, emission = spectrum.flat() } } material { along = keys }.by_ionisation = keys",
            "`along` and `by_ionisation` both set `emission`",
        ),
        (
            "local keys = { { at = 0, emission = spectrum.flat() } } material { by_ionisation = keys }.by_depth = keys",
            "`by_ionisation` and `by_depth` both set `emission`",
        ),
        ("star { ionising = 1/0 }", "finite"),
        ("star { ionising = '1e49' }", "without quotes"),
        ("settings { r_v = 0 }", "from 1 to 8"),
        ("settings { scattering = true }", r#""single" or "multiple""#),
        ("require('stars').main_sequence { type = 'O2' }", "from `O3` to `M9`"),
        ("require('stars').properties('K0III')", "main sequence"),
        ("require('stars').main_sequence { unit = 'parsecs' }", "no unit called `parsecs`"),
        ("require('interstellar').gas { atoms = -1 }", "`atoms` of interstellar.gas"),
        ("require('interstellar').dust { unit = 'mile' }", "no unit called `mile`"),
        ("noise.fbm { octaves = 2.5 }", "whole number"),
        ("spectrum.rgb(1, 1)", "`b` of spectrum.rgb"),
        ("camera { position = { 0, 0, 0 } }", "`look_at` equals its `position`"),
        ("camera { fov = 180 }", "179"),
        ("flight { { time = 1 }, { time = 1 } }", "not later"),
        ("local _ = vec(0, 0, 0):normalize()", "no direction"),
        ("local _ = vec(1, 2, 3) + 'a'", "three numbers"),
        ("require('animation').progress(0, 0, 1, 'bounce')", "no easing"),
        ("require '../up'", "not a module's name"),
        ("require 'animaton'", "did you mean `animation`"),
        ("os.execute('true')", "cannot run programs"),
        ("io.open('a', 'w')", "cannot run programs"),
        ("dofile('a')", "cannot run programs"),
        ("setmetatable({}, { __gc = print })", "__gc"),
        ("local function f() return 1 + f() end f()", "recursion"),
        ("error('mine')", "mine"),
        ("function update() v.scale = -1 end", "positive"),
        ("string.rep('a', {})", "bad argument #2 to 'rep'"),
        ("local _ = ('a'):find('[')", "malformed pattern"),
        ("table.insert({}, 5, 1)", "out of bounds"),
        ("volume {{", "expected"),
    ] {
        let Err(Error::Input(diagnostic)) = load(&format!("{PREAMBLE}\n{mistake}")) else {
            panic!("`{mistake}` passed")
        };
        assert!(diagnostic.to_string().contains(cause), "`{mistake}` gave:\n{diagnostic}");
        assert_eq!(diagnostic.location(), Some(("test.lua", 2)), "`{mistake}` gave:\n{diagnostic}");
    }
}

#[test]
fn each_update_has_a_budget_of_its_own() {
    let options = SceneOptions { max_instructions: Some(100_000), ..Default::default() };
    let script = "function update(t) for _ = 1, t < 1 and 6e4 or 2e5 do end end";
    let mut scene = Scene::from_source("test.lua", script, &options).unwrap();
    scene.seek_frame(29).unwrap();
    assert!(scene.seek_frame(30).is_err());
}

#[test]
fn a_script_cannot_take_all_the_memory() {
    let error = load("local s = 'x' while true do s = s .. s end").err().unwrap();
    assert!(error.to_string().contains("limit of memory") && error.to_string().contains("test.lua"), "{error}");
}

#[test]
fn handles_vectors_and_helpers_behave() {
    let checks = r#"
        local a, b = vec(1, 2, 3), { 4, 5, 6 }
        assert(a + b == vec(5, 7, 9) and 2 * a - a / 1 == a and -a == vec(-1, -2, -3) and a.z == 3 and a[1] == 1)
        assert(a:dot(b) == 32 and a:cross(b) == vec(-3, 6, -3) and vec(0, 3, 4):normalize():length() == 1)

        v.position = b
        v.position.y = 0
        v.mapping.twist, v.material.grey, v.name, v.parent = 90, 2, "veil", group { scale = 2 }
        assert(v.position == vec(4, 0, 6) and v.mapping.twist == 90 and v.material.grey == 2 and v.name == "veil")
        assert(v.parent.scale == 2 and v.parent == v.parent and v.parent ~= v)
        v.parent = nil
        assert(v.parent == nil and not pcall(volume, { shape = ball, material = v.material, scale = -1 }))

        local keys, walked = { pear = 1, apple = 2, [2] = 3, fig = 4, [true] = 5 }, {}
        for key in pairs(keys) do walked[#walked + 1] = tostring(key) end
        for key in next, keys do walked[#walked + 1] = tostring(key) keys[key] = nil end
        assert(table.concat(walked, " ") == "2 apple fig pear true 2 apple fig pear true" and next(keys) == nil)

        local list = {}
        for i = 1, 300 do list[i] = i end
        table.sort(list, function(x, y) return x % 2 < y % 2 end)
        assert(list[1] == 2 and list[150] == 300 and list[151] == 1)

        local animation = require "animation"
        local track = animation.keyframes { { time = 1, value = a }, { time = 3, value = b, ease = "linear" } }
        assert(track(0) == a and track(1.5) == a + 0.75 and track(9) == vec(b) and animation.zoom(1, 100, 0.5) == 10)
        assert(load("\27Lua") == nil)"#;
    let scene = load(&format!("{PREAMBLE}{checks}")).unwrap_or_else(|error| panic!("{error}"));
    let mut volumes = 0;
    scene.world().each::<crate::scene::Volume>(|_, _, _| volumes += 1);
    assert_eq!(volumes, 1);
}

#[test]
fn ionisation_takes_numbers_of_any_size() {
    let checks = r#"
        local hot, gas = star {}, material {}
        assert(hot.ionising == 0 and gas.recombination == 0 and #gas.by_ionisation == 0)
        for _, rate in ipairs { 1e49, 1e300, 1e-300, math.maxinteger, 0 } do
          hot.ionising, gas.recombination = rate, rate
          assert(hot.ionising == rate + 0.0 and gas.recombination == rate + 0.0)
        end
        gas.by_ionisation = { { at = 0, emission = spectrum.flat() }, { at = 1, brightness = 3 } }
        gas.by_ionisation = gas.by_ionisation
        assert(gas.by_ionisation[1].emission and gas.by_ionisation[2].brightness == 3 and #gas.along == 0)"#;
    load(checks).unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn the_dust_law_and_the_scattering_last_until_they_are_set_again() {
    use crate::scene::Scattering::{Multiple, Single};
    use crate::spectrum::DustLaw::{Cardelli, InverseWavelength};

    let real = "settings { r_v = 3.1, scattering = 'multiple' }";
    for (script, expected) in [
        (String::new(), (InverseWavelength, Single)),
        (format!("{real} settings {{ exposure = 1 }}"), (Cardelli { r_v: 3.1 }, Multiple)),
        (format!("{real} settings {{ r_v = false, scattering = 'single' }}"), (InverseWavelength, Single)),
    ] {
        let scene = load(&script).unwrap();
        let settings = scene.world().settings.clone();
        assert_eq!((settings.dust_law, settings.scattering), expected);
    }
}

#[test]
fn the_library_gives_real_stars_gas_and_dust_in_any_unit() {
    let checks = r#"
        local stars, interstellar, units = require "stars", require "interstellar", require "units"
        local function assert_near(value, expected, tolerance)
          assert(math.abs(value / expected - 1) < tolerance, value .. " is not " .. expected)
        end
        for _, unit in ipairs { "kilometre", "au", "light_year", "parsec", "megaparsec" } do
          local parsec = units.measured_in(unit).parsec
          local gas = interstellar.gas { atoms = 100, unit = unit }
          assert_near((3e49 / (4 * math.pi * gas.recombination * gas.density ^ 2)) ^ (1 / 3), 3.15 * parsec, 0.002)
          -- A parsec of 606 atoms in each cm³ is a column of 1.87e21 on each cm², which dims by one magnitude.
          local dust = interstellar.dust { atoms = 606, unit = unit }
          assert_near(math.exp(-dust.dust * dust.density * parsec), 10 ^ -0.4, 0.002)
          assert_near(stars.main_sequence { type = "G2", unit = unit }.intensity, parsec ^ 2, 0.03)
          assert_near(stars.main_sequence { type = "O5", unit = unit }.ionising, 10 ^ 49.26, 1e-9)
        end
        -- An A0 star has an absolute visual magnitude of 1.0, and the Sun of 4.8.
        assert_near(stars.main_sequence { type = "A0V" }.intensity, 10 ^ (0.4 * 3.8), 0.15)

        local hotter = stars.properties "O3"
        for step = 7, 138 do
          local class = step // 20 + 1
          local own = stars.properties(("OBAFGKM"):sub(class, class) .. step % 20 / 2)
          assert(own.kelvin < hotter.kelvin and own.luminosity < hotter.luminosity and own.ionising <= hotter.ionising)
          hotter = own
        end
        assert(hotter.ionising == 0)"#;
    load(checks).unwrap_or_else(|error| panic!("{error}"));
}

#[test]
fn update_runs_for_every_frame_on_the_way() {
    let script = "timeline { fps = 4 } log = '' function update(t, dt) log = log .. t .. '/' .. dt .. ' ' end";
    let mut scene = load(script).unwrap();
    let mut log_at = |time| {
        scene.seek_time(time).unwrap();
        scene.lua.globals().get::<String>("log").unwrap()
    };
    assert_eq!(log_at(0.375), "0.0/0.25 0.25/0.25 0.375/0.125 ");
    assert_eq!(log_at(0.5), "0.0/0.25 0.25/0.25 0.5/0.25 ");
    assert_eq!(log_at(0.0), "0.0/0.25 ");
}
