//! Runs the binary, and reads what it writes.

use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use exr::prelude::read_first_flat_layer_from_file;
use glam::{DVec2, DVec3};
use tempfile::TempDir;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Driver {
    /// Debian 12's lavapipe, which has no sparse images.
    Dense,
    /// The one that `tools/setup.sh` unpacks, which has.
    Sparse,
    /// A software driver that shares no code with Mesa.
    SwiftShader,
    Absent,
}

pub const DRIVERS: [Driver; 2] = [Driver::Dense, Driver::Sparse];

impl Driver {
    pub fn manifest(self) -> PathBuf {
        let (variable, default) = match self {
            Self::Dense => {
                ("BARNARD_DENSE_ICD", format!("/usr/share/vulkan/icd.d/lvp_icd.{}.json", std::env::consts::ARCH).into())
            }
            Self::Sparse => ("BARNARD_SPARSE_ICD", tools().join("mesa/lavapipe.json")),
            Self::SwiftShader => ("BARNARD_SWIFTSHADER_ICD", tools().join("swiftshader/swiftshader.json")),
            Self::Absent => return "no-such-driver.json".into(),
        };
        let manifest = std::env::var_os(variable).map_or(default, PathBuf::from);
        assert!(manifest.exists(), "{} is missing: run `make test`, or set {variable}", manifest.display());
        manifest
    }
}

/// Where `tools/setup.sh` keeps what it fetches.
pub fn tools() -> PathBuf {
    std::env::var_os("BARNARD_TOOLS").map_or_else(|| dirs::cache_dir().unwrap().join("barnard-tools"), PathBuf::from)
}

/// A publisher's file, from the folder that `BARNARD_DATA` names. Without that folder the test
/// is skipped, except in CI.
pub fn real_file(name: &str) -> Option<PathBuf> {
    let beside_project = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let folder = std::env::var_os("BARNARD_DATA").map_or(beside_project, PathBuf::from);
    if !folder.exists() {
        assert!(std::env::var_os("CI").is_none(), "{} is missing", folder.display());
        eprintln!("skipped: {} is missing", folder.display());
    }
    folder.exists().then(|| folder.join(name))
}

/// Asks again and again until there is an answer. The limit is there to end a hang, not to time anything.
#[track_caller]
pub fn wait_for<T>(what: &str, mut answer: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(240);
    loop {
        if let Some(answer) = answer() {
            return answer;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A process that ends with the test, even one that fails.
pub struct Background(pub Child);

impl Background {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}; run `make test`")))
    }

    pub fn signal(&self, name: &str) {
        Outcome::of(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())])).succeeds();
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self { status: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn fails(self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "`{word}` is not in:\n{}", self.stderr);
        }
    }
}

/// An empty folder with a `scene.lua` in it.
pub struct Project {
    folder: TempDir,
    driver: Driver,
}

impl Project {
    pub fn new(driver: Driver, script: impl AsRef<[u8]>) -> Self {
        let project = Self { folder: tempfile::tempdir().unwrap(), driver };
        project.write("scene.lua", script);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Copies all that a folder holds into the project's.
    pub fn copy_in(&self, folder: &Path) {
        let mut pending = vec![folder.to_path_buf()];
        while let Some(path) = pending.pop() {
            if path.is_dir() {
                pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else {
                self.write(path.strip_prefix(folder).unwrap().to_str().unwrap(), std::fs::read(&path).unwrap());
            }
        }
    }

    pub fn files_in(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).env_remove("VK_DRIVER_FILES");
        command.env("VK_ICD_FILENAMES", self.driver.manifest()).env("BARNARD_VALIDATE", "1");
        command.env("BARNARD_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    /// The arguments are separated by spaces.
    pub fn barnard(&self, arguments: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_barnard"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.barnard(arguments))
    }

    /// Runs a command line under a shell's `ulimit`.
    pub fn run_limited(&self, limit: &str, arguments: &str) -> Outcome {
        let line = format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" {arguments}");
        Outcome::of(self.command("bash").args(["-c", &line, env!("CARGO_BIN_EXE_barnard")]))
    }

    /// The name and the hash of each file in a folder that is not hidden.
    pub fn contents_of(&self, folder: &str) -> Vec<(String, blake3::Hash)> {
        let hashed = |name: String| (name.clone(), blake3::hash(&std::fs::read(self.path(folder).join(name)).unwrap()));
        self.visible_files_in(folder).into_iter().map(hashed).collect()
    }

    pub fn visible_files_in(&self, folder: &str) -> Vec<String> {
        self.files_in(folder).into_iter().filter(|name| !name.starts_with('.')).collect()
    }

    #[track_caller]
    pub fn render(&self, options: &str) -> Image {
        self.run(&format!("render scene.lua -o out.exr {options}")).succeeds();
        Image::read(&self.path("out.exr"))
    }

    /// Every frame of the timeline. The quality is that of `render`, so one ray passes through each pixel's centre.
    #[track_caller]
    pub fn record(&self, options: &str) -> Vec<Image> {
        let folder = tempfile::tempdir_in(self.folder.path()).unwrap();
        let name = folder.path().file_name().unwrap().to_str().unwrap();
        self.run(&format!("record scene.lua -o {name}/f_%05d.exr --quality normal {options}")).succeeds();
        self.visible_files_in(name).iter().map(|file| Image::read(&folder.path().join(file))).collect()
    }

    #[track_caller]
    pub fn profile(&self, options: &str) -> serde_json::Value {
        self.run(&format!("profile scene.lua --json profile.json {options}")).succeeds();
        serde_json::from_slice(&std::fs::read(self.path("profile.json")).unwrap()).unwrap()
    }
}

/// Prints every figure before it fails, so that one run shows them all.
#[track_caller]
pub fn assert_all_within(limit: f64, errors: impl IntoIterator<Item = (String, f64)>) {
    let (mut count, mut faults) = (0, Vec::new());
    for (label, error) in errors {
        let line = format!("{label}: {:.3}%", 100.0 * error);
        println!("{line}");
        count += 1;
        faults.extend((error > limit || error.is_nan()).then_some(line));
    }
    assert!(count > 0, "nothing was measured");
    assert!(faults.is_empty(), "over {}%:\n{}", 100.0 * limit, faults.join("\n"));
}

/// R, G, B and A.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    pub width: usize,
    pub pixels: Vec<[f64; 4]>,
    /// Z, if it was read from a file.
    pub depths: Vec<f64>,
}

impl Image {
    pub fn read(path: &Path) -> Self {
        let layer = read_first_flat_layer_from_file(path).unwrap().layer_data;
        let channel = |name: &str| {
            let found = layer.channel_data.list.iter().find(|channel| channel.name.eq(name)).unwrap();
            found.sample_data.values_as_f32().map(f64::from).collect::<Vec<_>>()
        };
        let channels = ["R", "G", "B", "A"].map(channel);
        assert!(channels.iter().flatten().all(|value| value.is_finite() && *value >= 0.0));
        let depths = channel("Z");
        assert!(depths.len() == channels[0].len() && depths.iter().all(|depth| *depth >= 0.0));
        let pixels = (0..channels[0].len()).map(|index| channels.each_ref().map(|channel| channel[index])).collect();
        Self { width: layer.size.width(), pixels, depths }
    }

