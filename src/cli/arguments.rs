//! The commands and their options.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::console::Console;
use crate::formats::{RaUnit, SpectralUnit, Values};
use crate::record::{Codec, Farm, Part};
use crate::script::on_stuck_script;
use crate::{
    Diagnostic, Error, Interpolation, Method, Projection, Quality, RenderOptions, Renderer, Scene, SceneOptions, Show,
    Spectral, Storage, WarpMesh,
};

const LONGEST_SIDE: u32 = 16_384;
/// Of a projection whose shape is fixed.
const DEFAULT_HEIGHT: u32 = 1024;

/// A renderer for nebulae, galaxies and other astronomical objects.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:
  barnard view galaxy                   fly through a built-in scene
  barnard new nebula                    start a scene of your own
  barnard record nebula.lua -o film.mp4"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a starter scene, and the files that let an editor complete barnard's names.
    #[command(after_help = "Examples:\n  barnard new nebula\n  barnard new shows/barred --from galaxy")]
    New {
        /// The scene is written to NAME.lua.
        name: PathBuf,
        /// Copy this built-in scene instead.
        #[arg(long, value_name = "SCENE")]
        from: Option<String>,
    },
    /// List the built-in scenes.
    Scenes,
    /// Load a scene, run its timeline and report any mistake. Needs no GPU.
    #[command(after_help = "Examples:\n  barnard check galaxy --set seed=7\n  barnard check comet --timeline")]
    Check {
        #[command(flatten)]
        scene: SceneArguments,
        /// Run the whole timeline, however long that takes [default: as many frames as take a second or two]
        #[arg(long)]
        timeline: bool,
    },
    /// Draw one image.
    #[command(after_help = "Examples:
  barnard render pillars --telescope webb -o pillars.png
  barnard render veil --time 12 --size 3840x2160 --quality final -o veil.exr")]
    Render {
        #[command(flatten)]
        scene: SceneArguments,
        /// A .png, .jpg, .exr or .fits file.
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// The moment of the timeline to draw.
        #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true)]
        time: f64,
        #[command(flatten)]
        drawing: DrawingArguments,
    },
    /// Fly through a scene in a window, which follows every edit.
    #[command(after_help = "Example:\n  barnard view ring")]
    View {
        #[command(flatten)]
        scene: SceneArguments,
        /// Print a line of JSON for each picture drawn.
        #[arg(long)]
        log: bool,
        #[command(flatten)]
        drawing: DrawingArguments,
    },
    /// Draw the frames of the timeline, as a video or as images.
    #[command(after_help = "Examples:
  barnard record galaxy -o galaxy.mp4
  barnard record ring --projection dome --size 4096x4096 -o dome/f_%05d.png --resume")]
    Record {
        #[command(flatten)]
        scene: SceneArguments,
        #[command(flatten)]
        recording: RecordingArguments,
        #[command(flatten)]
        drawing: DrawingArguments,
    },
    /// Time each pass on the GPU, with no window.
    #[command(after_help = "Example:\n  barnard profile pleiades --count 30 --trace trace.json")]
    Profile {
        #[command(flatten)]
        scene: SceneArguments,
        /// How many frames of the timeline to time, after a warm-up.
        #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
        count: u64,
        /// Also write every frame's figures to this file.
        #[arg(long, value_name = "FILE")]
        json: Option<PathBuf>,
        /// Also write a trace of the CPU and the GPU, which Perfetto opens.
        #[arg(long, value_name = "FILE")]
        trace: Option<PathBuf>,
        #[command(flatten)]
        drawing: DrawingArguments,
    },
    /// Say how a filter, a spectrum, a star catalogue, a height map, an image or a mesh is understood.
    Inspect {
        file: PathBuf,
        /// The unit of a curve's axis, such as angstrom, nm, um, cm-1 or eV [default: as the file says, or a guess]
        #[arg(long)]
        unit: Option<SpectralUnit>,
        /// What a curve's values measure [default: as the file says, or linear]
        #[arg(long, value_enum)]
        values: Option<Values>,
        /// The column of a curve's values, from 1.
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
        column: Option<u16>,
        /// The unit of a catalogue's right ascensions.
        #[arg(long, value_enum)]
        ra_unit: Option<RaUnit>,
    },
    /// List the Vulkan devices and what each supports.
    Devices,
    /// Print a script that completes barnard's commands in a shell.
    #[command(after_help = "Example:\n  barnard completions bash > ~/.local/share/bash-completion/completions/barnard")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct SceneArguments {
    /// A Lua file, with or without its `.lua`, or the name of a built-in scene.
    pub scene: PathBuf,
    /// Override one of the scene's params.
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    params: Vec<(String, String)>,
    /// The most Lua instructions for loading, and for each `update` [default: 2e9]
    #[arg(long, value_name = "N", value_parser = large_count)]
    max_instructions: Option<u64>,
    /// The most memory for the script [default: 1024]
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    max_memory: Option<u32>,
}

