//! What a flight's camera looks at when it meets its target.
//!
//! A camera that flies through its target, or whose target passes through it, would have no direction for an instant
//! and then face the other way. It turns round over a few seconds instead.

use glam::DVec3;

use super::Camera;
use super::track::smoothstep;

/// A view flips if it turns by more than a right angle within this long either side of a moment.
const FLIP_SECONDS: f64 = 0.1;
/// A turn starts at least this long before its flip and ends as long after it, whatever keys lie between.
/// Flips are looked for in cells of time of the same length.
const LEAST_LEAD_SECONDS: f64 = 0.25;
const MOST_LEAD_SECONDS: f64 = 1.5;
/// Over the cell that holds a flip, the view turns by at least 68°. This is the cosine of a little less.
const COSINE_ACROSS_FLIP: f64 = 0.5;
/// A camera at rest on its target keeps the direction that it had this long before it arrived.
const APPROACH_SECONDS: f64 = 1e-3;
const HALVINGS: u32 = 40;

/// The times of a track's last key up to a time, and of its first key from that time on.
type KeyTimes<'a> = &'a dyn Fn(f64) -> [Option<f64>; 2];

/// A flight as its keys give it, for any time.
pub struct Aim<'a> {
    /// The camera's position, and its target's.
    pub sight_line: &'a dyn Fn(f64) -> [DVec3; 2],
    /// Of those two.
    pub key_times: [KeyTimes<'a>; 2],
    pub up: &'a dyn Fn(f64) -> DVec3,
}

