//! How a picture is cut up for drawing: into eyes, the faces of a cube, windows, and samples of each pixel.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3, UVec2};

use super::{Lens, Optics, Rect, TILE_PIXELS, Viewport};
use crate::diagnostic::Diagnostic;
use crate::render::options::{Projection, RenderOptions};
use crate::scene::{Camera, Dome};

/// A 4K picture is drawn whole.
const MAX_WHOLE_PIXELS: u32 = 4096 * 2304;
/// A window takes some 70 bytes a pixel, beside the picture itself.
const WINDOW_SIDE: u32 = 1536;

/// Right, down and forward, from the camera's right, up and forward. In the order right, left, up, down, front, back.
const CUBE_FACES: [[DVec3; 3]; 6] = [
    [DVec3::NEG_Z, DVec3::NEG_Y, DVec3::X],
    [DVec3::Z, DVec3::NEG_Y, DVec3::NEG_X],
    [DVec3::X, DVec3::Z, DVec3::Y],
    [DVec3::X, DVec3::NEG_Z, DVec3::NEG_Y],
    [DVec3::X, DVec3::NEG_Y, DVec3::Z],
    [DVec3::NEG_X, DVec3::NEG_Y, DVec3::NEG_Z],
];
const FRONT: usize = 4;

pub struct Layout {
    pub projection: Projection,
    /// Before any warp.
    pub size: UVec2,
    /// What one lens covers.
    pub panel_size: UVec2,
    /// The windows of each eye.
    pub eyes: Vec<Vec<Window>>,
    pub samples: Vec<Sample>,
}

/// A part of the picture that is drawn in one go.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// How far its eye lies to the camera's right.
    eye: f64,
    face: usize,
    /// Of its panel, in the picture.
    pub panel_corner: UVec2,
    /// In its panel.
    pub rect: Rect,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub index: u32,
    pub count: u32,
    /// From the pixel's centre.
    pub shift: DVec2,
    /// How long before the frame's time it is taken, in frames.
    pub rewind: f64,
    /// Multiplies the stars' light. They need no smoothing, so unless they move, one sample draws them for all.
    pub star_weight: f64,
    /// Where on the lens it is taken from, and the radius of the part that it stands for, in the lens's radii.
    pub on_lens: DVec2,
    pub lens_share: f64,
}

impl Sample {
    /// With its rays through the pixels' centres.
    pub fn centred(&self) -> Self {
        Self { shift: DVec2::ZERO, ..*self }
    }
}

impl Layout {
    /// With `needs_lens_samples`, the scene is out of focus and has more in it than cones can blur.
    pub fn new(options: &RenderOptions, shutter_degrees: f64, needs_lens_samples: bool) -> Result<Self, Diagnostic> {
        let (projection, size) = (options.projection, options.drawn_size());
        let (eye_size, second_eye) = options.eye_layout()?;
        let faces = match projection {
            Projection::Cubemap if eye_size.x == 6 * eye_size.y => UVec2::new(6, 1),
            Projection::Cubemap => UVec2::new(3, 2),
            _ => UVec2::ONE,
        };
        let panel_size = eye_size / faces;
        let whole = if panel_size.element_product() <= MAX_WHOLE_PIXELS { size.max_element() } else { WINDOW_SIDE };
        let side = options.tile.unwrap_or(whole).clamp(1, size.max_element()).next_multiple_of(TILE_PIXELS);

        let windows_of = |(eye, corner): (f64, UVec2)| {
            let panels = Rect::of_size(faces).squares(1).enumerate();
            let windows = panels.flat_map(|(face, place)| {
                let (face, panel_corner) = (if faces.x > 1 { face } else { FRONT }, corner + place.low * panel_size);
                Rect::of_size(panel_size).squares(side).map(move |rect| Window { eye, face, panel_corner, rect })
            });
            windows.collect()
        };
        let eyes = match options.stereo {
            Some(apart) => vec![(-apart / 2.0, UVec2::ZERO), (apart / 2.0, second_eye)],
            None => vec![(0.0, UVec2::ZERO)],
        };
        let shutter = options.shutter_degrees.unwrap_or(shutter_degrees) / 360.0;
        let spans_lens = needs_lens_samples && projection == Projection::Perspective;
        let samples = samples(options.sample_count(shutter > 0.0, spans_lens), shutter, spans_lens);
        Ok(Self { projection, size, panel_size, eyes: eyes.into_iter().map(windows_of).collect(), samples })
    }

    pub fn is_one_window(&self) -> bool {
        self.eyes.len() == 1 && self.eyes[0].len() == 1
    }

    /// The first window is never smaller than another.
    pub fn window_size(&self) -> UVec2 {
        self.eyes[0][0].rect.size()
    }

