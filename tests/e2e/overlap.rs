//! What keeps a device busy: frames that make nothing new, shaders that are ready in time, and two frames in flight.

use std::ops::Range;

use serde_json::Value;

use crate::harness::{DRIVERS, Driver, Project};

/// The camera comes in from so far that the gas is an impostor and the body sub-pixel, goes inside the gas, and then
/// turns its back on everything.
const APPROACH: &str = r#"
    timeline { duration = 0.6, fps = 10 }
    local eye, ball = camera {}, shape.sphere { radius = 0.5 }
    volume { shape = shape.sphere { radius = 1 }, material = material { emission = spectrum.flat(), dust = 1, albedo = 0.5 } }
    body { shape = ball, position = { 1.5, 0, 0 } }
    strands { on = ball, position = { 1.5, 0, 0 }, count = 100, length = 0.2, width = 0.02 }
    star { position = { -2, 1, 0 }, intensity = 10 }
    local distances = { -9, 200, 20, 5, 0.5, -9 }
    function update(t)
      local z = distances[math.floor(10 * t + 1.5)]
      eye.position, eye.look_at = { 0, 0, z }, { 0, 0, z - 1 }
    end"#;

/// The camera, a star, a glowing cloud, the dust and the body all move.
const DRIFT: &str = r#"
    timeline { duration = 0.5, fps = 10 }
    local eye, ball = camera {}, shape.sphere { radius = 1 }
    local gas = material { emission = spectrum.flat(), dust = 1, albedo = 0.5 }
    local dust = volume { shape = ball, material = gas }
    local rock = body { shape = shape.sphere { radius = 0.5 }, position = { 1.5, 0, 0 } }
    local cloud = volume { shape = ball, material = material { emission = spectrum.flat() } }
    local sun = star { intensity = 10 }
    star_field { count = 500, radius = 50, inner_radius = 20 }
    function update(t)
      eye.position, cloud.position, sun.position = { t, 0, 6 }, { -1, -t, 0 }, { -2, 1 + t, 0 }
      dust.position, rock.position = { 0, t, 0 }, { 1.5, 0, t }
    end"#;

struct Trace(Vec<Value>);

impl Trace {
    fn of_recording(script: &str, options: &str) -> Self {
        let project = Project::new(Driver::Sparse, script);
        project.run(&format!("record scene.lua -o f%d.png --quality normal --trace trace.json {options}")).succeeds();
        let trace: Value = serde_json::from_slice(&std::fs::read(project.path("trace.json")).unwrap()).unwrap();
        Self(trace["traceEvents"].as_array().unwrap().iter().filter(|it| it["ph"] == "X").cloned().collect())
    }

    fn frames_with(&self, name: &str) -> Vec<u64> {
        let named = self.0.iter().filter(|it| it["name"] == name);
        let mut frames: Vec<_> = named.map(|it| it["args"]["frame"].as_u64().unwrap()).collect();
        frames.dedup();
        frames
    }

    /// The microseconds from the first of a frame's spans on this track to the last, of those that are wanted.
    fn extent(&self, frame: u64, track: &str, is_wanted: impl Fn(&str) -> bool) -> Range<u64> {
        let own = self.0.iter().filter(|it| it["args"]["frame"] == frame && it["cat"] == track);
        let spans = own.filter(|it| is_wanted(it["name"].as_str().unwrap())).map(|it| {
            let [start, duration] = ["ts", "dur"].map(|field| it[field].as_u64().unwrap());
            start..start + duration
        });
        spans.reduce(|all, span| all.start.min(span.start)..all.end.max(span.end)).unwrap()
    }
}

#[test]
fn a_steady_frame_creates_no_buffer_image_or_pipeline() {
    for driver in DRIVERS {
        // In its last frame, the scene gains a volume that needs more room.
        let script = format!(
            "{DRIFT} local drift = update
             function update(t)
               drift(t)
               if t > 0.55 then volume {{ shape = shape.box {{ size = {{ 3, 3, 3 }} }}, material = gas }} end
             end"
        );
        let profile = Project::new(driver, script).profile("--size 64x48 --count 6");
        let frames = profile["frames"].as_array().unwrap();
        let created: Vec<_> = frames.iter().map(|frame| frame["objects_created"].as_u64().unwrap()).collect();
        assert!(created[..5] == [0; 5] && created[5] > 0, "{created:?}");
    }
}

#[test]
fn no_shader_is_compiled_because_the_camera_moved() {
    let trace = Trace::of_recording(APPROACH, "--size 64x48");
    assert_eq!(trace.frames_with("compile"), [0]);
    // The flight does need other passes as it goes. The first frame runs them all, over nothing.
    for pass in ["specks", "motes", "march"] {
        let frames = trace.frames_with(pass);
        assert!(frames.len() > 1 && !frames.contains(&5), "{pass}: {frames:?}");
    }
}

#[test]
fn a_recorded_frame_is_prepared_while_the_one_before_is_drawn() {
    let trace = Trace::of_recording(DRIFT, "--size 480x360");
    let preparing = |frame| trace.extent(frame, "cpu", |step| ["script", "tiles"].contains(&step));
    for frame in 1..5 {
        let waiting = trace.extent(frame - 1, "cpu", |step| step == "wait");
        assert!(preparing(frame).end <= waiting.end, "frame {frame} was prepared only after the last was waited for");
    }
    // Another test can hold up this thread until the device has finished, but hardly in every frame.
    let is_hidden = |frame: u64| {
        let (drawing, preparing) = (trace.extent(frame - 1, "gpu", |_| true), preparing(frame));
        drawing.start < preparing.end && preparing.end < drawing.end
    };
    assert!((1..5).any(is_hidden));
}
