//! A program that uses everything that release 0.1.0 exports. If it needs an edit to compile, so do users' programs.
//!
//! It draws on the default Vulkan device, which `make test` chooses.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;

use barnard::{
    DeviceInfo, Diagnostic, Error, FrameReport, GpuError, Interpolation, Method, PassTime, Picture, Projection,
    Quality, RenderOptions, Renderer, Scene, SceneOptions, Show, Spectral, Storage, WarpMesh, list_devices,
    run_command_line,
};
use clap::ValueEnum;

/// Fails to compile unless each of the types has all the traits.
macro_rules! assert_traits {
    ($($subject:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            const fn has_traits<T: $($bounds)+>() {}
            $(has_traits::<$subject>();)+
        };
    };
}

assert_traits!(Interpolation, Method, Projection, Quality, Show, Spectral, Storage
    => Copy + Debug + Default + Eq + ValueEnum + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(DeviceInfo, Diagnostic, FrameReport, PassTime, Picture, RenderOptions, SceneOptions, WarpMesh
    => Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
assert_traits!(Diagnostic, Error, GpuError => std::error::Error + Display + Send + Sync + Unpin + 'static);
assert_traits!(FrameReport, RenderOptions, SceneOptions => Default);
assert_traits!(RenderOptions, SceneOptions, WarpMesh => PartialEq);
assert_traits!(Interpolation => Hash);
assert_traits!(Error => From<Diagnostic> + From<GpuError>);
assert_traits!(GpuError => From<ash::vk::Result> + From<gpu_allocator::AllocationError> + UnwindSafe + RefUnwindSafe);
assert_traits!(Renderer => Send + Sync + Unpin + 'static);
assert_traits!(Scene => Unpin + 'static);

// It would read the test's own arguments, so the end-to-end tests are what run it.
const _: fn() -> ExitCode = run_command_line;

const BALL: &str = r#"
    timeline { duration = 2 }
    local gas = material { emission = spectrum.flat(), density = param("density", 1.0) }
    volume { shape = shape.sphere { radius = 1 }, material = gas }
    function update(t) gas.brightness = 1 + t end"#;

/// The first is the default.
#[track_caller]
fn assert_choices<T: ValueEnum + Default + PartialEq + Debug>(choices: &[T], names: &str) {
    assert_eq!((&choices[0], choices.len()), (&T::default(), names.split(' ').count()));
    for (choice, name) in choices.iter().zip(names.split(' ')) {
        assert_eq!(T::from_str(name, false).as_ref(), Ok(choice));
    }
}

#[test]
fn choices_keep_their_names_and_defaults() {
    use Interpolation::{Bspline, CatmullRom, Hermite, Linear};
    use Projection::{Cubemap, Dome, Equirect, Perspective};
    assert_choices(&[Linear, Bspline, CatmullRom, Hermite], "linear bspline catmull-rom hermite");
    assert_choices(&[Perspective, Dome, Equirect, Cubemap], "perspective dome equirect cubemap");
    assert_choices(&[Method::Grid, Method::Direct], "grid direct");
    assert_choices(&[Quality::Normal, Quality::Draft, Quality::Final], "normal draft final");
    assert_choices(&[Spectral::Fast, Spectral::Reference], "fast reference");
    assert_choices(&[Storage::Auto, Storage::Sparse, Storage::Dense], "auto sparse dense");
    assert_choices(
        &[Show::Picture, Show::Cells, Show::Layers, Show::Distance, Show::Mapping, Show::Density, Show::Samples],
        "picture cells layers distance mapping density samples",
    );
}

#[test]
fn options_keep_their_fields_and_defaults() {
    let mut options = RenderOptions::default();
    options.size = [1280_u32, 720];
    options.quality = Quality::Normal;
    options.method = Method::Grid;
    options.interpolation = Interpolation::Linear;
    options.spectral = Spectral::Fast;
    options.telescope = None::<String>;
    options.show = Show::Picture;
    options.projection = Projection::Perspective;
    options.samples = None::<u32>;
    options.shutter_degrees = None::<f64>;
    options.stereo = None::<f64>;
    options.warp = None::<WarpMesh>;
    options.tile = None::<u32>;
    options.is_deep = false;
    assert_eq!(options, RenderOptions::default());

    let mut options = SceneOptions::default();
    options.params = Vec::<(String, String)>::new();
    options.fps = None::<f64>;
    options.max_instructions = None::<u64>;
    options.max_memory_mib = None::<u32>;
    assert_eq!(options, SceneOptions::default());
}

#[test]
fn scenes_and_meshes_load() -> Result<(), Error> {
    let names: Vec<&'static str> = Scene::built_in_names().collect();
    for name in "comet galaxy grass hair moon pillars pleiades prominence ring veil".split(' ') {
        assert!(names.contains(&name), "{name}");
    }
    assert!(Scene::load("ring", &SceneOptions::default())?.frame_count() > 0);

    let folder = tempfile::tempdir().unwrap();
    let [script, mesh] = ["ball.lua", "mirror.data"].map(|name| folder.path().join(name));
    std::fs::write(&script, BALL).unwrap();
    let mut options = SceneOptions::default();
    options.fps = Some(12.0);
    let mut scene = Scene::load(script, &options)?;
    assert_eq!((scene.frame_count(), scene.fps(), scene.take_warnings()), (24_u64, 12.0_f64, Vec::<String>::new()));

    std::fs::write(&mesh, "2\n2 2\n-1 -1 1 0 1\n1 -1 0 0 1\n-1 1 1 1 1\n1 1 0 1 1\n").unwrap();
    assert_eq!(WarpMesh::load(&mesh)?, WarpMesh::load(mesh)?);
    Ok(())
}

#[test]
fn errors_can_be_taken_apart_and_made() {
    let error = Scene::from_source("bad.lua", "\nshape.sphere { raduis = 1 }", &SceneOptions::default()).err().unwrap();
    assert_eq!(error.exit_status(), 2_u8);
    let Error::Input(diagnostic) = error else { panic!("{error}") };
    let (message, location): (&str, Option<(&str, usize)>) = (diagnostic.message(), diagnostic.location());
    assert!(message.contains("raduis") && location == Some(("bad.lua", 2)), "{diagnostic}");

    let cause = || String::from("the cause");
    let of_device = [
        GpuError::NoDevice(cause()),
        GpuError::UnknownDevice { wanted: cause(), available: String::new() },
        GpuError::Unsupported(cause()),
        GpuError::Shader { name: String::new(), message: cause() },
        GpuError::Validation(cause()),
        GpuError::Driver(cause()),
    ];
    let output = Error::Output { path: PathBuf::from("a.png"), source: std::io::Error::other(cause()) };
    for error in of_device.map(Error::Gpu).into_iter().chain([Error::System(cause()), output]) {
        assert!(error.exit_status() == 1 && error.to_string().contains(&cause()), "{error}");
    }
    assert!(matches!(ash::vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.into(), GpuError::OutOfMemory));
}

#[test]
fn a_renderer_draws_reports_and_saves() -> Result<(), Error> {
    let devices: Result<Vec<DeviceInfo>, GpuError> = list_devices();
    let device = devices?.into_iter().find(|device| device.lacks.is_none()).unwrap();
    let DeviceInfo { index, name, kind, vulkan, memory_bytes, sparse_images, timestamps, lacks, .. } = device;
    let _: (usize, &'static str, u64, Option<&'static str>) = (index, kind, memory_bytes, lacks);
    let [name, vulkan]: [String; 2] = [name, vulkan];
    assert!(vulkan.starts_with("1.") && memory_bytes > 0);

    let mut renderer = Renderer::new(Some(&index.to_string()), Storage::Auto)?;
    assert_eq!(Renderer::device(&renderer).name, name);
    assert_eq!(Renderer::storage(&renderer), if sparse_images { Storage::Sparse } else { Storage::Dense });
    assert!(Renderer::picture(&renderer).is_err());

    let (mut scene_options, mut options) = (SceneOptions::default(), RenderOptions::default());
    (scene_options.params, options.size) = (vec![("density".into(), "0.5".into())], [33, 33]);
    let mut scene = Scene::from_source("ball.lua", BALL, &scene_options)?;
    // The signatures ask for no more than a shared scene and a shared renderer.
    let draw: fn(&mut Renderer, &Scene, &RenderOptions) -> Result<FrameReport, Error> = Renderer::draw;
    let picture: fn(&Renderer) -> Result<Picture, Error> = Renderer::picture;
    let middle = |picture: &Picture| -> [f32; 4] { picture.linear()[16 * 33 + 16] };

    scene.seek_frame(30_u64)?;
    assert_first_frame_of_ball(draw(&mut renderer, &scene, &options)?, timestamps);
    let earlier = picture(&renderer)?;
    scene.seek_time(1.5_f64)?;
    draw(&mut renderer, &scene, &options)?;
    let later = picture(&renderer)?;
    assert!((middle(&earlier)[0] - 2.0).abs() < 0.04 && (middle(&later)[0] - 2.5).abs() < 0.05);

    let folder = tempfile::tempdir().unwrap();
    later.save(folder.path().join("ball.png"))?;
    let saved = image::open(folder.path().join("ball.png")).unwrap().into_rgba8();
    let (size, display): ([u32; 2], &[[u8; 4]]) = (later.size(), later.display());
    assert_eq!((size, display.as_flattened()), ([33, 33], &saved.as_raw()[..]));
    Ok(())
}

fn assert_first_frame_of_ball(report: FrameReport, has_timestamps: bool) {
    let [objects, layers, voxels, bricks, rebuilt]: [usize; 5] =
        [report.objects, report.max_layers, report.voxels, report.bricks, report.bricks_rebuilt];
    assert!((objects, layers, voxels) == (1, 1, 0) && bricks > 0 && rebuilt == bricks, "{report:?}");
    let [resident_bytes, voxel_bytes]: [u64; 2] = [report.resident_bytes, report.voxel_bytes];
    assert!(resident_bytes > 0 && voxel_bytes == 0, "{report:?}");
    let figures: [f64; 5] =
        [report.rebuild_ms, report.upload_ms, report.gpu_start_ms, report.samples_per_pixel, report.gpu_ms()];
    assert!(figures.iter().all(|figure| *figure >= 0.0), "{report:?}");

    let (passes, cpu, warnings): (Vec<PassTime>, Vec<PassTime>, Vec<String>) =
        (report.passes, report.cpu, report.warnings);
    assert!(!cpu.is_empty() && warnings.is_empty());
    assert_eq!(passes.iter().any(|pass| pass.name == "march"), has_timestamps);
    for PassTime { name, start_ms, duration_ms, .. } in passes.into_iter().chain(cpu) {
        let (name, times): (&'static str, [f64; 2]) = (name, [start_ms, duration_ms]);
        assert!(times.iter().all(|ms| *ms >= 0.0), "{name}");
    }
}
