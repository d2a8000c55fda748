//! The bodies of a frame, as the shaders take them.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DVec2, DVec3, UVec2, UVec3};

use super::SolidList;
use super::maps::HeightAtlas;
use super::shared::{self, *};
use super::sprites::{Extent, Sprites};
use super::voxels::{StoredTree, VoxelStore};
use crate::gpu::Variant;
use crate::grid::{Ball, Programs, ShapeVariant};
use crate::render::camera::View;
use crate::render::extract::{Placed, PlacedBody};
use crate::render::options::Method;
use crate::shape::{self, Base, Bounds, Bvh, Ellipsoid, Fingerprint, Freeform, Shape, Sphere, rows};

/// In its half-thicknesses: the most by which a wire's half-width may exceed that, and the least of its half-length.
const FLATTEST_WIRE: f64 = 1.0;
const SHORTEST_WIRE: f64 = 6.0;
/// Sphere tracing shares this many loop turns among its steps.
const TURNS_PER_RAY: u32 = 12_000;
/// Of a ray that meets a body, for estimates of cost.
const TYPICAL_STEPS: u32 = 40;

#[derive(Default)]
pub struct Bodies {
    /// Those that pixels trace, then the rest, each from the nearest.
    pub encoded: Vec<Body>,
    pub balls: Vec<Ball>,
    pub traced_count: usize,
    pub nodes: Vec<BodyNode>,
    pub terrains: Vec<Terrain>,
    pub trees: Vec<Tree>,
    pub anchors: Vec<OctaveAnchor>,
    pub programs: Programs,
    pub shapes: ShapeVariant,
    /// About the loop turns of one ray through each.
    pub turns: Vec<u32>,
    max_turns: u32,
    max_perturbations: usize,
    /// What has been encoded of each shape that is the same wherever it is placed.
    shared: HashMap<(Fingerprint, u32), (Body, DAffine3)>,
}

