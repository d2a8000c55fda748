//! A camera's path through keyframes.

use glam::{DQuat, DVec3};
use hecs::Entity;

use super::Camera;
use super::track::{Key, Track, smoothstep};
use super::turn::Aim;
use crate::meter::Meter;

/// Between two keys whose distances differ by more than this factor, the target moves with the zoom.
const DEEP_ZOOM: f64 = 4.0;
/// A view that comes within the first of these angles of straight up or down would spin round.
/// It is turned gently instead, for as long as it is within the second.
const POLE_DEGREES: f64 = 3.0;
const POLAR_CAP_DEGREES: f64 = 25.0;
/// In the search for the ends of a passage through a cap.
const STEPS_BETWEEN_KEYS: f64 = 64.0;
/// Of finding where the camera is at one moment, and what it looks at.
const POSE_EFFORT: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Point(DVec3),
    Entity(Entity),
}

/// Each field has keys of its own. One with none leaves the camera's value alone.
#[derive(Clone, Debug, Default)]
pub struct Flight {
    pub position: Track<DVec3>,
    pub look_at: Track<Target>,
    pub up: Track<DVec3>,
    pub fov_degrees: Track<f64>,
    pub roll_degrees: Track<f64>,
    pub log_focus: Track<f64>,
    pub aperture: Track<f64>,
    /// The least height above terrain.
    pub clearance: Option<f64>,
    /// The parts of an [`Orbit`]. They take the place of `position`.
    pub log_distance: Track<f64>,
    pub azimuth_degrees: Track<f64>,
    pub elevation_degrees: Track<f64>,
}

/// Where a camera is, as seen from what it looks at. With +Y up, azimuth 0 is +Z and azimuth 90 is +X.
#[derive(Clone, Copy, Debug)]
pub struct Orbit {
    pub distance: f64,
    pub azimuth_degrees: f64,
    pub elevation_degrees: f64,
}

impl Orbit {
    pub fn of(offset: DVec3, up: DVec3) -> Self {
        let local = upright(up).inverse() * offset;
        Self {
            distance: offset.length(),
            azimuth_degrees: local.x.atan2(local.z).to_degrees(),
            elevation_degrees: local.y.atan2(local.x.hypot(local.z)).to_degrees(),
        }
    }

    /// The offset from the target, and an up that carries on smoothly over the poles.
    pub fn place(&self, up: DVec3) -> (DVec3, DVec3) {
        let turn = upright(up)
            * DQuat::from_rotation_y(self.azimuth_degrees.to_radians())
            * DQuat::from_rotation_x(-self.elevation_degrees.to_radians());
        (turn * DVec3::Z * self.distance, turn * DVec3::Y)
    }
}

fn upright(up: DVec3) -> DQuat {
    DQuat::from_rotation_arc(DVec3::Y, up.normalize_or(DVec3::Y))
}

impl Flight {
    /// `locate` gives an entity's place, unless it has been removed.
    pub fn steer(&self, camera: Camera, time: f64, locate: &dyn Fn(Entity) -> Option<DVec3>, meter: &Meter) -> Camera {
        if self.is_orbit() {
            return self.pose(camera, time, locate);
        }
        let aim = Aim {
            sight_line: &|time| {
                meter.add(POSE_EFFORT);
                [self.position.at(time).unwrap_or(camera.position), self.target(camera.look_at, time, locate)]
            },
            key_times: [&|time| self.position.times_around(time), &|time| self.look_at.times_around(time)],
            up: &|time| self.up.at(time).unwrap_or(camera.up),
        };
        let is_moving = self.position.0.len() > 1 || self.look_at.0.len() > 1;
        let posed = |time| {
            let keyed = self.pose(camera, time, locate);
            let offset = is_moving.then(|| aim.corrected_offset(time)).flatten();
            Camera { look_at: offset.map_or(keyed.look_at, |offset| keyed.position + offset), ..keyed }
        };
        let now = posed(time);
        Camera { up: self.up_near_pole(time, &posed, meter).unwrap_or(now.up), ..now }
    }

    fn is_orbit(&self) -> bool {
        [&self.log_distance, &self.azimuth_degrees, &self.elevation_degrees].iter().any(|track| !track.0.is_empty())
    }

