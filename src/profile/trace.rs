//! Profiles in the Chrome trace format, which Perfetto opens.

use serde_json::{Value, json};

use super::TimedFrame;
use crate::PassTime;

const CPU: u32 = 1;
const GPU: u32 = 2;

pub fn encode(device: &str, frames: &[TimedFrame]) -> String {
    let named = |what: &str, track: u32, name: &str| json!({ "ph": "M", "name": what, "pid": 1, "tid": track, "args": { "name": name } });
    let process = format!("barnard on {device}");
    let mut events =
        vec![named("process_name", CPU, &process), named("thread_name", CPU, "CPU"), named("thread_name", GPU, "GPU")];
    for (number, TimedFrame { start_ms, script_ms, wall_ms, report }) in (1..).zip(frames) {
        let draw_ms = start_ms + script_ms;
        events.extend([
            span(CPU, &format!("frame {number}"), *start_ms, *wall_ms),
            span(CPU, "script", *start_ms, *script_ms),
        ]);
        let after =
            |track, from_ms: f64| move |it: &PassTime| span(track, it.name, from_ms + it.start_ms, it.duration_ms);
        events.extend(report.cpu.iter().map(after(CPU, draw_ms)));
        events.extend(report.passes.iter().map(after(GPU, draw_ms + report.gpu_start_ms)));
        let counts = json!({ "bricks": report.bricks, "resident MiB": report.resident_bytes >> 20 });
        events.push(json!({ "ph": "C", "name": "grid", "pid": 1, "tid": CPU, "ts": 1e3 * start_ms, "args": counts }));
    }
    json!({ "displayTimeUnit": "ms", "traceEvents": events }).to_string() + "\n"
}

/// Both ends are whole microseconds, so that rounding cannot make neighbours overlap.
fn span(track: u32, name: &str, start_ms: f64, duration_ms: f64) -> Value {
    let [start, end] = [start_ms, start_ms + duration_ms].map(|ms| (1e3 * ms).round() as u64);
    let category = if track == CPU { "cpu" } else { "gpu" };
    json!({ "ph": "X", "name": name, "cat": category, "pid": 1, "tid": track, "ts": start, "dur": end - start })
}
