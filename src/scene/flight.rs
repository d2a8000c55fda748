//! A camera's path through keyframes.

use std::ops::{Add, Mul, Sub};

use glam::DVec3;

use super::Camera;

/// Each field has keys of its own. One with none leaves the camera's value alone.
#[derive(Clone, Debug, Default)]
pub struct Flight {
    pub position: Track<DVec3>,
    pub look_at: Track<DVec3>,
    pub up: Track<DVec3>,
    pub fov_degrees: Track<f64>,
}

impl Flight {
    pub fn steer(&self, camera: Camera, time: f64) -> Camera {
        Camera {
            position: self.position.at(time).unwrap_or(camera.position),
            look_at: self.look_at.at(time).unwrap_or(camera.look_at),
            up: self.up.at(time).unwrap_or(camera.up),
            // A spline can overshoot its keys.
            fov_degrees: self
                .fov_degrees
                .at(time)
                .map_or(camera.fov_degrees, |fov| fov.clamp(*Camera::FOV_DEGREES.start(), *Camera::FOV_DEGREES.end())),
        }
    }
}

/// Times and values, in strictly rising order of time.
#[derive(Clone, Debug, Default)]
pub struct Track<T>(pub Vec<(f64, T)>);

impl<T: Copy + PartialEq + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Track<T> {
    /// A cubic spline with continuous velocity, which holds its first and last values beyond them.
    pub fn at(&self, time: f64) -> Option<T> {
        let next = self.0.partition_point(|key| key.0 <= time);
        if next == 0 || next == self.0.len() {
            return self.0.get(next.saturating_sub(1)).map(|key| key.1);
        }
        let ((start, from), (end, to)) = (self.0[next - 1], self.0[next]);
        let (span, t) = (end - start, (time - start) / (end - start));
        let swing = self.velocity(next - 1) * (1.0 - t) - self.velocity(next) * t;
        Some(from + (to - from) * (t * t * (3.0 - 2.0 * t)) + swing * (span * t * (1.0 - t)))
    }

    fn velocity(&self, index: usize) -> T {
        let (before, key, after) =
            (self.0[index.saturating_sub(1)], self.0[index], self.0[(index + 1).min(self.0.len() - 1)]);
        // Two equal keys are a hold, which must not drift.
        let holds = |other: (f64, T)| other.0 != key.0 && other.1 == key.1;
        (after.1 - before.1) * if holds(before) || holds(after) { 0.0 } else { 1.0 / (after.0 - before.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_track_meets_its_keys_with_continuous_velocity() {
        let track = Track(vec![(0.0, 1.0), (0.5, 4.0), (7.0, -2.0), (8.0, 0.0)]);
        let at = |time| track.at(time).unwrap();
        for &(time, value) in &track.0 {
            assert_eq!(at(time), value);
        }
        for time in [0.5, 7.0] {
            let (before, after) = (at(time) - at(time - 1e-6), at(time + 1e-6) - at(time));
            assert!((before - after).abs() < 1e-9);
        }
        assert_eq!((at(-1.0), at(9.0)), (1.0, 0.0));
    }

    #[test]
    fn equal_keys_hold_still() {
        let track = Track(vec![(0.0, 0.0), (1.0, 5.0), (2.0, 5.0), (3.0, 9.0)]);
        assert_eq!(track.at(1.3), Some(5.0));
    }
}
