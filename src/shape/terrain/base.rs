//! The surfaces that terrain stands on.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles, dvec2, dvec3};

use super::Seams;

/// Numbered as the shaders' `BASE_` constants are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Base {
    Plane {
        size: DVec2,
    },
    /// Its terrain is that of a sphere of the largest radius, squashed.
    Ellipsoid {
        radii: DVec3,
    },
    Cylinder {
        radius: f64,
        length: f64,
    },
}

/// A point of the base, and its surroundings. An ellipsoid is taken before it is squashed.
#[derive(Clone, Copy)]
pub struct Site {
    /// From 0 to 1 across and down the map. On a globe, its middle faces +Z and its top is +Y.
    pub place: DVec2,
    pub foot: DVec3,
    /// The map's right, the normal, and the map's down.
    pub axes: DMat3,
}

impl Base {
    pub fn seams(self) -> Seams {
        match self {
            Self::Plane { .. } => Seams::None,
            Self::Ellipsoid { .. } => Seams::Globe,
            Self::Cylinder { .. } => Seams::Around,
        }
    }

    pub fn radius(self) -> f64 {
        match self {
            Self::Plane { .. } => 0.0,
            Self::Ellipsoid { radii } => radii.max_element(),
            Self::Cylinder { radius, .. } => radius,
        }
    }

    pub fn squash(self) -> DVec3 {
        if let Self::Ellipsoid { radii } = self { radii / self.radius() } else { DVec3::ONE }
    }

    /// The length of the map, across its middle and down it.
    pub fn extent(self) -> DVec2 {
        match self {
            Self::Plane { size } => size,
            Self::Ellipsoid { .. } => dvec2(TAU, PI) * self.radius(),
            Self::Cylinder { radius, length } => dvec2(TAU * radius, length),
        }
    }

    pub fn site_at(self, place: DVec2) -> Site {
        let (middle, radius) = (place - 0.5, self.radius());
        let turned = |south: f64| DMat3::from_rotation_y(TAU * middle.x) * DMat3::from_rotation_x(PI / 2.0 + south);
        let axes = match self {
            Self::Plane { .. } => DMat3::IDENTITY,
            Self::Ellipsoid { .. } => turned(PI * middle.y),
            Self::Cylinder { .. } => turned(0.0),
        };
        let foot = match self {
            Self::Plane { size } => dvec3(middle.x * size.x, 0.0, middle.y * size.y),
            Self::Ellipsoid { .. } => axes.y_axis * radius,
            Self::Cylinder { length, .. } => axes.y_axis * radius + axes.z_axis * middle.y * length,
        };
        Site { place, foot, axes }
    }

    /// Beyond the map's edge, the nearest site on it.
    pub fn site_under(self, point: DVec3) -> Site {
        let point = point / self.squash();
        let middle = match self {
            Self::Plane { size } => point.xz() / size,
            Self::Ellipsoid { .. } => dvec2(point.x.atan2(point.z) / TAU, -point.y.atan2(point.xz().length()) / PI),
            Self::Cylinder { length, .. } => dvec2(point.x.atan2(point.z) / TAU, -point.y / length),
        };
        self.site_at((middle + 0.5).clamp(DVec2::ZERO, DVec2::ONE))
    }
}
