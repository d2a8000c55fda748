//! Sequences and videos, and what is left when a recording is cut short.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Background, DRIVERS, Driver, Image, Outcome, Project, wait_for};

/// Its `update` keeps state and draws random numbers.
pub const WANDERER: &str = r#"
    timeline { duration = param("frames", 5) / 10, fps = 10 }
    local gas = material { emission = spectrum.rgb(0.8, 0.3, 0.1), noise = noise.fbm { evolve = 1 } }
    local cloud = volume { shape = shape.sphere { radius = 0.5 }, material = gas }
    function update(t, dt)
      cloud.position = cloud.position + vec(math.random() - 0.5, math.random() - 0.5, 0) * dt * 3
      cloud.shape = shape.sphere { radius = 1 + math.sin(t) / 2 }
    end"#;

/// What ffprobe says of a video's stream, once it has decoded every frame.
pub fn probe(project: &Project, name: &str) -> Value {
    let arguments = ["-v", "error", "-count_frames", "-show_streams", "-of", "json"];
    let outcome = Outcome::of(project.command("ffprobe").args(arguments).arg(project.path(name))).succeeds();
    assert_eq!(outcome.stderr, "");
    serde_json::from_str::<Value>(&outcome.stdout).unwrap()["streams"][0].take()
}

/// Every frame's 8-bit RGB.
pub fn decode(project: &Project, name: &str) -> Vec<u8> {
    let mut command = project.command("ffmpeg");
    command.args(["-v", "error", "-i"]).arg(project.path(name)).args(["-f", "rawvideo", "-pix_fmt", "rgb24", "-"]);
    let bytes = command.output().unwrap().stdout;
    assert!(!bytes.is_empty());
    bytes
}

fn start(project: &Project, arguments: &str) -> Background {
    Background::start(project.barnard(arguments).stdout(Stdio::null()).stderr(Stdio::null()))
}

#[test]
fn a_frame_is_the_same_alone_in_sequence_and_resumed() {
    for driver in DRIVERS {
        let project = Project::new(driver, WANDERER);
        project.run("record scene.lua -o all/f_%03d.exr --size 48x32").succeeds();
        assert_eq!(project.visible_files_in("all"), [0, 1, 2, 3, 4].map(|frame| format!("f_00{frame}.exr")));
        project.run("record scene.lua -o some/f_%03d.exr --size 48x32 --frames 3..4").succeeds();
        assert_eq!(project.contents_of("some"), project.contents_of("all")[3..]);

        let third = Image::read(&project.path("all/f_003.exr"));
        assert_eq!(third, project.render("--size 48x32 --quality final --time 0.3"));
        assert_ne!(third, Image::read(&project.path("some/f_004.exr")));

        project.write("some/f_004.exr", "damaged");
        let resumed = project.run("record scene.lua -o some/f_%03d.exr --size 48x32 --resume").succeeds();
        assert!(resumed.stderr.contains("frame 4 done") && !resumed.stderr.contains("frame 3 done"));
        assert!(!resumed.stderr.contains("another release"));
        assert_eq!(project.contents_of("some"), project.contents_of("all"));
        project.run("record scene.lua -o %d.png --frames 3..5").fails(2, &["ends at frame 4"]);
    }
}

#[test]
fn resuming_refuses_frames_of_another_making() {
    let project = Project::new(Driver::Sparse, format!("require 'extra' {WANDERER}"));
    project.write("extra.lua", "");
    project.run("record scene.lua -o f%d.png --size 32x32 --frames 0..1").succeeds();
    let resume = |options: &str| project.run(&format!("record scene.lua -o f%d.png --resume {options}"));
    resume("--size 32x30").fails(2, &["`--size` has changed from 32x32 to 32x30"]);
    resume("--size 32x32 --set frames=4").fails(2, &["--set frames"]);
    project.write("extra.lua", "settings { exposure = 1 }");
    resume("--size 32x32").fails(2, &["extra.lua has changed"]);
    project.write("scene.lua", WANDERER);
    resume("--size 32x32").fails(2, &["the scene has changed"]);
    assert_eq!(project.visible_files_in("."), ["extra.lua", "f0.png", "f1.png", "scene.lua"]);
}

