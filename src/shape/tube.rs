use std::f64::consts::{PI, TAU};

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4, Vec4Swizzles, dvec3, dvec4};

use super::spline::{self, Cubic};
use super::{Bounds, Flow, Form, Kind, Outline, Program, Shape, Slender};

/// Pieces are grouped under one ball, so that a long tube costs little more than a short one.
const GROUP: usize = 8;

/// The spheres swept along a smooth curve.
#[derive(Debug)]
pub struct Tube {
    pieces: Vec<Piece>,
    groups: Vec<Ball>,
    length: f64,
    closed: bool,
    /// How many times wider than tall (in Y) the cross-section is. The pieces are those of the round tube.
    flatness: f64,
    feature: f64,
    /// Of the round tube.
    mean_radius: f64,
}

#[derive(Debug)]
struct Piece {
    cubic: Cubic,
    ball: Ball,
    /// At each end: a normal in XYZ, and the arc length in W.
    frames: [DVec4; 2],
}

/// A bounding sphere: the centre in XYZ and the radius in W.
type Ball = DVec4;

impl Tube {
    /// The tube through two or more knots, each a point and a radius, no two neighbours alike.
    pub fn through(knots: &[DVec4], closed: bool) -> Shape {
        let object_from_form = principal_frame(knots);
        let form_from_object = object_from_form.inverse();
        let local: Vec<_> = (knots.iter())
            .map(|knot| (form_from_object.matrix3 * (knot.xyz() - object_from_form.translation)).extend(knot.w))
            .collect();
        // Taken from the object's frame, since the principal one may flip as the knots move.
        let hint = form_from_object.matrix3 * dvec3(0.36, 0.8, 0.48);
        Shape::new(Self::new(&local, closed, 1.0, hint)).moved(object_from_form)
    }

    pub(super) fn new(knots: &[DVec4], closed: bool, flatness: f64, normal_hint: DVec3) -> Self {
        let cubics = spline::pieces(knots, closed);
        let frames = carry_frames(&cubics, closed, normal_hint);
        let pieces = cubics.iter().zip(frames.windows(2)).map(|(&cubic, ends)| Piece::new(cubic, [ends[0], ends[1]]));
        let radii = || knots.iter().map(|knot| knot.w);
        // A tip that tapers to nothing must not set the resolution of the whole tube.
        let feature = radii().fold(f64::MAX, f64::min).max(0.5 * radii().sum::<f64>() / knots.len() as f64);
        Self::of_pieces(pieces.collect(), closed, flatness, feature)
    }

    /// `feature` is that of the round tube.
    fn of_pieces(pieces: Vec<Piece>, closed: bool, flatness: f64, feature: f64) -> Self {
        let groups = (pieces.chunks(GROUP))
            .map(|group| enclose(&group.iter().flat_map(|piece| piece.cubic.hull()).collect::<Vec<_>>()))
            .collect();
        let length = pieces[pieces.len() - 1].frames[1].w;
        let mean_radius = integrate(&pieces, |radius| radius) / length;
        Self { pieces, groups, length, closed, flatness, feature: feature / flatness, mean_radius }
    }
}

impl Piece {
    fn new(cubic: Cubic, frames: [DVec4; 2]) -> Self {
        Self { cubic, ball: enclose(&cubic.hull()), frames }
    }
}

/// A function of the radius, over the arc length.
fn integrate(pieces: &[Piece], of_radius: impl Fn(f64) -> f64) -> f64 {
    let of_piece = |Piece { cubic, frames, .. }: &Piece| {
        let gauss = [-0.5, 0.5].map(|side| of_radius(cubic.at(0.5 + side / 3f64.sqrt()).w));
        (frames[1].w - frames[0].w) * (gauss[0] + gauss[1]) / 2.0
    };
    pieces.iter().map(of_piece).sum()
}

impl Slender for Tube {
    fn half_thickness(&self) -> f64 {
        self.mean_radius / self.flatness
    }

    fn face(&self) -> DVec3 {
        DVec3::Y * (self.mean_radius - self.half_thickness())
    }

    /// All its radii grow by one factor, so that the light stays where it was along it. A flat tube first grows round.
    fn thickened(&self, growth: f64) -> Shape {
        let taller = 1.0 + growth / self.half_thickness();
        let wider = (taller / self.flatness).max(1.0);
        let scale = dvec4(1.0, 1.0, 1.0, wider);
        let pieces = self.pieces.iter().map(|it| Piece::new(Cubic(it.cubic.0.map(|term| term * scale)), it.frames));
        let (flatness, feature) = (self.flatness * wider / taller, self.feature * self.flatness * wider);
        Shape::new(Self::of_pieces(pieces.collect(), self.closed, flatness, feature))
    }

    fn narrowing(&self, growth: f64) -> DVec3 {
        let taller = 1.0 + growth / self.half_thickness();
        dvec3(taller, (taller / self.flatness).max(1.0), 1.0).recip()
    }

    fn volume_below(&self, depth: f64) -> f64 {
        let left = |radius: f64| (radius - depth * self.flatness).max(0.0);
        let ends = [self.pieces[0].cubic.at(0.0), self.pieces[self.pieces.len() - 1].cubic.at(1.0)];
        let caps = if self.closed { 0.0 } else { 2.0 / 3.0 * (left(ends[0].w).powi(3) + left(ends[1].w).powi(3)) };
        PI * (integrate(&self.pieces, |radius| left(radius).powi(2)) + caps) / self.flatness
    }
}