impl SceneArguments {
    pub fn options(&self, fps: Option<f64>) -> SceneOptions {
        let Self { params, max_instructions, max_memory, .. } = self;
        SceneOptions {
            params: params.clone(),
            fps,
            max_instructions: *max_instructions,
            max_memory_mib: *max_memory,
            ..Default::default()
        }
    }

    pub fn load(&self, fps: Option<f64>, console: &mut Console) -> Result<Scene, Error> {
        on_stuck_script(|fault| {
            let error = Error::from(fault);
            Console::default().error(&error);
            std::process::exit(error.exit_status().into());
        });
        let mut scene = Scene::load(&self.scene, &self.options(fps))?;
        console.warn_all(scene.take_warnings());
        Ok(scene)
    }
}

#[derive(Args)]
pub struct RecordingArguments {
    /// A .mp4, .mov, .webm, .mkv or .gif file, or a pattern such as out/f_%05d.png.
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Only frames A to B, both included.
    #[arg(long, value_name = "A..B", value_parser = frame_range)]
    pub frames: Option<RangeInclusive<u64>>,
    /// Frames a second, in place of the timeline's.
    #[arg(long, value_name = "N")]
    pub fps: Option<f64>,
    /// Keep the frames that are finished, and draw the rest.
    #[arg(long)]
    pub resume: bool,
    /// [default: h264, or prores for .mov and vp9 for .webm]
    #[arg(long, value_enum)]
    pub codec: Option<Codec>,
    /// Also write a trace of the CPU and the GPU, which Perfetto opens.
    #[arg(long, value_name = "FILE", conflicts_with = "slurm")]
    pub trace: Option<PathBuf>,
    /// Submit the work to Slurm, as a job array and a job that finishes it.
    #[arg(long)]
    slurm: bool,
    /// The most tasks in the array.
    #[arg(long, value_name = "N", default_value_t = 32, requires = "slurm", value_parser = clap::value_parser!(u16).range(1..))]
    tasks: u16,
    /// An option for sbatch, such as --sbatch=--gres=gpu:1.
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<OsString>,
    #[arg(long, hide = true, value_parser = frame_range)]
    farm_task: Option<RangeInclusive<u64>>,
    #[arg(long, hide = true)]
    farm_collect: bool,
}

