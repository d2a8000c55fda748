//! The window, as a user sees it.

use std::fs::File;
use std::path::PathBuf;

use image::RgbImage;

use crate::harness::{DRIVERS, Driver, Outcome, Project, wait_for};
use crate::x11::Session;

/// A ball to the right of what the camera looks at.
fn ball(colour: &str) -> String {
    format!(
        "volume {{ name = 'ball', shape = shape.sphere {{ radius = 0.7 }}, position = {{ 1.5, 0, 0 }},
                   material = material {{ emission = spectrum.rgb({colour}), noise = noise.fbm {{}} }} }}\n"
    )
}

/// The mean column of the pixels in which this channel stands out, if many do.
fn column_of(channel: usize, picture: &RgbImage) -> Option<u32> {
    let stands_out =
        |pixel: [u8; 3]| (0..3).all(|other| other == channel || pixel[channel] > pixel[other].saturating_add(50));
    let columns: Vec<_> =
        picture.enumerate_pixels().filter(|(.., pixel)| stands_out(pixel.0)).map(|(x, ..)| x).collect();
    (columns.len() > 1000).then(|| columns.iter().sum::<u32>() / columns.len() as u32)
}

fn save_by_renaming(project: &Project, script: &str) {
    project.write("scene.tmp", script);
    std::fs::rename(project.path("scene.tmp"), project.path("scene.lua")).unwrap();
}

fn worst_difference(a: &RgbImage, b: &RgbImage) -> u8 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.iter().zip(b.iter()).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

#[test]
fn the_window_shows_the_scene_and_follows_a_drag_and_edits() {
    for driver in DRIVERS {
        let project = Project::new(driver, ball("1, 0, 0"));
        let mut session = Session::open(&project, "--size 480x360");
        session.xdotool("key Tab");
        session.until("the red ball", |it| column_of(0, &it.screenshot()).filter(|column| column.abs_diff(364) < 10));

        session.xdotool("mousemove --window WINDOW 60 60 mousedown 1 mousemove --window WINDOW 420 60 mouseup 1");
        let turned = session.until("the orbit", |it| column_of(0, &it.screenshot()).filter(|&column| column < 140));

        let drawn = session.pictures().len();
        save_by_renaming(&project, &ball("0, 0, 1"));
        session
            .until("the blue ball", |it| column_of(2, &it.screenshot()).filter(|column| column.abs_diff(turned) < 10));
        let camera = session.refined_after(drawn)["camera"].as_str().unwrap().to_owned();
        assert_eq!(session.pictures().last().unwrap()["bricks_rebuilt"], 0);

        project.write("still.lua", ball("0, 0, 1") + &camera);
        project.run("render still.lua -o still.png --size 480x360").succeeds();
        let rendered = image::open(project.path("still.png")).unwrap().into_rgb8();
        session.until("the rendered picture", |it| (worst_difference(&it.screenshot(), &rendered) <= 1).then_some(()));
        let (drawn, clean) = (session.pictures().len(), session.screenshot());

        project.write("scene.lua", ball("0, 1, 0") + "volume { shap = 1 }");
        session.until("the error", |it| it.messages().contains("scene.lua:3").then_some(()));
        let broken = session.until("the error on screen", |it| Some(it.screenshot()).filter(|shown| *shown != clean));
        assert!(column_of(2, &broken).is_some() && column_of(1, &broken).is_none());
        assert_eq!(session.pictures().len(), drawn, "it drew although nothing had changed");

        project.write("scene.lua", ball("0, 1, 0"));
        session.until("the green ball", |it| column_of(1, &it.screenshot()));
        session.quit();
    }
}

/// Entries of the shader cache that have been turned into pipes. Whoever needs one waits until this is dropped.
struct HeldShaders(Vec<(PathBuf, File)>);

impl HeldShaders {
    fn new(project: &Project, names: &[String]) -> Self {
        assert!(!names.is_empty());
        let hold = |name: &String| {
            let path = project.path("cache/shaders").join(name);
            std::fs::remove_file(&path).unwrap();
            Outcome::of(project.command("mkfifo").arg(&path)).succeeds();
            let pipe = File::options().read(true).write(true).open(&path).unwrap();
            (path, pipe)
        };
        Self(names.iter().map(hold).collect())
    }
}

