//! The ways in which a user moves the camera. Angles are in radians.

use glam::{DQuat, DVec2, DVec3};

use crate::grid::Ball;
use crate::scene::Camera;

/// The view stays this far from straight up and down, where it would spin.
const LEAST_POLE_ANGLE: f64 = 0.01;

/// Swings the camera around what it looks at, as if the scene were dragged.
pub fn orbit(camera: Camera, drag: DVec2) -> Camera {
    Camera { position: camera.look_at - turn(&camera, drag) * (camera.look_at - camera.position), ..camera }
}

pub fn look(camera: Camera, drag: DVec2) -> Camera {
    Camera { look_at: camera.position + turn(&camera, drag) * (camera.look_at - camera.position), ..camera }
}

/// To the right and downward.
fn turn(camera: &Camera, by: DVec2) -> DQuat {
    let (up, level) = (camera.up.normalize_or(DVec3::Y), Camera { roll_degrees: 0.0, ..*camera }.axes());
    let from_pole = camera.forward().angle_between(up);
    let tilt = (from_pole + by.y).clamp(LEAST_POLE_ANGLE, std::f64::consts::PI - LEAST_POLE_ANGLE) - from_pole;
    DQuat::from_axis_angle(up, -by.x) * DQuat::from_axis_angle(level.x_axis, -tilt)
}

/// `drag` is in heights of the picture.
pub fn pan(camera: Camera, drag: DVec2) -> Camera {
    let height = 2.0 * camera.position.distance(camera.look_at) * (camera.fov_degrees.to_radians() / 2.0).tan();
    let shift = camera.axes() * DVec3::new(-drag.x, drag.y, 0.0) * height;
    Camera { position: camera.position + shift, look_at: camera.look_at + shift, ..camera }
}

pub fn dolly(camera: Camera, factor: f64) -> Camera {
    at_distance(camera, camera.look_at, camera.position.distance(camera.look_at) * factor)
}

/// `way` is to the right, up and forward, in units of `reach`. The camera then looks that far ahead.
pub fn fly(camera: Camera, way: DVec3, reach: f64) -> Camera {
    let position = camera.position + camera.axes() * way * reach;
    Camera { position, look_at: position + camera.forward() * resolvable(reach, position), ..camera }
}

pub fn frame(camera: Camera, ball: Ball) -> Camera {
    let distance = ball.radius / (camera.fov_degrees.to_radians() / 2.0).sin();
    at_distance(camera, ball.centre, if distance > 0.0 { distance } else { camera.position.distance(camera.look_at) })
}

fn at_distance(camera: Camera, look_at: DVec3, distance: f64) -> Camera {
    Camera { position: look_at - camera.forward() * resolvable(distance, look_at), look_at, ..camera }
}

/// Long enough to give a direction at this place, and within the numbers that a scene can state.
fn resolvable(distance: f64, place: DVec3) -> f64 {
    distance.max(1e-11 * place.length()).clamp(1e-12, 1e15)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::shape::testing::{any_point, config};

    proptest! {
        #![proptest_config(config(100))]

        #[test]
        fn an_orbit_keeps_its_distance_and_never_goes_over_a_pole(drags in vec![any_point(2.0); 20]) {
            let camera = drags.iter().fold(Camera::default(), |camera, drag| orbit(camera, drag.truncate()));
            prop_assert!((camera.position.length() - 6.0).abs() < 1e-9 && camera.axes().y_axis.y > 0.009);
        }
    }
}