    fn pose(&self, camera: Camera, time: f64, locate: &dyn Fn(Entity) -> Option<DVec3>) -> Camera {
        let (least_fov, most_fov) = Camera::FOV_DEGREES.into_inner();
        let steered = Camera {
            position: self.position.at(time).unwrap_or(camera.position),
            look_at: self.target(camera.look_at, time, locate),
            up: self.up.at(time).unwrap_or(camera.up),
            // A spline can overshoot its keys.
            fov_degrees: self.fov_degrees.at(time).map_or(camera.fov_degrees, |fov| fov.clamp(least_fov, most_fov)),
            roll_degrees: self.roll_degrees.at(time).unwrap_or(camera.roll_degrees),
            focus: self.log_focus.at(time).map(f64::exp).or(camera.focus),
            aperture: self.aperture.at(time).map_or(camera.aperture, |aperture| aperture.max(0.0)),
            ..camera
        };
        if !self.is_orbit() {
            return steered;
        }
        let own = Orbit::of(camera.position - camera.look_at, steered.up);
        let orbit = Orbit {
            distance: self.log_distance.at(time).map_or(own.distance, f64::exp),
            azimuth_degrees: self.azimuth_degrees.at(time).unwrap_or(own.azimuth_degrees),
            elevation_degrees: self.elevation_degrees.at(time).unwrap_or(own.elevation_degrees),
        };
        let (offset, up) = orbit.place(steered.up);
        Camera { position: steered.look_at + offset, up, ..steered }
    }

    /// In a deep zoom, a target that moved at an even pace would be out of sight until the very end.
    fn target(&self, default: DVec3, time: f64, locate: &dyn Fn(Entity) -> Option<DVec3>) -> DVec3 {
        let distance = |time| self.log_distance.at(time).map_or(1.0, f64::exp);
        let is_deep = |from: f64, to: f64| (distance(from) / distance(to)).ln().abs() > DEEP_ZOOM.ln();
        let keys = &self.look_at.0;
        let resolve = |key: Key<Target>| {
            let index = keys.partition_point(|other| other.time < key.time);
            let neighbours = &keys[index.saturating_sub(1)..keys.len().min(index + 2)];
            let value = match key.value {
                Target::Point(point) => point,
                Target::Entity(entity) => locate(entity).unwrap_or(default),
            };
            Key { time: key.time, value, eases: key.eases || neighbours.iter().any(|it| is_deep(it.time, key.time)) }
        };
        let pace = |share, [from, to]: [f64; 2]| match is_deep(from, to) {
            true => ((distance(time) - distance(from)) / (distance(to) - distance(from))).clamp(0.0, 1.0),
            false => share,
        };
        self.look_at.through(time, resolve, pace).unwrap_or(default)
    }

