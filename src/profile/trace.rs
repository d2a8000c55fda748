//! Frames in the Chrome trace format, which Perfetto opens.

use std::time::Instant;

use serde_json::{Value, json};

use crate::gpu::PassTime;
use crate::render::FrameReport;

const CPU: u32 = 1;
const GPU: u32 = 2;

/// What the CPU and the GPU did for each frame, on one clock.
pub struct Trace {
    origin: Instant,
    events: Vec<Value>,
}

impl Trace {
    pub fn new(device: &str) -> Self {
        let named = |what: &str, track: u32, name: &str| json!({ "ph": "M", "name": what, "pid": 1, "tid": track, "args": { "name": name } });
        let process = format!("barnard on {device}");
        let events = vec![
            named("process_name", CPU, &process),
            named("thread_name", CPU, "CPU"),
            named("thread_name", GPU, "GPU"),
        ];
        Self { origin: Instant::now(), events }
    }

    /// `began` is when its script's `update` did. The frame's span on the CPU ends with `ended`.
    pub fn add(&mut self, frame: u64, [began, ended]: [Instant; 2], report: &FrameReport) {
        let ms_at = |instant: Instant| instant.saturating_duration_since(self.origin).as_secs_f64() * 1e3;
        let (began_ms, draw_ms) = (ms_at(began), ms_at(report.began.unwrap_or(began)));
        let span = |track: u32, name: &str, start_ms: f64, end_ms: f64| {
            // Both ends are whole microseconds, so that rounding cannot make neighbours overlap.
            let [start, end] = [start_ms, end_ms].map(|ms| (1e3 * ms).round() as u64);
            let category = if track == CPU { "cpu" } else { "gpu" };
            json!({ "ph": "X", "name": name, "cat": category, "pid": 1, "tid": track, "ts": start, "dur": end - start, "args": { "frame": frame } })
        };
        let after = |track, from_ms: f64| {
            move |it: &PassTime| span(track, it.name, from_ms + it.start_ms, from_ms + it.end_ms())
        };
        self.events.extend([
            span(CPU, &format!("frame {frame}"), began_ms, ms_at(ended)),
            span(CPU, "script", began_ms, draw_ms),
        ]);
        self.events.extend(report.cpu.iter().map(after(CPU, draw_ms)));
        self.events.extend(report.passes.iter().map(after(GPU, draw_ms + report.gpu_start_ms)));
        let counts = json!({ "bricks": report.bricks, "resident MiB": report.resident_bytes >> 20 });
        self.events
            .push(json!({ "ph": "C", "name": "grid", "pid": 1, "tid": CPU, "ts": 1e3 * began_ms, "args": counts }));
    }

    pub fn json(&self) -> String {
        json!({ "displayTimeUnit": "ms", "traceEvents": self.events }).to_string() + "\n"
    }
}
