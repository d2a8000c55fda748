//! Chooses how well to draw while things move, so as to hold a frame time.

use glam::UVec2;

/// Frames may take this long before pixels are left untraced, which smears.
const SLOWEST_SECONDS: f64 = 0.088;
const LEAST_HEIGHT: f64 = 180.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    /// Of the window's width and height.
    pub scale: f64,
    /// One pixel is traced in each square of this many a side. With none, the picture is the finished one.
    pub stride: Option<u32>,
}

const fn preview(scale: f64, stride: u32) -> Level {
    Level { scale, stride: Some(stride) }
}

const LEVELS: [Level; 9] = [
    Level { scale: 1.0, stride: None },
    preview(1.0, 1),
    preview(0.75, 1),
    preview(0.5, 1),
    preview(0.375, 1),
    preview(0.25, 1),
    preview(0.25, 2),
    preview(0.25, 3),
    preview(0.25, 4),
];

impl Level {
    pub fn size(self, window: UVec2) -> UVec2 {
        let scale = self.scale.max(LEAST_HEIGHT / f64::from(window.y)).min(1.0);
        (window.as_dvec2() * scale).ceil().as_uvec2()
    }

    /// Sparser rays agree less with their neighbours, and cost more each. Untraced pixels are not free either.
    fn cost(self) -> f64 {
        self.stride.map_or(2.0, |stride| self.scale.powf(1.7) * (0.1 + 0.9 * f64::from(stride).powf(-1.6)))
    }
}

pub struct Governor {
    level: usize,
    /// The last frame's seconds, if it was on this level.
    last: Option<f64>,
}

impl Default for Governor {
    fn default() -> Self {
        Self { level: LEVELS.len() - 2, last: None }
    }
}

impl Governor {
    pub fn level(&self) -> Level {
        LEVELS[self.level]
    }

    /// About how long the finished picture would take.
    pub fn full_seconds(&self, seconds: f64) -> f64 {
        seconds * LEVELS[0].cost() / self.level().cost()
    }

    /// Takes the time of a frame on the current level. One slow frame, as when a shader is compiled, changes nothing.
    pub fn note(&mut self, seconds: f64, target_seconds: f64) {
        let Some(last) = self.last.replace(seconds) else { return };
        let fits = |level: usize, seconds: f64, margin: f64| {
            let is_last_in_full = LEVELS.get(level + 1).is_none_or(|next| next.stride > Some(1));
            let allowed = if is_last_in_full { target_seconds.max(SLOWEST_SECONDS) } else { target_seconds };
            seconds * LEVELS[level].cost() / self.level().cost() < margin * allowed
        };
        let (quicker, slower, lowest) = (seconds.min(last), seconds.max(last), LEVELS.len() - 1);
        let level = match fits(self.level, quicker, 1.0) {
            // The margin covers a cost that follows the rays alone, or it would climb and fall by turns.
            true => (0..self.level).find(|&level| fits(level, slower, 0.6)).unwrap_or(self.level),
            false => (self.level..lowest).find(|&level| fits(level, quicker, 0.9)).unwrap_or(lowest),
        };
        if level != self.level {
            *self = Self { level, last: None };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_settles_on_a_rung_that_holds_the_target_and_rides_out_a_stall() {
        for full_seconds in [0.002, 0.05, 0.4, 2.0] {
            let mut governor = Governor::default();
            let seconds = |level: Level| full_seconds * (level.scale / f64::from(level.stride.unwrap_or(1))).powi(2);
            (0..20).for_each(|_| governor.note(seconds(governor.level()), 1.0 / 30.0));
            let settled = governor.level();
            assert!(seconds(settled) < if settled.scale > 0.25 { 1.0 / 30.0 } else { SLOWEST_SECONDS });
            assert_eq!(settled.stride.is_none(), full_seconds < 0.01);
            [5.0, seconds(settled), seconds(settled)].into_iter().for_each(|it| governor.note(it, 1.0 / 30.0));
            assert_eq!(governor.level(), settled);
        }
    }
}
