//! The window: takes events, runs the panels and presents. It draws only when something has changed.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use egui::{Context, Rect, ViewportId};
use glam::UVec2;
use winit::event::WindowEvent;
use winit::keyboard::NamedKey;
use winit::window::Fullscreen;

use super::controls::Controls;
use super::messages::{Reply, Request, Wanted};
use super::panels;
use super::ui_state::UiState;
use crate::Error;
use crate::gpu::{Overlay, Screen};

/// The panels wait this long for the picture that they asked for, so as not to take the device from it.
const PICTURE_PATIENCE: Duration = Duration::from_millis(120);

pub struct Window {
    // First, so that the clipboard goes before the display that it uses.
    input: egui_winit::State,
    screen: Screen,
    window: Arc<winit::window::Window>,
    pub state: UiState,
    controls: Controls,
    requests: Sender<Request>,
    sent: Wanted,
    awaiting_since: Option<Instant>,
    redraw_at: Option<Instant>,
}

impl Window {
    pub fn new(window: Arc<winit::window::Window>, screen: Screen, state: UiState, requests: Sender<Request>) -> Self {
        let context = Context::default();
        context.set_theme(egui::Theme::Dark);
        context.all_styles_mut(|style| {
            style.animation_time = 0.0;
            (style.visuals.window_shadow, style.visuals.popup_shadow) = (egui::Shadow::NONE, egui::Shadow::NONE);
        });
        let scale = Some(window.scale_factor() as f32);
        let input = egui_winit::State::new(context, ViewportId::ROOT, &window, scale, None, Some(4096));
        let (sent, controls, redraw_at) = (state.wanted.clone(), Controls::default(), Some(Instant::now()));
        Self { input, screen, window, state, controls, requests, sent, awaiting_since: None, redraw_at }
    }

    pub fn take_event(&mut self, event: &WindowEvent) -> Result<(), Error> {
        match event {
            WindowEvent::RedrawRequested => return self.redraw(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => self.state.wants_to_quit = true,
            // egui would move its focus, and then take Space and the arrows for itself.
            WindowEvent::KeyboardInput { event, is_synthetic, .. } if event.logical_key == NamedKey::Tab => {
                self.state.shows_panels ^= event.state.is_pressed() && !event.repeat && !is_synthetic;
                self.redraw_in(Duration::ZERO);
            }
            _ if self.input.on_window_event(&self.window, event).repaint => self.redraw_in(Duration::ZERO),
            _ => {}
        }
        Ok(())
    }

    pub fn receive(&mut self, reply: Reply) -> Result<(), Error> {
        self.awaiting_since
            .take_if(|_| matches!(reply, Reply::Picture(_) | Reply::Compiling(_) | Reply::Fault(Some(_))));
        // A preview's figures can wait for the next picture, whose own reply is on its way.
        if !matches!(&reply, Reply::Measured(measured) if !measured.drawn.is_refined) {
            self.redraw_in(Duration::ZERO);
        }
        self.state.receive(reply)
    }

    fn redraw_in(&mut self, delay: Duration) {
        self.redraw_at = self.redraw_at.into_iter().chain(Instant::now().checked_add(delay)).min();
    }

    /// Asks for a redraw if one is due, or else says when one will be.
    pub fn schedule(&mut self) -> Option<Instant> {
        let due = self.redraw_at?.max(self.awaiting_since.map_or(self.redraw_at?, |since| since + PICTURE_PATIENCE));
        if due > Instant::now() {
            return Some(due);
        }
        self.redraw_at = None;
        self.window.request_redraw();
        None
    }

    fn redraw(&mut self) -> Result<(), Error> {
        let size = UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        if size.min_element() == 0 {
            return Ok(());
        }
        let shown = self.state.wanted.options.fitted_within(size);
        self.state.wanted.options.size = shown.into();
        if let Some(delay) = self.state.play() {
            self.redraw_in(delay);
        }

        let context = self.input.egui_ctx().clone();
        let output = context.run_ui(self.input.take_egui_input(&self.window), |_| {
            let points = egui::vec2(shown.x as f32, shown.y as f32) / context.pixels_per_point();
            // A later pass only lays the panels out again.
            if context.current_pass_index() == 0 {
                self.controls.follow(
                    &context,
                    &mut self.state,
                    Rect::from_center_size(context.content_rect().center(), points),
                );
            }
            panels::show(&context, &mut self.state);
        });
        self.send();
        self.input.handle_platform_output(&self.window, output.platform_output);
        if let Some(viewport) = output.viewport_output.get(&ViewportId::ROOT) {
            self.redraw_in(viewport.repaint_delay);
        }
        if self.state.is_full_screen != self.window.fullscreen().is_some() {
            self.window.set_fullscreen(self.state.is_full_screen.then_some(Fullscreen::Borderless(None)));
        }

        let (primitives, pixels_per_point) =
            (context.tessellate(output.shapes, output.pixels_per_point), output.pixels_per_point);
        let overlay = Overlay { primitives, textures: output.textures_delta, pixels_per_point };
        if self.screen.present(self.state.picture().as_ref(), shown, overlay)? {
            self.redraw_in(Duration::ZERO);
        }
        Ok(())
    }

    fn send(&mut self) {
        let has_changed = self.state.wanted != self.sent;
        self.sent.clone_from(&self.state.wanted);
        let requests = has_changed.then(|| Request::Show(Box::new(self.sent.clone()))).into_iter();
        self.awaiting_since = None;
        for request in requests.chain(self.state.requests.drain(..)) {
            self.awaiting_since = self.state.compiling.is_none().then(Instant::now);
            // If the other thread has ended, the reason is on its way.
            let _ = self.requests.send(request);
        }
    }
}
