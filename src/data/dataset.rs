//! A volume as its file stores it, and as it is drawn.

use glam::{DAffine3, DVec3, IVec3};

use super::samples::{Samples, octants};

/// One field of a file.
#[derive(Clone, Debug)]
pub struct Dataset {
    /// The stored values, of which none is infinite. Blanks are NaN. A level set has a signed distance, which is
    /// negative inside, in every cell of its box.
    pub samples: Samples,
    /// Sample (i, j, k) is the cell from that point to (i + 1, j + 1, k + 1).
    pub object_from_cells: DAffine3,
    /// An array's outer samples hold out to the faces of its box. A grid or a snapshot fades into empty space, which
    /// is what its zeros are.
    pub fills_box: bool,
    pub is_level_set: bool,
    /// Of the field.
    pub name: String,
    /// Empty where the file gives none.
    pub unit: String,
    /// The same for the same bytes, read with the same options.
    pub identity: blake3::Hash,
    /// Each names its file.
    pub warnings: Vec<String>,
}

/// Values that are ready to draw: all are finite, and none is negative.
#[derive(Clone, Debug)]
pub struct Shaped {
    pub samples: Samples,
    pub object_from_cells: DAffine3,
    pub fills_box: bool,
    /// The stored values that became 0 and 1.
    pub range: [f64; 2],
}

impl Dataset {
    /// The least and the greatest corner of all its cells, in object space.
    #[cfg(test)]
    pub fn bounds(&self) -> [DVec3; 2] {
        transformed_box(self.object_from_cells, self.samples.low, self.samples.high)
    }
}

/// The least and the greatest corner of what a box becomes.
pub fn transformed_box(transform: DAffine3, low: IVec3, high: IVec3) -> [DVec3; 2] {
    let corners = octants().map(|octant| transform.transform_point3((low + octant * (high - low)).as_dvec3()));
    corners.fold([DVec3::MAX, DVec3::MIN], |[least, greatest], corner| [least.min(corner), greatest.max(corner)])
}