impl Drop for HeldShaders {
    fn drop(&mut self) {
        self.0.iter().for_each(|(path, _)| _ = std::fs::remove_file(path));
    }
}

#[test]
fn a_stand_in_follows_the_camera_while_shaders_compile() {
    let (project, plain) = (Project::new(Driver::Sparse, ""), ball("0, 0, 1").replace(", noise = noise.fbm {}", ""));
    let start = || {
        project.write("scene.lua", ball("1, 0, 0"));
        Session::start(&project, "--size 480x360", &[("BARNARD_CACHE", "cache")])
    };
    // A rehearsal finds out which shaders the scene needs, and which the edit adds.
    let mut rehearsal = start();
    rehearsal.refined_after(0);
    let (of_scene, drawn) = (project.files_in("cache/shaders"), rehearsal.pictures().len());
    save_by_renaming(&project, &plain);
    rehearsal.refined_after(drawn);
    rehearsal.quit();
    let of_edit: Vec<_> = project.files_in("cache/shaders").into_iter().filter(|it| !of_scene.contains(it)).collect();
    let [of_scene, of_edit] = [of_scene, of_edit].map(|names| HeldShaders::new(&project, &names));

    let mut session = start();
    let until_at = |session: &mut Session, what: &str, channel: usize, columns: std::ops::Range<u32>| {
        session.until(what, |it| column_of(channel, &it.screenshot()).filter(|column| columns.contains(column)));
    };
    until_at(&mut session, "the stand-in", 0, 354..374);
    session.xdotool("mousemove --window WINDOW 60 120 mousedown 1 mousemove --window WINDOW 420 120 mouseup 1");
    until_at(&mut session, "the stand-in's orbit", 0, 0..140);
    assert!(session.pictures().is_empty());
    drop(of_scene);
    session.refined_after(0);
    until_at(&mut session, "the picture from there", 0, 0..140);

    // The last picture stays under the notice, until the camera moves.
    let drawn = session.pictures().len();
    save_by_renaming(&project, &plain);
    let noticed = session.until("the notice", |it| Some(it.screenshot()).filter(|it| it[(240, 52)].0 != [0; 3]));
    assert!(column_of(0, &noticed).is_some());
    session.xdotool("key r");
    until_at(&mut session, "the edit's stand-in", 2, 354..374);
    assert_eq!(session.pictures().len(), drawn);
    drop(of_edit);
    session.refined_after(drawn);
    session.until("the notice to go", |it| (it.screenshot()[(240, 52)].0 == [0; 3]).then_some(()));
    session.quit();
}

#[test]
fn a_slow_script_gets_a_window_and_its_fault_still_ends_the_program() {
    let project = Project::new(Driver::Sparse, "");
    // The script cannot be read until the test writes it.
    std::fs::remove_file(project.path("scene.lua")).unwrap();
    Outcome::of(project.command("mkfifo").arg("scene.lua")).succeeds();
    let mut session = Session::start(&project, "--size 480x360", &[]);
    session.until("the notice", |it| (it.screenshot()[(240, 52)].0 != [0; 3]).then_some(()));
    project.write("scene.lua", "volume { shap = 1 }");
    let status = wait_for("the viewer to end", || session.viewer.0.try_wait().unwrap());
    assert!(status.code() == Some(2) && session.messages().contains("scene.lua:1"), "{}", session.messages());
}

#[test]
fn the_window_outlives_whatever_is_done_to_its_size() {
    // Tuned for a GPU, the window shares the renderer's device.
    for (driver, tuning) in [(Driver::Dense, "cpu"), (Driver::Sparse, "cpu"), (Driver::Sparse, "gpu")] {
        let project = Project::new(driver, ball("1, 0, 0"));
        let mut session = Session::start(&project, "--size 320x240", &[("BARNARD_TUNE", tuning)]);
        session.refined_after(0);
        session.xdotool("windowminimize --sync WINDOW");
        let drawn = session.pictures().len();
        save_by_renaming(&project, &ball("0, 0, 1"));
        session.refined_after(drawn);
        session.xdotool("windowactivate --sync WINDOW windowsize WINDOW 1 1");
        session.until("one pixel", |it| it.pictures().pop().filter(|it| it["size"] == serde_json::json!([1, 1])));

        // Each of these leaves the swapchain out of date.
        let burst = (0..60)
            .map(|step| format!("windowsize WINDOW {} {} sleep 0.01 ", 20 + step * 97 % 500, 20 + step * 61 % 400));
        session.xdotool(&(burst.collect::<String>() + "windowsize WINDOW 400 300 windowmove WINDOW 50 50 key Tab"));
        session
            .until("the last size", |it| it.pictures().pop().filter(|it| it["size"] == serde_json::json!([400, 300])));
        session.until("the ball", |it| column_of(2, &it.screenshot()).filter(|column| column.abs_diff(303) < 10));
        session.quit();
    }
}

