//! `barnard profile`: where a frame's time goes.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::Serialize;

use crate::cli::Console;
use crate::{Error, FrameReport, RenderOptions, Renderer, Scene, Storage};

#[derive(Serialize)]
pub struct Profile {
    device: String,
    storage: &'static str,
    size: [u32; 2],
    grid: GridFigures,
    frames: Vec<FrameFigures>,
}

/// Of the first frame, built from nothing.
#[derive(Serialize)]
struct GridFigures {
    objects: usize,
    bricks: usize,
    max_layers: usize,
    resident_bytes: u64,
    build_ms: f64,
}

#[derive(Serialize)]
struct FrameFigures {
    wall_ms: f64,
    gpu_ms: f64,
    rebuild_ms: f64,
    bricks_rebuilt: usize,
    bricks: usize,
    resident_bytes: u64,
    passes: BTreeMap<&'static str, f64>,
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
    let mut first = renderer.draw(scene, options)?;
    if first.bricks > 0 {
        renderer.forget_grid();
        first = renderer.draw(scene, options)?;
    }
    let FrameReport { objects, bricks, max_layers, resident_bytes, rebuild_ms: build_ms, .. } = first;

    let mut frames = Vec::new();
    for frame in 1..=count {
        let start = Instant::now();
        scene.seek_frame(frame)?;
        let report = renderer.draw(scene, options)?;
        frames.push(FrameFigures::new(&report, start.elapsed().as_secs_f64() * 1e3));
        console.warn_all(scene.take_warnings().into_iter().chain(report.warnings));
    }
    Ok(Profile {
        device: renderer.device().name.clone(),
        storage: if renderer.storage() == Storage::Sparse { "sparse" } else { "dense" },
        size: options.size,
        grid: GridFigures { objects, bricks, max_layers, resident_bytes, build_ms },
        frames,
    })
}

impl FrameFigures {
    fn new(report: &FrameReport, wall_ms: f64) -> Self {
        let mut passes = BTreeMap::new();
        report.passes.iter().for_each(|pass| *passes.entry(pass.name).or_default() += pass.duration_ms);
        let FrameReport { rebuild_ms, bricks_rebuilt, bricks, resident_bytes, .. } = *report;
        Self { wall_ms, gpu_ms: report.gpu_ms(), rebuild_ms, bricks_rebuilt, bricks, resident_bytes, passes }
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
            format!("{name:<12}{:>10.2}{:>10.2}{:>10.2}", percentile(0.5), times[0], percentile(0.95))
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
            format!("{:<12}{:>10}{:>10}{:>10}", "ms", "median", "minimum", "95th"),
        ];
        let names: std::collections::BTreeSet<_> = self.frames.iter().flat_map(|frame| frame.passes.keys()).collect();
        lines.extend(names.into_iter().map(|name| row(name, &|frame| frame.passes.get(name).copied().unwrap_or(0.0))));
        lines.extend([
            row("GPU", &|it| it.gpu_ms),
            row("rebuild", &|it| it.rebuild_ms),
            row("whole frame", &|it| it.wall_ms),
        ]);
        lines.join("\n")
    }
}
