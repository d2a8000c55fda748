//! A slow spectral integrator that shares nothing with the renderer. Its clouds are uniform balls,
//! so every optical depth is a chord, and it sums light wavelength by wavelength in f64.

use std::f64::consts::PI;
use std::path::Path;

use glam::DVec3;

use crate::harness::Image;
use crate::reference::{lua, photograph};

#[derive(Clone, Copy, Default)]
pub struct Ball {
    pub centre: DVec3,
    pub radius: f64,
    pub dust: f64,
    pub grey: f64,
    pub albedo: f64,
    pub anisotropy: f64,
    /// Wavelengths and strengths.
    pub lines: &'static [(f64, f64)],
    /// Of a black body that it also emits, or zero.
    pub kelvin: f64,
}

impl Ball {
    /// Where a ray enters and leaves it, within a length.
    pub fn chord(&self, from: DVec3, direction: DVec3, length: f64) -> (f64, f64) {
        let nearest = (self.centre - from).dot(direction);
        let half = (self.radius.powi(2) - (from + direction * nearest).distance_squared(self.centre)).max(0.0).sqrt();
        ((nearest - half).clamp(0.0, length), (nearest + half).clamp(0.0, length))
    }

    /// Henyey and Greenstein's, for the cosine of the angle through which light turns.
    pub fn phase(&self, cosine: f64) -> f64 {
        let spread = 1.0 + self.anisotropy * (self.anisotropy - 2.0 * cosine);
        (1.0 - self.anisotropy.powi(2)) / (4.0 * PI * spread * spread.sqrt())
    }
}

#[derive(Clone, Copy)]
pub struct Sun {
    pub position: DVec3,
    pub kelvin: f64,
    pub intensity: f64,
}

/// Rows of a wavelength in nanometres and a transmission.
pub struct Passband(pub Vec<(f64, f64)>);

impl Passband {
    /// Reads the comma-separated ångströms of STScI's files.
    pub fn read(path: &Path) -> Self {
        let row = |line: &str| {
            let (wavelength, value) = line.split_once(',')?;
            Some((wavelength.parse::<f64>().ok()? / 10.0, value.parse().ok()?))
        };
        Self(std::fs::read_to_string(path).unwrap().lines().filter_map(row).collect())
    }

    /// So narrow that it stands for one wavelength.
    pub fn narrow(nm: f64) -> Self {
        Self(vec![(nm - 0.1, 1.0), (nm + 0.1, 1.0)])
    }

    fn area(&self) -> f64 {
        self.0.windows(2).map(|it| (it[1].0 - it[0].0) * (it[0].1 + it[1].1) / 2.0).sum()
    }

    /// The share of a line's light that the channel holds.
    fn of_line(&self, nm: f64) -> f64 {
        let around = self.0.windows(2).find(|it| it[0].0 <= nm && nm < it[1].0);
        around.map_or(0.0, |it| it[0].1 + (it[1].1 - it[0].1) * (nm - it[0].0) / (it[1].0 - it[0].0)) / self.area()
    }

    /// Wavelengths no more than 8 nm apart, with weights that add up to 1.
    fn samples(&self) -> Vec<(f64, f64)> {
        let (mut sums, area) = (std::collections::BTreeMap::<i64, (f64, f64)>::new(), self.area());
        for it in self.0.windows(2) {
            let (nm, weight) = ((it[0].0 + it[1].0) / 2.0, (it[1].0 - it[0].0) * (it[0].1 + it[1].1) / 2.0 / area);
            let sum = sums.entry((nm / 8.0) as i64).or_default();
            *sum = (sum.0 + nm * weight, sum.1 + weight);
        }
        sums.into_values().filter(|sum| sum.1 > 1e-5).map(|(moment, weight)| (moment / weight, weight)).collect()
    }
}

/// The Lua for a telescope of [`Passband::narrow`] filters.
pub fn narrow_telescope(wavelengths: [f64; 3]) -> String {
    let filters = wavelengths.map(|nm| format!("filter.band({}, {})", nm - 0.1, nm + 0.1)).join(", ");
    format!("telescope {{ filters = {{ {filters} }} }}\n")
}

pub fn planck(kelvin: f64, nm: f64) -> f64 {
    let law = |nm: f64| nm.powi(-5) / ((1.438_776_9e7 / (nm * kelvin)).exp() - 1.0);
    if kelvin > 0.0 { law(nm) / law(550.0) } else { 0.0 }
}

