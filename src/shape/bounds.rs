//! Axis-aligned boxes.

use glam::{DAffine3, DVec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: DVec3,
    pub max: DVec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };

    pub fn around(centre: DVec3, half_size: DVec3) -> Self {
        Self { min: centre - half_size, max: centre + half_size }
    }

    pub fn centre(&self) -> DVec3 {
        (self.min + self.max) / 2.0
    }

    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Boxes that do not meet give one of no volume.
    pub fn intersection(self, other: Self) -> Self {
        let min = self.min.max(other.min);
        Self { min, max: self.max.min(other.max).max(min) }
    }

    pub fn meets(self, other: Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box around this one's image.
    pub fn transformed(self, transform: DAffine3) -> Self {
        Self::around(transform.transform_point3(self.centre()), transform.matrix3.abs() * self.size() / 2.0)
    }

    /// Where a ray is inside it, from its start on. The span runs backward if it misses.
    pub fn clip(&self, origin: DVec3, heading: DVec3) -> std::ops::Range<f64> {
        let heading = DVec3::select(heading.cmpeq(DVec3::ZERO), DVec3::splat(1e-200), heading);
        let [a, b] = [self.min, self.max].map(|side| (side - origin) / heading);
        a.min(b).max_element().max(0.0)..a.max(b).min_element()
    }

    /// Across its longest side.
    pub fn halves(self) -> [Self; 2] {
        let (axis, mut halves) = (self.size().max_position(), [self; 2]);
        (halves[0].max[axis], halves[1].min[axis]) = (self.centre()[axis], self.centre()[axis]);
        halves
    }

    /// Zero inside.
    pub fn distance(&self, point: DVec3) -> f64 {
        point.distance(point.max(self.min).min(self.max))
    }
}

impl FromIterator<Bounds> for Bounds {
    fn from_iter<I: IntoIterator<Item = Bounds>>(boxes: I) -> Self {
        boxes.into_iter().fold(Self::EMPTY, Self::union)
    }
}

/// The distance to a box, from the signed distances to its pairs of faces.
pub(super) fn distance_from_faces(faces: DVec3) -> f64 {
    faces.max(DVec3::ZERO).length() + faces.max_element().min(0.0)
}
