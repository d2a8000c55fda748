//! The panels that float over the picture.

use std::time::Duration;

use clap::ValueEnum;
use egui::{
    Align2, Area, Color32, ComboBox, Context, DragValue, Frame, Grid, Label, RichText, ScrollArea, Slider, Ui, Window,
};

use super::controls::HELP;
use super::messages::Request;
use super::ui_state::{Tool, UiState};
use crate::script::{Declared, Param};

const NOTICE_LASTS: Duration = Duration::from_secs(8);
const COMPILING_TICK: Duration = Duration::from_millis(250);
const MARGIN: f32 = 8.0;

pub fn show(context: &Context, state: &mut UiState) {
    if state.shows_panels {
        let scene = Window::new("Scene").default_open(false).default_pos([MARGIN; 2]).default_width(260.0);
        scene.resizable(false).show(context, |ui| {
            let height = context.content_rect().height() - 110.0;
            ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| sections(ui, state));
        });
        floating(context, "timeline", Align2::LEFT_BOTTOM, [MARGIN, -MARGIN], |ui| timeline(ui, state));
    }
    if state.drawn.is_some() {
        let profiler =
            Window::new("Profiler").open(&mut state.shows_profiler).anchor(Align2::RIGHT_TOP, [-MARGIN, MARGIN]);
        profiler.default_width(240.0).resizable(false).show(context, |ui| state.history.show(ui));
    }
    let help = Window::new("Controls").open(&mut state.shows_help).anchor(Align2::CENTER_CENTER, [0.0; 2]);
    help.resizable(false).collapsible(false).show(context, |ui| {
        Grid::new("controls").min_row_height(14.0).show(ui, |ui| {
            for (control, effect) in HELP {
                ui.strong(*control);
                ui.label(*effect);
                ui.end_row();
            }
        })
    });
    if let Some(fault) = &state.fault {
        let text = RichText::new(format!("error: {fault}")).monospace().color(Color32::LIGHT_RED);
        floating(context, "fault", Align2::CENTER_TOP, [0.0, MARGIN], |ui| _ = ui.label(text));
    }
    if let Some(text) = reason_to_wait(state) {
        floating(context, "waiting", Align2::CENTER_TOP, [0.0, 48.0], |ui| _ = ui.add(Label::new(text).extend()));
    }
    if state.compiling.is_some() {
        context.request_repaint_after(COMPILING_TICK);
    }
    state.notice.take_if(|(_, since)| since.elapsed() >= NOTICE_LASTS);
    if let Some((text, since)) = &state.notice {
        floating(context, "notice", Align2::LEFT_BOTTOM, [MARGIN, -48.0], |ui| _ = ui.label(text));
        context.request_repaint_after(NOTICE_LASTS.saturating_sub(since.elapsed()));
    }
    if let Some(pointer) = context.pointer_hover_pos().filter(|_| state.tool != Tool::Orbit) {
        let colour = if state.tool == Tool::Paint { Color32::WHITE } else { Color32::LIGHT_RED };
        context.layer_painter(egui::LayerId::background()).circle_stroke(pointer, state.brush_points, (1.0, colour));
    }
}

fn reason_to_wait(state: &UiState) -> Option<String> {
    let Some(compiling) = &state.compiling else {
        return (state.drawn.is_none() && state.fault.is_none()).then(|| "Running the scene's script.".into());
    };
    Some(format!("Compiling shaders, {} s. They are kept for next time.", compiling.noticeable_time()?.as_secs()))
}

fn floating(context: &Context, name: &'static str, corner: Align2, offset: [f32; 2], contents: impl FnOnce(&mut Ui)) {
    Area::new(name.into()).anchor(corner, offset).show(context, |ui| {
        ui.set_max_width((context.content_rect().width() - 2.0 * MARGIN).max(1.0));
        Frame::popup(ui.style()).show(ui, contents)
    });
}

