//! One value's path through keyframes.

use std::ops::{Add, Mul, Sub};

/// In strictly rising order of time.
#[derive(Clone, Debug)]
pub struct Track<T>(pub Vec<Key<T>>);

#[derive(Clone, Copy, Debug)]
pub struct Key<T> {
    pub time: f64,
    pub value: T,
    /// Whether the value comes to rest here.
    pub eases: bool,
}

pub trait Blend: Copy + PartialEq + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> {}
impl<T: Copy + PartialEq + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Blend for T {}

impl<T> Default for Track<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Blend> Track<T> {
    pub fn at(&self, time: f64) -> Option<T> {
        self.through(time, |key| key, |share, _| share)
    }
}

impl<T: Copy> Track<T> {
    /// A cubic spline with continuous velocity, which holds its first and last values beyond them.
    ///
    /// `resolve` gives each key its value. `pace` takes the share of the time between two keys that
    /// has passed, and their times, and gives the share of the way.
    pub fn through<U: Blend>(
        &self,
        time: f64,
        resolve: impl Fn(Key<T>) -> Key<U>,
        pace: impl Fn(f64, [f64; 2]) -> f64,
    ) -> Option<U> {
        let next = self.0.partition_point(|key| key.time <= time);
        if next == 0 || next == self.0.len() {
            return self.0.get(next.saturating_sub(1)).map(|key| resolve(*key).value);
        }
        let indices = [next.saturating_sub(2), next - 1, next, (next + 1).min(self.0.len() - 1)];
        let [before, from, to, after] = indices.map(|index| resolve(self.0[index]));
        let span = to.time - from.time;
        let t = pace((time - from.time) / span, [from.time, to.time]);
        let swing = velocity(before, from, to) * (1.0 - t) - velocity(from, to, after) * t;
        Some(from.value + (to.value - from.value) * smoothstep(t) + swing * (span * t * (1.0 - t)))
    }

    /// Those of the last key up to a time, and of the first key from it on.
    pub fn times_around(&self, time: f64) -> [Option<f64>; 2] {
        let [up_to, before] =
            [self.0.partition_point(|key| key.time <= time), self.0.partition_point(|key| key.time < time)];
        [self.0[..up_to].last(), self.0.get(before)].map(|key| key.map(|key| key.time))
    }

    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|key| key.time)
    }
}

fn velocity<T: Blend>(before: Key<T>, key: Key<T>, after: Key<T>) -> T {
    // Two equal keys are a hold, which must not drift.
    let holds = |other: Key<T>| other.time != key.time && other.value == key.value;
    let rests = key.eases || holds(before) || holds(after);
    (after.value - before.value) * if rests { 0.0 } else { 1.0 / (after.time - before.time) }
}

pub fn smoothstep(t: f64) -> f64 {
    t * t * (3.0 - 2.0 * t)
}

/// Rises smoothly from 0 to 1 between two values.
pub fn fade_in(value: f64, from: f64, to: f64) -> f64 {
    smoothstep(((value - from) / (to - from)).clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn track(keys: &[(f64, f64)]) -> Track<f64> {
        Track(keys.iter().map(|&(time, value)| Key { time, value, eases: false }).collect())
    }

    #[test]
    fn a_track_meets_its_keys_with_continuous_velocity() {
        let track = track(&[(0.0, 1.0), (0.5, 4.0), (7.0, -2.0), (8.0, 0.0)]);
        let at = |time| track.at(time).unwrap();
        for key in &track.0 {
            assert_eq!(at(key.time), key.value);
        }
        for time in [0.5, 7.0] {
            let (before, after) = (at(time) - at(time - 1e-6), at(time + 1e-6) - at(time));
            assert!((before - after).abs() < 1e-9);
        }
        assert_eq!((at(-1.0), at(9.0)), (1.0, 0.0));
    }

    #[test]
    fn equal_keys_hold_still() {
        assert_eq!(track(&[(0.0, 0.0), (1.0, 5.0), (2.0, 5.0), (3.0, 9.0)]).at(1.3), Some(5.0));
    }
}