#[test]
fn a_picture_of_16_bits_is_shown_as_it_is_rendered() {
    let project = Project::new(Driver::Sparse, ball("1, 0, 0"));
    project.run("render scene.lua -o still.png --size 240x180 --bits 16").succeeds();
    let rendered = image::open(project.path("still.png")).unwrap().into_rgb8();
    assert!(column_of(0, &rendered).is_some());

    let mut session = Session::open(&project, "--size 240x180 --bits 16");
    session.xdotool("key Tab");
    session.until("the rendered picture", |it| (worst_difference(&it.screenshot(), &rendered) <= 1).then_some(()));
    session.quit();
}

#[test]
fn memory_is_flat_over_200_reloads() {
    let project = Project::new(Driver::Sparse, ball("1, 0, 0"));
    let mut session = Session::open(&project, "--size 64x48");
    let mut resident_kib = Vec::new();
    for reload in 0..200 {
        let drawn = session.pictures().len();
        let script = ball(&format!("1, {}, 0", f64::from(reload) / 200.0)).replace("0.7", &format!("0.7{reload}"));
        save_by_renaming(&project, &(script + "ballast = string.rep('x', 1 << 20)"));
        session.until("the reload", |it| (it.pictures().len() > drawn).then_some(()));
        let status = std::fs::read_to_string(format!("/proc/{}/status", session.viewer.0.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmRSS")).unwrap();
        resident_kib.push(line.split_whitespace().nth(1).unwrap().parse::<i64>().unwrap());
    }
    let growth = resident_kib[150..].iter().min().unwrap() - resident_kib[20..70].iter().max().unwrap();
    println!("{} KiB after 20 reloads, {} after 200", resident_kib[19], resident_kib[199]);
    assert!(growth < 8 << 10, "{resident_kib:?}");
    session.quit();
}

#[test]
fn flights_strokes_and_screenshots_are_saved_beside_the_scene_and_overwrite_nothing() {
    let project = Project::new(Driver::Sparse, ball("1, 0, 0"));
    project.write("scene_flight.lua", "-- mine");
    let mut session = Session::open(&project, "--size 480x360");
    session.xdotool("key Tab key k mousemove --window WINDOW 60 60 click 4 click 4 sleep 0.5 key k key F2");
    session.xdotool("key r key b sleep 0.5 mousemove --window WINDOW 364 180 mousedown 1 mousemove --window WINDOW 364 60 mouseup 1");
    session.xdotool("sleep 0.5 key F3 key F12");
    let files = ["scene_flight_2.lua", "scene_strokes.lua", "scene_screenshot.png"];
    session.until("three files", |_| files.iter().all(|name| project.path(name).exists()).then_some(()));
    session.quit();

    assert_eq!(std::fs::read(project.path("scene_flight.lua")).unwrap(), b"-- mine");
    let plain = project.render("--size 48x36");
    project.write("scene.lua", ball("1, 0, 0") + "require 'scene_flight_2' require 'scene_strokes'");
    let painted = project.render("--size 48x36");
    assert!(painted.centroid().y < plain.centroid().y - 0.1);
    assert_ne!(project.render("--size 48x36 --time 9"), painted);
    assert!(column_of(0, &image::open(project.path("scene_screenshot.png")).unwrap().into_rgb8()).is_some());
}

#[test]
fn with_no_display_it_points_to_render() {
    let project = Project::new(Driver::Sparse, "");
    Outcome::of(project.barnard("view scene.lua").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY"))
        .fails(1, &["no display", "barnard render"]);
}
