//! Rectangles of pixels.

use glam::UVec2;

/// A rectangle of pixels, up to but not including `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub low: UVec2,
    pub high: UVec2,
}

impl Rect {
    pub fn of_size(size: UVec2) -> Self {
        Self { low: UVec2::ZERO, high: size }
    }

    pub fn size(self) -> UVec2 {
        self.high - self.low
    }

    pub fn contains(self, pixel: UVec2) -> bool {
        pixel.cmpge(self.low).all() && pixel.cmplt(self.high).all()
    }

    pub fn intersection(self, other: Self) -> Self {
        let low = self.low.max(other.low);
        Self { low, high: self.high.min(other.high).max(low) }
    }

    /// It stops at zero.
    pub fn grown(self, pixels: u32) -> Self {
        Self { low: self.low.saturating_sub(UVec2::splat(pixels)), high: self.high + pixels }
    }

    /// Grown to the next multiples of `side`.
    pub fn aligned(self, side: u32) -> Self {
        Self { low: self.low / side * side, high: self.high.map(|end| end.next_multiple_of(side)) }
    }

    /// Row by row. Those at the far edges are cut short.
    pub fn squares(self, side: u32) -> impl Iterator<Item = Self> {
        let steps = move |from: u32, to: u32| (from..to).step_by(side as usize);
        let corners = steps(self.low.y, self.high.y)
            .flat_map(move |y| steps(self.low.x, self.high.x).map(move |x| UVec2::new(x, y)));
        corners.map(move |low| Self { low, high: (low + side).min(self.high) })
    }
}