    /// Whether it shows every direction, with no edge that a bloom could end at.
    pub fn is_spherical(&self) -> bool {
        matches!(self.projection, Projection::Equirect | Projection::Cubemap)
    }

    /// The runs of samples that see the scene at one instant, from one place on the lens.
    pub fn sample_groups(&self) -> impl Iterator<Item = &[Sample]> {
        self.samples.chunk_by(|a, b| (a.rewind, a.on_lens) == (b.rewind, b.on_lens))
    }

    /// The ray through a place in the picture, given from 0 to 1 across and down it.
    #[cfg(feature = "viewer")]
    pub fn ray_at(&self, place: DVec2, camera: &Camera, dome: &Dome) -> Option<DVec3> {
        let pixel = place * self.size.as_dvec2();
        let holds =
            |it: &&Window| pixel.as_uvec2().checked_sub(it.panel_corner).is_some_and(|within| it.rect.contains(within));
        let window = self.eyes.iter().flatten().find(holds)?;
        Some(self.lens(window, camera, dome).ray_through(pixel - window.panel_corner.as_dvec2()))
    }

    pub fn viewport(&self, window: &Window, camera: &Camera, dome: &Dome) -> Viewport {
        Viewport { lens: self.lens(window, camera, dome), window: window.rect }
    }

    fn lens(&self, window: &Window, camera: &Camera, dome: &Dome) -> Lens {
        let (size, frame) = (self.panel_size, camera.axes());
        let [right, down, forward] = CUBE_FACES[window.face];
        let axes = frame * DMat3::from_cols(right, down, forward);
        let lens = |axes, angle: f64, optics| Lens::new(camera.position, axes, size, angle / f64::from(size.y), optics);
        match self.projection {
            Projection::Perspective => {
                let lens = lens(axes, 2.0 * (camera.fov_degrees.to_radians() / 2.0).tan(), Optics::Flat);
                lens.stepped_aside(DVec2::X * window.eye, camera.focus_distance())
            }
            Projection::Cubemap => Lens { is_face: true, ..lens(axes, 2.0, Optics::Flat) },
            Projection::Equirect => lens(axes, PI, Optics::Panorama { eye: window.eye }),
            Projection::Dome => {
                let (sine, cosine) = camera.dome_elevation_degrees.to_radians().sin_cos();
                let (zenith, back) = (DVec3::new(0.0, cosine, sine), DVec3::new(0.0, sine, -cosine));
                let world_from_dome = frame * DMat3::from_cols(DVec3::X, zenith, back);
                let upward = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);
                let [projector, viewer] = [dome.projector, dome.viewer].map(|place| world_from_dome * place);
                let axes = world_from_dome * dome.projector_turn() * upward;
                lens(axes, dome.fov_degrees.to_radians().min(TAU), Optics::Fisheye { projector, viewer })
            }
        }
    }
}

/// Each sample has a row, a column and a moment to itself, and their mean is the pixel's centre.
/// On the lens they lie along Vogel's spiral, from its centre.
fn samples(count: u32, shutter_frames: f64, spans_lens: bool) -> Vec<Sample> {
    let strata = |key: fn(u32) -> u32| {
        move |index: u32| ((0..count).filter(|&other| key(other) < key(index)).count() as f64 + 0.5) / f64::from(count)
    };
    let row = strata(|index| index.reverse_bits() ^ 0x5555_5555);
    let moment = strata(|index| index.wrapping_mul(0x9E37_79B9));
    let sample = |index| Sample {
        index,
        count,
        shift: DVec2::new((f64::from(index) + 0.5) / f64::from(count), row(index)) - 0.5,
        rewind: if count > 1 { shutter_frames * moment(index) } else { 0.0 },
        star_weight: if shutter_frames > 0.0 { 1.0 } else { f64::from(u32::from(index == 0) * count) },
        on_lens: DVec2::from_angle(f64::from(index) * PI * (3.0 - 5f64.sqrt()))
            * if spans_lens { (f64::from(index) / f64::from(count)).sqrt() } else { 0.0 },
        lens_share: if spans_lens { f64::from(count).sqrt().recip() } else { 1.0 },
    };
    (0..count).map(sample).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_centred_and_give_the_stars_their_light_once() {
        for (count, shutter) in (1..20).flat_map(|count| [(count, 0.0), (count, 0.5)]) {
            let samples = samples(count, shutter, false);
            assert!(samples.iter().map(|it| it.shift).sum::<DVec2>().length() < 1e-12);
            assert_eq!(samples.iter().map(|it| it.star_weight).sum::<f64>(), f64::from(count));
            assert!(samples.iter().all(|it| (0.0..=shutter).contains(&it.rewind)));
        }
    }
}
