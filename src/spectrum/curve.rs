//! A function of wavelength, given as a table.

use std::sync::Arc;

/// Linear between its points, and zero beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve(Arc<[(f64, f64)]>);

impl Curve {
    /// From two or more wavelengths in nanometres, in rising order, with values that are not negative.
    pub fn new(points: impl Into<Arc<[(f64, f64)]>>) -> Self {
        Self(points.into())
    }

    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    pub fn at(&self, nm: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 < nm);
        match (next.checked_sub(1).map(|before| self.0[before]), self.0.get(next)) {
            (Some((from, low)), Some(&(to, high))) => low + (high - low) * (nm - from) / (to - from),
            (None, Some(&(first, value))) if first == nm => value,
            _ => 0.0,
        }
    }

    pub fn area(&self) -> f64 {
        self.0.windows(2).map(|pair| (pair[1].0 - pair[0].0) * (pair[0].1 + pair[1].1) / 2.0).sum()
    }

    /// The wavelength and the value.
    pub fn peak(&self) -> (f64, f64) {
        self.0.iter().copied().fold((0.0, f64::MIN), |peak, point| if point.1 > peak.1 { point } else { peak })
    }

    /// The outermost wavelengths at which it reaches this share of its peak.
    pub fn edges(&self, share: f64) -> (f64, f64) {
        let level = share * self.peak().1;
        let crossing = |points: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut below = None;
            for &(nm, value) in points {
                match below {
                    _ if value < level => below = Some((nm, value)),
                    Some((from, low)) => return from + (nm - from) * (level - low) / (value - low),
                    None => return nm,
                }
            }
            0.0
        };
        (crossing(&mut self.0.iter()), crossing(&mut self.0.iter().rev()))
    }
}