fn timeline(ui: &mut Ui, state: &mut UiState) {
    ui.horizontal(|ui| {
        if ui.button("⏮").on_hover_text("Step back (,)").clicked() {
            state.step(-1);
        }
        if ui.button(if state.is_playing() { "⏸" } else { "▶" }).on_hover_text("Play or pause (Space)").clicked() {
            state.toggle_playing();
        }
        if ui.button("⏭").on_hover_text("Step on (.)").clicked() {
            state.step(1);
        }
        ui.spacing_mut().slider_width = (0.3 * ui.ctx().content_rect().width()).max(40.0);
        if ui.add(Slider::new(&mut state.wanted.frame, 0..=state.outline.frame_count - 1).smart_aim(false)).changed() {
            state.step(0);
        }
        ui.label(format!("{:.2} s", state.wanted.frame as f64 / state.outline.fps));
        ui.separator();
        ui.label(status(state));
        ui.separator();
        ui.toggle_value(&mut state.shows_help, "F1: controls");
    });
}

fn status(state: &UiState) -> String {
    let Some(drawn) = &state.drawn else { return "preparing the first picture".into() };
    let mut text = format!("{}×{}", drawn.size().x, drawn.size().y);
    if drawn.stride > 1 {
        text += &format!(", 1 pixel in {} traced", drawn.stride.pow(2));
    }
    match state.frames_per_second() {
        _ if state.progress > 0.0 => text + &format!(", refining {:.0}%", 100.0 * state.progress),
        Some(rate) => text + &format!(", {rate:.0} frames a second"),
        None if drawn.is_refined => text + ", refined",
        None => text,
    }
}

fn sections(ui: &mut Ui, state: &mut UiState) {
    type Contents = fn(&mut Ui, &mut UiState);
    let sections: [(_, Contents, _); 6] = [
        ("Picture", picture, true),
        ("Params", params, true),
        ("Data", super::histograms::show, true),
        ("Entities", entities, false),
        ("Camera", camera, false),
        ("Brush", brush, false),
    ];
    let has_data = !state.outline.histograms.is_empty();
    for (title, contents, is_open) in sections.into_iter().filter(|(title, ..)| has_data || *title != "Data") {
        egui::CollapsingHeader::new(title).default_open(is_open).show(ui, |ui| contents(ui, state));
    }
}

fn picture(ui: &mut Ui, state: &mut UiState) {
    let (options, own) = (&mut state.wanted.options, "the scene's");
    ComboBox::from_label("telescope").selected_text(options.telescope.as_deref().unwrap_or(own)).show_ui(ui, |ui| {
        ui.selectable_value(&mut options.telescope, None, own);
        for name in &state.outline.telescopes {
            ui.selectable_value(&mut options.telescope, Some(name.clone()), name);
        }
    });
    choice(ui, "quality", &mut options.quality);
    choice(ui, "interpolation", &mut options.interpolation);
    choice(ui, "view", &mut options.show);
    ui.add(Slider::new(&mut state.wanted.extra_stops, -8.0..=8.0).text("exposure"));
    ui.add(Slider::new(&mut state.wanted.target_fps, 1.0..=144.0).integer().logarithmic(true).text("frames a second"));
    ui.horizontal(|ui| {
        ui.toggle_value(&mut state.shows_profiler, "Profiler");
        state.requests.extend(ui.button("Save a screenshot").clicked().then_some(Request::SaveScreenshot));
    });
}

fn choice<T: ValueEnum + PartialEq + Copy>(ui: &mut Ui, label: &str, value: &mut T) {
    let name = |value: &T| value.to_possible_value().map(|it| it.get_name().to_owned()).unwrap_or_default();
    ComboBox::from_label(label).selected_text(name(value)).show_ui(ui, |ui| {
        T::value_variants().iter().for_each(|variant| _ = ui.selectable_value(value, *variant, name(variant)));
    });
}

fn params(ui: &mut Ui, state: &mut UiState) {
    for (name, declared) in &state.outline.params {
        // The scene may not have caught up with the slider yet.
        let set = state.wanted.params.get(name).and_then(|text| declared.default.parse_alike(text).ok());
        let mut value = set.unwrap_or_else(|| declared.default.clone());
        let before = value.clone();
        ui.horizontal(|ui| {
            edit(ui, &mut value, declared);
            ui.label(name);
            if value != before {
                state.wanted.params.insert(name.clone(), value.to_string());
            }
            if state.wanted.params.contains_key(name)
                && ui.small_button("↺").on_hover_text("Back to the default").clicked()
            {
                state.wanted.params.remove(name);
            }
        });
    }
    if state.outline.params.is_empty() {
        ui.weak("param(name, default) in the scene adds one");
    }
}