impl RecordingArguments {
    pub fn part(&self) -> Part {
        match &self.farm_task {
            Some(frames) => Part::Task(frames.clone()),
            None if self.farm_collect => Part::Collect,
            None if self.slurm => {
                Part::Submit(Farm { most_tasks: self.tasks.into(), sbatch_options: self.sbatch.clone() })
            }
            None => Part::Everything,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Drawing")]
pub struct DrawingArguments {
    /// The image's width and height, in pixels [default: 1280x720, or what suits the projection]
    #[arg(long, value_name = "WxH", value_parser = size)]
    pub size: Option<[u32; 2]>,
    /// [default: perspective, or what the warp mesh is for]
    #[arg(long, value_enum)]
    projection: Option<Projection>,
    /// Draw two eyes this far apart: side by side, or for `equirect` one above the other.
    #[arg(long, value_name = "DISTANCE")]
    stereo: Option<f64>,
    /// Warp the image with a mesh in Paul Bourke's format.
    #[arg(long, value_name = "FILE")]
    warp: Option<PathBuf>,
    /// Rays through each pixel [default: 1, or 4 at final quality; more with motion blur]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    /// Motion blur: how long the shutter is open, where 360 is a whole frame [default: the timeline's]
    #[arg(long, value_name = "DEGREES")]
    shutter: Option<f64>,
    /// Bits a channel, for PNG and video.
    #[arg(long, value_name = "8|16", value_parser = ["8", "16"], hide_possible_values = true)]
    pub bits: Option<String>,
    /// Draw in tiles of this many pixels a side [default: 1536, for images larger than 4K]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(32..))]
    tile: Option<u32>,
    /// [default: normal, or final for `record`]
    #[arg(long, value_enum)]
    quality: Option<Quality>,
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    #[arg(long, value_enum, default_value_t)]
    interpolation: Interpolation,
    #[arg(long, value_enum, default_value_t)]
    pub storage: Storage,
    #[arg(long, value_enum, default_value_t)]
    spectral: Spectral,
    /// eye, hubble, hubble-narrow, webb, or one that the scene names [default: the scene's]
    #[arg(long, value_name = "NAME")]
    telescope: Option<String>,
    /// A debug view in place of the picture.
    #[arg(long, value_enum, default_value_t, value_name = "VIEW")]
    show: Show,
    /// An index from `barnard devices`, or part of a name [default: the fastest kind]
    #[arg(long, value_name = "INDEX_OR_NAME")]
    pub device: Option<String>,
}

impl DrawingArguments {
    pub fn renderer(&self) -> Result<Renderer, Error> {
        Renderer::new(self.device.as_deref(), self.storage)
    }

    pub fn options(&self, default_quality: Quality) -> Result<RenderOptions, Error> {
        let warp = self.warp.as_ref().map(WarpMesh::load).transpose()?;
        let of_warp = warp.as_ref().map(|mesh| match mesh.kind() {
            2 => Projection::Dome,
            4 => Projection::Equirect,
            _ => Projection::Perspective,
        });
        if self.projection.zip(of_warp).is_some_and(|(asked, needed)| asked != needed) {
            return Err(Diagnostic::new("the warp mesh is for another projection")
                .help("leave out `--projection`")
                .into());
        }
        let mut options = RenderOptions {
            quality: self.quality.unwrap_or(default_quality),
            method: self.method,
            interpolation: self.interpolation,
            spectral: self.spectral,
            telescope: self.telescope.clone(),
            show: self.show,
            projection: self.projection.or(of_warp).unwrap_or_default(),
            samples: self.samples,
            shutter_degrees: self.shutter,
            stereo: self.stereo,
            warp,
            tile: self.tile,
            is_deep: self.bits.as_deref() == Some("16"),
            ..Default::default()
        };
        let of_shape = options.output_shape().map(|shape| (shape * DEFAULT_HEIGHT / shape.y).into());
        options.size = self.size.or(of_shape).unwrap_or(options.size);
        options.check()?;
        Ok(options)
    }
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

fn large_count(text: &str) -> Result<u64, String> {
    let count = text.trim().parse::<f64>().ok().filter(|count| *count >= 1.0);
    count.map(|count| count as u64).ok_or_else(|| "write it as 5000000000 or 5e9".into())
}

fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=LONGEST_SIDE).contains(side));
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or_else(|| format!("write it as 1920x1080, with each side from 1 to {LONGEST_SIDE}"))
}

fn frame_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("write it as 0..99, with the first frame no later than the last".into()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::config;

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn sizes_and_ranges_are_read_or_refused(a in 0..20_000u32, b in 0..20_000u32, junk in "[0-9x.× -]{0,8}") {
            let fits = |side| (1..=LONGEST_SIDE).contains(&side);
            prop_assert_eq!(size(&format!("{a}x{b}")).ok(), (fits(a) && fits(b)).then_some([a, b]));
            prop_assert_eq!(frame_range(&format!("{a}..{b}")).ok(), (a <= b).then(|| a.into()..=b.into()));
            prop_assert!(size(&junk).into_iter().flatten().all(fits));
            prop_assert!(frame_range(&junk).iter().all(|range| !range.is_empty()));
        }
    }
}
