//! What the mouse and the keys do.

use egui::{Context, Event, Key, Modifiers, Order, PointerButton, Pos2, Rect};
use glam::{DVec2, DVec3};

use super::messages::{Dab, Request};
use super::navigation;
use super::ui_state::{Tool, UiState};

pub const HELP: &[(&str, &str)] = &[
    ("Drag", "orbit, or use the brush"),
    ("Right drag", "look around"),
    ("Middle drag, Shift + drag", "pan"),
    ("Wheel", "move closer"),
    ("Double click", "frame an object"),
    ("W A S D, arrows", "fly"),
    ("Q E", "sink, rise"),
    ("Shift, Alt", "fly faster, slower"),
    ("R", "go back to the scene's camera"),
    ("Space", "play, pause"),
    (", .", "step a frame"),
    ("Home", "go to the first frame"),
    ("K", "mark a camera keyframe"),
    ("C", "copy the camera as Lua"),
    ("B", "orbit, paint or carve"),
    ("Z", "undo a stroke"),
    ("F2", "save the keyframes"),
    ("F3", "save the strokes"),
    ("F5", "reload"),
    ("F11", "fill the screen"),
    ("F12", "save a screenshot"),
    ("P", "show the profiler"),
    ("Tab", "hide the panels"),
    ("F1, H, ?", "show these controls"),
    ("Ctrl + Q", "quit"),
];

/// Over a drag of the picture's height.
const ORBIT_RADIANS: f64 = 3.0;
const DOLLY_PER_POINT: f64 = 0.003;
/// A second.
const REACHES_FLOWN: f64 = 0.6;
const HASTE: f64 = 5.0;
const WAYS: [(&[Key], DVec3); 6] = [
    (&[Key::W, Key::ArrowUp], DVec3::Z),
    (&[Key::S, Key::ArrowDown], DVec3::NEG_Z),
    (&[Key::A, Key::ArrowLeft], DVec3::NEG_X),
    (&[Key::D, Key::ArrowRight], DVec3::X),
    (&[Key::Q], DVec3::NEG_Y),
    (&[Key::E], DVec3::Y),
];

#[derive(Default)]
pub struct Controls {
    drag: Option<(Gesture, Pos2)>,
    is_flying: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Gesture {
    Orbit,
    Look,
    Pan,
    Brush,
}

impl Controls {
    /// Events are taken one by one, since a whole drag can fall within one slow frame. `picture` is where it is shown.
    pub fn follow(&mut self, context: &Context, state: &mut UiState, picture: Rect) {
        let is_free = |at: Pos2| context.layer_id_at(at).is_none_or(|layer| layer.order == Order::Background);
        let is_typing = context.text_edit_focused();
        for event in context.input(|input| input.events.clone()) {
            match event {
                Event::PointerButton { pos, button, pressed: true, modifiers } if is_free(pos) => {
                    self.drag = Some((gesture(button, modifiers, state.tool), pos));
                    self.drag_to(pos, state, picture, true);
                }
                Event::PointerButton { pressed: false, .. } => self.drag = None,
                Event::PointerMoved(pos) => self.drag_to(pos, state, picture, false),
                Event::Key { key, pressed: true, repeat, modifiers, .. } if !is_typing => {
                    press(context, state, key, repeat, modifiers)
                }
                _ => {}
            }
        }
        let (pointer, scroll, is_double_click) = context.input(|input| {
            let is_double_click = input.pointer.button_double_clicked(PointerButton::Primary);
            (input.pointer.latest_pos(), input.smooth_scroll_delta.y, is_double_click)
        });
        if let Some(pointer) = pointer.filter(|&pointer| is_free(pointer)) {
            if scroll != 0.0 {
                state.steer(|camera| navigation::dolly(camera, (-f64::from(scroll) * DOLLY_PER_POINT).exp()));
            }
            if is_double_click && state.tool == Tool::Orbit {
                state.requests.push(Request::FrameAt(place_in(picture, pointer)));
            }
        }
        if !is_typing {
            self.fly(context, state);
        }
    }

