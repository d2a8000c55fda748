//! The command line.

mod arguments;
mod check;
mod export;
mod starter;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::console::Console;
use crate::error::Error;
use crate::formats::{ColumnChoice, CurveOptions, ImageFormat, Output, inspect};
use crate::script::library;
use crate::{Renderer, Storage, list_devices, profile, record};
use arguments::{Arguments, Command, DrawingArguments, SceneArguments};

/// Runs the `barnard` command with the process's arguments.
pub fn run_command_line() -> ExitCode {
    let mut console = Console::default();
    match run(Arguments::parse().command, &mut console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(error.exit_status())
        }
    }
}

fn run(command: Command, console: &mut Console) -> Result<(), Error> {
    match command {
        Command::New { name, from } => starter::run(&name, from.as_deref(), console),
        Command::Scenes => library::scene_names()
            .try_for_each(|name| console.result(format!("{name:12}{}", library::summary(library::scene(name)?)))),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "barnard", &mut script);
            console.result(String::from_utf8_lossy(&script))
        }
        Command::Check { scene, timeline } => check::run(&scene.scene, scene.load(None, console)?, timeline, console),
        Command::Render { scene, drawing, output, time } => {
            let planes = ImageFormat::of(&output)?.planes();
            let options = drawing.options(Default::default())?;
            let mut scene = scene.load(None, console)?;
            scene.seek_time(time)?;
            console.warn_all(scene.take_warnings());
            let mut renderer = drawing.renderer()?;
            Output::prepare(&output)?;
            console.warn_all(renderer.draw_planes(&scene, &options, planes)?.warnings);
            renderer.picture()?.save(&output)?;
            console.result(output.display())
        }
        Command::View { scene, drawing, log } => view(scene, drawing, log, console),
        Command::Record { scene, recording, drawing } => {
            let destination = record::Destination::parse(&recording.output, recording.codec)?;
            let mut options = drawing.options(crate::Quality::Final)?;
            options.is_deep |= drawing.bits.is_none() && destination.is_deep_by_default();
            let job =
                record::Job::new(scene.load(recording.fps, console)?, options, destination, recording.frames.clone())?;
            job.tracing_to(recording.trace.clone()).run(
                recording.part(),
                recording.resume,
                || drawing.renderer(),
                console,
            )
        }
        Command::Export { scene, output, time, voxels, telescope, device } => {
            let mut scene = scene.load(None, console)?;
            scene.seek_time(time)?;
            console.warn_all(scene.take_warnings());
            let mut renderer = Renderer::new(device.as_deref(), Storage::Auto)?;
            export::run(&scene, &mut renderer, voxels, telescope.as_deref(), &output)?;
            console.result(output.display())
        }
        Command::Profile { scene, drawing, count, json, trace } => {
            let options = drawing.options(Default::default())?;
            let mut scene = scene.load(None, console)?;
            let mut renderer = drawing.renderer()?;
            let [json, trace] = [json, trace].map(|path| path.as_deref().map(Output::prepare).transpose());
            let (json, trace) = (json?, trace?);
            let profile = profile::run(&mut scene, &mut renderer, &options, count, console)?;
            json.map_or(Ok(()), |output| output.write(profile.json().as_bytes()))?;
            trace.map_or(Ok(()), |output| output.write(profile.trace.json().as_bytes()))?;
            console.result(profile.table())
        }
        Command::Inspect { file, unit, values, column, ra_unit } => {
            let (unit, column) = (unit.map(|it| it.0), column.map(|it| ColumnChoice::Number(it.into())));
            let (description, warnings) = inspect(&file, &CurveOptions { unit, column, values }, ra_unit)?;
            console.warn_all(warnings);
            console.result(description)
        }
        Command::Devices => list_devices()?.iter().try_for_each(|device| {
            let yes_or_no = |has: bool| if has { "yes" } else { "no" };
            console.result(format!(
                "{}: {}\n   {}, Vulkan {}, {} MiB\n   sparse 3D images: {}\n   timestamps: {}{}",
                device.index,
                device.name,
                device.kind,
                device.vulkan,
                device.memory_bytes >> 20,
                yes_or_no(device.sparse_images),
                yes_or_no(device.timestamps),
                device.lacks.map_or(String::new(), |need| format!("\n   unusable: it lacks {need}")),
            ))
        }),
    }
}

#[cfg(feature = "viewer")]
fn view(scene: SceneArguments, drawing: DrawingArguments, log: bool, console: &Console) -> Result<(), Error> {
    let settings = crate::viewer::Settings {
        scene_options: scene.options(None),
        scene: scene.scene,
        options: drawing.options(Default::default())?,
        is_sized: drawing.size.is_some(),
        device: drawing.device,
        storage: drawing.storage,
        logs: log,
    };
    crate::viewer::run(settings, console)
}

#[cfg(not(feature = "viewer"))]
fn view(_: SceneArguments, _: DrawingArguments, _: bool, _: &Console) -> Result<(), Error> {
    Err(Error::System("this barnard was built without the viewer\n  = help: build it with its default features".into()))
}