    /// Carries the up from where the view came into the cap, and eases into the one with which it leaves.
    fn up_near_pole(&self, time: f64, posed: &dyn Fn(f64) -> Camera, meter: &Meter) -> Option<DVec3> {
        let off_pole = |time| {
            let camera = posed(time);
            camera.forward().cross(camera.up.normalize_or(DVec3::Y)).length().min(1.0).asin().to_degrees()
        };
        if off_pole(time) >= POLAR_CAP_DEGREES {
            return None;
        }
        let mut times: Vec<_> = self.position.times().chain(self.look_at.times()).chain(self.up.times()).collect();
        meter.add(times.len() as u64);
        times.sort_by(f64::total_cmp);
        let steps = |pair: &[f64]| {
            let (from, span) = (pair[0], pair[1] - pair[0]);
            (0..=STEPS_BETWEEN_KEYS as u32).map(move |step| from + span * f64::from(step) / STEPS_BETWEEN_KEYS)
        };
        // The same moments are tried from anywhere in the passage, so that all of it gets one answer.
        let mut nearest = f64::MAX;
        let mut edge = |mut moments: &mut dyn Iterator<Item = f64>| {
            let outside = (&mut moments).find(|&moment| {
                let degrees = off_pole(moment);
                nearest = nearest.min(degrees);
                degrees >= POLAR_CAP_DEGREES
            })?;
            let halve = |(inside, outside): (f64, f64), _| match f64::midpoint(inside, outside) {
                middle if off_pole(middle) < POLAR_CAP_DEGREES => (middle, outside),
                middle => (inside, middle),
            };
            Some((0..50).fold((time, outside), halve).1)
        };
        let here = times.partition_point(|&key| key <= time);
        let entry =
            edge(&mut times[..times.len().min(here + 1)].windows(2).flat_map(steps).rev().filter(|&it| it <= time));
        let exit = edge(&mut times[here.saturating_sub(1)..].windows(2).flat_map(steps).filter(|&it| it > time));

        let carried = |from: f64, to: f64| {
            let level = Camera { roll_degrees: 0.0, ..posed(from) }.axes();
            DQuat::from_rotation_arc(level.z_axis, posed(to).forward()) * level.y_axis
        };
        match (entry, exit) {
            _ if nearest > POLE_DEGREES => None,
            (Some(entry), Some(exit)) => {
                let (arriving, leaving) = (carried(entry, exit), carried(exit, exit));
                // The slight bias settles which way to turn, on a path straight through the pole.
                let twist = (arriving.cross(leaving).dot(posed(exit).forward()) + 1e-6).atan2(arriving.dot(leaving));
                let turned = twist * smoothstep((time - entry) / (exit - entry));
                Some(DQuat::from_axis_angle(posed(time).forward(), turned) * carried(entry, time))
            }
            (one, other) => one.or(other).map(|edge| carried(edge, time)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Scene, SceneOptions};

    /// The camera at each of so many even steps from 0 to 10 seconds.
    fn flown(script: &str, steps: u32) -> Vec<Camera> {
        let mut scene = Scene::from_source("test.lua", script, &SceneOptions::default()).unwrap();
        let camera = |step| {
            scene.seek_time(10.0 * f64::from(step) / f64::from(steps)).unwrap();
            scene.world().camera()
        };
        (0..=steps).map(camera).collect()
    }

    #[test]
    fn a_view_that_passes_straight_up_turns_gently() {
        for miss in [0.0, 0.01] {
            let script = format!(
                "camera {{ look_at = {{ {miss}, 3, 0 }} }}
                 flight {{ {{ time = 0, position = {{ 0, 0, 6 }} }}, {{ time = 10, position = {{ 0, 0, -6 }} }} }}"
            );
            for pair in flown(&script, 1000).windows(2) {
                assert!(pair[0].axes().abs_diff_eq(pair[1].axes(), 0.04), "{pair:?}");
            }
        }
    }

    /// The most that the view turns in a thirtieth of a second, in degrees.
    fn sharpest_turn(cameras: &[Camera]) -> f64 {
        let turn = |pair: &[Camera]| (pair[0].axes().transpose() * pair[1].axes()).diagonal().element_sum();
        cameras.windows(2).map(|pair| ((turn(pair) - 1.0) / 2.0).min(1.0).acos().to_degrees()).fold(0.0, f64::max)
    }

    #[test]
    fn a_camera_that_meets_its_target_turns_round_smoothly() {
        let key = |time: f64, fields: &str| format!("{{ time = {time}, {fields} }},");
        let moves = |places: &[(f64, &str)]| -> String {
            places.iter().map(|(time, place)| key(*time, &format!("position = {{ {place} }}"))).collect()
        };
        let looks = |places: &[(f64, &str)]| moves(places).replace("position", "position = { 0, 0, 0 }, look_at");
        let every_frame = (0..=300).map(|it| moves(&[(f64::from(it) / 30.0, &format!("0, 0, 6 - {it} / 25"))]));
        for (keys, last_forward) in [
            (moves(&[(0.0, "0, 0, 6"), (10.0, "0, 0, -6")]), DVec3::Z),
            (moves(&[(0.0, "0, 0, 6"), (9.87, "0, 0, -5")]), DVec3::Z),
            (moves(&[(0.0, "0.01, 0, 6"), (10.0, "0.01, 0, -6")]), DVec3::Z),
            (moves(&[(0.0, "0, 0.08, 6"), (10.0, "0, 0.08, -6")]), DVec3::Z),
            (moves(&[(0.0, "0, 6, 0"), (10.0, "0, -6, 0")]), DVec3::Y),
            (moves(&[(0.0, "3, 2, 6"), (10.0, "-3, -2, -6")]), DVec3::new(3.0, 2.0, 6.0) / 7.0),
            (moves(&[(0.0, "0, 0, 6"), (5.0, "0, 0, 0"), (10.0, "0, 0, -6")]), DVec3::Z),
            (moves(&[(0.0, "0, 0, 6"), (4.0, "0, 0, 0"), (6.0, "0, 0, 0"), (10.0, "0, 0, -6")]), DVec3::Z),
            (moves(&[(0.0, "6, 0, 0"), (8.0, "0, 0, 0")]), DVec3::NEG_X),
            (moves(&[(0.0, "0, 0, 0"), (10.0, "6, 0, 0")]), DVec3::NEG_X),
            (every_frame.collect(), DVec3::Z),
            (looks(&[(0.0, "0, 0, -5"), (2.0, "0, 0, 5")]), DVec3::Z),
            (looks(&[(0.0, "0, 0, -5"), (2.0, "0, 0, 5"), (4.0, "0, 0, -5")]), DVec3::NEG_Z),
        ] {
            let cameras = flown(&format!("flight {{ {keys} }}"), 300);
            assert!(sharpest_turn(&cameras) < 10.0, "{keys}: {}", sharpest_turn(&cameras));
            assert!(cameras[300].forward().abs_diff_eq(last_forward, 0.02), "{keys}");
        }
    }

    #[test]
    fn a_turn_on_the_spot_is_level_and_meets_its_keys() {
        let script = "camera { position = { 0, 0, 0 } }
            flight { { time = 0, look_at = { 0, 0, -5 } }, { time = 2, look_at = { 0, 0, 5 } } }";
        let cameras = flown(script, 10);
        for (camera, forward) in cameras.iter().zip([DVec3::NEG_Z, DVec3::X, DVec3::Z]) {
            assert!(camera.forward().abs_diff_eq(forward, 1e-6) && camera.axes().y_axis.abs_diff_eq(DVec3::Y, 1e-6));
        }
    }

    #[test]
    fn a_flyby_and_a_cut_keep_their_target_in_the_centre() {
        for keys in [
            "{ time = 0, position = { 0.2, 0, 6 } }, { time = 10, position = { 0.2, 0, -6 } }",
            "{ time = 0, position = { 0, 0, 6 }, hold = 5.001 }, { time = 5.03, position = { 0, 0, -6 }, hold = 5 }",
        ] {
            assert!(flown(&format!("flight {{ {keys} }}"), 300).iter().all(|it| it.look_at == DVec3::ZERO), "{keys}");
        }
    }

    #[test]
    fn an_orbit_keeps_its_distance_from_an_entity_that_moves() {
        let script = "local moon = group {}
            function update(t) moon.position = { t, 0, 0 } end
            flight { { time = 0, look_at = moon, distance = 2, azimuth = 0 }, { time = 10, azimuth = 360 } }";
        let cameras = flown(script, 4);
        assert!(cameras.iter().all(|it| (it.position.distance(it.look_at) - 2.0).abs() < 1e-9));
        assert!(cameras[1].position.abs_diff_eq(DVec3::new(4.5, 0.0, 0.0), 1e-9));
    }

    #[test]
    fn a_deep_zoom_keeps_an_even_pace_and_its_goal_in_view() {
        let script = "flight { { time = 0, distance = 1e6, look_at = { 0, 0, 0 } },
                               { time = 10, distance = 1e-4, look_at = { 1e5, 0, 0 } } }";
        for (power, camera) in (-4..=6).rev().zip(flown(script, 10)) {
            assert!((camera.position.distance(camera.look_at).log10() - f64::from(power)).abs() < 1e-6);
            assert!(camera.forward().angle_between(DVec3::X * 1e5 - camera.position) < 0.11);
        }
    }

    #[test]
    fn a_hold_is_still_and_an_eased_key_is_left_slowly() {
        let script = "flight { { time = 0, position = { 0, 0, 9 }, ease = true },
                               { time = 4, position = { 0, 0, 5 }, hold = 2 }, { time = 10, position = { 0, 0, 1 } } }";
        let depths: Vec<_> = flown(script, 100).iter().map(|camera| camera.position.z).collect();
        assert!(depths[0] - depths[1] < 0.1 * (depths[20] - depths[21]));
        assert!(depths[40..=60].iter().all(|&depth| depth == 5.0) && depths[61] < 5.0);
    }
}