    fn drag_to(&mut self, to: Pos2, state: &mut UiState, picture: Rect, is_first: bool) {
        let Some((gesture, from)) = &mut self.drag else { return };
        let moved = (to - std::mem::replace(from, to)) / picture.height();
        let drag = DVec2::new(moved.x.into(), moved.y.into());
        match gesture {
            Gesture::Brush => state.requests.push(Request::Dab(Dab {
                place: place_in(picture, to),
                radius: f64::from(state.brush_points / picture.height()),
                carves: state.tool == Tool::Carve,
                starts_stroke: is_first,
            })),
            _ if drag == DVec2::ZERO => {}
            Gesture::Orbit => state.steer(|camera| navigation::orbit(camera, drag * ORBIT_RADIANS)),
            Gesture::Look => {
                state.steer(|camera| navigation::look(camera, drag * 2.0 * camera.fov_degrees.to_radians()))
            }
            Gesture::Pan => state.steer(|camera| navigation::pan(camera, drag)),
        }
    }

    fn fly(&mut self, context: &Context, state: &mut UiState) {
        let (way, seconds, modifiers) = context.input(|input| {
            let is_down = |keys: &[Key]| keys.iter().any(|&key| input.key_down(key) || input.key_pressed(key));
            let way: DVec3 = WAYS.iter().filter(|(keys, _)| is_down(keys)).map(|(_, way)| way).sum();
            (way.normalize_or_zero(), f64::from(input.unstable_dt), input.modifiers)
        });
        // Before the first frame of a flight, the window may have been idle for hours.
        let seconds = if std::mem::replace(&mut self.is_flying, way != DVec3::ZERO) { seconds.min(0.25) } else { 0.03 };
        if let Some(reach) = state.reach().filter(|_| self.is_flying && !modifiers.command) {
            let speed = REACHES_FLOWN * HASTE.powi(i32::from(modifiers.shift) - i32::from(modifiers.alt));
            state.steer(|camera| navigation::fly(camera, way * speed * seconds, reach));
            context.request_repaint();
        }
    }
}

fn gesture(button: PointerButton, modifiers: Modifiers, tool: Tool) -> Gesture {
    match button {
        PointerButton::Secondary => Gesture::Look,
        PointerButton::Primary if !modifiers.shift && tool == Tool::Orbit => Gesture::Orbit,
        PointerButton::Primary if !modifiers.shift => Gesture::Brush,
        _ => Gesture::Pan,
    }
}

fn place_in(picture: Rect, pointer: Pos2) -> DVec2 {
    let share = (pointer - picture.min) / picture.size();
    DVec2::new(share.x.into(), share.y.into())
}

fn press(context: &Context, state: &mut UiState, key: Key, is_repeat: bool, modifiers: Modifiers) {
    match key {
        Key::Comma => state.step(-1),
        Key::Period => state.step(1),
        _ if is_repeat => {}
        Key::Q if modifiers.command => state.wants_to_quit = true,
        Key::R => state.wanted.camera = None,
        Key::Space => state.toggle_playing(),
        Key::Home => state.step(i64::MIN),
        Key::K => state.mark_keyframe(),
        Key::C => state.copy_camera(context),
        Key::B => state.tool = state.tool.next(),
        Key::Z => state.requests.push(Request::UndoStroke),
        Key::F2 => state.save_flight(),
        Key::F3 => state.requests.push(Request::SaveStrokes),
        Key::F5 => state.requests.push(Request::Reload),
        Key::F11 => state.is_full_screen ^= true,
        Key::F12 => state.requests.push(Request::SaveScreenshot),
        Key::P => state.shows_profiler ^= true,

        Key::F1 | Key::H | Key::Questionmark => state.shows_help ^= true,
        Key::Escape => (state.shows_help, state.tool, state.is_full_screen) = (false, Tool::Orbit, false),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_control() {
        for (control, effect) in super::HELP {
            assert!(include_str!("../../docs/viewer.md").contains(&format!("| {control} | {effect} |")), "{control}");
        }
    }
}