#[test]
fn every_codec_holds_every_frame_at_an_odd_size_in_its_true_colours() {
    let project = Project::new(Driver::Sparse, WANDERER);
    project.run("render scene.lua -o last.png --size 101x57 --time 0.4 --quality final").succeeds();
    let last = image::open(project.path("last.png")).unwrap().into_rgb8().into_raw();
    let videos = [
        ("a.mp4", "", "h264"),
        ("a.mkv", "--codec h265", "hevc"),
        ("a.mov", "", "prores"),
        ("a.webm", "", "vp9"),
        ("a.gif", "", "gif"),
    ];
    for (name, options, codec) in videos {
        project.run(&format!("record scene.lua -o out/{name} --size 101x57 {options}")).succeeds();
        let stream = probe(&project, &format!("out/{name}"));
        assert_eq!((&stream["codec_name"], &stream["nb_read_frames"]), (&codec.into(), &"5".into()));
        assert_eq!((&stream["width"], &stream["height"]), (&101.into(), &57.into()));
        let tags = ["color_space", "color_primaries", "color_transfer"].map(|tag| stream[tag].as_str());
        assert!(codec == "gif" || tags == ["bt709", "bt709", "iec61966-2-1"].map(Some), "{stream}");

        let frames = decode(&project, &format!("out/{name}"));
        let errors = frames[4 * last.len()..].iter().zip(&last).map(|(own, wanted)| f64::from(own.abs_diff(*wanted)));
        let mean_error = errors.sum::<f64>() / last.len() as f64;
        assert!(mean_error < 1.5, "{name}: {mean_error}");
    }
    assert_eq!(project.files_in("out"), ["a.gif", "a.mkv", "a.mov", "a.mp4", "a.webm"]);
}

#[test]
fn a_video_of_all_directions_says_so() {
    let project = Project::new(Driver::Sparse, WANDERER);
    for name in ["a.mp4", "a.mov", "a.webm"] {
        let line = format!("record scene.lua -o {name} --size 64x64 --projection equirect --stereo 0.1 --frames 0..1");
        project.run(&line).succeeds();
        let told = probe(&project, name)["side_data_list"].to_string();
        assert!(told.contains("equirectangular") && told.contains("top and bottom"), "{name}: {told}");
        assert!(project.run(&format!("{line} --resume")).succeeds().stdout.contains("complete already"));
    }
}

#[test]
fn after_kills_at_random_moments_resuming_gives_an_unbroken_run() {
    let (project, options) = (Project::new(Driver::Sparse, WANDERER), "--size 64x48 --set frames=40");
    let mut random = 0x2545_f491_u64;
    for (output, spool) in [("%02d.png", "cut/"), ("a.mp4", "cut/a.mp4.frames/0000")] {
        project.run(&format!("record scene.lua -o whole/{output} {options}")).succeeds();
        let line = format!("record scene.lua -o cut/{output} {options} --resume");
        for frame in [2, 9, 15, 22] {
            let mut recording = start(&project, &line);
            let awaited = project.path(&format!("{spool}{frame:02}.png"));
            wait_for("a frame", || (awaited.exists() || recording.0.try_wait().unwrap().is_some()).then_some(()));
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            std::thread::sleep(Duration::from_micros(random >> 49));
        }
        project.run(&line).succeeds();
        assert_eq!(project.contents_of("cut"), project.contents_of("whole"));
    }
}

#[test]
fn an_interrupt_leaves_a_video_of_the_frames_so_far() {
    let project = Project::new(Driver::Sparse, WANDERER);
    let mut recording = start(&project, "record scene.lua -o a.mp4 --size 64x48 --set frames=100000");
    wait_for("a frame", || project.path("a.mp4.frames/000003.png").exists().then_some(()));
    recording.signal("INT");
    assert_eq!(recording.0.wait().unwrap().code(), Some(1));
    let kept = project.visible_files_in("a.mp4.frames").len();
    assert_eq!(probe(&project, "a.mp4")["nb_read_frames"], kept.to_string());
}

