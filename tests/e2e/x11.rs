//! The viewer in an X server of its own, with a window manager, driven by xdotool.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use image::RgbImage;
use serde_json::Value;

use crate::harness::{Background, Outcome, Project, wait_for};

const SCREEN: [u32; 2] = [800, 600];

pub struct Session<'a> {
    pub viewer: Background,
    _manager: Background,
    _server: Background,
    project: &'a Project,
    display: String,
    window: String,
}

impl<'a> Session<'a> {
    /// Returns once the first picture is refined.
    pub fn open(project: &'a Project, options: &str) -> Self {
        let mut session = Self::start(project, options, &[]);
        session.refined_after(0);
        session
    }

    /// Returns once there is a window. The viewer gets these environment variables too.
    pub fn start(project: &'a Project, options: &str, variables: &[(&str, &str)]) -> Self {
        let mut xvfb = Command::new("Xvfb");
        xvfb.args([
            "-displayfd",
            "1",
            "-nolisten",
            "tcp",
            "-noreset",
            "-screen",
            "0",
            &format!("{}x{}x24", SCREEN[0], SCREEN[1]),
        ]);
        let (mut server, mut number) =
            (Background::start(xvfb.stdout(Stdio::piped()).stderr(Stdio::null())), String::new());
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let display = format!(":{}", number.trim());

        let mut openbox = project.command("openbox");
        openbox.args(["--sm-disable", "--startup", "touch logs/managed"]).env("DISPLAY", &display);
        // It runs its start-up command in the home folder.
        openbox.env("HOME", project.path(""));
        project.write("logs/pictures", "");
        // An earlier session may have left it.
        let _ = std::fs::remove_file(project.path("logs/managed"));
        let manager = Background::start(openbox.stdout(Stdio::null()).stderr(Stdio::null()));
        wait_for("the window manager", || project.path("logs/managed").exists().then_some(()));

        let [pictures, messages] =
            ["logs/pictures", "logs/messages"].map(|name| File::create(project.path(name)).unwrap());
        let mut command = project.barnard(&format!("view scene.lua --log {options}"));
        command.env("DISPLAY", &display).env_remove("WAYLAND_DISPLAY").env("WINIT_X11_SCALE_FACTOR", "1");
        let viewer = Background::start(command.envs(variables.iter().copied()).stdout(pictures).stderr(messages));
        let mut session = Self { viewer, _manager: manager, _server: server, project, display, window: String::new() };
        session.window = session.until("the window", |it| {
            let search = ["search", "--onlyvisible", "--name", "^scene.lua.-.barnard$"];
            let found = Outcome::of(Command::new("xdotool").args(search).env("DISPLAY", &it.display)).stdout;
            Some(found.trim().to_owned()).filter(|window| !window.is_empty())
        });
        session.xdotool("windowactivate --sync WINDOW");
        session
    }

    /// `WINDOW` stands for the viewer's.
    #[track_caller]
    pub fn xdotool(&self, line: &str) -> String {
        let line = line.replace("WINDOW", &self.window);
        Outcome::of(Command::new("xdotool").args(line.split_whitespace()).env("DISPLAY", &self.display))
            .succeeds()
            .stdout
    }

    pub fn pictures(&self) -> Vec<Value> {
        let log = std::fs::read_to_string(self.project.path("logs/pictures")).unwrap();
        log.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }

    pub fn messages(&self) -> String {
        std::fs::read_to_string(self.project.path("logs/messages")).unwrap()
    }

    /// Fails at once if the viewer ends.
    #[track_caller]
    pub fn until<T>(&mut self, what: &str, mut answer: impl FnMut(&Self) -> Option<T>) -> T {
        wait_for(what, || {
            assert!(self.viewer.0.try_wait().unwrap().is_none(), "the viewer ended:\n{}", self.messages());
            answer(self)
        })
    }

    /// The latest picture, once it is refined and more than `count` have been drawn.
    #[track_caller]
    pub fn refined_after(&mut self, count: usize) -> Value {
        self.until("a refined picture", |it| {
            it.pictures().into_iter().skip(count).next_back().filter(|it| it["refined"] == true)
        })
    }

    /// What the X server shows in the window.
    pub fn screenshot(&self) -> RgbImage {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args([
            "-v",
            "error",
            "-f",
            "x11grab",
            "-draw_mouse",
            "0",
            "-window_id",
            &self.window,
            "-i",
            &self.display,
        ]);
        let output = ffmpeg.args(["-frames:v", "1", "-c:v", "png", "-f", "image2pipe", "-"]).output().unwrap();
        image::load_from_memory(&output.stdout).expect("a screenshot").into_rgb8()
    }

    #[track_caller]
    pub fn quit(mut self) {
        self.xdotool("windowactivate --sync WINDOW key ctrl+q");
        let status = wait_for("the viewer to end", || self.viewer.0.try_wait().unwrap());
        assert!(status.success(), "{}", self.messages());
    }
}
