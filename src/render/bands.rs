//! The spectra of one frame, as its telescope sees them.

use std::collections::HashMap;

use glam::{DMat3, DVec3};

use super::Spectral;
use super::shared::{Exponential, FastBand, fits_table};
use crate::spectrum::{Band, DustLaw, Spectrum, Telescope};

pub struct Bands {
    pub telescope: Telescope,
    spectral: Spectral,
    dust_law: DustLaw,
    /// Number 0 is darkness.
    listed: Vec<Band>,
    numbers: HashMap<Spectrum, u32>,
    /// The last frame's, so that a spectrum is integrated once and not every frame.
    earlier: HashMap<Spectrum, Band>,
    reflectances: HashMap<Spectrum, DMat3>,
}

impl Bands {
    pub fn new(last_frame: Option<Self>, telescope: Telescope, spectral: Spectral, dust_law: DustLaw) -> Self {
        let mut alike = last_frame.filter(|last| {
            last.spectral == spectral && last.dust_law == dust_law && last.telescope.filters == telescope.filters
        });
        let still_used =
            |last: &mut Self| last.reflectances.drain().filter(|(it, _)| last.numbers.contains_key(it)).collect();
        let reflectances = alike.as_mut().map(still_used).unwrap_or_default();
        let earlier = alike.map(|Self { listed, numbers, .. }| {
            numbers.into_iter().map(|(spectrum, number)| (spectrum, listed[number as usize].clone())).collect()
        });
        Self {
            telescope,
            spectral,
            dust_law,
            listed: vec![Band::default()],
            numbers: HashMap::new(),
            earlier: earlier.unwrap_or_default(),
            reflectances,
        }
    }

    /// Lists the spectrum if it is new.
    pub fn number(&mut self, spectrum: Option<&Spectrum>) -> u32 {
        let Some(spectrum) = spectrum else { return 0 };
        *self.numbers.entry(spectrum.clone()).or_insert_with(|| {
            let project = if self.spectral == Spectral::Fast { Band::fast } else { Band::reference };
            self.listed.push(
                self.earlier.remove(spectrum).unwrap_or_else(|| project(spectrum, &self.telescope, self.dust_law)),
            );
            self.listed.len() as u32 - 1
        })
    }

    /// Of a listed spectrum. See [`Band::reflectance`].
    pub fn reflectance(&mut self, number: u32) -> DMat3 {
        let Some((spectrum, _)) = self.numbers.iter().find(|(_, own)| **own == number) else { return DMat3::ZERO };
        *self.reflectances.entry(spectrum.clone()).or_insert_with(|| Band::reflectance(spectrum, &self.telescope))
    }

    pub fn band(&self, number: u32) -> &Band {
        &self.listed[number as usize]
    }

    /// Every spectrum is padded to this many exponentials.
    pub fn nodes(&self) -> usize {
        self.listed.iter().map(|band| band.weights.len()).fold(crate::spectrum::FAST_NODES, usize::max)
    }

    pub fn fits_table(&self) -> bool {
        fits_table::<Exponential>(self.listed.len() * self.nodes())
    }

    pub fn encode(&self) -> Vec<Exponential> {
        let nodes = self.nodes();
        self.listed.iter().flat_map(|band| (0..nodes).map(|node| exponential(band, node))).collect()
    }

    pub fn fast(&self, number: u32) -> FastBand {
        encode_fast(&self.band(number).shortened())
    }

    /// The least κ that any channel sees much of. A picture's opacity is taken at κ = 1.
    pub fn least_rate(&self) -> f64 {
        self.telescope.filters.iter().map(|filter| self.dust_law.least_rate(filter)).fold(1.0, f64::min)
    }
}

pub fn encode_fast(band: &Band) -> FastBand {
    std::array::from_fn(|node| exponential(band, node))
}

fn exponential(band: &Band, node: usize) -> Exponential {
    let part = |list: &[DVec3]| list.get(node).copied().unwrap_or_default().min(DVec3::splat(1e30)).as_vec3();
    Exponential { weights: part(&band.weights), rates: part(&band.rates), ..Default::default() }
}
