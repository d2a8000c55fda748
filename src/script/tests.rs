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
fn nothing_outlasts_the_budget() {
    for endless in [
        "while true do pcall(function() while true do end end) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "while true do xpcall(function() while true do end end, function() while true do end end) end",
        "while true do load(function() while true do end end) end",
        "local s = '' while true do s = s .. 'x' end",
        "while true do local _ = ('x'):rep(1e6) end",
        "while true do star_field { count = 1e4, radius = 1 }:remove() end",
        "function update() while true do end end",
    ] {
        let options = SceneOptions { max_instructions: Some(2_000_000), ..Default::default() };
        let error = Scene::from_source("test.lua", endless, &options).err().unwrap().to_string();
        assert!(error.contains("limit of 2000000 instructions") && error.contains("test.lua:1"), "{endless}: {error}");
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
