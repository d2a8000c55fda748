//! Reads one volume at the cells of another.

use std::borrow::Cow;

use glam::{DAffine3, DVec3, IVec3};

use super::dataset::transformed_box;
use super::samples::{LEAF_SIDE, LEAF_VOLUME, Leaf, MAX_COORDINATE, Samples, keys_covering, octants, sorted};

/// Two grids whose cells agree to this share of a cell are the same grid.
const TOLERANCE: f64 = 1e-6;

pub struct Resampler<'a> {
    source: Cow<'a, Samples>,
    source_from_target: DAffine3,
    /// Whether the source's outer samples hold beyond their centres.
    fills_box: bool,
}

impl<'a> Resampler<'a> {
    pub fn new(source: &'a Samples, source_from_target: DAffine3, fills_box: bool) -> Self {
        Self { source: Cow::Borrowed(source), source_from_target, fills_box }
    }

    /// Averages a much finer source first, so that no detail falls between the target's cells.
    pub fn prefiltered(mut self) -> Self {
        while self.source_from_target.matrix3.determinant().abs() >= 8.0 && self.source.size().max_element() > 2 {
            self.source = Cow::Owned(self.source.halved());
            self.source_from_target = DAffine3::from_scale(DVec3::splat(0.5)) * self.source_from_target;
        }
        self
    }

    fn is_identity(&self) -> bool {
        self.source_from_target.abs_diff_eq(DAffine3::IDENTITY, TOLERANCE)
    }

    /// The first of the target's cells that a box of the source reaches, and the one after the last.
    fn reach_of(&self, low: IVec3, high: IVec3) -> [IVec3; 2] {
        if self.is_identity() {
            return [low, high];
        }
        // Interpolation carries a sample up to the centres of its neighbours.
        let [least, greatest] = transformed_box(self.source_from_target.inverse(), low - 1, high + 1);
        let limit = IVec3::splat(MAX_COORDINATE);
        [least.round(), greatest.round()].map(|corner| corner.as_ivec3().clamp(-limit, limit))
    }

    /// The source's box, in the target's cells.
    pub fn extent(&self) -> [IVec3; 2] {
        let [low, high] = [self.source.low, self.source.high];
        match self.fills_box {
            true => transformed_box(self.source_from_target.inverse(), low, high).map(|corner| {
                corner.round().as_ivec3().clamp(-IVec3::splat(MAX_COORDINATE), IVec3::splat(MAX_COORDINATE))
            }),
            false => self.reach_of(low, high),
        }
    }

    /// Of the target's leaves that the source's reach.
    pub fn keys(&self) -> Vec<IVec3> {
        let reaches = self.source.leaves.keys().map(|key| self.reach_of(key * LEAF_SIDE, (key + 1) * LEAF_SIDE));
        sorted(reaches.flat_map(|[low, high]| keys_covering(low, high)).collect())
    }

    /// Interpolates trilinearly among the samples that `is_known`. A cell with none of them around it is NaN.
    pub fn leaf(&self, key: IVec3, is_known: impl Fn(f32) -> bool) -> [f32; LEAF_VOLUME] {
        let corner = key * LEAF_SIDE;
        let is_inside = self.source.contains(corner) && self.source.contains(corner + LEAF_SIDE - 1);
        if self.is_identity() && (is_inside || !self.fills_box) {
            return self.source.cube_from(corner).map(|sample| if is_known(sample) { sample } else { f32::NAN });
        }
        std::array::from_fn(|index| {
            let centre = (corner + Leaf::place_of(index)).as_dvec3() + 0.5;
            self.interpolate(self.source_from_target.transform_point3(centre) - 0.5, &is_known)
        })
    }

    /// Samples lie at whole values of `point`.
    fn interpolate(&self, point: DVec3, is_known: impl Fn(f32) -> bool) -> f32 {
        let margin = if self.fills_box { 0 } else { 1 };
        let point = point.max((self.source.low - margin).as_dvec3()).min((self.source.high - 1 + margin).as_dvec3());
        let (first, fraction) = (point.floor().as_ivec3(), point - point.floor());
        let (mut sum, mut total) = (0.0, 0.0);
        for octant in octants() {
            let weight = DVec3::select(octant.cmpeq(IVec3::ONE), fraction, 1.0 - fraction).element_product();
            if let Some(sample) = (weight > 0.0).then(|| self.source.at(first + octant)).filter(|&it| is_known(it)) {
                sum += weight * f64::from(sample);
                total += weight;
            }
        }
        (sum / total) as f32
    }
}
