//! A slow integrator that shares nothing with the renderer: the midpoint rule in f64, over
//! formulas written from the manual. Its own tests hold it to closed forms.

use glam::{DVec3, dvec3};
use rayon::prelude::*;

use crate::harness::Image;

#[derive(Clone, Copy)]
pub enum Solid {
    Sphere {
        radius: f64,
    },
    Box {
        size: DVec3,
    },
    /// A straight tube from `-half` to `half`.
    Capsule {
        half: DVec3,
        radius: f64,
    },
}

#[derive(Clone, Copy)]
pub struct Cloud {
    pub solid: Solid,
    pub position: DVec3,
    pub colour: DVec3,
    pub grey: f64,
    pub softness: f64,
}

pub struct Stage {
    pub eye: DVec3,
    pub target: DVec3,
    pub background: DVec3,
    pub clouds: Vec<Cloud>,
}

pub fn lua(vector: DVec3) -> String {
    format!("{{ {}, {}, {} }}", vector.x, vector.y, vector.z)
}

fn rgb(colour: DVec3) -> String {
    format!("spectrum.rgb({}, {}, {})", colour.x, colour.y, colour.z)
}

pub fn smoothstep(width: f64, depth: f64) -> f64 {
    let x = if width > 0.0 { (depth / width).clamp(0.0, 1.0) } else { f64::from(depth > 0.0) };
    x * x * (3.0 - 2.0 * x)
}

impl Solid {
    /// Positive inside. Outside, only its sign means anything.
    pub fn depth(self, point: DVec3) -> f64 {
        match self {
            Self::Sphere { radius } => radius - point.length(),
            Self::Box { size } => (size / 2.0 - point.abs()).min_element(),
            Self::Capsule { half, radius } => {
                radius - point.distance(half * (point.dot(half) / half.length_squared()).clamp(-1.0, 1.0))
            }
        }
    }

    pub fn lua(self) -> String {
        match self {
            Self::Sphere { radius } => format!("shape.sphere {{ radius = {radius} }}"),
            Self::Box { size } => format!("shape.box {{ size = {} }}", lua(size)),
            Self::Capsule { half, radius } => {
                format!("shape.tube {{ points = {{ {}, {} }}, radius = {radius} }}", lua(-half), lua(half))
            }
        }
    }
}

/// Row by row, for a square image with a field of view of 40°.
pub fn rays(eye: DVec3, target: DVec3, side: usize) -> Vec<DVec3> {
    let forward = (target - eye).normalize();
    let right = forward.cross(DVec3::Y).normalize();
    let offset = |index: usize| (2.0 * (index as f64 + 0.5) / side as f64 - 1.0) * 20f64.to_radians().tan();
    let ray =
        |index| (forward + right * offset(index % side) - right.cross(forward) * offset(index / side)).normalize();
    (0..side * side).map(ray).collect()
}

/// Draws such an image from a function of each ray's direction.
pub fn photograph(eye: DVec3, target: DVec3, side: usize, trace: impl Fn(DVec3) -> [f64; 4] + Sync) -> Image {
    Image { width: side, pixels: rays(eye, target, side).into_par_iter().map(&trace).collect(), depths: Vec::new() }
}

/// Where a function of the distance along a ray first changes sign, by small steps. It is NaN where there is no surface.
pub fn first_root(span: std::ops::Range<f64>, step: f64, function: impl Fn(f64) -> f64) -> f64 {
    let (mut t, mut value) = (span.start, function(span.start));
    while t < span.end {
        let next = function(t + step);
        if value * next <= 0.0 {
            return t + step * value / (value - next);
        }
        (t, value) = (t + step, next);
    }
    f64::INFINITY
}

/// The share of the pixels that either covers, whose depth is within a tolerance of a function of the ray.
pub fn share_agreeing(
    image: &Image,
    [eye, target]: [DVec3; 2],
    tolerance: f64,
    depth: impl Fn(DVec3) -> f64 + Sync,
) -> f64 {
    let exact: Vec<_> = rays(eye, target, image.width).into_par_iter().map(&depth).collect();
    let covered: Vec<_> = exact.iter().zip(&image.depths).filter(|(a, b)| a.is_finite() || b.is_finite()).collect();
    assert!(covered.len() > exact.len() / 20, "there is almost nothing in view");
    let share = covered.iter().filter(|(a, b)| (*a - *b).abs() <= tolerance).count() as f64 / covered.len() as f64;
    println!("{:.2}% of {} depths are within {tolerance}", 100.0 * share, covered.len());
    share
}

