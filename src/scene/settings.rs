//! What holds for a whole scene.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::diagnostic::{Diagnostic, suggest};
use crate::spectrum::{DustLaw, Spectrum, Telescope};

#[derive(Clone, Debug)]
pub struct Settings {
    pub exposure_stops: f64,
    /// A fixed march step, in world units.
    pub step: Option<f64>,
    pub background: Option<Spectrum>,
    /// Multiplies the cells across every shape.
    pub resolution: f64,
    /// The most that bricks may take.
    pub memory_mib: f64,
    /// Multiplies the voxels across the light volume.
    pub shadows: f64,
    /// The share of the light that is spread into a glow. By default there is one only where there are stars.
    pub glow: Option<f64>,
    pub tone: Tone,
    /// How far the asinh curve lifts faint light.
    pub stretch: f64,
    pub blending: Blending,
    pub dust_law: DustLaw,
    pub scattering: Scattering,
}

impl Settings {
    pub fn memory_bytes(&self) -> u64 {
        (self.memory_mib * f64::from(1 << 20)) as u64
    }
}

/// How the strands in a pixel are put in order. Numbered as the shaders' `BLENDING_` constants are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blending {
    Layered,
    Weighted,
    Sorted,
}

/// How many times starlight may scatter on its way to the camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scattering {
    Single,
    Multiple,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Filmic,
    Asinh,
}

#[derive(Clone, Debug)]
pub struct Telescopes {
    pub in_use: Telescope,
    /// The scene's own.
    pub named: BTreeMap<String, Telescope>,
}

impl Default for Telescopes {
    fn default() -> Self {
        Self { in_use: Telescope::eye(), named: BTreeMap::new() }
    }
}

impl Telescopes {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let presets = Telescope::PRESETS.into_iter().filter(|name| !self.named.contains_key(*name));
        self.named.keys().map(String::as_str).chain(presets)
    }

    /// The scene's own come first, so that a later release's preset cannot take a name away.
    pub fn find(&self, name: &str) -> Result<Telescope, Diagnostic> {
        let found = self.named.get(name).cloned().or_else(|| Telescope::preset(&name.to_lowercase()));
        found.ok_or_else(|| {
            Diagnostic::new(format!("there is no telescope called `{name}`")).help(suggest(name, self.names()))
        })
    }

    /// The one with this name, or else the one in use.
    pub fn choose(&self, name: Option<&str>) -> Result<Telescope, Diagnostic> {
        name.map_or_else(|| Ok(self.in_use.clone()), |name| self.find(name))
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            exposure_stops: 0.0,
            step: None,
            background: None,
            resolution: 1.0,
            memory_mib: 1024.0,
            shadows: 1.0,
            glow: None,
            tone: Tone::Filmic,
            stretch: 30.0,
            blending: Blending::Layered,
            dust_law: DustLaw::default(),
            scattering: Scattering::Single,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Timeline {
    pub duration: f64,
    pub fps: f64,
    /// 360 is a whole frame.
    pub shutter_degrees: f64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self { duration: 10.0, fps: 30.0, shutter_degrees: 0.0 }
    }
}

impl Timeline {
    pub const FPS: RangeInclusive<f64> = 0.001..=10_000.0;
    /// Forgives the rounding of a time that was meant to fall on a frame.
    const SLACK_FRAMES: f64 = 1e-6;

    /// The frames whose time is before the end, and at least one.
    pub fn frame_count(&self) -> u64 {
        (self.duration * self.fps - Self::SLACK_FRAMES).ceil().max(1.0) as u64
    }

    pub fn time_of(&self, frame: u64) -> f64 {
        frame as f64 / self.fps
    }

    /// The last frame at or before a time, and whether the time is that frame's.
    pub fn frame_at(&self, time: f64) -> (u64, bool) {
        let frame = (time * self.fps + Self::SLACK_FRAMES).floor();
        (frame as u64, time * self.fps - frame < Self::SLACK_FRAMES)
    }
}
