//! `barnard profile`: where a frame's time goes.

mod trace;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use serde::Serialize;

pub use trace::Trace;

use crate::console::Console;
use crate::{Error, FrameReport, PassTime, RenderOptions, Renderer, Scene, Storage};

#[derive(Serialize)]
pub struct Profile {
    device: String,
    storage: &'static str,
    size: [u32; 2],
    grid: GridFigures,
    frames: Vec<FrameFigures>,
    #[serde(skip)]
    pub trace: Trace,
}

/// The milliseconds under each name.
pub fn totals(spans: &[PassTime]) -> BTreeMap<&'static str, f64> {
    let mut totals = BTreeMap::new();
    spans.iter().for_each(|span| *totals.entry(span.name).or_default() += span.duration_ms);
    totals
}

/// Of the first frame, built from nothing.
#[derive(Serialize)]
struct GridFigures {
    objects: usize,
    bricks: usize,
    max_layers: usize,
    resident_bytes: u64,
    build_ms: f64,
    voxels: usize,
    voxel_bytes: u64,
}

#[derive(Serialize)]
struct FrameFigures {
    wall_ms: f64,
    gpu_ms: f64,
    rebuild_ms: f64,
    bricks_rebuilt: usize,
    bricks: usize,
    resident_bytes: u64,
    max_layers: usize,
    samples_per_pixel: f64,
    passes: BTreeMap<&'static str, f64>,
    cpu: BTreeMap<&'static str, f64>,
    upload_ms: f64,
    objects_created: u64,
}

/// Times `count` frames, from frame 1 on: the warm-up draws frame 0.
pub fn run(
    scene: &mut Scene,
    renderer: &mut Renderer,
    options: &RenderOptions,
    count: u64,
    console: &mut Console,
) -> Result<Profile, Error> {
    // The first drawing compiles the shaders, which a driver may put off until they run.
    renderer.compile_ahead();
    let mut first = renderer.draw(scene, options)?;
    if first.bricks > 0 {
        renderer.forget_caches();
        first = renderer.draw(scene, options)?;
    }
    let FrameReport { objects, bricks, max_layers, resident_bytes, rebuild_ms: build_ms, voxels, voxel_bytes, .. } =
        first;

    let (mut frames, mut trace) = (Vec::new(), Trace::new(&renderer.device().name));
    for frame in 1..=count {
        let began = Instant::now();
        scene.seek_frame(frame)?;
        let script_ms = began.elapsed().as_secs_f64() * 1e3;
        let mut report = renderer.draw(scene, options)?;
        let ended = Instant::now();
        console.warn_all(scene.take_warnings().into_iter().chain(report.warnings.drain(..)));
        frames.push(FrameFigures::new(&report, script_ms, (ended - began).as_secs_f64() * 1e3));
        trace.add(frame, [began, ended], &report);
    }
    Ok(Profile {
        device: renderer.device().name.clone(),
        storage: if renderer.storage() == Storage::Sparse { "sparse" } else { "dense" },
        size: options.size,
        grid: GridFigures { objects, bricks, max_layers, resident_bytes, build_ms, voxels, voxel_bytes },
        frames,
        trace,
    })
}

impl FrameFigures {
    fn new(report: &FrameReport, script_ms: f64, wall_ms: f64) -> Self {
        let mut cpu = totals(&report.cpu);
        cpu.insert("script", script_ms);
        Self {
            wall_ms,
            gpu_ms: report.gpu_ms(),
            rebuild_ms: report.rebuild_ms,
            bricks_rebuilt: report.bricks_rebuilt,
            bricks: report.bricks,
            resident_bytes: report.resident_bytes,
            max_layers: report.max_layers,
            samples_per_pixel: report.samples_per_pixel,
            passes: totals(&report.passes),
            cpu,
            upload_ms: report.upload_ms,
            objects_created: report.objects_created,
        }
    }
}

impl Profile {
    pub fn json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string") + "\n"
    }

    pub fn table(&self) -> String {
        let row = |name: &str, figure: &dyn Fn(&FrameFigures) -> f64| {
            let mut times: Vec<_> = self.frames.iter().map(figure).collect();
            times.sort_by(f64::total_cmp);
            let percentile = |share: f64| times[(share * times.len() as f64).ceil().max(1.0) as usize - 1];
            format!("{name:<16}{:>10.2}{:>10.2}{:>10.2}", percentile(0.5), times[0], percentile(0.95))
        };
        let (grid, [width, height]) = (&self.grid, self.size);
        let mut lines = vec![
            format!("{}, {} storage, {width}x{height}, {} frames", self.device, self.storage, self.frames.len()),
            format!(
                "{} objects, {} bricks, at most {} layers, {:.1} MiB, built in {:.1} ms\n",
                grid.objects,
                grid.bricks,
                grid.max_layers,
                grid.resident_bytes as f64 / f64::from(1 << 20),
                grid.build_ms
            ),
            format!("{:<16}{:>10}{:>10}{:>10}", "ms", "median", "minimum", "95th"),
        ];
        let rows = |of: fn(&FrameFigures) -> &BTreeMap<&'static str, f64>, prefix: &str| -> Vec<_> {
            let names: BTreeSet<_> = self.frames.iter().flat_map(|frame| of(frame).keys()).collect();
            let of_name = |name| row(&format!("{prefix}{name}"), &|frame| of(frame).get(name).copied().unwrap_or(0.0));
            names.into_iter().copied().map(of_name).collect()
        };
        lines.extend(rows(|frame| &frame.passes, ""));
        lines.push(row("GPU", &|it| it.gpu_ms) + "\n");
        lines.extend(rows(|frame| &frame.cpu, "CPU: "));
        lines.extend([
            row("of it, uploads", &|it| it.upload_ms) + "\n",
            row("rebuild", &|it| it.rebuild_ms),
            row("whole frame", &|it| it.wall_ms) + "\n",
            row("samples a pixel", &|it| it.samples_per_pixel),
        ]);
        lines.join("\n")
    }
}