#[test]
fn a_full_disk_keeps_the_finished_frames() {
    let script = r#"
        timeline { duration = 4, fps = 1 }
        local cloud = volume { shape = shape.sphere { radius = 2 }, material = material { emission = spectrum.flat(), noise = noise.fbm {} } }
        function update(t) cloud.scale = t < 2 and 0.05 or 1 end"#;
    let project = Project::new(Driver::Dense, script);
    project.run("record scene.lua -o whole/%d.exr --size 96x96").succeeds();
    project
        .run_limited("-f 16", "record scene.lua -o cut/%d.exr --size 96x96")
        .fails(1, &["cut/2.exr", "free some space"]);
    assert_eq!(project.visible_files_in("cut"), ["0.exr", "1.exr"]);
    project.run("record scene.lua -o cut/%d.exr --size 96x96 --resume").succeeds();
    assert_eq!(project.contents_of("cut"), project.contents_of("whole"));
}

#[test]
fn a_missing_encoder_is_found_before_the_first_frame() {
    let project = Project::new(Driver::Sparse, WANDERER);
    Outcome::of(project.barnard("record scene.lua -o a.mp4").env("PATH", "")).fails(1, &["video needs ffmpeg"]);
    project.run("record scene.lua -o scene.lua/a.mp4").fails(1, &["cannot write"]);
    project.run("record scene.lua -o a.webm --codec h264").fails(2, &["it takes vp9"]);
    assert_eq!(project.files_in("."), ["scene.lua"]);
}

#[test]
fn a_name_stays_a_name() {
    let project = Project::new(Driver::Sparse, WANDERER);
    for name in ["-y.mp4", "it's \"50%d\" $(touch x).mp4", "pipe:1.gif"] {
        Outcome::of(project.barnard("record scene.lua --size 32x32").arg(format!("--output={name}"))).succeeds();
        assert_eq!(project.files_in(".").into_iter().filter(|it| it != "scene.lua").collect::<Vec<_>>(), [name]);
        std::fs::rename(project.path(name), project.path("video")).unwrap();
        assert_eq!(probe(&project, "video")["nb_read_frames"], "5");
        std::fs::remove_file(project.path("video")).unwrap();
    }
}

#[test]
fn a_deep_png_has_the_same_picture_in_finer_steps() {
    let project = Project::new(Driver::Dense, WANDERER);
    let [shallow, deep] = [8, 16].map(|bits| {
        project.run(&format!("record scene.lua -o {bits}_%d.png --size 48x32 --frames 0 --bits {bits}")).succeeds();
        image::open(project.path(&format!("{bits}_0.png"))).unwrap().into_rgb16().into_raw()
    });
    assert!(deep.iter().any(|value| value % 257 != 0));
    assert!(deep.iter().zip(shallow).all(|(deep, shallow)| deep.abs_diff(shallow) < 2 * 257));
}

/// It compiles no shader for gas or bodies.
const PLAIN: &str = "timeline { duration = param('frames', 4) / 10, fps = 10 }
    function update(t) settings { background = spectrum.rgb(0.5, t % 1, 0.03) } end";

#[test]
fn resuming_makes_a_damaged_video_again() {
    let project = Project::new(Driver::Sparse, PLAIN);
    for name in ["a.mp4", "a.mkv"] {
        let line = format!("record scene.lua -o {name} --size 32x32 --resume");
        project.run(&line).succeeds();
        assert!(project.run(&line).succeeds().stdout.contains("complete already"));
        let whole = std::fs::read(project.path(name)).unwrap();
        project.write(name, &whole[..whole.len() - 20]);
        assert!(project.run(&line).succeeds().stderr.contains("cut short"));
        assert_eq!(probe(&project, name)["nb_read_frames"], "4");
    }
}

#[test]
fn resuming_refuses_frames_drawn_while_a_table_had_other_contents() {
    let script = "timeline { duration = 1e5, fps = 1 }
        function update() settings { background = spectrum.load 'sp.txt' } end";
    let project = Project::new(Driver::Sparse, script);
    let save_table = |value: u32| {
        project.write("new.txt", format!("# nm\n400 {value}\n550 1\n700 1\n"));
        std::fs::rename(project.path("new.txt"), project.path("sp.txt")).unwrap();
    };
    let wait_for_frames = |count: usize| {
        wait_for("frames", || (project.path(&format!("out/{count}.png")).exists()).then_some(()));
    };
    save_table(1);
    let recording = start(&project, "record scene.lua -o out/%d.png --size 8x8");
    wait_for_frames(1);
    save_table(2);
    wait_for_frames(project.visible_files_in("out").len() + 5);
    drop(recording);
    save_table(1);
    project.run("record scene.lua -o out/%d.png --size 8x8 --resume --frames 0..1").fails(2, &["sp.txt has changed"]);
}

