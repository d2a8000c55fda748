//! Gas that is thinner than the gap between two rays would show in dashes, and flicker as they cross it.
//! It is drawn just wide enough for them, and so much fainter that it gives and blocks the same light.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, SQRT_2};

use glam::DVec3;
use rayon::prelude::*;

use super::Materials;
use crate::grid::{Layer, Widening};
use crate::scene::{Material, fade_in};
use crate::shape::{Fingerprint, Shape, Slender};

/// In gaps between rays. Over a wire that fades from its axis to nothing at this radius, the rays sum to the same
/// wherever they cross it: the first zero of its Fourier transform then lies at their frequency.
const LEAST_RADIUS: f64 = 1.08;
/// Widening fades out between these half-thicknesses, in the same unit. A hard edge needs it for longer.
const THIN: [f64; 2] = [0.9, 1.4];
const THIN_AND_HARD: [f64; 2] = [2.7, 4.0];
/// An edge stops being hard as its softness grows between these shares of the half-thickness.
const HARD: [f64; 2] = [0.15, 0.4];
/// So few rays cross a widened layer that the errors of its cells do not average out.
const RESOLUTION: f64 = 2.0;
const DEPTH_SAMPLES: u32 = 8;

/// How far apart the rays through a layer are.
#[derive(Clone, Copy)]
pub enum Spacing {
    /// By an angle. A layer is widened as far as the first needs, but only once it is thin against the second.
    Angle { between_rays: f64, resolved: f64 },
    /// By a share of the layer's radius, or by an angle if that is less.
    Sprite { share: f64, widest_angle: f64 },
}

/// A thickened shape is known by its source, and by the steps of √2 from the one thickness to the other.
type Key = (Fingerprint, i32);

/// Keeps the thickened shapes that the last view used.
#[derive(Default)]
pub struct Widener {
    shapes: HashMap<Key, Shape>,
}

impl Widener {
    /// The layers at these positions that are too thin, as they are to be drawn.
    pub fn widen(
        &mut self,
        layers: &[Layer],
        is_drawn: impl Fn(usize) -> bool + Sync,
        materials: &Materials,
        (camera, spacing): (DVec3, Spacing),
    ) -> HashMap<usize, Layer> {
        let widen = |(position, layer): (usize, &Layer)| {
            let form = layer.shape.slender().filter(|_| layer.strokes.is_empty() && is_drawn(position))?;
            let section = Section::new(layer, form, materials.source(layer), camera, spacing)?;
            // Bricks are kept for as long as their shape is, so the shape grows in steps, and the march makes up the rest.
            let key = (layer.shape.fingerprint(), section.factor().log(SQRT_2).ceil() as i32);
            let thickened = || form.thickened(section.radius * (SQRT_2.powi(key.1) - 1.0));
            let shape = self.shapes.get(&key).cloned().unwrap_or_else(thickened);
            Some((key, (position, section.apply(layer, form, shape, materials.source(layer))?)))
        };
        let widened: Vec<_> = layers.par_iter().with_min_len(256).enumerate().filter_map(widen).collect();
        self.shapes = widened.iter().map(|(key, (_, layer))| (*key, layer.shape.clone())).collect();
        widened.into_iter().map(|(_, placed)| placed).collect()
    }
}

/// A thin layer's cross-section, as it is and as it is to be drawn. Lengths are in the form's units.
struct Section {
    radius: f64,
    /// The same as the camera sees it. It is more for a plate that is not edge on.
    seen_radius: f64,
    drawn_radius: f64,
    drawn_softness: f64,
    world_per_form: f64,
}

