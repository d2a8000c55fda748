//! Sums over a patch of surface, from which its statistics follow. They add, so a level's come from the one below.

use std::collections::HashMap;

use glam::{DMat3, DVec3, IVec3};

/// For a Gaussian height h and s = 2Φ(h/σ) - 1, this is E[h s] / (σ E[s²]): the paper's aₛ for the height itself.
pub const HEIGHT_CORRELATION: f64 = 1.6926;

/// Each is weighted by area. Lengths are in the finest cells.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    area: f64,
    normal: DVec3,
    normal_products: Symmetric,
    position: DVec3,
    position_products: Symmetric,
    attribute: f64,
    attribute_by_position: DVec3,
}

/// The diagonal, then XY, YZ and ZX.
#[derive(Clone, Copy, Default)]
pub struct Symmetric(pub [DVec3; 2]);

/// Heitz and Neyret's description of the surface within a voxel.
#[derive(Clone, Copy, Default)]
pub struct Descriptor {
    /// The mean of unit vectors: the rougher the patch, the shorter it is.
    pub normal: DVec3,
    pub normal_covariance: Symmetric,
    pub centroid: DVec3,
    pub height_variance: f64,
    pub attribute: f64,
    /// The paper's aₛ.
    pub attribute_slope: f64,
}

impl Symmetric {
    fn square(vector: DVec3) -> Self {
        Self([vector * vector, vector * DVec3::new(vector.y, vector.z, vector.x)])
    }

    fn plus(self, other: Self, weight: f64) -> Self {
        Self([0, 1].map(|half| self.0[half] + other.0[half] * weight))
    }

    fn matrix(self) -> DMat3 {
        let [d, p] = self.0;
        DMat3::from_cols_array(&[d.x, p.x, p.z, p.x, d.y, p.y, p.z, p.y, d.z])
    }
}

impl Moments {
    /// Of a unit of area.
    pub fn of(position: DVec3, normal: DVec3, attribute: f64) -> Self {
        Self {
            area: 1.0,
            normal,
            normal_products: Symmetric::square(normal),
            position,
            position_products: Symmetric::square(position),
            attribute,
            attribute_by_position: attribute * position,
        }
    }

    pub fn add(&mut self, other: &Self, weight: f64) {
        self.area += other.area * weight;
        self.normal += other.normal * weight;
        self.normal_products = self.normal_products.plus(other.normal_products, weight);
        self.position += other.position * weight;
        self.position_products = self.position_products.plus(other.position_products, weight);
        self.attribute += other.attribute * weight;
        self.attribute_by_position += other.attribute_by_position * weight;
    }

    pub fn describe(&self) -> Option<Descriptor> {
        let mut mean = Self::default();
        mean.add(self, Some(self.area).filter(|&area| area > 1e-6)?.recip());
        let up = mean.normal.try_normalize()?;
        let spread = mean.position_products.plus(Symmetric::square(mean.position), -1.0).matrix();
        let height_variance = up.dot(spread * up).max(1e-12);
        let covariance = up.dot(mean.attribute_by_position - mean.attribute * mean.position);
        Some(Descriptor {
            normal: mean.normal,
            normal_covariance: mean.normal_products.plus(Symmetric::square(mean.normal), -1.0),
            centroid: mean.position,
            height_variance,
            attribute: mean.attribute,
            attribute_slope: HEIGHT_CORRELATION * covariance / height_variance.sqrt(),
        })
    }
}

/// The moments of the surface within each cell of one level.
pub struct Patches {
    pub cells: HashMap<IVec3, Moments>,
    /// In the finest cells.
    pub side: f64,
}

impl Patches {
    pub fn coarser(&self) -> Self {
        // Sorted, so that the sums are the same in every run.
        let mut finer: Vec<_> = self.cells.iter().collect();
        finer.sort_unstable_by_key(|(cell, _)| cell.to_array());
        let mut cells = HashMap::<_, Moments>::new();
        finer.into_iter().for_each(|(cell, moments)| cells.entry(*cell >> 1).or_default().add(moments, 1.0));
        Self { cells, side: 2.0 * self.side }
    }

    /// The surface around a point of it. The far side of a thin part, which faces away, is left out.
    pub fn around(&self, point: DVec3, up: DVec3) -> Moments {
        let (place, mut sum) = (point / self.side - 0.5, Moments::default());
        for corner in super::octants() {
            let cell = place.floor().as_ivec3() + corner;
            if let Some(moments) = self.cells.get(&cell) {
                let facing = (1.0 + 2.0 * moments.normal.dot(up) / moments.area).clamp(0.0, 1.0);
                sum.add(moments, facing * (1.0 - (place - cell.as_dvec3()).abs()).element_product());
            }
        }
        sum
    }
}
