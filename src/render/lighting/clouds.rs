//! Clouds: the units of gas that cast shadows and are lit, each at its own scale.
//!
//! A cloud is one layer in its own frame, or a crowd of many that are alike in size and place. Without crowds, a
//! thousand overlapping layers would each have to be shadowed by all the others.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use glam::{DAffine3, DVec3};

use crate::grid::{Ball, Layer};
use crate::render::medium::Medium;
use crate::scene::Material;
use crate::shape::Bounds;

/// More layers than this in one cell of their size make a crowd.
const MAX_UNCROWDED: usize = 32;
/// The side of such a cell, in the smallest radius of its layers. The largest is four times that.
const CROWD_CELL_RADII: f64 = 16.0;
/// A grid has at least and at most these shares of its nominal cells along any axis.
const THINNEST: f64 = 0.2;
const LONGEST: f64 = 2.7;
/// Along any axis, whatever the scene asks for.
const MAX_CELLS: f64 = 255.0;

pub struct Cloud {
    /// The positions of its layers, in the order of their making.
    pub layers: Vec<usize>,
    /// From the unit cube.
    pub world_from_box: DAffine3,
    pub ball: Ball,
    /// The greatest grey extinction, dust extinction and rate of recombination of its layers, noise aside.
    pub peaks: DVec3,
    /// Means over its layers, by how much each scatters.
    pub albedo: f64,
    pub anisotropy: f64,
    pub answers_starlight: bool,
    /// The box's sides over their geometric mean, in the frame in which its detail is even.
    aspect: DVec3,
    /// Covers its grid of extinction, which is relative to its box and its peaks. So neither moving it nor fading it
    /// changes that grid, and copies of it share one.
    pub content: u64,
    /// Covers all that its shadows depend on.
    pub signature: u64,
}

impl Cloud {
    /// All the gas that takes light or answers it.
    pub fn list(medium: &Medium) -> Vec<Self> {
        let (layers, mut cells) = (medium.layers(), BTreeMap::<_, Vec<_>>::new());
        let takes_part = |it: &Material| it.absorbs() || it.answers_starlight() || it.recombines();
        for (position, layer) in layers.iter().enumerate().filter(|it| takes_part(medium.materials.source(it.1))) {
            let size_class = (layer.ball.radius.log2() / 2.0).floor();
            let cell = (layer.ball.centre / (CROWD_CELL_RADII * (2.0 * size_class).exp2())).round();
            cells.entry((size_class as i32, cell.as_i64vec3().to_array())).or_default().push(position);
        }
        let mut clouds = Vec::new();
        for mut members in cells.into_values() {
            members.sort_unstable_by_key(|&position| layers[position].serial);
            match members.len() {
                ..=MAX_UNCROWDED => clouds.extend(members.into_iter().map(|it| Self::lone(medium, it))),
                _ => clouds.push(Self::crowd(medium, members)),
            }
        }
        clouds.sort_unstable_by_key(|cloud| layers[cloud.layers[0]].serial);
        clouds
    }

    fn lone(medium: &Medium, position: usize) -> Self {
        let layer = &medium.layers()[position];
        Self::new(medium, vec![position], layer.world_from_form, layer.bounds, layer.ball)
    }

    fn crowd(medium: &Medium, members: Vec<usize>) -> Self {
        let bounds: Bounds = members.iter().map(|&it| medium.layers()[it].world_bounds()).collect();
        let ball = Ball { centre: bounds.centre(), radius: bounds.size().length() / 2.0 };
        Self::new(medium, members, DAffine3::IDENTITY, bounds, ball)
    }

