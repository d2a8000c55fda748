//! The profiler's panel: a bar for each recent picture, divided by pass.

use std::collections::{BTreeMap, VecDeque};

use egui::ecolor::Hsva;
use egui::{Color32, Grid, Rect, Sense, Ui, vec2};

use super::messages::Measured;
use crate::profile::totals;

const MAX_PICTURES: usize = 80;

#[derive(Default)]
pub struct History {
    pictures: VecDeque<BTreeMap<&'static str, f64>>,
    /// In the order in which they were first seen, which gives each its colour.
    passes: Vec<&'static str>,
    last: Option<Box<Measured>>,
}

impl History {
    pub fn add(&mut self, measured: Box<Measured>) {
        for pass in &measured.report.passes {
            self.passes.extend((!self.passes.contains(&pass.name)).then_some(pass.name));
        }
        self.pictures.drain(..(self.pictures.len() + 1).saturating_sub(MAX_PICTURES));
        self.pictures.push_back(totals(&measured.report.passes));
        self.last = Some(measured);
    }

    fn coloured_passes(&self) -> impl Iterator<Item = (&'static str, Color32)> {
        let colour = |index: usize| Hsva::new((0.382 * index as f32).fract(), 0.75, 0.8, 1.0).into();
        self.passes.iter().enumerate().map(move |(index, name)| (*name, colour(index)))
    }

    pub fn show(&self, ui: &mut Ui) {
        let Some(measured) = &self.last else { return };
        self.bars(ui);
        let (report, none) = (&measured.report, BTreeMap::new());
        let row = |ui: &mut Ui, label: egui::RichText, figure: String| {
            ui.label(label);
            ui.monospace(format!("{figure:>11}"));
            ui.end_row();
        };
        let ms = |ms: f64| format!("{ms:.2} ms");
        Grid::new("figures").spacing([24.0, 1.0]).min_row_height(12.0).show(ui, |ui| {
            let last = self.pictures.back().unwrap_or(&none);
            for (name, colour) in self.coloured_passes() {
                last.get(name).into_iter().for_each(|&it| row(ui, egui::RichText::new(name).color(colour), ms(it)));
            }
            let cpu = |name| totals(&report.cpu).get(name).copied().unwrap_or_default();
            let figures = [
                ("GPU", ms(report.gpu_ms())),
                ("CPU: script", ms(measured.script_ms)),
                ("CPU: octree", ms(cpu("octree") + cpu("bricks"))),
                ("CPU: uploads", ms(report.upload_ms)),
                ("whole picture", ms(measured.wall_ms)),
                ("objects", report.objects.to_string()),
                ("bricks", report.bricks.to_string()),
                ("bricks rebuilt", report.bricks_rebuilt.to_string()),
                ("most layers", report.max_layers.to_string()),
                ("resident", format!("{:.1} MiB", report.resident_bytes as f64 / f64::from(1 << 20))),
                ("samples a pixel", format!("{:.1}", report.samples_per_pixel)),
            ];
            figures.into_iter().for_each(|(label, figure)| row(ui, label.into(), figure));
        });
    }

    fn bars(&self, ui: &mut Ui) {
        let mut sums: Vec<f64> = self.pictures.iter().map(|passes| passes.values().sum()).collect();
        sums.sort_by(f64::total_cmp);
        // A refined picture can take a hundred times as long as the previews around it, and goes off the top.
        let top_ms = 1.5 * sums.get(sums.len() * 3 / 4).copied().unwrap_or(1.0).max(1e-3);
        let (response, painter) = ui.allocate_painter(vec2(240.0, 80.0), Sense::hover());
        let (area, width) = (response.rect, response.rect.width() / MAX_PICTURES as f32);
        painter.rect_filled(area, 0.0, Color32::BLACK);
        for (age, passes) in self.pictures.iter().rev().enumerate() {
            let mut corner = area.right_bottom() - vec2(width * age as f32, 0.0);
            for (name, colour) in self.coloured_passes() {
                let height = (passes.get(name).unwrap_or(&0.0) / top_ms).min(1.0) as f32 * area.height();
                painter.rect_filled(Rect::from_two_pos(corner, corner - vec2(width, height)), 0.0, colour);
                corner.y -= height;
            }
        }
        let (label, font) = (format!("{top_ms:.1} ms"), egui::FontId::monospace(10.0));
        painter.text(area.left_top(), egui::Align2::LEFT_TOP, label, font, Color32::WHITE);
    }
}
