//! What an edit rebuilds, and that the picture does not depend on the edits that led to it.

use super::*;
use crate::gpu::{Format, Storage};
use crate::{Scene, SceneOptions};

fn options() -> RenderOptions {
    RenderOptions { size: [96, 96], ..Default::default() }
}

fn renderer() -> Renderer {
    Renderer::new(None, Storage::Auto).unwrap()
}

fn load(script: &str) -> Scene {
    Scene::from_source("test.lua", script, &SceneOptions::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn reports(script: &str, frames: u64) -> Vec<FrameReport> {
    let (mut scene, mut renderer) = (load(script), renderer());
    let draw = |frame| {
        scene.seek_frame(frame).unwrap();
        renderer.draw(&scene, &options()).unwrap()
    };
    (0..frames).map(draw).collect()
}

const RANDOM_EDITS: &str = r#"
    local function between(low, high) return low + (high - low) * math.random() end
    local function point(reach) return vec(between(-1, 1), between(-1, 1), between(-1, 1)) * reach end
    local function any_shape()
      local kind = math.random(3)
      if kind == 1 then return shape.sphere { radius = math.random(3) / 4 } end
      if kind == 2 then return shape.box { size = point(0.3) + 0.7 } end
      return shape.tube { points = { point(1), point(1), point(1) }, radius = between(0.15, 0.3) }
    end
    local gas = material { emission = spectrum.flat(), grey = 1, softness = 0.1, noise = noise.fbm { octaves = 2 } }
    local eye, live = camera {}, {}
    local edits = {
      function(it) it.position, it.rotation = point(1.5), point(180) end,
      function(it) it.shape = any_shape() end,
      function(it) it.scale = between(0.3, 1.2) ^ 3 end,
      function(it) it.visible = not it.visible end,
      function(it) it:paint { points = { point(1), point(1) }, radius = 0.2 } end,
      function(it) it:carve { points = { point(0.4) }, radius = 0.2 } end,
      function(it) it:clear_strokes() end,
      function(_, index) table.remove(live, index):remove() end,
      function() eye.position = { 0, 0, between(3, 9) } end,
    }
    function update(t)
      live[#live + 1] = volume { shape = any_shape(), material = gas, position = point(1.5) }
      for _ = 1, 3 do
        local index = math.random(math.max(#live, 1))
        if live[index] then edits[math.random(#edits)](live[index], index) end
      end
      if t >= 1 then for _, it in ipairs(live) do it:remove() end live = {} end
    end"#;

#[test]
fn random_edits_give_the_picture_of_a_fresh_build_and_leak_nothing() {
    let (mut edited, mut fresh) = (renderer(), renderer());
    for (seed, memory) in [(1, 1024), (2, 1024), (3, 3)] {
        let mut scene = load(&format!("math.randomseed({seed}) settings {{ memory = {memory} }} {RANDOM_EDITS}"));
        for frame in 0..30 {
            scene.seek_frame(frame).unwrap();
            let report = edited.draw(&scene, &options()).unwrap();
            if frame % 5 == 4 {
                fresh.forget_caches();
                assert_eq!(report.bricks, fresh.draw(&scene, &options()).unwrap().bricks);
                assert!(edited.picture().unwrap().linear() == fresh.picture().unwrap().linear(), "{seed}, {frame}");
            }
        }
        scene.seek_frame(30).unwrap();
        let emptied = edited.draw(&scene, &options()).unwrap();
        assert!(emptied.bricks == 0 && emptied.resident_bytes <= Format::Rgba32F.texel_bytes());
    }
}

#[test]
fn resident_memory_follows_the_bricks_in_use() {
    let script = r#"
        local gas, live = material {}, {}
        function update(t)
          local wanted = ({ 4, 40, 4 })[math.floor(t * 30 + 1.5)]
          while #live < wanted do live[#live + 1] = volume { shape = shape.sphere { radius = 1 + #live / 100 }, material = gas } end
          while #live > wanted do table.remove(live):remove() end
        end"#;
    let reports = reports(script, 3);
    for report in &reports {
        let share = report.resident_bytes as f64 / (report.bricks * 2048) as f64;
        let most = if renderer().storage() == Storage::Sparse { 1.05 } else { 4.0 };
        assert!((1.0..most).contains(&share), "{share}");
    }
    assert!(reports[1].resident_bytes > 4 * reports[2].resident_bytes);
}

#[test]
fn a_change_rebuilds_only_its_own_bricks() {
    let script = r#"
        settings { resolution = 2 }
        local gas = material { emission = spectrum.flat(), noise = noise.fbm {} }
        local big = volume { shape = shape.sphere { radius = 2 }, material = gas }
        local small = volume { shape = shape.torus { radius = 1, thickness = 1 }, material = gas }
        big:paint { points = { { 0, 2, 0 } }, radius = 0.3 }
        local edits = {
          function() gas.softness, gas.grey, gas.noise, gas.erosion = 1, 2, noise.ridged {}, 0.3 end,
          function() small.position, small.rotation, small.mapping = { 1, 0, 0 }, { 30, 0, 0 }, { twist = 720 } end,
          function() volume { shape = shape.sphere { radius = 2 }, material = gas, visible = false } end,
          function() volume { shape = small.shape, material = gas } end,
          function() big:carve { points = { { 2, 0, 0 } }, radius = 0.2 } end,
          function() volume { shape = shape.box { size = { 1, 1, 1 } }, material = gas } end,
        }
        function update(t) (edits[math.floor(t * 30 + 0.5)] or type)(t) end"#;
    let reports = reports(script, 7);
    let rebuilt: Vec<_> = reports.iter().map(|report| report.bricks_rebuilt).collect();
    assert_eq!(rebuilt[..5], [reports[0].bricks, 0, 0, 0, 0]);
    assert!((1..=36).contains(&rebuilt[5]), "{rebuilt:?}");
    assert_eq!(rebuilt[6], reports[6].bricks - reports[5].bricks);
}

#[test]
fn bricks_gain_a_mapping_with_the_first_noise_of_a_scene() {
    let script = r#"
        local gas = material { emission = spectrum.flat() }
        volume { shape = shape.sphere { radius = 2 }, material = gas }
        function update(t) if t > 0.05 then gas.noise = noise.fbm {} elseif t > 0 then gas.softness = 1 end end"#;
    let reports = reports(script, 3);
    assert_eq!([reports[1].bricks_rebuilt, reports[2].bricks_rebuilt], [0, reports[0].bricks]);
    assert!(reports[2].resident_bytes >= 2 * reports[1].resident_bytes);
}

const LIT_CLOUDS: &str = r#"
    local dust, sun = material { dust = 2, albedo = 0.5, softness = 0.2 }, star { position = { 3, 1, 0 }, point = false }
    volume { shape = shape.sphere { radius = 1.5 }, material = dust }
    local knot = volume { shape = shape.sphere { radius = 0.3 }, material = material { dust = 9 }, position = { 0.8, 0, 0 } }
    for i = 1, 8 do star { position = { -4, i, 2 }, intensity = 0.001, point = false } end
    local edits = {
      function() camera { position = { 1, 0, 6 } } dust.emission, dust.albedo = spectrum.blackbody(5000), 0.9 end,
      function() sun.spectrum, sun.intensity = spectrum.blackbody(9000), 3 end,
      function() sun.position = { 3, 0, 1 } end,
      function() knot.position = { 0.7, 0.4, 0 } end,
      function() telescope "webb" end,
      function() knot:remove() end,
    }
    function update(t) (edits[math.floor(t * 30 + 0.5)] or type)(t) end"#;

#[test]
fn the_light_is_rebuilt_only_for_what_changed() {
    let (mut scene, mut edited, mut fresh) = (load(LIT_CLOUDS), renderer(), renderer());
    let all = ["extinction", "shadows", "merge"];
    let expected: [&[&str]; 7] = [&all, &[], &[], &["shadows"], &all[1..], &["merge"], &all[1..]];
    for (frame, expected) in (0..).zip(expected) {
        scene.seek_frame(frame).unwrap();
        let report = edited.draw(&scene, &options()).unwrap();
        let ran: Vec<_> = all.into_iter().filter(|name| report.passes.iter().any(|pass| pass.name == *name)).collect();
        assert_eq!((&ran[..], report.bricks_rebuilt > 0), (expected, frame == 0), "frame {frame}");
        fresh.forget_caches();
        fresh.draw(&scene, &options()).unwrap();
        assert!(edited.picture().unwrap().linear() == fresh.picture().unwrap().linear(), "frame {frame}");
    }
}