#[derive(Clone)]
pub struct Nebula {
    pub balls: Vec<Ball>,
    pub suns: Vec<Sun>,
}

impl Nebula {
    pub const EYE: DVec3 = DVec3::new(0.5, 0.8, 4.5);
    const STEPS: u32 = 60;

    pub fn lua(&self) -> String {
        self.lua_placed(1.0, DVec3::ZERO)
    }

    /// The same picture, from a scene that is enlarged and then moved.
    pub fn lua_placed(&self, scale: f64, origin: DVec3) -> String {
        let place = |point: DVec3| lua(origin + scale * point);
        let mut script = format!("camera {{ position = {}, look_at = {} }}\n", place(Self::EYE), place(DVec3::ZERO));
        for Ball { centre, radius, dust, grey, albedo, anisotropy, lines, kelvin } in &self.balls {
            let lines: String = lines.iter().map(|(nm, strength)| format!("[{nm}] = {strength}, ")).collect();
            let continuum = if *kelvin > 0.0 { format!("+ spectrum.blackbody({kelvin})") } else { String::new() };
            let [radius, dust, grey, brightness] = [radius * scale, dust / scale, grey / scale, 1.0 / scale];
            script += &format!(
                "volume {{ shape = shape.sphere {{ radius = {radius} }}, position = {}, material = material {{ dust = {dust}, \
                 grey = {grey}, albedo = {albedo}, anisotropy = {anisotropy}, brightness = {brightness}, \
                 emission = spectrum.lines {{ {lines} }} {continuum} }} }}\n",
                place(*centre)
            );
        }
        for Sun { position, kelvin, intensity } in &self.suns {
            let light = format!("spectrum = spectrum.blackbody({kelvin}), intensity = {:e}", intensity * scale * scale);
            script += &format!("star {{ position = {}, {light}, point = false }}\n", place(*position));
        }
        script
    }

    /// The middle and the length of each step through a ball. No step crosses the edge of another ball, and none is
    /// long beside its distance from a star, so balls of very different sizes can share a ray.
    fn steps_through(&self, ball: &Ball, ray: DVec3) -> Vec<(DVec3, f64)> {
        let (enters, leaves) = ball.chord(Self::EYE, ray, f64::MAX);
        let chords =
            self.balls.iter().map(|other| other.chord(Self::EYE, ray, f64::MAX)).filter(|(from, to)| from < to);
        let mut edges: Vec<_> = chords.flat_map(<[f64; 2]>::from).filter(|it| (enters..=leaves).contains(it)).collect();
        edges.sort_by(f64::total_cmp);
        let mut steps = Vec::new();
        for pair in edges.windows(2) {
            let (mut t, longest) = (pair[0], (pair[1] - pair[0]) / f64::from(Self::STEPS));
            while pair[1] - t > 1e-6 * longest {
                let to_star =
                    self.suns.iter().map(|sun| sun.position.distance(Self::EYE + ray * t)).fold(f64::MAX, f64::min);
                let step = (0.03 * to_star).clamp(1e-3 * longest, longest).max(1e-12 * t).min(pair[1] - t);
                steps.push((Self::EYE + ray * (t + step / 2.0), step));
                t += step;
            }
        }
        steps
    }

    /// The grey and the dust depth between two points.
    pub fn depths(&self, from: DVec3, to: DVec3) -> (f64, f64) {
        self.depths_along(from, (to - from).normalize(), from.distance(to))
    }

    pub fn depths_along(&self, from: DVec3, direction: DVec3, length: f64) -> (f64, f64) {
        self.balls.iter().fold((0.0, 0.0), |(grey, dust), ball| {
            let (enters, leaves) = ball.chord(from, direction, length);
            (grey + ball.grey * (leaves - enters), dust + ball.dust * (leaves - enters))
        })
    }

    pub fn draw(&self, side: usize, filters: &[Passband; 3]) -> Image {
        self.draw_under_law(side, filters, |nm| 550.0 / nm)
    }