impl Form for Tube {
    fn outline(&self) -> Outline {
        let hulls = self.pieces.iter().flat_map(|piece| piece.cubic.hull());
        let round: Bounds = hulls.map(|point| Bounds::around(point.xyz(), DVec3::splat(point.w))).collect();
        let bounds = round.transformed(DAffine3::from_scale(dvec3(1.0, 1.0 / self.flatness, 1.0)));
        Outline {
            bounds,
            radius: bounds.size().length() / 2.0,
            feature: self.feature,
            cell: self.feature / 3.5,
            flow: match self.closed {
                true => Flow::Ring { radius: self.length / TAU },
                false => Flow::Axial { length: self.length },
            },
            overstatement: 1.0,
        }
    }

    fn distance(&self, point: DVec3) -> f64 {
        let point = point.with_y(point.y * self.flatness);
        let is_nearer = |ball: Ball, than: f64| point.distance(ball.xyz()) - ball.w < than;
        let mut nearest = f64::MAX;
        for (&ball, group) in self.groups.iter().zip(self.pieces.chunks(GROUP)) {
            if is_nearer(ball, nearest) {
                for piece in group {
                    if is_nearer(piece.ball, nearest) {
                        nearest = nearest.min(piece.cubic.distance(point));
                    }
                }
            }
        }
        nearest / self.flatness
    }

    fn effort(&self) -> u64 {
        4 + self.pieces.len() as u64
    }

    fn encode(&self, form_from_frame: DAffine3, program: &mut Program) {
        let mut parameters = vec![dvec4(self.pieces.len() as f64, self.length, self.closed.into(), self.flatness)];
        parameters.extend(&self.groups);
        for piece in &self.pieces {
            parameters.push(piece.ball);
            parameters.extend(piece.cubic.0);
            parameters.extend(piece.frames);
        }
        let parameters: Vec<_> = parameters.into_iter().map(DVec4::as_vec4).collect();
        program.push(Kind::Tube, form_from_frame, &parameters, (self.pieces.len() + 2 * self.groups.len()) as u32);
    }
}

/// A frame in which the knots' box is tight: X along their spread, Y across it.
fn principal_frame(knots: &[DVec4]) -> DAffine3 {
    let centre = knots.iter().map(|knot| Bounds::around(knot.xyz(), DVec3::ZERO)).collect::<Bounds>().centre();
    let longest = |measure: &dyn Fn(DVec3) -> DVec3| {
        let measured = knots.iter().map(|knot| measure(knot.xyz() - centre));
        measured.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).unwrap_or(DVec3::ZERO)
    };
    let tip = longest(&|offset| offset);
    let span = longest(&|offset| offset - tip);
    let x = span.normalize_or(DVec3::X);
    let across = longest(&|offset| (offset - tip).reject_from_normalized(x));
    let y = if across.length() > 1e-6 * span.length() { across.normalize() } else { x.any_orthonormal_vector() };
    DAffine3::from_mat3_translation(DMat3::from_cols(x, y, x.cross(y)), centre)
}

/// Rotation-minimising frames at the ends of the pieces, so that noise does not spin around a bend.
fn carry_frames(cubics: &[Cubic], closed: bool, hint: DVec3) -> Vec<DVec4> {
    let first = cubics[0].tangent(0.0);
    let start = hint.reject_from_normalized(first).normalize_or(first.any_orthonormal_vector());
    let (mut normal, mut tangent, mut length) = (start, first, 0.0);
    let mut frames = vec![normal.extend(0.0)];
    for cubic in cubics {
        for next in [0.25, 0.5, 0.75, 1.0].map(|t| cubic.tangent(t)) {
            normal = (DQuat::from_rotation_arc(tangent, next) * normal).reject_from_normalized(next).normalize();
            tangent = next;
        }
        length += cubic.length();
        frames.push(normal.extend(length));
    }
    if closed {
        // The frame comes back turned. Undoing that gradually closes the mapping.
        let mismatch = normal.cross(start).dot(first).atan2(normal.dot(start));
        for (frame, cubic) in frames[1..].iter_mut().zip(cubics) {
            let turn = DQuat::from_axis_angle(cubic.tangent(1.0), mismatch * frame.w / length);
            *frame = (turn * frame.xyz()).extend(frame.w);
        }
    }
    frames
}

fn enclose(balls: &[Ball]) -> Ball {
    let centre = balls.iter().map(|ball| Bounds::around(ball.xyz(), DVec3::splat(ball.w))).collect::<Bounds>().centre();
    centre.extend(balls.iter().map(|ball| centre.distance(ball.xyz()) + ball.w).fold(0.0, f64::max))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::{any_point, config};
    use super::*;

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn the_distance_is_that_of_the_nearest_sphere(
            wobble in vec![any_point(0.5); 5],
            closed: bool,
            probes in vec![any_point(1.8); 40],
        ) {
            let knots: Vec<_> = (0..5)
                .map(|k| (glam::DVec2::from_angle(k as f64).extend(0.0) * 1.2 + wobble[k]).extend(0.1 + 0.03 * k as f64))
                .collect();
            let spheres: Vec<_> = (spline::pieces(&knots, closed).iter())
                .flat_map(|piece| (0..=100).map(|step| piece.at(f64::from(step) / 100.0)))
                .collect();
            let tube = Tube::through(&knots, closed);
            for probe in probes {
                let nearest = spheres.iter().map(|it| probe.distance(it.xyz()) - it.w).fold(f64::MAX, f64::min);
                prop_assert!((tube.distance(probe) - nearest).abs() < 2e-3 + 0.01 * nearest.abs());
            }
            for knot in knots {
                prop_assert!(tube.distance(knot.xyz()) <= 1e-9 - knot.w);
            }
        }
    }
}
