//! Chooses how well to draw while things move, so as to hold a frame time.

use glam::UVec2;

/// Frames may take this long before pixels are left untraced, which smears.
const SLOWEST_SECONDS: f64 = 0.088;
const LEAST_HEIGHT: f64 = 180.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rung {
    /// Of the window's width and height.
    pub scale: f64,
    /// One pixel is traced in each square of this many a side. With none, the picture is the finished one.
    pub stride: Option<u32>,
}

const fn preview(scale: f64, stride: u32) -> Rung {
    Rung { scale, stride: Some(stride) }
}

const LADDER: [Rung; 9] = [
    Rung { scale: 1.0, stride: None },
    preview(1.0, 1),
    preview(0.75, 1),
    preview(0.5, 1),
    preview(0.375, 1),
    preview(0.25, 1),
    preview(0.25, 2),
    preview(0.25, 3),
    preview(0.25, 4),
];

impl Rung {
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
    rung: usize,
    /// The last frame's seconds, if it was on this rung.
    last: Option<f64>,
}

impl Default for Governor {
    fn default() -> Self {
        Self { rung: LADDER.len() - 2, last: None }
    }
}

impl Governor {
    pub fn rung(&self) -> Rung {
        LADDER[self.rung]
    }

    /// About how long the finished picture would take.
    pub fn full_seconds(&self, seconds: f64) -> f64 {
        seconds * LADDER[0].cost() / self.rung().cost()
    }

    /// Takes the time of a frame on the current rung. One slow frame, as when a shader is compiled, changes nothing.
    pub fn note(&mut self, seconds: f64, target_seconds: f64) {
        let Some(last) = self.last.replace(seconds) else { return };
        let fits = |rung: usize, seconds: f64, margin: f64| {
            let is_before_weaving = LADDER.get(rung + 1).is_none_or(|next| next.stride > Some(1));
            let allowed = if is_before_weaving { target_seconds.max(SLOWEST_SECONDS) } else { target_seconds };
            seconds * LADDER[rung].cost() / self.rung().cost() < margin * allowed
        };
        let (quicker, slower, lowest) = (seconds.min(last), seconds.max(last), LADDER.len() - 1);
        let rung = match fits(self.rung, quicker, 1.0) {
            // The margin covers a cost that follows the rays alone, or it would climb and fall by turns.
            true => (0..self.rung).find(|&rung| fits(rung, slower, 0.6)).unwrap_or(self.rung),
            false => (self.rung..lowest).find(|&rung| fits(rung, quicker, 0.9)).unwrap_or(lowest),
        };
        if rung != self.rung {
            *self = Self { rung, last: None };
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
            let seconds = |rung: Rung| full_seconds * (rung.scale / f64::from(rung.stride.unwrap_or(1))).powi(2);
            (0..20).for_each(|_| governor.note(seconds(governor.rung()), 1.0 / 30.0));
            let settled = governor.rung();
            assert!(seconds(settled) < if settled.scale > 0.25 { 1.0 / 30.0 } else { SLOWEST_SECONDS });
            assert_eq!(settled.stride.is_none(), full_seconds < 0.01);
            [5.0, seconds(settled), seconds(settled)].into_iter().for_each(|it| governor.note(it, 1.0 / 30.0));
            assert_eq!(governor.rung(), settled);
        }
    }
}