fn edit(ui: &mut Ui, value: &mut Param, declared: &Declared) {
    let [low, high] = declared.range.unwrap_or(match declared.default {
        Param::Integer(default) => around(default as f64, 10.0),
        Param::Number(default) => around(default, 1.0),
        _ => [0.0, 1.0],
    });
    // A value outside the slider's range can still be typed.
    let clamping = egui::SliderClamping::Never;
    match value {
        Param::Boolean(value) => _ = ui.checkbox(value, ()),
        Param::Integer(value) => _ = ui.add(Slider::new(value, low as i64..=high as i64).clamping(clamping)),
        Param::Number(value) => _ = ui.add(Slider::new(value, low..=high).clamping(clamping)),
        Param::Text(text) => _ = ui.add(egui::TextEdit::singleline(text).desired_width(140.0)),
        Param::Vector(vector) => vector.as_mut().iter_mut().for_each(|it| _ = ui.add(DragValue::new(it).speed(0.02))),
    }
}

fn around(default: f64, extent_of_zero: f64) -> [f64; 2] {
    let extent = if default == 0.0 { extent_of_zero } else { 3.0 * default.abs() };
    [if default > 0.0 { 0.0 } else { -extent }, extent]
}

fn entities(ui: &mut Ui, state: &mut UiState) {
    let (rows, height) = (&state.outline.entities, ui.spacing().interact_size.y);
    ScrollArea::vertical().max_height(180.0).show_rows(ui, height, rows.len(), |ui, shown| {
        for row in &rows[shown] {
            ui.horizontal(|ui| {
                let is_hidden = state.wanted.hidden.contains(&row.key);
                if ui.checkbox(&mut !is_hidden, &row.label).changed() && !state.wanted.hidden.remove(&row.key) {
                    state.wanted.hidden.insert(row.key.clone());
                }
                state
                    .requests
                    .extend(ui.small_button("frame").clicked().then(|| Request::FrameEntity(row.key.clone())));
            });
        }
    });
}

fn camera(ui: &mut Ui, state: &mut UiState) {
    if let Some(mut fov) = state.camera().map(|it| it.fov_degrees)
        && ui.add(Slider::new(&mut fov, 1.0..=150.0).clamping(egui::SliderClamping::Edits).text("fov")).changed()
    {
        state.steer(|camera| crate::scene::Camera { fov_degrees: fov, ..camera });
    }
    ui.horizontal(|ui| {
        state.wanted.camera.take_if(|_| ui.button("Use the scene's").clicked());
        if ui.button("Copy as Lua").clicked() {
            state.copy_camera(ui.ctx());
        }
    });
    state.keyframes.retain(|&(time, camera)| {
        let buttons = ui.horizontal(|ui| (ui.button(format!("keyframe at {time:.2} s")), ui.small_button("remove")));
        if buttons.inner.0.clicked() {
            state.wanted.camera = Some(camera);
        }
        !buttons.inner.1.clicked()
    });
    ui.horizontal(|ui| {
        if ui.button("Mark a keyframe").clicked() {
            state.mark_keyframe();
        }
        if ui.button("Save the flight").clicked() {
            state.save_flight();
        }
    });
}

fn brush(ui: &mut Ui, state: &mut UiState) {
    ui.horizontal(|ui| {
        for (tool, name) in [(Tool::Orbit, "Orbit"), (Tool::Paint, "Paint"), (Tool::Carve, "Carve")] {
            ui.selectable_value(&mut state.tool, tool, name);
        }
    });
    ui.add(Slider::new(&mut state.brush_points, 2.0..=200.0).logarithmic(true).text("radius"));
    ui.horizontal(|ui| {
        state.requests.extend(ui.button("Undo").clicked().then_some(Request::UndoStroke));
        state.requests.extend(ui.button("Save the strokes").clicked().then_some(Request::SaveStrokes));
    });
}
