//! A scene's linear light and its tone-mapped picture, held against stored files to rounding.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::{Image, Outcome, Project};

/// For [`relative_error`]. Two versions of Mesa differ by about a tenth of this at most.
const LIGHT_TOLERANCE: f64 = 1e-4;
/// Rounding moves a PNG's level by one, and only where it lay next to a boundary.
const MAX_SHARE_OF_LEVELS_CHANGED: f64 = 0.01;

pub fn in_tests(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(path)
}

/// The files `STEM.exr` and `STEM.png`.
pub struct Snapshot {
    stem: PathBuf,
}

impl Snapshot {
    pub fn stored(folder: &str, name: &str) -> Self {
        Self { stem: in_tests(folder).join(name) }
    }

    /// Draws into the project's folder. `render` makes a command that lacks only its output.
    pub fn drawn(project: &Project, render: impl Fn() -> Command) -> Self {
        let snapshot = Self { stem: project.path("drawn") };
        snapshot.draw(render);
        snapshot
    }

    pub fn draw(&self, render: impl Fn() -> Command) {
        for extension in ["exr", "png"] {
            let outcome = Outcome::of(render().arg("-o").arg(self.stem.with_extension(extension))).succeeds();
            assert_eq!(outcome.stderr, "");
        }
    }

    #[track_caller]
    pub fn assert_matches(&self, expected: &Self, label: &str) {
        let [light, expected_light] = [self, expected].map(|it| Image::read(&it.stem.with_extension("exr")));
        let [levels, expected_levels] =
            [self, expected].map(|it| image::open(it.stem.with_extension("png")).unwrap().into_rgb8());
        assert_eq!(levels.dimensions(), expected_levels.dimensions(), "{label}");

        let error = relative_error(&light, &expected_light);
        let steps: Vec<_> =
            levels.iter().zip(expected_levels.iter()).map(|(own, other)| own.abs_diff(*other)).collect();
        let changed = steps.iter().filter(|&&step| step > 0).count() as f64 / steps.len() as f64;
        let largest_step = *steps.iter().max().unwrap();
        let depths = light.depths.iter().zip(&expected_light.depths);
        let moved = depths.filter(|&(own, other)| own != other && (own / other - 1.0).abs() > LIGHT_TOLERANCE).count();

        let figures = format!(
            "{label}: the light is off by {error:.1e}, {moved} depths have moved, \
             and {:.2}% of the levels differ, by up to {largest_step}",
            100.0 * changed
        );
        println!("{figures}");
        let is_alike = largest_step <= 1 && changed <= MAX_SHARE_OF_LEVELS_CHANGED;
        assert!(error <= LIGHT_TOLERANCE && moved == 0 && is_alike, "{figures}");
    }
}

/// The RMS of each pixel's error over its own value, in the worst channel. Over the whole picture's RMS, a few stars
/// would hide any error in the gas. Pixels below the channel's mean are measured against the mean.
fn relative_error(image: &Image, expected: &Image) -> f64 {
    assert_eq!((image.width, image.pixels.len()), (expected.width, expected.pixels.len()));
    let count = expected.pixels.len() as f64;
    let of_channel = |channel: usize| {
        let floor = (expected.total(channel) / count).max(1e-30);
        let pairs = image.pixels.iter().zip(&expected.pixels).map(|(own, other)| (own[channel], other[channel]));
        (pairs.map(|(own, other)| ((own - other) / other.max(floor)).powi(2)).sum::<f64>() / count).sqrt()
    };
    (0..4).map(of_channel).fold(0.0, f64::max)
}
