//! A Catmull-Rom curve with a radius, cut into cubic pieces that are nearly straight.

use glam::{DVec3, DVec4, Vec4Swizzles};

/// Pieces that turn less than about 35° hold one nearest point, which Newton's method finds.
const LEAST_COSINE: f64 = 0.82;
const MAX_HALVINGS: u32 = 4;
const NEWTON_STEPS: u32 = 3;

/// A cubic over t from 0 to 1. XYZ is the centre and W the radius.
#[derive(Clone, Copy, Debug)]
pub struct Cubic(pub [DVec4; 4]);

impl Cubic {
    fn hermite(from: DVec4, leaving: DVec4, to: DVec4, arriving: DVec4) -> Self {
        Self([from, leaving, 3.0 * (to - from) - 2.0 * leaving - arriving, 2.0 * (from - to) + leaving + arriving])
    }

    pub fn at(&self, t: f64) -> DVec4 {
        let [a, b, c, d] = self.0;
        a + t * (b + t * (c + t * d))
    }

    pub fn velocity(&self, t: f64) -> DVec4 {
        let [_, b, c, d] = self.0;
        b + t * (2.0 * c + 3.0 * t * d)
    }

    /// Falls back on the chord at a cusp.
    pub fn tangent(&self, t: f64) -> DVec3 {
        self.velocity(t)
            .xyz()
            .try_normalize()
            .unwrap_or_else(|| (self.at(1.0) - self.at(0.0)).xyz().normalize_or(DVec3::X))
    }

    /// The Bézier points, whose convex hull holds the piece.
    pub fn hull(&self) -> [DVec4; 4] {
        let (from, to) = (self.at(0.0), self.at(1.0));
        [from, from + self.velocity(0.0) / 3.0, to - self.velocity(1.0) / 3.0, to]
    }

    /// By three-point Gauss-Legendre quadrature.
    pub fn length(&self) -> f64 {
        let speed = |t: f64| self.velocity(t).xyz().length();
        (5.0 * speed(0.5 - 0.15f64.sqrt()) + 8.0 * speed(0.5) + 5.0 * speed(0.5 + 0.15f64.sqrt())) / 18.0
    }

    /// The distance to the nearest of the spheres along the piece. Twin of `piece_parameter` in GLSL.
    pub fn distance(&self, point: DVec3) -> f64 {
        let chord = (self.at(1.0) - self.0[0]).xyz();
        let mut t = ((point - self.0[0].xyz()).dot(chord) / chord.length_squared().max(1e-300)).clamp(0.0, 1.0);
        for _ in 0..NEWTON_STEPS {
            let (offset, velocity) = (point - self.at(t).xyz(), self.velocity(t));
            let speed_squared = velocity.xyz().length_squared().max(1e-300);
            let bend = offset.dot((2.0 * self.0[2] + 6.0 * t * self.0[3]).xyz());
            let pull = offset.dot(velocity.xyz()) + velocity.w * offset.length();
            t = (t + pull / (speed_squared - bend).max(0.4 * speed_squared)).clamp(0.0, 1.0);
        }
        // From beyond the centre of a bend, an end is nearer than the point that Newton settles on.
        [t, 0.0, 1.0].map(|t| point.distance(self.at(t).xyz()) - self.at(t).w).into_iter().fold(f64::MAX, f64::min)
    }

    fn push_straightened(self, halvings_left: u32, pieces: &mut Vec<Self>) {
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|t| self.tangent(t));
        if halvings_left == 0 || start.dot(middle).min(middle.dot(end)).min(start.dot(end)) > LEAST_COSINE {
            return pieces.push(self);
        }
        for (from, to) in [(0.0, 0.5), (0.5, 1.0)] {
            Self::hermite(self.at(from), self.velocity(from) / 2.0, self.at(to), self.velocity(to) / 2.0)
                .push_straightened(halvings_left - 1, pieces);
        }
    }
}

/// The pieces of the curve through two or more knots.
pub fn pieces(knots: &[DVec4], closed: bool) -> Vec<Cubic> {
    let count = knots.len();
    let velocity = |index: usize| {
        let (before, after) = match closed {
            true => ((index + count - 1) % count, (index + 1) % count),
            false => (index.saturating_sub(1), (index + 1).min(count - 1)),
        };
        let spans = if closed { 2.0 } else { (after - before) as f64 };
        let velocity = (knots[after] - knots[before]) / spans;
        // A steeper slope of the radius could swing it below zero between two knots.
        velocity.with_w(velocity.w.clamp(-3.0 * knots[index].w, 3.0 * knots[index].w))
    };
    let mut pieces = Vec::new();
    for from in 0..if closed { count } else { count - 1 } {
        let to = (from + 1) % count;
        Cubic::hermite(knots[from], velocity(from), knots[to], velocity(to))
            .push_straightened(MAX_HALVINGS, &mut pieces);
    }
    pieces
}