    pub fn at(&self, x: usize, y: usize) -> [f64; 4] {
        self.pixels[y * self.width + x]
    }

    pub fn total(&self, channel: usize) -> f64 {
        self.pixels.iter().map(|pixel| pixel[channel]).sum()
    }

    /// The total of each colour.
    pub fn flux(&self) -> DVec3 {
        [0, 1, 2].map(|channel| self.total(channel)).into()
    }

    /// How far its total light is from the reference's, in the worst colour.
    pub fn flux_error_against(&self, reference: &Self) -> f64 {
        assert!(reference.flux().min_element() > 0.0, "the reference lacks a colour");
        (self.flux() / reference.flux() - 1.0).abs().max_element()
    }

    /// The mean of each square of this many pixels a side.
    pub fn binned(&self, side: usize) -> Self {
        let width = self.width / side;
        let mut pixels = vec![[0.0; 4]; self.pixels.len() / (side * side)];
        for (index, pixel) in self.pixels.iter().enumerate() {
            let bin = &mut pixels[index / self.width / side * width + index % self.width / side];
            bin.iter_mut().zip(pixel).for_each(|(sum, value)| *sum += value / (side * side) as f64);
        }
        Self { width, pixels, depths: Vec::new() }
    }

    /// Of the red light, in pixels from the top left corner.
    pub fn centroid(&self) -> DVec2 {
        let place = |index: usize| DVec2::new((index % self.width) as f64, (index / self.width) as f64) + 0.5;
        self.pixels.iter().enumerate().map(|(index, pixel)| place(index) * pixel[0]).sum::<DVec2>() / self.total(0)
    }

    pub fn cropped(&self, [left, top]: [usize; 2], [width, height]: [usize; 2]) -> Self {
        let places = (top..top + height).flat_map(|y| (left..left + width).map(move |x| y * self.width + x));
        let (pixels, depths) = places.map(|at| (self.pixels[at], self.depths[at])).unzip();
        Self { width, pixels, depths }
    }

    /// The RMS difference over the reference's RMS, in the worst channel.
    pub fn error_against(&self, reference: &Self) -> f64 {
        assert_eq!((self.width, self.pixels.len()), (reference.width, reference.pixels.len()));
        assert!((0..4).any(|channel| reference.total(channel) > 0.0), "the reference is empty");
        let of_channel = |channel: usize| {
            let pairs = || self.pixels.iter().zip(&reference.pixels).map(|(own, other)| (own[channel], other[channel]));
            let difference: f64 = pairs().map(|(own, other)| (own - other).powi(2)).sum();
            (difference / pairs().map(|(_, other)| other * other).sum::<f64>().max(1e-30)).sqrt()
        };
        (0..4).map(of_channel).fold(0.0, f64::max)
    }

    /// Prints the figure too, for `--nocapture`.
    #[track_caller]
    pub fn assert_within(&self, limit: f64, reference: &Self, label: &str) -> f64 {
        let error = self.error_against(reference);
        println!("{label}: {:.3}%", 100.0 * error);
        assert!(error <= limit, "{label}: the error is {:.3}%", 100.0 * error);
        error
    }
}