    fn new(medium: &Medium, layers: Vec<usize>, world_from_frame: DAffine3, bounds: Bounds, ball: Ball) -> Self {
        let members = || layers.iter().map(|&it| &medium.layers()[it]);
        let materials = || members().map(|layer| medium.materials.source(layer));
        let size = bounds.size().max(DVec3::splat(1e-9 * bounds.size().max_element()));
        let world_from_box = world_from_frame * DAffine3::from_translation(bounds.min) * DAffine3::from_scale(size);
        let mean = |of: fn(&Material) -> f64, weight: fn(&Material) -> f64| {
            materials().map(|it| of(it) * weight(it)).sum::<f64>() / materials().map(weight).sum::<f64>().max(1e-300)
        };
        let mut cloud = Self {
            world_from_box,
            ball,
            peaks: materials().map(rates).fold(DVec3::ZERO, DVec3::max),
            albedo: mean(|it| it.albedo, |it| it.density * (it.grey + it.dust)),
            anisotropy: mean(|it| it.anisotropy, |it| it.density * (it.grey + it.dust) * it.albedo),
            answers_starlight: materials().any(Material::answers_starlight),
            aspect: size / size.map(f64::cbrt).element_product(),
            layers: layers.clone(),
            content: 0,
            signature: 0,
        };
        let mut hasher = DefaultHasher::new();
        for layer in members() {
            layer.shape.fingerprint().hash(&mut hasher);
            layer.strokes.iter().for_each(|stroke| bytemuck::bytes_of(&stroke.encode()).hash(&mut hasher));
            medium.materials.hash_density(layer, &mut hasher);
            bytemuck::bytes_of(&cloud.shares_of(medium, layer).as_vec3()).hash(&mut hasher);
            cloud.form_from_box(layer).to_cols_array().map(f64::to_bits).hash(&mut hasher);
        }
        cloud.content = hasher.finish();
        (world_from_box.to_cols_array().map(f64::to_bits), cloud.peaks.to_array().map(f64::to_bits)).hash(&mut hasher);
        Self { signature: hasher.finish(), ..cloud }
    }

    pub fn absorbs(&self) -> bool {
        self.peaks.x + self.peaks.y > 0.0
    }

    pub fn recombines(&self) -> bool {
        self.peaks.z > 0.0
    }

    /// Of one of its layers, relative to its peaks.
    pub fn shares_of(&self, medium: &Medium, layer: &Layer) -> DVec3 {
        rates(medium.materials.source(layer)) / self.peaks.max(DVec3::splat(f64::MIN_POSITIVE))
    }

    pub fn form_from_box(&self, layer: &Layer) -> DAffine3 {
        match self.layers[..] {
            [_] => DAffine3::from_translation(layer.bounds.min) * DAffine3::from_scale(layer.bounds.size()),
            _ => layer.form_from(self.world_from_box.translation) * DAffine3::from_mat3(self.world_from_box.matrix3),
        }
    }

    /// From offsets from its centre, in its radii: the frame in which the shaders light it.
    pub fn box_from_receiver(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(self.world_from_box.matrix3.inverse() * self.ball.radius, DVec3::splat(0.5))
    }

    /// The cells along each axis of a grid over it that has about `across`³. They need not be whole, so that they can
    /// change smoothly.
    pub fn cells(&self, across: f64) -> DVec3 {
        // A crowd has all its layers' detail to hold.
        let across = across * if self.layers.len() > 1 { 4.0 / 3.0 } else { 1.0 };
        let cells = across * self.aspect.clamp(DVec3::splat(THINNEST), DVec3::splat(LONGEST));
        // Rounding error must not decide whether a grid has one more cell.
        (cells.clamp(DVec3::splat(2.0), DVec3::splat(MAX_CELLS)) * 256.0).round() / 256.0
    }

    /// The sides of such cells, in the world.
    pub fn cell_sides(&self, cells: DVec3) -> DVec3 {
        let axes = self.world_from_box.matrix3;
        DVec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length()) / cells
    }
}

fn rates(material: &Material) -> DVec3 {
    let recombination = (material.recombination * material.density).min(1e280);
    material.density * DVec3::new(material.grey, material.dust, recombination)
}