impl Bodies {
    /// Adds their sprites too.
    pub fn new(
        list: &SolidList,
        (view, method): (&View, Method),
        sprites: &mut Sprites,
        maps: &HeightAtlas,
        voxels: Option<&VoxelStore>,
    ) -> Self {
        let camera = view.position();
        let mut listed: Vec<_> = (list.bodies.iter())
            .map(|body| {
                let is_prefiltered = body.content.voxels.is_some() && method == Method::Grid;
                let (is_traced, sprite_share) = sprites.roles_of_body(body.ball, is_prefiltered);
                (is_traced, body.ball.centre.distance(camera) - body.ball.radius, body, sprite_share)
            })
            .collect();
        listed.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.total_cmp(&b.1)));

        let mut all = Self { traced_count: listed.partition_point(|it| it.0), ..Self::default() };
        let mut boxes = Vec::with_capacity(listed.len());
        for (number, (_, _, body, sprite_share)) in listed.into_iter().enumerate() {
            let encoded = all.encode(body, camera, maps, voxels);
            all.encoded.push(Body {
                opacity: list.surfaces.sources[body.content.surface].opacity as f32,
                surface: body.content.surface as u32,
                held_lights: list.lights.mask(|position| body.holds(position)),
                traced_share: 1.0 - sprite_share as f32,
                ..encoded
            });
            all.turns.push(all.turns_of(&encoded, &body.content.shape));
            if sprite_share > 0.0 {
                sprites.add_body(number, body.ball, extent_of(body, &encoded), sprite_share);
            }
            // Room for the rounding of the shaders' floats.
            let slack = 1e-3 * body.ball.radius + 1e-6 * body.ball.centre.distance(camera);
            let far_side = body.ball.centre.distance(camera) + body.ball.radius;
            let tent =
                if encoded.wire_radius > 0.0 && number < all.traced_count { view.ray_gap() * far_side } else { 0.0 };
            all.balls.push(Ball { centre: body.ball.centre, radius: body.ball.radius + slack + tent });
            boxes.push(
                body.content
                    .shape
                    .outline()
                    .bounds
                    .transformed(body.world_from_form)
                    .intersection(body.bounds())
                    .grown(slack),
            );
        }
        let bits = |corner: DVec3| UVec3::from((corner - camera).as_vec3().to_array().map(f32::to_bits));
        let Bvh { nodes, order } = Bvh::new(&boxes, 1);
        all.nodes.extend(nodes.into_iter().map(|mut node| BodyNode {
            low: bits(node.bounds.min).extend(node.after),
            high: bits(node.bounds.max).extend(node.members.next().map_or(NO_BODY, |member| order[member as usize])),
        }));
        all
    }

    pub fn max_steps(&self) -> u32 {
        (TURNS_PER_RAY / (self.max_turns + 1)).clamp(48, 400)
    }

    fn turns_of(&self, body: &Body, shape: &Shape) -> u32 {
        let octaves = |relief: &shared::Relief| 1 + relief.octaves / 2;
        match body.kind {
            BODY_TERRAIN => TYPICAL_STEPS * (2 + octaves(&self.terrains[body.words.x as usize].relief)),
            BODY_VOXELS => TYPICAL_STEPS * octaves(&self.trees[body.words.x as usize].detail),
            _ => TYPICAL_STEPS * (1 + shape.program().turns) / 2,
        }
    }

    /// Leaves out of the shaders whatever no body uses.
    pub fn variant(&self) -> Variant {
        let reliefs = || self.terrains.iter().map(|it| &it.relief).chain(self.trees.iter().map(|it| &it.detail));
        let has_relief = reliefs().any(|it| it.octaves > 0) || self.trees.iter().any(|it| it.is_rough != 0);
        let perturbations =
            if self.max_perturbations == 0 { 0 } else { self.max_perturbations.next_power_of_two().max(2) };
        Variant::default()
            .define("BODY_KINDS", self.encoded.iter().fold(0u32, |kinds, body| kinds | 1 << body.kind))
            .define("WIRES", self.encoded.iter().any(|body| body.wire_radius > 0.0))
            .define("PERTURBATIONS", perturbations as u32)
            .define("ROUND_TERRAIN", self.terrains.iter().any(|it| it.base != BASE_PLANE))
            .define("HEIGHT_MAPS", self.terrains.iter().any(|it| it.level_count > 0))
            .define("RELIEFS", has_relief)
            .define("CRATERS", reliefs().any(|it| it.crater_threshold > -1.0))
            .define("ROUGH_SURFACES", has_relief || !self.trees.is_empty())
    }

    fn encode(
        &mut self,
        body: &Placed<PlacedBody>,
        camera: DVec3,
        maps: &HeightAtlas,
        voxels: Option<&VoxelStore>,
    ) -> Body {
        let (shape, form_from_world, mut pivot) =
            (&body.content.shape, body.world_from_form.inverse(), body.ball.centre);
        let tree = voxels.and_then(|voxels| voxels.tree_of(&body.content));
        let (own, own_from_form) = match shape.downcast::<shape::Terrain>().filter(|_| tree.is_none()) {
            Some(terrain) => {
                let (own, own_from_form) = self.add_terrain(terrain, form_from_world.transform_point3(camera), maps);
                if camera.distance(pivot) < 4.0 * body.ball.radius {
                    pivot = body.world_from_form.transform_point3(own_from_form.inverse().translation);
                }
                (own, own_from_form)
            }
            None => {
                let key = (shape.fingerprint(), body.content.voxels.unwrap_or(0));
                let known = self.shared.get(&key).copied();
                let fresh = known.unwrap_or_else(|| match tree {
                    Some(tree) => self.add_tree(shape, tree),
                    None => (self.add_program(shape), DAffine3::IDENTITY),
                });
                *self.shared.entry(key).or_insert(fresh)
            }
        };
        let form_from_pivot = DAffine3::from_mat3_translation(
            form_from_world.matrix3,
            form_from_world.matrix3 * (pivot - body.world_from_form.translation),
        );
        let own_from_pivot = own_from_form * form_from_pivot;
        Body {
            form_from_pivot: rows(own_from_pivot),
            world_from_form: rows(DAffine3::from_mat3(own_from_pivot.matrix3.inverse())),
            pivot: (pivot - camera).as_vec3(),
            ..own
        }
    }

    fn add_program(&mut self, shape: &Shape) -> Body {
        let radii = shape
            .downcast::<Sphere>()
            .map(|it| DVec3::splat(it.radius))
            .or(shape.downcast::<Ellipsoid>().map(|it| it.radii));
        let shape = &radii.map_or_else(|| shape.clone(), |radii| Shape::new(Freeform::ellipsoid(radii)));
        let (freeform, words) = (shape.downcast::<Freeform>(), self.programs.add(shape, &[]));
        self.max_perturbations = self.max_perturbations.max(freeform.map_or(0, Freeform::perturbation_count));
        (self.shapes, self.max_turns) = (self.shapes.with(shape), self.max_turns.max(shape.program().turns));
        Body {
            words: UVec2::new(words.x, words.y),
            trust: shape.outline().overstatement.recip() as f32,
            wire_radius: wire_radius(shape).unwrap_or(0.0) as f32,
            thinnest: 0.8 * shape.outline().feature as f32,
            ..boxed(if freeform.is_some() { BODY_FREEFORM } else { BODY_SHAPE }, shape.outline().bounds)
        }
    }

    fn add_tree(&mut self, shape: &Shape, tree: &StoredTree) -> (Body, DAffine3) {
        let cells_from_form =
            DAffine3::from_scale(DVec3::splat(tree.cell.recip())) * DAffine3::from_translation(-tree.origin);
        let (bounds, (relief, stored)) = (shape.outline().bounds.transformed(cells_from_form), tree.relief);
        let detail = self.add_relief(&relief, stored, tree.origin, DMat3::IDENTITY, tree.cell);
        self.trees.push(Tree {
            detail,
            origin: tree.origin.as_vec3(),
            cell: tree.cell as f32,
            top_size: tree.top_size,
            top_level: tree.top_level,
            first_entry: tree.first_entry,
            first_detail_entry: tree.first_entry + tree.detail_offset,
            margin: 0.99 * bounds.min.min_element() as f32,
            is_rough: (relief.octaves > 0).into(),
        });
        let trust = if shape.outline().overstatement > 1.0 { 0.7 } else { 0.95 };
        let words = UVec2::splat(self.trees.len() as u32 - 1);
        (Body { words, trust, unit: tree.cell as f32, ..boxed(BODY_VOXELS, bounds) }, cells_from_form)
    }

    /// Its frame is that of the site beneath the camera, which is given in the form's frame.
    fn add_terrain(&mut self, terrain: &shape::Terrain, camera: DVec3, maps: &HeightAtlas) -> (Body, DAffine3) {
        let (site, extent, [scale, offset]) =
            (terrain.base.site_under(camera), terrain.base.extent(), terrain.cells_from_place());
        let form_from_local =
            DAffine3::from_scale(terrain.base.squash()) * DAffine3::from_mat3_translation(site.axes, site.foot);
        let (origin, altitudes) =
            (site.place * scale + offset, terrain.altitudes() + DVec2::new(-1e-5, 1e-5) * extent.min_element());
        let [low, high] = [0, 1].map(|side| {
            let edge = (side as f64 - site.place) * extent;
            let everywhere = (2.0 * side as f64 - 1.0) * 1e18;
            match terrain.base {
                Base::Plane { .. } => DVec3::new(edge.x, altitudes[side], edge.y),
                Base::Cylinder { .. } => DVec3::new(everywhere, everywhere, edge.y),
                Base::Ellipsoid { .. } => DVec3::splat(everywhere),
            }
        });
        let (base, latitude) = match terrain.base {
            Base::Plane { .. } => (BASE_PLANE, 0.0),
            Base::Ellipsoid { .. } => (BASE_GLOBE, PI * (0.5 - site.place.y)),
            Base::Cylinder { .. } => (BASE_CYLINDER, 0.0),
        };
        let (heights, relief) =
            (terrain.heights.as_ref(), self.add_relief(&terrain.relief, 0, site.foot, site.axes, 1.0));
        let place = heights.and_then(|heights| maps.place_of(heights));
        self.terrains.push(Terrain {
            form_from_local: rows(form_from_local),
            relief,
            place_from_cells: glam::dvec4(1.0 / scale.x, 1.0 / scale.y, -offset.x / scale.x, -offset.y / scale.y)
                .as_vec4(),
            cells: heights.map_or(UVec2::ONE, |heights| heights.cells()).as_ivec2(),
            corner: place.map_or(UVec2::ZERO, |place| place.corner).as_ivec2(),
            origin_cell: origin.floor().as_ivec2(),
            origin_in_cell: (origin - origin.floor()).as_vec2(),
            cells_per_length: (scale / extent).as_vec2(),
            latitude: DVec2::from_angle(latitude).as_vec2(),
            base,
            radius: terrain.base.radius() as f32,
            top: altitudes.y as f32,
            height_scale: terrain.height_scale as f32,
            level_count: heights.map_or(0, |heights| heights.pyramid.len() as u32),
            first_node: place.map_or(0, |place| place.nodes.start as u32),
            last_node: place.map_or(0, |place| place.nodes.end as u32 - 1),
            unused: 0,
        });
        let (words, wraps) = (UVec2::splat(self.terrains.len() as u32 - 1), (base != BASE_PLANE).into());
        (Body { words, wraps, ..boxed(BODY_TERRAIN, Bounds { min: low, max: high }) }, form_from_local.inverse())
    }

    /// Without its first octaves, for a frame with this origin, these axes and this unit.
    fn add_relief(
        &mut self,
        relief: &shape::Relief,
        skipped: u32,
        origin: DVec3,
        axes: DMat3,
        unit: f64,
    ) -> shared::Relief {
        let first_anchor = self.anchors.len() as u32;
        let anchors = relief.anchored_at(origin).skip(skipped as usize);
        self.anchors.extend(anchors.map(|(offset, key)| OctaveAnchor { offset: offset.as_vec3(), key }));
        let wavelength = relief.wavelength / shape::Relief::LACUNARITY.powi(skipped as i32);
        shared::Relief {
            lattice_from_local: rows(DAffine3::from_mat3(shape::Relief::turn_of(skipped) * axes)),
            reach: (DVec2::from(relief.reach_below(1.01 * wavelength)) / unit).as_vec2(),
            wavelength: (wavelength / unit) as f32,
            hills: (relief.height * relief.gain.powi(skipped as i32) / unit) as f32,
            gain: relief.gain as f32,
            per_deepest: (unit / relief.deepest_crater()).min(1e30) as f32,
            crater_threshold: (2.0 * relief.craters - 1.0) as f32,
            octaves: relief.octaves - skipped,
            unused: Default::default(),
            first_anchor,
        }
    }
}

fn boxed(kind: u32, bounds: Bounds) -> Body {
    Body { kind, low: bounds.min.as_vec3(), high: bounds.max.as_vec3(), unit: 1.0, wraps: 1, ..Default::default() }
}

/// In the form's units, for a shape that is long and thin.
pub fn wire_radius(shape: &Shape) -> Option<f64> {
    let form = shape.slender().filter(|_| shape.downcast::<Ellipsoid>().is_none())?;
    let radius = form.half_thickness();
    (form.face().length() <= FLATTEST_WIRE * radius && shape.outline().radius > SHORTEST_WIRE * radius)
        .then_some(radius)
}

fn extent_of(body: &Placed<PlacedBody>, encoded: &Body) -> Extent {
    let (axes, halves) = (body.world_from_form.matrix3, body.content.shape.outline().bounds.size() / 2.0);
    match encoded.kind == BODY_VOXELS || encoded.wire_radius > 0.0 {
        // The rays that pass beside these take a share of them.
        true => Extent::Ball { margin: 0.75 },
        false => Extent::Box([0, 1, 2].map(|axis| axes.col(axis) * halves[axis])),
    }
}
