//! How each layer is drawn in one view: marched, as an impostor, by a crowd, or partly as each.

use std::collections::HashMap;

use super::Crowd;
use super::shared::SPRITE_SIDE;
use crate::grid::{Layer, Viewpoint, resolved_angle};
use crate::render::medium::{Flow, Medium, Spacing, Widener};
use crate::scene::fade_in;

/// What casting keeps from one view to the next.
#[derive(Default)]
pub struct Caster {
    for_marching: Widener,
    for_impostors: Widener,
}

/// All its methods take a layer's position.
pub struct Casting<'a> {
    layers: &'a [Layer],
    viewpoint: Viewpoint,
    crowd_leaves: Option<&'a [f32]>,
    /// From 0 for an impostor to 1 for a layer that is only marched.
    marched: Vec<f32>,
    widened: HashMap<usize, Layer>,
    widened_impostors: HashMap<usize, Layer>,
}

/// A layer in one of its forms.
#[derive(Clone, Copy)]
pub struct Role<'a> {
    pub layer: &'a Layer,
    /// Multiplies its density, and then its light alone.
    gas_share: f32,
    light_share: f32,
    widest_footprint: f32,
    /// Of an impostor: its share of the optical depth, and how far it has moved from the layer's centre to its front.
    pub depth_share: f32,
    pub lead: f32,
}

impl Role<'_> {
    pub fn adjust(&self, flow: Flow) -> Flow {
        let Self { gas_share, light_share, widest_footprint, .. } = *self;
        Flow { share: gas_share * flow.share, light_share, widest_footprint, ..flow }
    }
}

impl Caster {
    /// With every layer marched that has any gas of its own and is no impostor by its size alone.
    pub fn begin<'a>(&mut self, medium: &Medium<'a>, crowd: Option<&'a Crowd>, viewpoint: Viewpoint) -> Casting<'a> {
        let (layers, crowd_leaves) = (medium.layers(), crowd.map(|crowd| &crowd.own_shares[..]));
        let is_marched = |(position, layer): (usize, &Layer)| {
            crowd_leaves.is_none_or(|shares| shares[position] > 0.0) && !viewpoint.sees_as_impostor(layer)
        };
        let marched: Vec<_> = layers.iter().enumerate().map(is_marched).map(f32::from).collect();
        let finer = f64::from(medium.stepping.sample_count).sqrt();
        let spacing = Spacing::Angle {
            between_rays: viewpoint.pixel_angle / finer,
            resolved: resolved_angle(viewpoint.pixel_angle) / finer,
        };
        let widened =
            self.for_marching.widen(layers, |it| marched[it] > 0.0, &medium.materials, (viewpoint.position, spacing));
        Casting { layers, viewpoint, crowd_leaves, marched, widened, widened_impostors: HashMap::new() }
    }

    /// Call once it is settled which layers are impostors.
    pub fn finish(&mut self, casting: &mut Casting, medium: &Medium) {
        let share = 2.0 / f64::from(SPRITE_SIDE * casting.least_blocks_across());
        let spacing = Spacing::Sprite { share, widest_angle: casting.viewpoint.pixel_angle };
        let is_impostor = |position| casting.impostor(position).is_some();
        let mut changed = self.for_impostors.widen(
            casting.layers,
            is_impostor,
            &medium.materials,
            (casting.viewpoint.position, spacing),
        );
        // Data must be no finer than the rays, or they would not find its light.
        let data =
            casting.layers.iter().enumerate().filter(|(at, layer)| layer.shape.data().is_some() && is_impostor(*at));
        changed.extend(
            data.filter_map(|(at, layer)| Some((at, layer.coarsened_to(2.0 * share * layer.shape.outline().radius)?))),
        );
        casting.widened_impostors = changed;
    }
}

impl Casting<'_> {
    /// The blocks of rays across an impostor, however small.
    pub fn least_blocks_across(&self) -> u32 {
        self.viewpoint.impostor_scale.ceil() as u32
    }

    /// Hands over to impostors whatever `marched_share` leaves of each layer.
    pub fn narrow(&mut self, marched_share: impl Fn(usize) -> f32) {
        self.marched.iter_mut().enumerate().for_each(|(position, share)| *share *= marched_share(position));
    }

    pub fn marched(&self, position: usize) -> Option<Role<'_>> {
        let (light_share, depth_share) = self.marched_shares(position);
        let whole = (self.marched[position] > 0.0).then(|| self.whole(position, &self.widened))?;
        Some(Role { gas_share: whole.gas_share * depth_share, light_share, ..whole })
    }

    pub fn impostor(&self, position: usize) -> Option<Role<'_>> {
        let (light, depth) = self.marched_shares(position);
        let whole =
            (light < 1.0 && self.own_share(position) > 0.0).then(|| self.whole(position, &self.widened_impostors))?;
        let lead = fade_in(self.viewpoint.impostor_width(&self.layers[position]), 0.7, 1.0) as f32;
        Some(Role { light_share: 1.0 - light, depth_share: 1.0 - depth, lead, ..whole })
    }

    fn whole<'a>(&'a self, position: usize, widened: &'a HashMap<usize, Layer>) -> Role<'a> {
        let own = &self.layers[position];
        let sprite_gap = 2.0 / f64::from(SPRITE_SIDE) / self.viewpoint.impostor_scale;
        Role {
            layer: widened.get(&position).unwrap_or(own),
            gas_share: self.own_share(position),
            light_share: 1.0,
            widest_footprint: (sprite_gap * own.shape.outline().radius) as f32,
            depth_share: 1.0,
            lead: 0.0,
        }
    }

    /// An impostor lies in front of the marched gas. It takes over all the light before it blocks any, so that neither
    /// form dims the other, and their light adds up exactly.
    fn marched_shares(&self, position: usize) -> (f32, f32) {
        let marched = f64::from(self.marched[position]);
        (fade_in(marched, 0.25, 1.0) as f32, fade_in(marched, 0.0, 0.25) as f32)
    }

    fn own_share(&self, position: usize) -> f32 {
        self.crowd_leaves.map_or(1.0, |shares| shares[position])
    }
}
