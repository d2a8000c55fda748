//! The clouds that stand between a source and a region, and how a shader follows a ray through each.

use glam::{DAffine3, DMat3, DVec3};

use super::clouds::Cloud;
use super::extinction::Grids;
use super::lights::choose;
use super::shared::Occluder;
use crate::grid::{Ball, Octree};
use crate::shape::rows;

/// In a receiver's radii. A source further off is drawn in to here, where its rays are as good as parallel.
const FURTHEST_RADII: f64 = 1e9;
/// Keeps the shaders' sums finite.
const VAST: f64 = 1e20;

/// The number of a cloud, and how much of its shadow counts.
pub type Shade = (usize, f64);

/// The at most `count` clouds that cast the most shadow from a point on a region, of those that pass a test.
pub fn find(
    (clouds, index): (&[Cloud], &Octree<usize>),
    (source, region): (DVec3, Ball),
    count: usize,
    takes_light: impl Fn(&Cloud) -> bool,
) -> Vec<Shade> {
    let mut found = index.find(|ball| is_between(ball, source, region));
    found.retain(|&number| takes_light(&clouds[number]));
    found.sort_unstable();
    let importance = |&number: &usize| {
        let Cloud { ball, peaks, .. } = clouds[number];
        let size = ball.radius / (region.radius * narrowing(ball, source, region));
        let depth = if peaks.z > 0.0 { 1.0 } else { (peaks.x + peaks.y) * ball.radius };
        // Of two clouds that are alike, the nearer is chosen.
        let nearness = 1.0 + 1.0 / (0.1 + ball.centre.distance(region.centre) / region.radius);
        nearness * depth / (1.0 + depth) / (1.0 + 1.0 / (size * size))
    };
    let weights = choose(&found.iter().map(importance).collect::<Vec<_>>(), count);
    found.into_iter().zip(weights).filter(|it| it.1 > 0.0).collect()
}

/// Whether a ball may meet a ray from a point to a region. It also passes any ball around one that does.
pub fn is_between(ball: Ball, source: DVec3, region: Ball) -> bool {
    let (offset, (direction, distance)) =
        (ball.centre - region.centre, (source - region.centre).normalize_and_length());
    // The margin holds the nodes just outside the region, and shadows that have been widened.
    let width = 1.15 * region.radius * narrowing(ball, source, region);
    offset.distance(direction * offset.dot(direction).clamp(0.0, distance)) <= ball.radius + width
}

/// The rays from a source to a region are at most this share as far apart where they pass a ball.
fn narrowing(ball: Ball, source: DVec3, region: Ball) -> f64 {
    let to_region = (source.distance(region.centre) - region.radius).max(f64::MIN_POSITIVE);
    ((source.distance(ball.centre) + ball.radius) / to_region).min(1.0)
}

/// The rays from one source to the points of one frame, which are offsets from its centre in its radii.
#[derive(Clone, Copy)]
pub struct Rays {
    pub frame: Ball,
    pub source: DVec3,
    /// How far apart the rays end, in the world, or 0 if there is one for each pixel.
    pub spacing: f64,
    /// The source's photons a second, or 0.
    pub ionising: f64,
    /// The most steps through any one cloud.
    pub max_steps: f64,
}

impl Rays {
    /// Where the source is in the frame, and the share of its distance that this stands for.
    pub fn local_source(frame: Ball, source: DVec3) -> (DVec3, f64) {
        let offset = (source - frame.centre) / frame.radius;
        let nearer = (FURTHEST_RADII / offset.length()).min(1.0);
        (offset * nearer, nearer)
    }

    /// Each ray is measured from where it passes the cloud, in the cloud's own radii. The large numbers cancel here,
    /// in f64, so it does not matter how the cloud, the frame and the distances between them compare.
    pub fn through(&self, cloud: &Cloud, weight: f64, grids: &Grids) -> Occluder {
        let (Ball { centre, radius }, (corner, cells)) = (cloud.ball, grids.of(cloud));
        let (direction, distance) = (self.source - self.frame.centre).normalize_and_length();
        let back = (centre - self.frame.centre).dot(direction).clamp(0.0, distance);
        let behind = if distance > 0.0 { back / distance } else { 1.0 };

        // A shadow narrower than the rays' spacing would flicker as it moved. It is widened, and weakened to match.
        let spacing = self.spacing * (self.source.distance(centre) / distance.max(self.frame.radius / 2.0)).min(1.0);
        let widening = (spacing / radius).max(1.0);
        let unit = radius * widening;
        let cells_from_ray = DMat3::from_diagonal(cells) * cloud.world_from_box.matrix3.inverse() * radius;
        let passing = cells_from_ray * ((self.frame.centre - centre + direction * back) / unit) + cells / 2.0;
        let stretch = self.frame.radius / unit / Self::local_source(self.frame, self.source).1;

        let typical_distance = ((distance - back) / unit).max(1.0);
        let recombination = 4.0 * std::f64::consts::PI * radius.powi(3) * typical_distance.powi(2);
        let ionising = if self.ionising > 0.0 { cloud.peaks.z / self.ionising * recombination } else { 0.0 };
        let stride = (0.5 * spacing / widening / cloud.cell_sides(cells).max_element()).clamp(1.0, 3.0);
        Occluder {
            cells_from_ray: rows(DAffine3::from_mat3_translation(cells_from_ray, passing)),
            cells: cells.as_vec3(),
            stride: stride.max(cells.length() / self.max_steps) as f32,
            corner: corner.as_vec3(),
            is_receiver: 0,
            rates: (cloud.peaks.truncate() * radius).extend(weight * ionising).min(DVec3::splat(VAST)).as_vec3(),
            coverage: (weight / (widening * widening)) as f32,
            spread: ((1.0 - behind) * self.frame.radius / unit).min(VAST) as f32,
            behind: (behind * stretch).min(VAST) as f32,
            ahead: ((1.0 - behind) * stretch).min(VAST) as f32,
            per_distance: typical_distance.recip() as f32,
        }
    }

    /// A cloud to be read at the frame's own points. Its rates are the grey and dust extinction over one of the
    /// frame's radii, and its albedo.
    pub fn within(&self, cloud: &Cloud, weight: f64, grids: &Grids) -> Occluder {
        let ((corner, cells), widening) = (grids.of(cloud), (self.spacing / cloud.ball.radius).max(1.0));
        let cells_from_world = DMat3::from_diagonal(cells / widening) * cloud.world_from_box.matrix3.inverse();
        let origin = cells_from_world * (self.frame.centre - cloud.ball.centre) + cells / 2.0;
        let extinction = cloud.peaks.truncate() * self.frame.radius * weight / widening.powi(3);
        Occluder {
            cells_from_ray: rows(DAffine3::from_mat3_translation(cells_from_world * self.frame.radius, origin)),
            cells: cells.as_vec3(),
            corner: corner.as_vec3(),
            rates: extinction.extend(cloud.albedo).min(DVec3::splat(VAST)).as_vec3(),
            ..Default::default()
        }
    }
}

impl Occluder {
    /// The most steps of a ray through it.
    pub fn turns(&self) -> u64 {
        (self.cells.length() / self.stride) as u64 + 3
    }
}
