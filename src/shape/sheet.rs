use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3, Vec3Swizzles, dvec3, dvec4};

use super::bounds::distance_from_faces;
use super::{Bounds, Flow, Form, Kind, Outline, Program};

const WAVES: usize = 6;

/// A curved, rippled plate that lies about the XZ plane.
#[derive(Debug)]
pub struct Sheet {
    half_size: DVec2,
    half_thickness: f64,
    /// How far the middle of each pair of edges hangs below the centre.
    sag: DVec2,
    waves: [Wave; WAVES],
}

#[derive(Debug)]
struct Wave {
    radians_per_unit: DVec2,
    phase: f64,
    height: f64,
}

impl Sheet {
    pub fn new(size: DVec2, thickness: f64, sag: DVec2, ripple: f64, wavelength: f64, seed: u32) -> Self {
        // Irrational strides spread directions and phases evenly, whatever the seed.
        let scatter = |index: usize, stride: f64| ((index as f64 + 7.3 * f64::from(seed)) * stride).fract();
        let waves = std::array::from_fn(|index| {
            let shortness = 0.6 * 1.3f64.powi(index as i32);
            Wave {
                radians_per_unit: DVec2::from_angle(TAU * scatter(index, 0.381_966)) * TAU * shortness / wavelength,
                phase: TAU * scatter(index * index, 0.754_878),
                height: ripple * 0.35 / shortness,
            }
        });
        Self { half_size: size / 2.0, half_thickness: thickness / 2.0, sag, waves }
    }

    /// The steepest that the sag can make it, and the ripple.
    pub fn slopes(&self) -> (f64, f64) {
        let of_ripple = self.waves.iter().map(|wave| wave.height * wave.radians_per_unit.length()).sum();
        ((2.0 * self.sag / self.half_size).length(), of_ripple)
    }

    fn height_and_slope(&self, at: DVec2) -> (f64, DVec2) {
        // Beyond the edges the bend goes no further, which keeps the slope bounded.
        let unit = (at / self.half_size).clamp(DVec2::NEG_ONE, DVec2::ONE);
        let mut height = -self.sag.dot(unit * (2.0 * at / self.half_size - unit));
        let mut slope = -2.0 * self.sag * unit / self.half_size;
        for wave in &self.waves {
            let (sine, cosine) = (wave.radians_per_unit.dot(at) + wave.phase).sin_cos();
            height += wave.height * sine;
            slope += wave.height * cosine * wave.radians_per_unit;
        }
        (height, slope)
    }
}

impl Form for Sheet {
    fn outline(&self) -> Outline {
        let swell: f64 = self.waves.iter().map(|wave| wave.height).sum();
        let (of_sag, of_ripple) = self.slopes();
        let secant = (of_sag + of_ripple).hypot(1.0);
        let reach = swell + self.half_thickness * secant;
        let (lowest, highest) = (self.sag.max(DVec2::ZERO).element_sum(), self.sag.min(DVec2::ZERO).element_sum());
        let feature = self.half_thickness.min(self.half_size.min_element());
        let shortest_wave = if swell > 0.0 { TAU / self.waves[WAVES - 1].radians_per_unit.length() } else { f64::MAX };
        let bounds = Bounds {
            min: dvec3(-self.half_size.x, -lowest - reach, -self.half_size.y),
            max: dvec3(self.half_size.x, reach - highest, self.half_size.y),
        };
        Outline {
            bounds,
            radius: bounds.size().length() / 2.0,
            feature,
            cell: (feature / 3.0).min(shortest_wave / 8.0),
            flow: Flow::Axial { length: 2.0 * self.half_size.x },
            overstatement: secant,
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        let (height, slope) = self.height_and_slope(point.xz());
        let offset = (point.y - height) / slope.length().hypot(1.0);
        distance_from_faces((point.xz().abs() - self.half_size).extend(offset.abs() - self.half_thickness))
    }

    fn effort(&self) -> u64 {
        WAVES as u64
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let mut parameters = vec![
            dvec4(self.half_size.x, self.half_size.y, self.half_thickness, 0.0).as_vec4(),
            self.sag.extend(0.0).extend(0.0).as_vec4(),
        ];
        parameters.extend(self.waves.iter().map(|it| it.radians_per_unit.extend(it.phase).extend(it.height).as_vec4()));
        program.push(Kind::Sheet, form_from_frame, &parameters, WAVES as u32);
    }
}