impl Aim<'_> {
    /// From the camera to what it should look at, where that is not its target.
    pub fn corrected_offset(&self, time: f64) -> Option<DVec3> {
        self.turning_offset(time).or_else(|| self.keyed_offset(time).is_none().then(|| self.offset(time))?)
    }

    /// `None` while the camera is on its target, to within rounding.
    fn keyed_offset(&self, time: f64) -> Option<DVec3> {
        let [position, target] = (self.sight_line)(time);
        let rounding = 2.0 * f64::EPSILON * position.abs().max_element();
        Some(target - position).filter(|offset| offset.abs().max_element() > rounding)
    }

    /// A camera on its target looks as it did on arriving. One that starts there looks as it will on leaving.
    fn offset(&self, time: f64) -> Option<DVec3> {
        let toward = |sign: f64| {
            let mut moments = (0..HALVINGS).map(|power| time + sign * APPROACH_SECONDS * 2f64.powi(power as i32));
            let apart = moments.find(|&moment| self.keyed_offset(moment).is_some())?;
            let edge = boundary(time, apart, |moment| self.keyed_offset(moment).is_none());
            self.keyed_offset(edge + sign * APPROACH_SECONDS).or_else(|| self.keyed_offset(apart))
        };
        self.keyed_offset(time).or_else(|| toward(-1.0)).or_else(|| toward(1.0))
    }

    fn direction(&self, time: f64) -> DVec3 {
        self.offset(time).unwrap_or_default().normalize_or_zero()
    }

    fn turning_offset(&self, time: f64) -> Option<DVec3> {
        let by_nearness = |a: &f64, b: &f64| (a - time).abs().total_cmp(&(b - time).abs());
        let flip = self.flips_within(MOST_LEAD_SECONDS, time).min_by(by_nearness)?;
        let [start, end] = self.span_of_turn(flip);
        if time <= start || time >= end {
            return None;
        }
        let (from, to, share) = (self.offset(start)?, self.offset(end)?, smoothstep((time - start) / (end - start)));
        let (first, last) = (from.normalize(), to.normalize());
        let middle = halfway(first, last, (self.up)(flip));
        let direction =
            if share < 0.5 { first.slerp(middle, 2.0 * share) } else { middle.slerp(last, 2.0 * share - 1.0) };
        // The distance is the default focus, so it must not dip to nothing on the way.
        Some(direction * (from.length() + (to.length() - from.length()) * share))
    }

    /// The cells lie at the same times wherever the search starts, so that all of a turn gets one answer.
    fn flips_within(&self, seconds: f64, time: f64) -> impl Iterator<Item = f64> {
        let [first, last] = [time - seconds, time + seconds].map(|it| (it / LEAST_LEAD_SECONDS).floor() as i64);
        let mut later = self.direction(first as f64 * LEAST_LEAD_SECONDS);
        (first..=last).filter_map(move |cell| {
            let (start, end) = (cell as f64 * LEAST_LEAD_SECONDS, (cell + 1) as f64 * LEAST_LEAD_SECONDS);
            let earlier = std::mem::replace(&mut later, self.direction(end));
            let is_before = |moment| self.direction(moment).dot(earlier - later) > 0.0;
            let middle = (earlier.dot(later) < COSINE_ACROSS_FLIP).then(|| boundary(start, end, is_before))?;
            self.is_flip(middle).then_some(middle)
        })
    }

    /// Two keys a frame apart also swing the view round at once, but that is a cut, and is meant. In a cut the
    /// camera is as far from its target just before and after as it is a while later.
    fn is_flip(&self, time: f64) -> bool {
        let distance = |seconds: f64| self.keyed_offset(time + seconds).map_or(0.0, DVec3::length);
        let closes_in = |sign: f64| distance(sign * FLIP_SECONDS / 2.0) < 0.5 * distance(sign * LEAST_LEAD_SECONDS);
        self.direction(time - FLIP_SECONDS).dot(self.direction(time + FLIP_SECONDS)) < 0.0
            && (closes_in(-1.0) || closes_in(1.0))
    }

    /// A turn stays between the keys around it, so that they are met, and keeps clear of the next turn. Keys that
    /// come too thickly for that are samples of a path, and the turn passes over them.
    fn span_of_turn(&self, flip: f64) -> [f64; 2] {
        let others: Vec<_> = self.flips_within(2.0 * MOST_LEAD_SECONDS, flip).collect();
        [(0, -1.0), (1, 1.0)].map(|(side, sign)| {
            let nearest_key = |from: f64| {
                let times = self.key_times.iter().filter_map(|times| times(flip + sign * from)[side]);
                times.map(|time| sign * (time - flip)).reduce(f64::min)
            };
            let to_key = match nearest_key(LEAST_LEAD_SECONDS) {
                Some(seconds) if seconds > 2.0 * LEAST_LEAD_SECONDS || nearest_key(seconds + 1e-6).is_none() => seconds,
                Some(_) => MOST_LEAD_SECONDS,
                None => LEAST_LEAD_SECONDS,
            };
            // A flip on the edge of a cell is found from both sides.
            let gaps = others.iter().map(|other| sign * (other - flip)).filter(|&gap| gap > LEAST_LEAD_SECONDS);
            flip + sign * gaps.map(|gap| gap / 2.0).fold(to_key.min(MOST_LEAD_SECONDS), f64::min)
        })
    }
}

/// Where the view points halfway through a turn: to the side on which the target passes. If it passes on no side,
/// the camera turns to its right, or tilts if it is looking up or down.
fn halfway(first: DVec3, last: DVec3, up: DVec3) -> DVec3 {
    let side = first + last;
    if side.length() > 0.2 {
        return side.normalize();
    }
    let axes = Camera { position: DVec3::ZERO, look_at: first, up, ..Default::default() }.axes();
    let across = if first.dot(up.normalize_or(DVec3::Y)).abs() > 0.9 { axes.y_axis } else { axes.x_axis };
    if across.dot(side) < -1e-9 { -across } else { across }
}

/// The time nearest to `inside` at which a condition no longer holds, on the way to `outside`.
fn boundary(inside: f64, outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let halve = |(inside, outside): (f64, f64), _| match inside.midpoint(outside) {
        middle if holds(middle) => (middle, outside),
        middle => (inside, middle),
    };
    (0..HALVINGS).fold((inside, outside), halve).1
}