pub fn camera([eye, target]: [DVec3; 2]) -> String {
    format!("camera {{ position = {}, look_at = {} }}\n", lua(eye), lua(target))
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, share: f64, label: &str) {
    println!("{label}: {value:.5} against {expected:.5}, {:+.2}%", 100.0 * (value / expected - 1.0));
    assert!((value / expected - 1.0).abs() <= share, "{label}: {value} against {expected}");
}

impl Stage {
    const STEP: f64 = 0.001;
    /// Every cloud lies within this of the origin.
    const REACH: f64 = 3.0;

    pub fn of(clouds: Vec<Cloud>) -> Self {
        Self { eye: dvec3(1.0, 1.5, 5.0), target: DVec3::ZERO, background: DVec3::ZERO, clouds }
    }

    pub fn lua(&self) -> String {
        let mut script = format!("camera {{ position = {}, look_at = {} }}\n", lua(self.eye), lua(self.target));
        script += &format!("settings {{ background = {} }}\n", rgb(self.background));
        for Cloud { solid, position, colour, grey, softness } in &self.clouds {
            let material = format!("material {{ emission = {}, grey = {grey}, softness = {softness} }}", rgb(*colour));
            script += &format!(
                "volume {{ shape = {}, position = {}, material = {material} }}\n",
                solid.lua(),
                lua(*position)
            );
        }
        script
    }

    pub fn draw(&self, side: usize) -> Image {
        photograph(self.eye, self.target, side, |ray| self.trace(ray))
    }

    fn trace(&self, ray: DVec3) -> [f64; 4] {
        let (mut light, mut depth) = (DVec3::ZERO, 0.0f64);
        let [first, last] = [-Self::REACH, Self::REACH].map(|side| ((self.eye.length() + side) / Self::STEP) as usize);
        for step in first..last {
            let point = self.eye + ray * (step as f64 + 0.5) * Self::STEP;
            let (mut emission, mut extinction) = (DVec3::ZERO, 0.0);
            for cloud in &self.clouds {
                let density = smoothstep(cloud.softness, cloud.solid.depth(point - cloud.position));
                emission += density * cloud.colour;
                extinction += density * cloud.grey;
            }
            if emission != DVec3::ZERO {
                light += emission * Self::STEP * (-depth - extinction * Self::STEP / 2.0).exp();
            }
            depth += extinction * Self::STEP;
        }
        (light + self.background * (-depth).exp()).extend(1.0 - (-depth).exp()).to_array()
    }
}

pub const BALL: Cloud =
    Cloud { solid: Solid::Sphere { radius: 1.0 }, position: DVec3::ZERO, colour: DVec3::ONE, grey: 0.0, softness: 0.0 };

#[test]
fn a_uniform_ball_matches_its_closed_form() {
    let stage = Stage { background: DVec3::splat(0.25), ..Stage::of(vec![Cloud { grey: 1.5, ..BALL }]) };
    let exact = photograph(stage.eye, stage.target, 24, |ray| {
        let chord = 2.0 * (1.0 - stage.eye.cross(ray).length_squared()).max(0.0).sqrt();
        let through = (-1.5 * chord).exp();
        DVec3::splat((1.0 - through) / 1.5 + 0.25 * through).extend(1.0 - through).to_array()
    });
    stage.draw(24).assert_within(5e-4, &exact, "reference, uniform ball");
}

#[test]
fn a_soft_ball_behind_a_dark_slab_matches_its_closed_form() {
    let solid = Solid::Box { size: dvec3(1.0, 1.0, 0.5) };
    let slab = Cloud { solid, position: DVec3::Z * 2.0, colour: DVec3::ZERO, grey: 2.0, softness: 0.0 };
    let stage = Stage { eye: DVec3::Z * 5.0, ..Stage::of(vec![Cloud { softness: 0.4, ..BALL }, slab]) };
    // Each soft edge takes half its width from the chord.
    assert!((stage.draw(1).at(0, 0)[0] - 1.6 * (-1.0f64).exp()).abs() < 1e-5);
}
