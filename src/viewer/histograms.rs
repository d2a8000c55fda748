//! The panel that shows how each data file's values are spread, and the range that the scene takes of them.

use egui::{Color32, Rect, Sense, Ui, pos2, vec2};

use super::ui_state::UiState;
use crate::script::Histogram;

const SIZE: [f32; 2] = [220.0, 56.0];
const IN_RANGE: Color32 = Color32::from_rgb(70, 55, 25);

pub fn show(ui: &mut Ui, state: &mut UiState) {
    for (title, histogram) in &state.outline.histograms {
        ui.label(title);
        draw(ui, histogram);
        let ([least, greatest], [low, high]) = (histogram.ends, histogram.range);
        ui.small(format!("{least:.3e} to {greatest:.3e}"));
        ui.monospace(format!("range = {{ {low:.3e}, {high:.3e} }}"));
    }
}

/// The bars' heights are logarithmic, since the faint cells outnumber the bright ones by thousands.
fn draw(ui: &mut Ui, Histogram { counts, range_places, .. }: &Histogram) {
    let (area, _) = ui.allocate_exact_size(vec2(SIZE[0], SIZE[1]), Sense::hover());
    let column = |from: f32, to: f32, height: f32| {
        let [left, right] = [from, to].map(|place| area.left() + place * area.width());
        Rect::from_two_pos(pos2(left, area.bottom()), pos2(right, area.bottom() - height * area.height()))
    };
    ui.painter().rect_filled(area, 0.0, ui.visuals().extreme_bg_color);
    ui.painter().rect_filled(column(range_places[0] as f32, range_places[1] as f32, 1.0), 0.0, IN_RANGE);
    let (tallest, width) = (counts.iter().fold(1, |most, &count| count.max(most)), 1.0 / counts.len() as f32);
    for (number, &count) in counts.iter().enumerate() {
        let (left, height) = (number as f32 * width, (count as f32).ln_1p() / (tallest as f32).ln_1p());
        ui.painter().rect_filled(column(left, left + width, height), 0.0, ui.visuals().text_color());
    }
}