#[test]
fn a_second_recorder_is_refused_unless_its_frames_are_others() {
    let project = Project::new(Driver::Sparse, PLAIN);
    let line = |options: &str| format!("record scene.lua --size 16x16 --set frames=100000 {options}");
    let video = start(&project, &line("-o a.mp4"));
    wait_for("a frame", || project.path("a.mp4.frames/000001.png").exists().then_some(()));
    project.run(&line("-o a.mp4 --frames 0..1")).fails(1, &["another barnard is already recording to a.mp4"]);
    drop(video);
    project.run(&line("-o a.mp4 --frames 0..1 --resume")).succeeds();

    let _images = start(&project, &line("-o %d.png --frames 5..99999"));
    wait_for("a frame", || project.path("5.png").exists().then_some(()));
    project.run(&line("-o %d.png --frames 4..5")).fails(1, &["already recording frames 5..99999"]);
    project.run(&line("-o %d.png --frames 0..4")).succeeds();
}

#[test]
fn a_gif_lasts_as_long_as_its_timeline_in_any_player() {
    let project = Project::new(Driver::Sparse, PLAIN);
    for fps in [24, 60] {
        project.run(&format!("record scene.lua -o a.gif --size 8x8 --set frames=10 --fps {fps}")).succeeds();
        // Each frame's graphic control extension holds its delay, in hundredths of a second.
        let bytes = std::fs::read(project.path("a.gif")).unwrap();
        let controls = bytes.windows(9).filter(|it| it.starts_with(b"\x21\xF9\x04") && it.ends_with(b"\0\x2C"));
        let delays: Vec<_> = controls.map(|it| u16::from_le_bytes([it[4], it[5]])).collect();
        assert!(delays.iter().sum::<u16>() == 100 && delays.iter().all(|&delay| delay >= 2), "{delays:?}");
    }
}

#[test]
fn a_cube_map_video_has_the_layout_that_it_declares() {
    let script = "camera { position = { 0, 0, 0 }, look_at = { 0, 0, -1 } } settings { glow = 0 }
        star { position = { 2, 8, -4 }, spectrum = spectrum.rgb(1, 0, 0) }
        star { position = { 2, -8, -4 }, spectrum = spectrum.rgb(0, 1, 0) }";
    let project = Project::new(Driver::Sparse, script);
    for output in ["a.mp4", "%d.png"] {
        project.run(&format!("record scene.lua -o {output} --projection cubemap --size 96x64 --frames 0")).succeeds();
    }
    assert!(probe(&project, "a.mp4")["side_data_list"].to_string().contains("cubemap"));
    // In the video the top of the up face is ahead, and that of the down face behind. A picture has both turned.
    for (name, places) in [("a.mp4", [(76, 8), (12, 56)]), ("0.png", [(84, 24), (20, 40)])] {
        let pixels = decode(&project, name);
        for (channel, (x, y)) in places.into_iter().enumerate() {
            let own_colour = |at: &usize| i32::from(pixels[3 * at + channel]) - i32::from(pixels[3 * at + 1 - channel]);
            let star = (0..96 * 64).max_by_key(own_colour).unwrap();
            assert!(
                (star % 96).abs_diff(x) <= 2 && (star / 96).abs_diff(y) <= 2,
                "{name}: {}, {}",
                star % 96,
                star / 96
            );
        }
    }
}

#[test]
fn a_rock_is_the_same_wherever_earlier_rocks_have_left_room_for_its_voxels() {
    let script = r#"
        timeline { duration = 4, fps = 1 }
        star { position = { -4, 5, 3 }, intensity = 100 }
        local rocks = {}
        function update(t)
          local rock = require("asteroids").rock { radius = 0.9, seed = math.floor(t) }
          rocks[#rocks + 1] = body { shape = rock, voxels = 32, position = { math.sin(t) * 2, 0, math.cos(t) } }
          if #rocks > 2 then table.remove(rocks, 1):remove() end
        end"#;
    let project = Project::new(Driver::Sparse, script);
    let in_sequence = project.record("--size 48x32");
    assert!(in_sequence[3].total(3) > 50.0 && project.record("--size 48x32 --frames 3") == in_sequence[3..]);
}