impl Section {
    /// `None` if the layer is wide enough.
    fn new(layer: &Layer, form: &dyn Slender, material: &Material, camera: DVec3, spacing: Spacing) -> Option<Self> {
        let mut stretches = layer.world_from_form.matrix3.to_cols_array_2d().map(|axis| DVec3::from(axis).length());
        stretches.sort_unstable_by(f64::total_cmp);
        let (radius, world_per_form) = (form.half_thickness(), stretches[1]);
        let from_camera = layer.form_from(camera).translation;
        let seen_radius = radius + form.face().dot((from_camera - layer.bounds.centre()).normalize_or_zero()).abs();

        let distance = layer.ball.centre.distance(camera);
        let (gap, resolved) = match spacing {
            Spacing::Sprite { share, widest_angle } => {
                let gap = (share * layer.ball.radius).min(widest_angle * distance) / world_per_form;
                (gap, gap)
            }
            Spacing::Angle { between_rays, resolved } => {
                let far = distance.hypot(layer.ball.radius) / world_per_form;
                if seen_radius > THIN_AND_HARD[1] * resolved * far {
                    return None;
                }
                // One width must serve all along it, and its nearest part must not blur.
                let near = layer.shape.form().distance(from_camera).max(0.0);
                let distance = (near * far).sqrt().min(2.0 * near);
                (between_rays * distance, resolved * distance)
            }
        };
        let fades_out = |value: f64, [from, to]: [f64; 2]| 1.0 - fade_in(value, from, to);
        // A softer edge would change the balance of a ramp or of an eroded surface.
        let may_soften = material.by_depth.is_empty() && material.eroding_noise().is_none();
        let hardness = if may_soften { fades_out(material.softness / radius, HARD) } else { 0.0 };
        let need =
            fades_out(seen_radius / resolved, THIN).max(hardness * fades_out(seen_radius / resolved, THIN_AND_HARD));

        let least = need * LEAST_RADIUS * gap;
        let softening = if may_soften { (least - material.softness).max(0.0) } else { 0.0 };
        let drawn_radius = least.max(radius + softening / 2.0);
        let drawn_softness = (material.softness * drawn_radius / radius).max(if may_soften { least } else { 0.0 });
        (drawn_radius > 1.001 * radius).then_some(Self {
            radius,
            seen_radius,
            drawn_radius,
            drawn_softness,
            world_per_form,
        })
    }

    fn factor(&self) -> f64 {
        self.drawn_radius / self.radius
    }

    /// `shape` is at least as thick as the section is to be drawn.
    fn apply(&self, layer: &Layer, form: &dyn Slender, shape: Shape, material: &Material) -> Option<Layer> {
        let thickened = shape.slender()?;
        let excess = thickened.half_thickness() - self.drawn_radius;
        let (own, drawn) = (mass(form, 0.0, material.softness), mass(thickened, excess, self.drawn_softness));
        let dilution = if drawn > 0.0 { own / drawn } else { 0.0 };

        let chord = FRAC_PI_2 * self.radius * (self.radius + form.face().length()) / self.seen_radius;
        let extinction = material.density * (material.grey + material.dust) * own / form.volume_below(0.0);
        // A soft edge hardly adds to the outline.
        let softened = self.drawn_softness.min(self.drawn_radius) - material.softness.min(self.radius);
        let spread = 1.0 + (self.drawn_radius - self.radius - 0.3 * softened).max(0.0) / self.seen_radius;
        let widening = Widening {
            excess: excess as f32,
            narrowing: form.narrowing(self.drawn_radius - self.radius).as_vec3(),
            overhang: ((self.drawn_radius - self.radius) * self.world_per_form) as f32,
            factor: self.factor() as f32,
            softness: (self.drawn_softness / self.factor()) as f32,
            dilution: (dilution * unhidden_share(extinction * chord * self.world_per_form, spread)) as f32,
        };
        Some(Layer { shape, resolution: RESOLUTION * layer.resolution, widening: Some(widening), ..layer.clone() })
    }
}

/// Of gas with a density of 1, whose soft edge starts at a depth of `excess`.
fn mass(form: &dyn Slender, excess: f64, softness: f64) -> f64 {
    // Summed by parts, over the volumes below each depth. A form's middle may cut the soft edge short.
    let reached = ((form.half_thickness() - excess) * 1.5 / softness).min(1.0);
    let ends = |sample: u32| [sample, sample + 1].map(|end| reached * f64::from(end) / f64::from(DEPTH_SAMPLES));
    let slice = |[from, to]: [f64; 2]| {
        (fade_in(to, 0.0, 1.0) - fade_in(from, 0.0, 1.0)) * form.volume_below(excess + softness * (from + to) / 2.0)
    };
    (0..DEPTH_SAMPLES).map(ends).map(slice).sum()
}

/// Gas of this optical depth hides some of itself. Spread over a greater area, it must lose as much to look the same.
fn unhidden_share(depth: f64, spread: f64) -> f64 {
    match depth > 1e-6 {
        true => (-spread * ((-depth).exp_m1() / spread).ln_1p() / depth).min(1.0),
        false => 1.0,
    }
}