    /// The law gives the extinction of a unit of dust at a wavelength.
    pub fn draw_under_law(&self, side: usize, filters: &[Passband; 3], law: impl Fn(f64) -> f64) -> Image {
        let samples = filters.each_ref().map(Passband::samples);
        let spectrum = |kelvin| {
            samples
                .each_ref()
                .map(|it| it.iter().map(|(nm, weight)| (law(*nm), weight * planck(kelvin, *nm))).collect::<Vec<_>>())
        };
        let of_suns: Vec<_> = self.suns.iter().map(|sun| spectrum(sun.kelvin)).collect();
        let with_lines = |ball: &Ball| {
            let mut all = spectrum(ball.kelvin);
            for (all, filter) in all.iter_mut().zip(filters) {
                all.extend(ball.lines.iter().map(|(nm, strength)| (law(*nm), 100.0 * strength * filter.of_line(*nm))));
                all.retain(|(_, light)| *light > 0.0);
            }
            all
        };
        let of_balls: Vec<_> = self.balls.iter().map(with_lines).collect();
        let sum = |spectrum: &[Vec<(f64, f64)>; 3], factor: &dyn Fn(f64) -> f64| {
            DVec3::from(spectrum.each_ref().map(|it| it.iter().map(|(rate, light)| light * factor(*rate)).sum::<f64>()))
        };

        photograph(Self::EYE, DVec3::ZERO, side, |ray| {
            let mut light = DVec3::ZERO;
            for (ball, emission) in self.balls.iter().zip(&of_balls) {
                for (point, step) in self.steps_through(ball, ray) {
                    let (grey, dust) = self.depths(Self::EYE, point);
                    light += step * sum(emission, &|rate| (-grey - dust * rate).exp());
                    for (sun, spectrum) in self.suns.iter().zip(&of_suns).filter(|_| ball.albedo > 0.0) {
                        let (shade_grey, shade_dust) = self.depths(point, sun.position);
                        let phase = ball.phase((point - sun.position).normalize().dot(-ray));
                        let share = |rate: f64| {
                            (ball.grey + ball.dust * rate) * (-grey - shade_grey - (dust + shade_dust) * rate).exp()
                        };
                        light += step * ball.albedo * phase * sun.intensity / point.distance_squared(sun.position)
                            * sum(spectrum, &share);
                    }
                }
            }
            let (grey, dust) = self.depths_along(Self::EYE, ray, f64::MAX);
            light.extend(1.0 - (-grey - dust).exp()).to_array()
        })
    }
}

#[test]
fn the_integrator_matches_closed_forms() {
    let filters =
        || [(650.0, 660.0), (549.9, 550.1), (274.9, 275.1)].map(|(from, to)| Passband(vec![(from, 1.0), (to, 1.0)]));
    let glowing = Ball { radius: 1.0, dust: 0.8, lines: &[(656.0, 2.0)], ..Default::default() };
    let extinction = 0.8 * 550.0 / 656.0f64;
    let seen = Nebula { balls: vec![glowing], suns: vec![] }.draw(1, &filters()).at(0, 0);
    assert!((seen[0] / (20.0 * (1.0 - (-2.0 * extinction).exp()) / extinction) - 1.0).abs() < 1e-4);

    // With a distant star right behind the ball, all light crosses its whole diameter.
    let sun = Sun { position: Nebula::EYE.normalize() * -1e4, kelvin: 9000.0, intensity: 1e8 };
    let dusty = Ball { radius: 1.0, dust: 0.8, albedo: 0.5, anisotropy: 0.6, ..Default::default() };
    let seen = Nebula { balls: vec![dusty], suns: vec![sun] }.draw(1, &filters()).at(0, 0);
    let exact = |nm: f64| 0.5 * 1.6 * 550.0 / nm * (-1.6 * 550.0 / nm).exp() * planck(9000.0, nm) * 10.0 / (4.0 * PI);
    assert!((seen[1] / exact(550.0) - 1.0).abs() < 1e-4 && (seen[2] / exact(275.0) - 1.0).abs() < 1e-4);
}

#[test]
fn the_integrator_resolves_a_star_inside_a_vast_haze() {
    // In gas too thin to dim anything, a ray that passes a star at a distance b gathers 1 / r² as an angle over b.
    let (ray, haze) = (-Nebula::EYE.normalize(), Ball { radius: 300.0, grey: 1e-9, albedo: 1.0, ..Default::default() });
    let sun = Sun { position: 2.0 * ray.any_orthonormal_vector(), kelvin: 6000.0, intensity: 1e9 };
    let seen = Nebula { balls: vec![haze], suns: vec![sun] }.draw(1, &[550.0; 3].map(Passband::narrow)).at(0, 0);
    let exact = ((Nebula::EYE.length() / 2.0).atan() + 150f64.atan()) / 2.0 / (4.0 * PI);
    assert!((seen[0] / exact - 1.0).abs() < 1e-3, "{} against {exact}", seen[0]);
}
